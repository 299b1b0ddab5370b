"""Approving or assigning several claims, each as a step of its own."""

from collections.abc import Collection, Mapping
from functools import partial

from tariffdesk.rules.errors import ExplainedError
from tariffdesk.schemas.claims import Approval, Assignment
from tariffdesk.store.claims.claims import Claim
from tariffdesk.workflow.claims.correspondence import assign
from tariffdesk.workflow.claims.resolution import approve
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError
from tariffdesk.workflow.idempotency import once
from tariffdesk.workflow.jobs import for_seconds
from tariffdesk.workflow.lookup import LONGEST_ID, claim_for
from tariffdesk.workflow.roles import APPROVER, FINANCE

# The gateway gives up at 30 seconds, and the answer must still say what was done.
SECONDS = 15


@use_case(FINANCE)
def numbers_of(context: Context, claim_ids: Collection[str]) -> list[str]:
    """Return the claims' numbers. An unknown id is refused, before any claim is changed."""
    context.tx.prefetch(*[Claim.at(each[:LONGEST_ID]) for each in claim_ids])
    return [claim_for(context, claim_id).label for claim_id in claim_ids]


def approve_several(context: Context, seen: Mapping[str, Approval]) -> dict[str, str]:
    """Approves each claim at the version that was seen. Gives the reason for each that was not."""
    context.actor.must_be(APPROVER)
    numbers_of(context, seen)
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
    numbers_of(context, claim_ids)
    has_time = for_seconds(SECONDS)
    for done, claim_id in enumerate(claim_ids):
        if not has_time():
            raise ConflictError(
                f"{done} of the {len(claim_ids)} claims are assigned, and then time ran out. "
                "Go back, and assign the rest."
            )
        assign(context, claim_id, assignment)
