"""No item is supported for money that another claim may have been granted."""

import pytest

from tests.rules.checks.bills import DS1, SEPTEMBER, mileage, termination
from tests.workflow.checks.loading import (
    HIGH_RATE,
    billed,
    check,
    counting_calls,
    dispute,
    lines_of,
    load,
    verdict,
)

WHY = {"reason": "Checked again"}
COPY = mileage("12", "23.50", "282.00", **SEPTEMBER)


def grant(app, bill, amount="30.00", **item):
    claim = dispute(app, bill, amount, **item)
    app.resolve(claim, amount)
    return claim


def codes(app, claim):
    return [each["code"] for each in check(app, claim)["items"][0]["findings"]]


@pytest.mark.parametrize(
    ("item", "expected"),
    [
        ({"description": "Mileage"}, "needs_review 0.00"),
        ({"usoc": "1l5xx"}, "needs_review 0.00"),
        ({"rate_element": "DS1 facility"}, "needs_review 0.00"),
        ({"usoc": "TMECS"}, "partly_supported 30.00"),
        ({"rate_element": "ds3_termination"}, "partly_supported 30.00"),
    ],
)
def test_a_grant_with_no_circuit_casts_doubt_unless_its_code_is_another(app, item, expected):
    bill = billed(app, [HIGH_RATE])
    claim = dispute(app, bill, "40.00")
    granted = grant(app, bill, **item)
    assert verdict(app, claim) == expected
    assert ("unplaced_grant" in codes(app, claim)) == (expected == "needs_review 0.00")
    app.analyst.post(f"/claims/{granted['id']}/reopen", WHY)
    app.resolve(granted, "0.00")
    assert verdict(app, claim) == "partly_supported 30.00"


def test_so_does_a_grant_on_a_claim_with_no_items(app):
    bill = billed(app, [HIGH_RATE])
    claim = dispute(app, bill, "40.00")
    app.resolve(app.file(bill, "30.00", items=[]), "30.00")
    assert verdict(app, claim) == "needs_review 0.00"


def test_such_a_grant_counts_when_the_lines_come_later_and_changes_no_other_figure(app):
    app.go_to("2026-11-20")
    bill = app.bill("broadwing-fl-3", bill_date="2026-10-05", amount="312.00")
    grant(app, bill, usoc="1L5XX")
    load(app, bill, [HIGH_RATE])
    assert app.analyst.get(f"/bills/{bill['id']}/check")["unclaimed"] == "30.00"
    assert verdict(app, dispute(app, bill, circuit_id="99/HCGS/1")) == "unsupported 0.00"
    assert verdict(app, dispute(app, bill)) == "needs_review 0.00"
    grant(app, bill)
    assert verdict(app, dispute(app, bill)) == "unsupported 0.00"


def test_a_claim_is_not_in_doubt_by_its_own_grant_and_reads_no_such_claims(app):
    bill = billed(app, [HIGH_RATE])
    items = [{"amount": "30.00", "circuit_id": DS1, "usoc": "1L5XX"}, {"amount": "5.00"}]
    claim = app.file(bill, "35.00", items=items)
    app.resolve(claim, "35.00")
    with counting_calls() as before:
        assert check(app, claim)["supported"] == "30.00"
    grant(app, bill, description="Mileage")
    with counting_calls() as after:
        assert check(app, claim)["supported"] == "0.00"
    assert before == after


@pytest.mark.parametrize("item", [{"circuit_id": DS1, "usoc": "1L5XX"}, {"usoc": "1L5XX"}])
def test_a_duplicate_needs_review_once_its_first_copy_is_granted(app, item):
    first, second = billed(app, [COPY], "2026-09-05"), billed(app, [COPY])
    claim = dispute(app, second, "282.00")
    assert verdict(app, claim) == "supported 282.00"
    granted = grant(app, first, "282.00", **item)
    assert verdict(app, claim) == "needs_review 0.00"
    assert codes(app, claim) == ["duplicate", "first_copy_granted"]
    assert app.analyst.get(f"/bills/{second['id']}/check")["overcharged"] == "282.00"
    app.analyst.post(f"/claims/{granted['id']}/reopen", WHY)
    app.resolve(granted, "0.00")
    assert verdict(app, claim) == "supported 282.00"


def test_a_grant_on_another_line_or_on_a_second_copy_leaves_a_duplicate_supported(app):
    first = billed(app, [COPY, HIGH_RATE, termination()], "2026-09-05")
    grant(app, first, line_id=lines_of(app, first)[1]["id"])
    grant(app, first, circuit_id=DS1, usoc="TMECS")
    grant(app, billed(app, [COPY]), "282.00")
    claim = dispute(app, billed(app, [COPY], "2026-11-05"), "282.00")
    assert verdict(app, claim) == "supported 282.00"


@pytest.mark.parametrize(
    ("granted", "found"), [("30.00", "supported 312.00"), ("30.01", "needs_review 0.00")]
)
def test_a_grant_for_the_first_copys_own_rate_leaves_a_duplicate_supported(app, granted, found):
    grant(app, billed(app, [HIGH_RATE], "2026-09-05"), granted, circuit_id=DS1, usoc="1L5XX")
    assert verdict(app, dispute(app, billed(app, [HIGH_RATE]), "312.00")) == found
