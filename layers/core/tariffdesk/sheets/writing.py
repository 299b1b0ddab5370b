"""Writes rows as they come, as CSV or XLSX. Users' text stays text in both."""

import csv
import io
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import IO, Any

Value = str | int | Decimal | date | None
_EXCEL_ROWS = 1_048_576
_FORMULA_STARTS = ("=", "+", "-", "@")
_FORMATS = {
    "text": {"num_format": "@"},
    "money": {"num_format": "#,##0.00"},
    "date": {"num_format": "yyyy-mm-dd"},
    "moment": {"num_format": "yyyy-mm-dd hh:mm:ss"},
    "heading": {"bold": True, "bottom": 1, "bg_color": "#EEF1F5", "num_format": "@"},
}


def write_csv(file: IO[bytes], headings: Sequence[str], rows: Iterable[Sequence[Value]]) -> None:
    """Write a byte-order mark first, without which Excel does not take the file for UTF-8."""
    text = io.TextIOWrapper(file, "utf-8-sig", newline="")
    writer = csv.writer(text)
    writer.writerow(map(_for_csv, headings))
    writer.writerows(map(_for_csv, row) for row in rows)
    text.detach()


def _for_csv(value: Value) -> Value:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value


class Workbook:
    """An XLSX file that is written within a `with` statement.

    It holds one row at a time in memory. Each sheet waits on the temporary disk until the end.
    """

    def __init__(self, file: IO[bytes], created: datetime | None = None) -> None:
        """With a time of creation, the same rows always give the same bytes."""
        # Imported here, to keep it off the API's cold start.
        import xlsxwriter

        options = {"constant_memory": True, "use_zip64": True, "remove_timezone": True}
        self._book = xlsxwriter.Workbook(file, options)
        self._book.set_properties({"created": created} if created else {})
        self._styles = {name: self._book.add_format(style) for name, style in _FORMATS.items()}

    def __enter__(self) -> "Workbook":
        return self

    def __exit__(self, *_: object) -> None:
        self._book.close()

    def add_sheet(
        self,
        name: str,
        headings: Sequence[str],
        rows: Iterable[Sequence[Value]] = (),
        *,
        styles: Sequence[str] = (),
        widths: Sequence[int] = (),
    ) -> None:
        """`styles` formats whole columns as text, money or date. A width of 0 hides a column."""
        sheet, at, part = self._start(name, headings, styles, widths), 0, 1
        for row in rows:
            if (at := at + 1) == _EXCEL_ROWS:
                at, part = 1, part + 1
                sheet = self._start(f"{name} {part}", headings, styles, widths)
            for column, value in enumerate(row):
                if value is not None and value != "":
                    self._write(sheet, at, column, value)

    def _start(
        self, name: str, headings: Sequence[str], styles: Sequence[str], widths: Sequence[int]
    ) -> Any:
        sheet = self._book.add_worksheet(name)
        sheet.freeze_panes(1, 0)
        for column, heading in enumerate(headings):
            width = widths[column] if widths else min(max(len(heading) + 3, 16), 40)
            sheet.set_column(
                column, column, width, self._styles[styles[column]] if styles else None
            )
            self._write_text(sheet, 0, column, heading, "heading")
        return sheet

    def _write(self, sheet: Any, row: int, column: int, value: str | int | Decimal | date) -> None:
        if isinstance(value, bool):
            self._write_text(sheet, row, column, "yes" if value else "no", "text")
        # Excel counts a 29 February 1900 that never was, so it cannot show earlier days.
        elif isinstance(value, str) or (isinstance(value, date) and value.year <= 1900):
            self._write_text(sheet, row, column, str(value), "text")
        elif isinstance(value, date):
            style = "moment" if isinstance(value, datetime) else "date"
            sheet.write_datetime(row, column, value, self._styles[style])
        else:
            in_cents = isinstance(value, Decimal) and value.as_tuple().exponent == -2
            sheet.write_number(row, column, value, self._styles["money"] if in_cents else None)

    def _write_text(self, sheet: Any, row: int, column: int, text: str, style: str) -> None:
        # XlsxWriter takes text between these tags for its own markup, and leaves it unescaped.
        if text.startswith("<r>") and text.endswith("</r>"):
            text += " "
        sheet.write_string(row, column, text.encode(errors="replace").decode(), self._styles[style])
