"""What a person should know about how a table was read, though it is no error."""

import re
from collections.abc import Iterator, Sequence

from tariffdesk.sheets.columns import Rank
from tariffdesk.sheets.grid import Grid, Row, is_blank, listed, shown
from tariffdesk.sheets.headings import Headings
from tariffdesk.sheets.table import Table
from tariffdesk.sheets.values.placeholders import is_ditto
from tariffdesk.sheets.values.text import quoted

MOST_QUOTED = 30
_LATE = re.compile(r"\blate\b|\blpc\b|finance charge|penalt", re.IGNORECASE)


def above_the_table(grid: Grid, found: Headings) -> Iterator[str]:
    """Names the text above the headings that gives no field."""
    used = found.from_above.values()
    texts = {shown(part).strip(" :") for each in used for part in (each.label, each.value)}
    # Headings that are typed over two rows equal no row of the sheet.
    last = found.row.number - (1 if found.row in grid.rows[: found.row.number] else 2)
    lines = []
    for row in (row for row in grid.rows[:last] if row.number <= last):
        cells = [shown(cell).strip() for cell in row.cells if not is_blank(cell)]
        rest = [c for c in cells if not {part.strip() for part in c.split(":", 1)} <= texts | {""}]
        if rest:
            lines.append(f"row {row.number} {' '.join(' '.join(rest).split())[:80]!r}")
    if lines:
        more = f", and {len(lines) - MOST_QUOTED} more" if len(lines) > MOST_QUOTED else ""
        yield f"Above the table and not read: {', '.join(lines[:MOST_QUOTED])}{more}."


def advice(table: Table, rows: Sequence[Row]) -> Iterator[str]:
    if used := table.headings.from_above:
        pairs = [f"{each.column.heading} {quoted(each.value)}" for each in reversed(used.values())]
        yield f"Read from above the table, for every row: {', '.join(pairs)}."
    wants_filling = False
    for field, at in table.places.items():
        cells = {row.at(at) for row in rows}
        if words := {cell for cell in cells if table.is_placeholder(field, cell)}:
            numbers = listed([row.number for row in rows if row.at(at) in words])
            example = quoted(min(words, key=str))
            yield f"In {table.heading(field)}, text such as {example} is blank. Rows: {numbers}."
        wants_filling |= any(map(is_ditto, words))
        wants_filling |= field == "account_number" and any(map(is_blank, cells))
    if wants_filling and not table.layout.fill_down:
        yield 'If a blank means "the same as above", read the file with --fill-down.'
    if rows and table.kind.name == "lines" and "bill_date" in table.fields:
        yield "A bill that is not on file is added, for the sum of its lines."
    if rows and table.kind.name == "bills" and "amount" in table.places:
        yield from _about_bills(table)


def _about_bills(table: Table) -> Iterator[str]:
    label = table.heading("amount")
    late = [name for at in table.unread() if _LATE.search(name := table.headings.name(at))]
    if table.headings.matches[table.places["amount"]].rank == Rank.WHOLE:
        yield f"{label} may include a balance brought forward, which is not part of a bill."
    if late or label.casefold() != "amount":
        see = f" (see {late[0]})" if late else ""
        yield (
            f"{label}, as printed on a bill, may include our own late payment charges{see}. "
            "Take those out, or they are charged twice."
        )
