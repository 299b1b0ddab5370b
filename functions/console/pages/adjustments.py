"""Waiving a bill's charges, writing it off, and voiding either."""

from console.addresses import to
from console.fields import Field
from console.forms import Form
from console.pages.bills import back_to
from console.replies import Reply
from console.request import Request
from console.words import day, money
from tariffdesk.schemas.adjustments import NewAdjustment
from tariffdesk.schemas.claims import Reason
from tariffdesk.workflow.billing.views import get_bill
from tariffdesk.workflow.ledger import adjustments, repricing

OWN_REASON = Field("reason", "Reason", "prose", "The carrier does not see it.", required=True)
_SHARED_REASON = Field("reason", "Reason", "prose", "The carrier sees it.", required=True)


def _propose(form: Form, bill_id: str, new: dict[str, object]) -> Reply | None:
    def save() -> str:
        adjustment = form.parse(NewAdjustment, new | form.body())
        adjustments.propose_adjustment(form.request.context, bill_id, adjustment)
        return to("bills", bill_id, done="change_proposed")

    return form.submit(save)


def waive(request: Request, bill_id: str) -> Reply:
    """With neither an amount nor a day, the form waives everything through the day it names."""
    bill, now = get_bill(request.context, bill_id), adjustments.forgivable(request.context, bill_id)
    fields = [
        Field("through", "Waive all through", "date", f"If blank, {day(now.day)}."),
        Field("amount", "Or only this amount", "money", "Charges then run on as before."),
        _SHARED_REASON,
    ]
    form = Form(request, fields)
    lead = (
        f"Through {day(now.day)}, {money(now.charges.amount)} of late payment charges and fees is "
        "not yet waived. What is unpaid on the bill bears charges afresh from the next day."
    )
    if now.charges.paid:
        lead += f" {money(now.charges.paid)} of them was paid, and would become a credit."
    whole = {} if form.typed.get("amount") else {"through": str(now.day)}
    return _propose(form, bill_id, {"kind": "waiver", **whole}) or form.dialog(
        "Waive charges", "Propose waiver", back_to(bill), lead
    )


def write_off(request: Request, bill_id: str) -> Reply:
    bill, now = get_bill(request.context, bill_id), adjustments.forgivable(request.context, bill_id)
    form = Form(request, [OWN_REASON])
    lead = (
        f"The whole balance, {money(now.balance)} as of {day(now.day)}, is written off, and late "
        "payment charges stop. A later payment is posted as a recovery."
    )
    return _propose(form, bill_id, {"kind": "write_off"}) or form.dialog(
        "Write off the balance", "Propose write-off", back_to(bill), lead
    )


def void(request: Request, bill_id: str, adjustment_id: str) -> Reply:
    context, bill = request.context, get_bill(request.context, bill_id)
    adjustment = adjustments.get_adjustment(context, bill_id, adjustment_id)
    is_waiver = adjustment.kind == "waiver"
    form = Form(request, [_SHARED_REASON if is_waiver else OWN_REASON])

    def save() -> str:
        adjustments.propose_void(context, bill_id, adjustment_id, form.parse(Reason))
        return to("bills", bill_id, done="change_proposed")

    lead = f"Once another person approves, up to {money(adjustment.amount)} is owed again."
    if not is_waiver:
        lead += " Late payment charges run as if it had never been written off."
    title = "Void the waiver" if is_waiver else "Void the write-off"
    return form.submit(save) or form.dialog(title, "Propose voiding", back_to(bill), lead)


def send_repricing_back(request: Request, bill_id: str) -> Reply:
    bill, form = get_bill(request.context, bill_id), Form(request, [OWN_REASON])

    def drop() -> str:
        repricing.send_repricing_back(request.context, bill_id, form.parse(Reason))
        return to("bills", bill_id, "repricing", done="sent_back")

    lead = "The bill keeps its terms. Whoever proposed the repricing sees your reason."
    return form.submit(drop) or form.dialog("Send back", "Send back", back_to(bill), lead)
