"""Carriers' webhooks and e-mail addresses, and the webhooks of the company's feeds."""

from datetime import datetime
from fnmatch import fnmatchcase

from tariffdesk.store import indexes
from tariffdesk.store.paging import Listing
from tariffdesk.store.records import Key, Listings, Record, join

# The recipient that lists all feeds' webhooks has this in place of a carrier.
FEEDS = ""


class Recipient(Record):
    """Read by key, so that a webhook gets events from the moment it is registered."""

    kind = "recipient"
    keyed_by = ("carrier",)

    carrier: str
    addresses: tuple[str, ...] = ()
    webhook_ids: tuple[str, ...] = ()

    @staticmethod
    def at(carrier: str) -> Key:
        return Key(join("CARRIER", carrier), "RECIPIENT")


class Webhook(Record):
    kind = "webhook"

    id: str
    # It belongs either to a carrier, or to the feed with this actor id.
    carrier: str | None
    feed: str | None = None
    url: str
    description: str | None = None
    types: tuple[str, ...] = ()
    secret: str
    created_at: datetime
    created_by: str

    @staticmethod
    def at(webhook_id: str) -> Key:
        return Key(join("WEBHOOK", webhook_id), "WEBHOOK")

    def listings(self) -> Listings:
        return {indexes.BY_KIND: Key("WEBHOOKS", self.id)}

    def wants(self, event_type: str) -> bool:
        return any(fnmatchcase(event_type, each) for each in self.types or ("*",))


def all_webhooks() -> Listing[Webhook]:
    return Listing(Webhook, indexes.BY_KIND, ["WEBHOOKS"])
