"""Gathers a sheet's rows into documents, such as checks. Each lands whole or not at all."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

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

MOST_ROWS_A_CHECK = 20_000


class Documents:
    """A file's records, as they land. The rows of one document make one record, as its `parts`."""

    def __init__(self, context: Context, reading: Reading) -> None:
        self._reading = reading
        rows = [group[0] for group in reading.groups]
        gathered = []
        if reading.table.kind.name == "payments":
            gathered = _checks(context, reading.table, rows)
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
        parts = list(self._reading.records(self._places.get(place, [place])))
        errors = [error for part in parts for error in part.errors]
        errors = errors or list(_check_doubts(self._reading.table, parts))
        return Record(self.rows_at(place), errors, place=place, parts=parts)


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
    if len(rows) > MOST_ROWS_A_CHECK:
        message = f"is on {len(rows):,} rows, and a check has at most {MOST_ROWS_A_CHECK:,}"
        yield _error(table, parts[0], "reference", message)
        return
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
