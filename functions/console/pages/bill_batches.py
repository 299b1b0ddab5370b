"""Batches that write off, waive or reprice many bills: finding the bills, and proposing them."""

from typing import Any, NamedTuple

from console.addresses import to
from console.choices import carrier_field
from console.fields import Field
from console.forms import Form
from console.pages.adjustments import OWN_REASON
from console.pages.tariffs import tariff_field
from console.replies import Reply, redirect
from console.request import Request
from tariffdesk.schemas.adjustments import LateCharges, NewRepricingBatch, SmallBalances
from tariffdesk.schemas.fields import PageQuery
from tariffdesk.workflow.context import UseCase
from tariffdesk.workflow.ledger import small_balances, waiver_batches
from tariffdesk.workflow.tariffs import repricing


class BatchPages(NamedTuple):
    """The views that every kind of batch has, given its address and its use cases."""

    address: str
    get: UseCase[[str], Any]
    list_lines: UseCase[[str, PageQuery], Any]
    ask_approval: UseCase[[str], Any]

    def show(self, request: Request, batch_id: str) -> Reply:
        query = request.page_query(limit=100)
        return request.render(
            f"{self.address.replace('-', '_')}.html",
            batch=self.get(request.context, batch_id),
            lines=self.list_lines(request.context, batch_id, query),
        )

    def propose(self, request: Request, batch_id: str) -> Reply:
        def act() -> str:
            self.ask_approval(request.context, batch_id)
            return to(self.address, batch_id, done="change_proposed")

        return redirect(request.once(act))


write_offs = BatchPages(
    "write-offs",
    small_balances.get_write_offs,
    small_balances.list_write_off_lines,
    small_balances.propose_write_offs,
)
waivers = BatchPages(
    "waivers",
    waiver_batches.get_waivers,
    waiver_batches.list_waiver_lines,
    waiver_batches.propose_waivers,
)
repricings = BatchPages(
    "repricings",
    repricing.get_repricings,
    repricing.list_repricing_lines,
    repricing.propose_repricings,
)


def find_small_balances(request: Request) -> Reply:
    fields = [
        Field("up_to", "Balances up to", "money", required=True),
        Field("to_bill_date", "Bills dated through", "date", "If blank, all that are past due."),
        carrier_field(request, hint="If blank, every carrier."),
        Field("account_number", "Account", hint="If blank, every account."),
        OWN_REASON,
    ]
    form = Form(request, fields)

    def find() -> str:
        batch = small_balances.preview_write_offs(request.context, form.parse(SmallBalances))
        return to("write-offs", batch.id)

    lead = "You see the bills first. Nothing is written off until another person approves."
    title, back = "Write off small balances", ("Bills", to("bills"))
    return form.submit(find) or form.dialog(title, "Preview", back, lead)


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
