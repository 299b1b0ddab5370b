"""A short payment with no claim behind it bears a penalty, unless its advice gave notice."""

from tariffdesk.rules.errors import invalid
from tariffdesk.schemas.answers import Page
from tariffdesk.schemas.claim_views import ClaimView
from tariffdesk.schemas.claims import Notice
from tariffdesk.schemas.remittances import AdviceClaim, ShortPayment, ShortPaymentQuery
from tariffdesk.store.admin.upgrade import is_upgraded
from tariffdesk.store.billing.bills import Bill, bills_of, short_paid_bills
from tariffdesk.store.billing.editions import Payment
from tariffdesk.workflow.claims.filing import file_claim
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError
from tariffdesk.workflow.history import record
from tariffdesk.workflow.lookup import bill_for, claim_for, with_names_on_file
from tariffdesk.workflow.roles import FINANCE


def _payments(bill: Bill) -> list[Payment]:
    """Return the payments that the carrier sent. The last is the likeliest to have given notice."""
    sent = [each for each in bill.payments if each.pays_bill and not each.from_bill]
    return sorted(sent, key=lambda each: (bool(each.note), each.now.received_on))


def _view(bill: Bill) -> ShortPayment:
    payment = _payments(bill)[-1]
    return ShortPayment.of(
        bill,
        bill_id=bill.id,
        bill_date=bill.facts.bill_date,
        billed=bill.facts.amount,
        paid=bill.facts.amount - bill.disputed - bill.short,
        payment_id=payment.id,
        remittance_id=payment.remittance_id,
        reference=payment.reference,
        received_on=payment.now.received_on,
        note=payment.note,
    )


@use_case(FINANCE)
def list_short_payments(context: Context, query: ShortPaymentQuery) -> Page[ShortPayment]:
    """List the bills that were paid in part with no claim for the rest, oldest first."""
    query = with_names_on_file(context, query)

    def wanted(bill: Bill) -> bool:
        names = ("carrier", "account_number")
        return bill.short > 0 and all(getattr(query, n) in (None, getattr(bill, n)) for n in names)

    # A bill of format 1 is not listed as short until the upgrade has been over it.
    listed = not query.account_number and is_upgraded()
    listing = short_paid_bills() if listed else bills_of(query.carrier, query.account_number)
    bills, cursor = listing.page(query.limit, query.cursor, wanted)
    return Page(data=[_view(bill) for bill in bills], next_cursor=cursor)


def _short_paid(context: Context, bill_id: str) -> Bill:
    if not (bill := bill_for(context, bill_id)).short:
        raise ConflictError("The bill is not short-paid: it is unpaid, paid, or claimed.")
    return bill


@use_case(FINANCE)
def get_short_payment(context: Context, bill_id: str) -> ShortPayment:
    """Read how a bill was short-paid."""
    return _view(_short_paid(context, bill_id))


@use_case(FINANCE)
def claim_short_payment(context: Context, bill_id: str, new: AdviceClaim) -> ClaimView:
    """File a claim of which a remittance advice gave written notice, dated the day it arrived."""
    bill = _short_paid(context, bill_id)
    payments = [each for each in _payments(bill) if new.payment_id in (None, each.id)]
    if not payments:
        raise invalid("payment_id", "must be a payment that counts toward this bill")
    payment, amount = payments[-1], new.amount or bill.short
    if not (explanation := new.explanation or payment.note):
        raise invalid("explanation", "is required: a short payment alone is no written notice")
    if amount > bill.short:
        raise invalid("amount", f"must not exceed what is short, {bill.short}")
    given = new.model_dump(include={"reference", "reason", "service", "contact_name"})
    notice = Notice(
        account_number=bill.account_number,
        invoice_number=bill.invoice_number,
        bill_date=bill.facts.bill_date,
        amount=amount,
        explanation=explanation,
        items=new.items,
        filed_on=max(payment.now.received_on, bill.facts.bill_date),
        **given,
    )
    claim = file_claim(context, notice)
    text = f"Filed from the advice of check {payment.reference}, of {payment.now.received_on}."
    record(context, "claim.commented", claim_for(context, claim.id), text)
    return claim
