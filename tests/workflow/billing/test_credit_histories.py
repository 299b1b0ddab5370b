"""Random accounts whose credits are applied and then disturbed, against the oracle."""

import random
from datetime import date, timedelta
from decimal import Decimal

import pytest

from tests.app import ACCOUNT
from tests.rules import oracle
from tests.workflow.billing.test_credits import journal, settle_down

pytestmark = pytest.mark.slow

TODAY = date(2026, 9, 30)


def cents(text):
    return int(Decimal(text).scaleb(2))


def by_oracle(bill, claims):
    """The balance in cents, from the payments and refunds that the bill shows."""
    payments = [
        {"amount": cents(p["amount"]), "received_on": date.fromisoformat(p["received_on"])}
        | {name: p[name] for name in ("returned", "for", "reference")}
        for p in bill["payments"]
    ]
    facts = {"bill_date": date.fromisoformat(bill["bill_date"]), "amount": cents(bill["amount"])}
    case = {"tariff": bill["tariff"], "as_of": TODAY, "bill": facts}
    owed = oracle.settle(case | {"payments": payments, "claims": claims}, {})["balance"]
    return owed + sum(cents(r["amount"]) for r in bill["refunds"] if not r["voided_on"])


@pytest.mark.parametrize("seed", range(6))
def test_credits_are_neither_made_nor_lost_nor_left_beside_a_debt(app, seed):
    rng, claims, payments = random.Random(seed), {}, []
    tariff = ("embarq-mo-26", "nuvox-mo-2", "broadwing-fl-3")[seed % 3]
    for month in range(1, 7):
        day = date(2026, month, 5)
        bill = app.bill(tariff, bill_date=str(day), amount="1000.00")
        for amount in rng.choice([[1000, 300], [1000], [700], [400, 450], [1000, 60]]):
            paid = app.pay(bill, str(day + timedelta(rng.choice([10, 20, 50]))), f"{amount}.00")
            payments.append(f"/bills/{bill['id']}/payments/{paid['id']}")
        claims[bill["id"]] = []
        if granted := rng.choice([0, 0, 120, 250]):
            dates = dict.fromkeys(("filed_on", "documented_on"), day + timedelta(15))
            claim = app.file(bill, "250.00", **{k: str(v) for k, v in dates.items()})
            app.resolve(claim, f"{granted}.00", resolved_on=str(day + timedelta(70)))
            decided = {"granted": granted * 100, "resolved_on": day + timedelta(70)}
            claims[bill["id"]] = [dates | decided | {"amount": 25_000}]

    def check():
        bills = app.analyst.every("/bills")
        expected = [by_oracle(each, claims[each["id"]]) for each in bills]
        assert [cents(each["balance"]) for each in bills] == expected
        assert cents(app.analyst.get(f"/accounts/{ACCOUNT}/statement")["balance"]) == sum(expected)
        out = {r["id"]: r for each in bills for r in each["refunds"] if not r["voided_on"]}
        came = [p for each in bills for p in each["payments"] if p["from_bill"]]
        assert {p["reference"]: p["amount"] for p in came if cents(p["amount"])} == {
            name: refund["amount"] for name, refund in out.items()
        }
        assert all(each["balance_parts"]["refund_owed"] == "0.00" for each in bills)
        return expected, out

    moved = set()
    for path in rng.sample(payments, 4):
        app.analyst.post(f"/accounts/{ACCOUNT}/apply-credits")
        balances, out = check()
        assert min(balances) >= 0 or max(balances) <= 0
        moved |= out.keys()
        change = rng.choice([{"amount": "1500.00"}, {"amount": "20.00"}, {"received_on": TODAY}])
        app.analyst.call("PATCH", path, {name: str(value) for name, value in change.items()})
        check()
    assert moved
    settle_down(app)
    assert "1290" not in journal(app)
