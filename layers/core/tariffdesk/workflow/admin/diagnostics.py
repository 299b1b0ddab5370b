"""Looks for signs that a part of the stack has stopped. It only reads."""

from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from functools import partial
from itertools import islice
from typing import TypeVar, get_args

from tariffdesk import __version__
from tariffdesk.schemas.diagnostics import Backlog, Diagnostics, Probe
from tariffdesk.store import indexes
from tariffdesk.store.admin.probes import BUCKETS, probe_bucket, probe_index
from tariffdesk.store.admin.upgrade import Upgrade
from tariffdesk.store.backlog import oldest_first, read_each
from tariffdesk.store.errors import IndexNotReadyError
from tariffdesk.store.imports.imports import Import
from tariffdesk.store.jobs import Job
from tariffdesk.store.notifications.deliveries import Delivery
from tariffdesk.store.records import LAST, Index, Record, instant
from tariffdesk.store.steps import Step, left_behind
from tariffdesk.tariffs.repository import SHIPPED
from tariffdesk.workflow.admin.upgrade import PASSES
from tariffdesk.workflow.claims.daily_review import unreviewed
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.roles import FINANCE
from tariffdesk.workflow.tariffs.versions import file_has_changed
from tariffdesk.workflow.telemetry import log_failure

T = TypeVar("T")
# Three sweeps.
LATE_AFTER = timedelta(minutes=15)
MOST_READ = 300


@use_case(FINANCE)
def get_diagnostics(context: Context) -> Diagnostics:
    """Whether the indexes and buckets answer, and what work is late. Nothing is stored."""
    tariffs, late = context.tariffs, context.now - LATE_AFTER
    due, steps = _attempt("due", partial(_due_soon, context.now)), _attempt("events", _unannounced)

    claims = _attempt("review", partial(unreviewed, context, late, MOST_READ)) or []

    def backlog(
        waiting_since: Callable[[Record], datetime | None], more: Iterable[datetime] = ()
    ) -> Backlog | None:
        if due is None:
            return None
        times = [since for each in due if (since := waiting_since(each)) and since < late]
        return _backlog([*times, *more])

    upgrade = context.tx.get(Upgrade, Upgrade.at())
    return Diagnostics(
        version=__version__,
        migrating=not (upgrade and upgrade.finished and PASSES.keys() <= set(upgrade.passes)),
        caller=context.actor.name,
        role=context.actor.role,
        own_tariffs=[each for each in tariffs.ids() if tariffs.file(each).path.parent != SHIPPED],
        ignored_files=[each for each in tariffs.ids() if file_has_changed(context, each)],
        indexes=[_probe(name, partial(probe_index, name)) for name in get_args(Index)],
        buckets=[_probe(name, partial(probe_bucket, name)) for name in BUCKETS],
        sweep=backlog(_due_for_the_sweep, claims),
        events=None if steps is None else _backlog(step.entry.at for step in steps),
        jobs=backlog(_never_taken_up),
        deliveries=backlog(lambda each: each.not_before if isinstance(each, Delivery) else None),
    )


def _attempt(name: str, read: Callable[[], T]) -> T | None:
    try:
        return read()
    except IndexNotReadyError:
        return None
    except Exception as error:  # noqa: BLE001 - one part that fails must not hide the others
        log_failure("a diagnostic read failed", error, part=name)
        return None


def _probe(name: str, read: Callable[[], None]) -> Probe:
    def probe() -> Probe:
        try:
            read()
        except IndexNotReadyError:
            return Probe(name=name, answers=False, building=True)
        return Probe(name=name, answers=True, building=False)

    return _attempt(name, probe) or Probe(name=name, answers=False, building=False)


def _due_soon(now: datetime) -> list[Record]:
    """The sweep puts off what it queues again, so work that a queue is losing is never past due."""
    keys = oldest_first(indexes.DUE, "DUE", instant(now + LATE_AFTER) + LAST)
    return read_each(Record, islice(keys, MOST_READ))[0]


def _unannounced() -> list[Step]:
    steps, _ = read_each(Step, islice(left_behind(), MOST_READ))
    return [step for step in steps if not (step.published and step.notified)]


def _due_for_the_sweep(record: Record) -> datetime | None:
    """The sweep leaves a queued delivery alone while its queue is backed up."""
    return None if isinstance(record, Delivery) and record.is_queued else record.due_at()


def _never_taken_up(job: Record) -> datetime | None:
    if not isinstance(job, Job) or job.status != "queued":
        return None
    if isinstance(job, Import):
        # One that has landed rows is queued between its steps, or was started again.
        return None if job.processed else job.uploaded_at
    return job.requested_at


def _backlog(times: Iterable[datetime]) -> Backlog:
    found = list(times)
    return Backlog(late=len(found), since=min(found, default=None))
