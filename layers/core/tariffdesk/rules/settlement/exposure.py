"""What an open claim would come to if it were decided today, either way."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from tariffdesk.rules.facts import Claim, Decision
from tariffdesk.rules.lines import Working
from tariffdesk.rules.money import ZERO
from tariffdesk.rules.settlement.adjustments import charges_through
from tariffdesk.rules.settlement.allocation import Allocation, unpaid_on
from tariffdesk.rules.settlement.calculation import work_decision


@dataclass(frozen=True, slots=True)
class IfGranted:
    """What the company would credit. `paid` is the part of the credit that it already holds."""

    credit: Decimal
    paid: Decimal
    interest_credit: Decimal
    total: Decimal


@dataclass(frozen=True, slots=True)
class IfDenied:
    """What the company would collect."""

    unpaid: Decimal
    late_penalty: Decimal
    total: Decimal


@dataclass(frozen=True, slots=True)
class Exposure:
    as_of: date
    if_granted: IfGranted
    if_denied: IfDenied


def amount_only(as_of: date, at_stake: Decimal) -> Exposure:
    """Denying a claim that takes none of the bill's dollars adds nothing to what is owed."""
    return Exposure(as_of, IfGranted(at_stake, ZERO, ZERO, at_stake), IfDenied(ZERO, ZERO, ZERO))


def exposures(allocation: Allocation, claims: Sequence[Claim]) -> list[Exposure]:
    """Price open claims, in the order filed, as if all were granted and as if all were denied.

    Any other open claim on the bill is taken to stay open.
    """
    as_of, place = allocation.as_of, allocation.next_place
    all_granted = allocation.granting(sum((c.amount for c in claims if c.takes_dollars), ZERO))
    found, waived_through = [], allocation.totals.waived_through
    for claim in claims:
        if not claim.takes_dollars:
            found.append(amount_only(as_of, claim.amount))
            continue
        work = Working(worded=bool(waived_through))
        work_decision(work, all_granted, claim, Decision(claim.amount, as_of), place)
        work_decision(work, allocation, claim, Decision(ZERO, as_of), place)
        interest, penalty = work.total("interest_credit"), work.total("late_penalty")
        if waived_through:
            penalty -= charges_through(work.lines, waived_through[-1])
        paid = claim.amount - unpaid_on(as_of, all_granted.granted_slices(place, claim.amount))
        unpaid = unpaid_on(as_of, allocation.denied_slices(place, claim.amount))
        granted = IfGranted(claim.amount, paid, interest, claim.amount + interest)
        found.append(Exposure(as_of, granted, IfDenied(unpaid, penalty, unpaid + penalty)))
        place = place.past(claim.amount, claim.amount)
    return found


def combined(as_of: date, parts: Iterable[Exposure]) -> Exposure:
    credit = paid = interest = unpaid = penalty = ZERO
    for part in parts:
        credit += part.if_granted.credit
        paid += part.if_granted.paid
        interest += part.if_granted.interest_credit
        unpaid += part.if_denied.unpaid
        penalty += part.if_denied.late_penalty
    granted = IfGranted(credit, paid, interest, credit + interest)
    return Exposure(as_of, granted, IfDenied(unpaid, penalty, unpaid + penalty))
