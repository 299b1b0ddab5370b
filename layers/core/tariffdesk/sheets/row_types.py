"""Reads the columns that say what a row is: its type, its side, its status or its currency.

Such a column gives no field, but it can mean that a row is not what its amount suggests. Each row
is then read as the column says, left out as another kind of record, or refused with a question.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from decimal import Decimal

from tariffdesk.sheets.checks import rows_by_check
from tariffdesk.sheets.columns import ADDED_TO_REJECTS
from tariffdesk.sheets.grid import Cell, Row, is_blank, listed, shown
from tariffdesk.sheets.kinds.billing_records import CREDIT_KINDS
from tariffdesk.sheets.row_words import Meaning, meanings_in
from tariffdesk.sheets.table import CellError, Table
from tariffdesk.sheets.values.placeholders import is_placeholder
from tariffdesk.sheets.values.text import quoted

_QUESTIONS: dict[Meaning, str] = {
    "unclear": "may not belong among {kind}. Remove the row",
    "foreign": "is not US dollars. Give the amount in dollars",
    "undone": "may undo another of the {kind}. Remove the row, and correct what is on file",
    "late": "may dispute late charges, and not the bill. Say which in a column headed Against",
    "federal": "is not intrastate. Give it in a column headed Jurisdiction",
    "minus": "may mean that the amount is negative. Write it with its sign",
    "plus": "disagrees with the negative amount. Correct one of them",
}
_SAME_RECORD = ("account_number", "invoice_number", "reference")
_CREDIT_KIND = re.compile(rf"\W*({CREDIT_KINDS})\W*", re.IGNORECASE)
_LAST_DAYS = ("resolved_on", "disconnected_on", "until")


def own_rows(table: Table, rows: list[Row], left_out: list[str]) -> list[Row]:
    """Return the rows of the table's own kind, and name the others in `left_out`.

    Credits are added to `table.credits`, and rows that need an answer to `table.doubts`.
    """
    if (at := table.places.get("kind")) is not None:
        for row in rows:
            if _CREDIT_KIND.fullmatch(shown(row.at(at))) and (table.amount(row) or 0) > 0:
                message = f"{quoted(row.at(at))} {_QUESTIONS['minus']}"
                table.doubts[row.number] = CellError(row.number, table.heading("kind"), message)
    for at in table.unread():
        label = table.headings.name(at)
        if table.is_declined(at) or label in ADDED_TO_REJECTS:
            continue
        meanings = meanings_in(table, label, [row.at(at) for row in rows])
        if not meanings:
            continue
        table.type_columns.add(at)
        others: defaultdict[Cell, list[int]] = defaultdict(list)
        undoing = []
        within = _within_checks(table, rows, at, meanings)
        for row in rows:
            said = within.get(row.number) or meanings.get(row.at(at), "own")
            meaning = _with_amount(table, row, said)
            if meaning == "credit":
                table.credits.add(row.number)
            elif meaning == "other":
                others[row.at(at)].append(row.number)
            elif meaning != "own":
                question = _QUESTIONS[meaning].format(kind=table.kind.name)
                _ask(table, row, label, f"{quoted(row.at(at))} {question}")
            if meaning in ("undone", "minus"):
                undoing.append(row)
        for row, by in _undone_rows(table, rows, undoing):
            _ask(table, row, label, f"may be undone by row {by}. Remove the rows that do not count")
        for cell, numbers in others.items():
            left_out.append(f"Rows left out as their {label} is {quoted(cell)}: {listed(numbers)}.")
        dropped = {number for numbers in others.values() for number in numbers}
        rows = [row for row in rows if row.number not in dropped]
    return rows


def _within_checks(
    table: Table, rows: list[Row], at: int, meanings: dict[Cell, Meaning]
) -> dict[int, Meaning]:
    """Ask about another kind of record that has a payment's check, since it may be a line of it."""
    if table.kind.name != "payments" or "other" not in meanings.values():
        return {}
    doubted: dict[int, Meaning] = {}
    for check in rows_by_check(table, rows):
        others = [row.number for row in check if meanings.get(row.at(at)) == "other"]
        if len(others) < len(check):
            named = (row for row in check if table.read(row, ["reference"]).values)
            doubted |= {row.number: "unclear" for row in named if row.number in others}
    return doubted


def _with_amount(table: Table, row: Row, meaning: Meaning) -> Meaning:
    """Settle a meaning that depends on the row's own cells."""
    if meaning == "own":
        return meaning
    is_negative = (table.amount(row) or 0) < 0
    if meaning in ("plus", "minus"):
        return "own" if is_negative == (meaning == "minus") else meaning
    if meaning == "void":
        # A voided row counts for nothing, but a negative one cancels some other row.
        return "undone" if is_negative else "other"
    if meaning == "closed":
        ends = (row.at(table.places[field]) for field in _LAST_DAYS if field in table.places)
        return "unclear" if all(is_blank(end) or is_placeholder(end) for end in ends) else "own"
    return meaning


def _ask(table: Table, row: Row, label: str, question: str) -> None:
    message = f'{question}, or read every row as it stands with --column "{label}="'
    table.doubts.setdefault(row.number, CellError(row.number, label, message))


def _undone_rows(
    table: Table, rows: list[Row], undoing: Collection[Row]
) -> Iterator[tuple[Row, int]]:
    """Yield each row that one of `undoing` repeats, with that row's number. Dates may differ."""
    places = [table.places[field] for field in _SAME_RECORD if field in table.places]

    def name(row: Row) -> tuple[str | Decimal, ...]:
        names = (re.sub(r"^[\W0]+|\W", "", shown(row.at(at)).casefold()) for at in places)
        return (*names, abs(table.amount(row) or Decimal()))

    numbers = {name(row): row.number for row in undoing}
    for row in rows if numbers else ():
        if (by := numbers.get(name(row))) and by != row.number:
            yield row, by
