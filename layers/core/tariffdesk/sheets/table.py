"""The rows under a sheet's headings, and their values."""

import json
import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from functools import cached_property, lru_cache, partial
from operator import attrgetter
from typing import Any, NamedTuple

from tariffdesk.rules.errors import InvalidError
from tariffdesk.schemas.fields import read_json
from tariffdesk.schemas.layouts import Layout
from tariffdesk.sheets.columns import Match, Rank, spelling
from tariffdesk.sheets.grid import Cell, Grid, Row, has_value, is_blank, letters
from tariffdesk.sheets.headings import Headings
from tariffdesk.sheets.kinds import PERIOD_FIELDS
from tariffdesk.sheets.limits import MOST_CELLS, past
from tariffdesk.sheets.values.amounts import Amounts, Numbers, percent_reader, read_rate
from tariffdesk.sheets.values.dates import Dates, Order, proved_by, stated_by
from tariffdesk.sheets.values.periods import ends_of, read_period
from tariffdesk.sheets.values.placeholders import is_no_number, is_placeholder
from tariffdesk.sheets.values.split_amounts import split_amounts
from tariffdesk.sheets.values.text import (
    intact,
    quoted,
    read_choice,
    read_code,
    read_name,
    read_prose,
    read_tariff_id,
    tariff_names,
)

_WORDS_IN_A_REASON = 5


class CellError(NamedTuple):
    """A fault at a row and a column, as the file names it. A whole file's fault has neither."""

    row: int | None
    column: str | None
    message: str

    def __str__(self) -> str:
        place = ", ".join(filter(None, [f"row {self.row}" if self.row else None, self.column]))
        return f"{place}: {self.message}" if place else self.message


class SheetRow(NamedTuple):
    """A row, read. A field whose cell is blank or bad has no value."""

    row: Row
    values: dict[str, Any]
    faults: dict[str, str]


def _json(cell: Cell) -> Any:
    try:
        # Its numbers become text, which a request body carries exactly.
        return json.loads(json.dumps(read_json(intact(cell)), default=str))
    except (InvalidError, RecursionError) as error:
        raise ValueError(str(error)) from None


def _with_prose_as_explanation(headings: Headings, rows: list[Row]) -> Headings:
    """A "Reason" column that holds sentences is the explanation, if the table has no other."""
    found = dict(headings.candidates)
    if "reason" not in found or "explanation" in {*found, *headings.constants}:
        return headings
    at = found["reason"][0]
    is_code = re.search(r"(?i)code|type|category", headings.name(at))
    if is_code or headings.matches[at].rank == Rank.CHOSEN:
        return headings
    if not any(len(str(cell).split()) > _WORDS_IN_A_REASON for cell in {r.at(at) for r in rows}):
        return headings
    found["explanation"] = found.pop("reason")
    match = Match(headings.kind.by_field["explanation"], Rank.LOOSE)
    return replace(headings, candidates=found, matches=headings.matches | {at: match})


class Table:
    def __init__(
        self,
        grid: Grid,
        headings: Headings,
        layout: Layout | None = None,
        tariffs: Mapping[str, str] | None = None,
    ) -> None:
        self.kind, self.layout, self.delimiter = headings.kind, layout or Layout(), grid.delimiter
        self.rows = [row for row in grid.rows if row.number > headings.row.number]
        self.headings = headings = _with_prose_as_explanation(headings, self.rows)
        self.places = {
            column.field: headings.candidates[column.field][0]
            for column in self.kind.columns
            if column.field in headings.candidates
        }
        self.constants = headings.constants
        self.fields = [
            name for name in self.kind.by_field if name in {*self.places, *self.constants}
        ]
        # What is learned as the rows are sorted. Rows are given by their numbers.
        self.doubts: dict[int, CellError] = {}
        self.credits: set[int] = set()
        # The rows that are in doubt only because of a title above them.
        self.under_titles: set[int] = set()
        # The rows whose check or claim adds up to the total that a column gives for it.
        self.totaled: set[int] = set()
        self.type_columns: set[int] = set()
        self.wrong_totals: list[CellError] = []
        self._fill_merges(grid)
        self._readers = self._column_readers(grid, tariffs)
        self._required = {c.field for c in self.kind.columns if c.required and not c.may_be_blank}
        self._width = len(headings.row.cells) if grid.delimiter else None
        self._split = self._split_amounts() if grid.delimiter == "," else set()

    def heading(self, field: str) -> str:
        if field in self.places:
            return self.headings.name(self.places[field])
        return self.kind.by_field[field].heading

    def unread(self) -> list[int]:
        """The columns that have a heading or a value, but give no field."""
        return sorted(self._used_columns - {*self.places.values(), *self.type_columns})

    @cached_property
    def _used_columns(self) -> set[int]:
        labeled = set(self.headings.labels)
        others = set(range(max((len(row.cells) for row in self.rows), default=0))) - labeled
        return labeled | {at for at in others if any(not is_blank(r.at(at)) for r in self.rows)}

    def is_declined(self, at: int) -> bool:
        """Whether the layout says to leave the column unread."""
        return spelling(self.headings.labels.get(at, "")) in self.kind.choices

    def is_placeholder(self, field: str, cell: Cell) -> bool:
        if self.kind.name == "claims" and field in ("reference", "invoice_number"):
            return is_no_number(cell)
        if field == "line_id":
            # Carriers' own forms use this heading for numbers of theirs, such as a phone line's.
            return "lin_" not in str(cell)
        # "UNK" could be a carrier's code, and "n/a" as an amount has an error of its own.
        return field not in ("carrier", "amount") and is_placeholder(cell)

    def amounts(self, cells: Iterable[Cell], *, signed: bool = True) -> Amounts:
        """Return a reader for a column of money."""
        in_cents = self.layout.amounts_in == "cents"
        return Amounts(cells, self.delimiter, signed=signed, in_cents=in_cents)

    def amount_in(self, cell: Cell) -> Decimal | None:
        """Return a cell's amount with the sign that it has in the file, or None if it has none."""
        try:
            return None if is_blank(cell) else self._readers["amount"](cell)
        except ValueError:
            return None

    def amount(self, row: Row) -> Decimal | None:
        return self.amount_in(self._cell(row, "amount")) if "amount" in self._readers else None

    def _cell(self, row: Row, field: str) -> Cell:
        return row.at(self.places[field]) if field in self.places else self.constants[field]

    def read(self, row: Row, fields: Collection[str] | None = None) -> SheetRow:
        values, faults = {}, {}
        for field in self.fields:
            if fields is None or field in fields:
                cell = self._cell(row, field)
                try:
                    if not is_blank(cell) and (value := self._readers[field](cell)) != "":
                        values[field] = self._signed(row, value) if field == "amount" else value
                    elif field in self._required:
                        faults[field] = "is blank, and is required"
                except ValueError as error:
                    faults[field] = str(error)
        return SheetRow(row, values, faults)

    def _signed(self, row: Row, amount: Decimal) -> Decimal:
        """Give an amount its sign. A credit is negative, and so is a line that takes one."""
        if self.kind.name != "claims":
            return -abs(amount) if amount and row.number in self.credits else amount
        if self.layout.negative_claims:
            if amount > 0 and self._has_negatives:
                raise ValueError("is positive among negative claims, so it may be a charge")
            return abs(amount)
        if amount < 0:
            advice = "Give the amount as a positive number, or read it with --negative-claims"
            raise ValueError(f"{quoted(self._cell(row, 'amount'))} is negative. {advice}")
        return amount

    @cached_property
    def _has_negatives(self) -> bool:
        return any((self.amount(row) or 0) < 0 for row in self.rows)

    def overflow(self, row: Row) -> CellError | None:
        """Return an error if an unquoted separator has moved the later cells one column on."""
        if row.number in self._split:
            at = self.places["amount"]
            message = (
                f"{row.at(at)} and the next cell, {row.at(at + 1)}, look like one amount that its "
                "comma has split. Write the amount with two decimals and no comma"
            )
            return CellError(row.number, self.heading("amount"), message)
        if self._width is None or not has_value(row.cells[self._width :]):
            return None
        advice = "Put quotes around a value that holds a separator"
        column = f"column {letters(len(row.cells) - 1)}"
        return CellError(row.number, column, f"the row has more cells than headings. {advice}")

    def _split_amounts(self) -> set[int]:
        if (at := self.places.get("amount")) is None:
            return set()
        holds = {index: self.kind.by_field[field].holds for field, index in self.places.items()}
        return split_amounts(
            self.rows, self.headings.row, at, before_prose=holds.get(at + 1) == "prose"
        )

    def _column_readers(
        self, grid: Grid, tariffs: Mapping[str, str] | None
    ) -> dict[str, Callable[[Cell], Any]]:
        def cells(field: str) -> list[Cell]:
            return [self._cell(row, field) for row in self.rows]

        holds = {field: self.kind.by_field[field].holds for field in self.fields}
        dates = {field: ends_of(cells(field)) for field in holds if holds[field] == "date"}
        order = Order.UNPROVED
        for field, column in dates.items():
            order |= proved_by(column) or stated_by(self.heading(field))
        plain = {"code": read_code, "name": read_name, "prose": read_prose, "json": _json}
        # Quantities seldom show the decimal mark, so the amounts and rates beside them may.
        figures = [f for f in holds if holds[f] in ("money", "rate", "number", "percent")]
        has_numbers = any(holds[field] != "money" for field in figures)
        numbers = Numbers((c for f in figures if has_numbers for c in cells(f)), self.delimiter)
        readers: dict[str, Callable[[Cell], Any]] = {}
        for field, what in holds.items():
            if what == "money":
                readers[field] = self.amounts(
                    cells(field), signed=field in ("amount", "bill_amount")
                )
            elif what == "number":
                readers[field] = numbers
            elif what == "rate":
                readers[field] = partial(read_rate, numbers)
            elif what == "percent":
                readers[field] = percent_reader(numbers, cells(field))
            elif what == "date":
                readers[field] = days = Dates(dates[field], order, grid.epoch, self.heading(field))
                if self.kind.name == "claims" and field in ("bill_date", *PERIOD_FIELDS):
                    readers[field] = partial(read_period, days)
            elif words := self.kind.by_field[field].words:
                readers[field] = partial(read_choice, words)
            elif field == "tariff":
                readers[field] = partial(read_tariff_id, tariffs or tariff_names())
            else:
                readers[field] = plain[what]

        def value(field: str, cell: Cell) -> Any:
            return "" if self.is_placeholder(field, cell) else readers[field](cell)

        return {field: lru_cache(maxsize=1024)(partial(value, field)) for field in readers}

    def _fill_merges(self, grid: Grid) -> None:
        """A merged cell speaks for each of its rows, unless it is an amount, which counts once."""
        shared = {index for field, index in self.places.items() if field != "amount"}
        number, filled = attrgetter("number"), 0
        for column, top, bottom in grid.merges:
            first = bisect_left(self.rows, top, key=number)
            if column in shared and first < len(self.rows) and self.rows[first].number == top:
                for at in range(first + 1, bisect_right(self.rows, bottom, key=number)):
                    self.rows[at] = self.rows[at].with_cells({column: self.rows[first].at(column)})
                    if (filled := filled + 1) > MOST_CELLS:
                        raise past("the sheet has too many merged cells", f"{MOST_CELLS:,}")
