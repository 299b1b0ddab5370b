"""A sheet's cells, whichever format they came in."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

# Blank is "". A Decimal was a number cell and a date a date cell; a text file has only text.
Cell = str | Decimal | date
UNCALCULATED = "#FORMULA"


class Row(NamedTuple):
    """A row of cells, with the number that a spreadsheet program shows for it."""

    number: int
    cells: tuple[Cell, ...]

    def at(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else ""

    def with_cells(self, cells: Mapping[int, Cell]) -> "Row":
        width = max(len(self.cells), max(cells, default=0) + 1)
        return Row(self.number, tuple(cells.get(at, self.at(at)) for at in range(width)))


class Merge(NamedTuple):
    """Cells merged down one column."""

    column: int
    first_row: int
    last_row: int


@dataclass
class Grid:
    """One sheet of a file. Its blank rows are left out."""

    rows: list[Row]
    name: str | None = None
    delimiter: str | None = None
    # The day that a workbook counts its dates from.
    epoch: date | None = None
    merges: list[Merge] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def epoch(is_1904: bool) -> date:
    return date(1904, 1, 1) if is_1904 else date(1899, 12, 30)


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip(" \t\r\n\xa0\u200b\ufeff\x1a")


def has_value(cells: Sequence[Cell]) -> bool:
    return not all(map(is_blank, cells))


def as_cell(value: object) -> Cell:
    """Turn a value that a workbook library gives into a cell."""
    if isinstance(value, str | date):
        return value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float | int | Decimal):
        # Excel keeps 15 digits. What lies beyond them is noise.
        number = Decimal(f"{value:.15g}")
        return number if number.is_finite() and abs(number.adjusted()) < 400 else "#NUM!"
    return str(value)


def sharing() -> Callable[[object], Cell]:
    """Return an `as_cell` that keeps one copy of each account, date or text that rows repeat."""
    return lru_cache(maxsize=20_000, typed=True)(as_cell)


def shown(cell: Cell) -> str:
    if isinstance(cell, datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return f"{cell:f}" if isinstance(cell, Decimal) else str(cell)


def listed(numbers: Sequence[object], most: int = 20) -> str:
    more = f", and {len(numbers) - most:,} more" if len(numbers) > most else ""
    return ", ".join(map(str, numbers[:most])) + more


def letters(index: int) -> str:
    """0 is A, and 26 is AA."""
    return (letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
