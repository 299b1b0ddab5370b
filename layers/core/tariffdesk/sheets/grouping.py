"""Gathers rows into claims. Those that share a reference and a bill are one."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import product
from typing import Any

from tariffdesk.sheets.grid import Row
from tariffdesk.sheets.kinds import PERIOD_FIELDS
from tariffdesk.sheets.ranges import period_of
from tariffdesk.sheets.table import CellError, Table
from tariffdesk.sheets.values.periods import Period

_BILL = ("account_number", "invoice_number", "bill_date")
Key = tuple[Any, ...]


def claims_of(table: Table, rows: Iterable[Row]) -> list[list[Row]]:
    """Return each claim's rows, in the order of the claims' first rows.

    A row that does not say clearly which claim it belongs to is put with each one that it could
    belong to. They then fail together, and none lands in part.
    """
    by_reference: defaultdict[object, list[tuple[Key, list[Row]]]] = defaultdict(list)
    above: list[Row] | None = None
    for row in rows:
        values = table.read(row, ("reference", *_BILL, *PERIOD_FIELDS)).values
        if "invoice_number" not in values:
            with suppress(ValueError):
                values["bill_date"] = period_of(values)
        elif isinstance(values.get("bill_date"), Period):
            del values["bill_date"]
        # Blanks may be meant as "the same as above".
        if above and not values.keys() & {"reference", "account_number"}:
            above.append(row)
            continue
        # Names that differ only in their case would meet on one bill, so they fail together.
        values = {f: v.casefold() if isinstance(v, str) else v for f, v in values.items()}
        key = tuple(values.get(field) for field in _BILL)
        entry = (key, [row])
        by_reference[values.get("reference", row.number)].append(entry)
        above = entry[1] if "reference" in values else None
    claims = [claim for entries in by_reference.values() for claim in _by_bill(table, entries)]
    return sorted(claims, key=lambda claim: claim[0].number)


def _by_bill(table: Table, entries: list[tuple[Key, list[Row]]]) -> list[list[Row]]:
    if len(entries) == 1:
        return [entries[0][1]]
    keys = dict.fromkeys(key for key, _ in entries)
    leader = {key: key for key in keys}

    def root(key: Key) -> Key:
        while leader[key] != key:
            leader[key] = leader[leader[key]]
            key = leader[key]
        return key

    # Each key is filed under every less complete key that could mean it.
    could_mean: defaultdict[Key, list[Key]] = defaultdict(list)
    for key in keys:
        for vaguer in product(*({part, None} for part in key)):
            could_mean[vaguer].append(key)
    # An invoice number names the bill alone. A date that differs under it is a fault.
    for vague in {(account, number, None if number else day) for account, number, day in keys}:
        first, *others = could_mean[vague]
        for other in others:
            leader[root(other)] = root(first)
    claims: defaultdict[Key, list[Row]] = defaultdict(list)
    parts: defaultdict[Key, list[Key]] = defaultdict(list)
    for key, rows in entries:
        claims[root(key)] += rows
        parts[root(key)].append(key)
    for first, *others in _named_two_ways(parts):
        row = claims[others[-1]][0].number
        message = (
            f"names its bill by a date, and row {claims[first][0].number} of the same reference "
            "by an invoice number. They may be one claim, so give each row its invoice number"
        )
        table.doubts[row] = CellError(row, table.heading("invoice_number"), message)
        claims[first] += [each for other in others for each in claims.pop(other)]
    return [sorted(rows) for rows in claims.values()]


def _named_two_ways(parts: dict[Key, list[Key]]) -> Iterator[list[Key]]:
    """Yield an account's claims if some name their bill only by invoice, and some only by date."""
    by_account: defaultdict[object, tuple[list[Key], list[Key]]] = defaultdict(lambda: ([], []))
    for claim, keys in parts.items():
        has_number, has_date = (any(key[at] for key in keys) for at in (1, 2))
        if has_number != has_date:
            by_account[claim[0]][has_date].append(claim)
    yield from (numbered + dated for numbered, dated in by_account.values() if numbered and dated)
