"""The Lambda entry point, for the table's stream and for the delivery queue."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

from aws_lambda_powertools.utilities.typing import LambdaContext

from tariffdesk.store.notifications.tasks import Task
from tariffdesk.store.reading import key_of
from tariffdesk.store.table import connect
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.notifications.announcing import announce, catch_up
from tariffdesk.workflow.notifications.delivering import deliver, restart
from tariffdesk.workflow.roles import SYSTEM
from tariffdesk.workflow.telemetry import count, failures_logged, log_failure

Json = dict[str, Any]
CATCH_UP_SECONDS = 60


class CatchUpError(Exception):
    """Some steps still fail. The log names them."""


def handle(event: Json, lambda_context: LambdaContext) -> Json:
    with failures_logged("a batch failed"):
        records = event["Records"]
        from_stream = [each["dynamodb"] for each in records if "dynamodb" in each]
        failed = _steps(from_stream) if from_stream else _messages(records)
    return {"batchItemFailures": [{"itemIdentifier": each} for each in failed]}


def _steps(changes: list[Json]) -> list[str]:
    """Only the keys are used: the table knows whether a step has been announced already."""
    failed = announce(Context(SYSTEM), [key_of(change["Keys"]) for change in changes])
    count(Steps=len(changes), StepFailures=len(failed))
    return [change["SequenceNumber"] for change in changes if key_of(change["Keys"]) in failed]


def _messages(messages: list[Json]) -> list[str]:
    """Side by side, so that one carrier's slow receiver keeps no other waiting."""
    # The threads then share one client.
    _ = connect().client
    with ThreadPoolExecutor(max(len(messages), 1)) as pool:
        done = list(pool.map(_message, messages))
    count(Messages=len(messages), MessageFailures=done.count(False))
    return [each["messageId"] for each, ok in zip(messages, done, strict=True) if not ok]


def _message(message: Json) -> bool:
    try:
        _run(Context(SYSTEM), Task.model_validate_json(message["body"]))
    except Exception as error:  # noqa: BLE001 - one bad message must not hold up the rest
        log_failure("a message failed", error, message_id=message["messageId"])
        return False
    return True


def _run(context: Context, task: Task) -> None:
    if task.do == "deliver" and task.key:
        deliver(context, task.key, task.turn)
    elif task.do == "restart" and task.key:
        restart(context, task.key)
    elif task.do != "catch_up":
        raise ValueError("the message names no delivery")
    elif catch_up(context, CATCH_UP_SECONDS):
        raise CatchUpError
