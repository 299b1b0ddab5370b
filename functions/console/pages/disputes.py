"""One dispute over many bills: its filing, its page and its appeal."""

from collections.abc import Sequence
from typing import Any

from console.addresses import to
from console.fields import Field
from console.forms import Form
from console.pages.filing import bills_on_file, by_letter, claim_fields, with_amount
from console.replies import Reply
from console.request import Request
from console.words import counted, money
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.disputes import (
    AppealView,
    DisputeAppeal,
    DisputeFilingView,
    DisputeQuery,
    NewDispute,
)
from tariffdesk.schemas.fields import parse
from tariffdesk.workflow.billing.accounts import get_account
from tariffdesk.workflow.claims import appeals
from tariffdesk.workflow.claims.batches.views import claims_in_waiting_batches
from tariffdesk.workflow.claims.disputes import file_dispute, get_dispute_filing
from tariffdesk.workflow.claims.related_claims import dispute_with, get_dispute
from tariffdesk.workflow.errors import ConflictError

_CHARGE = ("description", "usoc", "circuit_id")
_RANGE = (
    Field("from_bill_date", "First bill date", "date"),
    Field("to_bill_date", "Last bill date", "date"),
)
_BILL = (
    Field("bill_date", "Bill date", "date"),
    Field("amount", "Amount", "money", required=True),
    Field("description", "Description"),
    Field("usoc", "USOC"),
    Field("circuit_id", "Circuit"),
)


def _which(request: Request) -> DisputeQuery:
    return parse(
        DisputeQuery, {name: request.query.get(name) for name in DisputeQuery.model_fields}
    )


def _page(
    request: Request,
    which: DisputeQuery | DisputeFilingView | AppealView,
    filing: DisputeFilingView | None = None,
    appeal: AppealView | None = None,
) -> Reply:
    """Show the dispute, under any news of its filing or its appeal."""
    context = request.context
    query = DisputeQuery(account_number=which.account_number, reference=which.reference)
    known = [claim.id for claim in filing.claims if claim.id] if filing else []
    # A filing may have stored no claim yet.
    dispute = dispute_with(context, query, known) if known or not filing else None
    finance = not context.actor.is_carrier
    batched = claims_in_waiting_batches(context, dispute.carrier) if dispute and finance else {}
    return request.render(
        "dispute.html", which=query, dispute=dispute, filing=filing, appeal=appeal, batched=batched
    )


def show(request: Request) -> Reply:
    return _page(request, _which(request))


def filed(request: Request, dispute_id: str) -> Reply:
    filing = get_dispute_filing(request.context, dispute_id)
    return _page(request, filing, filing=filing)


def appealed(request: Request, appeal_id: str) -> Reply:
    found = appeals.get_appeal(request.context, appeal_id)
    return _page(request, found, appeal=found)


def appeal(request: Request) -> Reply:
    context, which = request.context, _which(request)
    dispute = get_dispute(context, which)
    covered = [claim for claim in dispute.claims if claim.appealable]
    if not (covered or request.posted):
        raise ConflictError(appeals.NOTHING_TO_APPEAL)
    form = Form(request, [Field("reason", "Why it is appealed", "prose", required=True)])

    def record() -> str:
        asked = form.parse(DisputeAppeal, form.body() | dict(which))
        return to("appeals", appeals.escalate_dispute(context, asked).id)

    denied = sum((claim.amount - (claim.granted or ZERO) for claim in covered), ZERO)
    lead = (
        f"This appeals the {money(denied)} that was denied in {counted(len(covered), 'claim')}. "
        "What was posted stands until a new resolution corrects it."
    )
    title = "Appeal the dispute" if context.actor.is_carrier else "Record an appeal"
    back = f"Dispute {dispute.reference}", to("dispute", **dict(which))
    return form.submit(record) or form.dialog(title, title, back, lead)


def _with_item(row: dict[str, Any]) -> dict[str, Any]:
    """A listed bill's row describes its one disputed charge."""
    charge = {name: row[name] for name in _CHARGE if name in row}
    bill = {name: value for name, value in row.items() if name not in charge}
    return bill | {"items": [charge | {"amount": row.get("amount")}]} if charge else bill


def file(request: Request) -> Reply:
    context = request.context
    account = get_account(context, request.query.get("account_number", "").strip())
    tariff, listing = context.tariffs[account.tariff], request.query.get("by") == "list"
    of_bills: Sequence[Field] = _RANGE
    if listing:
        invoices = {number: number for number in bills_on_file(request, account.account_number)}
        row = (Field("invoice_number", "Invoice number", options=invoices), *_BILL)
        of_bills = [Field("bills", "Bills", "rows", fields=row, noun="bill")]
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
