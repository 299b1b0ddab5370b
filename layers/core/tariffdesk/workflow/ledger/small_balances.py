"""Writing off small balances in one batch: previewed, proposed, approved once, and posted."""

from functools import partial

from tariffdesk.rules.dated import NoRuleError
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.adjustments import SmallBalances, WriteOffBatchView, WriteOffLineView
from tariffdesk.schemas.answers import Page
from tariffdesk.schemas.claims import Reason
from tariffdesk.schemas.fields import PageQuery
from tariffdesk.store.approvals import ApprovalRequest
from tariffdesk.store.billing.bills import Bill, bills_of
from tariffdesk.store.ledger.bill_batches import WriteOffBatch, WriteOffLine
from tariffdesk.store.records import new_id
from tariffdesk.workflow import approvals, jobs
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError
from tariffdesk.workflow.ledger import bill_batches, waivers
from tariffdesk.workflow.ledger.bill_ledger import BillLedger, open_ledger
from tariffdesk.workflow.roles import APPROVER, FINANCE


@use_case(FINANCE)
def preview_write_offs(context: Context, asked: SmallBalances) -> WriteOffBatchView:
    """List the past-due bills with a small balance, as a batch that can then be proposed."""
    batch = WriteOffBatch(
        id=new_id("wob"),
        status="preparing",
        asked=bill_batches.in_scope(context, asked),
        written_off_on=waivers.effective_day(context, context.today_everywhere()),
        **jobs.asked_now(context),
    )
    return _view(context, jobs.start(context, batch))


@use_case(FINANCE)
def propose_write_offs(context: Context, batch_id: str) -> WriteOffBatchView:
    """Ask another person to approve a previewed batch of small balances."""
    batch = bill_batches.in_status(context, WriteOffBatch, batch_id, "previewed")
    bills = bill_batches.counted(batch)
    summary = f"Write off {bills} with a balance of at most ${batch.asked.up_to:,.2f}"
    return _view(context, bill_batches.propose(context, batch, batch.asked, summary, batch.amount))


@use_case(APPROVER)
def approve_write_offs(context: Context, batch_id: str) -> WriteOffBatchView:
    """Approve another person's batch of small balances, and begin to post it."""
    return _view(context, bill_batches.approve(context, WriteOffBatch, batch_id))


@use_case(FINANCE)
def send_write_offs_back(context: Context, batch_id: str, why: Reason) -> WriteOffBatchView:
    """Drop a proposed batch of small balances."""
    return _view(context, bill_batches.send_back(context, WriteOffBatch, batch_id, why))


@use_case(FINANCE)
def get_write_offs(context: Context, batch_id: str) -> WriteOffBatchView:
    """Read a batch of small balances, with its totals and progress."""
    return _view(context, jobs.job_for(context, WriteOffBatch, batch_id))


@use_case(FINANCE)
def list_write_off_lines(
    context: Context, batch_id: str, query: PageQuery
) -> Page[WriteOffLineView]:
    """List the bills in a batch of small balances, and those that were left out, by account."""
    return bill_batches.page_of_lines(context, WriteOffLine, WriteOffLineView, batch_id, query)


def _view(context: Context, batch: WriteOffBatch) -> WriteOffBatchView:
    return bill_batches.view_of(context, WriteOffBatchView, batch, batch.asked)


def begin_posting(context: Context, request: ApprovalRequest) -> None:
    """Carry out the approval of a batch."""
    bill_batches.start_posting(context, jobs.job_for(context, WriteOffBatch, request.job_id or ""))


def run(batch_id: str, has_time: jobs.HasTime) -> None:
    jobs.resume(WriteOffBatch, _advance, batch_id, has_time)


def _advance(context: Context, batch: WriteOffBatch) -> WriteOffBatch:
    if batch.status == "preparing":
        bills = bills_of(batch.asked.carrier, batch.asked.account_number)
        batch, lines = bill_batches.list_some(context, batch, bills, partial(_line, context, batch))
        return batch.but(amount=sum((line.amount or ZERO for line in lines), batch.amount))
    post = partial(_write_off, context, batch)
    batch, lines = bill_batches.post_some(context, batch, WriteOffLine, post)
    amount = sum((line.amount or ZERO for line in lines), batch.posted_amount)
    return batch.but(posted_amount=amount)


def _line(context: Context, batch: WriteOffBatch, bill: Bill) -> WriteOffLine | None:
    """Return a line if the bill has a small balance, or if its balance cannot be worked out."""
    asked, day, billed_on = batch.asked, batch.written_off_on, bill.facts.bill_date
    too_new = billed_on > min(day, asked.to_bill_date or day)
    if too_new or asked.carrier not in (None, bill.carrier) or bill.write_off():
        return None
    line = WriteOffLine.of(batch, bill)
    try:
        ledger = BillLedger(context, bill)
        if ledger.due_date and ledger.due_date >= day:
            return None
        if not 0 < (balance := waivers.balance_to_write_off(ledger, day)) <= asked.up_to:
            return None
        line = line.but(amount=balance)
        waivers.must_allow_write_off(ledger)
    except (ConflictError, NoRuleError) as refusal:
        line = line.but(status="skipped", reason=str(refusal))
    return line


def _write_off(context: Context, batch: WriteOffBatch, line: WriteOffLine) -> WriteOffLine:
    amount = waivers.write_off(
        open_ledger(context, line.bill_id),
        approvals.request_for(context, batch.approval_id or ""),
        line.amount or ZERO,
        batch.written_off_on,
    )
    return line.but(status="written_off", amount=amount)
