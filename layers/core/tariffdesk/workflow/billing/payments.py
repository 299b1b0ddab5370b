"""Payments: recorded, returned, corrected and moved."""

from datetime import date, timedelta

from tariffdesk.rules.errors import Fault, InvalidError, invalid, refuse_if_any
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.answers import Page
from tariffdesk.schemas.bill_views import PaymentView
from tariffdesk.schemas.bills import NewPayment, PaymentCorrection, PaymentMove, PaymentReturn
from tariffdesk.schemas.fields import PageQuery, not_before
from tariffdesk.store.billing.accounts import Account
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.billing.editions import Payment, PaymentEdition, revised, with_part
from tariffdesk.store.paging import page_of
from tariffdesk.store.records import new_id
from tariffdesk.store.spellings import check_number
from tariffdesk.workflow.billing.checks import CheckOnFile, is_single, keys_of_check, list_payment
from tariffdesk.workflow.billing.remittance_parts import (
    count_part,
    detach,
    must_count,
    read_parts,
    remittance_pointed_to,
    resize,
)
from tariffdesk.workflow.billing.returned_checks import with_fee_assigned
from tariffdesk.workflow.billing.views import payment_view, payments_seen
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError, NotFoundError
from tariffdesk.workflow.history import Cause, changes_to, given
from tariffdesk.workflow.ledger.bill_ledger import BillLedger, open_ledger
from tariffdesk.workflow.lookup import account_for, bill_for
from tariffdesk.workflow.roles import ANYONE, FEED, FINANCE

MOST_PAYMENTS = 500
LONGEST_PREPAYMENT = timedelta(days=366)
_TAKES_CREDIT = "This line takes a credit from the bill. To undo it, correct its amount to zero."


@use_case(FINANCE | FEED)
def add_payment(context: Context, bill_id: str, new: NewPayment) -> PaymentView:
    """Record a payment, however long ago it came. What it changes is posted."""
    return receive(open_ledger(context, bill_id), new)


def receive(ledger: BillLedger, new: NewPayment, from_bill: str | None = None) -> PaymentView:
    facts = new.model_dump(exclude={"reference", "for_"})
    edition = PaymentEdition(known_on=ledger.today, for_charges=new.for_ == "charges", **facts)
    payment = Payment(
        id=new_id("pay"), reference=new.reference, editions=(edition,), from_bill=from_bill
    )
    return put_payment(ledger, payment, recorded(payment, from_bill=from_bill))


@use_case(FINANCE)
def return_payment(
    context: Context, bill_id: str, payment_id: str, why: PaymentReturn
) -> PaymentView:
    """Mark a payment as returned. It never counts, and the tariff's fee is posted."""
    ledger = open_ledger(context, bill_id)
    old = _changeable(ledger.bill, payment_id)
    if old.now.returned_on:
        raise ConflictError(f"The payment was already returned, on {old.now.returned_on}.")
    if old.remittance_id:
        parts = read_parts(context, remittance_pointed_to(context, old.remittance_id))
        if any(part.payment.now.amount < 0 for part in parts):
            raise ConflictError(
                f"This check also takes a credit, so return all of remittance {old.remittance_id}."
            )
    edition = old.now.but(known_on=ledger.today, returned_on=why.returned_on or ledger.today)
    payment = old.but(editions=revised(old.editions, edition), return_reason=why.reason)
    details = {"payment_id": old.id, "amount": edition.amount, "returned_on": edition.returned_on}
    return put_payment(ledger, payment, Cause("payment.returned", why.reason, details))


@use_case(FINANCE)
def correct_payment(
    context: Context, bill_id: str, payment_id: str, correction: PaymentCorrection
) -> PaymentView:
    """Correct a payment. An amount of zero voids one that was recorded in error."""
    ledger = open_ledger(context, bill_id)
    old = _changeable(ledger.bill, payment_id)
    values = given(correction, never_blank=("reference", "received_on", "amount", "for_"))
    if "for_" in values:
        values["for_charges"] = values.pop("for_") == "charges"
    reason, reference = values.pop("reason", None), values.pop("reference", old.reference)
    changes = changes_to(old, {"reference": reference}) + changes_to(old.now, values)
    if not changes:
        return payment_view(ledger.bill, old)
    if old.now.amount < 0:
        if values.get("amount") != 0 or reference != old.reference:
            raise ConflictError(_TAKES_CREDIT)
        values = {"amount": ZERO, "for_charges": False, "bears_fee": True}
    editions = revised(old.editions, old.now.but(known_on=ledger.today, **values))
    cause = Cause("payment.corrected", reason, {"payment_id": old.id}, changes)
    payment = old.but(reference=reference, editions=editions)
    if old.remittance_id:
        payment = _corrected_part(context, old.remittance_id, old, payment)
    return put_payment(ledger, payment, cause)


def _corrected_part(context: Context, remittance_id: str, old: Payment, new: Payment) -> Payment:
    """A sheet's row is corrected as any payment is, and its remittance is still its rows' sum.

    A check whose amount was stated stays whole, so its parts only trade with its unapplied cash.
    """
    remittance = remittance_pointed_to(context, remittance_id)
    must_count(remittance)
    was, now = ((p.reference, p.now.received_on, p.now.facts().available_on) for p in (old, new))
    if remittance.summed and was != now:
        detach(context, remittance, old)
        return new.but(remittance_id=None)
    if remittance.summed:
        resize(context, remittance, new.now.amount - old.now.amount)
    elif was != now:
        raise ConflictError(
            f"This is a part of remittance {remittance.id}, and has its reference and dates. "
            "Correct the remittance."
        )
    elif old.now.returned_on and old.now.amount != new.now.amount:
        raise ConflictError("This part was returned, so its cash cannot be applied elsewhere.")
    return new


@use_case(FINANCE)
def move_payment(context: Context, bill_id: str, payment_id: str, move: PaymentMove) -> PaymentView:
    """Move a payment, or some of it, to another of the carrier's bills. It keeps its dates."""
    ledger = open_ledger(context, bill_id)
    old = _changeable(ledger.bill, payment_id)
    if not old.now.counts:
        raise ConflictError(
            "The payment was returned, voided or moved, so nothing is left to move."
        )
    if old.now.amount < 0:
        raise ConflictError(_TAKES_CREDIT)
    if old.remittance_id:
        must_count(remittance_pointed_to(context, old.remittance_id))
    amount, faults = move.amount or old.now.amount, []
    if amount > old.now.amount:
        faults.append(Fault("amount", f"must not exceed the payment, {old.now.amount}"))
    target = context.tx.get(Bill, Bill.at(move.to_bill))
    if not (target and target.carrier == ledger.bill.carrier and target.id != bill_id):
        raise InvalidError(
            [*faults, Fault("to_bill", "must be the id of another bill of the same carrier")]
        )
    refuse_if_any(faults)

    left = old.now.but(known_on=ledger.today, amount=old.now.amount - amount)
    moved_to = None if left.amount else target.id
    details = {"payment_id": old.id, "amount": amount, "to_bill": target.id}
    details |= {"to_invoice": target.invoice_number}
    rest = old.but(editions=revised(old.editions, left), moved_to=moved_to)
    store_payment(ledger, rest, Cause("payment.moved", move.reason, details))

    receiving = BillLedger(context, target)
    for_charges = move.for_ == "charges" if move.for_ else left.for_charges
    edition = left.but(known_on=receiving.today, amount=amount, for_charges=for_charges)
    new = old.but(id=new_id("pay"), editions=(edition,), note=None, moved_to=None)
    return store_payment(receiving, new, recorded(new, move.reason, moved_from=bill_id))


def recorded(payment: Payment, text: str | None = None, **more: object) -> Cause:
    """Return the history's entry for a new payment."""
    now = payment.now
    details = {"payment_id": payment.id, "reference": payment.reference}
    facts = now.model_dump(include={"received_on", "amount", "funds_available_on"})
    about = {
        "for": "charges" if now.paid_for == "charges" else None,
        "remittance_id": payment.remittance_id,
    }
    return Cause("payment.recorded", text, details | facts | about | more)


def take_back(ledger: BillLedger, refund_id: str, reason: str) -> None:
    """Voids the payment that a moved credit became."""
    old = next(
        each for each in ledger.bill.payments if each.from_bill and each.reference == refund_id
    )
    editions = revised(old.editions, old.now.but(known_on=ledger.today, amount=ZERO))
    changes = changes_to(old.now, {"amount": ZERO})
    cause = Cause("payment.corrected", reason, {"payment_id": old.id}, changes)
    put_payment(ledger, old.but(editions=editions), cause)


@use_case(ANYONE | FEED)
def get_payment(context: Context, bill_id: str, payment_id: str) -> PaymentView:
    """Read a payment."""
    bill = bill_for(context, bill_id)
    seen = bill.but(payments=tuple(payments_seen(context, bill)))
    return payment_view(bill, _find(seen, payment_id))


@use_case(ANYONE | FEED)
def list_payments(context: Context, bill_id: str, query: PageQuery) -> Page[PaymentView]:
    """List a bill's payments, in the order in which they were recorded."""
    bill = bill_for(context, bill_id)
    seen = {each.id: each for each in payments_seen(context, bill)}
    payments, cursor = page_of(seen, query.limit, query.cursor)
    return Page(data=[payment_view(bill, payment) for payment in payments], next_cursor=cursor)


def _find(bill: Bill, payment_id: str) -> Payment:
    for payment in bill.payments:
        if payment.id == payment_id:
            return payment
    raise NotFoundError("There is no such payment on this bill.")


def _changeable(bill: Bill, payment_id: str) -> Payment:
    payment = _find(bill, payment_id)
    if payment.from_bill:
        raise ConflictError(f"This is a credit moved from {payment.from_bill}; void that refund.")
    return payment


def put_payment(ledger: BillLedger, payment: Payment, cause: Cause) -> PaymentView:
    """Checks a new or changed payment, and puts it on the bill."""
    old = next((each for each in ledger.bill.payments if each.id == payment.id), None)
    now = payment.now
    faults = date_faults(ledger, now)
    if now.amount and not (old and old.now.received_on == now.received_on):
        faults += prepayment_faults(ledger.bill, now.received_on)
    refuse_if_any(faults)
    # Twins that are already stored stay, and can be corrected.
    if now.counts and not payment.from_bill and not _counted_as(old, payment):
        _must_be_new(ledger.context, ledger.bill, payment)
    return store_payment(ledger, payment, cause)


def _must_be_new(context: Context, bill: Bill, payment: Payment) -> None:
    """A single payment names no carrier, so it may be a check of its account's former one."""
    name = payment.reference, payment.now.received_on
    if is_single(payment):
        context.tx.prefetch(Account.at(bill.account_number), *keys_of_check(bill.carrier, *name))
        for carrier in account_for(context, bill.account_number).former_carriers:
            if carrier != bill.carrier and (old := CheckOnFile(context, carrier, *name)).counts:
                raise ConflictError(
                    f"{old.label} is already on file for {carrier}, which held this account "
                    "before. Void that record if it is wrong, or enter another carrier's check as "
                    "a remittance."
                )
    CheckOnFile(context, bill.carrier, *name).must_lack(bill, payment)


def _counted_as(old: Payment | None, new: Payment) -> bool:
    """Whether the payment counted before this change, and as the same check."""
    if old is None or not old.now.counts or old.now.received_on != new.now.received_on:
        return False
    return check_number(old.reference) == check_number(new.reference)


def date_faults(ledger: BillLedger, now: PaymentEdition) -> list[Fault]:
    later = {"funds_available_on": now.funds_available_on, "returned_on": now.returned_on}
    faults = ledger.context.future(ledger.tariff, received_on=now.received_on, **later)
    for name, day in later.items():
        faults += not_before(name, day, "received_on", now.received_on)
    return faults


def prepayment_faults(bill: Bill, received_on: date) -> list[Fault]:
    """A mistyped year would otherwise earn years of interest."""
    if received_on < bill.facts.bill_date - LONGEST_PREPAYMENT:
        return [Fault("received_on", "must not lie more than a year before the bill date")]
    return []


def store_payment(ledger: BillLedger, payment: Payment, cause: Cause) -> PaymentView:
    """Put a payment on the bill, and keep its remittance, its check and any fee in step."""
    old = next((each for each in ledger.bill.payments if each.id == payment.id), None)
    if old is None and len(ledger.bill.payments) >= MOST_PAYMENTS:
        raise invalid("", f"a bill takes at most {MOST_PAYMENTS} payments")
    count_part(ledger.context, ledger.bill, old, payment)
    if is_single(payment) and payment.now.amount:
        list_payment(ledger.context, ledger.bill, payment)
    payment = with_fee_assigned(ledger, old, payment)
    bill = ledger.update(cause, payments=with_part(ledger.bill.payments, payment))
    return payment_view(bill, payment)
