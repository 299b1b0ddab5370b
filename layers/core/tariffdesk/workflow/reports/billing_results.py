"""What the billing system did with a run's entries: which invoice carried each, or a rejection.

A rejected entry goes back on its bill's list for the next run. A run takes one rejection of an
entry, and none once an invoice has carried it, so billing gets each entry exactly once.
"""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from itertools import takewhile

from tariffdesk.rules.errors import Fault, invalid, refuse_if_any
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.answers import Page
from tariffdesk.schemas.books import BillingResults, BillingRunView, EntryResult, EntryResultView
from tariffdesk.schemas.claim_views import InvoicedCredit
from tariffdesk.schemas.fields import PageQuery
from tariffdesk.store.ledger.billing_runs import Result, Taken, entries_of, taken_by
from tariffdesk.store.ledger.entries import Posting, charges_in
from tariffdesk.store.ledger.worklists import ListedBill
from tariffdesk.store.reading import get_many
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError
from tariffdesk.workflow.history import record
from tariffdesk.workflow.jobs import SPARE_ACTIONS
from tariffdesk.workflow.ledger.billing_runs import finished_run, run_for, run_view
from tariffdesk.workflow.lookup import bill_for, claim_for
from tariffdesk.workflow.reports.billing_file import netted_together, shares_of
from tariffdesk.workflow.roles import FEED, FINANCE

_CREDITS = ("dispute_credit", "interest_credit")


@use_case(FINANCE | FEED)
def report_results(context: Context, run_id: str, report: BillingResults) -> BillingRunView:
    """Say which invoice carried each of a run's entries, or that billing rejected it."""
    run = finished_run(context, run_id)
    changed = []
    for posting, new in _results_by_posting(context, run.id, report):
        old = _store(context, run.id, posting, new)
        if old == new:
            continue
        if new.rejected:
            _send_again(context, posting)
            run = run.but(rejected=run.rejected + 1)
        else:
            _show_on_claim(context, posting, old, new)
            run = run.but(invoiced=run.invoiced + (old is None))
        what = f"on {new.invoice_number}" if new.invoice_number else "rejected"
        changed.append(f"{posting.entry.id} {what}")
    if not context.tx.has_room(SPARE_ACTIONS):
        raise invalid("entries", "change too much for one request. Send fewer at a time")
    if changed:
        details = {"billing_run_id": run.id, "entries": ", ".join(changed[:100])}
        record(context, "billing_run.reported", context.tx.put(run), details=details, internal=True)
    return run_view(run)


def _results_by_posting(
    context: Context, run_id: str, report: BillingResults
) -> list[tuple[Posting, Result]]:
    """A line of the file can stand for several netted entries, and its result is theirs too."""
    named = {each.entry_id.rpartition("-")[0] for each in report.entries}
    takings = [each for bill_id in named for each in _taken_from(context, run_id, bill_id)]
    found = get_many(Posting.at(each.bill_id, n) for each in takings for n in each.numbers)
    postings = {each.entry.id: each for each in found.values() if isinstance(each, Posting)}
    together = netted_together(postings.values())
    results: dict[str, Result] = {}

    def faults(at: int, given: EntryResult) -> Iterator[Fault]:
        result = Result(invoice_number=given.invoice_number, rejected=given.rejected)
        if bool(result.invoice_number) == bool(result.rejected):
            yield Fault(f"entries[{at}]", "must have either invoice_number or rejected")
        elif given.entry_id not in postings:
            yield Fault(f"entries[{at}].entry_id", "is not an entry of this run")
        elif any(
            results.setdefault(entry_id, result).invoice_number != result.invoice_number
            for entry_id in together[given.entry_id]
        ):
            message = "has another result in this request, or is netted with an entry that has"
            yield Fault(f"entries[{at}].entry_id", message)

    refuse_if_any([fault for each in enumerate(report.entries) for fault in faults(*each)])
    return [(postings[entry_id], result) for entry_id, result in sorted(results.items())]


def _taken_from(context: Context, run_id: str, bill_id: str) -> list[Taken]:
    return context.tx.under(Taken, Taken.all_of(run_id, bill_id))


def _store(context: Context, run_id: str, posting: Posting, new: Result) -> Result | None:
    """Put an entry's result on file, and return the one that was there."""
    takings = _taken_from(context, run_id, posting.entry.bill_id)
    [taken] = [each for each in takings if posting.number in each.numbers]
    old = taken.results.get(posting.number)
    if old and bool(old.rejected) != bool(new.rejected):
        was = "was rejected, and goes into a later run" if old.rejected else "is on an invoice"
        raise ConflictError(f"Entry {posting.entry.id} {was}. Nothing was changed.")
    if old and old.invoice_number == new.invoice_number:
        return new
    context.tx.put(taken.but(results=taken.results | {posting.number: new}))
    return old


def _send_again(context: Context, posting: Posting) -> None:
    entry = posting.entry
    bill = bill_for(context, entry.bill_id)
    if not bill.unbilled:
        context.tx.put(ListedBill(worklist="UNBILLED", bill_id=bill.id))
    rejected = tuple(sorted((*bill.rejected_entries, posting.number)))
    charges = bill.charges_billed - charges_in([entry])
    context.tx.put(bill.but(rejected_entries=rejected, charges_billed=charges, unbilled=True))
    if entry.kind == "dispute_credit" and entry.claim_id:
        context.tx.put(claim_for(context, entry.claim_id).but(credit_sent=None))


def _show_on_claim(context: Context, posting: Posting, old: Result | None, new: Result) -> None:
    """Add a credit to its invoice, circuit by circuit, and take it off one reported in error."""
    entry = posting.entry
    if entry.kind not in _CREDITS or not entry.claim_id:
        return
    claim = claim_for(context, entry.claim_id)
    sums: dict[tuple[str | None, str, str | None], Decimal] = defaultdict(lambda: ZERO)
    for each in claim.invoiced_credits:
        sums[each.invoice_number, each.kind, each.circuit_id] = each.amount
    for share in shares_of(entry):
        sums[new.invoice_number, entry.kind, share.circuit_id] -= share.amount
        if old:
            sums[old.invoice_number, entry.kind, share.circuit_id] += share.amount
    credited = tuple(
        InvoicedCredit.model_validate(
            {"invoice_number": invoice, "kind": kind, "circuit_id": circuit, "amount": amount}
        )
        for (invoice, kind, circuit), amount in sums.items()
        if amount
    )
    context.tx.put(claim.but(invoiced_credits=credited))


@use_case(FINANCE | FEED)
def list_results(context: Context, run_id: str, query: PageQuery) -> Page[EntryResultView]:
    """List a run's entries, each with what the billing system has reported of it so far."""
    run = run_for(context, run_id)
    postings, cursor = entries_of(run.id).page(query.limit, query.cursor)
    bill_ids = [posting.entry.bill_id for posting in postings]
    takings = taken_by(run.id, bill_ids[0]) if bill_ids else ()
    results = {
        (taken.bill_id, number): result
        for taken in takewhile(lambda each: each.bill_id in bill_ids, takings)
        for number, result in taken.results.items()
    }
    views = [
        EntryResultView(
            entry_id=each.entry.id, **dict(results.get((each.entry.bill_id, each.number), Result()))
        )
        for each in postings
    ]
    return Page(data=views, next_cursor=cursor)
