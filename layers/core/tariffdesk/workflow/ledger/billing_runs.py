"""Sends each ledger entry to the billing system, once.

A bill counts the entries that billing has had. A run moves that count in the transaction that
notes what it took, so no two runs can take one entry. The bill also lists the entries that billing
rejected, and a run takes those off the list in the same way.
"""

from collections.abc import Iterator
from functools import partial
from itertools import islice, takewhile

from tariffdesk.rules.errors import Fault, refuse_if_any
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.answers import Page
from tariffdesk.schemas.bill_views import LedgerEntry
from tariffdesk.schemas.books import BillingRunView, NewBillingRun
from tariffdesk.schemas.fields import PageQuery
from tariffdesk.store.billing.bills import Bill, bills_of
from tariffdesk.store.claims.claims import Claim, CreditSent
from tariffdesk.store.errors import LostRaceError
from tariffdesk.store.ledger.billing_runs import (
    Billing,
    BillingRun,
    Taken,
    billing_runs,
    entries_of,
)
from tariffdesk.store.ledger.entries import Posting, charges_in, first_posting
from tariffdesk.store.ledger.worklists import ListedBill, listed_in
from tariffdesk.store.reading import BATCH
from tariffdesk.store.records import new_id
from tariffdesk.workflow import jobs
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError, NotFoundError
from tariffdesk.workflow.history import record
from tariffdesk.workflow.lookup import LONGEST_ID, bill_for, claim_for
from tariffdesk.workflow.roles import FEED, FINANCE
from tariffdesk.workflow.settings import phrase_codes

BILLS_A_BATCH = 32
# Of one bill at a time. Each credit writes its claim, and eight of the largest fit a transaction.
MOST_ENTRIES = 50
MOST_CREDITS = 8


def run_view(run: BillingRun) -> BillingRunView:
    return BillingRunView.of(run, requested_by=run.requester.name)


def needs_first_day(context: Context) -> bool:
    """Whether the next run is the first, with entries that may have been billed by hand."""
    if context.tx.get(Billing, Billing.at()):
        return False
    oldest = first_posting()
    return oldest is not None and oldest.entry.period is None


@use_case(FINANCE | FEED)
def start_billing_run(context: Context, new: NewBillingRun) -> BillingRunView:
    """Take every ledger entry that has not been sent to billing."""
    billing, listing = context.tx.get(Billing, Billing.at()), needs_first_day(context)
    refuse_if_any(_faults(context, new, first=billing is None, needed=listing))
    billing = billing or context.tx.put(Billing(date_from=new.date_from))
    run = BillingRun(
        id=new_id("run"),
        status="collecting",
        sent_on=context.today_everywhere(),
        date_from=billing.date_from,
        phrase_codes=phrase_codes(context.settings.phrase_codes),
        listing=listing,
        **jobs.asked_now(context),
    )
    return run_view(jobs.start(context, run))


def _faults(context: Context, new: NewBillingRun, *, first: bool, needed: bool) -> Iterator[Fault]:
    if new.date_from is None:
        if needed:
            why = "entries were posted before there were runs, and billing may have had some"
            yield Fault("date_from", f"is required for the first run: {why}")
    elif not first:
        yield Fault("date_from", "applies only to the first run")
    elif new.date_from > (today := context.today_everywhere()):
        yield Fault("date_from", f"must not lie in the future; today is {today}")


def run_for(context: Context, run_id: str) -> BillingRun:
    if run := context.tx.get(BillingRun, BillingRun.at(run_id[:LONGEST_ID])):
        return run
    raise NotFoundError(f"There is no billing run {run_id[:LONGEST_ID]}.")


def finished_run(context: Context, run_id: str) -> BillingRun:
    if (run := run_for(context, run_id)).status == "collecting":
        raise ConflictError("The run is still collecting its entries.")
    return run


@use_case(FINANCE | FEED)
def get_billing_run(context: Context, run_id: str) -> BillingRunView:
    """Read a billing run."""
    return run_view(run_for(context, run_id))


@use_case(FINANCE | FEED)
def list_billing_runs(context: Context, query: PageQuery) -> Page[BillingRunView]:
    """List billing runs, newest first."""
    runs, cursor = billing_runs().page(query.limit, query.cursor)
    return Page(data=[run_view(run) for run in runs], next_cursor=cursor)


@use_case(FINANCE | FEED)
def list_run_entries(context: Context, run_id: str, query: PageQuery) -> Page[LedgerEntry]:
    """List the ledger entries that a run took, before any netting."""
    postings, cursor = entries_of(run_for(context, run_id).id).page(
        query.limit, query.cursor, weigh=lambda posting: len(posting.entry.model_dump_json())
    )
    return Page(data=[posting.shown for posting in postings], next_cursor=cursor)


def collect_some(context: Context, run: BillingRun) -> BillingRun:
    """Take as many entries as the transaction holds."""
    if run.listing:
        return _list_earlier_bills(context, run)
    tx = context.tx
    listed = listed_in("UNBILLED").records(run.after, BILLS_A_BATCH)
    ids = [bill_id for bill_id, _ in islice(listed, BILLS_A_BATCH)]
    if not ids:
        details = {"billing_run_id": run.id, "entries": run.count, "amount": run.total}
        record(context, "billing_run.sent", run, details=details, internal=True)
        return run.but(status="done", after=None)
    tx.prefetch(*map(Bill.at, ids), *(ListedBill.at("UNBILLED", each) for each in ids))
    bills = [bill_for(context, bill_id) for bill_id in ids]
    tx.prefetch(*(Posting.at(bill.id, number) for bill in bills for number in _next_numbers(bill)))
    taken = jobs.fill(context, bills, partial(_take, context, run))
    entries = [entry for some in taken for entry in some]
    passed = list(takewhile(lambda each: not bill_for(context, each).unbilled, ids[: len(taken)]))
    return run.but(
        after=passed[-1] if passed else run.after,
        count=run.count + len(entries),
        total=run.total + sum((entry.amount for entry in entries), ZERO),
    )


def _list_earlier_bills(context: Context, run: BillingRun) -> BillingRun:
    def put_on_list(row: tuple[str, Bill]) -> str:
        after, bill = row
        if bill.entries > bill.billed and not bill.unbilled:
            context.tx.put(bill.but(unbilled=True))
            context.tx.put(ListedBill(worklist="UNBILLED", bill_id=bill.id))
        return after

    done = jobs.fill(context, islice(bills_of().records(run.after), BATCH), put_on_list)
    return run.but(after=done[-1]) if done else run.but(listing=False, after=None)


def _next_numbers(bill: Bill) -> list[int]:
    unsent = bill.unsent()
    return list(islice(unsent, MOST_ENTRIES))


def _take(context: Context, run: BillingRun, bill: Bill) -> list[LedgerEntry]:
    """Takes the bill's next entries. If it has more, it stays on the list."""
    tx = context.tx
    listed = tx.get(ListedBill, ListedBill.at("UNBILLED", bill.id))
    if bool(listed) != bill.unbilled:
        raise LostRaceError
    if listed is None:
        return []
    passed: list[Posting] = []
    sent: list[Posting] = []
    credited: set[str] = set()
    for number in _next_numbers(bill):
        if (posting := tx.get(Posting, Posting.at(bill.id, number))) is None:
            raise LostRaceError
        passed.append(posting)
        if posting.is_for_billing(run.date_from):
            sent.append(posting)
            if posting.entry.kind == "dispute_credit" and posting.entry.claim_id:
                credited.add(posting.entry.claim_id)
        if len(credited) == MOST_CREDITS:
            break
    rejected = bill.rejected_entries[len(passed) :]
    billed = max([bill.billed, *(posting.number for posting in passed)])
    has_more = bool(rejected) or billed < bill.entries
    charges = bill.charges_billed + charges_in(posting.entry for posting in passed)
    tx.put(
        bill.but(
            billed=billed, charges_billed=charges, rejected_entries=rejected, unbilled=has_more
        )
    )
    if not has_more:
        tx.delete(listed)
    if sent:
        tx.put(Taken(run_id=run.id, bill_id=bill.id, numbers=tuple(p.number for p in sent)))
    _note_on_claims(context, run, credited)
    return [posting.entry for posting in sent]


def _note_on_claims(context: Context, run: BillingRun, claim_ids: set[str]) -> None:
    context.tx.prefetch(*map(Claim.at, claim_ids))
    for claim in (claim_for(context, claim_id) for claim_id in claim_ids):
        granted = claim.ruling.settlement.granted if claim.ruling else ZERO
        sent = CreditSent(run_id=run.id, sent_on=run.sent_on, granted=granted)
        context.tx.put(claim.but(credit_sent=sent))
