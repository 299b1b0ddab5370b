"""Asks about amounts that may not be in dollars."""

import re
from collections.abc import Iterator, Sequence

from tariffdesk.sheets.grid import Grid, Row, shown
from tariffdesk.sheets.row_words import OTHER_CURRENCY
from tariffdesk.sheets.table import CellError, Table
from tariffdesk.sheets.values.text import quoted, tidy

# Banks write amounts in a fixed width, with zeros in front and the decimal point left out.
_PADDED = re.compile(r"[-+($ ]*0+[1-9][0-9]*( ?(CR|-|\)))?", re.IGNORECASE)
_CENTS = re.compile(r"\b(cents|pennies|minor units?)\b|implied decimal|\u00a2", re.IGNORECASE)
_OTHER_UNIT = re.compile(rf"{OTHER_CURRENCY}|\b(thousands|millions)\b|\W000s?\W", re.IGNORECASE)
_ABOUT_AMOUNTS = re.compile(
    r"\b(currency|ccy|(amounts?|figures|values) (are )?in)\b", re.IGNORECASE
)


def unit_doubts(table: Table, grid: Grid, rows: Sequence[Row]) -> Iterator[CellError]:
    """Yield the reasons to doubt that the amounts are dollars, unless the layout gives the unit."""
    if table.layout.amounts_in:
        return
    ask = "Say which the amounts are, with --amounts-in cents or --amounts-in dollars"
    money = {f: at for f, at in table.places.items() if table.kind.by_field[f].holds == "money"}
    first = table.headings.row.number
    titles = (
        (row.number, " ".join(map(shown, row.cells)).strip()[:200])
        for row in grid.rows[:first]
        if row.number < first
    )
    statements = [(number, text) for number, text in titles if _ABOUT_AMOUNTS.search(text)]
    for number, text in [*statements, *((first, table.heading(field)) for field in money)]:
        if _CENTS.search(text):
            yield CellError(number, None, f"{quoted(text)} speaks of cents. {ask}")
        elif _OTHER_UNIT.search(text):
            advice = "Convert the amounts, or if they are dollars, say so with --amounts-in dollars"
            yield CellError(number, None, f"{quoted(text)} is not in US dollars. {advice}")
    for field, at in money.items():
        for row in rows:
            if isinstance(cell := row.at(at), str) and _PADDED.fullmatch(tidy(cell)):
                why = "has zeros in front and no decimal point, so it may be in cents"
                message = f"{quoted(cell)} {why}. {ask}"
                yield CellError(row.number, table.heading(field), message)
