"""One fee for each dishonored check, on the oldest bill that it paid whose tariff has one."""

from tariffdesk.store.billing.checks import CheckPart, ReturnedCheck
from tariffdesk.store.billing.editions import Payment, revised, with_part
from tariffdesk.store.errors import LostRaceError
from tariffdesk.workflow.billing.remittance_parts import listed_check
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.history import Cause
from tariffdesk.workflow.ledger.bill_ledger import BillLedger, open_ledger

# A check can pay thousands of bills, and only its oldest could ever come to bear the fee.
PARTS_NOTED = 200


def can_bear_fee(ledger: BillLedger, payment: Payment) -> bool:
    day = payment.now.facts().returned_on
    has_paid = payment.now.amount > 0 and not ledger.bill.void
    return bool(day and has_paid and ledger.tariff.returned_payment.get(day))


def _returned_check(ledger: BillLedger, payment: Payment) -> ReturnedCheck:
    """Return the record of the check's fee, under whichever spelling of its reference has one."""
    context, own = ledger.context, ReturnedCheck.of(ledger.bill, payment)
    listed = listed_check(context, own.carrier, payment.reference, own.received_on)
    spelled = (own.but(reference=each) for each in (own.reference, *listed.spellings))
    stored = (context.tx.get(ReturnedCheck, each.key) for each in spelled)
    return next((each for each in stored if each and each.parts), own)


def with_fee_assigned(ledger: BillLedger, old: Payment | None, new: Payment) -> Payment:
    """Moves a changed payment between checks, and their fees between bills if need be.

    Gives the payment as it is to be stored, marked with whether it bears its check's fee.
    """
    bill, context = ledger.bill, ledger.context
    if not new.now.returned_on:
        return new
    check = _returned_check(ledger, new)
    if old and old.now.returned_on and (left := _returned_check(ledger, old)).key != check.key:
        _update(context, left, new.id, None)
    own = CheckPart(bill_date=bill.facts.bill_date, bill_id=bill.id, payment_id=new.id)
    parts = _update(context, check, new.id, own if can_bear_fee(ledger, new) else None)
    return _marked(ledger, new, bears_fee=own == parts[0]) if own in parts else new


def reassign_fees(ledger: BillLedger) -> None:
    """Assigns the fees of a bill's returned payments again, as when its date has changed."""
    for payment_id in [each.id for each in ledger.bill.payments if each.now.returned_on]:
        payment = _returned(ledger, payment_id)
        _store(ledger, payment, with_fee_assigned(ledger, payment, payment))


def _update(
    context: Context, empty: ReturnedCheck, payment_id: str, own: CheckPart | None
) -> list[CheckPart]:
    """Put a part into its check or take it out, mark the other parts, and return all the parts."""
    check = context.tx.get(ReturnedCheck, empty.key) or empty
    others = [part for part in check.parts if part.payment_id != payment_id]
    parts = sorted(
        [*others, own] if own else others, key=lambda p: (p.bill_date, p.bill_id, p.payment_id)
    )
    # A void takes out only the part that bore the fee, so the bill's other parts drop out here.
    while parts and parts[0] != own and open_ledger(context, parts[0].bill_id).bill.void:
        del parts[0]
    if (noted := tuple(parts[:PARTS_NOTED])) != check.parts:
        context.tx.put(check.but(parts=noted))
    else:
        context.tx.check(check.key)
    # Only the part that bore the fee, and the one that now does, can have changed.
    for part in dict.fromkeys([*check.parts[:1], *parts[:1]]):
        if part in others:
            ledger = open_ledger(context, part.bill_id)
            context.tx.check(ledger.bill.key)
            payment = _returned(ledger, part.payment_id)
            _store(ledger, payment, _marked(ledger, payment, bears_fee=part == parts[0]))
    return parts


def _returned(ledger: BillLedger, payment_id: str) -> Payment:
    for payment in ledger.bill.payments:
        if payment.id == payment_id and payment.now.returned_on:
            return payment
    # The check was read after another's commit, and this bill before it.
    raise LostRaceError


def _marked(ledger: BillLedger, payment: Payment, *, bears_fee: bool) -> Payment:
    if payment.now.bears_fee == bears_fee:
        return payment
    edition = payment.now.but(known_on=ledger.today, bears_fee=bears_fee)
    return payment.but(editions=revised(payment.editions, edition))


def _store(ledger: BillLedger, old: Payment, new: Payment) -> None:
    if new != old:
        text = "A returned check bears one fee, on the oldest bill that it paid."
        details = {"payment_id": new.id, "bears_fee": new.now.bears_fee}
        payments = with_part(ledger.bill.payments, new)
        ledger.update(Cause("payment.corrected", text, details), payments=payments)
