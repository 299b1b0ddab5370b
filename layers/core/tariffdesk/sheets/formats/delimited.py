"""Text with commas, semicolons, tabs or bars between its cells."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice

from tariffdesk.rules.errors import InvalidError, invalid
from tariffdesk.sheets.grid import Cell, Grid, Row, has_value, sharing
from tariffdesk.sheets.limits import MOST_COLUMNS, MOST_TITLE_ROWS, check_extent, past

_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_DECLARED = re.compile(r'"?sep=([,;\t|])"?[,;\t|]*(?:\r\n|\r|\n)', re.IGNORECASE)
_LONGEST_LINE = 1024 * 1024
_MOST_LINES = 1_100_000


def grid_in(text: str, score: Callable[[Sequence[Cell]], int]) -> Grid:
    if "\0" in text:
        raise invalid(
            "", "the file is not a spreadsheet that can be read. Save it as CSV UTF-8, or as XLSX"
        )
    # An Excel sheet's worth of empty lines is let through, and no more.
    if max(text.count("\n"), text.count("\r")) > _MOST_LINES:
        raise past("the file has too many lines", f"{_MOST_LINES:,}, blank ones included")
    if declared := _DECLARED.match(text):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = max(",;\t|", key=lambda mark: _best_score(text, mark, score))
    found = Grid([], delimiter=delimiter)
    shared = sharing()
    widest = 0
    for number, cells in enumerate(_records(text, delimiter), 1):
        if has_value(cells):
            widest = max(widest, len(cells))
            check_extent(number, widest)
            found.rows.append(Row(number, tuple(map(shared, cells))))
    return found


def _records(text: str, delimiter: str) -> Iterator[list[str]]:
    taken: list[str] = []

    def lines() -> Iterator[str]:
        for match in _LINE.finditer(text):
            if match.end() - match.start() > _LONGEST_LINE:
                raise past("a line is too long", f"{_LONGEST_LINE:,} characters")
            # Files that were joined keep their byte-order marks.
            taken.append(line := match[0].removeprefix("\ufeff"))
            yield line

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=True)
    number = 0
    while True:
        number += 1
        taken.clear()
        try:
            cells = next(reader, None)
        except csv.Error:
            cells = _loosely(taken, delimiter, number)
        if cells is None:
            return
        if any(cells[MOST_COLUMNS:]):
            check_extent(number, len(cells))
        yield cells[:MOST_COLUMNS]


def _loosely(lines: list[str], delimiter: str, number: int) -> list[str]:
    """Text after a closing quote is harmless. A quote left open would swallow the rows below."""
    try:
        if len(lines) == 1 and lines[0].count('"') % 2 == 0:
            return next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        raise past(f"row {number} has a very long cell", f"{csv.field_size_limit():,}") from None
    raise invalid("", f'row {number} has a quotation mark (") that is not closed')


def _best_score(
    text: str, delimiter: str, score: Callable[[Sequence[Cell]], int]
) -> tuple[int, int]:
    """Rate a delimiter by the most known headings in one row, then by the rows that it splits."""
    best = split = 0
    # Under the wrong delimiter, quotes need not pair up.
    with suppress(InvalidError):
        for cells in islice(_records(text, delimiter), MOST_TITLE_ROWS):
            best, split = max(best, score(cells)), split + (len(cells) > 1)
    return best, split
