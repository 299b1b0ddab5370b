"""A table and a job queue in memory, so that the walk is fast and decides when each job runs."""

import json
from contextlib import contextmanager
from unittest.mock import patch

from tariffdesk.store.aws import client
from tariffdesk.store.transaction import MOST_BYTES
from tariffdesk.workflow import jobs, telemetry
from tests.lean_table import LeanTable


class Table(LeanTable):
    dropped = ()


class Queue:
    def __init__(self):
        self.messages = []

    def send(self, QueueUrl, MessageBody, **_):
        if QueueUrl.endswith("/imports"):
            self.messages.append(json.loads(MessageBody))

    def run_one(self, at=0, has_time=True):
        """Works on a job as the importer does. With no time, the job does one batch and queues."""
        message = self.messages.pop(at)
        jobs.work_on(message["work"], message["id"], lambda: has_time)


@contextmanager
def in_memory():
    """Yields the table and the queue. Files stay in moto's buckets."""
    queue = Queue()
    with (
        Table([], {}).in_use() as table,
        # A line of log and of metrics for each request would bury the story of a failure.
        patch.object(telemetry.logger, "info", lambda *_, **__: None),
        patch.object(telemetry, "_emit", lambda *_: None),
        patch.object(type(client("sqs")), "send_message", staticmethod(queue.send)),
    ):
        yield table, queue


@contextmanager
def hurried():
    """Makes each job and follow-up do one line and then stop, as if it were large."""
    # A batch leaves room for one more item of the largest size, so now it has none.
    with patch.multiple(jobs, ANSWER_SECONDS=0, LARGEST_ITEM=MOST_BYTES):
        yield
