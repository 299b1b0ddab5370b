"""Seeded histories, in which a batch's notice is held against its bills' statements and ledgers."""

from decimal import Decimal
from random import Random

import pytest

from tests.workflow.claims.batches.batching import approve, propose

TARIFFS = ("nuvox-mo-2", "broadwing-fl-3", "embarq-mo-26")
TODAY, WHY = "2026-09-30", {"reason": "Agreed"}


def bill_with_history(app, chance, account, tariff, month):
    """Only disputed dollars are withheld, so all that the bill owes belongs to its claims."""
    bill = app.bill(tariff, account, bill_date=f"2026-{month}-05")
    amounts = chance.sample([300, 1000, 2500], chance.randint(1, 2))
    app.pay(bill, f"2026-{month}-20", f"{10000 - chance.choice([0, 100, sum(amounts)])}.00")
    claims = []
    for amount in amounts:
        items = [{"amount": f"{amount}.00", "usoc": f"U{amount}"}]
        claims.append(app.file(bill, f"{amount}.00", filed_on=f"2026-{month}-21", items=items))
        if chance.random() < 0.7:
            app.resolve(claims[-1], f"{chance.choice([0, amount])}.00", resolved_on="2026-07-01")
            app.analyst.post(f"/claims/{claims[-1]['id']}/reopen", WHY)
    found = app.statement(bill, "2026-08-15")
    if chance.random() < 0.5:
        if Decimal(found["balance"]) < 0:
            refund = {"amount": found["balance"][1:], "refunded_on": "2026-08-15"}
            app.analyst.post(f"/bills/{bill['id']}/refunds", refund)
        elif Decimal(found["late_penalty"]):
            app.pay(bill, "2026-08-15", found["late_penalty"], **{"for": "charges"})
    return bill, claims


def posted(app, bills):
    entries = [entry for bill in bills for entry in app.ledger(bill)]
    return sum(Decimal(each["amount"]) for each in entries if each["kind"] != "refund")


def owed(app, day=None):
    """What was paid for charges never fills principal, so a bill can owe and have credit too."""
    bills = app.carrier.get("/carriers/ZZA/statement", as_of=day)["bills"]
    return sum(Decimal(each["balance"]) + Decimal(each["credit"]) for each in bills)


@pytest.mark.parametrize("seed", range(6))
def test_a_notice_agrees_with_the_books_and_paying_it_settles_them(app, seed):
    chance, bills, claims = Random(seed), [], []
    tariffs = {account: chance.choice(TARIFFS) for account in "AB"}
    for month in ("03", "04", "05"):
        account = chance.choice("AAAB")
        bill, own = bill_with_history(app, chance, account, tariffs[account], month)
        bills, claims = [*bills, bill], claims + own
    day, until = chance.choice([TODAY, "2026-09-15"]), chance.choice([None, None, "2026-10-31"])
    terms = chance.choice([{"percent": "0"}, {"percent": "60"}, {"total": "500.00"}])
    terms |= {"resolved_on": day, "waive_penalty_until": until}
    before = posted(app, bills)

    batch = approve(app, propose(app, claims, final=True, **terms))
    notice = app.carrier.get(f"/batches/{batch['id']}/notice")
    assert Decimal(notice["effect"]["total"]) == posted(app, bills) - before
    assert Decimal(notice["amount_due"]) == owed(app, day)

    app.go_to(until or TODAY)
    if Decimal(notice["amount_due"]):
        check = {"reference": "9", "received_on": until or day, "amount": notice["amount_due"]}
        app.analyst.post("/remittances", check | {"carrier": "ZZA", "apply": "oldest_first"})
    app.go_to("2026-12-31")
    assert owed(app) == 0
