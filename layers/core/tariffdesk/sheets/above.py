"""Fields that a form gives above its table, such as "BAN: 0100"."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from tariffdesk.sheets.columns import Column, Kind, Rank
from tariffdesk.sheets.grid import Cell, Row, is_blank
from tariffdesk.sheets.values.placeholders import is_placeholder

_TOTAL = re.compile(r"\W*(grand )?total( (amount|disputed?|claim(ed|s)?|paid|of|all))*\W*", re.I)
# A form's own dates are not the dates that finance may give a claim.
_NOT_FROM_ABOVE = ("filed_on", "documented_on", "description", "from_date", "to_date")


class FormField(NamedTuple):
    row: int
    column: Column
    label: str
    value: Cell


def form_fields(kind: Kind, rows: Sequence[Row]) -> Iterator[FormField]:
    """Yield each labeled value: after its label, in the label's cell, or under a row of labels."""
    for row, below in zip(rows, [*rows[1:], None], strict=False):
        columns = [column_of(kind, cell) for cell in row.cells]
        if any(left and right for left, right in pairwise(columns)) and not has_figure(row):
            values = below if below and below.number == row.number + 1 else Row(0, ())
            pairs = [(cell, values.at(at)) for at, cell in enumerate(row.cells)]
        else:
            pairs = list(_beside(row))
        for label, value in pairs:
            column = column_of(kind, label)
            if column and not (is_blank(value) or is_placeholder(value) or _is_label(kind, value)):
                yield FormField(row.number, column, str(label).strip(" :"), value)


def _beside(row: Row) -> Iterator[tuple[Cell, Cell]]:
    cells = [cell for cell in row.cells if not is_blank(cell)]
    for cell, following in pairwise([*cells, ""]):
        if isinstance(cell, str):
            label, _, rest = cell.partition(":")
            yield (label, rest.strip()) if rest.strip() else (cell, following)


def column_of(kind: Kind, label: Cell) -> Column | None:
    """The field that a label names. A bare "Date" on a form is the form's own."""
    match = kind.ranked(label)
    if not match:
        return kind.by_field.get("amount") if _TOTAL.fullmatch(str(label)[:60]) else None
    if match.rank == Rank.CHOSEN or match.column.field == "amount":
        return match.column
    unsure = match.rank >= Rank.VAGUE or match.column.field in _NOT_FROM_ABOVE
    return None if unsure else match.column


def _is_label(kind: Kind, cell: Cell) -> bool:
    return isinstance(cell, str) and (
        cell.strip().endswith(":") or bool(column_of(kind, cell.partition(":")[0]))
    )


def has_figure(row: Row) -> bool:
    """Say whether any cell is a number or a date, which no row of headings has."""
    return any(
        not isinstance(cell, str) or re.fullmatch(r"[\s$(-]*\d[\d\s.,/)-]*", cell[:40])
        for cell in row.cells
    )
