"""Random histories side by side, under DynamoDB's documented behavior, against the oracle."""

import json
import os
import random
from collections import Counter
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal

import pytest

from tariffdesk.rules.errors import InvalidError
from tariffdesk.schemas.adjustments import NewAdjustment
from tariffdesk.schemas.bills import NewBill, NewPayment, PaymentReturn
from tariffdesk.schemas.claims import Approval, ClaimQuery, Notice, Reason, Resolution
from tariffdesk.schemas.fields import parse
from tariffdesk.schemas.reports import ReportQuery
from tariffdesk.workflow.admin.verify import verify
from tariffdesk.workflow.billing.bills import add_bill
from tariffdesk.workflow.billing.payments import add_payment, return_payment
from tariffdesk.workflow.claims.correspondence import reopen, request_information, withdraw
from tariffdesk.workflow.claims.filing import file_claim
from tariffdesk.workflow.claims.resolution import approve, propose_resolution, send_back
from tariffdesk.workflow.claims.views import list_claims
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.errors import ConflictError, ContendedError
from tariffdesk.workflow.ledger.adjustments import (
    approve_adjustment,
    propose_adjustment,
    propose_void,
)
from tariffdesk.workflow.reports.delivery import get_report
from tariffdesk.workflow.reports.overview import get_overview
from tariffdesk.workflow.roles import Actor
from tests.app import ACCOUNT, notice
from tests.books import before_the_upgrade
from tests.rules import oracle
from tests.weak_consistency import WeakDynamoDB

pytestmark = pytest.mark.slow

SEEDS = range(int(os.environ.get("HISTORIES", "12")))
BILL_DATE, TODAY = date(2026, 3, 5), date(2026, 9, 30)
DAYS = [date(2026, 4, 1), date(2026, 4, 20), date(2026, 6, 15), TODAY]
WHY = Reason(reason="Because")


def analyst():
    return Context(Actor("a", "analyst", "analyst"))


def approver():
    return Context(Actor("b", "approver", "approver"))


def carrier():
    return Context(Actor("c", "clerk", "carrier", "ZZA"))


def money(cents):
    return str(Decimal(cents).scaleb(-2))


class History:
    """Takes steps on one bill, and keeps what was answered as done. Amounts are cents."""

    def __init__(self, seed, invoice):
        self.random = random.Random(f"{seed} {invoice}")
        self.names = {"account_number": ACCOUNT, "invoice_number": invoice}
        self.names["bill_date"] = str(BILL_DATE)
        self.bill_id, self.payments, self.claims, self.undecided = None, {}, {}, []
        self.adjustments, self.denied, self.done = {}, [], Counter()

    def add_bill(self):
        self.bill_id = add_bill(analyst(), parse(NewBill, self.names | {"amount": "10000.00"})).id

    def file(self):
        cents, day = self.random.choice([33333, 50000, 100000]), self.random.choice(DAYS[:2])
        body = notice(self.names, money(cents), filed_on=day, documented_on=day)
        # The claims would exceed their bill.
        with suppress(InvalidError):
            claim_id = file_claim(analyst(), parse(Notice, body)).id
            self.claims[claim_id] = {"amount": cents, "filed_on": day, "documented_on": day}
            self.undecided.append(claim_id)

    def pay(self):
        facts = {"received_on": self.random.choice(DAYS)}
        facts["amount"] = self.random.choice([50000, 400000, 720000, 900000])
        if self.random.random() < 0.2:
            facts |= {"amount": 1250, "for": "charges"}
        body = facts | {"reference": str(self.random.random()), "amount": money(facts["amount"])}
        self.payments[add_payment(analyst(), self.bill_id, parse(NewPayment, body)).id] = facts

    def bounce(self):
        if good := [key for key, facts in self.payments.items() if "returned" not in facts]:
            self.payments[key := self.random.choice(good)]["returned"] = True
            return_payment(analyst(), self.bill_id, key, PaymentReturn(reason="No funds"))

    def take(self):
        return self.undecided.pop(self.random.randrange(len(self.undecided)))

    def resolve(self):
        if self.undecided:
            facts = self.claims[claim_id := self.take()]
            granted = facts["amount"] * self.random.randint(0, 2) // 2
            decided = {
                "resolved_on": max(self.random.choice(DAYS[2:]), facts.get("resolved_on", DAYS[0])),
                "waive_interest": self.random.random() < 0.3,
                "waive_penalty_until": self.random.choice([None, None, date(2026, 7, 15)]),
            }
            body = decided | {"granted": money(granted), "reason": "Checked"}
            try:
                propose_resolution(analyst(), claim_id, parse(Resolution, body))
                approve(approver(), claim_id, Approval())
            except (ConflictError, ContendedError) as refusal:
                if "written off" not in str(refusal):
                    raise
                return
            facts |= decided | {"granted": granted}
            if not granted:
                self.denied.append(claim_id)

    def reopen(self):
        """Only what was denied in full: the oracle knows no earlier credit."""
        if self.denied:
            reopen(analyst(), claim_id := self.denied.pop(), WHY)
            self.undecided.append(claim_id)

    def withdraw(self):
        if self.undecided and "granted" not in self.claims[self.undecided[-1]]:
            withdraw(carrier(), claim_id := self.undecided.pop(), WHY)
            del self.claims[claim_id]

    def adjust(self, kind):
        # There may be nothing to forgive, or a claim in the way.
        with suppress(InvalidError, ConflictError, ContendedError):
            asked = propose_adjustment(
                analyst(), self.bill_id, NewAdjustment(kind=kind, reason="So")
            )
            made = approve_adjustment(approver(), self.bill_id, asked.id)
            self.adjustments[made.id] = kind, int(made.amount * 100)
            self.done[kind] += 1

    def waive(self):
        self.adjust("waiver")

    def write_off(self):
        self.adjust("write_off")

    def void(self):
        if self.adjustments:
            del self.adjustments[key := self.random.choice(list(self.adjustments))]
            asked = propose_void(analyst(), self.bill_id, key, WHY)
            approve_adjustment(approver(), self.bill_id, asked.id)

    def steps(self, count, **weights):
        for name in self.random.choices(list(weights), list(weights.values()), k=count):
            getattr(self, name)()

    def owed(self, tariff):
        case = {"tariff": tariff, "as_of": TODAY, "payments": list(self.payments.values())}
        case |= {"bill": {"bill_date": BILL_DATE, "amount": 1000000}}
        claims = [self.claims[key] for key in sorted(self.claims)]
        standing = list(self.adjustments.values())
        case["waivers"] = [{"amount": c, "waived_on": TODAY} for k, c in standing if k == "waiver"]
        if written_off := [cents for kind, cents in standing if kind == "write_off"]:
            (amount,) = written_off
            case["write_off"] = {"amount": amount, "written_off_on": TODAY}
        found = oracle.settle(case | {"claims": claims}, {})
        owed = {
            "dispute_credit": -sum(claim.get("granted", 0) for claim in claims),
            "interest_credit": -found["interest_credit"],
            "late_penalty": found["late_penalty"],
            "fee": found["fees"],
            "waiver": -found["waived"],
            "write_off": -found["written_off"],
        }
        return {kind: money(cents) for kind, cents in owed.items() if cents}


def settle_down(app):
    """What a step had no time for is the sweep's."""
    app.now += timedelta(minutes=2)
    assert not app.sweep()["failed"]


@pytest.mark.parametrize("seed", SEEDS)
def test_every_ledger_ends_as_the_separate_calculation_says(app, seed):
    tariff = ["nuvox-mo-2", "embarq-mo-26", "broadwing-fl-3"][seed % 3]
    app.account(tariff)
    history = History(seed, "1")
    history.add_bill()
    for step in (*[history.file] * 5, history.pay, history.resolve):
        step()
    weak = WeakDynamoDB(seed)
    weights = {"file": 3, "pay": 3, "bounce": 1, "resolve": 5, "withdraw": 1, "waive": 2}
    weak.run(*[lambda: history.steps(4, reopen=1, void=1, **weights)] * 3)
    settle_down(app)
    assert weak.canceled
    assert weak.partly_visible
    assert app.posted({"id": history.bill_id}) == history.owed(tariff)
    assert verify(app.context()).differences == []


@pytest.mark.parametrize("seed", SEEDS)
def test_what_is_forgiven_ends_as_the_separate_calculation_says(app, seed):
    tariff = ["nuvox-mo-2", "embarq-mo-26", "broadwing-fl-3"][seed % 3]
    app.account(tariff)
    history = History(seed, "1")
    history.add_bill()
    for step in (*[history.file, history.resolve] * 3, history.write_off):
        step()
    assert history.done["write_off"] == 1
    weights = {"pay": 3, "bounce": 1, "waive": 2, "write_off": 3, "void": 3, "file": 1}
    WeakDynamoDB(seed).run(*[lambda: history.steps(4, reopen=1, resolve=2, **weights)] * 3)
    settle_down(app)
    assert app.posted({"id": history.bill_id}) == history.owed(tariff)
    assert verify(app.context()).differences == []


@pytest.mark.parametrize("seed", SEEDS)
def test_no_claim_is_left_waiting_for_a_bill_that_came_meanwhile(app, seed):
    app.account("nuvox-mo-2")
    histories = [History(seed, invoice) for invoice in "1234"]

    def add_bills():
        for history in histories:
            history.add_bill()

    def file():
        for history in histories:
            history.file()

    WeakDynamoDB(seed).run(add_bills, file)
    claims = app.analyst.every("/claims")
    assert [claim["bill_id"] for claim in claims if claim["bill_id"]] == [
        histories[int(claim["invoice_number"]) - 1].bill_id for claim in claims
    ]
    assert len(claims) == 4


@pytest.mark.parametrize("upgraded", [True, False])
@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 3])
def test_lists_reports_and_sums_hold_each_claim_once_while_it_changes(app, seed, upgraded):
    bill = app.bill("nuvox-mo-2")
    ids = [app.file(bill, "100.00")["id"] for _ in range(10)]
    if not upgraded:
        before_the_upgrade()
    chance, half = random.Random(seed), Resolution(granted="50.00", reason="Half")

    def change():
        for claim_id in chance.choices(ids, k=10):
            try:
                propose_resolution(analyst(), claim_id, half)
            except (ConflictError, ContendedError):
                with suppress(ConflictError, ContendedError):
                    send_back(analyst(), claim_id, WHY)
                    request_information(analyst(), claim_id, WHY)

    def report():
        for _ in range(3):
            found = json.loads(get_report(analyst(), "open-disputes", ReportQuery()).content)
            assert Counter(row["claim_id"] for row in found["data"]) == Counter(ids)
            assert found["totals"]["amount"] == "1000.00"

    def page():
        listed, query = [], ClaimQuery(status="unresolved", limit=3)
        while query:
            found = list_claims(analyst(), query)
            listed += [claim.id for claim in found.data]
            query = found.next_cursor and query.model_copy(update={"cursor": found.next_cursor})
        assert listed == ids

    def add_up():
        for _ in range(8):
            sums = get_overview(analyst()).unresolved
            assert (sums.claims, str(sums.amount)) == (10, "1000.00")

    WeakDynamoDB(seed, longest_stall=20).run(change, change, report, page, add_up)
