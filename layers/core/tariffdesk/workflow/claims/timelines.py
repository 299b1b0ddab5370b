"""The days that matter to a claim, and the spans over which money accrues on it."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from tariffdesk.rules.dated import NoRuleError
from tariffdesk.rules.facts import Decision
from tariffdesk.rules.lines import Line, Working
from tariffdesk.rules.money import ZERO
from tariffdesk.rules.settlement.calculation import work_decision
from tariffdesk.rules.settlement.interest import threshold
from tariffdesk.rules.settlement.penalties import dispute_grace
from tariffdesk.schemas.claims import UNRESOLVED
from tariffdesk.store.claims.claims import Claim
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.ledger.bill_ledger import BillLedger, claim_ledger, tariff_of
from tariffdesk.workflow.ledger.exposure import if_won
from tariffdesk.workflow.lookup import claim_for
from tariffdesk.workflow.roles import ANYONE

Happening = Literal[
    "billed",
    "due",
    "grace",
    "threshold",
    "paid",
    "returned",
    "filed",
    "documented",
    "resolved",
    "appealed",
    "today",
]


class Mark(NamedTuple):
    on: date
    what: Happening
    amount: Decimal | None = None


class Timeline(NamedTuple):
    marks: list[Mark]
    # The settlement's lines. While unresolved: those of a full grant, and of a denial, today.
    spans: list[Line]
    decided: bool


@use_case(ANYONE)
def get_timeline(context: Context, claim_id: str) -> Timeline:
    """Read a claim's timeline. A proposal leaves no trace, since the carrier reads it too."""
    claim = claim_for(context, claim_id)
    ledger = claim_ledger(context, claim)
    marks = list(_of_bill(ledger)) if ledger else []
    if claim.notice.bill_date and not ledger:
        marks.append(Mark(claim.notice.bill_date, "billed"))
    marks += _of_claim(claim)
    spans = list(claim.ruling.settlement.lines) if claim.ruling else []
    if ledger and claim.status != "withdrawn":
        with suppress(NoRuleError):
            marks += _of_tariff(ledger, claim)
            spans = _either_way(ledger, claim) if claim.status in UNRESOLVED else spans
    if claim.status not in ("resolved", "withdrawn"):
        marks.append(Mark(context.today(tariff_of(context, claim, ledger)), "today"))
    return Timeline(sorted(marks, key=lambda mark: mark.on), spans, claim.status == "resolved")


def _of_bill(ledger: BillLedger) -> Iterator[Mark]:
    yield Mark(ledger.bill.facts.bill_date, "billed", ledger.bill.facts.amount)
    if ledger.due_date:
        yield Mark(ledger.due_date, "due")
    for payment in (each.now.facts() for each in ledger.bill.payments):
        if payment.returned_on:
            yield Mark(payment.returned_on, "returned", payment.amount)
        elif payment.amount:
            yield Mark(payment.available_on, "paid", payment.amount)


def _of_claim(claim: Claim) -> Iterator[Mark]:
    yield Mark(claim.filed_on, "filed", claim.notice.amount)
    if claim.documented_on and claim.documented_on != claim.filed_on:
        yield Mark(claim.documented_on, "documented")
    if claim.ruling:
        yield Mark(claim.ruling.settlement.resolved_on, "resolved")
    if claim.appealed_on:
        yield Mark(claim.appealed_on, "appealed")


def _of_tariff(ledger: BillLedger, claim: Claim) -> Iterator[Mark]:
    """A grace bears only on dollars that were withheld, and a threshold on dollars paid."""
    allocation, facts = ledger.allocation(ledger.today), claim.facts
    if (due := allocation.due_date) is None:
        return
    terms = ledger.tariff.terms_for(facts.service)
    penalty = terms.late_penalty.get(allocation.bill.bill_date)
    interest = terms.interest_credit.get(allocation.bill.bill_date)
    withheld = allocation.paid_by(due) < allocation.bill.amount
    if penalty and withheld:
        if end := dispute_grace(allocation, penalty, due, facts)[0]:
            yield Mark(end, "grace")
        elif penalty.grace:
            yield Mark(penalty.grace.span.after(due, ledger.tariff.calendar), "grace")
    can_earn = interest and not (withheld and interest.needs_bill_paid_by_due_date)
    if interest and can_earn and (day := threshold(allocation, interest, due, facts)):
        yield Mark(day, "threshold")


def _either_way(ledger: BillLedger, claim: Claim) -> list[Line]:
    allocation, facts, work = ledger.allocation(ledger.today), claim.facts, Working()
    if decision := facts.decision:
        work_decision(
            work, allocation, facts, decision, ledger.place_of(allocation, facts, decision)
        )
        penalties = [line for line in work.lines if line.kind == "late_penalty"]
        return [*if_won(ledger, facts, decision, ledger.today).lines, *penalties]
    granted, place = allocation.granting(facts.amount), allocation.next_place
    work_decision(work, granted, facts, Decision(facts.amount, ledger.today), place)
    work_decision(work, allocation, facts, Decision(ZERO, ledger.today), place)
    return work.lines
