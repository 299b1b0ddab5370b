"""The one resumable job, for work that outgrows a transaction.

`walk` does as many lines as one transaction holds, and `in_batches` commits one transaction after
another. Progress commits with the work, so a crash repeats nothing. A stored job keeps its progress
on its own record, and a follow-up keeps it on the bill. The sweep takes up either if it is dropped.
"""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime
from typing import TypedDict, TypeVar

from tariffdesk.rules.errors import RefusalError
from tariffdesk.store import files
from tariffdesk.store.errors import BusyError, LostRaceError
from tariffdesk.store.jobs import STALLED_AFTER, Job, Requester
from tariffdesk.store.records import Key
from tariffdesk.store.retrying import patiently
from tariffdesk.store.table import LARGEST_ITEM
from tariffdesk.store.transaction import have_changed
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.errors import NotFoundError
from tariffdesk.workflow.lookup import LONGEST_ID
from tariffdesk.workflow.operations import HasTime as HasTime
from tariffdesk.workflow.operations import declared
from tariffdesk.workflow.roles import SYSTEM, Actor
from tariffdesk.workflow.telemetry import log_failure

J = TypeVar("J", bound=Job)
T = TypeVar("T")
R = TypeVar("R")

MOST_TRIES = 6
# How long a request works on what its step began, before it leaves the rest.
REQUEST_SECONDS = 8
# Of the gateway's 30, with room for the batch that is then under way.
ANSWER_SECONDS = 22
# What a batch keeps for the record of its progress.
SPARE_ACTIONS = 3
PAUSES_WHEN_BUSY = (0.1, 0.5, 2)

_answer_at = ContextVar("answer_at", default=math.inf)


class StalledError(Exception):
    """Leaves the job's message to the dead-letter queue, and so to its alarm."""


def for_seconds(seconds: float) -> HasTime:
    """Return a test of whether time is left. Within a request, time ends when the answer is due."""
    stop_at = min(time.monotonic() + seconds, _answer_at.get())
    return lambda: time.monotonic() < stop_at


@contextmanager
def answering() -> Iterator[None]:
    """Set a request's deadline. The jobs and follow-ups that its step begins share that time."""
    token = _answer_at.set(time.monotonic() + ANSWER_SECONDS)
    try:
        yield
    finally:
        _answer_at.reset(token)


def fill(
    context: Context, items: Iterable[T], do: Callable[[T], R], spare: int = SPARE_ACTIONS
) -> list[R]:
    """Does the first items, as many as the transaction has actions and bytes for, and at least one.

    The item that does not fit is undone, so `do` must change nothing but the transaction.
    """
    tx, done = context.tx, list[R]()
    for item in items:
        undo, before = tx.savepoint(), len(tx)
        result = do(item)
        if done and not tx.has_room(spare, LARGEST_ITEM):
            undo()
            break
        done.append(result)
        # Another like it would not fit, so it is not worked out only to be undone.
        if not tx.has_room(spare + len(tx) - before):
            break
    return done


def walk(
    context: Context,
    lines: Iterable[T],
    do: Callable[[T], R],
    skip: Callable[[T, RefusalError], R],
    spare: int = SPARE_ACTIONS,
) -> list[R]:
    """Does as many of a job's lines as fit, like `fill`. A line that is refused is undone, and
    `skip` records why, so that it holds up no other. `skip` may raise the refusal instead.
    """
    tx, read_by_refused = context.tx, dict[Key, int]()

    def attempt(line: T) -> R:
        undo = tx.savepoint()
        try:
            result = do(line)
            # This refuses a record that has grown too large to store.
            tx.has_room()
        except RefusalError as refusal:
            read_by_refused.update(tx.revisions_read)
            undo()
            return skip(line, refusal)
        return result

    done = fill(context, lines, attempt, spare)
    # Reads on both sides of another's commit can show a state that never was. A line must not be
    # skipped for that, so the transaction runs again.
    if have_changed(read_by_refused):
        raise LostRaceError
    return done


def in_batches(context: Context, batch: Callable[[], bool], has_time: HasTime) -> bool:
    """Commits `batch` again and again while it answers that more is left. True if it finished.

    A throttled batch is tried again. It may have committed, so it must read its progress afresh.
    """
    while patiently(lambda: context.atomically(batch), PAUSES_WHEN_BUSY, has_time):
        if not has_time():
            return False
    return True


def follow_up(context: Context, name: str, bill_id: str) -> None:
    do = declared()[name].follow_up
    assert do, f"{name} is not a follow-up"
    do(context, bill_id)


def work_on(kind: str, job_id: str, has_time: HasTime) -> None:
    work = declared()[kind].work
    assert work, f"{kind} is not a job"
    work(job_id, has_time)


def start(context: Context, job: J) -> J:
    """Stores a job. The request begins its work, so a small one is done before the answer comes."""
    if job.under_way:
        context.afterwards(lambda _: _begin(job))
    return context.tx.put(job.but(touched_at=context.now))


def _begin(job: Job) -> None:
    try:
        work_on(job.kind, job.id, for_seconds(REQUEST_SECONDS))
    except BusyError as error:
        log_failure("a job was handed over after a throttle", error, job=job.id)
        files.enqueue(job.kind, job.id)


def resume(
    kind: type[J],
    advance: Callable[[Context, J], J],
    job_id: str,
    has_time: HasTime,
    *,
    defers_follow_ups: bool = False,
    import_id: str | None = None,
) -> None:
    """Works on a job in its requester's name, and queues what there is no time for.

    `advance` does one transaction's worth, and gives the job as it then stands.
    """
    context = Context(SYSTEM, defers_follow_ups=defers_follow_ups, import_id=import_id)

    def batch() -> bool:
        job = context.tx.get(kind, kind.at(job_id))
        if job is None or not job.under_way:
            return False
        context.actor, context.now = actor_of(job), Context(SYSTEM).now
        return context.tx.put(advance(context, job).but(touched_at=context.now)).under_way

    if not in_batches(context, batch, has_time):
        files.enqueue(kind.kind, job_id)


def requester(context: Context) -> Requester:
    return Requester.model_validate(context.actor, from_attributes=True)


class Asked(TypedDict):
    requester: Requester
    requested_at: datetime
    touched_at: datetime


def asked_now(context: Context) -> Asked:
    """Return the fields with which every new job says who asked for it, and when."""
    return Asked(requester=requester(context), requested_at=context.now, touched_at=context.now)


def actor_of(job: Job) -> Actor:
    return Actor(**dict(job.requester))


def job_for(context: Context, kind: type[J], job_id: str) -> J:
    job = context.tx.get(kind, kind.at(job_id[:LONGEST_ID]))
    if job is None or not context.actor.sees(job.carrier):
        raise NotFoundError(f"There is no {kind.kind} {job_id[:LONGEST_ID]}.")
    return job


def queue(context: Context, job: J) -> J:
    """Stores a job for the importer. If its message is lost, the sweep sends another."""
    context.afterwards(lambda _: files.enqueue(job.kind, job.id))
    return context.tx.put(job.but(touched_at=context.now))


def take_up(context: Context, kind: type[J], job_id: str) -> J | None:
    """Counts a try at a job whose file may crash its worker. None if nothing is left to do.

    The try is counted first, as a crash cannot count it.
    """

    def count() -> J | None:
        job = context.tx.get(kind, kind.at(job_id))
        if job is None or not job.under_way:
            return job
        status = "running" if job.tries < MOST_TRIES else "stalled"
        return context.tx.put(job.but(status=status, tries=job.tries + 1, touched_at=context.now))

    job = context.atomically(count)
    if job and job.status == "stalled":
        raise StalledError(job_id)
    return job if job and job.status == "running" else None


def restart_if_dropped(context: Context, listed: Job) -> None:
    """Queues a job again that no worker has touched for a while."""

    def restart() -> None:
        job = context.tx.get(Job, listed.key)
        if job is None or (due_at := job.due_at()) is None or due_at > context.now:
            return
        context.afterwards(lambda _: files.enqueue(job.kind, job.id))
        # Until then a slow worker may still be at it, and a write would cost it its race.
        if context.now - job.touched_at >= STALLED_AFTER:
            context.tx.put(
                job.but(restarted_at=context.now, restarts_in_vain=job.idle_restarts + 1)
            )

    context.atomically(restart)
