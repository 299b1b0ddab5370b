"""Random months of batches, appeals, payments and closes, against the separate calculation."""

import random
from datetime import date, timedelta
from fractions import Fraction
from math import floor

import pytest

from tests.importer.sending import work
from tests.workflow.claims.batches.batching import (
    approving,
    cents,
    expected,
    grants,
    in_ledger,
    propose,
    read,
)

pytestmark = pytest.mark.slow
TARIFFS = ("nuvox-mo-2", "broadwing-fl-3", "embarq-mo-26")


def money(rng, least, most):
    return f"{rng.randint(least, most)}.{rng.randint(0, 99):02}"


def shares(claims, how):
    """In cents, by claim id. `claims` are in the order in which they were stored."""
    amounts = {c["id"]: cents(c["amount"]) for c in sorted(claims, key=lambda c: c["filed_on"])}
    if "percent" in how:
        part = Fraction(how["percent"]) / 100
        return {key: floor(amount * part + Fraction(1, 2)) for key, amount in amounts.items()}
    total, whole = cents(how["total"]), sum(amounts.values())
    exact = {key: Fraction(total * amount, whole) for key, amount in amounts.items()}
    odd = total - sum(map(floor, exact.values()))
    first = sorted(exact, key=lambda key: -(exact[key] % 1))[:odd]
    return {key: floor(share) + (key in first) for key, share in exact.items()}


class Months:
    def __init__(self, app, seed):
        self.app, self.rng, self.today = app, random.Random(seed), date(2026, 5, 20)
        app.go_to(self.today)
        self.bills = [
            app.bill(TARIFFS[(seed + n) % 3], f"A{n}", amount="4000.00") for n in range(2)
        ]
        self.payments, self.claims = {bill["id"]: [] for bill in self.bills}, []
        for bill in self.bills:
            for _ in range(5):
                day = self.rng.choice(["2026-03-20", "2026-03-21", "2026-04-20"])
                amount = self.rng.choice(["400.01", money(self.rng, 200, 600)])
                self.claims.append(app.file(bill, amount, filed_on=day))
            part = money(self.rng, 2000, 3500)
            self.pay(bill, "2026-04-01", part if self.rng.random() < 0.75 else "4000.00")

    def pay(self, bill, day, amount):
        self.app.pay(bill, day, amount)
        self.payments[bill["id"]].append((day, amount))

    def with_status(self, *statuses):
        listed = {c["id"]: c for c in self.app.analyst.every("/claims", limit=200)}
        return [found for c in self.claims if (found := listed[c["id"]])["status"] in statuses]

    def go_on(self):
        """Some days pass, and perhaps one other thing happens."""
        app, rng = self.app, self.rng
        self.today += timedelta(rng.choice([0, 1, 6, 25]))
        app.go_to(self.today)
        app.sweep()
        step = rng.choice(["pay", "resolve", "close"])
        if step == "pay":
            day = self.today - timedelta(rng.choice([0, 30]))
            self.pay(rng.choice(self.bills), str(day), money(rng, 100, 600))
        elif step == "resolve" and (waiting := self.with_status("open")):
            app.resolve(rng.choice(waiting), rng.choice(["0.00", "150.00"]))
        elif step == "close":
            for path in (f"/periods/2026-{month:02}" for month in range(4, self.today.month)):
                if app.analyst.get(path)["status"] == "open":
                    app.approver.post(f"{path}/close")
                    work()
                assert app.analyst.get(path)["status"] == "closed"

    def appeal(self):
        """Only denials: the separate calculation does not know of a grant made in two parts."""
        for claim in self.with_status("resolved"):
            settled = claim["settlement"]
            if settled["outcome"] == "denied" and settled["resolved_on"] < str(self.today):
                caller, step = self.rng.choice(
                    [(self.app.carrier, "escalate"), (self.app.analyst, "reopen")]
                )
                caller.post(f"/claims/{claim['id']}/{step}", {"reason": "Look again"})

    def decide(self):
        app, rng = self.app, self.rng
        if not (chosen := [c for c in self.with_status("open", "escalated") if rng.random() < 0.6]):
            return
        how = rng.choice([{"percent": "0"}, {"percent": "37.5"}, {"total": money(rng, 1, 199)}])
        waived = {
            "waive_interest": rng.random() < 0.2,
            "waive_penalty_until": rng.choice([None, None, "2026-06-10"]),
        }
        batch, proposed_on = propose(app, chosen, **how, **waived), str(self.today)
        granted = shares(chosen, how)
        assert {key: cents(each) for key, each in grants(app, batch).items()} == granted
        self.go_on()
        if approving(app, batch).status == 409:
            if (batch := read(app, batch))["status"] == "sent_back":
                return
            if "approved whole" in batch["problem"]:
                app.analyst.post(f"/batches/{batch['id']}/send-back", {"reason": "Overtaken"})
                return
            assert approving(app, batch).status == 202
        work()
        assert read(app, batch)["status"] == "done"
        settled = {key: app.claim({"id": key})["settlement"] for key in grants(app, batch)}
        for key, each in settled.items():
            assert (cents(each["granted"]), each["resolved_on"]) == (granted[key], proposed_on)
        for name in ("granted", "interest_credit", "late_penalty"):
            assert cents(batch[name]) == sum(cents(each[name]) for each in settled.values())
        for bill in self.bills:
            if bill["id"] in {c["bill_id"] for c in chosen if c["id"] in settled}:
                paid = self.payments[bill["id"]]
                assert in_ledger(app, bill) == expected(app, bill, paid, str(self.today))


@pytest.mark.parametrize("seed", range(8, 11))
def test_batches_that_wait_while_things_happen_post_the_right_figures(app, seed):
    months = Months(app, seed)
    for _ in range(4):
        months.decide()
        months.go_on()
        months.appeal()
