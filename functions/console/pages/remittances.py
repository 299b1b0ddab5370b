"""Checks and transfers: the list, one of them, and the steps on it."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

from console.addresses import to
from console.choices import carrier_field, carrier_filter
from console.fields import Field
from console.forms import EditForm, Form
from console.pages.approval_requests import outcome
from console.pages.payments import FACTS, PAID_FOR, REASON, RETURNED_ON, facts_of
from console.replies import Reply
from console.request import Request
from console.words import money
from tariffdesk.rules.errors import Fault, InvalidError, invalid
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas import remittances as schemas
from tariffdesk.schemas.balances import CarrierStatement, StatementQuery
from tariffdesk.schemas.bills import BillQuery, PaymentReturn
from tariffdesk.schemas.claims import Reason
from tariffdesk.schemas.fields import parse
from tariffdesk.store.paging import page_of
from tariffdesk.workflow.billing import controlled, remittances
from tariffdesk.workflow.billing.remittance_views import (
    get_remittance,
    list_remittances,
    remittance_history,
)
from tariffdesk.workflow.billing.views import get_bill, is_large_excess, list_bills
from tariffdesk.workflow.reports.statements import get_carrier_statement

ROWS_A_PAGE = 100
_LINE = re.compile(r"applications\[(\d+)\].*")
_LINES = Field(
    "applications",
    "Bills that it pays",
    "rows",
    noun="line",
    fields=(
        Field("account_number", "Account"),
        Field("invoice_number", "Invoice"),
        Field(
            "amount",
            "Amount",
            "money",
            "Blank if it pays only this bill. Negative to take a credit.",
        ),
        replace(PAID_FOR, hint="If blank, any excess pays billed charges first.", rare=True),
        Field("note", "Note", hint="What the advice says, such as why it is short.", rare=True),
    ),
)
_ANYWAY = Field("anyway", "Far above the bill", "flag", "Record it anyway.")
_OLDEST_FIRST = (
    Field("apply", "Apply it oldest first", "flag", "For a check that came with no advice."),
    Field("account_number", "Only to account", hint="For oldest first. If blank, to all accounts."),
)


def _back_to(remittance: schemas.RemittanceView) -> tuple[str, str]:
    return f"Payment {remittance.reference}", to("remittances", remittance.id)


def _advice(form: Form) -> dict[str, Any]:
    body = form.body()
    return body | {"apply": "oldest_first"} if "apply" in body else body


def index(request: Request) -> Reply:
    only = Field("unapplied", "Show", "choice", options={"true": "With unapplied cash"})
    form, page = (
        Form(request, [*carrier_filter(request), Field("reference", "Check number"), only]),
        None,
    )
    with form.showing_faults():
        query = parse(
            schemas.RemittanceQuery, form.body() | {"cursor": request.query.get("cursor")}
        )
        page = list_remittances(request.context, query)
    return form.page("remittances.html", page=page)


def show(request: Request, remittance_id: str) -> Reply:
    remittance = get_remittance(request.context, remittance_id)
    numbered = {f"{at:05}": part for at, part in enumerate(remittance.applications)}
    parts, cursor = page_of(numbered, ROWS_A_PAGE, request.query.get("parts"))
    steps = request.page_query()
    history = remittance_history(request.context, remittance_id, steps)
    return request.render(
        "remittance.html", remittance=remittance, parts=parts, cursor=cursor, history=history
    )


def add(request: Request) -> Reply:
    """The one form for cash. Opened from a bill, it starts with that bill as its only line."""
    context, initial = request.context, None
    if bill_id := request.query.get("bill"):
        bill = get_bill(context, bill_id)
        line = {"account_number": bill.account_number, "invoice_number": bill.invoice_number}
        initial = {"carrier": bill.carrier, "applications": [line]}
    fields = [carrier_field(request, required=True), *FACTS, *_OLDEST_FIRST, _LINES, _ANYWAY]
    form = Form(request, fields, initial)

    def save() -> str:
        body = _advice(form)
        anyway = body.pop(_ANYWAY.name, False)
        if len(lines := body.get("applications", [])) == 1 and "amount" in body:
            lines[0].setdefault("amount", body["amount"])
        new = form.parse(schemas.NewRemittance, body)
        if not anyway:
            _must_not_far_overpay(request, new)
        return to("remittances", remittances.add_remittance(context, new).id, done="paid")

    return form.submit(save) or form.page("add_remittance.html")


def _must_not_far_overpay(request: Request, new: schemas.NewRemittance) -> None:
    """Query a line that overpays its bill by more than half, since it is probably mistyped."""
    for line in (new.applications or ())[:ROWS_A_PAGE]:
        named = BillQuery(account_number=line.account_number, invoice_number=line.invoice_number)
        for bill in list_bills(request.context, named).data:
            excess = line.amount - max(bill.balance or ZERO, ZERO)
            if not bill.voided_on and is_large_excess(excess, bill.amount):
                warning = f"It overpays invoice {bill.invoice_number} by {money(excess)}."
                raise invalid(_ANYWAY.name, f"must be checked if the amount is right. {warning}")


def apply(request: Request, remittance_id: str) -> Reply:
    """Each open bill has a box for its amount, named by the bill's id."""
    context, remittance = request.context, get_remittance(request.context, remittance_id)
    place = {"bills": "open", "limit": ROWS_A_PAGE, "cursor": request.query.get("cursor")}
    statement = get_carrier_statement(context, remittance.carrier, parse(StatementQuery, place))
    assert isinstance(statement, CarrierStatement)
    listed = {bill.id: bill for bill in statement.bills if bill.balance > 0}
    # A bill that was paid since the page was shown still takes what was typed for it.
    typed = [
        name for name, text in request.sent.items() if name.startswith("bil_") and text.strip()
    ]
    gone = {name: get_bill(context, name) for name in typed[:ROWS_A_PAGE] if name not in listed}
    bills: dict[str, Any] = {**listed, **gone}
    boxes = [Field(name, f"Invoice {bill.invoice_number}", "money") for name, bill in bills.items()]
    form = Form(request, [*boxes, replace(_LINES, label="Other lines"), *_OLDEST_FIRST])

    def save() -> str:
        body = _advice(form)
        lines = body.setdefault("applications", [])
        paths = {len(lines) + at: name for at, name in enumerate(n for n in bills if n in body)}
        for name in paths.values():
            names = {
                each: getattr(bills[name], each) for each in ("account_number", "invoice_number")
            }
            lines.append(names | {"amount": body.pop(name)})
        try:
            advice = form.parse(schemas.Advice, body)
            after = remittances.apply_remittance(context, remittance_id, advice)
        except InvalidError as error:
            raise InvalidError(_at_box(fault, paths) for fault in error.faults) from None
        if advice.apply and after.status == "recorded" and after.unapplied == remittance.unapplied:
            raise invalid("", "Nothing was applied: no bill has an undisputed amount to pay.")
        return to("remittances", remittance_id, done="applied")

    shown = {"remittance": remittance, "bills": bills, "cursor": statement.next_cursor}
    return form.submit(save) or form.page(
        "apply_remittance.html", back=_back_to(remittance), **shown
    )


def _at_box(fault: Fault, paths: dict[int, str]) -> Fault:
    if line := _LINE.fullmatch(fault.field):
        return Fault(paths.get(int(line[1]), fault.field), fault.message)
    if fault.field == "applications" and fault.message.startswith("is required"):
        return Fault("", "Give an amount for a bill, or choose oldest first.")
    return Fault("", f"The amounts {fault.message}") if fault.field == "applications" else fault


def correct(request: Request, remittance_id: str) -> Reply:
    read = partial(get_remittance, request.context, remittance_id)
    remittance, fields = read(), [*FACTS, replace(REASON, required=False)]
    form = EditForm(request, fields, lambda: facts_of(read()), "payment")

    def save() -> str:
        correction = form.correction(schemas.RemittanceCorrection)
        answer = controlled.correct_remittance(request.context, remittance_id, correction)
        return to("remittances", remittance_id, done=outcome(answer, "amended"))

    lead = "Every part takes the new reference and dates, and whatever that changes is posted."
    back = _back_to(remittance)
    return form.submit(save) or form.dialog("Correct the payment", "Save", back, lead)


def mark_returned(request: Request, remittance_id: str) -> Reply:
    remittance = get_remittance(request.context, remittance_id)
    form = Form(request, [RETURNED_ON, REASON])

    def save() -> str:
        answer = controlled.return_remittance(
            request.context, remittance_id, form.parse(PaymentReturn)
        )
        return to("remittances", remittance_id, done=outcome(answer, "returned"))

    lead = (
        f"None of its {money(remittance.amount)} will count as paid. If the tariff of a bill that "
        "it paid sets a fee, that is posted once, on the oldest such bill."
    )
    title, back = "Mark the payment as returned", _back_to(remittance)
    return form.submit(save) or form.dialog(title, "Mark as returned", back, lead)


def void(request: Request, remittance_id: str) -> Reply:
    remittance, form = get_remittance(request.context, remittance_id), Form(request, [REASON])

    def save() -> str:
        answer = controlled.void_remittance(request.context, remittance_id, form.parse(Reason))
        return to("remittances", remittance_id, done=outcome(answer, "amended"))

    lead = (
        f"All {money(remittance.amount)} comes off its bills, with no fee. "
        "This is for a payment that was recorded in error, and cannot be undone."
    )
    back = _back_to(remittance)
    return form.submit(save) or form.dialog("Void the payment", "Void payment", back, lead)


def refund(request: Request, remittance_id: str) -> Reply:
    context, remittance = request.context, get_remittance(request.context, remittance_id)
    fields = [
        Field("amount", "Amount", "money", required=True),
        Field("refunded_on", "Refunded on", "date", required=True),
    ]
    initial = {"amount": remittance.unapplied, "refunded_on": context.today_everywhere()}
    form = Form(request, fields, initial)

    def save() -> str:
        answer = controlled.refund_cash(context, remittance_id, form.parse(schemas.CashRefund))
        return to("remittances", remittance_id, done=outcome(answer, "refunded"))

    lead, back = f"{money(remittance.unapplied)} of it is unapplied.", _back_to(remittance)
    return form.submit(save) or form.dialog("Refund unapplied cash", "Record refund", back, lead)


def void_refund(request: Request, remittance_id: str, refund_id: str) -> Reply:
    remittance, form = get_remittance(request.context, remittance_id), Form(request, [REASON])

    def save() -> str:
        answer = controlled.void_cash_refund(
            request.context, remittance_id, refund_id, form.parse(Reason)
        )
        return to("remittances", remittance_id, done=outcome(answer, "voided"))

    lead, back = "Its cash is unapplied again.", _back_to(remittance)
    return form.submit(save) or form.dialog("Void the refund", "Void refund", back, lead)
