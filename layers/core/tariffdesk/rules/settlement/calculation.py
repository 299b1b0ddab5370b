"""The one calculation. Quotes, statements, exposure and postings all come through here."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from tariffdesk.rules.deadlines import missed_window
from tariffdesk.rules.facts import Claim, Decision, Payment
from tariffdesk.rules.lines import Line, Note, Working
from tariffdesk.rules.money import ZERO
from tariffdesk.rules.readings import ReadingUsed, readings_used
from tariffdesk.rules.settlement.allocation import NO_PLACE, Allocation, Place, Totals
from tariffdesk.rules.settlement.assumptions import note_due_date, note_missed_window, note_service
from tariffdesk.rules.settlement.interest import credit_granted
from tariffdesk.rules.settlement.penalties import (
    charge_denied,
    charge_late_fees,
    charge_returns,
    charge_undisputed,
)

# Why a claim that takes none of the bill's dollars bears neither penalty nor interest.
_AGAINST_CHARGES = (
    "The claim disputes late payment charges and fees, so it takes none of the bill's own amount. "
    "A grant waives that much of them, and earns no interest."
)
_REPEAT = (
    "The claim repeats one that was decided, so it takes none of the bill's amount, and stops no "
    "late payment charge."
)


@dataclass(frozen=True, slots=True)
class Settlement:
    """What one resolved claim comes to, apart from the rest of its bill."""

    as_of: date
    resolved_on: date
    granted: Decimal
    denied: Decimal
    late_penalty: Decimal
    interest_credit: Decimal
    lines: tuple[Line, ...]
    notes: tuple[Note, ...]
    readings: tuple[ReadingUsed, ...]


def begin(allocation: Allocation, worded: bool = True) -> Working:
    work = Working([], [], set(), worded, {})
    if not worded:
        return work
    if allocation.due_date:
        work.topics.add("due")
        note_due_date(work, allocation)
    else:
        text = (
            f"No payment terms are on file for {allocation.tariff.name}: only principal is settled."
        )
        work.note("no_payment_terms", None, text, None)
    if allocation.totals.disputed and allocation.fills:
        work.topics.add("payment_order")
    return work


def work_undisputed(work: Working, allocation: Allocation, payments: Iterable[Payment]) -> None:
    charge_undisputed(work, allocation)
    charge_returns(work, allocation, payments)


def work_window(work: Working, allocation: Allocation, claim: Claim) -> bool:
    """Note a missed dispute window, and return whether the claim is time-barred."""
    work.topics.add("window")
    missed = missed_window(allocation.tariff, allocation.bill, claim, allocation.as_of, allocation)
    if missed:
        text = f"The claim is time-barred: the dispute window closed on {missed.on}."
        work.note("time_barred", claim.id, text, missed.clause)
        note_missed_window(work, allocation, claim)
    return missed is not None


def note_takes_no_dollars(work: Working, claim: Claim) -> None:
    code, text = ("repeat", _REPEAT) if claim.repeat else ("against_charges", _AGAINST_CHARGES)
    work.note(code, claim.id, text, None)


def work_decision(
    work: Working, allocation: Allocation, claim: Claim, decision: Decision, place: Place
) -> None:
    if not claim.takes_dollars:
        note_takes_no_dollars(work, claim)
        return
    work.topics.add(allocation.tariff.terms_for(claim.service).section)
    before = len(work.lines)
    if denied := claim.amount - decision.granted:
        if allocation.tariff.denied_due:
            # Time to pay counts from this decision, which may be only supposed.
            claim = replace(claim, decision=decision)
        charge_denied(work, allocation, claim, place, denied, decision.waive_penalty_until)
    if decision.granted:
        credit_granted(work, allocation, claim, decision, place)
    if lines := work.lines[before:]:
        note_service(work, allocation, claim, lines)


def work_bill(
    work: Working, allocation: Allocation, payments: Iterable[Payment], claims: Iterable[Claim]
) -> None:
    """Work out every penalty, fee and interest credit on the bill."""
    work_undisputed(work, allocation, payments)
    for claim, decision, place in places_of(claims, allocation.as_of):
        work_decision(work, allocation, claim, decision, place)
    if allocation.tariff.has_late_fee and work.late:
        charge_late_fees(work, allocation, work.total("late_penalty"))


def settle(
    allocation: Allocation, claim: Claim, decision: Decision, place: Place, worded: bool = True
) -> Settlement:
    """Settle one claim. The allocation must count its decision, and only `worded` gives lines."""
    work = begin(allocation, worded)
    work_window(work, allocation, claim)
    work_decision(work, allocation, claim, decision, place)
    return Settlement(
        allocation.as_of,
        decision.resolved_on,
        decision.granted,
        claim.amount - decision.granted,
        work.total("late_penalty"),
        work.total("interest_credit"),
        tuple(work.lines),
        tuple(work.notes),
        readings_used(allocation.tariff.readings, work.topics) if worded else (),
    )


def totals_of(claims: Iterable[Claim], due_date: date | None, as_of: date) -> Totals:
    disputed = by_due_date = denied = granted = ZERO
    for claim in claims:
        if not claim.takes_dollars:
            continue
        disputed += claim.amount
        if due_date and claim.filed_on <= due_date:
            by_due_date += claim.amount
        if decision := claim.decided_by(as_of):
            denied += claim.amount - decision.granted
            granted += decision.granted
    return Totals(disputed, by_due_date, denied, granted)


def places_of(claims: Iterable[Claim], as_of: date) -> Iterator[tuple[Claim, Decision, Place]]:
    """The decided claims in order of resolution, and on one day in the order filed."""
    decided = [(claim, decision) for claim in claims if (decision := claim.decided_by(as_of))]
    decided.sort(key=lambda pair: (pair[1].resolved_on, pair[0].filed_on))
    place = Place()
    for claim, decision in decided:
        if claim.takes_dollars:
            yield claim, decision, place
            place = place.past(claim.amount - decision.granted, decision.granted)
        else:
            yield claim, decision, NO_PLACE
