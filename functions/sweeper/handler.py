"""The Lambda entry point."""

from typing import Any

from aws_lambda_powertools.utilities.typing import LambdaContext

from tariffdesk.workflow.context import Context
from tariffdesk.workflow.roles import SYSTEM
from tariffdesk.workflow.sweep import restart_jobs, sweep
from tariffdesk.workflow.telemetry import count, count_for_alarm, failures_logged, logger

# For the task that is under way when the time is up.
SPARE_SECONDS = 45


class SweepError(Exception):
    """Raised once the rest is done, so that the function's error alarm goes off."""


def handle(event: dict[str, Any], context: LambdaContext) -> dict[str, int]:
    seconds = context.get_remaining_time_in_millis() / 1000 - SPARE_SECONDS
    with failures_logged("the sweep failed"):
        if event.get("only") == "jobs":
            return dict(restart_jobs(lambda: Context(SYSTEM)))
        done = sweep(lambda: Context(SYSTEM), seconds)
    logger.info("swept", extra=done)
    count(Swept=done["tended"], SweepFailures=done["failed"], SweepUnfinished=done["unfinished"])
    count_for_alarm(SweepUnfinished=done["unfinished"])
    if done["failed"]:
        raise SweepError(f"{done['failed']} records failed; the log names them")
    return dict(done)
