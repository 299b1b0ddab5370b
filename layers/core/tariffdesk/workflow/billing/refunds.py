"""Paying out a credit balance, or moving it to another bill."""

from tariffdesk.rules.errors import Fault, invalid, refuse_if_any
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.bill_views import RefundView
from tariffdesk.schemas.bills import NewPayment, NewRefund
from tariffdesk.schemas.claims import Reason
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.billing.editions import Refund, with_part
from tariffdesk.store.records import new_id
from tariffdesk.workflow.billing.payments import MOST_PAYMENTS, receive, take_back
from tariffdesk.workflow.billing.remittance_parts import must_owe_no_bounced_cash
from tariffdesk.workflow.billing.views import refund_view
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError, NotFoundError
from tariffdesk.workflow.history import Cause
from tariffdesk.workflow.ledger.balances import balance_on
from tariffdesk.workflow.ledger.bill_ledger import BillLedger, open_ledger
from tariffdesk.workflow.roles import FINANCE


@use_case(FINANCE)
def add_refund(context: Context, bill_id: str, new: NewRefund) -> RefundView:
    """Pay out a credit balance, or move it to another of the carrier's bills as a payment."""
    ledger = open_ledger(context, bill_id)
    faults = context.future(ledger.tariff, refunded_on=new.refunded_on)
    credit = max(ZERO, ZERO - balance_on(ledger).total)
    # A back-dated refund must leave enough for those that came after it.
    later = {
        r.refunded_on for r in ledger.bill.refunds if r.stands() and r.refunded_on > new.refunded_on
    }
    days = (new.refunded_on, *later)
    if new.amount > credit:
        faults.append(Fault("amount", f"must not exceed the bill's credit balance, {credit}"))
    elif not faults and any(new.amount > -balance_on(ledger, day).total for day in days):
        faults.append(
            Fault("refunded_on", "must be a day from which the bill had that much credit")
        )
    target = context.tx.get(Bill, Bill.at(new.to_bill)) if new.to_bill else None
    if new.to_bill and not (
        target and target.carrier == ledger.bill.carrier and target.id != bill_id
    ):
        faults.append(Fault("to_bill", "must be the id of another bill of the same carrier"))
    elif target and target.void:
        faults.append(Fault("to_bill", "must not be a voided bill"))
    refuse_if_any(faults)
    if target is None:
        must_owe_no_bounced_cash(ledger.bill.carrier)
    if len(ledger.bill.refunds) >= MOST_PAYMENTS:
        raise invalid("", f"a bill takes at most {MOST_PAYMENTS} refunds")

    refund = Refund(id=new_id("ref"), known_on=ledger.today, unposted=new.amount, **dict(new))
    cause = Cause("refund.recorded", details={"refund_id": refund.id, **dict(new)})
    ledger.update(cause, refunds=(*ledger.bill.refunds, refund))
    if target:
        moved = NewPayment(reference=refund.id, received_on=new.refunded_on, amount=new.amount)
        receive(BillLedger(context, target), moved, from_bill=bill_id)
    return refund_view(ledger.bill, refund)


@use_case(FINANCE)
def void_refund(context: Context, bill_id: str, refund_id: str, why: Reason) -> RefundView:
    """Undo a refund that was recorded in error. A credit that was moved comes back."""
    ledger = open_ledger(context, bill_id)
    refunds = {refund.id: refund for refund in ledger.bill.refunds}
    if refund_id not in refunds:
        raise NotFoundError("There is no such refund on this bill.")
    if voided_on := refunds[refund_id].voided_on:
        raise ConflictError(f"The refund was already voided, on {voided_on}.")
    old = refunds[refund_id]
    refund = old.but(voided_on=ledger.today, unposted=old.unposted - old.amount)
    cause = Cause("refund.voided", why.reason, {"refund_id": refund.id, "amount": refund.amount})
    ledger.update(cause, refunds=with_part(ledger.bill.refunds, refund))
    if refund.to_bill:
        take_back(open_ledger(context, refund.to_bill), refund.id, why.reason)
    return refund_view(ledger.bill, refund)
