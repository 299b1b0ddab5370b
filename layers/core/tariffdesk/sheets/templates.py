"""Blank spreadsheets to fill in."""

from typing import IO

from tariffdesk.sheets.columns import Column
from tariffdesk.sheets.kinds import KINDS
from tariffdesk.sheets.sheet_choice import HELP_HEADINGS
from tariffdesk.sheets.writing import Workbook, write_csv


def style_of(column: Column | None) -> str:
    """Style all but money and dates as text, so that Excel keeps leading zeros and long numbers."""
    return column.holds if column and column.holds in ("money", "date") else "text"


def write_template(file: IO[bytes], kind: str, *, as_csv: bool = False) -> None:
    columns = KINDS[kind].columns
    headings = [column.heading for column in columns]
    if as_csv:
        write_csv(file, headings, ())
        return
    with Workbook(file) as book:
        book.add_sheet(kind.capitalize(), headings, styles=[style_of(c) for c in columns])
        guide = [(column.heading, column.required, column.help) for column in columns]
        book.add_sheet("Help", HELP_HEADINGS, guide, widths=[22, 10, 90])
