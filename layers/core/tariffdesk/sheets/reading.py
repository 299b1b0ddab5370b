"""Reads a file of any kind that can be imported."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from tariffdesk.rules.errors import InvalidError, invalid
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.layouts import Layout, SheetSummary
from tariffdesk.sheets.ambiguity import ambiguities, wrong_wholes
from tariffdesk.sheets.checks import doubt_negative_lines
from tariffdesk.sheets.columns import ADDED_TO_REJECTS
from tariffdesk.sheets.fill_down import filled_down
from tariffdesk.sheets.grid import Grid, listed
from tariffdesk.sheets.grouping import claims_of
from tariffdesk.sheets.headings import Headings
from tariffdesk.sheets.kinds import KINDS
from tariffdesk.sheets.limits import MOST_ROWS, past
from tariffdesk.sheets.notes import above_the_table, advice
from tariffdesk.sheets.records import Record, record
from tariffdesk.sheets.row_types import own_rows
from tariffdesk.sheets.sections import doubt_sections
from tariffdesk.sheets.sheet_choice import HeadingError, choose, summary_of
from tariffdesk.sheets.table import CellError, Table
from tariffdesk.sheets.totals import data_rows
from tariffdesk.sheets.units import unit_doubts

PROBLEM, ORIGINAL_ROW, REPEAT = ADDED_TO_REJECTS
_NUMBERED = re.compile(r"(\w+)-([0-9]{1,6})")


def file_error(error: InvalidError) -> CellError:
    return error.error if isinstance(error, HeadingError) else CellError(None, None, str(error))


class TotalError(HeadingError):
    """The file was read, but one of its totals disagrees with its rows."""

    def __init__(self, error: CellError, reading: "Reading") -> None:
        super().__init__(error)
        self.reading = reading


class Reading:
    """A file's records, in a fixed order. Raises InvalidError if none can be read.

    `tariffs` gives names by id, and defaults to those on file. A dispute over a range of bills
    has a shape of its own, so it is an error unless `with_disputes` is set.
    """

    def __init__(
        self,
        data: bytes,
        kind: str,
        sheet: str | None = None,
        layout: Layout | None = None,
        *,
        tariffs: Mapping[str, str] | None = None,
        with_disputes: bool = False,
    ) -> None:
        layout = layout or Layout()
        self._with_disputes = with_disputes
        self.sheets: list[SheetSummary] = []
        try:
            grid, found = choose(
                data, KINDS[kind].under(layout), sheet or layout.sheet, self.sheets
            )
            self.table = Table(grid, found, layout, tariffs)
            self._read(grid)
        except InvalidError as error:
            refusal = error if isinstance(error, HeadingError) else HeadingError(file_error(error))
            refusal.sheets = self.sheets
            raise refusal from None

    def _read(self, grid: Grid) -> None:
        table = self.table
        _refuse_doubt_above(grid, table.headings)
        left_out: list[str] = []
        rows = data_rows(table, left_out)
        if len(rows) > MOST_ROWS:
            raise past(f"the table has {len(rows):,} rows", f"{MOST_ROWS:,}")
        if table.layout.fill_down:
            rows = list(filled_down(table, rows))
        rows = own_rows(table, rows, left_out)
        doubt_sections(table, grid, rows)
        self.row_count = len(rows)
        # Where headings are typed over two rows, this is the lower row.
        self.heading_row = next(r for r in grid.rows if r.number == table.headings.row.number)
        is_claims = table.kind.name == "claims"
        self.groups = claims_of(table, rows) if is_claims else [[row] for row in rows]
        for column, error in ambiguities(table, self.groups):
            raise HeadingError(error, column.heading)
        for error in unit_doubts(table, grid, rows):
            raise HeadingError(error)
        if table.kind.name == "payments":
            doubt_negative_lines(table, rows)

        left_out = [*self._unread(), *above_the_table(grid, table.headings), *left_out]
        total = sum((table.read(row, ["amount"]).values.get("amount", ZERO) for row in rows), ZERO)
        facts: dict[str, object] = {"read": True, "count": len(self.groups)}
        facts["total"] = total if "amount" in table.fields else None
        own = summary_of(grid, table.headings, table.type_columns).model_copy(update=facts)
        self.sheets[:] = [own if each.name == grid.name else each for each in self.sheets]
        # What a person should know, though it is no error.
        self.notes = [*grid.notes, *self._other_sheets(), *left_out, *advice(table, rows)]
        # A total may be net of the rows that a column marks as credits.
        net = {row.number for row in table.rows if table.credits and table.amount(row) == total}
        wrong = [each for each in table.wrong_totals if each.row not in net]
        wrong += wrong_wholes(table, self.groups)
        if wrong and not table.layout.accept_total:
            more = f" (see also row {listed([e.row for e in wrong[1:]])})" if wrong[1:] else ""
            message = f"{wrong[0].message}{more}. Correct the file, or go on with --accept-total"
            raise TotalError(wrong[0]._replace(message=message), self)
        self.total_disagrees = bool(wrong)
        self.notes += [f"Accepted: row {each.row} {each.message}." for each in wrong[:20]]

    def __len__(self) -> int:
        return len(self.groups)

    def __iter__(self) -> Iterator[Record]:
        return self.records(range(len(self.groups)))

    def records(self, places: Iterable[int]) -> Iterator[Record]:
        """Identical records are numbered, so that two stay two and a second sending adds none."""
        seen: Counter[str] = Counter()
        titles = self.table.headings.row.cells
        repeat = titles.index(REPEAT) if REPEAT in titles else None
        for place in places:
            rows = self.groups[place]
            found = record(self.table, rows, with_disputes=self._with_disputes)
            if digest := found.fingerprint:
                seen[digest] += 1
                # A rejected row comes back without its equal that landed, so it brings its number.
                kept = str(rows[0].at(repeat)) if repeat is not None else ""
                if (numbered := _NUMBERED.fullmatch(kept)) and numbered[1] == digest:
                    seen[digest] = max(seen[digest], int(numbered[2]))
                digest = f"{digest}-{seen[digest]}"
            totaled = rows[0].number in self.table.totaled
            yield replace(found, fingerprint=digest, place=place, totaled=totaled)

    def _unread(self) -> Iterator[str]:
        names = [self.table.headings.name(at) for at in self.table.unread()]
        if unread := [name for name in names if name not in ADDED_TO_REJECTS]:
            yield f"Columns not read: {', '.join(unread)}."

    def _other_sheets(self) -> Iterator[str]:
        if names := [repr(each.name) for each in self.sheets if not each.read]:
            yield f"Sheets not read: {', '.join(names)}."


def _refuse_doubt_above(grid: Grid, found: Headings) -> None:
    """Refuse a whole table above the one that is read, or two values there for one field."""
    above = [row for row in grid.rows if row.number < found.row.number]
    for row in above[:-2]:
        earlier = Headings.of(found.kind, row)
        first, second = above[above.index(row) + 1 :][:2]
        if earlier.candidates and not earlier.lacking and second.number == first.number + 1:
            message = f"row {found.row.number} starts a table with other columns. Send it apart"
            raise invalid("", message)
    for each in found.above:
        first_given = found.from_above.get(each.column.field)
        if first_given and first_given.value != each.value and not each.column.joined_by:
            field = each.column.heading
            message = (
                f"{first_given.label!r} in row {first_given.row} and {each.label!r} could both be "
                f'{field}. Choose with --value "{field}=VALUE"'
            )
            raise HeadingError(CellError(each.row, None, message))
