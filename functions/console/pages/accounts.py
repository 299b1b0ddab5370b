"""Accounts. One is named in the query, since its number can hold any character."""

from typing import Any

from console.addresses import to
from console.choices import carrier_field, carrier_filter, new_carrier_field, with_new_carrier
from console.fields import Field
from console.forms import EditForm, Form
from console.pages.approval_requests import outcome
from console.pages.tariffs import tariff_field, tariff_names, zone_of
from console.replies import Reply
from console.request import Request
from tariffdesk.rules.errors import Fault, InvalidError, refuse_if_any
from tariffdesk.schemas.bill_views import AccountView
from tariffdesk.schemas.bills import AccountCorrection, AccountQuery, BillQuery, NewAccount
from tariffdesk.schemas.fields import parse
from tariffdesk.workflow.billing import accounts, controlled
from tariffdesk.workflow.billing.views import list_bills
from tariffdesk.workflow.claims.in_dispute import claimed_on
from tariffdesk.workflow.history import account_history
from tariffdesk.workflow.reports.statements import account_balances

# Each account's bills take a call to list, and 16 calls are made at once.
PAGE_SIZE = 32


def _named(request: Request) -> AccountView:
    return accounts.get_account(request.context, request.query.get("number", "").strip())


def _fields(request: Request) -> list[Field]:
    return [
        carrier_field(request, hint="Its people see this account."),
        new_carrier_field("Spell it as it was for the carrier's staff."),
        tariff_field(request, unused_too=True),
        Field("name", "Name"),
    ]


def _body(form: Form, *, clearing: bool = False) -> dict[str, Any]:
    data = with_new_carrier(form.body(clearing=clearing))
    emptied = [name for name in ("carrier", "tariff") if clearing and not data[name]]
    refuse_if_any(Fault(name, "is required") for name in emptied)
    return data


def index(request: Request) -> Reply:
    asked = {name: request.query.get(name) for name in ("carrier", "cursor")}
    query = parse(AccountQuery, asked | {"limit": PAGE_SIZE})

    def listed(own: Request) -> object:
        page = accounts.list_accounts(own.context, query)
        return page, account_balances(own.context, [each.account_number for each in page.data])

    (page, owed), filters, tariffs = request.side_by_side(
        listed=listed, filters=carrier_filter, tariffs=tariff_names
    ).values()
    form = Form(request, filters)
    try:
        form.body()
    except InvalidError as error:
        page = None
        form.refuse(error)
    return form.page("accounts.html", page=page, owed=owed, tariffs=tariffs)


def show(request: Request) -> Reply:
    finance, account = not request.context.actor.is_carrier, _named(request)
    number = account.account_number
    place = {"sort": "newest", "cursor": request.query.get("bills")}
    query = parse(BillQuery, {"account_number": number} | place)
    steps = request.page_query()

    def bills(own: Request) -> object:
        page = list_bills(own.context, query)
        return page, claimed_on(own.context, [bill.id for bill in page.data])

    (page, claimed), balances, history = request.side_by_side(
        bills=bills,
        balances=lambda own: account_balances(own.context, [number]),
        history=lambda own: account_history(own.context, number, steps) if finance else None,
    ).values()
    return request.render(
        "account.html",
        account=account,
        owed=balances.known.get(number),
        problem=balances.problems.get(number),
        page=page,
        claimed=claimed,
        history=history,
        zone=zone_of(request, account.tariff),
        tariffs=tariff_names(request),
    )


def add(request: Request) -> Reply:
    form = Form(
        request, [Field("account_number", "Account number", required=True), *_fields(request)]
    )

    def save() -> str:
        account = accounts.add_account(request.context, form.parse(NewAccount, _body(form)))
        return to("account", number=account.account_number, done="added")

    back = ("Accounts", to("accounts"))
    return form.submit(save) or form.dialog("Add an account", "Add account", back)


def correct(request: Request) -> Reply:
    number = _named(request).account_number
    fields = [*_fields(request), Field("reason", "Reason", "prose")]
    form = EditForm(request, fields, lambda: dict(_named(request)), "account")

    def save() -> str:
        correction = form.parse(AccountCorrection, _body(form, clearing=True))
        answer = controlled.correct_account(request.context, number, correction)
        return to("account", number=number, done=outcome(answer, "amended"))

    lead = (
        "A new tariff applies to the bills that are added from now on. A new carrier takes the "
        "bills, and what was paid on them stays with the old one as unapplied cash."
    )
    back = (number, to("account", number=number))
    return form.submit(save) or form.dialog("Correct the account", "Save", back, lead)
