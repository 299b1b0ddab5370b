"""The messages on the delivery queue. Each only points at work that the table records."""

import os
from collections.abc import Sequence
from typing import Literal

from tariffdesk.store.aws import reaching
from tariffdesk.store.errors import BusyError
from tariffdesk.store.records import Key, Part

LONGEST_DELAY = 900
_BATCH = 10


class Task(Part):
    format: Literal[1] = 1
    # Try a delivery, start one afresh, or announce the steps that the stream has not.
    do: Literal["deliver", "restart", "catch_up"]
    key: Key | None = None
    turn: int = 0


def enqueue(tasks: Sequence[Task], delay: int = 0) -> None:
    for start in range(0, len(tasks), _BATCH):
        entries = [
            {"Id": str(number), "MessageBody": task.model_dump_json(), "DelaySeconds": delay}
            for number, task in enumerate(tasks[start : start + _BATCH])
        ]
        with reaching("sqs") as sqs:
            queue = os.environ["DELIVERY_QUEUE_URL"]
            if sqs.send_message_batch(QueueUrl=queue, Entries=entries).get("Failed"):
                raise BusyError("The delivery queue refused a message.")


def is_backed_up() -> bool:
    """Whether messages are waiting for a worker."""
    name = "ApproximateNumberOfMessages"
    with reaching("sqs") as sqs:
        queue = os.environ["DELIVERY_QUEUE_URL"]
        found = sqs.get_queue_attributes(QueueUrl=queue, AttributeNames=[name])
    return int(found["Attributes"][name]) > 0


def bury(task: Task) -> None:
    """Put a task among the dead letters, which raises their alarm."""
    with reaching("sqs") as sqs:
        queue = os.environ["DELIVERY_DEAD_LETTERS_URL"]
        sqs.send_message(QueueUrl=queue, MessageBody=task.model_dump_json())
