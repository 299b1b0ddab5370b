from tariffdesk.rules.errors import invalid
from tariffdesk.store.notifications.recipients import FEEDS, Recipient, Webhook
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.errors import NotFoundError
from tariffdesk.workflow.lookup import as_on_file


def recipient_for(context: Context, named: str | None) -> Recipient:
    """Return the recipient of the carrier that is named, or else the caller's own."""
    own = context.actor.carrier
    if not (carrier := as_on_file(context, "carrier", named) if named else own):
        raise invalid("carrier", "is required")
    if not context.actor.sees(carrier):
        raise NotFoundError(f"There is no carrier {named}.")
    return recipient_at(context, carrier)


def recipient_at(context: Context, carrier: str | None) -> Recipient:
    """Return a carrier's recipient or, given none, the one that all feeds share."""
    name = carrier or FEEDS
    return context.tx.get(Recipient, Recipient.at(name)) or Recipient(carrier=name)


def webhooks_of(context: Context, carrier: str | None) -> list[Webhook]:
    keys = [Webhook.at(each) for each in recipient_at(context, carrier).webhook_ids]
    context.tx.prefetch(*keys)
    return [webhook for key in keys if (webhook := context.tx.get(Webhook, key))]
