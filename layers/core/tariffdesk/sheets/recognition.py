"""Knows a file's layout by its headings."""

from collections.abc import Sequence
from typing import NamedTuple

from tariffdesk.schemas.layouts import Layout
from tariffdesk.sheets.columns import ADDED_TO_REJECTS, spelling
from tariffdesk.sheets.formats import grids
from tariffdesk.sheets.grid import Cell, Row
from tariffdesk.sheets.headings import labels_of
from tariffdesk.sheets.limits import MOST_TITLE_ROWS

_ADDED = set(map(spelling, ADDED_TO_REJECTS))


def headings_in(cells: Sequence[Cell]) -> frozenset[str]:
    """Return a row's headings in a form that ignores their order and letter case."""
    return frozenset(map(spelling, labels_of(Row(0, tuple(cells))).values()))


class Recognized(NamedTuple):
    # The index of the match among the known sets of headings.
    place: int
    # A workbook of rejected rows adds columns, which hold the values that its rows were given.
    is_rejects: bool


def recognize(data: bytes, sheet: str | None, known: Sequence[frozenset[str]]) -> Recognized | None:
    """Find the known set of headings that the file has. With one more or less, it is no match."""

    def match(cells: Sequence[Cell]) -> Recognized | None:
        found = headings_in(cells)
        fits = [at for at, own in enumerate(known) if own == found or own | _ADDED <= found]
        best = max(fits, key=lambda at: len(known[at]), default=None)
        return None if best is None else Recognized(best, known[best] != found)

    for grid in grids(data, sheet, lambda cells: bool(match(cells))):
        for row in grid.rows[:MOST_TITLE_ROWS]:
            if found := match(row.cells):
                return found
    return None


def combined(saved: Layout, given: Layout) -> Layout:
    """Merge two layouts, of which `given` wins. Both must name fields as our template does."""
    fields = {*given.values, *given.columns.values()} - {None}
    headings = set(map(spelling, given.columns))
    columns = {
        theirs: ours
        for theirs, ours in saved.columns.items()
        if ours not in fields and spelling(theirs) not in headings
    }
    values = {field: value for field, value in saved.values.items() if field not in fields}
    return given.choices.model_copy(
        update={
            "columns": columns | given.columns,
            "values": values | given.values,
            "fill_down": given.fill_down or saved.fill_down,
            "negative_claims": given.negative_claims or saved.negative_claims,
            "range_amount": given.range_amount or saved.range_amount,
            "amounts_in": given.amounts_in or saved.amounts_in,
        }
    )
