"""The smallest case of each fault that the walk has found."""

from tests.app import ACCOUNT
from tests.walk.stack import hurried
from tests.walk.walker import WHY


def test_cash_that_is_still_leaving_a_voided_bill_is_no_credit(app):
    old, other = app.bill(), app.bill(bill_date="2026-09-20")
    for _ in range(4):
        app.pay(old, "2026-04-01", "10.00")
    with hurried():
        voided = app.analyst.post(f"/bills/{old['id']}/void", WHY)
    assert (voided["true_up_pending"], voided["balance"]) == (True, "0.00")
    assert app.analyst.post(f"/accounts/{ACCOUNT}/apply-credits")["applied"] == "0.00"
    assert app.statement(other)["balance"] == "10000.00"
