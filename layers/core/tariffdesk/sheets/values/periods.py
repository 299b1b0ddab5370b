"""A month or a range of days, where a claim names its bills that way."""

import re
from calendar import monthrange
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta

from tariffdesk.sheets.grid import Cell
from tariffdesk.sheets.values.dates import Dates, month_of
from tariffdesk.sheets.values.text import quoted, tidy

_TO = re.compile(r"\s+(?:to|through|thru|-)\s+|\s*[\u2013\u2014]\s*|\.\.", re.IGNORECASE)
_TIGHT = re.compile(r"([\d/]+/\d+|[a-z]{3,9}(?: \d{4})?)-([\d/]+/\d+|[a-z]{3,9} \d{4})", re.I)


@dataclass(frozen=True)
class Period:
    """A range of days, with both ends included."""

    first: date
    last: date

    def __str__(self) -> str:
        return f"{self.first} to {self.last}"

    @property
    def monthly_bills(self) -> int | None:
        """Count the period's monthly bills, if it runs between bill dates or is whole months."""
        for end, more in ((self.last, 1), (self.last + timedelta(1), 0)):
            if end.day == self.first.day or (more and _ends_month(end) and _ends_month(self.first)):
                return (end.year - self.first.year) * 12 + end.month - self.first.month + more
        return None


def _ends_month(day: date) -> bool:
    return day.day == monthrange(day.year, day.month)[1]


def _ends(cell: Cell) -> list[Cell]:
    if not isinstance(cell, str) or len(cell) > 80:
        return [cell]
    text = re.sub(r"(?i)^from ", "", tidy(cell))
    tight = _TIGHT.fullmatch(text)
    parts = list(tight.groups()) if tight else _TO.split(text)
    if len(parts) != 2:
        return [cell]
    # "Jan - Mar 2026"
    return [f"{parts[0]} {parts[1][-4:]}" if parts[0].isalpha() else parts[0], parts[1]]


def ends_of(column: Iterable[Cell]) -> list[Cell]:
    """Split each range into its two dates, so that they can prove whether the day comes first."""
    return [end for cell in set(column) for end in _ends(cell)]


def read_period(dates: Dates, cell: Cell) -> date | Period:
    """Read a cell that holds a day, a month or a range."""
    days = []
    for end in _ends(cell):
        if month := month_of(end):
            days += [month, month.replace(day=monthrange(month.year, month.month)[1])]
        else:
            days.append(dates(end))
    if days[0] > days[-1]:
        raise ValueError(f"{quoted(cell)} ends before it begins")
    if days[-1].year > 9000:
        raise ValueError(f"{quoted(cell)} is not a date of a bill")
    return days[0] if days[0] == days[-1] else Period(days[0], days[-1])
