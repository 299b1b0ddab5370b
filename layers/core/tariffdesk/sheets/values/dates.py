"""Dates. They are month first unless the column proves otherwise."""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from decimal import Decimal
from enum import Flag, auto

from tariffdesk.sheets.grid import Cell
from tariffdesk.sheets.values.text import intact, quoted, tidy

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {"sept": 9} | {
    name[:length]: number for number, name in enumerate(_MONTHS.split(), 1) for length in (3, 9)
}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_TIME = re.compile(r"(,? |t|:)\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|[+-]\d\d(:?\d\d)?)?$")
_YEAR = r"(?P<y>\d{4}|\d\d)"
_DAY = r"(?P<d>\d\d?)(st|nd|rd|th)?"
_CERTAIN = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(?P<y>\d{4})([-/.])(?P<m>\d\d?|[a-z]{3,9})\2(?P<d>\d\d?)",
        r"(?P<y>(19|20)\d\d)(?P<m>[01]\d)(?P<d>\d\d)",
        rf"{_DAY}\.?[-/ ]?(?P<m>[a-z]{{3,9}})\.?,?[-/ ]?{_YEAR}",
        rf"(?P<m>[a-z]{{3,9}})\.?[-/ ]{_DAY}(, ?|[-/ ]){_YEAR}",
    )
]
_NUMERIC = re.compile(rf"(\d\d?)([-/.]) ?(\d\d?)\2 ?{_YEAR}", re.ASCII)
_MONTH_ONLY = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        rf"(?P<m>[a-z]{{3,9}})\.?,?[-/ ']{{0,2}}{_YEAR}",
        r"(?P<m>\d\d?)[-/](?P<y>\d{4})",
        r"(?P<y>\d{4})[-/ ](?P<m>\d\d?|[a-z]{3,9})",
        r"(?P<y>20\d\d)(?P<m>\d\d)",
    )
]
_LAYOUT = re.compile(r"\b((?P<day_first>dd?[-/.]mm?)|mm?[-/.]dd?)[-/.]y")
_SERIALS = range(25_569, 73_051)
_ADVICE = "Write it as YYYY-MM-DD"


class Order(Flag):
    UNPROVED = 0
    MONTH_FIRST = auto()
    DAY_FIRST = auto()


def proved_by(column: Iterable[Cell]) -> Order:
    order = Order.UNPROVED
    for cell in set(column):
        if isinstance(cell, str) and (match := _NUMERIC.fullmatch(_bare(tidy(cell)))):
            first, second, year = int(match[1]), int(match[3]), _year(match["y"])
            if second > 12 and _exists(year, first, second):
                order |= Order.MONTH_FIRST
            elif first > 12 and _exists(year, second, first) and not _may_be_year_first(match):
                order |= Order.DAY_FIRST
    return order


def stated_by(heading: str) -> Order:
    """Return the order that a heading such as "Bill Date (DD/MM/YYYY)" states."""
    if match := _LAYOUT.search(heading.casefold()):
        return Order.DAY_FIRST if match["day_first"] else Order.MONTH_FIRST
    return Order.UNPROVED


def month_of(cell: Cell) -> date | None:
    """The first day of the month, if the cell gives no more than a month and a year."""
    text = _bare(tidy(str(cell)))
    for pattern in _MONTH_ONLY:
        if (match := pattern.fullmatch(text)) and (month := _month(match["m"])):
            year = _year(match["y"])
            return date(year, month, 1) if _exists(year, month, 1) else None
    return None


class Dates:
    """Reads one column. Where it proves nothing, its heading or the table's other dates may."""

    def __init__(
        self, column: Iterable[Cell], table: Order, epoch: date | None, heading: str = ""
    ) -> None:
        cells = set(column)
        own = proved_by(cells)
        others = Order.UNPROVED if Order.MONTH_FIRST in table else table
        stated = stated_by(heading)
        # A day-first heading among month-first dates may be a form that a US Excel has rewritten.
        self._order = own or (stated | table if stated == Order.DAY_FIRST else stated or others)
        self._epoch = epoch
        # A US Excel takes day-first text as month first where it can, and leaves the rest as text.
        self._half_converted = own == Order.DAY_FIRST and not any(
            isinstance(cell, date) and cell.day > 12 for cell in cells
        )

    def __call__(self, cell: Cell) -> date:
        if isinstance(cell, date):
            if self._half_converted and cell.day != cell.month:
                raise ValueError(
                    f"{quoted(cell)} may have its day and month swapped: Excel converted it, "
                    f"but left other dates in the column as day-first text. {_ADVICE}"
                )
            return cell.date() if isinstance(cell, datetime) else cell
        if isinstance(cell, Decimal) and self._epoch and int(cell) in _SERIALS:
            return self._epoch + timedelta(int(cell))
        text = _bare(intact(cell))
        for pattern in _CERTAIN:
            if (match := pattern.fullmatch(text)) and (month := _month(match["m"])) is not None:
                return _date(cell, _year(match["y"]), month, int(match["d"]))
        if match := _NUMERIC.fullmatch(text):
            return self._numeric(cell, match)
        if re.fullmatch(r"\d{5}(\.\d+)?", text):
            raise ValueError(f"{quoted(cell)} is a number, not a date. {_ADVICE}")
        raise ValueError(f"{quoted(cell)} is not a date with a day, a month and a year. {_ADVICE}")

    def _numeric(self, cell: Cell, match: re.Match[str]) -> date:
        first, second, year = int(match[1]), int(match[3]), _year(match["y"])
        if _may_be_year_first(match):
            raise ValueError(f"{quoted(cell)} could start with its day or its year. {_ADVICE}")
        if self._order == Order.DAY_FIRST:
            return _date(cell, year, second, first)
        if first != second and _exists(year, second, first):
            if self._order & Order.DAY_FIRST:
                raise ValueError(
                    f"{quoted(cell)} is in a column that has both month-first and day-first "
                    f"dates. {_ADVICE}"
                )
            # Those who write dates with dots nearly all put the day first.
            if match[2] == "." and not self._order:
                raise ValueError(f"{quoted(cell)} could be day first or month first. {_ADVICE}")
        return _date(cell, year, first, second)


def _bare(text: str) -> str:
    if len(text) > 60:
        return ""
    return _TIME.sub("", _WEEKDAY.sub("", " ".join(text.casefold().split())))


def _may_be_year_first(match: re.Match[str]) -> bool:
    return match[2] == "-" and len(match["y"]) == 2 and int(match[1]) > 12


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) == 4 else year + (1900 if year >= 70 else 2000)


def _month(text: str) -> int | None:
    return int(text) if text.isdigit() else _MONTH_NUMBERS.get(text)


def _exists(year: int, month: int, day: int) -> bool:
    try:
        date(year, month, day)
    except ValueError:
        return False
    return True


def _date(cell: Cell, year: int, month: int, day: int) -> date:
    if not _exists(year, month, day):
        raise ValueError(f"{quoted(cell)} is not a date that exists")
    return date(year, month, day)
