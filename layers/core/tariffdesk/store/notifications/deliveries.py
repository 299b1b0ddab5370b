"""A message that is owed to someone. Its key comes from its cause, so it is owed only once."""

from datetime import datetime, timedelta

from tariffdesk.schemas.events import Event
from tariffdesk.schemas.notifications import Attempt, DeliveryStatus
from tariffdesk.store.notifications.recipients import Webhook
from tariffdesk.store.paging import Listing
from tariffdesk.store.records import LAST, Key, Part, Record, join

KEPT_FOR = timedelta(days=90)


class Delivery(Record):
    kind = "delivery"

    status: DeliveryStatus = "pending"
    # The latest of them.
    attempts: tuple[Attempt, ...] = ()
    # Since it was last started. They set the pause before the next try.
    failures: int = 0
    # Changes with each outcome and each restart. A queue message for an older turn is ignored.
    turn: int = 0
    # No try starts before this. It is moved ahead while one is under way.
    not_before: datetime
    # When the sweep queues it: after a long pause, or in case its message was lost.
    wake_at: datetime | None = None

    @property
    def is_queued(self) -> bool:
        """Whether a message was sent for it. During a long pause there is none."""
        return self.wake_at != self.not_before

    def due_at(self) -> datetime | None:
        return self.wake_at

    def expires_at(self) -> datetime | None:
        return None if self.status == "pending" else self.not_before + KEPT_FOR


def is_delivery(key: Key) -> bool:
    return key.sk.partition("#")[0] == "DELIVERY"


class WebhookDelivery(Delivery):
    kind = "webhook_delivery"

    webhook_id: str
    event: Event

    @staticmethod
    def at(webhook_id: str, event_id: str) -> Key:
        return Key(Webhook.at(webhook_id).pk, join("DELIVERY", event_id))

    @property
    def key(self) -> Key:
        return self.at(self.webhook_id, self.event.id)


class Hanging(Record):
    """A webhook whose last try got no answer in time. An answer deletes it."""

    kind = "hanging_webhook"
    keyed_by = ("webhook_id",)

    webhook_id: str
    # No other try starts before this.
    until: datetime
    # Whether one delivery is finding out if it answers again.
    being_tried: bool = False

    @staticmethod
    def at(webhook_id: str) -> Key:
        return Key(Webhook.at(webhook_id).pk, "HANGING")

    def expires_at(self) -> datetime | None:
        return self.until + KEPT_FOR


def deliveries_to(webhook_id: str) -> Listing[WebhookDelivery]:
    """Newest first."""
    pk, prefix = WebhookDelivery.at(webhook_id, "")
    return Listing(WebhookDelivery, None, [pk], prefix, prefix + LAST, backward=True)


class Letter(Part):
    subject: str
    body: str
    # A batch's id and a carrier. Their workbook is made when the letter is sent, and attached.
    batch_lines: tuple[str, str] | None = None


class MailDelivery(Delivery):
    kind = "mail_delivery"
    keyed_by = ("cause",)

    # An event's id, or a digest's day.
    cause: str
    to: tuple[str, ...]
    letter: Letter

    @staticmethod
    def at(cause: str) -> Key:
        return Key(join("MAIL", cause), "DELIVERY")
