"""From the rows of one record, such as a bill or a claim, to its request body."""

import hashlib
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from tariffdesk.rules.errors import Fault, InvalidError
from tariffdesk.rules.facts import service_key
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.claims import MOST_ITEMS, Notice
from tariffdesk.schemas.fields import Schema, parse
from tariffdesk.schemas.sheet_rows import DisputeRow
from tariffdesk.sheets.agreement_fields import as_request, column_for
from tariffdesk.sheets.columns import Column
from tariffdesk.sheets.grid import Cell, Row, shown
from tariffdesk.sheets.kinds import PERIOD_FIELDS
from tariffdesk.sheets.outcomes import OUTCOME_FIELDS, Outcome, outcome_of
from tariffdesk.sheets.ranges import dispute_over, period_of
from tariffdesk.sheets.table import CellError, SheetRow, Table
from tariffdesk.sheets.values.periods import Period
from tariffdesk.sheets.values.text import tidy

_OUTAGE = "outage_"
_SUMMARY = re.compile(
    r"\b(totals?|tot|sum|summary|net|overall|combined|header|all (items|lines|charges))\b", re.I
)
# Order systems write 12/31/99, or the zero of their clock, for a circuit that is still in service.
_NO_END = ("1999-12-31", "1970-01-01")
_LETTER = re.compile(r"[A-Za-z]")
_PATH = re.compile(r"(?:items\[(\d+)\]\.?)?(\w*)\.?(.*)", re.DOTALL)


@dataclass(frozen=True, slots=True)
class Record:
    """A bill, claim or other record as read: a body, its shape and a fingerprint, or errors."""

    rows: Sequence[Row]
    errors: Sequence[CellError] = ()
    body: dict[str, Any] | None = None
    shape: Schema | None = None
    fingerprint: str = ""
    # The number of bills that a dispute's range must hold for its amounts to be right.
    bills_expected: int | None = None
    # How the old books closed a claim. It is no part of the body or the fingerprint.
    outcome: Outcome | None = None
    # A digest of a claim's cells that give no field, but might under another layout.
    unread: str = ""
    # Its place among the reading's groups of rows. A document has that of its first row.
    place: int = 0
    # The records of a document's rows, which land together or not at all.
    parts: Sequence["Record"] = ()
    # Whether a column gives the whole amount of its check or claim, and the rows add up to that.
    totaled: bool = False

    @property
    def size(self) -> int:
        """Return what it adds to an import's counts, in which a document counts by its rows."""
        return len(self.parts) or 1


def record(table: Table, rows: Sequence[Row], *, with_disputes: bool = False) -> Record:
    if unsure := [e for row in rows if (e := table.overflow(row) or table.doubts.get(row.number))]:
        return Record(rows, unsure)
    lines = [table.read(row) for row in rows]
    period = _name_bills(table, lines) if table.kind.shape is Notice else None
    errors = [
        CellError(line.row.number, table.heading(field), message)
        for line in lines
        for field, message in line.faults.items()
    ]
    outcome = None
    if table.kind.shape is Notice:
        body, outcome = _claim(table, lines, errors, period), outcome_of(table, lines, errors)
    else:
        body = {field: _plain(value) for field, value in lines[0].values.items()}
        if table.kind.name == "circuits":
            body = dict.fromkeys(table.fields) | body
            if (day := body.get("disconnected_on")) in _NO_END:
                message = f"is {day}, which often stands for no date. If so, leave it blank"
                errors.append(CellError(rows[0].number, table.heading("disconnected_on"), message))
        elif table.kind.name == "rates" and body.keys().isdisjoint(table.kind.one_of):
            message = "is blank: every row needs a rate element or a USOC"
            errors = errors or [CellError(rows[0].number, table.heading("rate_element"), message)]
    model, bills = table.kind.shape, None
    try:
        body = as_request(table.kind, body)
        if period and not errors:
            if not with_disputes:
                raise ValueError("names a month or a range. Give an invoice number or a bill's day")
            model = DisputeRow
            body, bills = dispute_over(period, body, table.layout.range_amount)
        shape = parse(model, body)
    except InvalidError as error:
        # A bad cell has no value, which the shape would report again.
        known = {field for line in lines for field in line.faults}
        faults = [
            fault for fault in error.faults if column_for(table.kind, _parts(fault)[1]) not in known
        ]
        errors += located(table, rows, faults)
    except ValueError as error:
        field = _period_field(table, rows[0])
        errors.append(CellError(rows[0].number, table.heading(field), str(error)))
    if errors:
        return Record(rows, sorted(errors, key=lambda error: error.row or 0))
    return Record(rows, (), body, shape, digest(body), bills, outcome, _unread(table, rows))


def _unread(table: Table, rows: Sequence[Row]) -> str:
    """Digest a claim's unread cells that have letters. Saving a file may rewrite the others."""
    if table.kind.shape is not Notice:
        return ""
    cells = (row.at(at) for at in table.unread() for row in rows)
    texts = {tidy(cell) for cell in cells if isinstance(cell, str) and _LETTER.search(cell)}
    return digest({"unread": sorted(texts)})[:12] if texts else ""


def _period_field(table: Table, row: Row) -> str:
    line = table.read(row, ("bill_date", *PERIOD_FIELDS))
    return next(iter(line.values), table.kind.one_of[-1])


def _name_bills(table: Table, lines: list[SheetRow]) -> Period | None:
    """Leaves each line with at most a bill date, and gives the claim's range if it has one.

    An invoice number or a day names one bill, so a period beside it is not needed.
    """
    periods = []
    for row, values, faults in lines:
        if "invoice_number" in values or isinstance(values.get("bill_date"), date):
            for field in PERIOD_FIELDS:
                faults.pop(field, None)
        elif faults.keys().isdisjoint(PERIOD_FIELDS):
            try:
                if given := period_of(values):
                    values["bill_date"] = given
            except ValueError as error:
                faults[_period_field(table, row)] = str(error)
        if isinstance(values.get("bill_date"), Period):
            periods.append(values.pop("bill_date"))
    named = any(line.values.keys() & table.kind.one_of for line in lines)
    return periods[0] if periods and not named else None


def located(table: Table, rows: Sequence[Row], faults: Iterable[Fault]) -> list[CellError]:
    """Puts the faults of a request body at the cells that they came from."""
    errors = []
    for fault in faults:
        item, field, within = _parts(fault)
        field = column_for(table.kind, field)
        if field not in table.kind.by_field:
            errors.append(CellError(rows[0].number, None, " ".join(fault).strip()))
            continue
        given = (row for row in rows if field in table.read(row, [field]).values)
        row = rows[int(item)] if item else next(given, rows[0])
        plain = _OUTAGE + within.rpartition(".")[2]
        if (
            field == "audit"
            and plain in table.kind.by_field
            and not table.read(row, [field]).values
        ):
            field, within = plain, ""
        errors.append(
            CellError(row.number, table.heading(field), f"{within} {fault.message}".strip())
        )
    return errors


def digest(body: dict[str, Any]) -> str:
    """Return a digest that depends on neither a file's format nor the order of a claim's rows.

    Imports keep these, so a change here would let old files land again.
    """
    canon = dict(body)
    for field in ("explanation", "contact_name", "reason"):
        if field in body:
            canon[field] = sorted(re.split(r"\n|; ", body[field]))
    if body.get("against") == "bill":
        del canon["against"]
    if "service" in body:
        canon["service"] = service_key(body["service"])
    if "items" in body:
        canon["items"] = sorted(map(_dumped, body["items"]))
    return hashlib.sha256(f"1 {_dumped(canon)}".encode()).hexdigest()[:32]


_dumped = json.JSONEncoder(sort_keys=True, default=str).encode


def _parts(fault: Fault) -> Sequence[str]:
    match = _PATH.fullmatch(fault.field)
    return match.groups("") if match else ("", "", "")


def _plain(value: Any) -> Any:
    return shown(value) if isinstance(value, Decimal | date) else value


def _claim(
    table: Table, lines: list[SheetRow], errors: list[CellError], period: Period | None
) -> dict[str, Any]:
    wanted = {*table.fields, "bill_date"}.difference(PERIOD_FIELDS, OUTCOME_FIELDS)
    columns = [c for c in table.kind.columns if c.field in wanted]
    body: dict[str, Any] = {}
    for column in columns:
        if column.field == "amount":
            body["amount"] = str(sum((line.values.get("amount", ZERO) for line in lines), ZERO))
        elif not column.of_item:
            body.update(_shared(table, column, lines, errors))
    of_item = [column.field for column in columns if column.of_item]
    body["items"] = [_item(table, of_item, line, errors) for line in lines[:MOST_ITEMS]]
    if len(lines) > MOST_ITEMS:
        message = f"has {len(lines):,} rows, and a claim holds at most {MOST_ITEMS:,}. Split it"
        errors.append(CellError(lines[0].row.number, table.heading("reference"), message))
    if len({line.values.get("against", "bill") for line in lines}) > 1 and not errors:
        message = (
            "is given on only some of the claim's rows. Give late charges a claim of their own"
        )
        errors.append(CellError(lines[0].row.number, table.heading("against"), message))
    errors += _own_total(table, lines, body["items"])
    either = (*table.kind.one_of, *PERIOD_FIELDS)
    for row, values, faults in lines:
        if not (period or any(field in values or field in faults for field in either)):
            field = next(field for field in either if field in table.fields)
            message = "is blank: every row needs an invoice number or a bill date"
            errors.append(CellError(row.number, table.heading(field), message))
    return body


def _own_total(
    table: Table, lines: list[SheetRow], items: list[dict[str, Any]]
) -> Iterator[CellError]:
    """Yield an error for a row that equals the claim's others together, and names no charge."""
    if len(lines) < 2:
        return
    whole = sum(line.values.get("amount", ZERO) for line in lines)
    bare = [line for line, item in zip(lines, items, strict=False) if item.keys() == {"amount"}]
    worded = [line for line in lines if any(map(_is_summary, line.row.cells))]
    for found in (bare, worded):
        if len(found) == 1 and 2 * found[0].values.get("amount", ZERO) == whole != 0:
            message = "may be the total of the claim's other rows. Remove the row, or describe it"
            yield CellError(found[0].row.number, table.heading("amount"), message)
            return


def _is_summary(cell: Cell) -> bool:
    return isinstance(cell, str) and len(cell) < 60 and bool(_SUMMARY.search(cell))


def _item(
    table: Table, fields: list[str], line: SheetRow, errors: list[CellError]
) -> dict[str, Any]:
    item = {field: _plain(line.values[field]) for field in fields if field in line.values}
    facts = {f.removeprefix(_OUTAGE): item.pop(f) for f in list(item) if f.startswith(_OUTAGE)}
    if facts and "audit" in item:
        message = "cannot be given with the Outage columns"
        errors.append(CellError(line.row.number, table.heading("audit"), message))
    elif facts and not any(field.startswith(_OUTAGE) for field in line.faults):
        if "cause" in facts:
            facts["cause"] = service_key(facts["cause"])
        own = {name: facts.pop(name) for name in ("service", "monthly_charge") if name in facts}
        item["audit"] = {"kind": "outage", **own, "interruptions": [facts]}
    return item


def _shared(
    table: Table, column: Column, lines: list[SheetRow], errors: list[CellError]
) -> Iterator[tuple[str, Any]]:
    """Yield a field of the whole claim, which any of its rows may give."""
    first_rows: dict[Any, int] = {}
    for line in lines:
        if (value := line.values.get(column.field)) is not None:
            first_rows.setdefault(value, line.row.number)
    if not first_rows:
        return
    if column.joined_by:
        yield column.field, column.joined_by.join(first_rows)
        return
    (first, at), *others = first_rows.items()
    for value, number in others:
        if column.field != "service" or service_key(value) != service_key(first):
            message = f"is {value}, but row {at} of the same claim has {first}"
            errors.append(CellError(number, table.heading(column.field), message))
    yield column.field, _plain(first)
