"""Turns committed steps into events on the bus, deliveries that are owed, and search entries.

A step is marked in the transaction that records its deliveries, so one that comes twice is
announced once. One that fails stays unmarked, and `catch_up` finds it however long it takes.
"""

import time
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import count, islice
from typing import NamedTuple

from tariffdesk.store.backlog import read_each
from tariffdesk.store.errors import BusyError
from tariffdesk.store.notifications.deliveries import Delivery, MailDelivery, WebhookDelivery
from tariffdesk.store.reading import BATCH
from tariffdesk.store.records import Key
from tariffdesk.store.steps import HEAVIEST_COMMIT, Step, left_behind
from tariffdesk.store.transaction import MOST_ACTIONS
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.notifications import bus
from tariffdesk.workflow.notifications.letters import mail_about
from tariffdesk.workflow.notifications.recipients import webhooks_of
from tariffdesk.workflow.notifications.schedule import queue, started
from tariffdesk.workflow.people import note_people, people_in
from tariffdesk.workflow.search.indexing import index_steps
from tariffdesk.workflow.telemetry import log_failure


class _Plan(NamedTuple):
    step: Step
    published: bool
    # None if they could not be worked out.
    deliveries: list[Delivery] | None
    indexed: bool = True


def announce(context: Context, keys: Iterable[Key]) -> set[Key]:
    """Announce the steps with these keys, and return the keys of those not wholly announced."""
    steps, unreadable = read_each(Step, keys)
    for key, error in unreadable.items():
        log_failure("a step cannot be read", error, key=list(key))
    steps = [step for step in steps if not step.is_announced]
    taken = bus.publish([step.event() for step in steps if not step.published])
    # It writes nothing: the transaction only saves reading a carrier's webhooks for each step.
    plans = context.atomically(
        lambda: [_plan(context, step, step.entry.id in taken) for step in steps]
    )
    indexed = index_steps([step for step in steps if not step.indexed])
    plans = [plan._replace(indexed=plan.step.indexed or plan.step.key in indexed) for plan in plans]
    _list_people(context, steps)
    failed = {
        plan.step.key
        for plan in plans
        if not (plan.published and plan.indexed) or plan.deliveries is None
    }
    for group in _groups(plans):
        failed |= _commit(context, group)
    return failed | set(unreadable)


def catch_up(context: Context, seconds: float) -> set[Key]:
    """Announce the steps that the stream gave up on or never brought. Return those that failed."""
    stop_at, keys, failed = time.monotonic() + seconds, left_behind(), set[Key]()
    while time.monotonic() < stop_at and (chunk := list(islice(keys, BATCH))):
        failed |= announce(context, chunk)
    return failed


def _list_people(context: Context, steps: list[Step]) -> None:
    try:
        for name, role in people_in(step.entry for step in steps).items():
            context.atomically(partial(note_people, context, {name: role}))
    except Exception as error:  # noqa: BLE001 - their next step or sign-in lists them
        log_failure("people were not listed", error)


def _plan(context: Context, step: Step, taken: bool) -> _Plan:
    try:
        return _Plan(step, taken or step.published, [] if step.notified else _owed(context, step))
    except Exception as error:  # noqa: BLE001 - one bad record must not hold up the rest
        log_failure("a step's deliveries failed", error, key=list(step.key))
        return _Plan(step, taken or step.published, None)


def _owed(context: Context, step: Step) -> list[Delivery]:
    webhooks = webhooks_of(context, None)
    if step.audience:
        webhooks += webhooks_of(context, step.audience)
    owed: list[Delivery] = [
        WebhookDelivery(webhook_id=webhook.id, event=step.event(), not_before=context.now)
        for webhook in webhooks
        if webhook.wants(step.entry.type)
    ]
    if mail := mail_about(context, step):
        to, letter = mail
        owed.append(MailDelivery(cause=step.entry.id, to=to, letter=letter, not_before=context.now))
    return [started(each, context.now) for each in owed]


def _groups(plans: list[_Plan]) -> Iterator[list[_Plan]]:
    """Yield the plans in groups, each of as many as one transaction holds."""
    group: list[_Plan] = []
    actions = weight = 0
    for plan in plans:
        puts = 1 + len(plan.deliveries or ())
        size = puts * plan.step.weight
        if group and (actions + puts > MOST_ACTIONS or weight + size > HEAVIEST_COMMIT):
            yield group
            group, actions, weight = [], 0, 0
        group.append(plan)
        actions, weight = actions + puts, weight + size
    if group:
        yield group


def _commit(context: Context, plans: list[_Plan]) -> set[Key]:
    tries = count()
    try:
        deliveries = context.atomically(lambda: _mark(context, plans, raced=next(tries) > 0))
    except Exception as error:  # noqa: BLE001 - one bad record must not hold up the rest
        if (half := len(plans) // 2) and not isinstance(error, BusyError):
            return _commit(context, plans[:half]) | _commit(context, plans[half:])
        log_failure("steps were not marked", error, key=list(plans[0].step.key), steps=len(plans))
        return {plan.step.key for plan in plans}
    try:
        queue(deliveries)
    except Exception as error:  # noqa: BLE001 - they are on record, and the sweep queues them
        log_failure("deliveries were not queued", error)
    return set()


def _mark(context: Context, plans: list[_Plan], *, raced: bool) -> list[Delivery]:
    """A step is written only over the revision that was read, so a first try need not reread."""
    if raced:
        context.tx.prefetch(*[plan.step.key for plan in plans])
    owed: list[Delivery] = []
    for plan in plans:
        step = (context.tx.get(Step, plan.step.key) if raced else None) or plan.step
        if not step.notified:
            owed += map(context.tx.put, plan.deliveries or ())
        marked = step.but(
            published=step.published or plan.published,
            notified=step.notified or plan.deliveries is not None,
            indexed=step.indexed or plan.indexed,
        )
        if marked != step:
            context.tx.put(marked)
    return owed
