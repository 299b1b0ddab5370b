"""Does one line of a remittance: pays a bill, waits for one, repays a debt or revises a part."""

from decimal import Decimal

from tariffdesk.rules.errors import invalid, refuse_if_any
from tariffdesk.rules.money import ZERO
from tariffdesk.store.billing.editions import Payment, PaymentEdition, revised
from tariffdesk.store.billing.remittances import (
    AdviceLine,
    RefundOfCash,
    Remittance,
    WaitingPayment,
)
from tariffdesk.store.records import new_id
from tariffdesk.workflow import jobs
from tariffdesk.workflow.billing.payments import date_faults, recorded, store_payment
from tariffdesk.workflow.billing.remittance_parts import remittance_pointed_to, save_remittance
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.history import Cause, changes_to
from tariffdesk.workflow.ledger.balances import balance_on
from tariffdesk.workflow.ledger.bill_ledger import BillLedger
from tariffdesk.workflow.lookup import account_for, bill_by_invoice, bill_pointed_to


def do_line(context: Context, remittance_id: str, line: AdviceLine) -> None:
    remittance = remittance_pointed_to(context, remittance_id)
    if line.do == "repay":
        _repay(context, remittance, remittance_pointed_to(context, line.remittance_id or ""))
    elif line.do == "wait":
        _leave_waiting(context, remittance, line)
    else:
        _do_on_bill(BillLedger(context, bill_pointed_to(context, line.bill_id)), remittance, line)


def _do_on_bill(ledger: BillLedger, remittance: Remittance, line: AdviceLine) -> None:
    if line.do == "revise":
        old = next(each for each in ledger.bill.payments if each.id == line.payment_id)
        _revise(ledger, remittance, old)
    elif amount := line.amount if line.do == "pay" else _owed(ledger, remittance, line):
        if ledger.bill.void:
            raise invalid("", f"invoice {ledger.bill.invoice_number} was voided")
        edition = PaymentEdition(
            known_on=ledger.today,
            received_on=remittance.received_on,
            funds_available_on=remittance.funds_available_on,
            amount=amount,
            bears_fee=amount > 0,
            for_charges=line.for_charges or line.do == "charges",
        )
        about = {"reference": remittance.reference, "remittance_id": remittance.id}
        payment = Payment(id=new_id("pay"), editions=(edition,), note=line.note, **about)
        refuse_if_any(date_faults(ledger, edition))
        store_payment(ledger, payment, recorded(payment, line.note))


def _owed(ledger: BillLedger, remittance: Remittance, line: AdviceLine) -> Decimal:
    """Return what a line pays. This runs in its transaction, so two checks never pay one debt."""
    if ledger.bill.void or ledger.bill.write_off():
        return ZERO
    balance = balance_on(ledger)
    owed = balance.undisputed if line.do == "principal" else balance.charges + balance.refund_owed
    return min(owed, remittance.unapplied, line.amount or owed)


def part_as_revised(remittance: Remittance, old: PaymentEdition) -> PaymentEdition:
    return old.but(
        received_on=remittance.received_on,
        funds_available_on=remittance.funds_available_on,
        returned_on=old.returned_on or remittance.returned_on,
        amount=ZERO if remittance.voided else old.amount,
    )


def _revise(ledger: BillLedger, remittance: Remittance, old: Payment) -> None:
    now, reason = part_as_revised(remittance, old.now), remittance.reason
    reference = remittance.reference
    if not old.remittance_id:
        # A single payment of the same check takes only the return.
        now, reference = old.now.but(returned_on=now.returned_on), old.reference
    changes = changes_to(old, {"reference": reference}) + changes_to(old.now, dict(now))
    if not (changes and old.now.amount):
        return
    editions = revised(old.editions, now.but(known_on=ledger.today))
    payment = old.but(reference=reference, editions=editions)
    details: dict[str, object] = {"payment_id": old.id, "remittance_id": remittance.id}
    if now.returned_on == old.now.returned_on:
        store_payment(ledger, payment, Cause("payment.corrected", reason, details, changes))
    else:
        details |= {"amount": now.amount, "returned_on": now.returned_on}
        cause = Cause("payment.returned", reason, details)
        store_payment(ledger, payment.but(return_reason=reason), cause)


def _repay(context: Context, remittance: Remittance, bounced: Remittance) -> None:
    """Settle cash that was refunded and then bounced. Both remittances note it under one date."""
    if not (amount := min(bounced.debt, remittance.unapplied)):
        return
    day = max(remittance.available_on, *(r.refunded_on for r in bounced.refunds if r.stands()))
    today = context.today_everywhere()
    repayment = RefundOfCash(
        id=new_id("ref"), known_on=today, amount=amount, refunded_on=day, repays=bounced.id
    )
    text = f"Check {remittance.reference} repaid what was refunded of check {bounced.reference}."
    for each in (
        remittance.but(refunds=(*remittance.refunds, repayment)),
        bounced.but(repaid=(*bounced.repaid, repayment)),
    ):
        details = {"remittance_id": each.id, "reference": each.reference, "amount": amount}
        Cause("remittance.applied", text, details).record(context, save_remittance(context, each))


def _leave_waiting(context: Context, remittance: Remittance, line: AdviceLine) -> None:
    """Note a payment whose bill is not on file. This writes the account, as adding a bill does."""
    account, invoice_number = account_for(context, line.account_number or ""), line.invoice_number
    assert invoice_number
    if bill := bill_by_invoice(context, account, invoice_number):
        pay = line.but(do="pay", bill_id=bill.id, for_charges=line.pays == "charges")
        do_line(context, remittance.id, pay)
        return
    named = {"account_number": account.account_number, "invoice_number": invoice_number}
    new = WaitingPayment(
        remittance_id=remittance.id, amount=line.dollars, pays=line.pays, note=line.note, **named
    )
    before = context.tx.get(WaitingPayment, new.key)
    context.tx.put(before.but(amount=before.amount + new.amount) if before else new)
    context.tx.put(account.but(waiting=account.waiting + (not before)))
    about = {"reference": remittance.reference, "received_on": remittance.received_on}
    cause = Cause("remittance.recorded", line.note, named | about | {"amount": new.amount})
    cause.record(context, remittance)

    def look_again(later: Context) -> None:
        """A bill that came meanwhile may have looked while this commit was only partly visible."""
        if found := later.atomically(lambda: bill_by_invoice(later, account, invoice_number)):
            jobs.follow_up(later, "waiting_payments", found.id)

    context.afterwards(look_again)
