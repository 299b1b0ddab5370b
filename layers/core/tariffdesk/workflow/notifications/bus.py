"""Puts events on the EventBridge bus."""

import os
from collections.abc import Sequence

from botocore.exceptions import ClientError

from tariffdesk.schemas.events import Event
from tariffdesk.store.aws import reaching
from tariffdesk.store.errors import BusyError
from tariffdesk.workflow.telemetry import log_failure, logger

SOURCE = "tariffdesk"
BATCH = 10


def publish(events: Sequence[Event]) -> set[str]:
    """Put the events on the bus, and return the ids of those that it took."""
    taken: set[str] = set()
    try:
        for start in range(0, len(events), BATCH):
            taken |= _put(events[start : start + BATCH])
    except BusyError as error:
        # To wait out the time-outs of every batch would hold up the webhooks and the mail.
        log_failure("the bus did not answer", error)
    return taken


def _put(events: Sequence[Event]) -> set[str]:
    entries = [
        {
            "EventBusName": os.environ["EVENT_BUS"],
            "Source": SOURCE,
            "DetailType": event.type,
            "Time": event.at,
            "Detail": event.model_dump_json(),
        }
        for event in events
    ]
    try:
        with reaching("events") as bus:
            results = bus.put_events(Entries=entries)["Entries"]
    except ClientError as error:
        # One bad entry can fail the whole call.
        if len(events) > 1:
            return {taken for event in events for taken in _put([event])}
        results = [{"ErrorCode": error.response["Error"]["Code"]}]
    # The call succeeds even if every entry fails.
    taken = set()
    for event, result in zip(events, results, strict=False):
        if code := result.get("ErrorCode"):
            logger.error("the bus refused an event", extra={"event_id": event.id, "code": code})
        else:
            taken.add(event.id)
    return taken
