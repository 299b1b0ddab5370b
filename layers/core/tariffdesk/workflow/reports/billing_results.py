"""What the billing system did with a run's entries: which invoice carried each, or a rejection.

A rejected entry goes back on its bill's list for the next run. A run takes one rejection of an
entry, and none once an invoice has carried it, so billing gets each entry exactly once.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import partial
from itertools import chain, islice, takewhile
from typing import Literal

from tariffdesk.rules.errors import Fault, refuse_if_any
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.answers import Page
from tariffdesk.schemas.bill_views import LedgerEntry
from tariffdesk.schemas.books import BillingResults, BillingRunView, EntryResult, EntryResultView
from tariffdesk.schemas.claim_views import InvoicedCredit
from tariffdesk.schemas.fields import PageQuery
from tariffdesk.store.claims.positions import Position
from tariffdesk.store.ledger.billing_runs import (
    BillingRun,
    Reported,
    Result,
    Taken,
    entries_of,
    taken_by,
)
from tariffdesk.store.ledger.entries import Posting, charges_in
from tariffdesk.store.ledger.worklists import ListedBill
from tariffdesk.store.reading import BATCH, get_many, side_by_side, under
from tariffdesk.workflow import jobs
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError
from tariffdesk.workflow.history import record
from tariffdesk.workflow.ledger.billing_runs import collect_some, finished_run, run_for, run_view
from tariffdesk.workflow.lookup import bill_for, claim_for
from tariffdesk.workflow.reports.billing_file import netted_together, shares_of
from tariffdesk.workflow.roles import FEED, FINANCE

# These are for the run's own record, and for an idempotency key.
SPARE_ACTIONS = 8
_CREDITS = ("dispute_credit", "interest_credit")


@use_case(FINANCE | FEED)
def report_results(context: Context, run_id: str, report: BillingResults) -> BillingRunView:
    """Say which invoice carried each of a run's entries, or that billing rejected it.

    The whole report is checked first. What one transaction cannot record goes on afterwards.
    """
    run = finished_run(context, run_id)
    if run.under_way:
        raise ConflictError("The run is still recording a report. Send this one once it is done.")
    if not (news := dict(_news(run.id, report))):
        return run_view(run)
    said = (
        f"{entry_id} on {invoice}"
        if (invoice := each.result.invoice_number)
        else f"{entry_id} rejected"
        for entry_id, each in islice(news.items(), 100)
    )
    details = {"billing_run_id": run.id, "count": len(news), "entries": ", ".join(said)}
    record(context, "billing_run.reported", run, details=details, internal=True)
    run = run.but(to_record=tuple(news.values()))
    return run_view(jobs.start(context, _record_some(context, run)))


def work_on_run(run_id: str, has_time: jobs.HasTime) -> None:
    def advance(context: Context, run: BillingRun) -> BillingRun:
        return (_record_some if run.to_record else collect_some)(context, run)

    jobs.resume(BillingRun, advance, run_id, has_time)


def _news(run_id: str, report: BillingResults) -> Iterator[tuple[str, Reported]]:
    """Yield the results that are not on file yet, and refuse any that contradicts one that is."""
    named = {each.entry_id.rpartition("-")[0] for each in report.entries}
    takings = side_by_side(lambda each: list(under(Taken, Taken.all_of(run_id, each))), named)
    on_file = {
        Posting.at(taken.bill_id, number): taken.results.get(number)
        for taken in chain.from_iterable(takings)
        for number in taken.numbers
    }
    found = get_many(on_file).values()
    postings = {each.entry.id: each for each in found if isinstance(each, Posting)}
    for entry_id, new in sorted(_results(report, postings).items()):
        posting = postings[entry_id]
        old = on_file[posting.key]
        if old and bool(old.rejected) != bool(new.rejected):
            was = "was rejected, and goes into a later run" if old.rejected else "is on an invoice"
            raise ConflictError(f"Entry {entry_id} {was}. Nothing was changed.")
        if old is None or old.invoice_number != new.invoice_number:
            yield (
                entry_id,
                Reported(bill_id=posting.entry.bill_id, number=posting.number, result=new),
            )


def _results(report: BillingResults, postings: Mapping[str, Posting]) -> dict[str, Result]:
    """A line of the file can stand for several netted entries, and its result is theirs too."""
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
    return results


def _record_some(context: Context, run: BillingRun) -> BillingRun:
    """Record as many results as the transaction holds."""
    context.tx.prefetch(*(Posting.at(each.bill_id, each.number) for each in run.to_record[:BATCH]))
    done = jobs.fill(context, run.to_record, partial(_record, context, run.id), SPARE_ACTIONS)
    left = run.to_record[len(done) :]
    return run.but(
        status="recording" if left else "done",
        to_record=left,
        invoiced=run.invoiced + done.count("invoiced"),
        rejected=run.rejected + done.count("rejected"),
    )


def _record(
    context: Context, run_id: str, reported: Reported
) -> Literal["invoiced", "rejected", "corrected"]:
    number, new = reported.number, reported.result
    takings = context.tx.under(Taken, Taken.all_of(run_id, reported.bill_id))
    [taken] = [each for each in takings if number in each.numbers]
    old, posting = (
        taken.results.get(number),
        context.tx.get(Posting, Posting.at(taken.bill_id, number)),
    )
    assert posting, "an entry never leaves the ledger"
    context.tx.put(taken.but(results=taken.results | {number: new}))
    if new.rejected:
        _send_again(context, posting)
        return "rejected"
    _show_on_claim(context, posting, old, new)
    return "corrected" if old else "invoiced"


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
    kind, claim_id = entry.kind, entry.claim_id
    if kind == "waiver":
        kind, claim_id = "dispute_credit", _waived_for(context, entry)
    if kind not in _CREDITS or not claim_id:
        return
    claim = claim_for(context, claim_id)
    sums: dict[tuple[str | None, str, str | None], Decimal] = defaultdict(lambda: ZERO)
    for each in claim.invoiced_credits:
        sums[each.invoice_number, each.kind, each.circuit_id] = each.amount
    for share in shares_of(entry):
        sums[new.invoice_number, kind, share.circuit_id] -= share.amount
        if old:
            sums[old.invoice_number, kind, share.circuit_id] += share.amount
    credited = tuple(
        InvoicedCredit.model_validate(
            {"invoice_number": invoice, "kind": kind, "circuit_id": circuit, "amount": amount}
        )
        for (invoice, kind, circuit), amount in sums.items()
        if amount
    )
    context.tx.put(claim.but(invoiced_credits=credited))


def _waived_for(context: Context, entry: LedgerEntry) -> str | None:
    """Name the claim against charges whose grant a waiver entry posts, if nothing else can have.

    The ledger has one figure for all of a bill's waivers and such grants, so it does not say whose
    an entry is once there are two.
    """
    bill, day = bill_for(context, entry.bill_id), entry.posted_on
    if any(each.kind == "waiver" and each.known_on <= day for each in bill.adjustments):
        return None

    def was_granted(position: Position) -> bool:
        known = [each.claim for each in position.editions if each.claim and each.known_on <= day]
        decided = [each.decision for each in known if each.against == "charges" and each.decision]
        replaced = [each for each in position.replaced if each.resolved_on <= day]
        return bool(decided) and any(each.granted for each in (*decided, *replaced))

    # A position keeps its history after its claim has left a voided bill.
    granted = list(filter(was_granted, context.tx.under(Position, Position.all_of(bill.id))))
    return granted[0].claim_id if len(granted) == 1 else None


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
