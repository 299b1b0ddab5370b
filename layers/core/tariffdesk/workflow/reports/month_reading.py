"""Reads a month, checks that its sheets agree, and stores its workbook."""

from collections.abc import Iterable, Iterator
from datetime import date
from functools import partial
from hashlib import sha256
from tempfile import TemporaryFile
from typing import Any

from tariffdesk.rules.dated import DAY
from tariffdesk.rules.errors import RefusalError
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.books import CloseDifference, ReceivablesRollForward, UnappliedRollForward
from tariffdesk.schemas.reports import ReportQuery
from tariffdesk.sheets.writing import Workbook
from tariffdesk.store.ledger.entries import entries_counted
from tariffdesk.store.records import join
from tariffdesk.store.reports.file_parts import pack_rows, read_file, write_file
from tariffdesk.store.reports.periods import Frozen, Period
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.jobs import HasTime
from tariffdesk.workflow.reports.bill_counts import aging_and_counts, cash_counts, opening_counts
from tariffdesk.workflow.reports.disputes_roll import DisputesRoll, reserve_and_shares, roll_forward
from tariffdesk.workflow.reports.drafting import ASIDE, Drafting
from tariffdesk.workflow.reports.journal import postings_and_rows
from tariffdesk.workflow.reports.layout import Row, Scope, Value, heading
from tariffdesk.workflow.reports.month import Figures, Month
from tariffdesk.workflow.reports.output import Run
from tariffdesk.workflow.reports.receivables_roll import counts_to_keep, roll_cash, roll_receivables


class IndexLagError(RefusalError):
    """The index does not show all of a month's entries yet."""


class Reading:
    """All that one reading of a month found.

    Making one raises OutOfTimeError when it has saved what it gathered, and needs another run.
    """

    def __init__(self, closing: Context, period: Period, has_time: HasTime) -> None:
        self._month, self._closed_on = Month.of(closing, period), closing.today_everywhere()
        # Reports read in transactions of their own.
        self._scope = partial(Scope, Context(closing.actor, closing.now), has_time=has_time)
        draft_id = join(period.id, period.requested_at.isoformat(), period.reading)
        self._drafting = Drafting(draft_id, has_time)
        self._gather(closing.now.date() + DAY)
        self._receivables = roll_receivables(self._month, self._rows)
        self._cash = roll_cash(self._month, self._rows)
        self._disputes = DisputesRoll(self._month, self._rows)
        self.differences = [
            *self._receivables.check(),
            *self._cash.check(),
            *self._disputes.check(),
        ]

    def _gather(self, known_on: date) -> None:
        month, drafting = self._month, self._drafting
        at_end = ReportQuery.model_construct(month=month.period.id, known_on=known_on)
        parts = {"reserve": reserve_and_shares, "remittances": cash_counts}
        parts |= {} if month.follows_count else {"history": opening_counts}
        for name, rows in (parts | {"aging": aging_and_counts}).items():
            drafting.gather(name, self._scope(at_end), partial(rows, month))
        # The journal comes last, which gives its index the longest to catch up.
        drafting.gather("journal", self._scope(ReportQuery(period=month.period.id)), _journal)
        drafting.finish()
        if missing := entries_counted(month.period.id) - self._of_entries("counted"):
            drafting.discard("journal", "entries")
            raise IndexLagError(f"The journal's index lacks {missing} of the month's entries.")

    def _rows(self, name: str) -> Iterator[Figures]:
        return self._drafting.rows(name)

    def _of_entries(self, field: str) -> Any:
        return sum(row[field] for row in self._rows("entries"))

    def bills_that_are_off(self) -> list[str]:
        accounts = {each.account_number for each in self.differences}
        off = (row for row in self._rows("bills") if row.get("is_off"))
        return sorted(row["bill_id"] for row in off if row["account_number"] in accounts)

    def store(self) -> Frozen:
        """Stores the workbook, the rows that reports give from now on, and the next close's."""
        month, period, disputes = self._month, self._month.period, self._disputes

        def keep(name: str, data: bytes) -> str:
            write_file(period.file_id(name), data, owner=period)
            return sha256(data).hexdigest()

        rows: dict[str, Iterable[Figures]] = {
            **{name: self._rows(name) for name in ("journal", "reserve", "open-disputes")},
            "roll-forward": self._receivables.rows(),
            "cash-roll-forward": self._cash.rows(),
            "disputes": disputes.open.rows(),
            "grants": disputes.grants.rows(),
            "shares": disputes.shares_to_keep(),
            **counts_to_keep(month, self._rows),
        }
        return Frozen(
            entries=self._of_entries("entries"),
            total=ZERO + self._of_entries("total"),
            disputes_before=disputes.before,
            disputes=disputes.through,
            shares_id=period.file_id("shares"),
            file_id=period.file_id("workbook"),
            sha256=keep("workbook", self._workbook()),
            files={name: keep(name, pack_rows(each)) for name, each in rows.items()},
            receivables=ReceivablesRollForward(**self._receivables.totals()),
            unapplied=UnappliedRollForward(**self._cash.totals()),
        )

    def _workbook(self) -> bytes:
        period, runs = self._month.period, list[Run]()
        at_end, of_period = ReportQuery(month=period.id), ReportQuery(period=period.id)

        def add(sheet: str, report: str, query: ReportQuery, rows: Iterator[Row]) -> None:
            runs.append(run := Run(report, self._scope(query)))
            run.gathered = rows
            run.add_to(book, sheet, with_total=report.endswith("roll-forward"))

        with TemporaryFile() as file:
            # Two workers may store it at once, so both must write the same bytes.
            with Workbook(file, period.requested_at) as book:
                add("Journal", "journal", of_period, self._rows("journal"))
                add("Reserve", "open-disputes", at_end, self._rows("reserve"))
                add("Aging", "aging", at_end, self._rows("aging"))
                add("Resolutions", "resolutions", at_end, self._disputes.resolutions())
                moved = dict(roll_forward(self._disputes.before, self._disputes.through))
                book.add_sheet("Roll-forward", [*map(heading, moved)], [[*moved.values()]])
                add("Receivables", "roll-forward", of_period, self._receivables.rows())
                add("Unapplied Cash", "cash-roll-forward", of_period, self._cash.rows())
                if self.differences:
                    headings = [*map(heading, CloseDifference.model_fields)]
                    found = ([*dict(each).values()] for each in self.differences)
                    book.add_sheet("Differences", headings, found)
                book.add_sheet("Summary", ["Close", period.id], self._summary(runs[:4]))
            file.seek(0)
            return file.read()

    def _summary(self, runs: list[Run]) -> Iterator[list[Value]]:
        period = self._month.period
        yield ["Month ended", period.last_day]
        yield ["Closed on", period.locked_on or self._closed_on]
        yield ["Closed by", period.requester.name]
        if self.differences:
            yield ["Closed over its differences because", period.reason]
        for run in runs:
            yield []
            yield [run.report.title]
            yield [*run.summary_headings()]
            yield from run.summary_rows()


def _journal(scope: Scope) -> Iterator[Row]:
    """Yields the journal's lines, and after each batch a row that counts its entries."""
    for postings, rows in postings_and_rows(scope):
        yield from rows
        entries = [posting.entry for posting in postings]
        yield {
            ASIDE: "entries",
            "entries": len(entries),
            "counted": sum(entry.period is not None for entry in entries),
            "total": sum((entry.amount for entry in entries), ZERO),
        }


def digests(period: Period, frozen: Frozen) -> Iterator[tuple[str, str, str]]:
    """Yields each of a close's files with the digest that was noted, and that of what is stored."""
    files = {name: (period.file_id(name), digest) for name, digest in frozen.files.items()}
    for name, (file_id, noted) in ({"workbook": (frozen.file_id, frozen.sha256)} | files).items():
        yield name, noted, sha256(read_file(file_id)).hexdigest()
