"""The audit trail in plain words, newest first. Its download keeps the codes and ids."""

from console.choices import carrier_field
from console.fields import Field
from console.forms import Form
from console.replies import Reply
from console.request import Request
from tariffdesk.schemas.reports import ReportQuery
from tariffdesk.workflow.reports.audit import latest_steps

# Each is the start of the types of some steps.
_STEPS = {
    "claim": "Claims",
    "batch": "Batches",
    "bill": "Bills",
    "payment": "Payments on a bill",
    "remittance": "Whole payments",
    "refund": "Refunds",
    "waiver": "Waivers",
    "write_off": "Write-offs",
    "approval": "Approvals",
    "billing_run": "Billing runs",
    "period": "Closing a month",
    "cutover": "The cut-over",
    "tariff": "Tariffs",
    "settings": "Settings",
    "user": "People",
}


def show(request: Request) -> Reply:
    fields = [
        Field("date_from", "From", "date"),
        Field("date_to", "To", "date"),
        Field("person", "Person"),
        Field("step", "Step", "choice", options=_STEPS),
        carrier_field(request),
        Field("account_number", "Account"),
    ]
    form, steps, cursor = Form(request, fields), None, None
    with form.showing_faults():
        page = request.page_query()
        steps, cursor = latest_steps(request.context, form.parse(ReportQuery), page)
    return form.page("audit_trail.html", steps=steps, cursor=cursor)
