"""Checks that each month's journal agrees with its balances, as the close does."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any

from tariffdesk.rules.calendars import month_end
from tariffdesk.rules.dated import DAY
from tariffdesk.rules.errors import InvalidError
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.bill_views import LedgerEntry
from tariffdesk.schemas.history import HistoryEntry
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.errors import LostRaceError
from tariffdesk.store.reports.file_parts import read_rows
from tariffdesk.store.reports.periods import Frozen, Period, periods
from tariffdesk.store.steps import history_of
from tariffdesk.workflow.admin.verify_bills import Checked
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.ledger.accruals import MOST_MONTH_ENDS
from tariffdesk.workflow.ledger.month_end import is_behind
from tariffdesk.workflow.ledger.pinned_bill import PinnedBill, prefetch_positions
from tariffdesk.workflow.ledger.pinning import by_digest
from tariffdesk.workflow.lookup import bill_pointed_to
from tariffdesk.workflow.reports.bill_counts import count_of, credits_received, unpaid
from tariffdesk.workflow.reports.disputes_roll import DISPUTE_LINES
from tariffdesk.workflow.reports.month import frozen_aging
from tariffdesk.workflow.reports.month_reading import digests
from tariffdesk.workflow.reports.receivables import receivable
from tariffdesk.workflow.reports.receivables_roll import CASH_LINES, KINDS, RECEIVABLE_LINES

# What it is about (such as a bill or a month), what was compared, as stored, and as recomputed.
Compared = tuple[str, str, object, object]
_POSTED = [kind for kind in KINDS.values() if kind not in ("receivable", "transfer")]


class MonthsCheck:
    """Gathers each month's sums from every bill. A month that closes meanwhile is left out."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._closed = [(each, each.frozen) for each in periods() if each.frozen]
        self._entries = Counter[str | None]()
        # By month, then by account and kind.
        self._posted = defaultdict[str | None, dict[tuple[str, str], Decimal]](dict)
        self._found: list[Compared] = []
        # The last month, if an earlier release closed it without a check, and its aging by bill.
        self._unchecked: tuple[date, HistoryEntry] | None = None
        self._aged: dict[str, Decimal] = {}
        if self._closed and not (latest := self._closed[0])[1].files and _is_whole(*latest):
            steps = (step.entry for step in history_of(latest[0].key))
            closed = [each for each in steps if each.type == "period.closed"][-1]
            self._unchecked = latest[0].last_day, closed
            self._aged = {row["bill_id"]: row["balance"] for row in frozen_aging(latest[1])}

    def see(self, checked: list[Checked]) -> None:
        """Takes a group of bills, which share their reads."""
        ledgers = [(each.bill, [posting.shown for posting in each.postings]) for each in checked]
        # An entry of format 1 went by the day of posting, so its months were never meant to tie.
        old = {each.bill.id for each in checked if not all(p.entry.period for p in each.postings)}
        tied = [(bill, entries) for bill, entries in ledgers if bill.id not in old]
        self._found += self._context.atomically(partial(self._compare, tied))
        for entry in (entry for _, entries in ledgers for entry in entries if not entry.opening):
            key = entry.account_number, "transfer" if entry.to_bill else entry.kind
            sums = self._posted[entry.period]
            sums[key] = sums.get(key, ZERO) + entry.amount
            self._entries[entry.period] += 1

    def _compare(self, ledgers: list[tuple[Bill, list[LedgerEntry]]]) -> list[Compared]:
        prefetch_positions(self._context, [bill for bill, entries in ledgers if entries])
        found: list[Compared] = []
        for bill, entries in ledgers:
            # The bill's own check names what keeps it from being worked out.
            with suppress(InvalidError, LostRaceError):
                both = [*self._open_months(bill, entries), *self._closed_unchecked(bill, entries)]
                off = [each for each in both if each[2] != each[3]]
                # A step may have changed the bill since its entries were read.
                if off and bill_pointed_to(self._context, bill.id).revision == bill.revision:
                    found += off
        return found

    def _open_months(self, bill: Bill, entries: list[LedgerEntry]) -> Iterator[Compared]:
        """Compares the books with the aging at each open month's end that the bill has passed."""
        context, through = self._context, bill.posted_through or date.min
        day, ends = context.company.open_from(context.today_everywhere()), []
        if not any(str(entry.period) >= f"{day:%Y-%m}" for entry in entries):
            return
        while (day := month_end(day)) < through:
            ends.append(day)
            day += DAY
        # An approved index reaches the bill's ledger a little after its statement.
        as_posted = PinnedBill(context, bill, by_digest(context, bill.terms))
        for end in ends[-MOST_MONTH_ENDS:]:
            if not is_behind(context, bill, end):
                owed = None if bill.void else receivable(as_posted, end)
                by_books = _by_books(bill, entries, end) - credits_received(bill, end)
                yield bill.id, _at_end(bill, end), by_books, owed.balance.total if owed else ZERO

    def _closed_unchecked(self, bill: Bill, entries: list[LedgerEntry]) -> Iterator[Compared]:
        """Compares the books with an aging that was frozen unchecked, until a close shows it."""
        # A credit from another bill has its entry there, so this bill does not tell its month.
        if self._unchecked and not any(each.from_bill for each in bill.payments):
            end, closed = self._unchecked
            by_books, aged = (
                _by_books(bill, entries, end, closed.at.date()),
                self._aged.get(bill.id),
            )
            if by_books != (aged or ZERO) and not _changed_that_day(bill, closed):
                yield bill.id, _at_end(bill, end), by_books, aged or ZERO

    def mismatches(self) -> list[Compared]:
        found = list(self._found)
        for (period, frozen), before in zip(self._closed, [*self._closed[1:], None], strict=False):
            found += self._of_closed(period, frozen, before[0] if before else None)
        return [each for each in found if each[2] != each[3]]

    def _of_closed(
        self, period: Period, frozen: Frozen, before: Period | None
    ) -> Iterator[Compared]:
        month, posted = period.id, self._posted[period.id]
        yield month, "journal entries", frozen.entries, self._entries[month]
        yield month, "journal total", frozen.total, sum(posted.values(), ZERO)
        files = [(month, *each) for each in digests(period, frozen)]
        yield from files
        if before and before.frozen:
            yield month, "opening disputes", frozen.disputes_before, before.frozen.disputes
        if not frozen.files or any(noted != stored for *_, noted, stored in files):
            return
        accounts = _kept(period, "roll-forward")
        yield from _rolled(period, before, "roll-forward", RECEIVABLE_LINES)
        yield from _rolled(period, before, "cash-roll-forward", CASH_LINES)
        yield from _rolled(period, before, "disputes", DISPUTE_LINES)
        for number in sorted({*accounts, *(number for number, _ in posted)}):
            for kind in _POSTED:
                line = accounts.get(number, {}).get(kind, ZERO)
                yield month, f"{kind} of account {number}", line, posted.get((number, kind), ZERO)


def _is_whole(period: Period, frozen: Frozen) -> bool:
    return all(noted == stored for _, noted, stored in digests(period, frozen))


def _kept(period: Period, name: str) -> dict[str, dict[str, Any]]:
    rows = read_rows(period.file_id(name))
    return {row.get("account_number") or row["carrier"]: row for row in rows}


def _rolled(
    period: Period, before: Period | None, name: str, lines: tuple[str, ...]
) -> Iterator[Compared]:
    """Each row adds up, and opens with the last month's closing balance."""
    rows = _kept(period, name)
    for whose, row in rows.items():
        yield period.id, f"{name} of {whose}", row["closing"], sum(row[n] for n in lines[:-1])
    if before and before.frozen and before.frozen.files and _is_whole(before, before.frozen):
        last = _kept(before, name)
        for whose in sorted({*rows, *last}):
            opening = rows.get(whose, {}).get("opening", ZERO)
            yield (
                period.id,
                f"opening of {whose}",
                opening,
                last.get(whose, {}).get("closing", ZERO),
            )


def _by_books(
    bill: Bill, entries: list[LedgerEntry], end: date, known_on: date | None = None
) -> Decimal:
    posted = sum((each.amount for each in entries if str(each.period) <= f"{end:%Y-%m}"), ZERO)
    return unpaid(count_of(bill, end, known_on)) + posted


def _at_end(bill: Bill, end: date) -> str:
    which = f"invoice {bill.invoice_number} of account {bill.account_number}"
    return f"balance of {which} on {end}, by the journal and by the aging"


def _changed_that_day(bill: Bill, closed: HistoryEntry) -> bool:
    """Whether a step followed the close within a day, which editions are too coarse to show."""
    steps = (step.entry for step in history_of(bill.key))
    later = (each for each in steps if each.id > closed.id and each.type != "bill.accrued")
    return any(each.at.date() <= closed.at.date() + DAY for each in later)
