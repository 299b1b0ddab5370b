"""Tells a payment that is far above its bill, as a mistyped or invented one would be."""

from decimal import Decimal

from tariffdesk.rules.money import ZERO
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.billing.editions import Payment

LEAST_EXCESS = Decimal("100.00")


def overpayment_warning(bill: Bill, payment: Payment) -> str | None:
    """If, with those recorded before it, it overpays the bill by more than half."""
    billed = bill.facts.amount

    def is_large(amount: Decimal) -> bool:
        return amount >= LEAST_EXCESS and 2 * amount > billed

    if not (payment.now.counts and is_large(payment.now.amount)):
        return None
    excess = ZERO - billed - bill.sums.get("late_penalty", ZERO) - bill.sums.get("fee", ZERO)
    excess -= sum(each.amount for each in bill.refunds if each.stands())
    for each in bill.payments:
        excess += each.now.amount if each.now.counts else ZERO
        if each.id == payment.id:
            break
    if not is_large(excess):
        return None
    return f"The payment of ${payment.now.amount:,.2f} overpays this bill by ${excess:,.2f}."
