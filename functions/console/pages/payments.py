"""The steps that move a bill's money: payments, refunds, and voiding the bill."""

from dataclasses import replace

from console.addresses import to
from console.fields import Field
from console.forms import EditForm, Form
from console.pages.approval_requests import outcome
from console.pages.bills import back_to
from console.replies import Reply, redirect
from console.request import Request
from console.words import day, money
from tariffdesk.rules.errors import invalid
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas import bills as shapes
from tariffdesk.schemas.approvals import ApprovalView
from tariffdesk.schemas.bill_views import PaymentView
from tariffdesk.schemas.claims import Reason
from tariffdesk.schemas.fields import parse
from tariffdesk.schemas.remittances import RemittanceView
from tariffdesk.workflow.billing import controlled, payments
from tariffdesk.workflow.billing.views import get_bill, get_statement, list_bills

FACTS = (
    Field("reference", "Check or transfer number", required=True),
    Field("amount", "Amount", "money", required=True),
    Field("received_on", "Received on", "date", required=True),
    Field("funds_available_on", "Funds available on", "date", "If later. It counts from then."),
)
PAID_FOR = Field(
    "for",
    "It pays",
    "choice",
    "If blank, the bill.",
    options={"bill": "The bill", "charges": "Only late payment charges and fees"},
)
REASON = Field("reason", "Reason", "prose", required=True)
RETURNED_ON = Field("returned_on", "Returned on", "date", "If blank, today.")
_OTHER_ACCOUNT = Field("to_account", "On account", hint="If that invoice is on another account.")


def add(request: Request, bill_id: str) -> Reply:
    """A bill had a payment form of its own at this address."""
    return redirect(to("add-remittance", bill=get_bill(request.context, bill_id).id))


def facts_of(cash: PaymentView | RemittanceView) -> dict[str, object]:
    """Return the values of FACTS. Funds that were available at once need no day of their own."""
    facts = {each.name: getattr(cash, each.name) for each in FACTS}
    return facts | (
        {"funds_available_on": None} if cash.funds_available_on == cash.received_on else {}
    )


def correct(request: Request, bill_id: str, payment_id: str) -> Reply:
    context, bill = request.context, get_bill(request.context, bill_id)

    def current() -> dict[str, object]:
        payment = payments.get_payment(context, bill_id, payment_id)
        return facts_of(payment) | {"for": payment.for_}

    fields = [*FACTS, replace(PAID_FOR, hint=""), replace(REASON, required=False)]
    form = EditForm(request, fields, current, "payment")

    def save() -> str:
        answer = controlled.correct_payment(
            context, bill_id, payment_id, form.correction(shapes.PaymentCorrection)
        )
        return to("bills", bill_id, done=outcome(answer, "amended"))

    lead = "An amount of zero voids a payment that was recorded in error."
    return form.submit(save) or form.dialog("Correct the payment", "Save", back_to(bill), lead)


def mark_returned(request: Request, bill_id: str, payment_id: str) -> Reply:
    context, bill = request.context, get_bill(request.context, bill_id)
    payment = payments.get_payment(context, bill_id, payment_id)
    form = Form(request, [RETURNED_ON, REASON])

    def save() -> str:
        answer = controlled.return_payment(
            context, bill_id, payment_id, form.parse(shapes.PaymentReturn)
        )
        return to("bills", bill_id, done=outcome(answer, "returned"))

    lead = (
        f"{payment.reference}, for {money(payment.amount)} on {day(payment.received_on)}, "
        "will never count as paid. Any fee that the tariff sets is posted."
    )
    if payment.remittance_id:
        lead += " This returns only this part. To return the whole check, open it under Payments."
    title = "Mark the payment as returned"
    return form.submit(save) or form.dialog(title, "Mark as returned", back_to(bill), lead)


def move(request: Request, bill_id: str, payment_id: str) -> Reply:
    context, bill = request.context, get_bill(request.context, bill_id)
    payment = payments.get_payment(context, bill_id, payment_id)
    fields = [
        Field("to_bill", "Move it to invoice", required=True),
        _OTHER_ACCOUNT,
        Field("amount", "Amount", "money", "If blank, all of it."),
        replace(PAID_FOR, hint="If blank, what it pays now."),
        REASON,
    ]
    form = Form(request, fields)

    def save() -> str:
        data = form.body()
        account = data.pop("to_account", bill.account_number)
        if "to_bill" in data:
            data["to_bill"] = _bill_named(request, account, data["to_bill"])
        asked = form.parse(shapes.PaymentMove, data)
        moved = controlled.move_payment(context, bill_id, payment_id, asked)
        if isinstance(moved, ApprovalView):
            return to("bills", bill_id, done="change_proposed")
        return to("bills", moved.bill_id, done="moved")

    lead = (
        f"{payment.reference}, for {money(payment.amount)}, counts on the other bill from "
        f"{day(payment.funds_available_on)}. Both bills are worked out again."
    )
    return form.submit(save) or form.dialog("Move the payment", "Move payment", back_to(bill), lead)


def void_bill(request: Request, bill_id: str) -> Reply:
    bill = get_bill(request.context, bill_id)
    hint = "It need not be on file yet. If blank, the next bill with this invoice number."
    form = Form(request, [Field("replaced_by", "Replaced by invoice", hint=hint), REASON])

    def save() -> str:
        answer = controlled.void_bill(request.context, bill_id, form.parse(shapes.BillVoid))
        done = "amended" if bill.voided_on else "bill_voided"
        return to("bills", bill_id, done=outcome(answer, done))

    if bill.voided_on:
        words = "Name the replacement", "Save", "The voided bill's claims move to that invoice."
    else:
        lead = (
            f"The {money(bill.amount)} billed and its late payment charges are reversed, and the "
            f"{money(bill.paid)} paid becomes unapplied cash with its dates. "
            "Its claims and waivers pass to the bill that replaces it. A resolved claim is "
            "reopened, which needs an approver. This cannot be undone."
        )
        words = "Void the bill", "Void bill", lead
    return form.submit(save) or form.dialog(words[0], words[1], back_to(bill), words[2])


def refund(request: Request, bill_id: str) -> Reply:
    context, bill = request.context, get_bill(request.context, bill_id)
    statement = get_statement(context, bill_id, shapes.AsOf())
    credit = max(ZERO, -statement.balance)
    fields = [
        Field("amount", "Amount", "money", required=True),
        Field("refunded_on", "Refunded on", "date", required=True),
        Field("to_bill", "Move it to invoice", hint="Leave it blank if the money was paid out."),
        _OTHER_ACCOUNT,
    ]
    form = Form(request, fields, {"amount": credit, "refunded_on": statement.as_of})

    def save() -> str:
        data = form.body()
        account = data.pop("to_account", bill.account_number)
        if "to_bill" in data:
            data["to_bill"] = _bill_named(request, account, data["to_bill"])
        answer = controlled.add_refund(context, bill_id, form.parse(shapes.NewRefund, data))
        return to("bills", bill_id, done=outcome(answer, "refunded"))

    lead = f"This bill has a credit balance of {money(credit)}."
    title = "Refund or move a credit"
    return form.submit(save) or form.dialog(title, "Record refund", back_to(bill), lead)


def void(request: Request, bill_id: str, refund_id: str) -> Reply:
    bill = get_bill(request.context, bill_id)
    form = Form(request, [REASON])

    def save() -> str:
        answer = controlled.void_refund(request.context, bill_id, refund_id, form.parse(Reason))
        return to("bills", bill_id, done=outcome(answer, "voided"))

    lead = "The credit returns to this bill, and leaves any bill to which it was moved."
    return form.submit(save) or form.dialog("Void the refund", "Void refund", back_to(bill), lead)


def _bill_named(request: Request, account: str, invoice: str) -> str:
    query = parse(shapes.BillQuery, {"account_number": account, "invoice_number": invoice})
    if not (found := [b for b in list_bills(request.context, query).data if not b.voided_on]):
        raise invalid("to_bill", f"is not on file for the account {account}")
    return found[0].id
