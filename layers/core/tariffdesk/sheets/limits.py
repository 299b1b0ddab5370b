"""How large a file may be."""

from tariffdesk.rules.errors import InvalidError, invalid

MB = 1024 * 1024
MOST_BYTES = 50 * MB
MOST_UNPACKED = 250 * MB
# Of the table itself. Its headings may stand under this many rows of titles.
MOST_ROWS = 200_000
MOST_TITLE_ROWS = 100
MOST_COLUMNS = 256
MOST_CELLS = 5_000_000
MOST_CHARACTERS = 100_000_000
MOST_SHEETS = 100


def past(what: str, limit: str) -> InvalidError:
    return invalid("", f"{what}, and the limit is {limit}. Split it into smaller files")


def check_size(size: int) -> None:
    if size > MOST_BYTES:
        raise past("the file is too large", f"{MOST_BYTES // MB} MB")


def check_extent(rows: int, columns: int) -> None:
    """Refuse a sheet that is too large, given the last row and column that hold a value."""
    if rows > MOST_ROWS + MOST_TITLE_ROWS:
        raise past(f"the sheet has a value in row {rows:,}", f"{MOST_ROWS:,} rows")
    if columns > MOST_COLUMNS:
        raise past(f"the sheet has a value in column {columns:,}", f"{MOST_COLUMNS} columns")
    if rows * columns > MOST_CELLS:
        raise past(f"the sheet spans {rows:,} rows by {columns} columns", f"{MOST_CELLS:,} cells")
