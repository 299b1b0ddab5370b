"""Every notice of a random history adds up, and agrees with the ledger."""

import os
from datetime import timedelta
from decimal import Decimal
from random import Random

import pytest

from tariffdesk.workflow.ledger.bill_ledger import open_ledger
from tests.notifier.test_notices import WHY, desk, with_files  # noqa: F401 - fixtures

TARIFFS = ("embarq-mo-26", "nuvox-mo-2", "broadwing-fl-3")
SEEDS = int(os.environ.get("NOTICE_SEEDS", "3"))


def accrue(app, bills):
    """Post what time alone has added, since that is no part of a decision."""
    for bill in bills:
        context = app.context()
        context.atomically(lambda: open_ledger(context, bill["id"]).recalculate("bill.accrued"))  # noqa: B023


@pytest.mark.parametrize("seed", range(SEEDS))
def test_each_notice_of_a_random_history_agrees_with_the_ledger(app, desk, seed):  # noqa: F811
    random, claims = Random(seed), []
    app.go_to("2026-05-20")
    for _ in range(2):
        paid = random.choice(["400.00", "650.00", "830.00", "1000.00"])
        paid_on = random.choice(["2026-04-02", "2026-05-01"])
        bill = desk.bill(TARIFFS[seed % len(TARIFFS)], "1000.00", paid, paid_on)
        claims += [desk.claim(bill, random.choice(["100.00", "200.00"])) for _ in range(3)]
    for _ in range(5):
        app.now += timedelta(random.choice([0, 3, 25]))
        if random.random() < 0.3:
            app.pay(random.choice(desk.bills), str(app.now.date()), "120.00")
        accrue(app, desk.bills)
        chosen = random.sample(claims, random.choice([1, 1, 3, 4]))
        for claim in chosen:
            if app.claim(claim)["status"] == "resolved":
                app.analyst.post(f"/claims/{claim['id']}/reopen", WHY)
        until = str(app.now.date() + timedelta(20))
        terms = random.choice([{}, {}, {"waive_interest": True}, {"waive_penalty_until": until}])
        percent = random.choice([0, 30, 100])
        if chosen[1:]:
            desk.batch(chosen, percent=percent, **terms)
        else:
            desk.resolve(chosen[0], str(Decimal(chosen[0]["amount"]) * percent // 100), **terms)
