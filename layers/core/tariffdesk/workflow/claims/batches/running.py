"""A batch's work, a transaction at a time: lock every claim, check every figure, then post.

Nothing is posted until all claims are locked and found as the approver saw them. If one is not,
the locks come off, and the batch goes back to its approver with new figures.
"""

from collections.abc import Callable

from tariffdesk.rules.errors import InvalidError, invalid
from tariffdesk.schemas.claims import UNRESOLVED
from tariffdesk.store.claims.batch_pages import read_list, write_list
from tariffdesk.store.claims.batches import BatchLine, Choice, ClaimBatch, Stage
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.transaction import MOST_ACTIONS
from tariffdesk.workflow import jobs
from tariffdesk.workflow.claims.batches.candidates import in_words
from tariffdesk.workflow.claims.batches.notices import give_notices
from tariffdesk.workflow.claims.batches.planning import (
    changed_claims,
    first_plan,
    must_fit,
    plan_again,
)
from tariffdesk.workflow.claims.batches.posting import finish_bills, post_some, set_off_some
from tariffdesk.workflow.claims.batches.preparing import ended, proposed, revised
from tariffdesk.workflow.claims.batches.selection import all_matching
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.ledger.pinning import on_file, store_terms
from tariffdesk.workflow.lookup import claim_for


def run_batch(batch_id: str, has_time: jobs.HasTime) -> None:
    jobs.resume(ClaimBatch, _advance, batch_id, has_time, defers_follow_ups=True)


def _advance(context: Context, batch: ClaimBatch) -> ClaimBatch:
    if batch.turned_down:
        return _mark_turned_down(context, batch)
    assert batch.stage, "a batch that is under way has a stage"
    advance = _STAGES[batch.stage]
    if batch.bills_to_finish:
        batch = batch.but(bills_to_finish=finish_bills(context, batch.bills_to_finish))
        if batch.bills_to_finish:
            return batch
    undo = context.tx.savepoint()
    try:
        return advance(context, batch)
    except InvalidError as error:
        undo()
        if batch.status == "preparing":
            return ended(context, batch, in_words(error))
        if batch.stage in ("locking", "checking"):
            # It would be refused at every try, and the claims would stay locked.
            return batch.but(stage="unlocking", done=0)
        raise


def _mark_turned_down(context: Context, batch: ClaimBatch) -> ClaimBatch:
    def mark(claim_id: str) -> None:
        claim = claim_for(context, claim_id)
        if claim.status in UNRESOLVED or batch.asked.takes_denied:
            context.tx.put(claim.but(needs_approver=True))

    context.tx.prefetch(*map(Claim.at, ids := batch.turned_down[:MOST_ACTIONS]))
    return batch.but(turned_down=batch.turned_down[len(jobs.fill(context, ids, mark)) :])


def _select(context: Context, batch: ClaimBatch) -> ClaimBatch:
    if query := batch.asked.filter:
        found = all_matching(context, query, settling=batch.asked.takes_denied)
        choices = [Choice(name=each.claim_id) for each in found]
    else:
        choices = read_list(context.tx, batch, Choice)
    if not choices:
        raise invalid("filter", "matches no claim")
    return proposed(context, batch, first_plan(context, batch, choices))


def _next_claims(context: Context, batch: ClaimBatch) -> list[tuple[BatchLine, Claim]]:
    lines = read_list(context.tx, batch, BatchLine, batch.done, MOST_ACTIONS)
    context.tx.prefetch(*[Claim.at(line.claim_id) for line in lines])
    return [(line, claim_for(context, line.claim_id)) for line in lines]


def _lock(context: Context, batch: ClaimBatch) -> ClaimBatch:
    pairs = _next_claims(context, batch)
    if any(claim.locked_by or claim.edition != line.edition for line, claim in pairs):
        return batch.but(stage="unlocking", done=0)
    locked = jobs.fill(context, pairs, lambda pair: context.tx.put(pair[1].but(locked_by=batch.id)))
    if (done := batch.done + len(locked)) < batch.sums.count:
        return batch.but(done=done)
    return batch.but(stage="checking", done=0)


def _check(context: Context, batch: ClaimBatch) -> ClaimBatch:
    lines = read_list(context.tx, batch, BatchLine)
    now = plan_again(context, batch, lines)
    if changed_claims(lines, now.lines):
        return batch.but(stage="unlocking")
    if now.lines != lines:
        # Such as a payment that moved no figure. Each settlement keeps the facts that it rests on.
        batch = write_list(context.tx, batch, BatchLine, now.lines)
    for tariff_id in {line.tariff for line in lines}.intersection(context.tariffs.ids()):
        # So that the figures can be posted even if the tariff's file changes meanwhile.
        store_terms(context, on_file(context, tariff_id))
    must_fit(context)
    return batch.but(stage="posting")


def _unlock(context: Context, batch: ClaimBatch) -> ClaimBatch:
    def release(pair: tuple[BatchLine, Claim]) -> None:
        if pair[1].locked_by == batch.id:
            context.tx.put(pair[1].but(locked_by=None))

    done = batch.done + len(jobs.fill(context, _next_claims(context, batch), release))
    if done < batch.sums.count:
        return batch.but(done=done)
    return batch.but(status="preparing", stage="revising", done=0)


_STAGES: dict[Stage, Callable[[Context, ClaimBatch], ClaimBatch]] = {
    "selecting": _select,
    "revising": revised,
    "locking": _lock,
    "checking": _check,
    "unlocking": _unlock,
    "posting": post_some,
    "setting_off": set_off_some,
    "notifying": give_notices,
}
