"""Ticking a bill's lines, and what each side then sees of the check."""

from urllib.parse import urlencode

import pytest

from tests.api.examples.base import AUDIT
from tests.rules.checks.bills import DS1, NOVEMBER, SEPTEMBER, line, mileage, termination
from tests.workflow.checks.loading import HIGH_RATE, billed, circuit, dispute, lines_of, load

SHARED = mileage("31", "23.50", "415.25", billing_percentage="57")
REASON = "Billed 31 miles; our records show 23. 8 miles × $23.50 × 57% = $107.16."  # noqa: RUF001


@pytest.fixture
def app(app):
    """People sign in on the day of the tests."""
    app.go_to("2026-11-20")
    return app


def ticked(app, visitor, bill, *places):
    ids = [lines_of(app, bill)[place]["id"] for place in places]
    query = urlencode({"line": ids}, doseq=True)
    return visitor.get(f"/console/bills/{bill['id']}/lines/dispute?{query}")


def filed(app):
    claims = sorted(app.analyst.every("/claims"), key=lambda claim: claim["bill_date"])
    return [(e["bill_date"], [item["amount"] for item in e["items"]]) for e in claims]


def test_ticked_lines_become_one_claim_however_often_the_form_is_sent(app, people):
    bill = billed(app, [HIGH_RATE, termination(), termination()])
    for _ in range(2):
        ticked(app, people.carrier, bill, 0, 2).press("File the claim", {"explanation": "Wrong"})
    (claim,) = app.analyst.every("/claims")
    first, _, third, _ = lines_of(app, bill)
    assert (claim["status"], claim["amount"]) == ("open", "402.00")
    assert [item["line_id"] for item in claim["items"]] == [first["id"], third["id"]]


def test_no_more_of_a_line_is_disputed_than_it_billed(app, people):
    form = ticked(app, people.carrier, billed(app, [HIGH_RATE]), 0)
    refused = form.press("File the claim", {"amounts[0]": "312.01"})
    assert (refused.status, filed(app)) == (422, [])
    assert "at most the $312.00 that was billed" in refused.text


@pytest.mark.parametrize(
    ("typed", "amounts"),
    [
        ({}, [["300.00"], ["312.00"], ["312.00"]]),
        ({"amounts[0]": "30"}, [["30.00"], ["30.00"], ["30.00"]]),
        ({"whole_circuits": "yes"}, [["300.00"], ["312.00", "90.00"], ["312.00"]]),
    ],
)
def test_one_tick_disputes_the_charge_on_each_bill_that_has_it_or_may(app, people, typed, amounts):
    billed(app, [], "2026-08-05")
    billed(app, [mileage("12", "25.00", "300.00", **SEPTEMBER)], "2026-09-05")
    bill = billed(app, [HIGH_RATE, termination()])
    app.bill("broadwing-fl-3", bill_date="2026-11-05")
    reach = {"from_bill_date": "2026-08-01", "to_bill_date": "2026-11-20", "explanation": "Rate"}
    ticked(app, people.carrier, bill, 0).press("File the claim", reach | typed)
    days = ["2026-09-05", "2026-10-05", "2026-11-05"]
    assert filed(app) == list(zip(days, amounts, strict=True))


def test_an_edit_keeps_an_item_on_its_line_unless_its_circuit_changes(app, people):
    bill = billed(app, [termination(), termination()])
    second = lines_of(app, bill)[1]["id"]
    claim = dispute(app, bill, "90.00", line_id=second)
    edit = f"/console/claims/{claim['id']}/edit"
    people.carrier.get(edit).press("Save", {"items[0].description": "The far end"})
    assert app.claim(claim)["items"][0]["line_id"] == second
    shown = people.carrier.get(edit).press("Save", {"items[0].circuit_id": "99/HCGS/1"})
    assert app.claim(claim)["items"][0]["line_id"] is None
    assert "Circuit 99/HCGS/1 is not on this bill." in shown.text


def test_finance_reads_the_verdict_first_and_the_carrier_never(app, people):
    bill = billed(app, [SHARED])
    circuit(app, miles=23)
    claim, other = dispute(app, bill, "107.16"), dispute(app, bill, circuit_id="99", usoc="X")
    page = f"/console/claims/{claim['id']}"
    text = people.analyst.get(page).text
    assert text.index("Supported: $107.16") < text.index(REASON) < text.index("Claimed")
    assert people.analyst.get("/console/claims?verdict=supported").claim_ids == [claim["id"]]
    assert people.analyst.get("/console/claims?verdict=unsupported").claim_ids == [other["id"]]
    form = people.analyst.get(f"{page}/resolve").values("Propose")
    assert (form["granted"], form["reason"]) == ("107.16", REASON)
    for address in (
        page,
        "/console/claims",
        f"/console/bills/{bill['id']}",
        "/console/search?q=204817",
    ):
        seen = people.carrier.get(address).html.lower()
        assert [
            word for word in ("verdict", "supported", "our records", "/circuits") if word in seen
        ] == []


def test_a_decided_claim_shows_the_check_that_it_rested_on(app, people):
    bill = billed(app, [SHARED])
    circuit(app, miles=23)
    claim = app.resolve(dispute(app, bill, "107.16"), "107.16", reason="The route is shorter")
    circuit(app, miles=31)
    assert REASON in people.analyst.get(f"/console/claims/{claim['id']}").text
    for later_bill in (bill, billed(app, [SHARED | NOVEMBER], "2026-11-05")):
        later = dispute(app, later_bill)
        assert "The route is shorter" in people.analyst.get(f"/console/claims/{later['id']}").text


def test_an_audit_is_labeled_as_the_filers_until_finance_confirms_it(app, people):
    bill = app.bill(amount="1440.00")
    claim = dispute(app, bill, "20.00", circuit_id=DS1, audit=AUDIT | {"monthly_charge": "50000"})
    page = f"/console/claims/{claim['id']}"
    assert "Supported on the filer’s facts" in people.analyst.get(page).text  # noqa: RUF001
    load(app, bill, [line("1440.00")])
    assert "which finance has not confirmed" in people.analyst.get(page).text
    text = people.analyst.get(f"{page}/items/0/audit").press("Confirm").text
    assert "Supported: $20.00" in text
    assert "facts that analyst confirmed" in text


def test_an_approver_is_told_who_changed_a_circuit_after_the_filing(app, people):
    claim = dispute(app, billed(app, [SHARED]), "107.16")
    circuit(app, miles=23)
    app.propose(claim, "107.16")
    for address in ("/console/approvals", f"/console/claims/{claim['id']}"):
        assert f"analyst changed the record of circuit {DS1}" in people.approver.get(address).text


def test_a_line_links_to_the_claim_that_disputes_it_until_that_is_withdrawn(app, people):
    bill = billed(app, [HIGH_RATE, termination()])
    claim, address = dispute(app, bill), f"/console/bills/{bill['id']}/lines"
    shown = people.carrier.get(address)
    assert (shown.text.count("Already disputed"), shown.claim_ids) == (1, [claim["id"]])
    app.carrier.post(f"/claims/{claim['id']}/withdraw", {"reason": "Our error"})
    assert "Already disputed" not in people.carrier.get(address).text
