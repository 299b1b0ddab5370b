"""Recognizes a row that was imported before, although its record was corrected since."""

from tariffdesk.schemas.bills import NewBill, NewPayment
from tariffdesk.store.billing.accounts import Account
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.spellings import alike
from tariffdesk.store.steps import history_of
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.lookup import bill_by_invoice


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
