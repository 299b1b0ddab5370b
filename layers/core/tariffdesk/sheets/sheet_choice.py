"""Picks the sheet that holds the table, and says what became of the others."""

import re
from collections.abc import Collection
from functools import partial
from itertools import islice
from typing import NamedTuple, NoReturn

from tariffdesk.rules.errors import InvalidError, invalid
from tariffdesk.schemas.layouts import ROW_TYPE, ColumnSummary, SheetSummary
from tariffdesk.sheets import headings
from tariffdesk.sheets.above import form_fields, has_figure
from tariffdesk.sheets.columns import Kind, spelling
from tariffdesk.sheets.formats import grids
from tariffdesk.sheets.grid import Grid, is_blank, shown
from tariffdesk.sheets.headings import Headings
from tariffdesk.sheets.limits import MOST_TITLE_ROWS
from tariffdesk.sheets.table import CellError

# The headings of the sheet that explains our own template.
HELP_HEADINGS = ("Column", "Required", "What it holds")
_GUIDE = re.compile(r"\b(examples?|samples?|instructions?|help|read ?me)\b", re.IGNORECASE)


class HeadingError(InvalidError):
    """No row can be read until the person settles something. `sheets` shows what was found."""

    def __init__(self, error: CellError, doubted: str | None = None) -> None:
        super().__init__(invalid("", str(error)).faults)
        self.error = error
        self.sheets: list[SheetSummary] = []
        # The heading of a field that several columns could be.
        self.doubted = doubted


class _Sheet(NamedTuple):
    name: str | None
    found: Headings
    has_rows: bool

    @property
    def rank(self) -> tuple[bool, bool]:
        """An empty table, or a form's example, yields to one that is filled in."""
        return bool(_GUIDE.search(self.name or "")), not self.has_rows

    @property
    def is_nearly_a_table(self) -> bool:
        found = self.found
        if found.kind.name == "resolutions" and "claim_id" not in found.candidates:
            # Such as a report's summary, which has sums under Claimed and Granted.
            return False
        known, lacking = len({*found.candidates, *found.from_above}), len(found.lacking)
        unknown = len(found.labels) - len(found.candidates)
        close = len(found.candidates) > 2 or not lacking or (known > 1 and unknown >= lacking)
        return close and self.rank == (False, False) and not has_figure(self.found.row)


def summary_of(grid: Grid, found: Headings, type_columns: Collection[int] = ()) -> SheetSummary:
    ours = {field: column.heading for field, column in found.kind.by_field.items()}
    read = {places[0]: ours[field] for field, places in found.candidates.items()}
    read |= dict.fromkeys(type_columns, ROW_TYPE)
    first = list(islice((row for row in grid.rows if row.number > found.row.number), 20))

    def example(at: int) -> str:
        return next((shown(row.at(at))[:40] for row in first if not is_blank(row.at(at))), "")

    return SheetSummary(
        name=grid.name,
        heading_row=found.row.number,
        columns=tuple(
            ColumnSummary(heading=label, field=read.get(at), example=example(at))
            for at, label in found.labels.items()
        ),
        values={ours[field]: shown(cell)[:200] for field, cell in found.constants.items()},
        lacking=tuple(found.lacking),
    )


def choose(
    data: bytes, kind: Kind, wanted: str | None, summaries: list[SheetSummary]
) -> tuple[Grid, Headings]:
    """Return the sheet to read and its headings. Every sheet joins `summaries`, even on refusal."""
    sheets: list[_Sheet] = []
    skipped: list[str] = []
    best: tuple[Grid, _Sheet] | None = None
    for grid in grids(data, wanted, partial(headings.score, kind), skipped):
        if grid.rows and grid.rows[0].cells != HELP_HEADINGS:
            found = headings.find(kind, grid) or _likeliest(kind, grid)
            sheets.append(
                sheet := _Sheet(grid.name, found, grid.rows[-1].number > found.row.number)
            )
            summaries.append(summary_of(grid, found))
            if found.candidates and not found.lacking and (not best or sheet.rank < best[1].rank):
                best = grid, sheet
    summaries += [SheetSummary(name=name) for name in skipped]
    if not sheets:
        raise invalid("", "the file is empty")
    if best is None:
        _refuse_lacking(max(sheets, key=lambda each: len(each.found.candidates)).found)
    grid, chosen = best
    for other in sheets:
        if other is not chosen and other.is_nearly_a_table:
            _refuse_two(*sorted((chosen, other), key=sheets.index))
    _refuse_unknown_choice(chosen.found)
    return grid, chosen.found


def _likeliest(kind: Kind, grid: Grid) -> Headings:
    """Take the first of the widest rows for the headings, where none is known."""
    row = max(grid.rows[:MOST_TITLE_ROWS], key=lambda each: len(headings.labels_of(each)))
    above = [each for each in grid.rows[:MOST_TITLE_ROWS] if each.number < row.number]
    return Headings(kind, row, {}, above=tuple(form_fields(kind, above)))


def _listing(found: Headings) -> str:
    return ", ".join(repr(label[:60]) for label in list(found.labels.values())[:40])


def _refuse_lacking(found: Headings) -> NoReturn:
    _refuse_unknown_choice(found)
    lacking = found.lacking or [found.kind.columns[0].heading]
    fields = [each.partition(" or ")[0] for each in lacking]
    columns = " ".join(f'--column "THEIRS={field}"' for field in fields)
    advice = f"Row {found.row.number} has {_listing(found)}. Say which is which with {columns}"
    if fields[0] != "Amount":
        advice += f', or give every row a value with --value "{fields[0]}=VALUE"'
    if len(found.candidates) > 1:
        message = f"the headings have no column for {', or for '.join(lacking)}. {advice}"
        raise HeadingError(CellError(found.row.number, lacking[0], message))
    message = f"the file has no row of headings for {found.kind.name}, with {', '.join(lacking)}"
    raise HeadingError(CellError(None, None, f"{message}. {advice}"))


def _refuse_two(first: _Sheet, second: _Sheet) -> NoReturn:
    message = (
        f"the sheets {first.name!r} and {second.name!r} both hold a table. "
        f'Send each in turn, with --sheet "{first.name}" and --sheet "{second.name}"'
    )
    for sheet in (first, second):
        if lacking := sheet.found.lacking:
            message += f". {sheet.name!r} has no column for {', or for '.join(lacking)}"
    raise HeadingError(CellError(None, None, message))


def _refuse_unknown_choice(found: Headings) -> None:
    labels = {spelling(each) for each in (*found.labels.values(), *(f.label for f in found.above))}
    for heading, _ in found.kind.chosen:
        if spelling(heading) not in labels:
            message = f"there is no column {heading!r}. The headings are {_listing(found)}"
            raise HeadingError(CellError(found.row.number, None, message))
