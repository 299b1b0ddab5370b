"""Carriers' and feeds' webhooks, and the log of what was sent to them."""

import secrets
from base64 import b64encode
from urllib.parse import urlsplit

from tariffdesk.rules.errors import invalid
from tariffdesk.schemas.answers import Page
from tariffdesk.schemas.events import Event
from tariffdesk.schemas.notifications import (
    DeliveryQuery,
    DeliveryView,
    NewWebhook,
    RegisteredWebhook,
    WebhookQuery,
    WebhookView,
)
from tariffdesk.store.notifications.deliveries import WebhookDelivery, deliveries_to
from tariffdesk.store.notifications.recipients import Webhook, all_webhooks
from tariffdesk.store.paging import page_of
from tariffdesk.store.records import new_id
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError, NotFoundError
from tariffdesk.workflow.history import record
from tariffdesk.workflow.lookup import LONGEST_ID, own_carrier, with_names_on_file
from tariffdesk.workflow.notifications.event_types import check_types
from tariffdesk.workflow.notifications.recipients import recipient_at, recipient_for, webhooks_of
from tariffdesk.workflow.notifications.schedule import start
from tariffdesk.workflow.notifications.targets import TargetError, read_target
from tariffdesk.workflow.roles import ANYONE, FEED

MOST_WEBHOOKS = 5
# Of all feeds together. Each adds a write to every step's announcement.
MOST_OF_FEEDS = 20


def _may_see(context: Context, webhook: Webhook) -> bool:
    actor = context.actor
    return webhook.feed == actor.id if actor.role in FEED else actor.sees(webhook.carrier)


def _webhook_for(context: Context, webhook_id: str) -> Webhook:
    webhook = context.tx.get(Webhook, Webhook.at(webhook_id[:LONGEST_ID]))
    if webhook is None or not _may_see(context, webhook):
        raise NotFoundError(f"There is no webhook {webhook_id[:LONGEST_ID]}.")
    return webhook


def _record(context: Context, step: str, webhook: Webhook) -> None:
    # A URL's path or query may hold a token.
    details = {"webhook_id": webhook.id, "host": urlsplit(webhook.url).hostname}
    record(context, step, webhook, details=details, internal=True)


@use_case(ANYONE | FEED)
def register_webhook(context: Context, new: NewWebhook) -> RegisteredWebhook:
    """Send a carrier's events to a URL, or all events for a feed. Only this shows the secret."""
    feed = context.actor.id if context.actor.role in FEED else None
    if feed and new.carrier:
        raise invalid(
            "carrier", "must be blank, since a feed's webhook gets every carrier's events"
        )
    recipient = recipient_at(context, None) if feed else recipient_for(context, new.carrier)
    try:
        read_target(new.url)
    except TargetError as error:
        raise invalid("url", str(error)) from None
    check_types(new.types, for_feed=bool(feed))
    who, most = ("The feeds", MOST_OF_FEEDS) if feed else ("A carrier", MOST_WEBHOOKS)
    if len(recipient.webhook_ids) >= most:
        raise ConflictError(f"{who} may have {most} webhooks. Remove one first.")
    webhook = Webhook(
        id=new_id("whk"),
        carrier=recipient.carrier or None,
        feed=feed,
        url=new.url,
        description=new.description,
        types=new.types,
        secret=f"whsec_{b64encode(secrets.token_bytes(32)).decode()}",
        created_at=context.now,
        created_by=context.actor.name,
    )
    context.tx.put(recipient.but(webhook_ids=(*recipient.webhook_ids, webhook.id)))
    _record(context, "webhook.registered", context.tx.put(webhook))
    return RegisteredWebhook.of(webhook)


@use_case(ANYONE | FEED)
def list_webhooks(context: Context, query: WebhookQuery) -> Page[WebhookView]:
    """List webhooks, oldest first."""
    query = with_names_on_file(context, query)
    if (carrier := own_carrier(context, query.carrier)) or context.actor.role in FEED:
        own = webhooks_of(context, carrier) if query.carrier in (None, carrier) else []
        own = [each for each in own if _may_see(context, each)]
        webhooks, cursor = page_of({each.id: each for each in own}, query.limit, query.cursor)
    else:
        webhooks, cursor = all_webhooks().page(query.limit, query.cursor)
    return Page(data=[WebhookView.of(webhook) for webhook in webhooks], next_cursor=cursor)


@use_case(ANYONE | FEED)
def get_webhook(context: Context, webhook_id: str) -> WebhookView:
    """Read a webhook."""
    return WebhookView.of(_webhook_for(context, webhook_id))


@use_case(ANYONE | FEED)
def remove_webhook(context: Context, webhook_id: str) -> WebhookView:
    """Send nothing more to a webhook, not even what is pending."""
    return _remove(context, _webhook_for(context, webhook_id))


def remove_feeds_webhooks(context: Context, actor_id: str) -> None:
    for webhook in webhooks_of(context, None):
        if webhook.feed == actor_id:
            _remove(context, webhook)


def _remove(context: Context, webhook: Webhook) -> WebhookView:
    recipient = recipient_at(context, webhook.carrier)
    others = tuple(each for each in recipient.webhook_ids if each != webhook.id)
    context.tx.put(recipient.but(webhook_ids=others))
    context.tx.delete(webhook)
    _record(context, "webhook.removed", webhook)
    return WebhookView.of(webhook)


def _delivery_view(delivery: WebhookDelivery) -> DeliveryView:
    return DeliveryView(
        webhook_id=delivery.webhook_id,
        event_id=delivery.event.id,
        type=delivery.event.type,
        claim_id=delivery.event.claim_id,
        status=delivery.status,
        attempts=delivery.attempts,
        next_attempt_at=delivery.not_before if delivery.status == "pending" else None,
    )


@use_case(ANYONE | FEED)
def list_deliveries(context: Context, webhook_id: str, query: DeliveryQuery) -> Page[DeliveryView]:
    """List what was sent to a webhook, newest first. A page can be short and have a cursor."""
    deliveries, cursor = deliveries_to(_webhook_for(context, webhook_id).id).page(
        query.limit, query.cursor, keep=lambda each: query.status in (None, each.status)
    )
    return Page(data=[_delivery_view(each) for each in deliveries], next_cursor=cursor)


@use_case(ANYONE | FEED)
def redeliver(context: Context, webhook_id: str, event_id: str) -> DeliveryView:
    """Send an event to a webhook again now, with a fresh round of retries."""
    key = WebhookDelivery.at(_webhook_for(context, webhook_id).id, event_id[:LONGEST_ID])
    if (delivery := context.tx.get(WebhookDelivery, key)) is None:
        raise NotFoundError(f"This webhook has no delivery of {event_id[:LONGEST_ID]}.")
    return _delivery_view(start(context, delivery))


@use_case(ANYONE | FEED)
def ping_webhook(context: Context, webhook_id: str) -> DeliveryView:
    """Send a webhook a `webhook.ping`, to try its address and its check of signatures."""
    webhook = _webhook_for(context, webhook_id)
    event = Event(
        id=new_id("evt"),
        type="webhook.ping",
        at=context.now,
        actor=context.actor.name,
        role=context.actor.role,
        carrier=webhook.carrier,
        details={"webhook_id": webhook.id},
    )
    delivery = WebhookDelivery(webhook_id=webhook.id, event=event, not_before=context.now)
    return _delivery_view(start(context, delivery))
