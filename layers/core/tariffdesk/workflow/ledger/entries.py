"""Adds entries to a bill's ledger, each in its month, and keeps the bill's sums of them."""

from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from tariffdesk.rules.calendars import month_end
from tariffdesk.rules.money import ZERO
from tariffdesk.rules.settlement.allocation import Allocation
from tariffdesk.schemas.bill_views import EntryKind, LedgerEntry
from tariffdesk.store.billing.bills import Accrued, Bill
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
