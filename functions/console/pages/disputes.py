"""One dispute over many bills: filing it, and its page."""

from typing import Any

from console.addresses import to
from console.fields import Field
from console.forms import Form
from console.pages.filing import by_letter, claim_fields, with_amount
from console.replies import Reply
from console.request import Request
from tariffdesk.schemas.disputes import DisputeQuery, NewDispute
from tariffdesk.schemas.fields import parse
from tariffdesk.workflow.billing.accounts import get_account
from tariffdesk.workflow.claims.disputes import file_dispute, get_dispute_filing
from tariffdesk.workflow.claims.related_claims import get_dispute

_CHARGE = ("description", "usoc", "circuit_id")
_RANGE = (
    Field("from_bill_date", "First bill date", "date"),
    Field("to_bill_date", "Last bill date", "date"),
)
_BILL = (
    Field("invoice_number", "Invoice number"),
    Field("bill_date", "Bill date", "date"),
    Field("amount", "Amount", "money", required=True),
    Field("description", "Description"),
    Field("usoc", "USOC"),
    Field("circuit_id", "Circuit"),
)


def show(request: Request) -> Reply:
    which = {name: request.query.get(name) for name in DisputeQuery.model_fields}
    dispute = get_dispute(request.context, parse(DisputeQuery, which))
    return request.render("dispute.html", dispute=dispute)


def filed(request: Request, dispute_id: str) -> Reply:
    return request.render(
        "dispute_filed.html", filing=get_dispute_filing(request.context, dispute_id)
    )


def _with_item(row: dict[str, Any]) -> dict[str, Any]:
    """A listed bill's row describes its one disputed charge."""
    charge = {name: row[name] for name in _CHARGE if name in row}
    bill = {name: value for name, value in row.items() if name not in charge}
    return bill | {"items": [charge | {"amount": row.get("amount")}]} if charge else bill


def file(request: Request) -> Reply:
    context = request.context
    account = get_account(context, request.query.get("account_number", "").strip())
    tariff, listing = context.tariffs[account.tariff], request.query.get("by") == "list"
    of_bills = [Field("bills", "Bills", "rows", fields=_BILL, noun="bill")] if listing else _RANGE
    shared = [
        each
        for each in claim_fields(tariff, tariff.required.get(context.today(tariff)))
        if each.name in NewDispute.model_fields
        and each.name != "reference"
        and not (listing and each.name in ("items", "amount"))
    ]
    reference = Field(
        "reference", "Reference", hint="It joins the claims into one dispute.", required=True
    )
    dates = by_letter(request, "filed_on", "documented_on")
    form = Form(request, [*of_bills, reference, *shared, *dates], {})

    def record() -> str:
        data = with_amount(form.body())
        data["account_number"] = account.account_number
        data["bills"] = [_with_item(row) for row in data.get("bills", ())]
        return to("disputes", file_dispute(context, form.parse(NewDispute, data)).id)

    return form.submit(record) or form.page(
        "file_dispute.html", account=account, tariff=tariff, listing=listing
    )
