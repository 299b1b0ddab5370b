"""Makes a batch ready for its approver: when it is proposed, and again when a claim changes."""

from collections.abc import Sequence

from tariffdesk.schemas.batches import NewBatch
from tariffdesk.store.batches import BatchLine, ClaimBatch, Skip, read_list
from tariffdesk.store.records import new_id
from tariffdesk.workflow import jobs
from tariffdesk.workflow.approvals import proposer
from tariffdesk.workflow.claims.batches.planning import Plan, changed_claims, plan_again, with_plan
from tariffdesk.workflow.claims.resolution import is_under_threshold
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.history import record

NAMED = 5


def new_batch(context: Context, asked: NewBatch, import_id: str | None = None) -> ClaimBatch:
    return ClaimBatch(
        id=new_id("bat"),
        status="preparing",
        stage="selecting",
        asked=asked.model_copy(update={"claims": ()}),
        import_id=import_id,
        pages_apart=True,
        requester=jobs.requester(context),
        requested_at=context.now,
        touched_at=context.now,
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
    """With its first lines. Under the threshold it goes on to be posted."""
    batch = with_plan(context, batch, plan).but(edition=1)
    if not plan.lines:
        return ended(context, batch, "None of its claims can be decided.")
    note(context, "batch.proposed", batch, batch.asked.reason)
    if is_under_threshold(context, batch.sums.claimed, batch.sums, batch.effect):
        return batch.but(status="posting", stage="locking")
    return batch.but(status="pending_approval", stage=None)


def revised(context: Context, batch: ClaimBatch) -> ClaimBatch:
    """Without the claims that are taken out, and with the others' figures as they are now."""
    tx, leaving = context.tx, set(batch.taking_out)
    lines, why = read_list(tx, batch, BatchLine), f"It was taken out by {context.actor.name}."
    taken = [
        Skip(claim_id=x.claim_id, number=x.number, reason=why)
        for x in lines
        if x.claim_id in leaving
    ]
    kept = [line for line in lines if line.claim_id not in leaving]
    plan = plan_again(context, batch, kept)
    changed = None if taken else what_changed(batch, kept, plan)
    batch = batch.but(
        status="pending_approval",
        stage=None,
        done=0,
        taking_out=(),
        approved_by=None,
        edition=batch.edition + 1,
        problem=None if taken else changed or "Nothing was posted: a claim was being changed.",
    )
    if not (batch.asked.final and plan.skipped):
        skipped = [*read_list(tx, batch, Skip), *taken, *plan.skipped]
        batch = with_plan(context, batch, Plan(plan.lines, skipped))
    if not batch.sums.count:
        return ended(context, batch, "None of its claims is left to decide.")
    took = f"Took out {_some([each.number or each.claim_id for each in taken])}."
    return note(context, "batch.revised", batch, batch.problem or took)


def what_changed(batch: ClaimBatch, lines: Sequence[BatchLine], now: Plan) -> str | None:
    """Why the lines cannot be posted as they were shown, if they cannot."""
    if batch.asked.final and now.skipped:
        first = now.skipped[0]
        return (
            "Nothing was posted: a settlement is approved whole, and "
            f"{_some([each.number or each.claim_id for each in now.skipped])} cannot be decided. "
            f"{first.number or first.claim_id}: {first.reason}"
        )
    if changed := changed_claims(lines, now.lines):
        return (
            f"Nothing was posted: {_some(changed)} changed after the batch was worked out. "
            "Look at its new figures, and approve it again."
        )
    return None


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - NAMED:,} more" if len(names) > NAMED else ""
    return ", ".join(names[:NAMED]) + more
