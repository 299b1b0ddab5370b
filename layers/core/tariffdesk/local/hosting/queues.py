"""SQS: a message stays in the journal until it is deleted."""

import threading
from typing import Any

from ministack.services import sqs

from tariffdesk.local.hosting.durable import or_stop
from tariffdesk.local.journal import Journal

_WRITES = ("SendMessage", "SendMessageBatch", "DeleteMessage", "DeleteMessageBatch")


class Queues:
    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._saving = threading.Lock()

    def restore(self) -> None:
        """Queue the saved messages. One that was being handled at the stop is due again at once."""
        handle, delete = sqs.handle_request, sqs._delete_messages_for_esm

        async def handle_and_save(*request: Any) -> Any:
            answer = await handle(*request)
            self.save()
            return answer

        def delete_and_save(*receipts: Any) -> None:
            delete(*receipts)
            self.save()

        with sqs._queues_lock:
            for message_id, saved in self._journal.section("message").items():
                url = sqs._queue_url(saved["queue"])
                if url in sqs._queues:
                    request = {
                        "MessageBody": saved["body"],
                        "MessageAttributes": saved["attributes"],
                    }
                    sqs._act_send_message(request, url)
                    sqs._queues[url]["messages"][-1] |= {
                        "id": message_id,
                        "visible_at": saved["due"],
                    }
            for action in _WRITES:
                sqs._HANDLERS[action] = _locked(sqs._HANDLERS[action])
            sqs.handle_request, sqs._delete_messages_for_esm = handle_and_save, delete_and_save

    def save(self) -> None:
        with self._saving, or_stop():
            with sqs._queues_lock:
                messages = {
                    message["id"]: {
                        "queue": url.rpartition("/")[2],
                        "body": message["body"],
                        "attributes": message["message_attributes"],
                        "due": 0 if message["receive_count"] else message["visible_at"],
                    }
                    for url, queue in sqs._queues.items()
                    for message in queue["messages"]
                }
            self._journal.mirror("message", messages)


def _locked(action: Any) -> Any:
    """The trigger's thread replaces a queue's list, which would drop a message added meanwhile."""

    def handle(*request: Any) -> Any:
        with sqs._queues_lock:
            return action(*request)

    return handle
