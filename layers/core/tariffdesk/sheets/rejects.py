"""The workbook of rejected rows. Once they are corrected, it can be sent as it is."""

from collections.abc import Iterable, Iterator
from typing import IO

from tariffdesk.sheets.grid import Cell, Row, shown
from tariffdesk.sheets.reading import ORIGINAL_ROW, PROBLEM, REPEAT
from tariffdesk.sheets.records import Record
from tariffdesk.sheets.table import Table
from tariffdesk.sheets.templates import style_of
from tariffdesk.sheets.values.amounts import Amounts
from tariffdesk.sheets.values.dates import Dates, Order
from tariffdesk.sheets.values.periods import Period
from tariffdesk.sheets.writing import Value, Workbook

_WHOLES = {"payments": "check", "lines": "bill", "circuits": "circuit", "rates": "tariff"}


def write_rejects(file: IO[bytes], table: Table, records: Iterable[Record]) -> None:
    """Write every row of each rejected record, so that a claim comes back whole."""
    titles = table.headings.row
    width = max(len(row.cells) for row in [titles, *table.rows])
    ours = (PROBLEM, ORIGINAL_ROW, REPEAT) if ORIGINAL_ROW in titles.cells else ()
    kept = [index for index in range(width) if titles.at(index) not in ours]
    # A column that an option's value stands in for would compete with the one that is added.
    overridden = {
        at for at, match in table.headings.matches.items() if match.column.field in table.constants
    }
    kept = [index for index in kept if index not in overridden]
    columns = {index: table.kind.by_field[field] for field, index in table.places.items()}
    whole = _WHOLES.get(table.kind.name, "claim")

    def rows() -> Iterator[list[Value]]:
        for record in records:
            repeat = "" if record.fingerprint.endswith("-1") else record.fingerprint
            problems: dict[int | None, list[str]] = {}
            for error in record.errors:
                problems.setdefault(error.row, []).append(str(error._replace(row=None)))
            held = [f"Held back with row {record.errors[0].row}, which is part of the same {whole}"]
            for row in record.rows:
                cells = _cells(table, row, width)
                problem = " | ".join(problems.get(row.number, held))
                own = [cells[index] for index in kept]
                yield [problem, *own, *table.constants.values(), row.number, repeat]

    # What was given above the table or by an option becomes a column, so the rows stand alone.
    added = [table.kind.by_field[field] for field in table.constants]
    headings = [PROBLEM, *(shown(titles.at(index)) for index in kept)]
    headings += [*(column.heading for column in added), ORIGINAL_ROW, REPEAT]
    with Workbook(file) as book:
        book.add_sheet(
            "Rejected rows",
            headings,
            rows(),
            styles=[
                "text",
                *(style_of(columns.get(index)) for index in kept),
                *map(style_of, added),
                "text",
                "text",
            ],
            widths=[80, *[18] * (len(kept) + len(added)), 13, 0],
        )


def _cells(table: Table, row: Row, width: int) -> list[Value]:
    """Amounts and dates are written as they were read.

    The rows that proved the column's decimal mark or date order may not be among these.
    """
    cells: list[Value] = [row.at(index) for index in range(width)]
    shifted = table.overflow(row)
    values = table.read(row).values
    for field, index in table.places.items():
        holds = table.kind.by_field[field].holds
        if field == "amount" and row.number in table.under_titles:
            cells[index] = f"? {shown(row.at(index))}"
        elif holds == "money" and table.layout.amounts_in == "cents":
            # The zeros in front make a reader that is not told of the cents ask again.
            if field in values and not shifted:
                cells[index] = f"{int(values[field] * 100):014}"
        elif holds in ("number", "rate", "percent") and field in values and not shifted:
            cells[index] = f"{values[field]:f}%" if holds == "percent" else values[field]
        elif holds in ("money", "date") and field in values and not shifted:
            cells[index] = str(value) if isinstance(value := values[field], Period) else value
        elif holds in ("money", "date") and _passes_alone(holds, row.at(index)):
            # What was doubtful in its column must not pass unseen in this one.
            cells[index] = f"? {shown(row.at(index))}"
    return cells


def _passes_alone(holds: str, cell: Cell) -> bool:
    try:
        (Amounts([cell], None) if holds == "money" else Dates([cell], Order.UNPROVED, None))(cell)
    except ValueError:
        return False
    return True
