"""Finds amounts that were typed with a comma and no quotes, and so fill two cells.

A row with more cells than headings shows that plainly. One that also leaves out its last cell does
not, so the column after the amount must say whether digits belong in it.
"""

import re
from collections.abc import Sequence

from tariffdesk.sheets.grid import Row, is_blank

# Over cells joined by NUL, which no text file holds, so that a quoted comma is not taken for a cut.
_SPLIT = re.compile(r"\$?\d{1,3}(?:(?P<cents>(?:\x00\d{3})+\.\d\d?)|\x00\d{2,3})(?:\x00|$)")
_NUMBER = re.compile(r"[-($]*\d[\d,]*(\.\d*)?\)?")
_MONEY_HEADING = re.compile(
    r"\b(amount|amt|balance|billed|correct|due|paid|total|withheld)\b(?! by)", re.IGNORECASE
)


def split_amounts(rows: Sequence[Row], headings: Row, at: int, *, before_prose: bool) -> set[int]:
    """Return the numbers of the rows whose amount, in the column `at`, is split."""
    suspects: list[tuple[Row, bool]] = []
    numbers = texts = False
    for row in rows:
        if match := _SPLIT.match("\0".join(str(cell).strip() for cell in row.cells[at : at + 5])):
            suspects.append((row, bool(match["cents"])))
        elif not is_blank(beside := row.at(at + 1)):
            texts, numbers = True, numbers or bool(_NUMBER.fullmatch(str(beside).strip()))
    width = len(headings.cells)
    leaves_cells_out = any(at < len(row.cells) < width for row in rows)
    numbers = not before_prose and (
        numbers or bool(_MONEY_HEADING.search(str(headings.at(at + 1))))
    )

    def is_split(row: Row, cents: bool) -> bool:
        if len(row.cells) > width:
            return True
        if cents:
            return leaves_cells_out or not numbers
        # Bare digits are as likely to be a code or a quantity.
        return before_prose or (leaves_cells_out and texts and not numbers)

    return {row.number for row, cents in suspects if is_split(row, cents)}
