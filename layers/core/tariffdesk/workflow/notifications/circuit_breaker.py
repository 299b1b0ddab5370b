"""A circuit breaker for each webhook, so that one that hangs cannot keep every worker waiting.

After a try that gets no answer, the webhook is not called for a minute. Then one delivery tries it
while the others wait.
"""

import math
from datetime import datetime, timedelta

from tariffdesk.schemas.notifications import Attempt
from tariffdesk.store.notifications.deliveries import Delivery, Hanging, WebhookDelivery
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.notifications import calling

REST = timedelta(minutes=1)
NOT_SENT = "Not sent, because another delivery had just got no answer in time."


def has_hung(attempt: Attempt, seconds: float) -> bool:
    """Say whether a try timed out. A refused connection fails at once, and keeps no one waiting."""
    time_out = min(calling.CONNECT_SECONDS, calling.ANSWER_SECONDS)
    return attempt.status_code is None and seconds >= 0.9 * time_out


def hanging(context: Context, delivery: Delivery) -> Hanging | None:
    if not isinstance(delivery, WebhookDelivery):
        return None
    return context.tx.get(Hanging, Hanging.at(delivery.webhook_id))


def note_try(context: Context, delivery: Delivery, now: datetime, *, hung: bool) -> int:
    """Record whether a try hung, and return the seconds for which the webhook now rests."""
    if hung and isinstance(delivery, WebhookDelivery):
        context.tx.overwrite(Hanging(webhook_id=delivery.webhook_id, until=now + REST))
        return seconds_until(now + REST, now)
    if stored := hanging(context, delivery):
        context.tx.delete(stored)
    return 0


def seconds_until(moment: datetime, now: datetime) -> int:
    return math.ceil((moment - now).total_seconds())
