"""A payments sheet becomes remittances. Rows of one carrier, reference and date are one check."""

from collections.abc import Sequence
from typing import NamedTuple

from tariffdesk.rules.errors import (
    Fault,
    InvalidError,
    RefusalError,
    as_faults,
    invalid,
    refuse_if_any,
)
from tariffdesk.schemas.remittances import Application
from tariffdesk.schemas.sheet_rows import PaymentRow
from tariffdesk.store.billing.accounts import Account
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.billing.editions import Payment
from tariffdesk.store.billing.remittances import Deposit, Remittance, UnappliedRow, WaitingPayment
from tariffdesk.store.imports.imports import ImportedRow
from tariffdesk.store.spellings import alike, closest
from tariffdesk.workflow.billing.advice import lines_paying, payable_bill
from tariffdesk.workflow.billing.applying import do_line, queue_lines
from tariffdesk.workflow.billing.payments import prepayment_faults
from tariffdesk.workflow.billing.remittance_parts import (
    deposited,
    new_remittance,
    resize,
    take_deposit,
)
from tariffdesk.workflow.billing.remittances import date_faults_of
from tariffdesk.workflow.billing.waiting_payments import leave_waiting, must_wait
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.history import record
from tariffdesk.workflow.imports.repeats import was_renamed
from tariffdesk.workflow.lookup import bill_by_invoice

# A row whose excess pays the charges of more bills leaves the rest to its remittance's job.
LINES_A_ROW = 3
MOST_UNAPPLIED_ROWS = 2000


class CheckRow(NamedTuple):
    account: Account
    row: PaymentRow
    fingerprint: str


def land_check(context: Context, rows: Sequence[CheckRow]) -> list[bool]:
    """Land all the rows of one check, and say of each whether it was new."""
    created = []
    for at, each in enumerate(rows):
        try:
            created.append(_land_row(context, *each))
        except RefusalError as error:
            faults = [Fault(f"items[{at}].{field}", why) for field, why in as_faults(error)]
            raise InvalidError(faults) from None
    return created


def _land_row(context: Context, account: Account, row: PaymentRow, fingerprint: str) -> bool:
    if context.tx.get(ImportedRow, ImportedRow.at(fingerprint)):
        return False
    if row.amount < 0:
        raise invalid("amount", "is negative. Give the amount as a positive number")
    if isinstance(landed := landed_as(context, account, row), Payment):
        for field in ("received_on", "amount"):
            if (before := getattr(landed.now, field)) != getattr(row, field):
                on_file = f"payment {row.reference} is already on file with {before}"
                raise invalid(field, f"has changed: {on_file}")
    if landed or not add_row(context, account, row):
        return False
    context.tx.put(ImportedRow(digest=fingerprint.partition("-")[0]))
    return True


def prefetch_checks(context: Context, shapes: Sequence[object]) -> None:
    """A check is known by its carrier, so it can be read only after the rows' accounts."""
    tx = context.tx
    keys = [
        Deposit.at(account.carrier, row.reference, row.received_on)
        for row in shapes
        if isinstance(row, PaymentRow)
        and (account := tx.get(Account, Account.at(row.account_number)))
    ]
    tx.prefetch(*keys)
    deposits = filter(None, (tx.get(Deposit, key) for key in keys))
    tx.prefetch(*(Remittance.at(each.remittance_id) for each in deposits))


def landed_as(context: Context, account: Account, row: PaymentRow) -> Payment | bool:
    """The payment that has the row's reference, or else whether it landed and has since changed."""
    bill = bill_by_invoice(context, account, row.invoice_number) if row.invoice_number else None
    if bill is None:
        return False
    # One check can pay both a bill and its charges.
    alike_rows = [p for p in bill.payments if p.now.for_charges == (row.for_ == "charges")]
    for payment in alike_rows:
        # It was returned, voided or moved since. A second deposit has its own date.
        same = alike(payment.reference, row.reference) and not payment.now.counts
        if same and row.received_on in [each.received_on for each in payment.editions]:
            return True
    counting = [each for each in alike_rows if each.now.counts]
    return (
        was_renamed(bill, row) or closest(row.reference, counting, lambda p: p.reference) or False
    )


def add_row(context: Context, account: Account, row: PaymentRow) -> bool:
    """Adds a row to its check. False if the check was on file with this cash already."""
    if row.invoice_number and must_wait(context, account, row.invoice_number):
        return _wait(context, account, row, row.invoice_number)
    bill = payable_bill(context, account, row.invoice_number) if row.invoice_number else None
    remittance = _check_of(context, account, row)
    if remittance.summed:
        _refuse_if_held_before(context, remittance, account, row)
        remittance = resize(context, remittance, row.amount)
    elif bill is None and row.amount in (remittance.amount, remittance.unapplied):
        return False
    elif bill is None or row.amount > remittance.unapplied or remittance.under_way:
        has = f"for {remittance.amount}, of which {remittance.unapplied} is unapplied"
        raise invalid("reference", f"is already on file as {remittance.id}, {has}")
    if bill:
        _pay(context, remittance, bill, row)
    else:
        _hold(context, remittance, account, row)
    return True


def _wait(context: Context, account: Account, row: PaymentRow, invoice_number: str) -> bool:
    remittance = _check_of(context, account, row)
    refuse_if_any(date_faults_of(context, remittance))
    named = {"account_number": account.account_number, "invoice_number": invoice_number}
    waiting = WaitingPayment(
        remittance_id=remittance.id, amount=row.amount, pays=row.for_, note=row.note, **named
    )
    if not leave_waiting(context, waiting):
        return False
    if remittance.summed:
        remittance = resize(context, remittance, row.amount)
    elif row.amount > remittance.unapplied:
        has = f"for {remittance.amount}, of which {remittance.unapplied} is unapplied"
        raise invalid("reference", f"is already on file as {remittance.id}, {has}")
    details = named | row.model_dump(include={"reference", "received_on", "amount"})
    record(context, "remittance.recorded", remittance, row.note, details=details)
    return True


def _check_of(context: Context, account: Account, row: PaymentRow) -> Remittance:
    name = account.carrier, row.reference, row.received_on
    new = new_remittance(context, *name, row.funds_available_on).but(summed=True)
    if not row.invoice_number:
        refuse_if_any(date_faults_of(context, new))
    on_file = deposited(context, *name)
    if on_file and on_file.returned_on and not on_file.voided:
        returned = f"is a check that was returned on {on_file.returned_on}"
        raise invalid("reference", f"{returned}. A second deposit has its own date")
    if not (on_file and on_file.counts and on_file.amount):
        take_deposit(context, new)
        return new
    if on_file.available_on == new.available_on or not (on_file.summed or row.funds_available_on):
        return on_file
    if on_file.summed:
        # A bank can release one deposit in parts, and a remittance has one date.
        return new
    on_record = f"check {on_file.reference} is already on file with {on_file.available_on}"
    raise invalid("funds_available_on", f"has changed: {on_record}")


def _refuse_if_held_before(
    context: Context, remittance: Remittance, account: Account, row: PaymentRow
) -> None:
    """A row that landed with no invoice may come again with one, or with another amount."""
    for held in remittance.unapplied_rows:
        earlier = held.import_id != context.import_id
        same = held.amount == row.amount or not row.invoice_number
        if earlier and same and held.account_number == account.account_number:
            raise invalid(
                "amount",
                f"may be the {held.amount} of this check that an earlier file left unapplied. "
                f"Apply that cash, or correct the amount, on remittance {remittance.id}",
            )


def _pay(context: Context, remittance: Remittance, bill: Bill, row: PaymentRow) -> None:
    refuse_if_any(prepayment_faults(bill, row.received_on))
    line = Application.model_validate(row.model_dump(include=set(Application.model_fields)))
    lines = lines_paying(context, remittance, [(bill, line)])
    for each in lines[:LINES_A_ROW]:
        do_line(context, remittance.id, each)
    if rest := lines[LINES_A_ROW:]:
        queue_lines(context, remittance.id, rest)


def _hold(context: Context, remittance: Remittance, account: Account, row: PaymentRow) -> None:
    if len(remittance.unapplied_rows) >= MOST_UNAPPLIED_ROWS:
        raise invalid("", f"a check takes at most {MOST_UNAPPLIED_ROWS:,} rows with no invoice")
    number = account.account_number
    held = UnappliedRow(account_number=number, amount=row.amount, import_id=context.import_id)
    context.tx.put(remittance.but(unapplied_rows=(*remittance.unapplied_rows, held)))
    details = {"remittance_id": remittance.id, "account_number": number}
    details |= row.model_dump(include={"reference", "received_on", "amount"})
    record(context, "remittance.recorded", remittance, row.note, details=details)
