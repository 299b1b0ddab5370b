"""When a delivery is tried. The queue times the short pauses, and the sweep the long ones."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from typing import TypeVar

from tariffdesk.schemas.notifications import Attempt
from tariffdesk.store.notifications.deliveries import Delivery, MailDelivery
from tariffdesk.store.notifications.tasks import LONGEST_DELAY, Task, enqueue, is_backed_up
from tariffdesk.store.records import Record
from tariffdesk.workflow.context import Context

D = TypeVar("D", bound=Delivery)
HOUR = 3600
# Seconds after each failure. They come to almost three days, which covers a weekend.
PAUSES = (1, 2, 4, 8, 15, 30, 60, 120, 300, 900, *[n * HOUR for n in (1, 2, 4, 8, 12, 20, 24)])
# When mail fails the fault is the operator's to mend, so the alarm must come sooner.
MAIL_PAUSES = PAUSES[:11]
# A message that has not come by then is taken to be lost, once the queue is empty.
PATIENCE = timedelta(minutes=5)
MOST_ATTEMPTS_KEPT = 40


def _after(delivery: D, now: datetime, pause: int) -> D:
    start = now + timedelta(seconds=pause)
    wake_at = start + PATIENCE if pause <= LONGEST_DELAY else start
    return delivery.but(not_before=start, wake_at=wake_at, turn=delivery.turn + 1)


def started(delivery: D, now: datetime) -> D:
    return _after(delivery.but(status="pending", failures=0), now, 0)


def tried(delivery: D, attempt: Attempt, now: datetime, at_least: int = 0) -> tuple[D, int | None]:
    """Return the delivery with this attempt noted, and the pause before any next try."""
    delivery = delivery.but(attempts=(*delivery.attempts, attempt)[-MOST_ATTEMPTS_KEPT:])
    pauses = MAIL_PAUSES if isinstance(delivery, MailDelivery) else PAUSES
    if attempt.error and delivery.failures < len(pauses):
        pause = max(pauses[delivery.failures], at_least)
        return _after(delivery.but(failures=delivery.failures + 1), now, pause), pause
    status = "failed" if attempt.error else "delivered"
    return _after(delivery, now, 0).but(status=status, wake_at=None), None


def queue(deliveries: Sequence[Delivery], delay: int = 0) -> None:
    enqueue([Task(do="deliver", key=each.key, turn=each.turn) for each in deliveries], delay)


def start(context: Context, delivery: D) -> D:
    """Start a delivery inside a step. It is queued once the step has committed."""
    delivery = context.tx.put(started(delivery, context.now))
    context.afterwards(lambda _: queue([delivery]))
    return delivery


def without_queued(due: Iterable[Record]) -> Iterator[Delivery]:
    """Yield the due deliveries, except queued ones whose messages may only be waiting in line."""
    backed_up = is_backed_up()
    for each in due:
        if isinstance(each, Delivery) and not (backed_up and each.is_queued):
            yield each


def wake(context: Context, due: Delivery) -> None:
    """Queue a delivery that the sweep has found due."""

    def step() -> None:
        delivery = context.tx.get(Delivery, due.key)
        if delivery and delivery.wake_at and delivery.wake_at <= context.now:
            context.tx.put(delivery.but(wake_at=context.now + PATIENCE))
            context.afterwards(lambda _: queue([delivery]))

    context.atomically(step)
