"""Repricing a tariff's settled bills in one batch: previewed, proposed, approved once, posted."""

from datetime import date
from functools import partial

from tariffdesk.rules.errors import InvalidError, refuse_if_any
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.adjustments import NewRepricingBatch, RepricingBatchView, RepricingLineView
from tariffdesk.schemas.answers import Page
from tariffdesk.schemas.claims import Reason
from tariffdesk.schemas.fields import PageQuery, not_before
from tariffdesk.store.approvals import ApprovalRequest
from tariffdesk.store.billing.bills import Bill, bills_of
from tariffdesk.store.ledger.bill_batches import RepricingBatch, RepricingLine
from tariffdesk.store.records import new_id
from tariffdesk.workflow import approvals, jobs
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError
from tariffdesk.workflow.history import Cause
from tariffdesk.workflow.ledger import bill_batches
from tariffdesk.workflow.ledger.bill_ledger import open_ledger
from tariffdesk.workflow.ledger.pinned_bill import PinnedBill
from tariffdesk.workflow.ledger.pinning import is_settled, on_file, text_digest
from tariffdesk.workflow.ledger.repricing import balances
from tariffdesk.workflow.roles import APPROVER, FINANCE

_REFUSALS = (ConflictError, InvalidError)
_REPLACED = "The tariff has changed again since the preview."


@use_case(FINANCE)
def preview_repricings(context: Context, asked: NewRepricingBatch) -> RepricingBatchView:
    """List the settled bills that are on a tariff's earlier terms, as a batch to propose."""
    asked = bill_batches.in_scope(context, asked)
    first = asked.from_bill_date or date.min
    refuse_if_any(not_before("to_bill_date", asked.to_bill_date, "the first bill date", first))
    terms = on_file(context, asked.tariff)
    batch = RepricingBatch(
        id=new_id("rpb"),
        status="preparing",
        asked=asked,
        terms=text_digest(terms.digest),
        as_of=context.today(terms.tariff),
        **jobs.asked_now(context),
    )
    return _view(context, jobs.start(context, batch))


@use_case(FINANCE)
def propose_repricings(context: Context, batch_id: str) -> RepricingBatchView:
    """Ask another person to approve a previewed repricing batch."""
    batch = bill_batches.in_status(context, RepricingBatch, batch_id, "previewed")
    _must_be_current(context, batch)
    asked, bills = batch.asked, bill_batches.counted(batch, "settled bill")
    summary = f"Reprice {bills} under {context.tariffs.summary(asked.tariff).name}"
    return _view(context, bill_batches.propose(context, batch, asked, summary, batch.difference))


@use_case(APPROVER)
def approve_repricings(context: Context, batch_id: str) -> RepricingBatchView:
    """Approve another person's repricing batch, and begin to post the differences."""
    return _view(context, bill_batches.approve(context, RepricingBatch, batch_id))


@use_case(FINANCE)
def send_repricings_back(context: Context, batch_id: str, why: Reason) -> RepricingBatchView:
    """Drop a proposed repricing batch."""
    return _view(context, bill_batches.send_back(context, RepricingBatch, batch_id, why))


@use_case(FINANCE)
def get_repricings(context: Context, batch_id: str) -> RepricingBatchView:
    """Read a repricing batch, with its totals and progress."""
    return _view(context, jobs.job_for(context, RepricingBatch, batch_id))


@use_case(FINANCE)
def list_repricing_lines(
    context: Context, batch_id: str, query: PageQuery
) -> Page[RepricingLineView]:
    """List the bills in a repricing batch, and those that were left out, by account."""
    return bill_batches.page_of_lines(context, RepricingLine, RepricingLineView, batch_id, query)


def _must_be_current(context: Context, batch: RepricingBatch) -> None:
    if text_digest(on_file(context, batch.asked.tariff).digest) != batch.terms:
        raise ConflictError(_REPLACED)


def _view(context: Context, batch: RepricingBatch) -> RepricingBatchView:
    return bill_batches.view_of(context, RepricingBatchView, batch, batch.asked)


def begin_posting(context: Context, request: ApprovalRequest) -> None:
    """Carry out the approval of a batch, unless its tariff has changed again."""
    batch = jobs.job_for(context, RepricingBatch, request.job_id or "")
    _must_be_current(context, batch)
    bill_batches.start_posting(context, batch)


def run(batch_id: str, has_time: jobs.HasTime) -> None:
    jobs.resume(RepricingBatch, _advance, batch_id, has_time)


def _advance(context: Context, batch: RepricingBatch) -> RepricingBatch:
    return _prepare(context, batch) if batch.status == "preparing" else _post(context, batch)


def _prepare(context: Context, batch: RepricingBatch) -> RepricingBatch:
    listing = bills_of(batch.asked.carrier, batch.asked.account_number)
    line_for, wanted = partial(_line, context, batch), partial(_belongs, batch)
    batch, listed = bill_batches.list_some(context, batch, listing, line_for, wanted)
    return batch.but(
        changed=batch.changed + sum(line.before != line.after for line in listed),
        difference=batch.difference + sum((line.difference for line in listed), ZERO),
    )


def _belongs(batch: RepricingBatch, bill: Bill) -> bool:
    asked = batch.asked
    first, last = asked.from_bill_date or date.min, asked.to_bill_date or date.max
    return (
        bill.tariff == asked.tariff
        and asked.carrier in (None, bill.carrier)
        and first <= bill.facts.bill_date <= last
        and is_settled(bill)
        and not bill.void
        and text_digest(bill.terms) != batch.terms
    )


def _line(context: Context, batch: RepricingBatch, bill: Bill) -> RepricingLine:
    line = RepricingLine.of(batch, bill)
    try:
        return _priced(batch, PinnedBill(context, bill), line)
    except _REFUSALS as refusal:
        return line.but(status="skipped", reason=str(refusal))


def _priced(batch: RepricingBatch, bill: PinnedBill, line: RepricingLine) -> RepricingLine:
    _must_be_current(bill.context, batch)
    before, after = balances(bill, on_file(bill.context, batch.asked.tariff), batch.as_of)
    return line.but(before=before, after=after)


def _post(context: Context, batch: RepricingBatch) -> RepricingBatch:
    post = partial(_reprice, context, batch)
    batch, posted = bill_batches.post_some(context, batch, RepricingLine, post)
    difference = sum((line.difference for line in posted), ZERO)
    return batch.but(posted_difference=batch.posted_difference + difference)


def _reprice(context: Context, batch: RepricingBatch, line: RepricingLine) -> RepricingLine:
    """Posts only the difference that was approved."""
    request = approvals.request_for(context, batch.approval_id or "")
    ledger = open_ledger(context, line.bill_id)
    if not _belongs(batch, ledger.bill):
        raise ConflictError("The bill was repriced, corrected or voided after the preview.")
    if _priced(batch, ledger, line).difference != line.difference:
        raise ConflictError("The bill's figures have changed since the preview.")
    terms = on_file(context, batch.asked.tariff)
    details = {"terms": terms.digest, "proposed_by": request.proposed_by}
    ledger.update(Cause("bill.repriced", request.reason, details), terms=terms, repricing=None)
    return line.but(status="repriced")
