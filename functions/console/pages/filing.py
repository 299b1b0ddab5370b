"""Filing a claim, and completing one. The form asks for what the account's tariff requires."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import Any

from console.addresses import to
from console.agreement_fields import agreement_fields
from console.audit_forms import audit_group
from console.fields import Field
from console.forms import EditForm, Form
from console.pages.claim import back_to, open_for
from console.replies import Reply
from console.request import Request
from console.words import day, money, words
from tariffdesk.rules.errors import Fault, InvalidError, invalid
from tariffdesk.rules.money import ZERO
from tariffdesk.rules.requirements import descriptions
from tariffdesk.rules.terms import Required, Tariff
from tariffdesk.schemas.bill_views import BillView
from tariffdesk.schemas.bills import AccountQuery, BillQuery
from tariffdesk.schemas.claim_views import ClaimView
from tariffdesk.schemas.claims import Amendment, Item, Notice
from tariffdesk.schemas.fields import parse
from tariffdesk.workflow.billing.accounts import get_account, list_accounts
from tariffdesk.workflow.billing.views import list_bills
from tariffdesk.workflow.claims.filing import amend_claim, file_unless_filed
from tariffdesk.workflow.claims.views import get_claim
from tariffdesk.workflow.errors import ConflictError, NotFoundError

ITEMS_A_PAGE = 50
BILLS_OFFERED = 36
AGAINST = {"bill": "The amount billed", "charges": "Late payment charges and fees"}
REASONS = (
    "Wrong rate",
    "Wrong mileage",
    "Wrong jurisdiction",
    "Duplicate charge",
    "Disconnected service",
    "Not ordered",
    "Service outage",
)


def keep_line_ids(typed: list[dict[str, Any]], before: list[dict[str, Any]]) -> None:
    """An item stays on its line unless its circuit or its code is changed."""
    left, charge = [each for each in before if each.get("line_id")], ("circuit_id", "usoc")
    for names in ((*charge, "description", "amount"), (*charge, "description"), charge):
        for item in (each for each in typed if "line_id" not in each):
            alike = (
                e for e in left if all(e.get(n) == item.get(n) for n in (*names, "rate_element"))
            )
            if old := next(alike, None):
                item["line_id"] = left.pop(left.index(old))["line_id"]


def claim_fields(tariff: Tariff, required: Required | None) -> list[Field]:
    needed = required.fields if required else ()

    def marked(*fields: Field) -> tuple[Field, ...]:
        return tuple(replace(f, required=f.required or f.name in needed) for f in fields)

    item = marked(
        Field("description", "Description"),
        Field("amount", "Amount", "money", required=True),
        Field("usoc", "USOC", hint="Or give the rate element." if "usoc" in needed else ""),
        Field("rate_element", "Rate element"),
        Field("circuit_id", "Circuit"),
        *([audit_group(tariff)] if tariff.audits.kinds() else []),
    )
    # Several names can lead to the same terms; the first is the tariff's own.
    services = {terms.section: name for name, terms in reversed([*tariff.services.items()])}
    own_terms = ", ".join(words(name) for name in services.values())
    fields = marked(
        Field("invoice_number", "Invoice number"),
        Field("bill_date", "Bill date", "date"),
        Field(
            "against", "Part of the bill", "choice", "If blank, the amount billed.", options=AGAINST
        ),
        Field("reference", "Reference", hint="The carrier's own number for this dispute."),
        Field("contact_name", "Person filing"),
        Field(
            "reason",
            "Reason",
            hint="The kind of error, in a word or two.",
            options={each: each for each in REASONS},
        ),
        Field(
            "service",
            "Service",
            hint="What was billed, such as switched access or special access."
            + (f" {own_terms} has terms of its own." if own_terms else ""),
            options={words(name): words(name) for name in services.values()},
        ),
        Field("explanation", "Explanation", "prose"),
        *agreement_fields(tariff, required),
        Field("items", "Items", "rows", fields=item, noun="item"),
    )
    return [*fields, Field("amount", "Amount in dispute", "money", "If blank, the items' sum.")]


def by_letter(request: Request, *names: str) -> list[Field]:
    hint = "Only for what came by letter. Otherwise it is today."
    finance = not request.context.actor.is_carrier
    labels = {"filed_on": "Filed on", "documented_on": "Documents complete on"}
    return [Field(name, labels[name], "date", hint) for name in names if finance]


def bills_on_file(request: Request, account_number: str) -> dict[str, BillView]:
    """Return the account's latest bills that can be disputed, by invoice number."""
    query = BillQuery(account_number=account_number, sort="newest", limit=BILLS_OFFERED)
    bills = list_bills(request.context, query).data
    return {bill.invoice_number: bill for bill in bills if bill.amount > 0 and not bill.voided_on}


def _offered(bill: BillView, today: date, is_for_charges: bool) -> str:
    text = f"{bill.invoice_number} of {day(bill.bill_date)}, for {money(bill.amount)}"
    if is_for_charges and bill.balance_parts:
        return f"{text}, with {money(bill.balance_parts.charges)} in unpaid late payment charges"
    if bill.dispute_by and bill.dispute_by < today:
        return f"{text} (the time to dispute it ended on {day(bill.dispute_by)})"
    return text


def _with_bill(data: dict[str, Any], bills: dict[str, BillView]) -> dict[str, Any]:
    """Give a claim the invoice number and the date of the bill that was chosen from the list."""
    if not (number := data.pop("bill", None)):
        return data
    if data.get("invoice_number") or data.get("bill_date"):
        raise invalid("bill", "must be blank if you type an invoice number or a bill date")
    dated = {"bill_date": str(bills[number].bill_date)} if number in bills else {}
    return data | dated | {"invoice_number": number}


def with_amount(data: dict[str, Any]) -> dict[str, Any]:
    if data.get("amount") or not data.get("items"):
        return data
    amounts = []
    for item in data["items"]:
        with suppress(InvalidError):
            amounts.append(parse(Item, {"amount": item.get("amount")}).amount)
    # An item's faulty amount is named at the item. The sum must not add a second fault to it.
    whole = len(amounts) == len(data["items"])
    return data | {"amount": str(sum(amounts, ZERO)) if whole else "1"}


def _page(form: Form, tariff: Tariff, required: Required | None, **values: Any) -> Reply:
    asks = descriptions(required) if required else []
    return form.page("filing.html", tariff=tariff, required=required, asks=asks, **values)


def choose_account(request: Request, number: str = "", error: NotFoundError | None = None) -> Reply:
    accounts = list_accounts(request.context, AccountQuery(limit=50))
    status = 404 if error else 200
    return request.render("choose_account.html", status, page=accounts, number=number, error=error)


def file(request: Request) -> Reply:
    context, number = request.context, request.query.get("account_number", "").strip()
    if not number:
        return choose_account(request)
    try:
        account = get_account(context, number)
    except NotFoundError as error:
        return choose_account(request, number, error)
    tariff = context.tariffs[account.tariff]
    required = tariff.required.get(context.today(tariff))
    bills = bills_on_file(request, account.account_number)
    is_for_charges, today = request.query.get("against") == "charges", context.today(tariff)
    listed = {name: _offered(bill, today, is_for_charges) for name, bill in bills.items()}
    fields = claim_fields(tariff, required) + by_letter(request, "filed_on", "documented_on")
    form = Form(request, [Field("bill", "Invoice", "choice", options=listed), *fields])
    if not request.posted and form.typed["invoice_number"] in bills:
        form.typed |= {"bill": form.typed["invoice_number"], "invoice_number": "", "bill_date": ""}

    def record() -> str:
        data = with_amount(_with_bill(form.body(), bills))
        notice = form.parse(Notice, data | {"account_number": number})
        claim, is_new = file_unless_filed(context, notice)
        return to("claims", claim.id, done="filed" if is_new else "filed_already")

    back = ("Choose another account", to("file"))
    return form.submit(record) or _page(form, tariff, required, account=account, back=back)


def amend(request: Request, claim_id: str) -> Reply:
    """A long claim's items are shown a page at a time, and the others are kept as they are."""
    context, claim = request.context, open_for(request, claim_id, "amend")
    tariff = context.tariffs[claim.tariff]
    required = tariff.required.get(claim.filed_on)
    starts = range(0, len(claim.items), ITEMS_A_PAGE)
    first = next((each for each in starts if str(each) == request.query.get("first")), 0)
    items, lowered_to = _items_of(claim), ""
    fields = claim_fields(tariff, required) + by_letter(request, "documented_on")
    form = EditForm(request, fields, lambda: _values(get_claim(context, claim_id), first), "claim")

    def save() -> str:
        nonlocal lowered_to
        data = form.body(clearing=True)
        data["against"] = data["against"] or claim.against
        if required and required.own:
            data["details"] = dict.fromkeys(required.own) | (data["details"] or {})
        keep_line_ids(data["items"], items[first : first + ITEMS_A_PAGE])
        data["items"] = items[:first] + data["items"] + items[first + ITEMS_A_PAGE :]
        try:
            amendment = form.parse(Amendment, with_amount(data))
            amend_claim(context, claim_id, amendment)
        except InvalidError as error:
            raise InvalidError(_on_page(fault, first) for fault in error.faults) from None
        if amendment.amount and amendment.amount < claim.amount:
            # Raising this undoes the amendment, which has shown that nothing else is wrong.
            lowered_to = str(amendment.amount)
            if request.sent.get("lowered_to") != lowered_to:
                raise ConflictError(
                    f"This lowers the claim from {money(claim.amount)} to "
                    f"{money(amendment.amount)}, and it cannot be raised again. Correct the "
                    "amount, or confirm it below."
                )
        return to("claims", claim_id, done="amended")

    return form.submit(save) or _page(
        form,
        tariff,
        required,
        claim=claim,
        back=back_to(claim),
        first=first,
        starts=starts,
        lowered_to=lowered_to,
    )


def _items_of(claim: ClaimView) -> list[dict[str, Any]]:
    return [item.model_dump(mode="json", exclude_none=True) for item in claim.items]


def _values(claim: ClaimView, first: int) -> dict[str, Any]:
    """Return the form's values for a claim, with the page of items that begins at `first`."""
    items = _items_of(claim)
    values = claim.model_dump(mode="json", include={*Amendment.model_fields} - {"documented_on"})
    return values | {
        "items": items[first : first + ITEMS_A_PAGE],
        "amount": "" if items else claim.amount,
        "funds": claim.funds_stated,
        "escrow_amount": None if claim.escrow_amount == claim.amount else claim.escrow_amount,
        "rests_on": items,
    }


def _on_page(fault: Fault, first: int) -> Fault:
    path = re.sub(r"^items\[(\d+)\]", lambda found: f"items[{int(found[1]) - first}]", fault.field)
    return Fault(path, fault.message)
