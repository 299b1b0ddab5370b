"""Gathers a sheet's rows into documents, each of which lands whole or not at all.

A document is a check, a bill's lines, a circuit's record or a tariff's rates.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import product

from tariffdesk.rules.checks.records import CircuitFacts, plain
from tariffdesk.schemas.bill_lines import MOST_LINES
from tariffdesk.schemas.checks import NewCircuit
from tariffdesk.schemas.sheet_rows import PaymentRow
from tariffdesk.sheets.checks import rows_by_check
from tariffdesk.sheets.grid import Row
from tariffdesk.sheets.reading import Reading
from tariffdesk.sheets.records import Record
from tariffdesk.sheets.table import CellError, Table
from tariffdesk.store.billing.accounts import Account
from tariffdesk.store.spellings import folded
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.lookup import find_account

Spelling = Callable[[str], str]
# For each kind, the fields that name a document, each with the form in which it is compared.
_NAMED_BY: dict[str, dict[str, Spelling]] = {
    "lines": {"account_number": folded, "invoice_number": folded},
    "circuits": {"account_number": folded, "circuit_id": plain},
    "rates": {"tariff": str},
}


class Documents:
    """A file's records, as they land. The rows of one document make one record, as its `parts`."""

    def __init__(self, context: Context, reading: Reading) -> None:
        self._reading = reading
        rows = [group[0] for group in reading.groups]
        gathered = []
        if reading.table.kind.name == "payments":
            gathered = _checks(context, reading.table, rows)
        elif names := _NAMED_BY.get(reading.table.kind.name):
            gathered = _by_name(reading.table, rows, names)
        places = {row.number: place for place, row in enumerate(rows)} if gathered else {}
        # The places of each document's rows, by that of its first.
        self._places = {
            places[each[0].number]: [places[r.number] for r in each] for each in gathered
        }

    def __iter__(self) -> Iterator[Record]:
        return map(self.at, self._places) if self._places else iter(self._reading)

    def rows_at(self, place: int) -> list[Row]:
        groups = self._reading.groups
        return [row for each in self._places.get(place, [place]) for row in groups[each]]

    def at(self, place: int) -> Record:
        rows = self.rows_at(place)
        if len(rows) > MOST_LINES:
            # No document is larger than a bill, so these rows are refused unread.
            message = (
                f"begins {len(rows):,} rows that land together, and the limit is {MOST_LINES:,}"
            )
            error = CellError(rows[0].number, None, message)
            return Record(rows, [error], place=place, parts=[Record([row]) for row in rows])
        records = self._reading.records(self._places.get(place, [place]))
        # A bill can have a great many lines, and nothing here needs their request bodies.
        parts, table = [replace(each, body=None) for each in records], self._reading.table
        errors = [error for part in parts for error in part.errors]
        errors = errors or [*_check_doubts(table, parts), *_circuit_doubts(table, parts)]
        return Record(rows, errors, place=place, parts=parts)


def _by_name(table: Table, rows: list[Row], names: dict[str, Spelling]) -> list[list[Row]]:
    """Group rows by the fields that name their document.

    A row whose name cannot be read is put with every document that it could belong to. They then
    fail together, and none lands without it.
    """
    groups: defaultdict[tuple[str | None, ...], list[Row]] = defaultdict(list)
    for row in rows:
        values = {} if _has_shifted(table, row, names) else table.read(row, names).values
        groups[
            tuple(spell(values[f]) if f in values else None for f, spell in names.items())
        ].append(row)
    if table.kind.name == "circuits":
        return list(groups.values())
    unnamed = {name for name in groups if None in name}
    held = [name for name in groups if unnamed.intersection(product(*({n, None} for n in name)))]
    held_rows = sorted(row for name in held for row in groups.pop(name))
    return sorted([*groups.values(), held_rows] if held else groups.values())


def _has_shifted(table: Table, row: Row, names: dict[str, Spelling]) -> bool:
    """Say whether a stray separator may have moved the name. It cannot if the name comes first."""
    return any(table.places.get(f, 0) >= len(names) for f in names) and bool(table.overflow(row))


def _circuit_doubts(table: Table, parts: Sequence[Record]) -> Iterator[CellError]:
    first = parts[0]
    for part in parts[1:] if isinstance(first.shape, NewCircuit) else ():
        for field in CircuitFacts._fields:
            if getattr(part.shape, field) != getattr(first.shape, field):
                message = f"differs from row {first.rows[0].number}, which has the same circuit"
                yield _error(table, part, field, message)


def _checks(context: Context, table: Table, rows: list[Row]) -> list[list[Row]]:
    """Group rows by carrier, reference and date. A row of an unknown account could be anyone's."""

    def account(row: Row) -> str:
        return str(table.read(row, ["account_number"]).values.get("account_number", ""))

    groups, checks = rows_by_check(table, rows), []
    accounts = {account(row) for group in groups if len(group) > 1 for row in group}
    carriers = context.atomically(partial(_carriers_of, context, accounts - {""}))
    for group in groups:
        by_carrier = defaultdict(list)
        for row in group:
            by_carrier[carriers.get(account(row))].append(row)
        checks += [group] if None in by_carrier else list(by_carrier.values())
    return checks


def _carriers_of(context: Context, numbers: set[str]) -> dict[str, str]:
    context.tx.prefetch(*map(Account.at, numbers))
    return {number: found.carrier for number in numbers if (found := find_account(context, number))}


def _check_doubts(table: Table, parts: Sequence[Record]) -> Iterator[CellError]:
    """Yield the rows that may not be more cash, unless a column gives a sum that includes them."""
    rows = [part.shape for part in parts if isinstance(part.shape, PaymentRow)]
    whole, seen = sum(row.amount for row in rows), set()
    for part, row in zip(parts, rows, strict=False):
        if part.rows[0].number in table.totaled:
            continue
        if not row.invoice_number and len(rows) > 2 and whole == 2 * row.amount:
            message = (
                "has no invoice, and may be the total of its check's other rows. Remove the row, "
                "or if it is more cash, add a column of the Check Amount"
            )
            yield _error(table, part, "amount", message)
        names = map(folded, (row.account_number, row.invoice_number or ""))
        if (key := (*names, row.amount, row.for_ == "charges")) in seen:
            message = (
                "repeats an earlier row's payment. Remove the row, add the two together, or if it "
                "is a second transfer, give it a reference of its own"
            )
            yield _error(table, part, "reference", message)
        seen.add(key)


def _error(table: Table, part: Record, field: str, message: str) -> CellError:
    return CellError(part.rows[0].number, table.heading(field), message)
