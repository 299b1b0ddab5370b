"""Bills that were paid in part with no claim, and filing a claim from an advice."""

from console.addresses import to
from console.choices import carrier_field
from console.fields import Field
from console.forms import Form
from console.replies import Reply
from console.request import Request
from console.words import day, money
from tariffdesk.schemas.fields import parse
from tariffdesk.schemas.remittances import AdviceClaim, ShortPaymentQuery
from tariffdesk.workflow.billing import short_payments
from tariffdesk.workflow.billing.views import get_bill


def index(request: Request) -> Reply:
    form, page = Form(request, [carrier_field(request), Field("account_number", "Account")]), None
    with form.showing_faults():
        query = parse(ShortPaymentQuery, form.body() | {"cursor": request.query.get("cursor")})
        page = short_payments.list_short_payments(request.context, query)
    return form.page("short_payments.html", page=page)


def claim(request: Request, bill_id: str) -> Reply:
    context, bill = request.context, get_bill(request.context, bill_id)
    checks = {
        each.id: f"{each.reference}, received {day(each.received_on)}"
        for each in bill.payments
        if each.amount and each.for_ == "bill" and not (each.returned or each.from_bill)
    }
    fields = [
        Field("payment_id", "Notice came with", "choice", required=True, options=checks),
        Field("amount", "Amount in dispute", "money", required=True),
        Field("explanation", "What the advice said", "prose", required=True),
        Field("reference", "Reference", hint="The carrier's own number for this dispute."),
        Field("contact_name", "Person filing"),
    ]
    initial, lead = {}, ""
    if not request.posted:
        short = short_payments.get_short_payment(context, bill_id)
        initial = {"payment_id": short.payment_id, "amount": short.short, "explanation": short.note}
        lead = f"Invoice {bill.invoice_number} is {money(short.short)} short. "
    form = Form(request, fields, initial)

    def save() -> str:
        filed = short_payments.claim_short_payment(context, bill_id, form.correction(AdviceClaim))
        return to("claims", filed.id, done="filed")

    lead += (
        "File a claim only if the remittance advice gave written notice of a dispute. The claim is "
        "dated the day that the payment arrived, and says what else its tariff requires."
    )
    back = "Short payments", to("short-payments")
    return form.submit(save) or form.dialog("File a claim from an advice", "File claim", back, lead)
