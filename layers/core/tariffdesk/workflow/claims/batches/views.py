"""A batch as finance reads it."""

from itertools import islice

from tariffdesk.schemas.answers import Page
from tariffdesk.schemas.batches import (
    MOST_CLAIMS,
    AgreementView,
    BatchQuery,
    BatchSummary,
    BatchView,
    Figures,
    LineQuery,
    LineView,
    Skipped,
)
from tariffdesk.store.claims.batch_pages import line_keys, read_list
from tariffdesk.store.claims.batches import BatchLine, ClaimBatch, Skip, batches_with
from tariffdesk.store.paging import page_of
from tariffdesk.workflow.claims.batches.candidates import TERMS
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.jobs import job_for
from tariffdesk.workflow.roles import FINANCE

BATCHES_LOOKED_IN = 50
_AFTER_POSTING = ("setting_off", "notifying")


def batch_for(context: Context, batch_id: str) -> ClaimBatch:
    return job_for(context, ClaimBatch, batch_id)


def lines_of(context: Context, batch: ClaimBatch) -> list[BatchLine]:
    """Return the lines that are posted, or will be, by account and bill date."""
    refused = {each.claim_id for each in batch.refused}
    lines = read_list(context.tx, batch, BatchLine)
    return sorted((line for line in lines if line.claim_id not in refused), key=_order)


def _order(line: BatchLine) -> str:
    return f"{line.account_number} {line.bill_date} {line.claim_id}"


def agreement_view(batch: ClaimBatch) -> AgreementView | None:
    file = batch.agreement
    return AgreementView.of(file) if file else None


def _posted(batch: ClaimBatch) -> int:
    if batch.stage == "posting":
        return batch.done - len(batch.refused)
    return batch.sums.count if batch.status == "done" or batch.stage in _AFTER_POSTING else 0


def summary_of(batch: ClaimBatch) -> BatchSummary:
    asked = batch.asked
    return BatchSummary.of(
        batch,
        **{name: getattr(batch.sums, name) for name in ("count", *Figures.model_fields)},
        **{
            name: getattr(asked, name)
            for name in ("reason", "cause", "total", "supported", "as_checked", *TERMS)
        },
        final=bool(asked.final),
        version=batch.edition,
        posted=_posted(batch),
        back_dated=bool(asked.resolved_on),
        percent=None if asked.percent is None else f"{asked.percent:f}",
        agreement=agreement_view(batch),
        proposed_at=batch.requested_at,
    )


def batch_view(context: Context, batch: ClaimBatch) -> BatchView:
    skipped = [*read_list(context.tx, batch, Skip), *batch.refused]
    return BatchView(
        **dict(summary_of(batch)),
        skipped=[Skipped.of(each) for each in skipped],
    )


@use_case(FINANCE)
def get_batch(context: Context, batch_id: str) -> BatchView:
    """Read a batch: its totals, the claims that it skips, and how far it is posted."""
    return batch_view(context, batch_for(context, batch_id))


@use_case(FINANCE)
def list_batches(context: Context, query: BatchQuery) -> Page[BatchSummary]:
    """List batches, newest first."""
    batches, cursor = batches_with(query.status).page(
        query.limit, query.cursor, keep=lambda batch: query.status in (None, batch.status)
    )
    return Page(data=[summary_of(batch) for batch in batches], next_cursor=cursor)


@use_case(FINANCE)
def list_batch_lines(context: Context, batch_id: str, query: LineQuery) -> Page[LineView]:
    """List a batch's claims with their figures, by account and bill."""
    rows = {
        _order(line): line
        for line in lines_of(context, batch_for(context, batch_id))
        if line.exceptions or not query.exceptions
    }
    lines, cursor = page_of(rows, query.limit, query.cursor)
    views = [LineView.of(line) for line in lines]
    return Page(data=views, next_cursor=cursor)


@use_case(FINANCE)
def claims_in(context: Context, batch_id: str) -> list[str]:
    """List the ids of the claims that a batch decides."""
    return [line.claim_id for line in lines_of(context, batch_for(context, batch_id))]


@use_case(FINANCE)
def claims_in_waiting_batches(context: Context, carrier: str | None = None) -> dict[str, str]:
    """Map each claim that a waiting batch decides to that batch, for one carrier or for all.

    A claim does not know of its batch, since proposing a batch writes none of its claims. The
    newest batches are read, up to as many lines as the largest batch can have.
    """
    batches, room = [], MOST_CLAIMS
    for batch in islice(batches_with("pending_approval"), BATCHES_LOOKED_IN):
        wanted = batch.status == "pending_approval" and carrier in (None, *batch.carriers)
        if wanted and batch.sums.count <= room:
            batches.append(batch)
            room -= batch.sums.count
    context.tx.prefetch(*[key for batch in batches for key in line_keys(batch)])
    return {
        line.claim_id: batch.id
        for batch in reversed(batches)
        for line in read_list(context.tx, batch, BatchLine)
    }
