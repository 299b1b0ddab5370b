"""The rows of a payments sheet that make up one check or transfer."""

from collections import defaultdict
from collections.abc import Iterable

from tariffdesk.rules.facts import bare_number
from tariffdesk.rules.money import ZERO
from tariffdesk.sheets.grid import Row
from tariffdesk.sheets.table import CellError, Table


def reference_key(text: str) -> str:
    """Return a check's number in the form in which the store compares it."""
    return bare_number(text).upper()


def rows_by_check(table: Table, rows: Iterable[Row]) -> list[list[Row]]:
    """Group rows by reference and date. A sheet does not name carriers, so a group may hold two.

    A row whose reference or date cannot be read joins the check that it most likely belongs to, so
    that this check does not land without it.
    """
    named = []
    for row in rows:
        values = table.read(row, ("account_number", "reference", "received_on")).values
        reference = reference_key(values["reference"]) if "reference" in values else None
        named.append((row, values.get("account_number"), reference, values.get("received_on")))
    days = {reference: day for _, _, reference, day in reversed(named) if reference and day}
    checks = defaultdict(list)
    account_above = reference_above = day_above = None
    for row, account, reference, day in named:
        if reference is None and (
            not day or (day == day_above and account in (None, account_above))
        ):
            reference = reference_above
        if reference and day:
            days[reference] = day
        account_above, reference_above = account, reference
        day_above = day or days.get(reference or "")
        checks[reference_above, day_above if reference is not None else row.number].append(row)
    return list(checks.values())


def doubt_negative_lines(table: Table, rows: Iterable[Row]) -> None:
    """Refuse a negative line unless it takes a bill's credit against the rest of its check."""
    for check in rows_by_check(table, rows):
        amounts = [table.amount(row) or ZERO for row in check]
        if min(amounts) >= 0:
            continue
        bills = [
            tuple(table.read(row, ("account_number", "invoice_number")).values.items())
            for row in check
        ]
        paid = set(zip(bills, amounts, strict=True))
        for row, bill, amount in zip(check, bills, amounts, strict=True):
            if amount >= 0:
                continue
            if (bill, -amount) in paid:
                why = "cancels another row of its check. Remove both if the payment does not count"
            elif sum(amounts) < 0:
                why = (
                    "is more than the rest of its check pays. Give a payment as a positive number, "
                    "and record a return on its remittance"
                )
            elif "invoice_number" not in dict(bill):
                why = "names no invoice whose credit it takes"
            else:
                continue
            message = f"{amount} is negative, and {why}"
            error = CellError(row.number, table.heading("amount"), message)
            table.doubts.setdefault(row.number, error)
