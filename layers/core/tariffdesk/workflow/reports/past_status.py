"""Where a claim stood on a past day."""

from datetime import date

from tariffdesk.schemas.claims import UNRESOLVED, Status
from tariffdesk.store.billing.editions import as_known
from tariffdesk.store.claims.claims import Claim


def unresolved_status(claim: Claim, day: date, known_on: date) -> Status | None:
    """Returns a claim's status on a day, or None if it was closed then or not yet known."""
    then, later = as_known(claim.statuses, day), as_known(claim.statuses, known_on)
    if later is None or later.status == "withdrawn":
        return None
    # A claim that was recorded afterwards with an earlier date had no status then.
    status = then.status if then else "open"
    # The void of its bill undoes a resolution on every day.
    if status == "resolved" and day <= (claim.annulled_on or date.min) <= known_on:
        return "open"
    return status if status in UNRESOLVED else None


def was_on_appeal(claim: Claim, day: date, known_on: date = date.max) -> bool:
    """Whether a claim was unresolved on a day, and had a decision that no void has undone."""
    ruling = claim.ruling if claim.status == "resolved" else None
    # The appeal may have been answered afterwards, with an earlier date.
    if ruling and ruling.settlement.resolved_on <= day and ruling.approved_on <= known_on:
        return False
    since = claim.annulled_on if claim.annulled_on and claim.annulled_on <= known_on else date.min
    before = [each.status for each in claim.statuses if since <= each.known_on <= day]
    appealed = claim.appealed_on is not None and claim.appealed_on <= day
    decided = appealed or "resolved" in before or "escalated" in before
    return decided and unresolved_status(claim, day, known_on) is not None
