"""Where a carrier is told about its claims: e-mail addresses and webhooks."""

import re
from functools import partial

from console.addresses import to
from console.choices import carrier_field
from console.fields import Field
from console.forms import EditForm, Form
from console.replies import Reply, redirect
from console.request import Request
from tariffdesk.rules.errors import ExplainedError, Fault, InvalidError, invalid
from tariffdesk.schemas import notifications as shapes
from tariffdesk.schemas.fields import parse
from tariffdesk.store.spellings import closest
from tariffdesk.workflow.notifications import mail, webhooks


def _carrier(request: Request) -> str | None:
    """Finance names one. A carrier has only its own."""
    typed = request.query.get("carrier", "").strip()
    if request.context.actor.is_carrier or not typed:
        return None
    if carrier := closest(typed, carrier_field(request).options, str):
        return carrier
    raise invalid("carrier", "is not on the list")


def _listed(text: str) -> list[str]:
    return [each for each in re.split(r"[\s,;]+", text) if each]


def _at_the_list(error: InvalidError, entries: list[str]) -> InvalidError:
    """A list is typed into one box, so a fault quotes its entry."""

    def moved(fault: Fault) -> Fault:
        if found := re.fullmatch(r"(\w+)\[(\d+)\]", fault.field):
            return Fault(found[1], f"has {entries[int(found[2])][:80]}, which {fault.message}")
        return fault

    return InvalidError(map(moved, error.faults))


def settings(request: Request) -> Reply:
    context, carrier = request.context, _carrier(request)
    if not (carrier or context.actor.is_carrier):
        query = parse(shapes.WebhookQuery, {"cursor": request.query.get("cursor")})
        return request.render(
            "notifications.html",
            mail=None,
            carriers=carrier_field(request).options,
            page=webhooks.list_webhooks(context, query),
        )
    choice = parse(shapes.CarrierChoice, {"carrier": carrier})
    read = partial(mail.get_mail_settings, context, choice)
    field = Field(
        "addresses", "Addresses", "prose", "One on each line. With none, no e-mail is sent."
    )
    form = EditForm(request, [field], lambda: {"addresses": "\n".join(read().addresses)}, "list")

    def save() -> str:
        addresses = _listed(form.typed["addresses"])
        try:
            wanted = parse(shapes.MailSettings, {"carrier": carrier, "addresses": addresses})
        except InvalidError as error:
            raise _at_the_list(error, addresses) from None
        mail.set_mail_settings(context, wanted)
        return to("notifications", carrier=carrier, done="amended")

    return form.submit(save) or form.page(
        "notifications.html",
        mail=read(),
        carrier=carrier,
        page=webhooks.list_webhooks(context, shapes.WebhookQuery(carrier=carrier)),
    )


def add_webhook(request: Request) -> Reply:
    carrier = _carrier(request)
    fields = [
        Field("url", "URL", hint="It must be HTTPS, at a public address.", required=True),
        Field("description", "Description"),
        Field("types", "Events", hint="Such as claim.resolved, or claim.*. If blank, all of them."),
    ]
    if not request.context.actor.is_carrier:
        fields.insert(0, carrier_field(request, required=True))
    form = Form(request, fields)
    back = ("Notifications", to("notifications", carrier=carrier))

    def register() -> str:
        types = _listed(form.typed["types"])
        try:
            new = parse(shapes.NewWebhook, form.body() | {"types": types})
            return webhooks.register_webhook(request.context, new).model_dump_json()
        except InvalidError as error:
            raise _at_the_list(error, types) from None

    if form.submitted:
        try:
            added = shapes.RegisteredWebhook.model_validate_json(request.once(register))
            return request.render("webhook_secret.html", webhook=added)
        except ExplainedError as error:
            form.refuse(error)
    return form.dialog("Add a webhook", "Add webhook", back, "Each event is posted to it, signed.")


def show_webhook(request: Request, webhook_id: str) -> Reply:
    query = parse(shapes.DeliveryQuery, {"cursor": request.query.get("cursor")})
    return request.render(
        "webhook.html",
        webhook=webhooks.get_webhook(request.context, webhook_id),
        page=webhooks.list_deliveries(request.context, webhook_id, query),
    )


def send(request: Request, webhook_id: str) -> Reply:
    """An event again, or else a test."""

    def act() -> str:
        if event_id := request.sent.get("event"):
            webhooks.redeliver(request.context, webhook_id, event_id)
        else:
            webhooks.ping_webhook(request.context, webhook_id)
        return to("webhooks", webhook_id, done="queued")

    return redirect(request.once(act))


def remove_webhook(request: Request, webhook_id: str) -> Reply:
    def remove() -> str:
        carrier = webhooks.remove_webhook(request.context, webhook_id).carrier
        return to("notifications", carrier=carrier, done="removed")

    if request.posted:
        return redirect(request.once(remove))
    webhook = webhooks.get_webhook(request.context, webhook_id)
    lead = f"Nothing more is sent to {webhook.url}, and its secret is gone for good."
    back = ("Webhook", to("webhooks", webhook_id))
    return Form(request, []).dialog("Remove the webhook", "Remove", back, lead)
