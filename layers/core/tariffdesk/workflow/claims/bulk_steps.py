"""Approving or assigning several claims, each as a step of its own."""

from collections.abc import Iterable, Mapping
from functools import partial

from tariffdesk.rules.errors import ExplainedError
from tariffdesk.schemas.claims import Approval, Assignment
from tariffdesk.workflow.claims.correspondence import assign
from tariffdesk.workflow.claims.resolution import approve
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.idempotency import once
from tariffdesk.workflow.jobs import for_seconds
from tariffdesk.workflow.lookup import claim_for
from tariffdesk.workflow.roles import APPROVER, FINANCE

# The gateway gives up at 30 seconds, and the answer must still say what was done.
SECONDS = 15


def _must_exist(context: Context, claim_ids: Iterable[str]) -> None:
    """An id that leads nowhere fails the request before any claim is changed."""
    context.atomically(lambda: [claim_for(context, claim_id) for claim_id in claim_ids])


def approve_several(context: Context, seen: Mapping[str, Approval]) -> dict[str, str]:
    """Approves each claim at the version that was seen. Gives the reason for each that was not."""
    context.actor.must_be(APPROVER)
    _must_exist(context, seen)
    has_time, refusals = for_seconds(SECONDS), {}

    def approve_one(claim_id: str) -> str:
        return approve(context, claim_id, seen[claim_id]).id

    for claim_id, approval in seen.items():
        if not has_time():
            refusals[claim_id] = "There was no time left for this one. Approve it again."
            continue
        try:
            if approval.version is None:
                approve_one(claim_id)
            else:
                # The same list sent twice then answers as it did the first time.
                key = f"approve-{claim_id}-{approval.version}"
                once(context, key, "", partial(approve_one, claim_id))
        except ExplainedError as error:
            refusals[claim_id] = str(error)
    return refusals


def assign_several(context: Context, claim_ids: list[str], assignment: Assignment) -> None:
    context.actor.must_be(FINANCE)
    _must_exist(context, claim_ids)
    for claim_id in claim_ids:
        assign(context, claim_id, assignment)
