"""Waives the late charges of many bills through one day: previewed, proposed, approved, posted."""

from functools import partial

from tariffdesk.rules.dated import NoRuleError
from tariffdesk.rules.errors import refuse_if_any
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.adjustments import LateCharges, WaiverBatchView, WaiverLineView
from tariffdesk.schemas.answers import Page
from tariffdesk.schemas.claims import Reason
from tariffdesk.schemas.fields import PageQuery
from tariffdesk.store.approvals import ApprovalRequest
from tariffdesk.store.billing.bills import Bill, bills_of
from tariffdesk.store.ledger.bill_batches import WaiverBatch, WaiverLine
from tariffdesk.store.records import new_id
from tariffdesk.workflow import approvals, jobs
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError
from tariffdesk.workflow.ledger import bill_batches, waivers
from tariffdesk.workflow.ledger.adjustments import in_words
from tariffdesk.workflow.ledger.bill_ledger import BillLedger, open_ledger
from tariffdesk.workflow.roles import APPROVER, FINANCE


@use_case(FINANCE)
def preview_waivers(context: Context, asked: LateCharges) -> WaiverBatchView:
    """List the bills that have late charges through a day, as a batch that can then be proposed."""
    refuse_if_any(waivers.through_faults(context, asked.through, context.today_everywhere()))
    batch = WaiverBatch(
        id=new_id("wvb"),
        status="preparing",
        asked=bill_batches.in_scope(context, asked),
        **jobs.asked_now(context),
    )
    return _view(context, jobs.start(context, batch))


@use_case(FINANCE)
def propose_waivers(context: Context, batch_id: str) -> WaiverBatchView:
    """Ask another person to approve a previewed batch of waivers."""
    batch = bill_batches.in_status(context, WaiverBatch, batch_id, "previewed")
    bills = bill_batches.counted(batch) + (
        f" of {batch.asked.carrier}" if batch.asked.carrier else ""
    )
    summary = f"Waive charges through {in_words(batch.asked.through)}, on {bills}"
    return _view(context, bill_batches.propose(context, batch, batch.asked, summary, batch.amount))


@use_case(APPROVER)
def approve_waivers(context: Context, batch_id: str) -> WaiverBatchView:
    """Approve another person's batch of waivers, and begin to post it."""
    return _view(context, bill_batches.approve(context, WaiverBatch, batch_id))


@use_case(FINANCE)
def send_waivers_back(context: Context, batch_id: str, why: Reason) -> WaiverBatchView:
    """Drop a proposed batch of waivers."""
    return _view(context, bill_batches.send_back(context, WaiverBatch, batch_id, why))


@use_case(FINANCE)
def get_waivers(context: Context, batch_id: str) -> WaiverBatchView:
    """Read a batch of waivers, with its totals and progress."""
    return _view(context, jobs.job_for(context, WaiverBatch, batch_id))


@use_case(FINANCE)
def list_waiver_lines(context: Context, batch_id: str, query: PageQuery) -> Page[WaiverLineView]:
    """List the bills in a batch of waivers, and those that were left out, by account."""
    return bill_batches.page_of_lines(context, WaiverLine, WaiverLineView, batch_id, query)


def _view(context: Context, batch: WaiverBatch) -> WaiverBatchView:
    return bill_batches.view_of(context, WaiverBatchView, batch, batch.asked)


def begin_posting(context: Context, request: ApprovalRequest) -> None:
    """Carry out the approval of a batch."""
    bill_batches.start_posting(context, jobs.job_for(context, WaiverBatch, request.job_id or ""))


def run(batch_id: str, has_time: jobs.HasTime) -> None:
    jobs.resume(WaiverBatch, _advance, batch_id, has_time)


def _advance(context: Context, batch: WaiverBatch) -> WaiverBatch:
    if batch.status == "preparing":
        bills = bills_of(batch.asked.carrier, batch.asked.account_number)
        batch, lines = bill_batches.list_some(context, batch, bills, partial(_line, context, batch))
        amount = sum((line.amount or ZERO for line in lines), batch.amount)
        return batch.but(amount=amount, paid=sum((line.paid for line in lines), batch.paid))
    post = partial(_waive, context, batch)
    batch, lines = bill_batches.post_some(context, batch, WaiverLine, post)
    return batch.but(
        posted_amount=sum((each.amount or ZERO for each in lines), batch.posted_amount)
    )


def _line(context: Context, batch: WaiverBatch, bill: Bill) -> WaiverLine | None:
    """Return a line if the bill has charges to waive, or if they cannot be worked out."""
    asked, line = batch.asked, WaiverLine.of(batch, bill)
    is_given_up = bill.void or bill.write_off()
    if (
        is_given_up
        or bill.facts.bill_date > asked.through
        or asked.carrier not in (None, bill.carrier)
    ):
        return None
    try:
        ledger = BillLedger(context, bill)
        day = waivers.effective_day(context, ledger.today)
        if not (found := waivers.added_by_waiving(ledger, asked.through, day)).changes_something:
            return None
        line = line.but(amount=found.amount, paid=found.paid)
        waivers.must_have_room_for_waiver(ledger)
    except (ConflictError, NoRuleError) as refusal:
        line = line.but(status="skipped", reason=str(refusal))
    return line


def _waive(context: Context, batch: WaiverBatch, line: WaiverLine) -> WaiverLine:
    ledger = open_ledger(context, line.bill_id)
    request = approvals.request_for(context, batch.approval_id or "")
    amount = waivers.waive(ledger, request, line.amount or ZERO, batch.asked.through)
    return line.but(status="waived", amount=amount)
