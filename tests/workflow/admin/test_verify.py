import json

import boto3
import pytest

from tariffdesk.cli.main import main
from tariffdesk.store.table import to_item, to_record
from tests.app import aws
from tests.throttling import throttling


@pytest.fixture
def settled(app):
    bill = app.bill()
    app.pay(bill, "2026-04-02", "10000.00")
    app.resolve(app.file(bill, filed_on="2026-04-01"), "2500.00", resolved_on="2026-06-15")


def run(capsys):
    capsys.readouterr()
    status = main(["verify", "--table", "tariffdesk", "--json"])
    return status, json.loads(capsys.readouterr().out)


def test_untouched_data_shows_no_difference(settled, capsys):
    nothing = {"pending": [], "differences": [], "to_review": []}
    assert run(capsys) == (0, {"bills": 1, "settlements": 1} | nothing)


@pytest.mark.parametrize(
    ("kind", "old", "new", "named"),
    [
        ("posting", "-72.23", "-72.24", "interest_credit"),
        ("resolution", '"72.23"', '"72.24"', "settlement 1"),
        ("claim", '"72.23"', '"72.24"', "settlement on the claim"),
        ("position", "2026-04-01", "2026-04-02", "facts under the bill"),
        ("bill", "2026-04-02", "2026-04-07", "late_penalty"),
        ("terms", "0.000407", "0.000408", "interest_credit"),
    ],
)
def test_a_changed_figure_is_found(app, settled, capsys, kind, old, new, named):
    for item in app.items():
        if item["kind"]["S"] == kind:
            record = to_record(item)
            changed = record.model_validate_json(record.model_dump_json().replace(old, new))
            boto3.client("dynamodb").put_item(
                TableName="tariffdesk", Item=to_item(changed).serialize()
            )
    status, verdict = run(capsys)
    assert status == 1
    assert named in [difference["what"] for difference in verdict["differences"]]


def test_a_table_that_is_not_there_is_named(app, capsys):
    assert main(["verify", "--table", "elsewhere"]) == 1
    assert "cannot be read" in capsys.readouterr().err


def test_a_claim_is_named_by_its_number(app, settled, capsys):
    [claim] = app.analyst.get("/claims")["data"]
    [item] = [item for item in app.items() if item["kind"]["S"] == "resolution"]
    aws("dynamodb").delete_item(TableName="tariffdesk", Key={k: item[k] for k in ("pk", "sk")})
    [found] = run(capsys)[1]["differences"]
    assert (found["claim_id"], found["claim_number"]) == (claim["id"], claim["number"])
    main(["verify", "--table", "tariffdesk"])
    assert f"{claim['bill_id']} {claim['number']}: resolutions" in capsys.readouterr().out


def test_a_throttle_at_any_call_changes_nothing(settled, capsys):
    with throttling(()) as plain:
        verdict = run(capsys)
    for number in range(plain.calls):
        with throttling({number}):
            assert run(capsys) == verdict


def test_a_throttle_that_lasts_is_named_as_one(settled, capsys):
    capsys.readouterr()
    with throttling(range(12, 1000)):
        assert main(["verify", "--table", "tariffdesk"]) == 1
    printed = capsys.readouterr()
    assert (printed.out, "too busy" in printed.err) == ("", True)


def test_each_further_dispute_takes_one_call(app, settled, capsys):
    with throttling(()) as one:
        run(capsys)
    for _ in range(3):
        app.resolve(app.file(app.bill()), "100.00")
    with throttling(()) as four:
        assert run(capsys)[1]["settlements"] == 4
    assert four.calls - one.calls == 3
