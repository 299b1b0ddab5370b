"""Keeps a remittance equal to its parts: both change in one transaction, or neither does."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from tariffdesk.rules.errors import invalid
from tariffdesk.rules.money import ZERO
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.billing.checks import Check
from tariffdesk.store.billing.editions import Payment
from tariffdesk.store.billing.remittances import (
    PARTS_A_PAGE,
    PartKey,
    PartsPage,
    Remittance,
    UnappliedCash,
    remittances_with_cash,
)
from tariffdesk.store.errors import LostRaceError
from tariffdesk.store.records import new_id
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.errors import ConflictError
from tariffdesk.workflow.jobs import asked_now
from tariffdesk.workflow.lookup import bill_pointed_to

# All of them are in one answer, which must stay under Lambda's 6 MB.
MOST_PARTS = 10_000


class PaidBill(NamedTuple):
    bill: Bill
    payment: Payment


def remittance_pointed_to(context: Context, remittance_id: str) -> Remittance:
    """No remittance is ever deleted, so one that seems absent was read just before it was added."""
    remittance = context.tx.get(Remittance, Remittance.at(remittance_id))
    if remittance is None:
        raise LostRaceError
    return remittance


def new_remittance(
    context: Context, carrier: str, reference: str, received_on: date, available_on: date | None
) -> Remittance:
    """Return a remittance of no amount, which is not yet stored."""
    return Remittance(
        id=new_id("rem"),
        status="recorded",
        **asked_now(context),
        payer=carrier,
        reference=reference,
        received_on=received_on,
        funds_available_on=available_on,
        amount=ZERO,
    )


def save_remittance(context: Context, new: Remittance) -> Remittance:
    """Store a remittance, and keep it listed under its check and its carrier's cash."""
    tx = context.tx
    old = tx.get(Remittance, new.key) if new.revision or tx.written(new.key) else None
    if not old or (old.reference, old.received_on) != (new.reference, new.received_on):
        check = listed_check(context, new.payer, new.reference, new.received_on)
        tx.put(check.with_remittance(new))
    if new.has_cash != bool(old and old.has_cash):
        listed = UnappliedCash(carrier=new.payer, remittance_id=new.id)
        if new.has_cash:
            tx.put(listed)
        elif stored := tx.get(UnappliedCash, listed.key):
            tx.delete(stored)
        else:
            raise LostRaceError
    return tx.put(new)


def listed_check(context: Context, carrier: str, reference: str, received_on: date) -> Check:
    empty = Check.named(carrier, reference, received_on)
    return context.tx.get(Check, empty.key) or empty


def must_be_settled(remittance: Remittance) -> None:
    if remittance.under_way:
        raise ConflictError(
            f"Remittance {remittance.reference} is still being applied. Try again when it is done."
        )


def must_owe_no_bounced_cash(carrier: str) -> None:
    """Nothing is paid out to a carrier that was refunded cash which then bounced."""
    if bounced := next((each for each in remittances_with_cash(carrier) if each.debt), None):
        raise ConflictError(
            f"{carrier} owes {bounced.debt} that was refunded from check {bounced.reference} "
            "before it was returned. Apply a remittance oldest first, which repays that."
        )


def must_count(remittance: Remittance) -> None:
    """Refuse a change to a remittance that is being applied, or was returned or voided."""
    must_be_settled(remittance)
    if not remittance.counts:
        fate = "voided" if remittance.voided else f"returned, on {remittance.returned_on}"
        raise ConflictError(f"Remittance {remittance.reference} was already {fate}.")


def count_part(context: Context, bill: Bill, old: Payment | None, new: Payment) -> None:
    """What a part gains is taken from its remittance's unapplied cash, and the reverse."""
    if not new.remittance_id:
        return
    was_part = old is not None and old.remittance_id == new.remittance_id
    gain = new.now.amount - (old.now.amount if old and was_part else ZERO)
    remittance = remittance_pointed_to(context, new.remittance_id)
    if not was_part and bill.carrier != remittance.payer:
        raise ConflictError(f"Invoice {bill.invoice_number} is now another carrier's.")
    if gain > remittance.unapplied:
        left = f"remittance {remittance.reference} has only {remittance.unapplied} unapplied"
        raise invalid("amount", f"needs {gain} more, and {left}")
    remittance = remittance.but(applied=remittance.applied + gain)
    if not was_part:
        remittance = _with_key(context, remittance, PartKey(bill.id, new.id))
    save_remittance(context, remittance)


def _with_key(context: Context, remittance: Remittance, key: PartKey) -> Remittance:
    keys, pages = (*remittance.latest_parts, key), remittance.full_pages
    if pages * PARTS_A_PAGE >= MOST_PARTS:
        raise invalid("", f"a remittance takes at most {MOST_PARTS:,} parts")
    if len(keys) < PARTS_A_PAGE:
        return remittance.but(latest_parts=keys)
    context.tx.put(PartsPage(remittance_id=remittance.id, number=pages, parts=keys))
    return remittance.but(full_pages=pages + 1, latest_parts=())


def resize(context: Context, remittance: Remittance, by: Decimal) -> Remittance:
    """Change the amount of a remittance that is a sum, when a row joins it or is corrected."""
    if remittance.amount + by < 0:
        raise invalid("amount", "would leave the check below zero. Correct its negative line first")
    return save_remittance(context, remittance.but(amount=remittance.amount + by))


def detach(context: Context, remittance: Remittance, part: Payment) -> None:
    """Take a part's amount out of a remittance whose amount is the sum of its parts."""
    amount = part.now.amount
    resize(context, remittance.but(applied=remittance.applied - amount), ZERO - amount)


def read_parts(context: Context, remittance: Remittance) -> list[PaidBill]:
    """Read the parts that have an amount, in the order applied. This may see half a commit."""
    return [part for part in every_part(context, remittance) if part.payment.now.amount]


def every_part(context: Context, remittance: Remittance) -> list[PaidBill]:
    """Read the parts, with those whose cash has since left their bills."""
    tx, keys = context.tx, list[PartKey]()
    tx.prefetch(*(pages := [PartsPage.at(remittance.id, n) for n in range(remittance.full_pages)]))
    for page in (tx.get(PartsPage, key) for key in pages):
        if page is None:
            raise LostRaceError
        keys += page.parts
    keys += remittance.latest_parts
    tx.prefetch(*(Bill.at(key.bill_id) for key in keys))
    bills = {key.bill_id: bill_pointed_to(context, key.bill_id) for key in keys}
    payments = {each.id: each for bill in bills.values() for each in bill.payments}
    return [
        PaidBill(bills[key.bill_id], payment)
        for key in keys
        if (payment := payments.get(key.payment_id)) and payment.remittance_id == remittance.id
    ]


def sum_of(parts: list[PaidBill]) -> Decimal:
    return sum((part.payment.now.amount for part in parts), ZERO)


def parts_of(context: Context, remittance: Remittance) -> list[PaidBill]:
    """Read the parts, and check them against the remittance's sum, since they span several reads.

    While it is being voided they only shrink, and the sum is always behind.
    """
    parts = read_parts(context, remittance)
    if sum_of(parts) != remittance.applied and not (remittance.voided and remittance.under_way):
        raise LostRaceError
    return parts
