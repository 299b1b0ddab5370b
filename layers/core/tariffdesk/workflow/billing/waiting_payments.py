"""History loads in any order, so during a cut-over a payment can wait for its bill."""

from functools import partial

from tariffdesk.rules.errors import InvalidError, refuse_if_any
from tariffdesk.store.billing.accounts import Account
from tariffdesk.store.billing.remittances import WaitingPayment
from tariffdesk.store.company import rely_on_company
from tariffdesk.store.reading import under
from tariffdesk.store.records import Key
from tariffdesk.workflow.billing.advice import advised, lines_paying, payable_bill
from tariffdesk.workflow.billing.applying import carry_out
from tariffdesk.workflow.billing.payments import prepayment_faults
from tariffdesk.workflow.billing.remittance_parts import remittance_pointed_to
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.errors import ConflictError
from tariffdesk.workflow.history import record
from tariffdesk.workflow.lookup import account_for, bill_by_invoice, bill_for


def must_wait(context: Context, account: Account, invoice_number: str) -> bool:
    return (
        context.company.is_loading
        and bill_by_invoice(context, account, invoice_number) is None
        and rely_on_company(context.tx).is_loading
    )


def apply_waiting(context: Context, bill_id: str) -> None:
    bill = context.atomically(lambda: bill_for(context, bill_id))
    prefix = WaitingPayment.prefix(bill.account_number, bill.invoice_number)
    for waiting in under(WaitingPayment, prefix):
        context.atomically(partial(_apply, context, waiting.key))


def _apply(context: Context, key: Key) -> None:
    """Pay the bill. A payment that the bill refuses stays unapplied, and the history says why."""
    if (waiting := context.tx.get(WaitingPayment, key)) is None:
        return
    account = account_for(context, waiting.account_number)
    if bill_by_invoice(context, account, waiting.invoice_number) is None:
        return
    context.tx.delete(waiting)
    context.tx.put(account.but(waiting=account.waiting - 1))
    undo = context.tx.savepoint()
    try:
        _pay(context, account, waiting)
    except (InvalidError, ConflictError) as error:
        undo()
        remittance = remittance_pointed_to(context, waiting.remittance_id)
        details = {"invoice_number": waiting.invoice_number, "amount": waiting.amount}
        record(context, "remittance.left_unapplied", remittance, str(error), details=details)


def _pay(context: Context, account: Account, waiting: WaitingPayment) -> None:
    bill = payable_bill(context, account, waiting.invoice_number)
    remittance = remittance_pointed_to(context, waiting.remittance_id)
    if not remittance.counts or remittance.unapplied < waiting.amount:
        raise ConflictError("The cash was returned, voided or applied elsewhere meanwhile.")
    refuse_if_any(prepayment_faults(bill, remittance.received_on))
    paid = advised(bill, waiting.amount, waiting.pays, waiting.note)
    carry_out(context, remittance.id, lines_paying(context, remittance, [paid]))
