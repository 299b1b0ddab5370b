"""The worklist, a carrier's address and notes, and the notices that demand payment."""

from typing import Any

from console.addresses import to
from console.fields import Field
from console.forms import EditForm, Form
from console.pages.tariffs import tariff_names
from console.replies import Reply
from console.request import Request
from console.words import money
from tariffdesk.schemas.claims import Reason
from tariffdesk.schemas.collecting import (
    CarrierDetails,
    CarrierNote,
    CarrierView,
    Mailing,
    NewCollectionNotice,
)
from tariffdesk.workflow.collecting import carriers, notices
from tariffdesk.workflow.collecting.demands import TITLES, right_under, today_under
from tariffdesk.workflow.collecting.worklist import list_collections
from tariffdesk.workflow.ledger.balances import carrier_accounts
from tariffdesk.workflow.settings import mail_sender

_ADDRESS = (
    Field("name", "Legal name", required=True),
    Field("address", "Postal address", "prose", required=True),
    Field("attention", "Attention", hint="The person whom the carrier named to receive notices."),
    Field("email", "E-mail", hint="A notice goes here only when you choose to e-mail it."),
)
_NOTE = (
    Field("text", "Note", "prose", required=True),
    Field("promised_by", "Promised to pay by", "date", "For all that is past due now."),
)


def worklist(request: Request) -> Reply:
    query = request.page_query(limit=200)
    page, today = list_collections(request.context, query), request.context.today_everywhere()
    return request.render("collections.html", page=page, today=today)


def _carrier(request: Request) -> CarrierView:
    return carriers.get_carrier(request.context, request.query.get("id", "").strip())


def _back(carrier: CarrierView) -> tuple[str, str]:
    return carrier.name or f"Carrier {carrier.id}", to("carrier", id=carrier.id)


def edit_address(request: Request) -> Reply:
    carrier = _carrier(request)
    form = EditForm(request, _ADDRESS, lambda: dict(_carrier(request)), "carrier")

    def save() -> str:
        carriers.put_carrier(request.context, carrier.id, form.parse(CarrierDetails))
        return to("carrier", id=carrier.id, done="amended")

    lead = "Notices and statements are addressed to it."
    return form.submit(save) or form.dialog("Name and address", "Save", _back(carrier), lead)


def add_note(request: Request) -> Reply:
    carrier, form = _carrier(request), Form(request, _NOTE)

    def save() -> str:
        carriers.add_carrier_note(request.context, carrier.id, form.parse(CarrierNote))
        return to("carrier", id=carrier.id, done="added")

    lead = "The carrier never sees it."
    return form.submit(save) or form.dialog("Note a call", "Save", _back(carrier), lead)


def draft(request: Request) -> Reply:
    carrier = _carrier(request)
    accounts, names = carrier_accounts(carrier.id), tariff_names(request)
    numbers = {each.account_number: each.account_number for each in accounts}
    tariffs = {each.tariff: names.get(each.tariff, each.tariff) for each in accounts}
    kinds, hint = TITLES, "A notice of discontinuance needs an approver."
    if not any(right_under(request.context, each) for each in tariffs):
        kinds = {"reminder": TITLES["reminder"]}
        hint = "No tariff of these accounts has a clause on file that allows a discontinuance."
    fields = [
        Field("kind", "Kind", "choice", hint, required=True, options=kinds),
        Field("account_number", "Account", "choice", "If blank, all of them.", options=numbers),
    ]
    if len(tariffs) > 1:
        hint = "A discontinuance covers the accounts under one tariff."
        fields.append(Field("tariff", "Tariff", "choice", hint, options=tariffs))
    form = Form(request, fields, {"kind": "reminder"})

    def save() -> str:
        new = form.parse(NewCollectionNotice, form.body() | {"carrier": carrier.id})
        return to("collection-notices", notices.draft_notice(request.context, new).id)

    lead = "Nothing is sent yet."
    return form.submit(save) or form.dialog("Draft a notice", "Draft", _back(carrier), lead)


def notice(request: Request, notice_id: str) -> Reply:
    found = notices.get_collection_notice(request.context, notice_id)
    today = today_under(request.context, found.tariff)
    return request.render("collection_notice.html", notice=found, titles=TITLES, today=today)


def record_mailing(request: Request, notice_id: str) -> Reply:
    found = notices.get_collection_notice(request.context, notice_id)
    fields = [
        Field("sent_on", "Sent on", "date", required=True),
        Field("tracking_number", "Tracking number"),
    ]
    if mail_sender() and (email := carriers.get_carrier(request.context, found.carrier).email):
        fields.append(Field("email", f"Also e-mail it now to {email}", "flag"))
    initial: dict[str, Any] = {"sent_on": today_under(request.context, found.tariff)}
    form, back = Form(request, fields, initial), to("collection-notices", found.id)

    def save() -> str:
        notices.record_mailing(request.context, found.id, form.parse(Mailing))
        return back

    lead = f"It demands {money(found.past_due)}, and the carrier can read it from now on."
    if found.delivery == "certified_mail":
        lead += " It must go by certified mail."
    return form.submit(save) or form.dialog(
        "Record as sent", "Record as sent", (TITLES[found.kind], back), lead
    )


def withdraw(request: Request, notice_id: str) -> Reply:
    found = notices.get_collection_notice(request.context, notice_id)
    form = Form(request, [Field("reason", "Reason", "prose", required=True)])
    back = to("collection-notices", found.id)

    def save() -> str:
        notices.withdraw_notice(request.context, found.id, form.parse(Reason))
        return back

    lead = "It stays on file, but can no longer be sent or acted on."
    return form.submit(save) or form.dialog(
        "Withdraw the notice", "Withdraw", (TITLES[found.kind], back), lead
    )
