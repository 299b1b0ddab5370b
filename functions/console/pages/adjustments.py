"""Waiving a bill's charges, writing it off, voiding either, and doing so for many bills."""

from console.addresses import to
from console.choices import carrier_field
from console.fields import Field
from console.forms import Form
from console.pages.bills import back_to
from console.replies import Reply, redirect
from console.request import Request
from console.words import day, money
from tariffdesk.schemas.adjustments import LateCharges, NewAdjustment, SmallBalances
from tariffdesk.schemas.claims import Reason
from tariffdesk.schemas.fields import PageQuery, parse
from tariffdesk.workflow.billing.views import get_bill
from tariffdesk.workflow.ledger import adjustments, repricing, small_balances, waiver_batches

_OWN_REASON = Field("reason", "Reason", "prose", "The carrier does not see it.", required=True)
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
    form = Form(request, [_OWN_REASON])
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
    form = Form(request, [_SHARED_REASON if is_waiver else _OWN_REASON])

    def save() -> str:
        adjustments.propose_void(context, bill_id, adjustment_id, form.parse(Reason))
        return to("bills", bill_id, done="change_proposed")

    lead = f"Once another person approves, up to {money(adjustment.amount)} is owed again."
    if not is_waiver:
        lead += " Late payment charges run as if it had never been written off."
    title = "Void the waiver" if is_waiver else "Void the write-off"
    return form.submit(save) or form.dialog(title, "Propose voiding", back_to(bill), lead)


def send_repricing_back(request: Request, bill_id: str) -> Reply:
    bill, form = get_bill(request.context, bill_id), Form(request, [_OWN_REASON])

    def drop() -> str:
        repricing.send_repricing_back(request.context, bill_id, form.parse(Reason))
        return to("bills", bill_id, "repricing", done="sent_back")

    lead = "The bill keeps its terms. Whoever proposed the repricing sees your reason."
    return form.submit(drop) or form.dialog("Send back", "Send back", back_to(bill), lead)


def find_small_balances(request: Request) -> Reply:
    fields = [
        Field("up_to", "Balances up to", "money", required=True),
        Field("to_bill_date", "Bills dated through", "date", "If blank, all that are past due."),
        carrier_field(request, hint="If blank, every carrier."),
        Field("account_number", "Account", hint="If blank, every account."),
        _OWN_REASON,
    ]
    form = Form(request, fields)

    def find() -> str:
        batch = small_balances.preview_write_offs(request.context, form.parse(SmallBalances))
        return to("write-offs", batch.id)

    lead = "You see the bills first. Nothing is written off until another person approves."
    title, back = "Write off small balances", ("Bills", to("bills"))
    return form.submit(find) or form.dialog(title, "Preview", back, lead)


def show_batch(request: Request, batch_id: str) -> Reply:
    query = parse(PageQuery, {"limit": 100, "cursor": request.query.get("cursor")})
    return request.render(
        "write_offs.html",
        batch=small_balances.get_write_offs(request.context, batch_id),
        lines=small_balances.list_write_off_lines(request.context, batch_id, query),
    )


def propose_batch(request: Request, batch_id: str) -> Reply:
    def propose() -> str:
        small_balances.propose_write_offs(request.context, batch_id)
        return to("write-offs", batch_id, done="change_proposed")

    return redirect(request.once(propose))


def find_late_charges(request: Request) -> Reply:
    fields = [
        Field("through", "Waive all through", "date", required=True),
        carrier_field(request, hint="If blank, every carrier."),
        Field("account_number", "Account", hint="If blank, every account."),
        Field("reason", "Reason", "prose", "Each carrier sees it.", required=True),
    ]
    company = request.context.company
    loading = {"through": company.cutover.date} if company.cutover and company.is_loading else None
    form = Form(request, fields, loading)

    def find() -> str:
        batch = waiver_batches.preview_waivers(request.context, form.parse(LateCharges))
        return to("waivers", batch.id)

    lead = "You see the bills first. Nothing is waived until another person approves."
    title, back = "Waive charges on many bills", ("Bills", to("bills"))
    return form.submit(find) or form.dialog(title, "Preview", back, lead)


def show_waivers(request: Request, batch_id: str) -> Reply:
    query = parse(PageQuery, {"limit": 100, "cursor": request.query.get("cursor")})
    return request.render(
        "waivers.html",
        batch=waiver_batches.get_waivers(request.context, batch_id),
        lines=waiver_batches.list_waiver_lines(request.context, batch_id, query),
    )


def propose_waivers(request: Request, batch_id: str) -> Reply:
    def propose() -> str:
        waiver_batches.propose_waivers(request.context, batch_id)
        return to("waivers", batch_id, done="change_proposed")

    return redirect(request.once(propose))
