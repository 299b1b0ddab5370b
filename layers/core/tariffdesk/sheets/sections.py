"""Asks about the rows under a title such as "Returned Items", which says what they all are."""

import re
from collections.abc import Sequence

from tariffdesk.sheets.grid import Grid, Row, is_blank, shown
from tariffdesk.sheets.table import CellError, Table
from tariffdesk.sheets.trade_words import UNDONE, VOID
from tariffdesk.sheets.values.text import quoted

_OF = r"( (deposited )?(items?|checks?|payments?|deposits?|invoices?|bills?))?"
_TITLE = r"\W*((status|type): )?((ach|daily|other) )?({}){}( (report|register|detail|list))?\W*"
_ENDED = re.compile(_TITLE.format(f"{VOID}|{UNDONE}|returns|reversals|chargebacks", _OF), re.I)
_CREDITS = re.compile(_TITLE.format("credit (memo|note)s?|credits", ""), re.I)
_NEGATIVE = {
    "payments": re.compile(_TITLE.format("debits|withdrawals|refunds|credit memos", ""), re.I),
    "bills": _CREDITS,
    "lines": _CREDITS,
}


def doubt_sections(table: Table, grid: Grid, rows: Sequence[Row]) -> None:
    """A title holds until the table's next one. Titles above the table do not end each other."""
    if not (negative := _NEGATIVE.get(table.kind.name)):
        return
    records, title, at = {row.number: row for row in rows}, "", 0
    for each in grid.rows:
        if (row := records.get(each.number)) is None:
            cells = [shown(cell).strip() for cell in each.cells if not is_blank(cell)]
            text = " ".join(cells)[:100]
            if _ENDED.fullmatch(text) or negative.fullmatch(text):
                title, at = text, each.number
            elif len(cells) == 1 and each.number > table.headings.row.number:
                title = title if re.search(r"(?i)page|^\W*$", text) else ""
        elif title:
            if _ENDED.fullmatch(title):
                advice = "Remove the rows that do not count, and that title"
            elif (table.amount(row) or 0) > 0 and row.number not in table.credits:
                advice = "Write the amount with its sign, or remove that title"
            else:
                continue
            message = f"stands under {quoted(title)} in row {at}. {advice}"
            error = CellError(row.number, table.heading("amount"), message)
            table.doubts.setdefault(row.number, error)
            table.under_titles.add(row.number)
