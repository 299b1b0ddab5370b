"""A row that also says how its claim was closed, which a cut-over takes."""

from tariffdesk.rules.errors import invalid
from tariffdesk.sheets.outcomes import Outcome
from tariffdesk.store.claims.claims import Claim
from tariffdesk.workflow.claims.past_resolutions import load_resolution
from tariffdesk.workflow.context import Context


def close_as(context: Context, claim: Claim, outcome: Outcome) -> bool:
    """False if the claim is closed in just that way already."""
    if before := claim.ruling.proposal if claim.ruling else claim.past_resolution:
        day = claim.ruling.settlement.resolved_on if claim.ruling else before.resolved_on
        if (before.granted, day) == (outcome.granted, outcome.resolved_on):
            return False
        field = "resolved_on" if before.granted == outcome.granted else "granted"
        closed = f"is already on file with {before.granted} granted on {day}"
        raise invalid(field, f"has changed: claim {claim.label} {closed}")
    if claim.status not in ("incomplete", "open", "awaiting_carrier"):
        status = claim.status.replace("_", " ")
        raise invalid("granted", f"cannot be given: claim {claim.label} is {status}")
    load_resolution(context, claim, *outcome)
    return True
