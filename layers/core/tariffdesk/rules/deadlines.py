"""The dates that a tariff sets for a bill and its claims. Each is a span from a named event."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from tariffdesk.rules.dated import DAY
from tariffdesk.rules.errors import invalid
from tariffdesk.rules.facts import Bill, Claim
from tariffdesk.rules.funds import paid_of, was_paid
from tariffdesk.rules.money import ZERO
from tariffdesk.rules.settlement.allocation import Allocation
from tariffdesk.rules.terms import Anchor, DateRule, Tariff, TimeLimit

PAYING = ("payment", "escrow", "payment_or_escrow", "undisputed_payment")


@dataclass(frozen=True, slots=True)
class Deadline:
    on: date
    clause: str


def _event(
    tariff: Tariff, bill: Bill, claim: Claim | None, as_of: date, event: Anchor
) -> date | None:
    """Return the day of an event, or None if it has not happened."""
    if event == "bill_date":
        return bill.bill_date
    if event == "mailed_on":
        return bill.mailed_on or bill.bill_date
    if event == "received_on":
        return bill.received_on or bill.mailed_on or bill.bill_date
    if event == "printed_due_date":
        return bill.printed_due_date
    if event == "due_date":
        return due_date(tariff, bill)
    if claim is None:
        return None
    decision = claim.decided_by(as_of)
    return {
        "filed_on": claim.filed_on,
        "documented_on": claim.documented_by(as_of),
        "denied_on": decision.resolved_on if decision and decision.granted < claim.amount else None,
        "appealed_on": appealed_by(claim, as_of),
        "service_date": claim.service_date,
    }[event]


def appealed_by(claim: Claim, day: date) -> date | None:
    return claim.appealed_on if claim.appealed_on and claim.appealed_on <= day else None


def day_of(
    rule: DateRule, tariff: Tariff, bill: Bill, claim: Claim | None = None, as_of: date = date.max
) -> date | None:
    """The day that a rule gives, or None while it waits for an event."""
    days, calendar = [], tariff.calendar
    for count in rule.counts:
        if given := _dated(tariff, bill, claim, as_of, count.after, count.optional):
            span = count.span
            days.append((span.before if count.before else span.after)(given, calendar))
        elif count.optional:
            continue
        elif count.after == "printed_due_date":
            raise invalid(count.after, f"is required, because {tariff.id} counts from it")
        elif rule.take == "later":
            return None
    if not days:
        return None
    day = min(days) if rule.take == "earlier" else max(days)
    if rule.closed_day == "stays":
        return day
    if rule.closed_day == "nearest":
        return calendar.nearest_open(day)
    return calendar.next_open(day, DAY if rule.closed_day == "next" else -DAY)


def _dated(
    tariff: Tariff, bill: Bill, claim: Claim | None, as_of: date, event: Anchor, optional: bool
) -> date | None:
    """An optional count assumes no mailing or receipt."""
    if optional and event in ("mailed_on", "received_on"):
        return bill.mailed_on if event == "mailed_on" else bill.received_on
    return _event(tariff, bill, claim, as_of, event)


def due_date(tariff: Tariff, bill: Bill) -> date | None:
    """Return the day on which the bill is due, or None if the tariff has no payment terms."""
    # A credit prints no due date, and needs none.
    printed = bill.printed_due_date or (bill.bill_date if bill.amount < ZERO else None)
    return _due_date(tariff, bill.bill_date, bill.mailed_on, printed, bill.received_on)


@lru_cache(maxsize=16384)
def _due_date(
    tariff: Tariff,
    bill_date: date,
    mailed_on: date | None,
    printed: date | None,
    received_on: date | None = None,
) -> date | None:
    """Work out a due date. The result is cached, because many bills share a few dates."""
    if not tariff.due:
        return None
    bill = Bill(bill_date, ZERO, mailed_on, printed, received_on)
    return day_of(tariff.due.on(bill_date), tariff, bill)


def limits_for(
    tariff: Tariff, bill: Bill, claim: Claim, as_of: date, allocation: Allocation | None = None
) -> list[tuple[TimeLimit, date]]:
    """The time limits that run on a claim, each with its last day."""
    return [
        (limit, day)
        for limit in tariff.limits_on(bill.bill_date)
        if claim.against == "bill" or not _is_about_principal(limit)
        if limit.when is None or (limit.when == "paid") == was_paid(allocation, claim)
        if (day := day_of(limit.by, tariff, bill, claim, as_of))
    ]


def _is_about_principal(limit: TimeLimit) -> bool:
    """No dispute window applies to a claim against charges, and it withholds nothing."""
    return limit.if_missed == "time_barred" or limit.step in (*PAYING, "notice", "billing")


def is_missed(
    limit: TimeLimit,
    last_day: date,
    bill: Bill,
    claim: Claim,
    as_of: date,
    allocation: Allocation | None,
) -> bool:
    """Whether the step came late, or has not come and no longer can in time."""
    if limit.step in PAYING:
        # A payment that had to come before the claim is missed as soon as the claim is filed.
        over = as_of > last_day or last_day <= claim.filed_on
        return over and not is_paid_up(limit, claim, min(last_day, as_of), allocation)
    if limit.step == "appeal":
        return (appealed_by(claim, as_of) or last_day) > last_day
    if limit.step == "notice":
        taken_on = claim.filed_on
    elif limit.step == "documents":
        taken_on = claim.documented_by(as_of) or as_of
    elif limit.step == "billing":
        taken_on = bill.bill_date
    else:
        decision = None if limit.by.counts_from("appealed_on") else claim.decided_by(as_of)
        taken_on = decision.resolved_on if decision else as_of
    return taken_on > last_day


def is_paid_up(limit: TimeLimit, claim: Claim, day: date, allocation: Allocation | None) -> bool:
    """A sum that is paid needs no escrow. Without the bill, nothing is held against the claim."""
    if allocation is None:
        return True
    if limit.step == "undisputed_payment":
        return allocation.paid_by(day) >= allocation.undisputed
    secured: Decimal = paid_of(allocation, claim, day)
    if limit.step != "payment":
        secured += claim.in_escrow_on(day)
    return Fraction(secured) >= Fraction(claim.amount) * limit.share


def window_closes(tariff: Tariff, bill: Bill) -> Deadline | None:
    """The last day on which the bill may be disputed, whether the sum is paid or withheld."""
    bars = [
        (limit.when, Deadline(day, limit.by.clause))
        for limit in tariff.limits_on(bill.bill_date)
        if limit.if_missed == "time_barred" and (day := day_of(limit.by, tariff, bill))
    ]
    paid, withheld = (
        min((each for when, each in bars if when in (None, funds)), key=_on, default=None)
        for funds in ("paid", "withheld")
    )
    return max(paid, withheld, key=_on) if paid and withheld else None


def claim_window_closes(
    tariff: Tariff, bill: Bill, claim: Claim, allocation: Allocation | None
) -> Deadline | None:
    """Return the last day to file this claim, whose sum was either paid or withheld."""
    limits = limits_for(tariff, bill, claim, date.max, allocation)
    bars = (
        Deadline(day, each.by.clause) for each, day in limits if each.if_missed == "time_barred"
    )
    return min(bars, key=_on, default=None)


def _on(deadline: Deadline) -> date:
    return deadline.on


def missed_bar(
    tariff: Tariff, bill: Bill, claim: Claim, as_of: date, allocation: Allocation | None = None
) -> tuple[TimeLimit, date] | None:
    """The first limit by which the claim is time-barred, with its last day."""
    if not (tariff.window or tariff.deadlines):
        return None
    first = None
    for limit, day in limits_for(tariff, bill, claim, as_of, allocation):
        bars = limit.if_missed == "time_barred" and (first is None or day < first[1])
        if bars and is_missed(limit, day, bill, claim, as_of, allocation):
            first = limit, day
    return first


def missed_window(
    tariff: Tariff, bill: Bill, claim: Claim, as_of: date, allocation: Allocation | None = None
) -> Deadline | None:
    missed = missed_bar(tariff, bill, claim, as_of, allocation)
    return Deadline(missed[1], missed[0].by.clause) if missed else None


def documents_due(
    tariff: Tariff, bill: Bill, claim: Claim, allocation: Allocation | None = None
) -> Deadline | None:
    """The last day on which completing the claim keeps all its rights."""
    found = []
    interest = tariff.terms_for(claim.service).interest_credit.get(bill.bill_date)
    if interest and interest.documents_within:
        last_day = interest.documents_within.after(claim.filed_on, tariff.calendar)
        found.append(Deadline(last_day, interest.conditions_clause))
    for limit, day in limits_for(tariff, bill, claim, date.max, allocation):
        if limit.step == "documents":
            found.append(Deadline(day, limit.by.clause))
    denied = tariff.denied_due.get(bill.bill_date)
    if denied and (rule := denied.documented_by) and (on := day_of(rule, tariff, bill, claim)):
        found.append(Deadline(on, rule.clause))
    return min(found, key=_on, default=None)
