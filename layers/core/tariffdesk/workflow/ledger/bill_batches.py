"""The steps of any batch of bills: listed, proposed, approved once, and posted line by line."""

from collections.abc import Callable
from decimal import Decimal
from itertools import islice
from typing import Any, TypeVar

from pydantic import BaseModel

from tariffdesk.rules.errors import RefusalError, invalid
from tariffdesk.schemas.adjustments import LateCharges, NewRepricingBatch, SmallBalances
from tariffdesk.schemas.answers import Page, View
from tariffdesk.schemas.claims import Reason
from tariffdesk.schemas.fields import PageQuery
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.ledger.bill_batches import BillBatch, BillLine
from tariffdesk.store.paging import Listing
from tariffdesk.workflow import approvals, jobs
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.errors import ConflictError
from tariffdesk.workflow.ledger.pinned_bill import prefetch_positions
from tariffdesk.workflow.lookup import find_account, with_names_on_file

A = TypeVar("A", LateCharges, NewRepricingBatch, SmallBalances)
B = TypeVar("B", bound=BillBatch)
L = TypeVar("L", bound=BillLine)
V = TypeVar("V", bound=View)

# How many are read for a transaction. It takes fewer if they do not fit.
BILLS_A_BATCH = 90
LINES_A_BATCH = 20

_STANDING = {
    "preparing": "is still being prepared",
    "previewed": "has not been proposed",
    "pending_approval": "is awaiting approval",
    "posting": "is being posted",
    "done": "is posted",
    "sent_back": "was sent back",
}


def _approval_fields(context: Context, batch: BillBatch) -> dict[str, Any]:
    request = approvals.request_for(context, batch.approval_id) if batch.approval_id else None
    return {
        "status": "sent_back" if request and request.status == "sent_back" else batch.status,
        "proposed_by": request.proposed_by if request else None,
        "approved_by": request.decided_by if request and request.status == "approved" else None,
    }


def view_of(context: Context, view: type[V], batch: BillBatch, asked: BaseModel) -> V:
    return view.of(batch, **_approval_fields(context, batch), **dict(asked))


def in_status(context: Context, kind: type[B], batch_id: str, needed: str) -> B:
    batch = jobs.job_for(context, kind, batch_id)
    if (status := _approval_fields(context, batch)["status"]) != needed:
        step = "proposed" if needed == "previewed" else "approved or sent back"
        raise ConflictError(f"The batch {_STANDING[status]}, so it cannot be {step}.")
    return batch


def in_scope(context: Context, asked: A) -> A:
    """Return what was asked, with its carrier and account spelled as they are on file."""
    asked = with_names_on_file(context, asked)
    if asked.account_number and not find_account(context, asked.account_number):
        raise invalid("account_number", "is not an account on file")
    return asked


def counted(batch: BillBatch, noun: str = "bill") -> str:
    return f"{batch.count:,} {noun}" + "s" * (batch.count != 1)


def propose(context: Context, batch: B, asked: A, summary: str, amount: Decimal) -> B:
    """Put a previewed batch before an approver."""
    if not batch.count:
        raise ConflictError("The batch has no bill, so there is nothing to propose.")
    request = approvals.propose(
        context, batch.kind, asked, summary, reason=asked.reason, amount=amount, job_id=batch.id
    )
    return context.tx.put(batch.but(status="pending_approval", approval_id=request.id))


def approve(context: Context, kind: type[B], batch_id: str) -> B:
    batch = in_status(context, kind, batch_id, "pending_approval")
    approvals.approve_request(context, batch.approval_id or "")
    return jobs.job_for(context, kind, batch_id)


def send_back(context: Context, kind: type[B], batch_id: str, why: Reason) -> B:
    batch = in_status(context, kind, batch_id, "pending_approval")
    approvals.send_request_back(context, batch.approval_id or "", why)
    return batch


def page_of_lines(
    context: Context, kind: type[BillLine], view: type[V], batch_id: str, query: PageQuery
) -> Page[V]:
    batch = jobs.job_for(context, kind.batch_kind, batch_id)
    lines, cursor = kind.listing(batch.id).page(query.limit, query.cursor)
    return Page(data=[view.of(line) for line in lines], next_cursor=cursor)


def start_posting(context: Context, batch: BillBatch) -> None:
    """Begin to post an approved batch, in the approver's name."""
    jobs.start(context, batch.but(status="posting", after=None, requester=jobs.requester(context)))


def list_some(
    context: Context,
    batch: B,
    listing: Listing[Bill],
    line_for: Callable[[Bill], L | None],
    wanted: Callable[[Bill], bool] = lambda _: True,
) -> tuple[B, list[L]]:
    """Stores the next bills' lines. Gives the batch with its progress, and the lines to post."""

    def store(bill: Bill) -> L | None:
        line = line_for(bill) if wanted(bill) else None
        # A bill whose date is corrected meanwhile can come by twice.
        return None if not line or context.tx.get(BillLine, line.key) else context.tx.put(line)

    found = list(islice(listing.records(batch.after), BILLS_A_BATCH))
    bills = [bill for _, bill in found]
    prefetch_positions(context, list(filter(wanted, bills)))
    done = jobs.fill(context, bills, store)
    listed = [line for line in done if line and line.status == "listed"]
    return batch.but(
        status="previewed" if len(done) == len(found) < BILLS_A_BATCH else "preparing",
        after=found[len(done) - 1][0] if done else None,
        count=batch.count + len(listed),
        skipped=batch.skipped + sum(line.status == "skipped" for line in done if line),
    ), listed


def post_some(
    context: Context, batch: B, kind: type[L], post: Callable[[L], L]
) -> tuple[B, list[L]]:
    """Post the next lines, and skip any that is refused. Return the batch and the posted lines."""

    def post_listed(line: L) -> L | None:
        return context.tx.put(post(line)) if line.status == "listed" else None

    def skip(line: L, refusal: RefusalError) -> L | None:
        return context.tx.put(line.but(status="skipped", reason=str(refusal)))

    found = list(islice(kind.listing(batch.id).records(batch.after, LINES_A_BATCH), LINES_A_BATCH))
    lines = [line for _, line in found]
    context.tx.prefetch(*[Bill.at(line.bill_id) for line in lines])
    done = jobs.walk(context, lines, post_listed, skip)
    posted = [line for line in done if line and line.status != "skipped"]
    return batch.but(
        status="done" if len(done) == len(found) < LINES_A_BATCH else "posting",
        after=found[len(done) - 1][0] if done else None,
        posted_count=batch.posted_count + len(posted),
        skipped=batch.skipped + sum(line.status == "skipped" for line in done if line),
    ), posted
