"""What a bill needs when no one acts on it: dropped work, opening entries, and each month's end."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from functools import partial

from tariffdesk.rules.errors import InvalidError, invalid
from tariffdesk.store.billing.bills import Accrued, Bill
from tariffdesk.store.billing.unsettled import last_fact
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.history import Cause
from tariffdesk.workflow.jobs import follow_up
from tariffdesk.workflow.ledger.bill_ledger import BillLedger, open_ledger
from tariffdesk.workflow.ledger.changes import is_at_open_claims
from tariffdesk.workflow.ledger.pinned_bill import PinnedBill
from tariffdesk.workflow.ledger.repricing import harmless_terms
from tariffdesk.workflow.ledger.true_up import true_up, true_up_batch


def sweep_bill(context: Context, bill_id: str) -> None:
    def pending() -> list[str]:
        ledger = open_ledger(context, bill_id)
        if ledger.bill.is_miscounted:
            ledger.note()
        return ledger.pending_work()

    for name in (names := context.atomically(pending)):
        follow_up(context, name, bill_id)
    if "true_up" in names:
        true_up(context, bill_id)
    while context.atomically(lambda: _post_month_end(context, bill_id)):
        pass


def _post_month_end(context: Context, bill_id: str) -> bool:
    """Posts as of the month's last day, so a late sweep posts what a prompt one would have."""
    ledger = open_ledger(context, bill_id)
    bill = ledger.bill
    if bill.true_up or bill.opening or bill.accrues_to is None or bill.accrues_to >= ledger.today:
        return False
    ledger.accrue_through(bill.accrues_to, harmless_terms(ledger))
    return ledger.bill.accrues_to != bill.accrues_to


def is_posting_claims(bill: Bill) -> bool:
    """Whether a true-up has entries left to post, and not only exposure to refresh."""
    return bill.true_up is not None and not is_at_open_claims(bill.true_up)


def _has_work_left(bill: Bill) -> bool:
    """Whether claims or payments have still to join it or leave it, or credits to be taken back."""
    is_leaving = bill.void is not None and not bill.void.cleared
    return is_leaving or bill.claims_may_wait or bill.credits_unchecked


def is_behind(context: Context, bill: Bill, day: date) -> bool:
    """Whether its ledger may lack something that took effect by that day.

    A new bill has posted nothing, however old it is, so the day it next accrues to does not tell.
    """
    if bill.opening or is_posting_claims(bill) or _has_work_left(bill):
        return True
    if is_past := (bill.posted_through or date.min) >= day:
        # A first step posts nothing if it disputes all that is unpaid, though that bore a penalty.
        unposted = bill.accrued is None and "late_penalty" not in bill.posted
        may_accrue = unposted and max(bill.filed, default=day) > day
    else:
        may_accrue = bill.accrues_to is not None
    if not may_accrue:
        return False
    with naming(bill):
        due_date = PinnedBill(context, bill).due_date
    if due_date is None or due_date >= day:
        return False
    on_time = (p for p in bill.payments if p.pays_bill and p.now.facts().counts_by(due_date))
    return not is_past or sum(each.now.amount for each in on_time) < bill.facts.amount


def advance_through(ledger: BillLedger, day: date) -> None:
    """Does one transaction's worth for a bill that is behind."""
    if is_posting_claims(ledger.bill):
        true_up_batch(ledger)
    elif _has_work_left(ledger.bill):
        ledger.context.afterwards(partial(sweep_bill, bill_id=ledger.bill.id))
    elif ledger.bill.opening:
        advance_opening(ledger)
    elif (through := ledger.bill.posted_through) and through >= day:
        bill = ledger.recalculate("bill.accrued", through, accrued=ledger.bill.accrued or Accrued())
        if "late_penalty" in bill.posted:
            Cause("bill.accrued", details={"through": day}).record(ledger.context, bill)
    else:
        ledger.accrue_through(day, harmless_terms(ledger))


def match_afterwards(ledger: BillLedger) -> None:
    """Closed disputes that wait for a loaded bill are part of its opening balance."""
    ledger.context.afterwards(partial(follow_up, name="waiting_claims", bill_id=ledger.bill.id))


@contextmanager
def naming(bill: Bill) -> Iterator[None]:
    """Make a refusal name its bill, for work that covers many bills."""
    try:
        yield
    except InvalidError as error:
        which = f"Invoice {bill.invoice_number} of account {bill.account_number}"
        raise invalid("", f"{which} cannot be worked out: {error}") from error


def post_opening(context: Context, bill_id: str) -> None:
    """Posts a bill's opening balance as of the cut-over date, and then what has happened since.

    If its true-up has no time to finish in between, the sweep goes on.
    """

    def advance() -> bool:
        before = (ledger := open_ledger(context, bill_id)).bill
        advance_opening(ledger)
        return ledger.bill != before and ledger.bill.opening

    while context.atomically(advance):
        true_up(context, bill_id)


def advance_opening(ledger: BillLedger) -> bool:
    """Takes a loaded bill one step on. Whether the next can follow in the same transaction."""
    bill, cutover = ledger.bill, ledger.context.company.cutover
    if not bill.opening or cutover is None or cutover.status == "loading":
        return False
    if is_posting_claims(bill) or bill.claims_may_wait:
        return False
    if bill.posted_through != cutover.date:
        ledger.recalculate("cutover.finished")
    elif last_fact(bill) > cutover.date:
        ledger.recalculate("bill.accrued", opening=False)
    else:
        # What accrues from here on is posted at each month's end, as on any bill.
        ledger.note(opening=False)
    return not bill.claims
