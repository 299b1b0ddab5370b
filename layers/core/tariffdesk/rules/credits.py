"""When each part of a bill's credit arose, and which parts stand behind what was applied."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from tariffdesk.rules.facts import Case
from tariffdesk.rules.money import ZERO
from tariffdesk.rules.settlement.adjustments import waived_parts, waivers_of
from tariffdesk.rules.statement import statement
from tariffdesk.rules.terms import Tariff


class CreditPart(NamedTuple):
    arose_on: date
    amount: Decimal


def credit_parts(tariff: Tariff, case: Case, as_of: date) -> list[CreditPart]:
    """A bill's credit balance by the day on which it arose, oldest first.

    A part arose on the day since which the bill has never had less credit. So a later charge or
    refund comes off the newest part before it.
    """
    by_day: defaultdict[date, Decimal] = defaultdict(lambda: ZERO)
    for day, amount in _in_carriers_favor(tariff, case, as_of):
        if day <= as_of:
            by_day[day] += amount
    parts, left = list[CreditPart](), sum(by_day.values(), ZERO)
    credit = left
    for day in sorted(by_day, reverse=True):
        credit -= by_day[day]
        if (amount := left - max(credit, ZERO)) > 0:
            parts.append(CreditPart(day, amount))
            left -= amount
    return parts[::-1]


def _in_carriers_favor(tariff: Tariff, case: Case, as_of: date) -> Iterator[tuple[date, Decimal]]:
    """Each term of the statement's balance, with its day. A write-off never leaves a credit."""
    found, bill = statement(tariff, case, as_of), case.bill
    # What is paid ahead of the bill's date is no credit.
    yield bill.bill_date if bill.amount < 0 else date.min, -bill.amount
    yield from ((p.available_on, p.amount) for p in case.payments if p.counts_by(as_of))
    yield from ((refund.refunded_on, -refund.amount) for refund in case.refunds)
    for claim in case.claims:
        if claim.takes_dollars and (decision := claim.decided_by(as_of)):
            yield from ((credit.credited_on, credit.amount) for credit in decision.credits())
    for line in found.lines:
        amount = line.amount if line.kind == "interest_credit" else -line.amount
        yield min(line.end, as_of), amount
    yield from waived_parts(waivers_of(case, as_of), found.late_penalty + found.fees, found.lines)


class Backing(NamedTuple):
    # For each applied credit, what is left of it, and the days from which that can count.
    applied: list[list[CreditPart]]
    unapplied: list[CreditPart]


def backing(parts: Iterable[CreditPart], applied: Iterable[CreditPart]) -> Backing:
    """Sets a bill's credit against what was applied from it, given in the order applied.

    What exceeds the credit is taken back, newest first. What the bill did not yet have on its day,
    as after a payment's date was corrected, counts only from the day on which it did.
    """
    pool, kept = dict(parts), []
    left = sum(pool.values(), ZERO)
    for arose_on, amount in applied:
        kept.append(CreditPart(arose_on, min(amount, left)))
        left -= kept[-1].amount
    backed: list[dict[date, Decimal]] = [{} for _ in kept]
    for index, (arose_on, wanted) in sorted(enumerate(kept), key=lambda pair: pair[1].arose_on):
        earlier = sorted((day for day in pool if day <= arose_on), reverse=True)
        for day in [*earlier, *sorted(day for day in pool if day > arose_on)]:
            if taken := min(wanted, pool[day]):
                counts_from = max(day, arose_on)
                backed[index][counts_from] = backed[index].get(counts_from, ZERO) + taken
                pool[day], wanted = pool[day] - taken, wanted - taken
    return Backing([_parts(each) for each in backed], _parts(pool))


def _parts(by_day: dict[date, Decimal]) -> list[CreditPart]:
    return [CreditPart(day, amount) for day, amount in sorted(by_day.items()) if amount]
