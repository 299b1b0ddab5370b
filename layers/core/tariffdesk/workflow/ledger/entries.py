"""Adds entries to a bill's ledger, each in its month and shared among items, or reverses them."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from tariffdesk.rules.calendars import month_end
from tariffdesk.rules.money import ZERO, apportion
from tariffdesk.rules.settlement.allocation import Allocation
from tariffdesk.schemas.bill_views import EntryKind, ItemShare, LedgerEntry
from tariffdesk.store.billing.bills import Accrued, Bill
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.positions import Position
from tariffdesk.store.company import rely_on_company
from tariffdesk.store.errors import LostRaceError
from tariffdesk.store.ledger.entries import Posting, charges_in, count_entry
from tariffdesk.store.ledger.worklists import ListedBill
from tariffdesk.store.reports.restatements import restate
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.ledger.accruals import Owed, accruals
from tariffdesk.workflow.ledger.pinned_bill import PinnedBill
from tariffdesk.workflow.ledger.pinning import Pinned

Posted = dict[str, Decimal]
About = Callable[[EntryKind, Decimal], dict[str, Any]]


class EntryWriter(PinnedBill):
    """One step's entries on a bill, as of one day. Its `bill` counts them, and must be saved."""

    def __init__(self, context: Context, bill: Bill, terms: Pinned, step: str, as_of: date) -> None:
        super().__init__(context, bill, terms)
        self.step, self.as_of = step, as_of
        self._allocations: dict[date, Allocation] = {}

    def go_on_from(self, bill: Bill) -> None:
        """Takes the bill as it is stored, whose facts are the same, after entries were undone."""
        self._bill = bill

    def allocation(self, as_of: date) -> Allocation:
        if as_of not in self._allocations:
            self._allocations[as_of] = super().allocation(as_of)
        return self._allocations[as_of]

    def enter(
        self, kind: EntryKind, amount: Decimal, effective_on: date, name: str = "", **about: Any
    ) -> None:
        """Adds one entry, in the month that it belongs to. It counts there by `name`, or kind."""
        tx, today = self.context.tx, self.today
        company = rely_on_company(tx)
        if not company.has_entries:
            tx.put(company.but(has_entries=True, first_open=company.open_from(today)))
        opening = self._bill.opening
        period = f"{self.as_of:%Y-%m}" if opening else company.period_of(effective_on, today)
        self._count_in_month(name or kind, amount, period)
        bill = self._bill
        if bill.summed == bill.entries:
            sums = bill.sums | {kind: bill.sums.get(kind, ZERO) + amount}
            bill = bill.but(sums=sums, summed=bill.summed + 1)
        bill = bill.but(entries=bill.entries + 1)
        entry = LedgerEntry(
            id=f"{bill.id}-{bill.entries:04}",
            kind=kind,
            amount=amount,
            effective_on=effective_on,
            posted_on=today,
            period=period,
            opening=bill.opening,
            step=self.step,
            bill_id=bill.id,
            account_number=bill.account_number,
            invoice_number=bill.invoice_number,
            bill_date=bill.facts.bill_date,
            **about,
        )
        tx.put(Posting(number=bill.entries, carrier=bill.carrier, tariff=bill.tariff, entry=entry))
        if bill.opening:
            # The old books billed it.
            charges = bill.charges_billed + charges_in([entry])
            self._bill = bill.but(billed=bill.entries, charges_billed=charges)
            return
        count_entry(tx, period)
        restate(tx, date.fromisoformat(f"{period}-01"), today)
        if not bill.unbilled:
            tx.put(ListedBill(worklist="UNBILLED", bill_id=bill.id))
        self._bill = bill.but(unbilled=True)

    def _post(self, posted: Posted, owed: Sequence[Owed], about: About = lambda *_: {}) -> Posted:
        for kind, amount, effective_on, clause in owed:
            if difference := amount - posted.get(kind, ZERO):
                more: dict[str, Any] = {"clause": clause, "adjusts": kind in posted}
                more |= about(kind, difference)
                self.enter(kind, difference, effective_on, **more)
                posted = {**posted, kind: amount}
        return posted

    def _post_by_month(
        self,
        posted: Posted,
        kind: EntryKind,
        owed: Callable[[date], Owed],
        start: date = date.min,
        name: str | None = None,
    ) -> Posted:
        """Posts one amount of the whole bill, so that each open month ends with its own figure."""
        name, first_open = name or kind, self.context.company.open_from(self.today)
        span = min(start, self.as_of), self.as_of
        totals, _ = accruals(owed, posted.get(kind, ZERO), self._months(name), first_open, span)
        return self._post(posted, totals, lambda *_: {"name": name})

    def _months(self, name: str) -> Accrued:
        bill = self._bill
        since = (bill.posted_through or self.as_of) if name in bill.posted else None
        return bill.months.get(name) or Accrued(since=since)

    def _count_in_month(self, name: str, amount: Decimal, period: str) -> None:
        months, first_open = self._months(name), self.context.company.open_from(self.today)
        end = month_end(date.fromisoformat(f"{period}-01"))
        sums = months.by_month | {end: months.by_month.get(end, ZERO) + amount}
        kept = sorted(day for day in sums if day >= first_open)
        months = months.but(by_month={day: sums[day] for day in kept})
        self._bill = self._bill.but(months=self._bill.months | {name: months})

    def _through(self, bill: Bill, sums: Posted, day: date) -> Posted:
        """Return the bill's sums without what belongs to the months after that day."""
        later = bill.months if day < self.as_of else {}
        return {
            name: amount - (later[name].after(day) if name in later else ZERO)
            for name, amount in sums.items()
        }

    def sums(self) -> Posted:
        """Return the whole ledger by kind. A bill of format 1 has its entries read, once."""
        bill = self._bill
        if bill.summed < bill.entries:
            postings = self.context.tx.under(Posting, Posting.all_of(bill.id))
            if len(postings) != bill.entries:
                raise LostRaceError
            sums: Posted = {}
            for entry in (posting.entry for posting in postings):
                sums[entry.kind] = sums.get(entry.kind, ZERO) + entry.amount
            self._bill = bill.but(sums=sums, summed=bill.entries)
        return self._bill.sums


def matching_keys(
    claim: Claim, kind: EntryKind, amount: Decimal, granted_before: Sequence[Decimal]
) -> dict[str, Any]:
    """Return what a carrier needs to match an entry to its own records, item by item."""
    items, granted = claim.notice.items, claim.granted_by_item()
    if kind == "dispute_credit":
        before = granted_before or [ZERO] * len(items)
        parts = [old - new for old, new in zip(before, granted, strict=True)]
    else:
        denied = [item.amount - part for item, part in zip(items, granted, strict=True)]
        weights = granted if kind == "interest_credit" else denied
        whole = weights if any(weights) else [item.amount for item in items]
        parts = [part.copy_sign(amount) for part in apportion(abs(amount), whole)]
    shares = tuple(
        ItemShare(
            usoc=item.usoc, rate_element=item.rate_element, circuit_id=item.circuit_id, amount=part
        )
        for item, part in zip(items, parts, strict=True)
        if part
    )
    usocs, circuits = {s.usoc for s in shares}, {s.circuit_id for s in shares}
    return {
        "claim_id": claim.id,
        "reference": claim.notice.reference,
        "usoc": usocs.pop() if len(usocs) == 1 else None,
        "circuit_id": circuits.pop() if len(circuits) == 1 else None,
        "items": shares,
    }


def reverse_claim(writer: EntryWriter, position: Position, entries: Sequence[LedgerEntry]) -> None:
    """Reverse the claim's entries in the open month that holds them, or else in the earliest.

    Each open month is then left as if the bill had never been sent, as its aging is.
    """
    for kind, amount in position.posted.items():
        if sum(each.amount for each in entries if each.kind == kind) != amount:
            raise LostRaceError
    company, groups = writer.context.company, defaultdict[tuple[str, str], list[LedgerEntry]](list)
    for entry in entries:
        period = max(entry.period or "", company.period_of(entry.effective_on, writer.today))
        groups[entry.kind, period].append(entry)
    for group in groups.values():
        last = max(group, key=lambda entry: entry.effective_on)
        if amount := sum((entry.amount for entry in group), ZERO):
            names = ("clause", "claim_id", "reference", "usoc", "circuit_id")
            about = {name: getattr(last, name) for name in names}
            about["items"] = _reversed(group)
            writer.enter(last.kind, -amount, last.effective_on, adjusts=True, **about)


def _reversed(entries: Sequence[LedgerEntry]) -> tuple[ItemShare, ...]:
    """Return the opposite of what these entries came to for each item."""
    sums = defaultdict[ItemShare, Decimal](lambda: ZERO)
    for share in (share for entry in entries for share in entry.items):
        sums[share.model_copy(update={"amount": ZERO})] -= share.amount
    return tuple(item.model_copy(update={"amount": sums[item]}) for item in sums if sums[item])
