"""Data that was stored in format 1 must open in every later release. That release made it."""

import json
import shutil
from pathlib import Path

import boto3
import pytest
import requests

from tariffdesk.cli.main import main
from tariffdesk.local.journal import Journal
from tariffdesk.store.admin.upgrade import is_upgraded
from tariffdesk.store.errors import NewerFormatError
from tariffdesk.store.records import FORMAT
from tariffdesk.store.table import to_item, to_record
from tests.api.examples.base import AUDIT
from tests.app import notice
from tests.end_to_end.stack import Client, Stack, eventually
from tests.stored.samples import contents, items_in, put_items

SAMPLE = Path(__file__).parent / "format-1"


@pytest.fixture
def data(tmp_path):
    return shutil.copytree(SAMPLE / "data", tmp_path / "data")


@pytest.fixture
def items(data):
    return items_in(data)


@pytest.fixture
def app(app, items, monkeypatch):
    monkeypatch.setenv("TARIFFS_DIR", str(SAMPLE / "tariffs"))
    put_items(items)
    return app


def claim_named(caller, reference):
    [claim] = caller.every("/claims", reference=reference)
    return claim


def verdict(capsys):
    capsys.readouterr()
    assert main(["verify", "--table", "tariffdesk", "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_it_has_an_item_of_every_kind_of_that_format(items):
    kinds = """account awaited_evidence bill bills_of_day charges claim client evidence export
        feed_stretch import import_batch imported_claim invoice mail_delivery outage_credits
        position posting receipt recipient reference resolution session step tally terms waiting
        webhook webhook_delivery"""
    assert {item["kind"]["S"] for item in items} == set(kinds.split())
    assert [item for item in items if "packed" in item]


def test_every_item_is_written_back_whole_under_the_same_key(items):
    for item in items:
        if item["kind"]["S"] != "tally":
            assert contents(to_item(to_record(item)).serialize()) == contents(item)


def test_the_upgrade_keeps_every_claim_findable_and_counts_the_appealed_grant(app, capsys):
    def found():
        names = ("settled", "proposed", "outage", "waiting")
        queue = app.analyst.every("/claims", status="unresolved")
        named = [claim_named(app.analyst, name) for name in names]
        return [claim | {"number": None} for claim in named + queue]

    before = found()
    assert not app.sweep()["failed"]
    assert is_upgraded()
    assert found() == before
    assert claim_named(app.analyst, "SETTLED")["reference"] == "settled"
    overview = app.analyst.get("/overview")
    assert (overview["unresolved"]["claims"], overview["resolved"]["granted"]) == (5, "2540.00")
    assert verdict(capsys)["differences"] == []


def test_the_upgrade_gives_each_claim_a_number_that_it_keeps(app):
    def numbers():
        return {claim["id"]: claim["number"] for claim in app.analyst.every("/claims")}

    assert set(numbers().values()) == {None}
    app.sweep()
    given = numbers()
    assert {app.analyst.get(f"/claims/{n}")["id"]: n for n in given.values()} == given
    app.sweep()
    assert numbers() == given


def test_the_upgrade_makes_claims_bills_and_payments_searchable(app):
    claim = claim_named(app.carrier, "settled")
    bill = app.carrier.get(f"/bills/{claim['bill_id']}")
    payment = bill["payments"][0]
    app.sweep()
    for record, field in ((claim, "reference"), (bill, "invoice_number"), (payment, "reference")):
        hits = app.carrier.every("/search", q=record[field][:-1])
        assert record["id"] in [hit["id"] for hit in hits]


def test_its_figures_are_read_as_they_were_settled(app, capsys):
    # 2.4.1(B)(3)(c): 2500.00 x (1.000407^70 - 1), from the due date, 6 April, to 15 June.
    claim = claim_named(app.carrier, "settled")
    assert (claim["due_date"], claim["settlement"]["interest_credit"]) == ("2026-04-06", "72.23")
    bill = {"id": claim["bill_id"]}
    posted = {"dispute_credit": "-2500.00", "interest_credit": "-72.23", "refund": "500.00"}
    assert app.posted(bill) == posted
    assert app.statement(bill)["balance"] == "-2072.23"
    # 2.4.4(B)(1): ten hours are 20 half hours, each worth 2880.00 / 1440.
    assert claim_named(app.analyst, "outage")["supported"] == "40.00"
    overview = app.analyst.get("/overview")
    assert overview["unresolved"]["claims"] == 5
    assert overview["resolved"]["interest_credit"] == "72.23"
    assert verdict(capsys) == {
        "bills": 3,
        "settlements": 2,
        "pending": [],
        "differences": [],
        "to_review": [],
    }


def test_its_tariff_file_still_gives_the_terms_that_its_bills_are_pinned_to(app):
    settled, proposed = (claim_named(app.analyst, name) for name in ("settled", "proposed"))
    app.resolve(app.file(app.bill("own-tariff", invoice_number="new")), "0.00")
    new = app.analyst.every("/claims", invoice_number="new")[0]
    assert new["settlement"]["terms"] == settled["settlement"]["terms"]
    assert new["settlement"]["terms"] == proposed["proposal"]["terms"]


def test_what_was_begun_in_it_can_be_finished(app, capsys):
    proposed = claim_named(app.analyst, "proposed")
    again = notice(proposed, "1000.00", filed_on="2026-04-01", reference="proposed")
    replayed = app.analyst.post("/claims", again, {"idempotency-key": "sample"})
    assert replayed["id"] == proposed["id"]
    assert app.analyst.send("POST", "/claims", again).status == 409

    # 1000.00 x (1.000407^70 - 1)
    approved = app.approver.post(f"/claims/{proposed['id']}/approve")
    assert approved["settlement"]["interest_credit"] == "28.89"
    assert app.analyst.get("/overview")["resolved"]["interest_credit"] == "101.12"

    bill = app.bill("own-tariff", invoice_number="awaited", bill_date="2026-04-05")
    assert claim_named(app.analyst, "waiting")["bill_id"] == bill["id"]

    # 2.4.4(B)(4): March's credits stop at the monthly charge, and 40.00 of it is used.
    [outage] = AUDIT["interruptions"]
    month = AUDIT | {"interruptions": [outage | {"restored_at": "2026-04-02T09:00Z"}]}
    item = {"amount": "2880.00", "usoc": "1L5XX", "circuit_id": "C2", "audit": month}
    assert app.file(bill, "2880.00", items=[item])["supported"] == "2840.00"

    app.go_to("2026-12-01")
    assert not app.sweep()["failed"]
    assert verdict(capsys) == {
        "bills": 4,
        "settlements": 3,
        "pending": [],
        "differences": [],
        "to_review": [],
    }


def test_an_item_of_a_newer_format_is_refused_and_left_alone(app, items):
    claim = claim_named(app.analyst, "proposed")
    [item] = [each for each in items if each["kind"]["S"] == "claim" and claim["id"] in str(each)]
    item["format"] = {"N": str(FORMAT + 1)}
    with pytest.raises(NewerFormatError, match=f"has format {FORMAT + 1}"):
        to_record(item)
    boto3.client("dynamodb").put_item(TableName="tariffdesk", Item=item)
    before = app.items()
    assert app.approver.send("POST", f"/claims/{claim['id']}/approve").status == 500
    assert app.items() == before


def test_its_data_folder_is_served_with_its_users_files_and_messages(data):
    journal = Journal(data / "journal")
    [(client_id, client)] = journal.section("client").items()
    [message] = journal.section("message").values()
    with Stack(data, "--tariffs", SAMPLE / "tariffs") as stack:
        signed_in = stack.aws("cognito-idp").initiate_auth(
            ClientId="localcommandline",
            AuthFlow="USER_PASSWORD_AUTH",
            AuthParameters={"USERNAME": "clerk", "PASSWORD": "tariffdesk-local"},
        )
        clerk = Client(stack, signed_in["AuthenticationResult"]["AccessToken"])
        evidence = f"/claims/{claim_named(clerk, 'settled')['id']}/evidence"
        [file] = clerk.every(evidence)
        assert clerk.send("GET", f"{evidence}/{file['id']}/download").content == b"21 miles\n"

        token = requests.post(
            stack.environment["COGNITO_DOMAIN_URL"] + "/oauth2/token",
            {"grant_type": "client_credentials"},
            auth=(client_id, client["ClientSecret"]),
            timeout=30,
        ).json()["access_token"]
        assert claim_named(Client(stack, token), "settled")["settlement"]["granted"] == "2500.00"

        analyst, export = stack.analyst(), f"/exports/{json.loads(message['body'])['id']}"
        assert (
            "72.23" in requests.get(eventually(lambda: analyst.get(export)["url"]), timeout=30).text
        )
