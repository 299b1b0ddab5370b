"""What an unresolved claim would come to today, and what one more day of waiting costs."""

from contextlib import suppress
from dataclasses import replace
from datetime import date
from decimal import Decimal

from tariffdesk.rules import facts as rules
from tariffdesk.rules.dated import DAY, NoRuleError
from tariffdesk.rules.money import ZERO
from tariffdesk.rules.settlement.adjustments import charges_through
from tariffdesk.rules.settlement.allocation import Place, unpaid_on
from tariffdesk.rules.settlement.calculation import Settlement, settle
from tariffdesk.rules.settlement.exposure import (
    Exposure,
    IfDenied,
    IfGranted,
    amount_only,
    exposures,
)
from tariffdesk.schemas.claims import UNRESOLVED
from tariffdesk.store.claims.claims import Claim
from tariffdesk.workflow.ledger.pinned_bill import PinnedBill


def price(claim: Claim, ledger: PinnedBill | None) -> tuple[Exposure | None, Decimal]:
    if ledger and claim.status in UNRESOLVED:
        # A tariff whose rates have run out must not hide the claim. Resolving it names the fault.
        with suppress(NoRuleError):
            facts, today = claim.facts, ledger.today
            if not facts.takes_dollars:
                return amount_only(today, claim.at_stake), ZERO
            now = _exposure(ledger, facts, today)
            # Dollars that were never paid earn nothing on any day.
            then = _exposure(ledger, facts, today + DAY) if now.if_granted.paid else now
            return now, max(ZERO, then.if_granted.interest_credit - now.if_granted.interest_credit)
    return None, ZERO


def if_won(
    ledger: PinnedBill, claim: rules.Claim, appealed: rules.Decision, day: date, worded: bool = True
) -> Settlement:
    """Return what an appeal that is granted in full on that day would come to."""
    whole = appealed.on_appeal(claim.amount, day)
    won = replace(claim, decision=whole)
    allocation = ledger.supposing(claim, won).allocation(day)
    last = Place(allocation.totals.denied, allocation.totals.granted - claim.amount)
    return settle(allocation, won, whole, last, worded)


def _exposure(ledger: PinnedBill, claim: rules.Claim, day: date) -> Exposure:
    """On appeal, only what was denied is at stake, with interest beyond what was credited."""
    allocation = ledger.allocation(day)
    if claim.decision is None:
        return exposures(allocation, [claim])[0]
    place = ledger.place_of(allocation, claim, claim.decision)
    waived_through = allocation.totals.waived_through
    stands = settle(allocation, claim, claim.decision, place, worded=bool(waived_through))
    won = if_won(ledger, claim, claim.decision, day, worded=False)
    denied, penalty = stands.denied, stands.late_penalty
    if waived_through:
        penalty -= charges_through(stands.lines, waived_through[-1])
    interest = won.interest_credit - stands.interest_credit
    unpaid = unpaid_on(day, allocation.denied_slices(place, denied))
    granted = IfGranted(denied, denied - unpaid, interest, denied + interest)
    return Exposure(day, granted, IfDenied(unpaid, penalty, unpaid + penalty))
