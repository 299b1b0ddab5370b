"""The Lambda entry point."""

from typing import Any

from aws_lambda_powertools.utilities.batch import (
    BatchProcessor,
    EventType,
    process_partial_response,
)
from aws_lambda_powertools.utilities.batch.types import PartialItemFailureResponse
from aws_lambda_powertools.utilities.data_classes.sqs_event import SQSRecord
from aws_lambda_powertools.utilities.typing import LambdaContext

from tariffdesk.store.errors import BusyError
from tariffdesk.store.files import MESSAGE_FORMAT, enqueue
from tariffdesk.store.retrying import patiently
from tariffdesk.workflow.jobs import HasTime, work_on
from tariffdesk.workflow.telemetry import count, log_failure, logger

# For the batch that is under way when the time is up, or for a workbook to be written and stored.
SPARE_SECONDS = 75
PAUSES_WHEN_BUSY = (1, 10)


def handle(event: dict[str, Any], context: LambdaContext) -> PartialItemFailureResponse:
    # Raising would have Lambda log each error's message, which can quote a user's file.
    processor = BatchProcessor(EventType.SQS, raise_on_entire_batch_failure=False)
    answer = process_partial_response(event, _work, processor, context)
    count(ImporterMessages=len(event["Records"]), ImporterFailures=len(answer["batchItemFailures"]))
    return answer


def _work(record: SQSRecord, lambda_context: LambdaContext) -> None:
    def has_time() -> bool:
        return lambda_context.get_remaining_time_in_millis() > SPARE_SECONDS * 1000

    try:
        asked = record.json_body
        if asked["format"] > MESSAGE_FORMAT:
            raise ValueError("the message is from a later release")
        _work_on(asked["work"], asked["id"], has_time)
    except Exception as error:
        log_failure("work failed", error, message_id=record.message_id)
        raise
    logger.info("worked", extra={"job": asked["id"]})


def _work_on(kind: str, job_id: str, has_time: HasTime) -> None:
    """Takes a throttled job up again here, since its message would stay hidden for six minutes."""
    try:
        patiently(lambda: work_on(kind, job_id, has_time), PAUSES_WHEN_BUSY, has_time)
    except BusyError:
        if has_time():
            raise
        enqueue(kind, job_id)
