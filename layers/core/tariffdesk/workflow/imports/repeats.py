"""Rows that were imported before, or that stand twice in one file."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import cache, partial

from tariffdesk.schemas.bills import NewBill, NewPayment
from tariffdesk.schemas.sheet_rows import PaymentRow
from tariffdesk.sheets.reading import Reading
from tariffdesk.sheets.records import Record
from tariffdesk.sheets.table import CellError
from tariffdesk.store.billing.accounts import Account
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.spellings import alike, folded
from tariffdesk.store.steps import history_of
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.lookup import bill_by_invoice


def refusing_repeated_payments(reading: Reading) -> Iterator[Record]:
    """The file's records. Of two equal payments, the second may be real, so it is refused aloud."""
    seen: set[tuple[object, ...]] = set()
    checks = cache(partial(_checks_in, reading))
    for record in reading:
        if isinstance(row := record.shape, PaymentRow):
            amounts = [] if row.invoice_number else checks()[folded(row.reference), row.received_on]
            if len(amounts) > 2 and sum(amounts) == 2 * row.amount:
                message = (
                    "has no invoice, and may be the total of its check's other rows. If it is more "
                    "cash, add it to the remittance's amount"
                )
                error = CellError(record.rows[0].number, reading.table.heading("amount"), message)
                yield replace(record, errors=[error])
                continue
            names = map(folded, (row.account_number, row.invoice_number or "", row.reference))
            key = (*names, row.received_on, row.amount, row.for_ == "charges")
            if key in seen or not record.fingerprint.endswith("-1"):
                message = (
                    "repeats an earlier row's payment. If it is a second payment, give it a "
                    "reference of its own"
                )
                error = CellError(
                    record.rows[0].number, reading.table.heading("reference"), message
                )
                yield replace(record, errors=[error])
                continue
            seen.add(key)
        yield record


def _checks_in(reading: Reading) -> defaultdict[tuple[str, date], list[Decimal]]:
    """The amounts of each check's rows."""
    checks = defaultdict(list)
    for row in (record.shape for record in reading):
        if isinstance(row, PaymentRow):
            checks[folded(row.reference), row.received_on].append(row.amount)
    return checks


def was_renumbered(context: Context, account_number: str, new: NewBill) -> bool:
    """Whether the bill is on file under another number now. Its id came from its first."""
    bill = context.tx.get(Bill, Bill.at(Bill.usual_id(account_number, new.invoice_number)))
    if bill is None or alike(bill.invoice_number, new.invoice_number):
        return False
    facts = [(each.facts.bill_date, each.facts.amount) for each in bill.editions]
    return (new.bill_date, new.amount) in facts


def was_voided(context: Context, account: Account, new: NewBill) -> bool:
    """Whether this very bill was voided. Its row would otherwise land as its own reissue."""
    bill = bill_by_invoice(context, account, new.invoice_number)
    voided = (bill.facts.bill_date, bill.void.amount) if bill and bill.void else None
    return voided == (new.bill_date, new.amount)


def was_renamed(bill: Bill, new: NewPayment) -> bool:
    """Whether the payment is on the bill under another reference now. Its history has the first."""
    ids = {
        payment.id
        for payment in bill.payments
        for each in payment.editions
        if (each.received_on, each.amount) == (new.received_on, new.amount)
        and not alike(payment.reference, new.reference)
    }
    if not ids:
        return False
    steps = (step.entry for step in history_of(bill.key) if step.entry.type == "payment.recorded")
    return any(
        details.get("payment_id") in ids and alike(details.get("reference", ""), new.reference)
        for details in (step.details or {} for step in steps)
    )
