"""A later decision changes the month of that decision, and no month before it."""

from decimal import Decimal

import pytest

from tests.books import closed, sums

WHY = {"reason": "Checked again"}


@pytest.fixture
def app(app):
    app.go_to("2026-04-02")
    closed(app, "2026-03")
    return app


def in_month(app, bill, month):
    return sums([entry for entry in app.ledger(bill) if entry["period"] == month], "kind")


def decide_again(app, claim, granted):
    app.analyst.post(f"/claims/{claim['id']}/reopen", WHY)
    app.resolve(claim, granted)


def interest(principal, days):
    """Embarq's, compounded daily."""
    return round(principal * (Decimal("1.000407") ** days - 1), 2)


@pytest.fixture
def granted(app):
    """The bill was due on April 6, so its grant of April 28 earns 22 days."""
    bill = app.bill()
    check = app.pay(bill, "2026-04-02", "10000.00")
    claim = app.file(bill, "4000.00")
    app.go_to("2026-04-28")
    app.resolve(claim, "4000.00")
    app.go_to("2026-05-02")
    return bill, check, claim


@pytest.mark.parametrize("left", [1000, 0])
def test_a_lower_grant_takes_back_principal_and_interest_in_one_month(app, granted, left):
    bill, _, claim = granted
    decide_again(app, claim, f"{left}.00")
    april = {"dispute_credit": -4000, "interest_credit": -interest(4000, 22)}
    assert in_month(app, bill, "2026-04") == april
    taken_back = interest(4000, 22) - interest(left, 22)
    may = {"dispute_credit": 4000 - left, "interest_credit": taken_back}
    assert in_month(app, bill, "2026-05") == may


def test_a_check_that_bounces_after_an_appeal_corrects_the_first_decisions_month(app, granted):
    bill, check, claim = granted
    decide_again(app, claim, "1000.00")
    app.analyst.post(f"/bills/{bill['id']}/payments/{check['id']}/return", WHY)
    assert "interest_credit" not in in_month(app, bill, "2026-04")
    assert "interest_credit" not in in_month(app, bill, "2026-05")


def test_interest_that_another_claims_grant_brings_falls_in_that_grants_month(app):
    bill = app.bill("nuvox-mo-2")
    app.pay(bill, "2026-04-02", "9000.00")
    first, second = (app.file(bill, "1000.00") for _ in range(2))
    app.go_to("2026-04-22")
    app.resolve(first, "1000.00")
    app.go_to("2026-05-02")
    app.resolve(second, "1000.00")
    # The first grant's dollars count as paid only once the second stands behind them.
    earned = round(1000 * (Decimal("1.00059") ** 20 - 1), 2)
    assert in_month(app, bill, "2026-04") == {"dispute_credit": -1000}
    assert in_month(app, bill, "2026-05") == {"dispute_credit": -1000, "interest_credit": -earned}


def test_a_claim_keeps_its_month_when_another_is_decided_again(app):
    bill = app.bill("nuvox-mo-2")
    app.pay(bill, "2026-04-02", "9000.00")
    first, second = (app.file(bill, "1000.00") for _ in range(2))
    app.go_to("2026-04-22")
    for claim in (first, second):
        app.resolve(claim, "1000.00")
    earned = round(1000 * (Decimal("1.00059") ** 20 - 1), 2)
    app.go_to("2026-05-02")
    decide_again(app, second, "0.00")
    assert in_month(app, bill, "2026-04") == {"dispute_credit": -2000, "interest_credit": -earned}
    assert in_month(app, bill, "2026-05")["interest_credit"] == earned
