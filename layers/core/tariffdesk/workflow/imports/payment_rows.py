"""Lands a sheet's rows for one check, all of them or none, as parts of a remittance."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tariffdesk.rules.errors import Fault, InvalidError, invalid, refuse_if_any
from tariffdesk.schemas.sheet_rows import PaymentRow
from tariffdesk.store.billing.accounts import Account
from tariffdesk.store.billing.remittances import AdviceLine, Remittance, UnappliedRow
from tariffdesk.store.imports.imports import ImportedRow
from tariffdesk.store.table import LARGEST_ITEM
from tariffdesk.workflow.billing.advice import advised, lines_paying, payable_bill, prefetch_bills
from tariffdesk.workflow.billing.advice_lines import do_line
from tariffdesk.workflow.billing.applying import LINES_A_PLAN, queue_lines
from tariffdesk.workflow.billing.checks import CheckOnFile, keys_of_check
from tariffdesk.workflow.billing.payments import MOST_PAYMENTS, prepayment_faults
from tariffdesk.workflow.billing.remittance_parts import (
    MOST_PARTS,
    listed_check,
    new_remittance,
    remittance_pointed_to,
    resize,
)
from tariffdesk.workflow.billing.remittances import date_faults_of
from tariffdesk.workflow.billing.waiting_payments import must_wait
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.history import record
from tariffdesk.workflow.imports.payment_matching import (
    Row,
    drawing_on_file,
    in_doubt,
    new_rows,
    sum_of,
)
from tariffdesk.workflow.lookup import bill_by_invoice

# Once a check has taken this many of its transaction's actions, its remittance's job does the rest.
ACTIONS_A_CHECK = 45
MOST_UNAPPLIED_ROWS = 2000
# A bank can release one deposit in parts, and each day's part is a remittance.
MOST_RELEASES = 5


class CheckRow(NamedTuple):
    account: Account
    row: PaymentRow
    fingerprint: str


def prefetch_checks(context: Context, shapes: Sequence[object]) -> None:
    """A check is known by its carrier, so it can be read only after the rows' accounts."""
    keys = {
        key
        for row in shapes
        if isinstance(row, PaymentRow)
        and (account := context.tx.get(Account, Account.at(row.account_number)))
        for key in keys_of_check(account.carrier, row.reference, row.received_on)
    }
    context.tx.prefetch(*keys)


def land_check(context: Context, given: Sequence[CheckRow], *, is_whole: bool) -> list[bool]:
    """Record what a check's rows add to what is on file, and say of each row whether it was new.

    `is_whole` means that the sheet gives the check's own amount, and that the rows add up to it.
    A fault names its row as `items[N]`. The caller must then undo what was written.
    """
    if len(given) > MOST_PARTS:
        raise invalid("items[0].reference", f"is on more than {MOST_PARTS:,} rows")
    first = given[0]
    name = first.account.carrier, first.row.reference, first.row.received_on
    check = CheckOnFile(context, *name)
    rows = list(_with_bills(context, given))
    if not (new := new_rows(check, rows)):
        return [False] * len(rows)
    refuse_if_any(_left_behind(check, new))
    refuse_if_any(_faults(context, new))
    applied, more = drawing_on_file(check, rows, new)
    if is_whole and more and check.amount + sum_of(more) > sum_of(rows):
        raise in_doubt(check, more[0])
    stop_at = len(context.tx) + ACTIONS_A_CHECK - 2 * len(new) // LINES_A_PLAN
    for remittance, joining in _remittances_for(context, check, more):
        resize(context, remittance, sum_of(joining))
        applied[remittance.id] += joining
    for remittance_id, own in applied.items():
        _apply(context, remittance_pointed_to(context, remittance_id), own, stop_at)
    if created := {each.at for own in applied.values() for each in own}:
        listed = listed_check(context, *name)
        digests = Counter(listed.rows) | Counter(each.digest for each in rows)
        context.tx.put(listed.but(rows=tuple(digests.elements())))
    return [each.at in created for each in rows]


def _with_bills(context: Context, given: Sequence[CheckRow]) -> Iterator[Row]:
    context.tx.prefetch(*(ImportedRow.at(each.fingerprint) for each in given))
    names = [(each.account.account_number, each.row.invoice_number) for each in given]
    prefetch_bills(context, [(number, invoice) for number, invoice in names if invoice])
    for at, (account, row, fingerprint) in enumerate(given):
        bill = bill_by_invoice(context, account, row.invoice_number) if row.invoice_number else None
        # Earlier releases noted every row apart, and never took the second of two equal ones.
        noted = context.tx.get(ImportedRow, ImportedRow.at(fingerprint))
        yield Row(at, account, row, bill, noted=bool(noted) and fingerprint.endswith("-1"))


def _left_behind(check: CheckOnFile, rows: Sequence[Row]) -> Iterator[Fault]:
    """Refuse a check that an account's former carrier has on file, since its cash stayed there."""
    context, first = check.context, rows[0].row
    former = {carrier: each for each in rows for carrier in each.account.former_carriers}
    # Earlier releases noted no former carrier, but a part still names its remittance.
    for each in rows:
        for paid in check.paid_a_bill_replaced_by(each.bill) if each.bill else ():
            if paid.remittance_id:
                former[remittance_pointed_to(context, paid.remittance_id).payer] = each
    former.pop(check.listed.carrier, None)
    for carrier, each in former.items():
        old = CheckOnFile(context, carrier, first.reference, first.received_on)
        # A payment that was returned stays on its bill, so only the check's list has it now.
        was_paid = old.listed.payments and not old.every_remittance
        if was_paid or old.payments or any(not one.voided for one in old.every_remittance):
            message = (
                f"is already on file for {carrier}, which held this account before. Void that "
                "record if it is wrong, or enter another carrier's check as a remittance"
            )
            yield each.fault("reference", message)


def _faults(context: Context, rows: Sequence[Row]) -> Iterator[Fault]:
    """Find every fault before anything lands, since a job may do the last lines later."""
    taken = Counter[str]()
    for each in rows:
        faults = list(date_faults_of(context, _remittance_of(context, each)))
        invoice_number = each.row.invoice_number
        if not invoice_number:
            if each.amount < 0:
                faults.append(Fault("amount", "is negative, and names no invoice with a credit"))
        elif each.amount < 0 or not must_wait(context, each.account, invoice_number):
            try:
                bill = payable_bill(context, each.account, invoice_number)
                faults += prepayment_faults(bill, each.row.received_on)
                taken[bill.id] += 1
                if len(bill.payments) + taken[bill.id] > MOST_PAYMENTS:
                    raise invalid("invoice_number", f"takes at most {MOST_PAYMENTS} payments")
            except InvalidError as error:
                faults += error.faults
        yield from (each.fault(*fault) for fault in faults)


def _remittance_of(context: Context, each: Row) -> Remittance:
    dates = each.row.received_on, each.row.funds_available_on
    return new_remittance(context, each.account.carrier, each.row.reference, *dates)


def _remittances_for(
    context: Context, check: CheckOnFile, rows: Sequence[Row]
) -> Iterator[tuple[Remittance, list[Row]]]:
    """Group rows by the day on which their funds came, each with the remittance that they join."""
    by_day = defaultdict(list)
    for each in rows:
        by_day[each.row.funds_available_on or each.row.received_on].append(each)
    if len(by_day) > MOST_RELEASES:
        message = f"has more than {MOST_RELEASES} different days within one check"
        raise InvalidError([rows[0].fault("funds_available_on", message)])
    on_file = {each.available_on: each for each in check.remittances}
    for day, own in by_day.items():
        yield on_file.get(day) or _remittance_of(context, own[0]).but(summed=True), own


def _apply(context: Context, remittance: Remittance, rows: Sequence[Row], stop_at: int) -> None:
    if held := [each for each in rows if not each.row.invoice_number]:
        remittance = _hold(context, remittance, held)
    paid = [advised(r.bill, r.amount, r.row.for_, r.row.note) for r in rows if r.bill]
    lines = lines_paying(context, remittance, paid)
    for each in rows:
        if each.row.invoice_number and not each.bill:
            number, row = each.account.account_number, each.row
            line = AdviceLine(do="wait", account_number=number, invoice_number=row.invoice_number)
            lines.append(line.but(amount=row.amount, pays=row.for_, note=row.note))
    for at, line in enumerate(lines):
        if len(context.tx) >= stop_at or (at and not context.tx.has_room(0, 4 * LARGEST_ITEM)):
            queue_lines(context, remittance.id, lines[at:])
            break
        do_line(context, remittance.id, line)


def _hold(context: Context, remittance: Remittance, rows: Sequence[Row]) -> Remittance:
    """Keep the rows that name no invoice as unapplied cash."""
    if len(remittance.unapplied_rows) + len(rows) > MOST_UNAPPLIED_ROWS:
        raise invalid("", f"a check takes at most {MOST_UNAPPLIED_ROWS:,} rows with no invoice")
    held = [
        UnappliedRow(
            account_number=r.account.account_number, amount=r.amount, import_id=context.import_id
        )
        for r in rows
    ]
    details = {"remittance_id": remittance.id, "account_number": held[0].account_number}
    details |= rows[0].row.model_dump(include={"reference", "received_on"})
    notes = "; ".join(dict.fromkeys(each.row.note for each in rows[:20] if each.row.note))
    amount = {"amount": sum_of(rows)}
    record(context, "remittance.recorded", remittance, notes or None, details=details | amount)
    return context.tx.put(remittance.but(unapplied_rows=(*remittance.unapplied_rows, *held)))
