"""Makes a batch ready for its approver: when it is proposed, and again when a claim changes."""

from collections.abc import Sequence

from tariffdesk.schemas.batches import NewBatch
from tariffdesk.store.claims.batch_pages import read_list
from tariffdesk.store.claims.batches import BatchLine, ClaimBatch, Skip
from tariffdesk.store.records import new_id
from tariffdesk.workflow import jobs
from tariffdesk.workflow.approvals import proposer
from tariffdesk.workflow.claims.batches.planning import (
    MOST_NAMED,
    Plan,
    changed_claims,
    plan_again,
    with_plan,
)
from tariffdesk.workflow.claims.resolution import is_under_threshold
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.history import record


def new_batch(context: Context, asked: NewBatch, import_id: str | None = None) -> ClaimBatch:
    return ClaimBatch(
        id=new_id("bat"),
        status="preparing",
        stage="selecting",
        asked=asked.model_copy(update={"claims": ()}),
        import_id=import_id,
        pages_apart=True,
        **jobs.asked_now(context),
        **proposer(context),
    )


def note(context: Context, step: str, batch: ClaimBatch, text: str | None = None) -> ClaimBatch:
    """Adds a step to the batch's history, which only finance sees."""
    details = {"batch_id": batch.id, **dict(batch.sums), "final": batch.asked.final or None}
    if step == "batch.approved":
        details |= {"amount": batch.sums.granted, "proposed_by": batch.proposed_by}
    record(context, step, batch, text, details=details, internal=True)
    return batch


def ended(context: Context, batch: ClaimBatch, why: str) -> ClaimBatch:
    batch = batch.but(status="sent_back", stage=None, problem=why, edition=batch.edition + 1)
    return note(context, "batch.sent_back", batch, why)


def proposed(context: Context, batch: ClaimBatch, plan: Plan) -> ClaimBatch:
    """Return the batch with its first lines. Under the threshold it goes on to be posted."""
    batch = with_plan(context, batch, plan).but(edition=1)
    if not plan.lines:
        return ended(context, batch, "None of its claims can be decided.")
    note(context, "batch.proposed", batch, batch.asked.reason)
    is_small = is_under_threshold(context, batch.sums.claimed, batch.sums, batch.effect)
    if is_small and not batch.exceptions.keys() & {"turned_down", "circuit_changed"}:
        return batch.but(status="posting", stage="locking")
    return batch.but(status="pending_approval", stage=None)


def revised(context: Context, batch: ClaimBatch) -> ClaimBatch:
    """Drop the claims that are taken out, and work the others' figures out as they now are."""
    tx, leaving = context.tx, set(batch.taking_out)
    lines, why = read_list(tx, batch, BatchLine), f"It was taken out by {context.actor.name}."
    taken = [
        Skip(claim_id=x.claim_id, number=x.number, reason=why)
        for x in lines
        if x.claim_id in leaving
    ]
    kept = [line for line in lines if line.claim_id not in leaving]
    plan, gone = plan_again(context, batch, kept), [each.label for each in taken]
    # Taking claims out is no sign that the approver has looked at the others again.
    unseen = set(batch.changed).difference(gone) if taken else set()
    changed = sorted(unseen.union(changed_claims(kept, plan.lines)))
    problem = why_not_posted(batch, changed, plan)
    batch = batch.but(
        status="pending_approval",
        stage=None,
        done=0,
        taking_out=(),
        approved_by=None,
        edition=batch.edition + 1,
        changed=tuple(changed),
        problem=problem if problem or taken else "Nothing was posted: a claim was being changed.",
    )
    if not (batch.asked.is_whole and plan.skipped):
        skipped = [*read_list(tx, batch, Skip), *taken, *plan.skipped]
        batch = with_plan(context, batch, Plan(plan.lines, skipped))
    if not batch.sums.count:
        return ended(context, batch, "None of its claims is left to decide.")
    text = f"Took out {_some(gone)}." if taken else batch.problem
    return note(context, "batch.revised", batch, text)


def why_not_posted(batch: ClaimBatch, changed: Sequence[str], now: Plan) -> str | None:
    """Say why a batch cannot be posted as it was shown, given the claims that have changed."""
    if batch.asked.is_whole and now.skipped:
        first = now.skipped[0]
        return (
            "Nothing was posted: a final settlement or a lump sum is approved whole, and "
            f"{_some([each.label for each in now.skipped])} cannot be decided. "
            f"{first.label}: {first.reason}"
        )
    if changed:
        return (
            f"Nothing was posted: {_some(changed)} changed after the batch was worked out. "
            "Look at its new figures, and approve it again."
        )
    return None


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - MOST_NAMED:,} more" if len(names) > MOST_NAMED else ""
    return ", ".join(names[:MOST_NAMED]) + more
