"""Asks about amounts that may not be in dollars."""

import re
from collections.abc import Iterator, Sequence

from tariffdesk.sheets.grid import Grid, Row, shown
from tariffdesk.sheets.table import CellError, Table
from tariffdesk.sheets.trade_words import OTHER_CURRENCY
from tariffdesk.sheets.values.text import quoted, tidy

# Banks write amounts in a fixed width, with zeros in front and the decimal point left out.
_PADDED = re.compile(r"(USD?)?[-+($ ]*0+[1-9][0-9]*( ?(CR|-|\)|USD|\$))*", re.IGNORECASE)
_CENTS = re.compile(r"\b(cents|pennies|minor units?)\b|implied decimal|\u00a2", re.IGNORECASE)
_OTHER_UNIT = re.compile(
    rf"{OTHER_CURRENCY}|\b(thousands|millions)\b|\W000s?\W|\(\$?k\)", re.IGNORECASE
)
_KILOMETERS = re.compile(r"\b(kms?|kilomet(er|re)s)\b", re.IGNORECASE)
_ABOUT_AMOUNTS = re.compile(
    r"\b(currency|ccy|(amounts?|figures|values|rates) (are )?(shown |stated )?in"
    r"|in (cents|thousands)|implied decimals?)\b",
    re.IGNORECASE,
)


def unit_doubts(table: Table, grid: Grid, rows: Sequence[Row]) -> Iterator[CellError]:
    """Yield the reasons to doubt that the amounts are dollars, unless the layout gives the unit."""
    first = table.headings.row.number
    statements = _statements(grid, first, rows)
    if "miles" in table.places and _KILOMETERS.search(label := table.heading("miles")):
        yield CellError(first, label, "is in kilometers. Give the route in miles")
    if "rate" in table.places and table.layout.amounts_in != "dollars":
        # A rate has fractions of a cent, so it is never converted as an amount is.
        about = statements if table.kind.name == "rates" else []
        for number, text in [*about, (first, table.heading("rate"))]:
            if _CENTS.search(text) or _OTHER_UNIT.search(text):
                advice = "Convert the rates, or if they are dollars, give --amounts-in dollars"
                yield CellError(number, None, f"{quoted(text)} is not in US dollars. {advice}")
    if table.layout.amounts_in:
        return
    ask = "Say which the amounts are, with --amounts-in cents or --amounts-in dollars"
    money = {f: at for f, at in table.places.items() if table.kind.by_field[f].holds == "money"}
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


def _statements(grid: Grid, heading: int, rows: Sequence[Row]) -> list[tuple[int, str]]:
    """Return the titles and footnotes that say what the amounts are in, with their rows."""
    last = rows[-1].number if rows else heading
    texts = (
        (row.number, " ".join(map(shown, row.cells)).strip()[:200])
        for row in grid.rows
        if row.number < heading or (row.number > last and sum(map(bool, row.cells)) < 3)
    )
    return [(number, text) for number, text in texts if _ABOUT_AMOUNTS.search(text)]
