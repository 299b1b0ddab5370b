"""DynamoDB calls and items for each route, as the table and a bill fill up."""

import os
from datetime import timedelta

from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.reading import get_many
from tariffdesk.store.records import new_id
from tariffdesk.store.transaction import Transaction
from tests.benchmarks.calls import app_on_a_stack, quiet, summary, watching
from tests.console.visitor import ENVIRONMENT, Visitor

SIZES = (1_000, 10_000, 100_000)
ON_A_BILL = 1_000


def paid_bill(app):
    bill = app.bill(amount="100000.00")
    app.pay(bill, "2026-04-02", "100000.00")
    return bill


def add_copies(claim_id, count):
    """Written straight to the table, with their index keys and tallies, to save an hour."""
    (model,) = get_many([Claim.at(claim_id)]).values()
    for start in range(0, count, 50):
        tx = Transaction()
        for number in range(start, min(count, start + 50)):
            day = model.filed_on - timedelta(number % 20)
            claim = tx.put(model.but(id=new_id("clm"), filed_on=day, revision=0, wake_at=None))
            for key, tally in claim.tallies():
                tx.count(key, tally)
        tx.commit()


def steps(app, bill):
    found = {}

    def measure(name, step):
        with watching() as calls:
            result = step()
        found[name] = summary(calls)
        return result

    items = [{"amount": "10.00", "usoc": "1L5XX"}]
    claim = measure("file", lambda: app.file(bill, "10.00", reference=new_id("r"), items=items))
    measure("read", lambda: app.claim(claim))
    measure("propose", lambda: app.propose(claim, "5.00"))
    measure("approve", lambda: app.approver.post(f"/claims/{claim['id']}/approve"))
    return found, measure


def one_claim_on(app):
    bill = paid_bill(app)
    app.resolve(app.file(bill, "10.00"), "5.00")
    return bill


def compare(title, results):
    print(title)
    for name in next(iter(results.values())):
        seen = {size: found[name] for size, found in results.items()}
        if len(set(seen.values())) == 1:
            print(f"  {name:<9} the same: {seen.popitem()[1]}")
        else:
            for size, calls in seen.items():
                print(f"  {name:<9} at {size:,}: {calls}")


def run():
    by_table, by_bill, loaded = {}, {}, 0
    with app_on_a_stack() as app, quiet():
        os.environ |= ENVIRONMENT
        visitor = Visitor.signed_in("analyst", "analyst")
        model = app.file(paid_bill(app), filed_on="2026-04-01")["id"]
        for size in SIZES:
            add_copies(model, size - loaded)
            by_table[size], measure = steps(app, one_claim_on(app))
            measure("list", lambda: app.analyst.get("/claims"))
            measure("by cost", lambda: app.analyst.get("/claims", sort="cost"))
            measure("queue", lambda: visitor.get("/console/claims"))
            measure("overview", lambda: visitor.get("/console/overview"))
            loaded = size
        bill = one_claim_on(app)
        by_bill[1], _ = steps(app, bill)
        for number in range(ON_A_BILL - 2):
            claim = app.file(bill, "10.00")
            if number % 2:
                app.resolve(claim, "5.00")
        by_bill[ON_A_BILL], _ = steps(app, bill)
    compare(f"With {', '.join(f'{size:,}' for size in SIZES)} claims in the table", by_table)
    compare(f"With 1 and {ON_A_BILL:,} claims on the bill, half of them resolved", by_bill)
