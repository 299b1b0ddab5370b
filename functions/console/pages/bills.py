"""Bills, with their statements and ledgers, and repricing."""

from dataclasses import replace

from console.addresses import to
from console.choices import carrier_filter
from console.fields import Field
from console.forms import EditForm, Form
from console.pages.approval_requests import outcome
from console.pages.approvals import version_seen
from console.pages.tariffs import tariff_field, zone_of
from console.replies import Reply
from console.request import Request
from tariffdesk.rules.errors import InvalidError
from tariffdesk.schemas.bill_views import BillView
from tariffdesk.schemas.bills import AsOf, BillCorrection, BillQuery, NewBill
from tariffdesk.schemas.claims import ClaimQuery, Reason
from tariffdesk.schemas.fields import parse
from tariffdesk.workflow.approvals import waiting_on
from tariffdesk.workflow.billing import bills, controlled
from tariffdesk.workflow.billing.views import get_bill, get_ledger, get_statement, list_bills
from tariffdesk.workflow.claims.in_dispute import claimed_on
from tariffdesk.workflow.claims.views import list_claims
from tariffdesk.workflow.errors import ConflictError
from tariffdesk.workflow.history import bill_history
from tariffdesk.workflow.ledger import repricing

# About 400 lines of the statement.
WORKING_BYTES = 250_000
_ACCOUNT = Field("account_number", "Account")
_FACTS = (
    Field("invoice_number", "Invoice number", required=True),
    Field("bill_date", "Bill date", "date", required=True),
    Field("amount", "Amount", "money", required=True),
    Field("mailed_on", "Mailed on", "date", "If later than the bill date."),
    Field("printed_due_date", "Printed due date", "date", "Only if the terms count from it."),
    Field("received_on", "Carrier received it on", "date", "Only if the terms count from it."),
)


def back_to(bill: BillView) -> tuple[str, str]:
    return f"Invoice {bill.invoice_number}", to("bills", bill.id)


def index(request: Request) -> Reply:
    carrier = carrier_filter(request)
    form, page = Form(request, [*carrier, _ACCOUNT, Field("invoice_number", "Invoice")]), None
    with form.showing_faults():
        place = {"sort": "newest", "cursor": request.query.get("cursor")}
        query = parse(BillQuery, form.body() | place)
        page = list_bills(request.context, query)
    claimed = claimed_on(request.context, [bill.id for bill in page.data]) if page else {}
    return form.page("bills.html", page=page, claimed=claimed)


def show(request: Request, bill_id: str) -> Reply:
    context, bill = request.context, get_bill(request.context, bill_id)
    form, statement = Form(request, [Field("as_of", "As of", "date")]), None
    try:
        asked = form.parse(AsOf, form.body() | {"cursor": request.query.get("working")})
        statement = get_statement(context, bill_id, asked, WORKING_BYTES)
    except (InvalidError, ConflictError) as error:
        form.refuse(error)

    claims = ClaimQuery(invoice_number=bill.invoice_number, bill_id=bill.id, limit=10)
    return form.page(
        "bill.html",
        bill=bill,
        statement=statement,
        today=context.today_everywhere(),
        zone=zone_of(request, bill.tariff),
        **request.side_by_side(
            claimed=lambda own: claimed_on(own.context, [bill.id])[bill.id],
            waiting=lambda own: (
                [] if context.actor.is_carrier else waiting_on(own.context, bill.id)
            ),
            claims=lambda own: list_claims(own.context, claims),
            ledger=lambda own: get_ledger(own.context, bill_id, own.page_query("ledger")),
            history=lambda own: bill_history(own.context, bill_id, own.page_query()),
        ),
    )


def add(request: Request) -> Reply:
    form = Form(request, [replace(_ACCOUNT, required=True), *_FACTS])

    def save() -> str:
        return to("bills", bills.add_bill(request.context, form.parse(NewBill)).id, done="added")

    lead = "Claims that are waiting for this bill are completed when it is on file."
    return form.submit(save) or form.dialog("Add a bill", "Add bill", ("Bills", to("bills")), lead)


def correct(request: Request, bill_id: str) -> Reply:
    bill = get_bill(request.context, bill_id)
    fields = [*_FACTS, tariff_field(request, unused_too=True), Field("reason", "Reason", "prose")]
    form = EditForm(request, fields, lambda: dict(get_bill(request.context, bill_id)), "bill")

    def save() -> str:
        answer = controlled.correct_bill(request.context, bill_id, form.correction(BillCorrection))
        return to("bills", bill_id, done=outcome(answer, "amended"))

    lead = "Whatever the correction changes is posted, and the history keeps the old values."
    return form.submit(save) or form.dialog("Correct the bill", "Save", back_to(bill), lead)


def reprice(request: Request, bill_id: str) -> Reply:
    context, bill = request.context, get_bill(request.context, bill_id)
    form = Form(request, [Field("reason", "Reason", "prose", required=True)])

    def act() -> str:
        if "version" in request.sent:
            repricing.approve_repricing(context, bill_id, version_seen(request.sent["version"]))
            return to("bills", bill_id, done="repriced")
        repricing.propose_repricing(context, bill_id, form.parse(Reason))
        return to("bills", bill_id, "repricing", done="repricing")

    return form.submit(act) or form.page(
        "repricing.html", back=back_to(bill), view=repricing.preview_repricing(context, bill_id)
    )
