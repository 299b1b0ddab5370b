"""Runs a report, and writes it with its summary."""

import json
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from itertools import chain
from typing import IO

from tariffdesk.rules.errors import refuse_if_any
from tariffdesk.rules.money import ZERO
from tariffdesk.sheets.writing import Workbook, write_csv
from tariffdesk.store.billing.carriers import Carrier
from tariffdesk.store.reports.restatements import moves_counted
from tariffdesk.store.transaction import Transaction
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.errors import NotFoundError
from tariffdesk.workflow.lookup import visible_tariffs, with_names_on_file
from tariffdesk.workflow.reports.audit import AUDIT
from tariffdesk.workflow.reports.billing_file import BILLING_RUN
from tariffdesk.workflow.reports.journal import JOURNAL
from tariffdesk.workflow.reports.layout import WHOSE, Report, Row, Scope, Value, heading
from tariffdesk.workflow.reports.open_disputes import OPEN_DISPUTES
from tariffdesk.workflow.reports.outcomes import CLAIM_STATUS, RESOLUTIONS
from tariffdesk.workflow.reports.overcharges import OVERCHARGES, STILL_WRONG
from tariffdesk.workflow.reports.receivables import AGING, STATEMENT
from tariffdesk.workflow.reports.receivables_roll import CASH_ROLL_FORWARD, ROLL_FORWARD
from tariffdesk.workflow.reports.trends import BILLS_ISSUED, CLAIMS_DECIDED, CLAIMS_FILED, OVERVIEW
from tariffdesk.workflow.roles import FEED

# The API, the console and the command line all take their lists from this one.
REPORTS: dict[str, Report] = {
    report.name: report
    for report in (
        OPEN_DISPUTES,
        RESOLUTIONS,
        JOURNAL,
        CLAIM_STATUS,
        AGING,
        STATEMENT,
        AUDIT,
        BILLING_RUN,
        ROLL_FORWARD,
        CASH_ROLL_FORWARD,
        OVERCHARGES,
        STILL_WRONG,
        OVERVIEW,
        BILLS_ISSUED,
        CLAIMS_FILED,
        CLAIMS_DECIDED,
    )
}
_dumped = json.JSONEncoder(default=str).encode


class Run:
    """Refuses at once what the caller may not ask. Its summary grows as its rows are read."""

    def __init__(self, name: str, scope: Scope) -> None:
        if name not in REPORTS:
            raise NotFoundError(f"The reports are {', '.join(REPORTS)}.")
        named = scope.context.atomically(lambda: with_names_on_file(scope.context, scope.query))
        self.name, self.report, self.scope = name, REPORTS[name], replace(scope, query=named)
        scope.context.actor.must_be(self.report.roles | FEED)
        refuse_if_any(self.report.faults(scope.query))
        if scope.query.tariff:
            visible_tariffs(scope.context).file(scope.query.tariff)
        # Set where the rows were gathered beforehand.
        self.gathered: Iterator[Row] | None = None
        self.count = 0
        self._counts = dict.fromkeys(self.report.groups, 0)
        self._sums: dict[tuple[str, str], Decimal] = {}

    @cached_property
    def filters(self) -> Row:
        defaults = self.report.defaults(self.scope).items()
        return {**self.scope.query.parameters, **{name: each for name, each in defaults if each}}

    @property
    def filename(self) -> str:
        filters = self.filters
        names = ["as_of"] if "as_of" in filters else sorted(filters.keys() - {*WHOSE, "cause"})
        parts = [self.name, *(str(filters[name]) for name in names)]
        return f"{'-'.join(parts)}.{self.scope.query.format}"

    def rows(self) -> Iterator[Row]:
        report = self.report
        for row in report.arranged(self.scope, self.gathered or self._read()):
            group = str(row[report.grouped_by])
            self.count += 1
            self._counts[group] = self._counts.get(group, 0) + 1
            for field in report.summed:
                if isinstance(amount := row.get(field), Decimal):
                    self._sums[group, field] = self._sums.get((group, field), ZERO) + amount
            yield {field: row.get(field) for field in report.fields}

    def _read(self) -> Iterator[Row]:
        """Reads balances again, for as long as there is time, if money moved between them."""
        if not self.report.has_balances:
            return self.report.rows(self.scope)
        scope, carrier = self.scope, self.scope.only_carrier()
        moves = moves_counted(carrier)
        while True:
            before, rows = moves, list(self.report.rows(scope))
            if (moves := moves_counted(carrier)) == before:
                return iter(rows)
            # The request's transaction would give the same bills back.
            scope = replace(scope, context=Context(scope.context.actor, scope.context.now))

    def summary(self) -> list[Row]:
        groups = self.report.groups or sorted(self._counts)
        return [{self.report.grouped_by: group} | self._added([group]) for group in groups]

    def totals(self) -> Row:
        return self._added(list(self._counts))

    def _added(self, groups: list[str]) -> Row:
        added: Row = {"rows": sum(self._counts[group] for group in groups)}
        for field in self.report.summed:
            added[field] = sum((self._sums.get((group, field), ZERO) for group in groups), ZERO)
        return added

    def write(self, file: IO[bytes]) -> None:
        form = self.scope.query.format
        if form == "json":
            self._write_json(file)
            return
        if form == "csv":
            write_csv(file, *self._table())
            return
        with Workbook(file) as book:
            self.add_to(book, self.report.title)
            book.add_sheet("Summary", self.summary_headings(), self._summary_sheet())

    def _table(self) -> tuple[list[str], Iterator[list[Value]]]:
        return [*map(heading, self.report.fields)], (list(row.values()) for row in self.rows())

    def add_to(self, book: Workbook, sheet: str, *, with_total: bool = False) -> None:
        fields, (headings, rows) = self.report.fields, self._table()

        def total() -> Iterator[list[Value]]:
            totals = self.totals()
            yield ["Total", *(totals.get(field) for field in fields[1:])]

        widths = [30 if field.endswith("_id") else max(len(field) + 3, 15) for field in fields]
        book.add_sheet(sheet, headings, chain(rows, total() if with_total else ()), widths=widths)

    def summary_headings(self) -> list[str]:
        return [*map(heading, (self.report.grouped_by, "rows", *self.report.summed))]

    def summary_rows(self) -> list[list[Value]]:
        return [*(list(row.values()) for row in self.summary()), ["Total", *self.totals().values()]]

    def _summary_sheet(self) -> Iterator[list[Value]]:
        yield from self.summary_rows()
        yield []
        yield from ([heading(name), value] for name, value in self.filters.items())
        if self.report is STATEMENT:
            settings = self.scope.context.settings
            company = {"From": settings.company_name, "Address": settings.company_address}
            company |= {"Send payment to": settings.pay_to} | self._addressee()
            yield from (list[Value](line) for line in company.items() if line[1])

    def _addressee(self) -> dict[str, str | None]:
        """Give the name and address of the statement's carrier, if it has only one."""
        carriers = [str(row["carrier"]) for row in self.summary()]
        to = Transaction().get(Carrier, Carrier.at(carriers[0])) if len(carriers) == 1 else None
        return {"To": to.name, "Attention": to.attention, "At": to.address} if to else {}

    def _write_json(self, file: IO[bytes]) -> None:
        start = _dumped({"report": self.name, "filters": self.filters})
        file.write(f'{start[:-1]}, "data": ['.encode())
        for number, row in enumerate(self.rows()):
            file.write(f"{',' if number else ''}\n{_dumped(row)}".encode())
        end = _dumped({"summary": self.summary(), "totals": self.totals()})
        file.write(f"\n], {end[1:]}\n".encode())
