"""When a sum that was withheld and then denied falls due."""

from datetime import date
from typing import NamedTuple

from tariffdesk.rules.deadlines import day_of
from tariffdesk.rules.facts import Claim
from tariffdesk.rules.funds import funds_on
from tariffdesk.rules.settlement.allocation import Allocation
from tariffdesk.rules.terms import DateRule, DeniedDue


class TimeToPay(NamedTuple):
    terms: DeniedDue
    # None where the claim failed a condition, which `why` then names.
    until: date | None
    why: str


def time_to_pay(allocation: Allocation, claim: Claim) -> TimeToPay | None:
    """Return when a decided claim's denied sum is due, or None if the tariff gives no time."""
    terms = allocation.tariff.denied_due.get(allocation.bill.bill_date)
    if terms is None or claim.decision is None or not claim.takes_dollars:
        return None
    denied_on = claim.decision.resolved_on

    def day(rule: DateRule | None) -> date | None:
        return day_of(rule, allocation.tariff, allocation.bill, claim, denied_on) if rule else None

    if (last := day(terms.claimed_by)) and claim.filed_on > last:
        failed = f"the claim was filed on {claim.filed_on}, after {last}"
    elif (last := day(terms.documented_by)) and not claim.documented_by(min(last, denied_on)):
        failed = f"the claim was not documented by {min(last, denied_on)}"
    elif terms.needs_escrow and not (
        claim.in_escrow_on(denied_on) and funds_on(allocation, claim, denied_on) != "withheld"
    ):
        failed = "the sum was not put in escrow"
    elif until := day(terms.by):
        until = max(until, allocation.due_date or until)
        return TimeToPay(terms, until, f"The denied sum falls due on {until}.")
    else:
        return None
    return TimeToPay(terms, None, f"The denied sum keeps the bill's due date: {failed}.")
