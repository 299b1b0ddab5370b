"""Writes the checks that the steps on cash deposit, in each form that the product takes."""

from datetime import timedelta

from tests.walk.walker import ZERO, Check

SHEET = "Account Number,Invoice Number,Reference,Received On,Funds Available On,Amount"


def spelled(walk, check):
    number = check.number
    return walk.pick([f"{number}", f"{number:010}", f"{number:,}", f"{number}.0"])


def dates(check):
    return {"received_on": check.received_on, "funds_available_on": check.funds_available_on}


def new_check(walk, advice, spare=ZERO):
    """Writes a check for the lines of an advice. It is on record only once it is deposited."""
    day = walk.lately(max(bill["bill_date"] for bill, _ in advice) - timedelta(5))
    funds = min(day + timedelta(walk.pick([0, 0, 3])), walk.today)
    amount, carrier = sum(amount for _, amount in advice) + spare, advice[0][0]["carrier"]
    return Check(max(walk.checks, default=5000) + 1, carrier, day, funds, amount, advice)


def deposit(walk, check):
    walk.checks[check.number] = check


def to_pay(walk, bill):
    parts = bill["balance_parts"]
    amounts = [bill["amount"], bill["amount"], bill["balance"], parts["undisputed"]]
    return walk.pick([each for each in amounts if each > 0] + [walk.part_of(abs(bill["amount"]))])


def new_advice(walk):
    """Pays a few bills of one carrier, and may take a credit that stands on another."""
    bills = walk.live_bills(carrier=walk.pick(walk.live_bills())["carrier"])
    advice = [
        (bill, to_pay(walk, bill)) for bill in walk.some(b for b in bills if b["balance"] >= 0)
    ]
    credits = [bill for bill in bills if bill["balance"] < 0]
    if credits and walk.chance(0.5):
        bill = walk.pick(credits)
        taken = walk.part_of(-bill["balance"]) + walk.pick([0, 0, 10])
        if taken < sum(amount for _, amount in advice):
            advice.append((bill, -taken))
    return advice


def applications(advice):
    names = ("account_number", "invoice_number")
    return [{name: bill[name] for name in names} | {"amount": amount} for bill, amount in advice]


def rows(walk, check, advice):
    about = (spelled(walk, check), *dates(check).values())
    return [(b["account_number"], b["invoice_number"], *about, amount) for b, amount in advice]


def remittance(walk, check):
    about = {"carrier": check.carrier, "reference": spelled(walk, check), "amount": check.received}
    return about | dates(check)
