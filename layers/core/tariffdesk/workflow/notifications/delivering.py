"""One try of one delivery."""

import time
from datetime import datetime, timedelta
from functools import partial

from tariffdesk.schemas.notifications import Attempt
from tariffdesk.store.notifications.deliveries import Delivery, MailDelivery, WebhookDelivery
from tariffdesk.store.notifications.recipients import Webhook
from tariffdesk.store.notifications.tasks import LONGEST_DELAY, Task, bury
from tariffdesk.store.records import Key
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.notifications import calling, mail
from tariffdesk.workflow.notifications.circuit_breaker import (
    NOT_SENT,
    hanging,
    has_hung,
    note_try,
    seconds_until,
)
from tariffdesk.workflow.notifications.schedule import PATIENCE, queue, start, tried
from tariffdesk.workflow.telemetry import logger

# Longer than a try can last. A second message for the same turn waits this out.
LEASE = timedelta(seconds=45)
# Clocks differ a little, and the queue counts in whole seconds.
SLACK = timedelta(seconds=1)


def deliver(context: Context, key: Key, turn: int) -> None:
    delivery = context.atomically(partial(_take, context, key, turn))
    began = time.monotonic()
    if delivery and (attempt := _try(context, delivery)):
        hung = has_hung(attempt, time.monotonic() - began)
        context.atomically(partial(_end_try, context, delivery, attempt, hung=hung))


def restart(context: Context, key: Key) -> None:
    """Start a dead letter's delivery again, unless the carrier has had it sent again meanwhile."""

    def step() -> None:
        delivery = context.tx.get(Delivery, key)
        if delivery and delivery.status == "failed":
            start(context, delivery)

    context.atomically(step)


def _take(context: Context, key: Key, turn: int) -> Delivery | None:
    delivery, now = context.tx.get(Delivery, key), context.now
    if delivery is None or delivery.status != "pending" or delivery.turn != turn:
        return None
    if delivery.not_before - now > SLACK:
        _put_back(context, delivery, min(seconds_until(delivery.not_before, now), LONGEST_DELAY))
        return None
    if webhook := hanging(context, delivery):
        if webhook.until - now <= SLACK:
            context.tx.put(webhook.but(until=now + LEASE, being_tried=True))
        elif webhook.being_tried:
            _put_back(context, delivery, calling.ANSWER_SECONDS)
            return None
        else:
            # It counts as a try, so that a long backlog still ends on time.
            attempt = Attempt(at=now, status_code=None, error=NOT_SENT)
            _note(context, delivery, attempt, now, seconds_until(webhook.until, now))
            return None
    return context.tx.put(
        delivery.but(not_before=context.now + LEASE, wake_at=context.now + PATIENCE)
    )


def _put_back(context: Context, delivery: Delivery, seconds: int) -> None:
    context.afterwards(lambda _: queue([delivery], seconds))


def _try(context: Context, delivery: Delivery) -> Attempt | None:
    if isinstance(delivery, MailDelivery) and mail.sender():
        return mail.send(delivery, context.now)
    if isinstance(delivery, WebhookDelivery):
        key = Webhook.at(delivery.webhook_id)
        if webhook := context.atomically(lambda: context.tx.get(Webhook, key)):
            return calling.call(webhook, delivery.event, context.now)
    # Its webhook was removed, or e-mail was turned off.
    context.atomically(partial(_drop, context, delivery.key))
    return None


def _drop(context: Context, key: Key) -> None:
    if delivery := context.tx.get(Delivery, key):
        context.tx.delete(delivery)


def _end_try(context: Context, taken: Delivery, attempt: Attempt, *, hung: bool) -> None:
    # The pause counts from the end of the try.
    now = Context(context.actor).now
    _note(context, taken, attempt, now, note_try(context, taken, now, hung=hung))


def _note(context: Context, taken: Delivery, attempt: Attempt, now: datetime, rest: int) -> None:
    current = context.tx.get(Delivery, taken.key)
    if current is None:
        return
    delivery, pause = tried(current, attempt, now, at_least=rest)
    if current.turn != taken.turn:
        # It was started afresh meanwhile, and that round goes on.
        context.tx.put(current.but(attempts=delivery.attempts))
        return
    context.tx.put(delivery)
    if attempt.error:
        facts = {"key": list(taken.key), "error": attempt.error, "status": delivery.status}
        logger.warning("a delivery failed", extra=facts)
    if delivery.status == "failed":
        # Before the commit: a second dead letter does no harm, but none would raise no alarm.
        bury(Task(do="restart", key=delivery.key))
    elif pause is not None and pause <= LONGEST_DELAY:
        _put_back(context, delivery, pause)
