"""Whatever has become of a resolved claim, its bill can be voided and the claim can be ended."""

import pytest

from tariffdesk.workflow.admin.verify import verify
from tests.books import went_live
from tests.importer.sending import work

WHY = {"reason": "Billed in error"}


def void(app, bill):
    held = app.analyst.send("POST", f"/bills/{bill['id']}/void", WHY)
    assert held.status == 202
    app.approver.post(f"/approvals/{held.json['id']}/approve")
    assert app.posted(bill) == {}


def close(app, month):
    app.approver.post(f"/periods/{month}/close")
    work()
    assert app.analyst.get(f"/periods/{month}")["status"] == "closed"
    assert verify(app.context()).differences == []


def granted_in_june(app):
    app.go_to("2026-06-15")
    app.pay(bill := app.bill(), "2026-04-02", "9000.00")
    return bill, app.resolve(app.file(bill, filed_on="2026-04-01"), "1000.00")


@pytest.mark.parametrize(
    ("since", "ending"),
    [("nothing", "withdrawn"), ("appealed", "lowered"), ("proposed", "voided again")],
)
def test_a_claim_outlives_its_voided_bill_and_the_months_still_close(app, since, ending):
    bill, claim = granted_in_june(app)
    path = f"/claims/{claim['id']}"
    app.go_to("2026-07-10")
    close(app, "2026-05")
    close(app, "2026-06")
    if since != "nothing":
        app.carrier.post(f"{path}/escalate", WHY)
    if since == "proposed":
        app.propose(claim, "2000.00")
    void(app, bill)
    again = app.bill(invoice_number=bill["invoice_number"], amount="2000.00")
    assert app.claim(claim)["status"] == "incomplete", "it is larger than the new bill"
    if ending == "withdrawn":
        app.carrier.post(f"{path}/withdraw", WHY)
    else:
        app.carrier.call("PATCH", path, {"amount": "500.00", "items": [{"amount": "500.00"}]})
        app.resolve(claim, "300.00")
        assert app.posted(again)["dispute_credit"] == "-300.00"
    if ending == "voided again":
        void(app, again)
    app.go_to("2026-08-10")
    close(app, "2026-07")


def test_a_bill_that_was_loaded_by_mistake_leaves_no_opening_balance(app):
    app.go_to("2026-06-15")
    app.approver.post("/cutover", {"date": "2026-06-15"})
    bill, claim = granted_in_june(app)
    void(app, bill)
    went_live(app)
    assert (app.ledger(bill), app.claim(claim)["status"]) == ([], "incomplete")
    assert verify(app.context()).differences == []
