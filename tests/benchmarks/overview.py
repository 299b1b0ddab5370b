"""What the Overview page reads, as closed claims pile up in its period and before it."""

import os
from dataclasses import replace
from datetime import timedelta

from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.monthly import count_claim
from tariffdesk.store.reading import get_many
from tariffdesk.store.records import new_id
from tariffdesk.store.transaction import Transaction
from tests.benchmarks.calls import app_on_a_stack, quiet, summary, watching
from tests.benchmarks.scale import paid_bill
from tests.console.visitor import ENVIRONMENT, Visitor

SIZES = (100, 1_000, 10_000)


def add_closed(model, count):
    """Write copies of a resolved claim with their sums, spread over its month in ten years."""
    for _ in range(0, count, 50):
        tx = Transaction(lane=0)
        for number in range(50):
            back, settled = timedelta(365 * (number % 10)), model.ruling.settlement
            settled = replace(settled, resolved_on=settled.resolved_on - back)
            claim = model.but(id=new_id("clm"), filed_on=model.filed_on - back, revision=0)
            tx.put(count_claim(tx, None, claim.but(ruling=model.ruling.but(settlement=settled))))
        tx.commit()


def run():
    found, loaded = {}, 0
    with app_on_a_stack() as app, quiet():
        os.environ |= ENVIRONMENT
        visitor = Visitor.signed_in("analyst", "analyst")
        claim = app.file(paid_bill(app), filed_on="2026-04-15")
        app.resolve(claim, "100.00", resolved_on="2026-05-15")
        (model,) = get_many([Claim.at(claim["id"])]).values()
        for size in SIZES:
            add_closed(model, size - loaded)
            with watching() as calls:
                shown = visitor.get("/console/overview?first_month=2026-01&last_month=2026-12")
            assert f"{size // 10 + 1:,} claims decided" in shown.text
            found[size], loaded = summary(calls), size
    for size, calls in found.items():
        print(f"  With {size:,} closed claims: {calls}")
