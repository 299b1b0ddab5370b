"""Goes over the bills for a change: counts them before its approval, and trues them up after."""

from functools import partial
from itertools import islice

from tariffdesk.rules.errors import InvalidError
from tariffdesk.store.approvals import ApprovalRequest
from tariffdesk.store.billing.bills import Bill, bills_of
from tariffdesk.store.tariffs.tariffs import read_text
from tariffdesk.store.tariffs.terms_changes import Counts, TermsChange
from tariffdesk.workflow import approvals, jobs
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.history import Cause
from tariffdesk.workflow.ledger import pinning
from tariffdesk.workflow.ledger.bill_ledger import BillLedger
from tariffdesk.workflow.ledger.pinned_bill import PinnedBill, prefetch_positions
from tariffdesk.workflow.ledger.repricing import balances, posts_the_same
from tariffdesk.workflow.roles import SYSTEM

BILLS_A_BATCH = 200


def run(change_id: str, has_time: jobs.HasTime) -> None:
    context = Context(SYSTEM)

    def begin_again() -> None:
        change = context.tx.get(TermsChange, TermsChange.at(change_id))
        if change and not change.under_way and change.again_at and change.again_at <= context.now:
            again = change.but(status="applying", after=None, again_at=None, skipped=0)
            context.tx.put(again.but(touched_at=context.now))

    context.atomically(begin_again)
    jobs.resume(TermsChange, _advance, change_id, has_time)


def _advance(context: Context, change: TermsChange) -> TermsChange:
    request = approvals.request_for(context, change.approval_id)
    if request.status == "sent_back":
        return change.but(status="counted")
    found = list(islice(bills_of().records(change.after), BILLS_A_BATCH))
    concerned = [(place, bill) for place, bill in found if _concerns(context, change, bill)]
    bills = [bill for _, bill in concerned]
    prefetch_positions(context, bills)
    if change.status == "counting":
        change = change.but(counts=_counted(context, change, bills))
    else:
        true_up = partial(_true_up, context, request)
        done = jobs.walk(context, bills, true_up, skip=lambda *_: "skipped", spare=8)
        change = change.but(
            trued_up=change.trued_up + done.count("trued_up"),
            skipped=change.skipped + done.count("skipped"),
        )
        if len(done) < len(bills):
            return change.but(after=concerned[len(done) - 1][0])
    if len(found) == BILLS_A_BATCH:
        return change.but(after=found[-1][0])
    if change.status == "counting":
        return change.but(status="counted", counted=True)
    return change.but(status="applied")


def _concerns(context: Context, change: TermsChange, bill: Bill) -> bool:
    if bill.void:
        return False
    if change.subject == "tariff":
        return bill.tariff == change.name
    return change.name in pinning.terms_of(context, bill).tariff.indexes


def _counted(context: Context, change: TermsChange, bills: list[Bill]) -> Counts:
    counts, text = dict(change.counts), read_text(change.digest)
    for bill in bills:
        now = PinnedBill(context, bill)
        if change.subject == "index":
            terms = pinning.with_indexes(context, now.terms, {change.name: change.digest})
        else:
            terms = pinning.from_text(context, text)
        stays = change.subject == "tariff" and pinning.is_settled(bill)
        try:
            before, after = balances(now, terms, now.today)
        except InvalidError:
            counts["uncovered"] += 1
            continue
        counts["pinned" if stays else "following"] += 1
        prefix = "pinned_" if stays else ""
        counts[f"{prefix}changed"] += after != before
        if before is None:
            counts[f"{prefix}unpriced"] += 1
        else:
            counts[f"{prefix}difference"] += after - before
    return Counts(**counts)


def _true_up(context: Context, request: ApprovalRequest, bill: Bill) -> str:
    """Moves a bill to the terms that it now follows, unless nothing on it would change."""
    ledger = BillLedger(context, bill)
    if ledger.terms.digest == bill.terms or _is_untouched(ledger):
        return "same"
    details = {"terms": ledger.terms.digest, "proposed_by": request.proposed_by}
    ledger.follow_terms(Cause("bill.repriced", request.summary, details))
    return "trued_up"


def _is_untouched(ledger: BillLedger) -> bool:
    """An open claim's exposure and deadlines can move though nothing that is posted does."""
    bill = ledger.bill
    was = PinnedBill(ledger.context, bill, pinning.by_digest(ledger.context, bill.terms))
    if bill.posted_through is None:
        return was.due_date == ledger.due_date and not bill.claims
    has_open_claims = bill.disputed > sum(bill.decided_through(bill.posted_through))
    return not has_open_claims and posts_the_same(was, ledger.terms, bill.posted_through)
