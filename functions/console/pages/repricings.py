"""Repricing a tariff's settled bills in one batch."""

from console.addresses import to
from console.choices import carrier_field
from console.fields import Field
from console.forms import Form
from console.pages.tariffs import tariff_field
from console.replies import Reply, redirect
from console.request import Request
from tariffdesk.schemas.adjustments import NewRepricingBatch
from tariffdesk.schemas.fields import PageQuery, parse
from tariffdesk.workflow.tariffs import repricing


def find_bills_to_reprice(request: Request) -> Reply:
    fields = [
        tariff_field(request),
        carrier_field(request, hint="If blank, every carrier."),
        Field("from_bill_date", "Bills dated from", "date"),
        Field("to_bill_date", "Bills dated through", "date"),
        Field("account_number", "Account", hint="If blank, every account."),
        Field("reason", "Reason", "prose", "The carrier sees it.", required=True),
    ]
    form = Form(request, fields, {"tariff": request.query.get("tariff")})

    def find() -> str:
        batch = repricing.preview_repricings(request.context, form.parse(NewRepricingBatch))
        return to("repricings", batch.id)

    lead = "You see the bills first. Nothing is posted until another person approves."
    title, back = "Reprice settled bills", ("Tariffs", to("tariffs"))
    return form.submit(find) or form.dialog(title, "Preview", back, lead)


def show_repricings(request: Request, batch_id: str) -> Reply:
    query = parse(PageQuery, {"limit": 100, "cursor": request.query.get("cursor")})
    return request.render(
        "repricings.html",
        batch=repricing.get_repricings(request.context, batch_id),
        lines=repricing.list_repricing_lines(request.context, batch_id, query),
    )


def propose_repricings(request: Request, batch_id: str) -> Reply:
    def propose() -> str:
        repricing.propose_repricings(request.context, batch_id)
        return to("repricings", batch_id, done="change_proposed")

    return redirect(request.once(propose))
