import json

import pytest

from tariffdesk.schemas.bills import BillCorrection
from tariffdesk.workflow.admin.verify import verify
from tariffdesk.workflow.billing import bills
from tariffdesk.workflow.errors import ForbiddenError
from tariffdesk.workflow.roles import Actor
from tests.app import Caller
from tests.importer.sending import work
from tests.workflow.tariffs.agreement import at_rate, in_force, paid_on

REFUND = {"amount": "40000.00", "refunded_on": "2026-09-30"}


def control(app, *names):
    app.admin.call("PATCH", "/settings", {"second_person_for": names})


def test_one_person_cannot_invent_a_payment_and_refund_it(app):
    control(app, "refunds")
    bill = app.bill(amount="5000.00")
    assert app.pay(bill, "2026-04-01", "5000.00")["warning"] is None
    warning = "The payment of $50,000.00 overpays this bill by $50,000.00"
    assert app.pay(bill, "2026-04-02", "50000.00")["warning"] == warning + "."
    refunds = f"/bills/{bill['id']}/refunds"
    assert app.approver.send("POST", refunds, REFUND | {"amount": "50000.01"}).fields == ["amount"]
    waiting = app.approver.post(refunds, REFUND)
    assert (waiting["amount"], warning in waiting["summary"]) == ("40000.00", True)
    assert app.approver.send("POST", f"/approvals/{waiting['id']}/approve").status == 403
    assert app.posted(bill) == {}
    Caller("other", "approver").post(f"/approvals/{waiting['id']}/approve")
    rows = app.analyst.get("/reports/audit")["data"]
    [row] = [each for each in rows if each["step"] == "refund.recorded"]
    assert (row["proposed_by"], row["approved_by"]) == ("approver", "other")


@pytest.mark.parametrize(
    ("billed", "paid", "warned"),
    [
        ("5000", "7500.00", False),
        ("5000", "7500.01", True),
        ("10", "109.99", False),
        ("10", "110", True),
    ],
)
def test_where_the_warning_begins(app, billed, paid, warned):
    assert bool(app.pay(app.bill(amount=billed), "2026-04-01", paid)["warning"]) == warned


def test_a_correction_waits_only_if_it_changes_money_and_only_as_it_was_shown(app):
    bill = app.bill(amount="5000.00")
    control(app, "corrections")
    path = f"/bills/{bill['id']}"
    assert app.analyst.send("PATCH", path, {"invoice_number": "9", "amount": "5000"}).status == 200
    first, second = (app.analyst.call("PATCH", path, {"amount": each}) for each in ("1", "4000"))
    assert first["summary"].endswith("amount from $5,000.00 to $1.00")
    assert first["amount"] == "-4999.00"
    app.approver.post(f"/approvals/{second['id']}/approve")
    assert app.approver.send("POST", f"/approvals/{first['id']}/approve").status == 409
    assert app.analyst.get(path)["amount"] == "4000.00"


def test_a_returned_payments_reference_decides_its_fee_and_so_waits(app):
    bill = app.bill("broadwing-fl-3")
    path = f"/bills/{bill['id']}/payments/{app.pay(bill, '2026-04-02', '100.00')['id']}"
    control(app, "corrections")
    assert app.analyst.send("PATCH", path, {"reference": "A"}).status == 200
    asked = app.analyst.post(f"{path}/return", {"reason": "No funds"})
    app.approver.post(f"/approvals/{asked['id']}/approve")
    assert app.analyst.send("PATCH", path, {"reference": "B"}).status == 202


def test_a_step_that_forgets_the_control_cannot_commit(app):
    bill = app.bill(amount="5000.00")
    control(app, "corrections")
    alone = app.context(Actor("sub-analyst", "analyst", "analyst"))
    with pytest.raises(ForbiddenError, match="second person"):
        bills.correct_bill(alone, bill["id"], BillCorrection(amount="1.00"))
    assert app.analyst.get(f"/bills/{bill['id']}")["amount"] == "5000.00"


def test_another_tariff_for_a_settled_bill_needs_an_approver_with_no_control_on(app):
    in_force(app)
    settled, fresh = paid_on(app, "2026-05-04"), app.bill("acme-ica")
    in_force(app, at_rate("0.06"))
    other = {"tariff": "bps-mo-1"}
    assert app.analyst.send("PATCH", f"/bills/{fresh['id']}", other).status == 200
    waiting = app.analyst.send("PATCH", f"/bills/{settled['id']}", other)
    assert (waiting.status, "reprices" in waiting.json["summary"]) == (202, True)
    assert app.posted(settled) == {"late_penalty": "100.00"}
    app.approver.post(f"/approvals/{waiting.json['id']}/approve")
    assert app.posted(settled) == {}
    back = app.analyst.send("PATCH", f"/bills/{settled['id']}", {"tariff": "acme-ica"})
    assert back.status == 202


def test_a_bill_cannot_take_over_a_voided_ones_waivers_by_a_new_number(app):
    voided, other = app.bill(), app.bill()
    app.analyst.post(f"/bills/{voided['id']}/void", {"reason": "Wrong", "replaced_by": "N-1"})
    control(app, "corrections")
    rename = app.analyst.send("PATCH", f"/bills/{other['id']}", {"invoice_number": "N-1"})
    assert rename.status == 202


@pytest.mark.parametrize("by_remittance", [False, True])
def test_what_a_carrier_paid_stays_with_it_when_its_account_moves(app, by_remittance):
    bill = app.bill("bps-mo-1", "A1", amount="1000.00")
    if by_remittance:
        line = {"account_number": "A1", "invoice_number": bill["invoice_number"], "amount": "1600"}
        check = {"carrier": "ZZA", "reference": "7", "received_on": "2026-04-01", "amount": "1600"}
        app.analyst.post("/remittances", check | {"applications": [line]})
    else:
        app.pay(bill, "2026-04-01", "1600.00")
    control(app, "corrections")
    waiting = app.analyst.call("PATCH", "/accounts/A1", {"carrier": "ZZB"})
    assert waiting["summary"] == "Correct account A1: carrier from ZZA to ZZB"
    assert app.carrier.get("/carriers/ZZA/statement")["balance"] == "-600.00"
    app.approver.post(f"/approvals/{waiting['id']}/approve")
    owed = [app.analyst.get(f"/carriers/{each}/statement")["balance"] for each in ("ZZA", "ZZB")]
    assert owed == ["-1600.00", "1000.00"]
    assert verify(app.context()).differences == []


def test_the_books_tie_when_an_account_moves_after_its_payments_month_is_closed(app):
    app.go_to("2026-04-02")
    bill = app.bill(account="A1")
    app.pay(bill, "2026-03-20", "10000.00", reference="7")
    app.approver.post("/periods/2026-03/close")
    work()
    app.go_to("2026-05-02")
    app.analyst.call("PATCH", "/accounts/A1", {"carrier": "ZZB"})
    # The check was the new carrier's all along, so finance records it there.
    [check] = app.analyst.every("/remittances")
    app.analyst.post(f"/remittances/{check['id']}/void", {"reason": "Wrong carrier"})
    app.pay(bill, "2026-03-20", "10000.00", reference="7")
    assert (app.posted(bill), app.statement(bill)["balance"]) == ({}, "0.00")
    app.approver.post("/periods/2026-04/close")
    work()
    assert app.analyst.get("/periods/2026-04")["status"] == "closed"
    assert verify(app.context()).differences == []


def test_one_person_cannot_edit_a_repeat_into_a_new_claim(app):
    bill = app.bill("broadwing-fl-3")
    app.resolve(app.file(bill, filed_on="2026-04-01"), "0.00")
    path = f"/claims/{app.file(bill)['id']}"
    control(app, "corrections")
    other = {"items": [{"description": "M", "amount": "2500", "usoc": "1L5XX", "circuit_id": "2"}]}
    assert app.analyst.send("PATCH", path, other).status == 403
    assert app.statement(bill)["late_penalty"] == "880.00"
    assert app.carrier.send("PATCH", path, other).status == 200


def test_a_bill_cannot_take_on_a_waiting_claim_by_a_new_number(app):
    bill = app.bill("broadwing-fl-3")
    app.file(bill, invoice_number="X9")
    control(app, "corrections")
    assert app.analyst.send("PATCH", f"/bills/{bill['id']}", {"invoice_number": "X9"}).status == 202


def test_the_reference_of_a_check_with_a_returned_part_waits(app):
    bill = app.bill("broadwing-fl-3", "A1")
    line = {"account_number": "A1", "invoice_number": bill["invoice_number"], "amount": "100"}
    check = {"carrier": "ZZA", "reference": "2", "received_on": "2026-04-01", "amount": "200"}
    check = app.analyst.post("/remittances", check | {"applications": [line]})
    path = f"/remittances/{check['id']}"
    [part] = app.analyst.every(f"/bills/{bill['id']}/payments")
    app.analyst.post(f"/bills/{bill['id']}/payments/{part['id']}/return", {"reason": "No funds"})
    control(app, "corrections")
    assert app.analyst.send("PATCH", path, {"reference": "1"}).json["status"] == "pending_approval"


def test_an_approver_cannot_date_a_claim_back_and_approve_the_interest(app):
    bill = app.bill("nuvox-mo-2")
    app.pay(bill, "2026-04-01", "10000.00")
    claim = app.file(bill, filed_on="2026-04-02", documented_on="2026-08-01")
    app.propose(claim, "2500.00")
    path = f"/claims/{claim['id']}"
    assert app.approver.send("PATCH", path, {"documented_on": "2026-04-02"}).status == 409
    app.approver.post(f"{path}/approve")
    assert app.posted(bill) == {"dispute_credit": "-2500.00"}


@pytest.mark.parametrize("is_returned", [False, True])
def test_an_accounts_new_carrier_is_not_shown_the_former_carriers_check(app, is_returned):
    bill = app.bill("bps-mo-1", "A1", amount="1000")
    path = f"/bills/{bill['id']}"
    payment = f"{path}/payments/{app.pay(bill, '2026-04-01', '1600', reference='CHK-X')['id']}"
    if is_returned:
        app.analyst.post(f"{payment}/return", {"reason": "No funds"})
    app.analyst.call("PATCH", "/accounts/A1", {"carrier": "ZZB"})
    for each in (path, f"{path}/payments", f"{path}/history"):
        assert "CHK-X" not in json.dumps(app.rival.get(each))
        assert "1600.00" not in json.dumps(app.rival.get(each))
    assert app.rival.send("GET", payment).status == 404
    assert app.analyst.get(payment)["reference"] == "CHK-X"
