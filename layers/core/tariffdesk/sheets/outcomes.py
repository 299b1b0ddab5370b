"""How the old books closed a claim, from its rows' `Granted` and `Resolved On`."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from tariffdesk.rules.money import ZERO
from tariffdesk.sheets.table import CellError, SheetRow, Table

OUTCOME_FIELDS = ("granted", "resolved_on")


class Outcome(NamedTuple):
    granted: Decimal
    # This is empty unless every row gives its own grant.
    by_item: tuple[Decimal, ...]
    resolved_on: date


def outcome_of(table: Table, lines: list[SheetRow], errors: list[CellError]) -> Outcome | None:
    """Read a claim's outcome. Grants are by item if every row has one, and else for the claim."""
    grants = [line.values["granted"] for line in lines if "granted" in line.values]
    days = [line.values["resolved_on"] for line in lines if "resolved_on" in line.values]
    unread = any(field in line.faults for line in lines for field in OUTCOME_FIELDS)
    if unread or not (grants or days):
        return None
    itemized = len(grants) == len(lines)
    found = list(_faults(lines, grants, days, itemized=itemized))
    errors += [CellError(line.row.number, table.heading(name), why) for line, name, why in found]
    return None if found else Outcome(sum(grants, ZERO), tuple(grants) if itemized else (), days[0])


def _faults(
    lines: list[SheetRow], grants: list[Decimal], days: list[date], *, itemized: bool
) -> Iterator[tuple[SheetRow, str, str]]:
    if not grants:
        yield lines[0], "granted", "is blank. Give 0 for a claim that was denied"
    if not days:
        yield lines[0], "resolved_on", "is blank, but the claim has a grant"
    for line in lines:
        granted, amount = line.values.get("granted", ZERO), line.values.get("amount")
        if granted < 0:
            yield line, "granted", "must not be negative"
        elif itemized and amount is not None and granted > amount:
            yield line, "granted", f"must not exceed the row's amount, {amount}"
        if (day := line.values.get("resolved_on")) and day != days[0]:
            yield line, "resolved_on", f"is {day}, but another row of the claim has {days[0]}"
