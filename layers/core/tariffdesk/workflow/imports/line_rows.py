"""Loads the lines that a sheet gives for one bill, and adds the bill if it is not on file."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import Any

from tariffdesk.rules.errors import Fault, invalid, refuse_if_any
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.bill_lines import BillLines
from tariffdesk.schemas.bills import NewBill
from tariffdesk.schemas.fields import parse
from tariffdesk.schemas.sheet_rows import LineRow
from tariffdesk.sheets.checks import reference_key
from tariffdesk.store.billing.accounts import Account, BillsOfDay
from tariffdesk.store.billing.bills import Bill
from tariffdesk.workflow.billing.bills import add_bill
from tariffdesk.workflow.checks.bill_lines import put_lines
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.imports.landed import DUPLICATE, Imported, blaming
from tariffdesk.workflow.imports.repeats import was_renumbered
from tariffdesk.workflow.lookup import account_for, bill_by_invoice, bill_for

MOST_FAULTS = 50
_NOT_NEW = re.compile(
    r"\b((previous|prev|prior|past due|beginning|opening|outstanding|unpaid|overdue)\W+"
    r"(balance|bal|amount)|bal(ance)?\W+(brought |carried )?(forward|fwd|b/f)"
    r"|(amount|balance|total) (of|from|on) (your )?(last|previous|prior) (bill|invoice|statement)"
    r"|payments?\W+(received|applied|thank you)|returned (check|payment|item)|lpc"
    r"|(late (payment |pay |pmt |pymt )?|finance )(charges?|chgs?|fees?|penalt(y|ies)|interest))\b"
    r"|^\W*(past due|payments?|(amount|balance) due)\W*$",
    re.IGNORECASE,
)
_SUMMARY = re.compile(r"\W*((current|new|monthly) charges|(invoice|bill) amount|summary)?\W*", re.I)


def land_lines(context: Context, rows: Sequence[LineRow]) -> Imported:
    with blaming("account_number"):
        account = account_for(context, rows[0].account_number)
    refuse_if_any(islice(_faults(rows), MOST_FAULTS))
    day, stated = _agreed(rows, "bill_date"), _agreed(rows, "bill_amount")
    partial = _agreed(rows, "partial") == "yes"
    total = sum((row.amount for row in rows), ZERO)
    on_file = bill_by_invoice(context, account, rows[0].invoice_number)
    if not on_file and partial and stated is None:
        raise invalid("partial", "cannot be given for a new bill, unless its Bill Amount is too")
    bill = on_file or _add(context, account, rows, day, total if stated is None else stated)
    if bill.void:
        raise invalid("invoice_number", "was voided. Add the bill that replaces it first")
    for field, given, known in (
        ("bill_date", day, bill.facts.bill_date),
        ("bill_amount", stated, bill.facts.amount),
    ):
        if given not in (None, known):
            raise invalid(field, f"is {given}, but the bill is on file with {known}")
    if not partial and total != bill.facts.amount:
        message = (
            f"adds up to {total:,} on this bill's rows, but the bill is for {bill.facts.amount:,}. "
            'If they are only some of its lines, give --value "Partial=yes"'
        )
        raise invalid("amount", message)
    written = len(context.tx)
    put_lines(context, bill.id, BillLines.model_construct(lines=tuple(rows), partial=partial))
    if on_file and len(context.tx) == written:
        return DUPLICATE
    return Imported("created", added_bill=not on_file)


def _faults(rows: Sequence[LineRow]) -> Iterator[Fault]:
    for at, row in enumerate(rows):
        for field, message in row.faults():
            yield Fault(f"items[{at}].{field}", message)


def _agreed(rows: Sequence[LineRow], field: str) -> Any:
    """Return what the rows say of their whole bill. Any of them may say it."""
    first = None
    for at, row in enumerate(rows):
        if (value := getattr(row, field)) is not None:
            if first not in (None, value):
                message = f"is {value}, but an earlier row of the same bill has {first}"
                raise invalid(f"items[{at}].{field}", message)
            first = value
    return first


def _own_total(rows: Sequence[LineRow]) -> Iterator[Fault]:
    """Yield a fault for the one row that names no charge, if it equals the others together."""
    bare = [
        at
        for at, row in enumerate(rows)
        if not (row.circuit_id or row.usoc or row.rate_element or row.kind or row.rate)
        and _SUMMARY.fullmatch(row.description or "")
    ]
    if len(bare) != 1 or any(row.bill_amount is not None for row in rows):
        return
    if 2 * rows[bare[0]].amount == sum(row.amount for row in rows) != 0:
        message = "may be the total of the bill's other rows. Remove the row, or describe it"
        yield Fault(f"items[{bare[0]}].amount", message)


def _add(
    context: Context, account: Account, rows: Sequence[LineRow], day: date | None, amount: Decimal
) -> Bill:
    """Add the bill, unless it may be on file under another number or hold more than new charges."""
    number, invoice = account.account_number, rows[0].invoice_number
    if day is None:
        raise invalid("invoice_number", "is not on file. To add the bill, give its Bill Date")
    for at, row in enumerate(rows):
        for field in ("description", "rate_element") if row.amount else ():
            if _NOT_NEW.search((getattr(row, field) or "").replace("_", " ")):
                message = "is not a new charge, and would be owed twice. Remove the row"
                raise invalid(f"items[{at}].{field}", message)
    refuse_if_any(_own_total(rows))
    named = {"account_number": number, "invoice_number": invoice}
    new = parse(NewBill, named | {"bill_date": str(day), "amount": str(amount)})
    if was_renumbered(context, number, new):
        raise invalid(
            "invoice_number", "was corrected on its bill. Give the number that it has now"
        )
    # The transaction's own list includes the bills that earlier rows of the file have added.
    dated = context.tx.get(BillsOfDay, BillsOfDay.at(number, day))
    context.tx.prefetch(*map(Bill.at, ids := dated.bill_ids if dated else ()))
    for other in (bill_for(context, each) for each in ids):
        if not other.void and reference_key(other.invoice_number) == reference_key(invoice):
            message = (
                f"may be the bill {other.invoice_number} of that day. Write it as it is on file"
            )
            raise invalid("invoice_number", message)
    return bill_for(context, add_bill(context, new).id)
