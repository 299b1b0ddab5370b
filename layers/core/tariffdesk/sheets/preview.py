"""How a file would be read, for a person to look at before anything lands."""

from collections.abc import Callable, Sequence
from itertools import islice
from typing import NamedTuple

from tariffdesk.schemas.layouts import Preview, PreviewRow, SheetSummary
from tariffdesk.sheets.columns import Kind
from tariffdesk.sheets.grid import shown
from tariffdesk.sheets.reading import Reading, TotalError
from tariffdesk.sheets.sheet_choice import HeadingError
from tariffdesk.sheets.table import CellError

ROWS_SHOWN = 10
ERRORS_SHOWN = 20
# These keep a preview well within one stored item.
COLUMNS_SHOWN = 120
LONGEST_VALUE = 80


class Previewed(NamedTuple):
    preview: Preview
    errors: Sequence[CellError]
    notes: Sequence[str] = ()


def preview_of(kind: Kind, read: Callable[[], Reading]) -> Previewed:
    """Preview a file. Raise InvalidError only if no layout could make the file readable."""
    try:
        return _of_reading(read(), None)
    except TotalError as refusal:
        return _of_reading(refusal.reading, refusal.error)
    except HeadingError as refusal:
        if not any(sheet.columns for sheet in refusal.sheets):
            raise
        sheet = max(refusal.sheets, key=_likeness)
        # A column in doubt shows no field, so that the person has to pick one.
        columns = tuple(
            each.model_copy(update={"field": None}) if each.field == refusal.doubted else each
            for each in sheet.columns
        )
        shown = sheet.model_copy(update={"columns": columns})
        return Previewed(_preview(kind, shown, refusal.sheets), [refusal.error])


def _likeness(sheet: SheetSummary) -> tuple[int, int]:
    return sum(bool(column.field) for column in sheet.columns), len(sheet.columns)


def _preview(kind: Kind, sheet: SheetSummary, sheets: Sequence[SheetSummary]) -> Preview:
    return Preview(
        ready=False,
        sheet=sheet.model_copy(update={"columns": sheet.columns[:COLUMNS_SHOWN]}),
        sheet_names=tuple(each.name[:200] for each in sheets if each.name),
        fields=tuple(column.heading for column in kind.columns),
    )


def _of_reading(reading: Reading, wrong_total: CellError | None) -> Previewed:
    table, errors, with_errors = reading.table, [wrong_total] if wrong_total else [], 0
    for record in reading:
        with_errors += bool(record.errors)
        errors += record.errors[: ERRORS_SHOWN - len(errors)]
    rows = [
        PreviewRow(
            row=row.number,
            values={
                table.kind.by_field[field].heading: shown(value)[:LONGEST_VALUE]
                for field, value in table.read(row).values.items()
            },
        )
        for row in islice((row for group in reading.groups for row in group), ROWS_SHOWN)
    ]
    sheet = next(each for each in reading.sheets if each.read)
    found = {"ready": not wrong_total, "rows": tuple(rows), "with_errors": with_errors}
    found["total_disagrees"] = bool(wrong_total) or reading.total_disagrees
    preview = _preview(table.kind, sheet, reading.sheets).model_copy(update=found)
    return Previewed(preview, errors, reading.notes)
