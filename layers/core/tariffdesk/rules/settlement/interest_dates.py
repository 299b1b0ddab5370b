"""When leaving a claim open starts to cost interest."""

from datetime import date, timedelta
from typing import NamedTuple

from tariffdesk.rules.dated import DAY
from tariffdesk.rules.facts import Claim, Decision
from tariffdesk.rules.lines import Working
from tariffdesk.rules.settlement.allocation import Allocation
from tariffdesk.rules.settlement.interest import credit_granted, interest_start, threshold


class InterestDay(NamedTuple):
    """A grant made `on` this day or later earns interest, which counts from `runs_after`."""

    on: date
    clause: str
    runs_after: date


def first_interest_day(allocation: Allocation, claim: Claim) -> InterestDay | None:
    """The first resolution date on which a full grant carries interest, as the facts stand."""
    terms = allocation.tariff.terms_for(claim.service).interest_credit.get(
        allocation.bill.bill_date
    )
    due = allocation.due_date
    paid_on = allocation.slices(allocation.bill.amount - claim.amount, claim.amount)[0].paid_on
    if not (terms and due and paid_on and claim.takes_dollars):
        return None
    start = interest_start(allocation, terms, due, claim, paid_on)
    day = DAY + max(
        start,
        paid_on + timedelta(terms.free_days),
        threshold(allocation, terms, due, claim) or paid_on,
    )
    # Whether the other conditions hold is for the one calculation to say.
    then, work = max(day, allocation.as_of), Working(worded=False)
    granted, place = allocation.granting(claim.amount), allocation.next_place
    credit_granted(work, granted, claim, Decision(claim.amount, then), place)
    return InterestDay(day, terms.clause, start) if "interest_credit" in work.sums else None
