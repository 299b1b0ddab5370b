"""Finds what is due, by index, and does it. Each task can be run twice, or late."""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial
from itertools import islice, takewhile

from tariffdesk.rules.errors import ExplainedError
from tariffdesk.schemas.claims import UNRESOLVED
from tariffdesk.store import indexes
from tariffdesk.store.admin import directory
from tariffdesk.store.admin.users import UserChanges
from tariffdesk.store.backlog import oldest_first, read_each
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.errors import IndexNotReadyError
from tariffdesk.store.jobs import Job, jobs_due_by
from tariffdesk.store.notifications.deliveries import Delivery, is_delivery
from tariffdesk.store.notifications.tasks import Task, enqueue
from tariffdesk.store.reading import BATCH
from tariffdesk.store.records import LAST, Key, Record, instant
from tariffdesk.store.steps import left_behind
from tariffdesk.workflow.admin.upgrade import upgrade
from tariffdesk.workflow.claims.daily_review import Unreadable, review_claims
from tariffdesk.workflow.claims.reminders import review_claim
from tariffdesk.workflow.claims.waiting import match_one
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.jobs import restart_if_dropped
from tariffdesk.workflow.ledger.month_end import sweep_bill
from tariffdesk.workflow.notifications.digest import send_digest
from tariffdesk.workflow.notifications.schedule import wake, without_queued
from tariffdesk.workflow.telemetry import log_failure, logger

REST_AFTER_FAILURE = timedelta(hours=1)


def sweep(new_context: Callable[[], Context], seconds: float) -> Counter[str]:
    """Do what is due, and count it. What there is no time for is still due at the next sweep."""
    stop_at, done = time.monotonic() + seconds, Counter[str]()
    tend, unreadable = partial(_tend, new_context, done), partial(_unreadable, done)

    def has_time() -> bool:
        if time.monotonic() > stop_at:
            done["unfinished"] = 1
        return not done["unfinished"]

    def tend_all(records: Iterator[Record]) -> None:
        for record in takewhile(lambda _: has_time(), records):
            tend(record)

    _attempt(done, "catching up on events", _chase_steps)
    # Deliveries wait, so that a receiver which is down holds up no month's end.
    deliveries: list[Key] = []
    due = _read(_due(new_context().now, deliveries), unreadable)
    _attempt(done, "what is due", lambda: tend_all(due))
    if deliveries and has_time():
        waiting = without_queued(_read(iter(deliveries), unreadable))
        _attempt(done, "the deliveries", lambda: tend_all(waiting))
    if not done["unfinished"]:
        review = partial(review_claims, new_context(), tend, unreadable, has_time)
        _attempt(done, "the daily review", review)
    if done["unfinished"]:
        return done
    _attempt(done, "the upgrade", lambda: upgrade(new_context, stop_at))
    _attempt(done, "noting the first open month", lambda: _note_first_month(new_context()))
    # Last, so that it has the figures that this day's review of the claims gave.
    _attempt(done, "the digest", lambda: send_digest(new_context()))
    return done


def restart_jobs(new_context: Callable[[], Context]) -> Counter[str]:
    """Queues the jobs that have paused. It is cheap, so it runs more often than the whole sweep."""
    done = Counter[str]()
    for job in jobs_due_by(new_context().now):
        _tend(new_context, done, job)
    return done


def _due(now: datetime, deliveries: list[Key]) -> Iterator[Key]:
    """Yield the keys that are due, oldest first. A delivery's key goes to `deliveries` instead."""
    for key in oldest_first(indexes.DUE, "DUE", instant(now) + LAST):
        if is_delivery(key):
            deliveries.append(key)
        else:
            yield key


def _read(keys: Iterator[Key], unreadable: Unreadable) -> Iterator[Record]:
    while chunk := list(islice(keys, BATCH)):
        records, faults = read_each(Record, chunk)
        for key, error in faults.items():
            unreadable(key, error)
        yield from records


def _unreadable(done: Counter[str], key: Key, error: Exception) -> None:
    log_failure("sweep cannot read a record", error, key=list(key))
    done["failed"] += 1


def _tend(new_context: Callable[[], Context], done: Counter[str], record: Record) -> None:
    context = new_context()
    try:
        _work_on(context, record)
        done["tended"] += 1
    except IndexNotReadyError:
        logger.info("not ready yet: a record waits for an index that DynamoDB is building")
    except Exception as error:  # noqa: BLE001 - one bad record must not hold up the rest
        log_failure("sweep failed on a record", error, key=list(record.key))
        done["failed"] += 1
        with suppress(ExplainedError):
            context.atomically(partial(_put_off, context, record))


def _attempt(done: Counter[str], name: str, work: Callable[[], object]) -> None:
    try:
        work()
    except IndexNotReadyError:
        logger.info(f"not ready yet: {name} waits for an index that DynamoDB is building")
    except Exception as error:  # noqa: BLE001 - it must not hold up the rest
        log_failure(f"sweep failed on {name}", error)
        done["failed"] += 1


def _note_first_month(context: Context) -> None:
    """Until it is on record, the first open month is always last month, and would move on."""

    def note() -> None:
        if (company := context.company).first_open is None:
            context.tx.put(company.but(first_open=company.open_from(context.today_everywhere())))

    context.atomically(note)


def _chase_steps() -> None:
    if any(left_behind()):
        enqueue([Task(do="catch_up")])


def _work_on(context: Context, record: Record) -> None:
    if isinstance(record, Bill):
        sweep_bill(context, record.id)
    elif isinstance(record, Claim):
        if not record.bill_id:
            context.atomically(partial(match_one, context, record.id))
        context.atomically(partial(review_claim, context, record.id))
    elif isinstance(record, Delivery):
        wake(context, record)
    elif isinstance(record, Job):
        restart_if_dropped(context, record)
    elif isinstance(record, UserChanges):
        directory.apply_changes()


def _put_off(context: Context, failed: Record) -> None:
    """Postpone a record that failed, or it would head every sweep and starve the others."""
    record = context.tx.get(Record, failed.key)
    is_open = isinstance(record, Claim) and record.status in UNRESOLVED
    if record and (is_open or getattr(record, "wake_at", None)):
        context.tx.put(record.but(wake_at=context.now + REST_AFTER_FAILURE))
