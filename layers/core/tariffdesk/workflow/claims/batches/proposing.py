"""Proposing a batch, taking claims out of it, and a second person's approval."""

from collections.abc import Iterable

from tariffdesk.rules.errors import Fault, invalid, refuse_if_any
from tariffdesk.schemas.batches import BatchView, NewBatch, TakeOut
from tariffdesk.schemas.claims import Approval, Reason
from tariffdesk.store.claims.batch_pages import read_list, write_list
from tariffdesk.store.claims.batches import BatchLine, Choice, ClaimBatch
from tariffdesk.workflow import jobs
from tariffdesk.workflow.approvals import check_approval
from tariffdesk.workflow.claims.batches.planning import changed_claims, first_plan, plan_again
from tariffdesk.workflow.claims.batches.preparing import (
    ended,
    new_batch,
    note,
    proposed,
    revised,
    why_not_posted,
)
from tariffdesk.workflow.claims.batches.selection import MOST_AT_ONCE, few_matching
from tariffdesk.workflow.claims.batches.views import batch_for, batch_view
from tariffdesk.workflow.claims.causes import listed_cause
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError
from tariffdesk.workflow.lookup import claim_ids
from tariffdesk.workflow.roles import APPROVER, FINANCE

_NOT_WAITING = {
    "preparing": "its figures are still being worked out",
    "posting": "it is being posted",
    "done": "it is posted",
    "sent_back": "it was sent back",
}


@use_case(FINANCE)
def propose_batch(context: Context, asked: NewBatch) -> BatchView:
    """Decide many claims alike. Under the threshold, which is on their sum, they are posted."""
    faults = list(asked.faults())
    today = context.today_anywhere()
    if asked.resolved_on and asked.resolved_on > today:
        faults.append(Fault("resolved_on", f"must not lie in the future; today is {today}"))
    refuse_if_any(faults)
    asked = asked.model_copy(update={"cause": listed_cause(context, asked.cause)})
    batch, named = new_batch(context, asked), [Choice(name=name) for name in asked.claims]
    query = asked.filter
    choices = few_matching(context, query, settling=asked.takes_denied) if query else named
    if choices is None or len(choices) > MOST_AT_ONCE:
        batch = jobs.queue(context, write_list(context.tx, batch, Choice, named))
    elif choices:
        batch = jobs.start(context, proposed(context, batch, first_plan(context, batch, choices)))
    else:
        raise invalid("filter", "matches no claim")
    return batch_view(context, batch)


def waiting_batch(context: Context, batch_id: str) -> ClaimBatch:
    """Read a batch that awaits approval. Any further work on it is in the caller's name."""
    batch = batch_for(context, batch_id)
    if batch.status != "pending_approval":
        raise ConflictError(f"The batch is not awaiting approval: {_NOT_WAITING[batch.status]}.")
    return batch.but(requester=jobs.requester(context))


@use_case(APPROVER)
def approve_batch(context: Context, batch_id: str, approval: Approval) -> BatchView:
    """Approve another person's batch. If a claim or a figure has changed, nothing is posted."""
    forget = context.tx.savepoint()
    batch = waiting_batch(context, batch_id)
    check_approval(context, "batch", batch, approval, batch.edition)
    if batch.sums.count <= MOST_AT_ONCE:
        lines = read_list(context.tx, batch, BatchLine)
        now = plan_again(context, batch, lines)
        if changed := why_not_posted(batch, changed_claims(lines, now.lines), now):
            # Or the step would take the revision for a lost race, try again, and approve it.
            forget()
            _revise_apart(context, batch)
            raise ConflictError(changed)
    batch = batch.but(
        status="posting", stage="locking", approved_by=context.actor.name, problem=None, changed=()
    )
    return batch_view(context, jobs.start(context, note(context, "batch.approved", batch)))


def _revise_apart(context: Context, seen: ClaimBatch) -> None:
    """Revise the batch in a transaction of its own, because a refused approval commits nothing."""
    apart = Context(context.actor, context.now, context.settings, context.tariffs)

    def revise() -> None:
        if (batch := batch_for(apart, seen.id)).revision == seen.revision:
            apart.tx.put(revised(apart, batch))

    apart.atomically(revise)


@use_case(FINANCE)
def send_batch_back(context: Context, batch_id: str, why: Reason) -> BatchView:
    """Drop a batch. Its claims stay as they are."""
    batch = waiting_batch(context, batch_id).but(sent_back_by=context.actor.name)
    ids = (line.claim_id for line in read_list(context.tx, batch, BatchLine))
    batch = ended(context, _turning_down(context, batch, ids), why.reason)
    return batch_view(context, jobs.start(context, batch))


def _turning_down(context: Context, batch: ClaimBatch, ids: Iterable[str]) -> ClaimBatch:
    """Have claims that an approver refuses marked, so that the threshold cannot let them by."""
    is_approver = context.actor.role == "approver"
    return batch.but(turned_down=(*batch.turned_down, *ids)) if is_approver else batch


@use_case(FINANCE)
def take_out(context: Context, batch_id: str, leaving: TakeOut) -> BatchView:
    """Take claims out of a batch. The others keep their grants."""
    batch = waiting_batch(context, batch_id)
    if batch.asked.is_whole:
        raise ConflictError("A final settlement or a lump sum is approved whole. Send it back.")
    ids = claim_ids(context, leaving.claims)
    held = {line.claim_id for line in read_list(context.tx, batch, BatchLine)}
    refuse_if_any(
        Fault(f"claims[{index}]", "is not in the batch")
        for index, name in enumerate(leaving.claims)
        if ids[name] not in held
    )
    taken = tuple(set(ids.values()))
    batch = _turning_down(context, batch, taken).but(taking_out=taken)
    if batch.sums.count > MOST_AT_ONCE:
        batch = jobs.queue(context, batch.but(status="preparing", stage="revising"))
    else:
        batch = jobs.start(context, revised(context, batch))
    return batch_view(context, batch)
