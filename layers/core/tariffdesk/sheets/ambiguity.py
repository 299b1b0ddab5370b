"""Finds a column that could be the same field as one that is read."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from tariffdesk.rules.money import CENT, ZERO
from tariffdesk.sheets.checks import rows_by_check
from tariffdesk.sheets.columns import Column, Rank
from tariffdesk.sheets.grid import Cell, Row, is_blank, letters, shown
from tariffdesk.sheets.table import CellError, Table

_MONEY_WORD = re.compile(r"\$|amount|\bamt|total|charges|balance|\busd\b", re.IGNORECASE)
_NO_MONEY = re.compile(
    r"\b(minutes|mou|miles|mileage|qty|quantity|units|rate|piu|pvu|days|count|number|no|id|code"
    r"|date|percent|row)\b|[#%]",
    re.IGNORECASE,
)
_FACTOR = re.compile(r"\b(miles|mileage|minutes|mou)\b", re.IGNORECASE)
_EARLIER = re.compile(r"previous|prior|forward|b/f|past due", re.IGNORECASE)
_DATE = re.compile(r"\s*\w{1,4}[-/.]\w{1,3}[-/.]\d{1,4}\b|\s*[A-Za-z]{3,9}\.? \d\d?, \d{4}")


def ambiguities(
    table: Table, groups: Sequence[Sequence[Row]]
) -> Iterator[tuple[Column, CellError]]:
    """Yield each field in doubt, with the reason. `groups` has the rows of each record."""
    # A row whose cells have shifted is refused by itself, and proves nothing about a column.
    rows = [row for group in groups for row in group if not table.overflow(row)]
    found = table.headings
    for field, at in table.places.items():
        column, rank = found.matches[at]
        others = [each for each in found.candidates[field][1:] if _differs(rows, at, each)]
        if rank > Rank.FIRM and column.never:
            others += [each for each in table.unread() if _could_be(table, rows, at, each)]
        if others:
            yield column, _brought_forward(table, at, others) or _either(table, column, at, *others)
    for other in _factors(table, rows):
        column = table.kind.by_field["quantity"]
        yield column, _either(table, column, table.places["quantity"], other)
    if "amount" in table.places and found.matches[table.places["amount"]].rank > Rank.CHOSEN:
        for error in _repeated_whole(table, _sharing_a_whole(table, groups)):
            yield table.kind.by_field["amount"], error


def _factors(table: Table, rows: Sequence[Row]) -> Iterator[int]:
    """Yield an unread column of miles or minutes that a line's rate may be charged by.

    Without it, the line would seem to charge more than its own figures give.
    """
    if not {"quantity", "rate"} <= table.places.keys():
        return
    if table.headings.matches[table.places["quantity"]].rank == Rank.CHOSEN:
        return
    for at in table.unread():
        if table.is_declined(at) or not _FACTOR.search(table.headings.name(at)):
            continue
        counts = _amounts(table, rows, at)
        for row in (row for row in rows if (counts[row.number] or 0) > 1):
            given = table.read(row, ("quantity", "rate")).values
            if len(given) == 2 and given["quantity"] != counts[row.number]:
                alone = abs(given["quantity"] * given["rate"])
                if _size(table, row) > alone + CENT:
                    yield at
                    break


def _either(table: Table, column: Column, *places: int) -> CellError:
    found, ordered = table.headings, sorted(places)[:8]
    names = " and ".join(repr(found.labels.get(at, found.name(at))) for at in ordered)
    options = " or ".join(
        f'--column "{found.labels[at]}={column.heading}"' for at in ordered if at in found.labels
    )
    message = (
        f"columns {' and '.join(map(letters, ordered))} could "
        f"{'both' if len(ordered) == 2 else 'each'} be {column.heading}: {names}. "
        f"Choose with {options}"
    )
    return CellError(found.row.number, found.name(ordered[1]), message)


def _brought_forward(table: Table, at: int, others: list[int]) -> CellError | None:
    """An earlier balance is never the bill's amount, but shows that a total may not be either."""
    label, *names = map(table.headings.name, (at, *others))
    if table.kind.name != "bills" or not all(map(_EARLIER.search, names)):
        return None
    message = (
        f"{label!r} may include {names[0]!r}, and a bill's amount is its new charges alone. Add a "
        f'column of New Charges, or if it holds only those, give --column "{label}=Amount"'
    )
    return CellError(table.headings.row.number, label, message)


def _differs(rows: Sequence[Row], at: int, other: int) -> bool:
    """Two columns for one field are harmless if they agree, or the second is empty."""
    return any(not is_blank(row.at(other)) and row.at(other) != row.at(at) for row in rows)


def _could_be(table: Table, rows: Sequence[Row], at: int, other: int) -> bool:
    """Say whether the unread column `other` could be the field that is read from column `at`.

    If the heading at `at` is loose, the other must suggest the field. If it is vague, any may do.
    """
    column, rank = table.headings.matches[at]
    label, known = table.headings.name(other), table.headings.matches.get(other)
    if known or table.is_declined(other):
        return False
    suggests = bool(re.search(column.perhaps, label, re.IGNORECASE))
    if not suggests and (rank == Rank.LOOSE or re.search(column.never, label, re.IGNORECASE)):
        return False
    cells = {row.at(other) for row in rows}
    if column.holds == "date":
        dates = any(isinstance(cell, date) or _DATE.match(shown(cell)) for cell in cells)
        return dates and _differs(rows, at, other)
    money = _MONEY_WORD.search(label)
    if not money and (_NO_MONEY.search(label) or not (suggests or any(map(_has_cents, cells)))):
        return False
    amounts = _amounts(table, rows, other)
    return any(amounts[row.number] not in (None, ZERO, _size(table, row)) for row in rows)


def _has_cents(cell: Cell) -> bool:
    """In a workbook, 250.00 is stored as 250, so any number may be an amount."""
    return isinstance(cell, Decimal) or bool(re.search(r"\$|\d[.,]\d", shown(cell)))


def _size(table: Table, row: Row) -> Decimal:
    return abs(table.amount(row) or ZERO)


def _amounts(
    table: Table, rows: Sequence[Row], at: int, *, signed: bool = False
) -> dict[int, Decimal | None]:
    """Return a column's amounts by row number, without their signs unless `signed` is set."""
    cells = {row.at(at) for row in rows}
    read = table.amounts(cells)
    values = {cell: value for cell in cells if (value := read.or_none(cell)) is not None}
    sizes = values if signed else {cell: abs(value) for cell, value in values.items()}
    return {row.number: sizes.get(row.at(at)) for row in rows}


def _sharing_a_whole(table: Table, groups: Sequence[Sequence[Row]]) -> Sequence[Sequence[Row]]:
    """Return the groups of rows that share a total: those of each claim, or of each check."""
    if table.kind.name != "payments":
        return groups if table.kind.name == "claims" else ()
    return rows_by_check(table, (row for (row,) in groups))


def _repeated_whole(table: Table, groups: Sequence[Sequence[Row]]) -> Iterator[CellError]:
    """A claim's or a check's whole amount, printed on each of its rows, must not count on each."""
    at, column = table.places["amount"], table.kind.by_field["amount"]
    several = [rows for rows in groups if len(rows) > 1]
    same = [r for r in several if len({table.amount(row) for row in r}) == 1 and _size(table, r[0])]
    if not same:
        return
    for other in (each for each in table.unread() if not table.is_declined(each)):
        read = table.amounts({row.at(other) for rows in same for row in rows})
        sums = (abs(sum(read.or_none(row.at(other)) or 0 for row in rows)) for rows in same)
        if any(added == _size(table, rows[0]) for added, rows in zip(sums, same, strict=True)):
            yield _either(table, column, at, other)
    if table.headings.matches[at].rank == Rank.WHOLE and len(same) == len(several):
        label, (first, second, *_) = table.headings.labels[at], same[0]
        message = (
            f"is the same on rows {first.number} and {second.number}, so it may be their total. "
            f'If it is each row\'s own amount, say so with --column "{label}=Amount"'
        )
        yield CellError(table.headings.row.number, table.headings.name(at), message)


def wrong_wholes(table: Table, groups: Sequence[Sequence[Row]]) -> Iterator[CellError]:
    """Yield an error wherever a column such as "Check Amount" is not the sum of its rows."""
    wholes = [at for at, match in table.headings.matches.items() if match.rank == Rank.WHOLE]
    for at in (at for at in wholes if "amount" in table.places and at != table.places["amount"]):
        label = table.headings.labels[at]
        # A check for a negative amount is a reversal, whatever the signs of its lines.
        signed = table.kind.name == "payments"
        amounts = _amounts(table, [row for rows in groups for row in rows], at, signed=signed)
        for rows in _sharing_a_whole(table, groups):
            added = sum((table.amount(row) or ZERO for row in rows), ZERO)
            added = added if signed else abs(added)
            stated = [amount for row in rows if (amount := amounts[row.number])]
            unread = any(table.amount(row) is None or row.number in table.doubts for row in rows)
            # A group may have several totals, if carriers' transfers share a reference and a date.
            if stated and set(stated) == {added}:
                table.totaled.update(row.number for row in rows)
            elif stated and not unread and added not in (sum(set(stated)), sum(stated)):
                message = (
                    f"gives {stated[0]:,} as its {label}, but {table.heading('amount')} adds up to "
                    f'{added:,} (to read the former, give --column "{label}=Amount")'
                )
                yield CellError(rows[0].number, table.headings.name(at), message)
