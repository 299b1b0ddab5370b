"""The smallest case of each fault that the walk has found."""

from tests.app import ACCOUNT
from tests.importer.sending import reported
from tests.walk.stack import hurried
from tests.walk.walker import WHY
from tests.workflow.billing.remitting import bill, line, remit, step


def test_cash_that_is_still_leaving_a_voided_bill_is_no_credit(app):
    old, other = app.bill(), app.bill(bill_date="2026-09-20")
    for _ in range(4):
        app.pay(old, "2026-04-01", "10.00")
    with hurried():
        voided = app.analyst.post(f"/bills/{old['id']}/void", WHY)
    assert (voided["true_up_pending"], voided["balance"]) == (True, "0.00")
    assert app.analyst.post(f"/accounts/{ACCOUNT}/apply-credits")["applied"] == "0.00"
    assert app.statement(other)["balance"] == "10000.00"


def test_the_fee_for_a_returned_check_never_passes_to_a_voided_bill(app):
    first, second, third = (bill(app, day) for day in ("09-05", "09-06", "09-07"))
    paid = [line(each, "100.00") for each in (first, first, second, third)]
    paid[1]["for"] = "charges"
    step(app, remit(app, "400.00", *paid, day="09-10"), "return")
    for each in (second, first):
        app.analyst.post(f"/bills/{each['id']}/void", WHY)
    assert [app.posted(each) for each in (first, second, third)] == [{}, {}, {"fee": "25.00"}]


def test_a_write_off_that_was_all_recovered_leaves_principal_beside_a_credit_in_the_aging(app):
    lost = bill(app, "09-20")
    path = f"/bills/{lost['id']}/adjustments"
    asked = app.analyst.post(path, {"kind": "write_off"} | WHY)
    app.approver.post(f"{path}/{asked['id']}/approve")
    app.pay(lost, "2026-09-25", "1000.00", **{"for": "charges"})
    app.go_to("2026-12-15")
    [row] = reported(app.analyst, "aging")["data"]
    assert (row["undisputed"], row["credit"], row["balance"]) == ("1000.00", "1000.00", "0.00")
