"""Carries changes to users from the table to Cognito. One that fails stays on record."""

from datetime import timedelta
from functools import partial

from tenacity import Retrying, retry_if_result, stop_after_delay, wait_fixed

from directory import pool
from tariffdesk.store.admin.users import UserChange, UserChanges
from tariffdesk.workflow.admin.revocation import note_applied
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.jobs import for_seconds
from tariffdesk.workflow.roles import SYSTEM
from tariffdesk.workflow.telemetry import log_failure

# Longer than the function can run, so a lock runs out only if its holder is gone.
LOCK = timedelta(seconds=45)
WAIT_SECONDS = 4
WORK_SECONDS = 15


class NotAppliedError(Exception):
    """Raised once the rest is done, so that the function's error alarm goes off."""


def apply_changes() -> None:
    has_time, applied, failed = for_seconds(WORK_SECONDS), dict[str, UserChange](), 0
    if not (pending := _wait_for_lock()):
        return
    try:
        # The newest first, as someone is waiting for it.
        for name, change in reversed(pending.items()):
            if not has_time():
                break
            try:
                pool.apply(change)
                applied[name] = change
            except Exception as error:  # noqa: BLE001 - one user must not hold up the rest
                log_failure("a change to a user did not reach Cognito", error, user=name)
                failed += 1
    finally:
        context = Context(SYSTEM)
        context.atomically(partial(_unlock, context, applied))
    if failed:
        raise NotAppliedError


def _wait_for_lock() -> dict[str, UserChange]:
    """What is to be applied. Nothing, if another worker keeps the lock."""

    def lock() -> dict[str, UserChange] | None:
        context = Context(SYSTEM)
        return context.atomically(partial(_lock, context))

    return (
        Retrying(
            retry=retry_if_result(lambda pending: pending is None),
            stop=stop_after_delay(WAIT_SECONDS),
            wait=wait_fixed(0.1),
            retry_error_callback=lambda _: {},
        )(lock)
        or {}
    )


def _lock(context: Context) -> dict[str, UserChange] | None:
    changes = context.tx.get(UserChanges, UserChanges.at())
    if not (changes and changes.pending):
        return {}
    if changes.locked_until and changes.locked_until > context.now:
        return None
    return context.tx.put(changes.but(locked_until=context.now + LOCK)).pending


def _unlock(context: Context, applied: dict[str, UserChange]) -> None:
    """A user who was changed again meanwhile stays pending."""
    changes = context.tx.get(UserChanges, UserChanges.at()) or UserChanges()
    left = {name: each for name, each in changes.pending.items() if applied.get(name) != each}
    context.tx.put(changes.but(pending=left, locked_until=None))
    note_applied(context, changes.pending.keys() - left.keys())
