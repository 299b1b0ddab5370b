"""A billing run as the file that the billing system loads: a line for each charge or credit."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.bill_views import ItemShare, LedgerEntry
from tariffdesk.store.ledger.billing_runs import entries_of
from tariffdesk.store.ledger.entries import Posting
from tariffdesk.workflow.ledger.billing_runs import finished_run
from tariffdesk.workflow.reports.layout import Report, Row, Scope, bills_by_id
from tariffdesk.workflow.roles import FINANCE

_OF_ENTRY = ("account_number", "invoice_number", "bill_date", "reference", "effective_on")


class BillingRow(NamedTuple):
    """An entry, or one item's share of it."""

    posting: Posting
    item: ItemShare

    @property
    def charge(self) -> tuple[str | None, ...]:
        """Lines that agree in all of this are for the same thing."""
        entry, item = self.posting.entry, self.item
        return entry.bill_id, entry.kind, entry.claim_id, entry.to_bill, *_item_codes(item)


def _item_codes(item: ItemShare) -> tuple[str | None, ...]:
    return item.circuit_id, item.usoc, item.rate_element


def shares_of(entry: LedgerEntry) -> list[ItemShare]:
    """What its items do not cover goes on a line of its own, so the file always adds up."""
    rest = entry.amount - sum((item.amount for item in entry.items), ZERO)
    return [*entry.items, *([ItemShare(amount=rest)] if rest else [])]


def _alike(postings: Iterable[Posting]) -> Iterable[list[BillingRow]]:
    """Group lines by their bill, and by what they are for."""
    alike: defaultdict[tuple[str | None, ...], list[BillingRow]] = defaultdict(list)
    for line in (BillingRow(each, item) for each in postings for item in shares_of(each.entry)):
        alike[line.charge].append(line)
    return alike.values()


def _undo_each_other(lines: list[BillingRow]) -> bool:
    amounts = [line.item.amount for line in lines]
    return min(amounts) < 0 < max(amounts)


def _netted(postings: list[Posting]) -> Iterator[tuple[list[BillingRow], Decimal]]:
    """One bill's lines. Those that undo each other become one, or none if nothing is left."""
    for lines in _alike(postings):
        if not _undo_each_other(lines):
            yield from (([line], line.item.amount) for line in lines)
        elif net := sum((line.item.amount for line in lines), ZERO):
            yield lines, net


def netted_together(postings: Collection[Posting]) -> dict[str, set[str]]:
    """Give each entry's id with the ids of all that the file nets with it, itself included."""
    together = {posting.entry.id: {posting.entry.id} for posting in postings}
    for lines in filter(_undo_each_other, _alike(postings)):
        joined = set[str]().union(*(together[line.posting.entry.id] for line in lines))
        together |= dict.fromkeys(joined, joined)
    return together


def _rows(scope: Scope) -> Iterator[Row]:
    context = scope.context
    run = context.atomically(lambda: finished_run(context, scope.query.billing_run or ""))
    for batch in scope.batches(_by_bill(run.id, scope.after)):
        bills = bills_by_id(each.entry.to_bill for postings in batch for each in postings)
        for lines, amount in (netted for postings in batch for netted in _netted(postings)):
            posting, item = lines[-1]
            entry = posting.entry
            kind = "transfer" if entry.to_bill else entry.kind
            others = dict.fromkeys(line.posting.entry.id for line in lines[:-1])
            row: Row = {name: getattr(entry, name) for name in _OF_ENTRY}
            row |= {"entry_id": entry.id, "carrier": posting.carrier, "kind": kind}
            row |= {"amount": amount, "phrase_code": run.phrase_codes.get(kind)}
            row |= {"netted_with": " ".join(others) or None} | item.model_dump(exclude={"amount"})
            # A credit that was moved is a payment on the other bill, and has no entry there.
            if bill := bills.get(entry.to_bill or ""):
                row |= {"to_account": bill.account_number, "to_invoice": bill.invoice_number}
            yield row


def _by_bill(run_id: str, after: str | None) -> Iterator[tuple[str, list[Posting]]]:
    """A bill's entries are netted together, so they are never split between two batches."""
    for _, same in groupby(entries_of(run_id).records(after), lambda each: each[1].entry.bill_id):
        listed = list(same)
        yield listed[-1][0], [posting for _, posting in listed]


BILLING_RUN = Report(
    name="billing-run",
    about="What one run sent to the billing system, with entries that cancel out netted.",
    parameters={"billing_run": "Run"},
    required=("billing_run",),
    leading=("account_number", "invoice_number", "kind", "phrase_code", "reference"),
    title="Billing run",
    roles=FINANCE,
    fields=(
        *("entry_id", "carrier", "account_number", "invoice_number", "bill_date", "circuit_id"),
        *("usoc", "rate_element", "reference", "phrase_code", "kind", "amount", "effective_on"),
        *("to_account", "to_invoice", "netted_with"),
    ),
    rows=_rows,
    grouped_by="kind",
    summed=("amount",),
)
