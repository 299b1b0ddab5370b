"""Notices on claims that were credited before. Broadwing charges 1.5% a month, simple."""

from decimal import Decimal

import pytest

from tariffdesk.workflow.admin.verify import verify
from tariffdesk.workflow.claims.owed import owed_as_resolved
from tariffdesk.workflow.notifications.mail import as_carrier
from tariffdesk.workflow.notifications.owed_text import owed_rows
from tests.workflow.claims.batches.batching import approve, propose

TARIFF, TODAY = "broadwing-fl-3", "2026-09-30"


@pytest.fixture
def credited(app):
    """A paid bill has had 1,000.00 of credit since July 30. Its claim is reopened."""
    bill = app.bill(TARIFF)
    app.pay(bill, "2026-04-01", "10000.00")
    claim = app.file(bill, "1000.00", filed_on="2026-04-01")
    app.resolve(claim, "1000.00", resolved_on="2026-07-30", waive_interest=True)
    return bill, app.analyst.post(f"/claims/{claim['id']}/reopen", {"reason": "Granted in error"})


@pytest.fixture
def withheld(app):
    """2,000.00 has been withheld since May 30."""
    bill = app.bill(TARIFF, bill_date="2026-04-30")
    app.pay(bill, "2026-05-20", "8000.00")
    return bill, app.file(bill, "2000.00", filed_on="2026-05-20")


def settle(app, *pairs, **how):
    batch = propose(app, [claim for _, claim in pairs], final=True, waive_interest=True, **how)
    return app.carrier.get(f"/batches/{approve(app, batch)['id']}/notice")


def posted(app, *pairs):
    entries = [entry for bill, _ in pairs for entry in app.ledger(bill)]
    return sum(Decimal(each["amount"]) for each in entries if each["kind"] != "refund")


def is_settled_by(app, amount, day=TODAY):
    app.go_to(day)
    check = {"carrier": "ZZA", "reference": "9", "received_on": day, "amount": amount}
    app.analyst.post("/remittances", check | {"apply": "oldest_first"})
    app.go_to("2026-12-31")
    whole = app.carrier.get("/carriers/ZZA/statement")
    assert verify(app.context()).differences == []
    return {whole["unapplied"], *(each["balance"] for each in whole["bills"])} == {"0.00"}


@pytest.mark.parametrize(("day", "due"), [(TODAY, "860.00"), ("2026-08-30", "848.00")])
def test_a_notice_asks_for_no_penalty_that_the_applied_credit_undoes(
    app, credited, withheld, day, due
):
    """400.00 of the 1,200.00 that is denied counts as paid on July 30, and saves two months."""
    before = posted(app, credited, withheld)
    notice = settle(app, credited, withheld, percent="40", resolved_on=day)
    assert (notice["set_off"], notice["effect"]["charges_undone"]) == ("400.00", "12.00")
    assert notice["amount_due"] == due == app.statement(withheld[0], day)["balance"]
    assert Decimal(notice["effect"]["total"]) == posted(app, credited, withheld) - before


def test_paying_what_is_left_after_the_applied_credit_settles_both_bills(app, credited, withheld):
    assert is_settled_by(app, settle(app, credited, withheld, percent="40")["amount_due"])


def refund(app, bill, amount):
    app.analyst.post(f"/bills/{bill['id']}/refunds", {"amount": amount, "refunded_on": TODAY})


@pytest.mark.parametrize(
    ("refunded", "granted", "balance"),
    [
        ("1000.00", "400.00", "600.00"),
        ("1000.00", "1000.00", "0.00"),
        ("300.00", "400.00", "-100.00"),
    ],
)
def test_a_notice_counts_no_credit_that_was_refunded(app, credited, refunded, granted, balance):
    bill, claim = credited
    refund(app, bill, refunded)
    app.resolve(claim, granted, waive_interest=True)
    owed = owed_as_resolved(app.context(as_carrier("ZZA")), claim["id"])
    assert str(owed.balance) == balance == app.statement(bill)["balance"]
    rows = dict(owed_rows(owed))
    assert abs(rows["Earlier credit that was refunded or used"]) == Decimal(refunded)


def test_a_refund_of_an_overpayment_is_not_counted_against_a_claim(app, credited):
    bill, _ = credited
    app.pay(bill, "2026-08-10", "250.00")
    refund(app, bill, "250.00")
    assert settle(app, credited, percent="40")["balance"] == "-400.00"


def test_a_settlement_asks_for_the_refunded_credit_that_it_takes_back(app, credited, withheld):
    refund(app, credited[0], "1000.00")
    notice = settle(app, credited, withheld, percent="40", waive_penalty_until="2026-10-31")
    assert (notice["amount_due"], notice["credit_elsewhere"]) == ("1800.00", "0.00")
    assert is_settled_by(app, "1800.00", "2026-10-31")


def test_a_backdated_notice_takes_paid_charges_off_those_of_its_own_day(app, withheld):
    bill, _ = withheld
    app.pay(bill, "2026-08-01", "50.00", **{"for": "charges"})
    notice = settle(app, withheld, percent="0", resolved_on="2026-08-30")
    assert notice["amount_due"] == "2040.00" == app.statement(bill, "2026-08-30")["balance"]
