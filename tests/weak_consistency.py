"""Imposes on moto what DynamoDB documents and its emulators hide, from a seed.

- Indexes lag, and an item whose index key changes leaves its old place before it takes the new.
- Other readers see a commit item by item, and a query or a batch read is not one snapshot.
- A transaction is canceled if it meets another on any item, and now and then for no reason.

Workers are threads, but only one runs at a time, and they change over at AWS calls and sleeps.
So a seed always gives the same order of turns.
"""

import random
import threading
import time
from collections import defaultdict, deque
from functools import cached_property

import pytest
from botocore.client import BaseClient
from botocore.exceptions import ClientError

from tests.app import aws, table_definition

_sleep = time.sleep
TABLE, INDEXES = "tariffdesk", "lagging-indexes"


def key_of(action):
    [request] = action.values()
    item = request.get("Key") or request["Item"]
    return item["pk"]["S"], item["sk"]["S"]


def _notation(key):
    return {"pk": {"S": key[0]}, "sk": {"S": key[1]}}


def _index_keys(item):
    return {name: v for name, v in (item or {}).items() if name.endswith(("pk", "sk"))}


def _cached_without_a_lock(self, instance, owner=None):
    """Python 3.11 locks a cached property for all instances, so a paused worker would block all."""
    if instance is None:
        return self
    vars(instance)[self.attrname] = value = self.func(instance)
    return value


def conflict(operation, conflicting):
    reasons = [{"Code": "TransactionConflict" if each else "None"} for each in conflicting]
    error = {"Code": "TransactionCanceledException", "Message": ""}
    return ClientError({"Error": error, "CancellationReasons": reasons}, operation)


class WeakDynamoDB:
    def __init__(self, seed, conflicts=0.05, longest_stall=60):
        self.random, self.conflicts, self.longest_stall = (
            random.Random(seed),
            conflicts,
            longest_stall,
        )
        self.real, self.client = BaseClient._make_api_call, aws("dynamodb")
        self.held, self.lagging = set(), defaultdict(deque)
        self.turns, self.now = {}, 0.0
        self.canceled = self.partly_visible = 0

    def run(self, *workers):
        """Runs the functions side by side, and raises the first error that any of them met."""
        self._copy_indexes()
        errors, ended = [], threading.Semaphore(0)

        def work(worker):
            self.turns[threading.current_thread()].acquire()
            try:
                worker()
            except BaseException as error:  # noqa: BLE001 - raised again below
                errors.append(error)
            del self.turns[threading.current_thread()]
            (self.random.choice(list(self.turns.values())) if self.turns else ended).release()

        threads = [threading.Thread(target=work, args=[each], daemon=True) for each in workers]
        self.turns = {thread: threading.Semaphore(0) for thread in threads}
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(BaseClient, "_make_api_call", lambda *call: self._intercept(*call))
            patch.setattr(time, "sleep", self.pause)
            patch.setattr(cached_property, "__get__", _cached_without_a_lock)
            patch.setattr(time, "monotonic", lambda: self.now)
            for thread in threads:
                thread.start()
            self.turns[threads[0]].release()
            ended.acquire()
        self.client.delete_table(TableName=INDEXES)
        if errors:
            raise errors[0]

    def pause(self, seconds=0.002):
        """Gives any worker the next turn."""
        if threading.current_thread() not in self.turns:
            # A library's own background thread sleeps as it would have.
            return _sleep(seconds)
        self.now += min(seconds, 0.02)
        self._catch_up()
        own = self.turns[threading.current_thread()]
        if (following := self.random.choice(list(self.turns.values()))) is not own:
            following.release()
            own.acquire()

    def _call(self, operation, **request):
        return self.real(self.client, operation, request)

    def _intercept(self, client, operation, request):
        if client.meta.service_model.service_name != "dynamodb":
            return self.real(client, operation, request)
        self.pause()
        if operation == "TransactWriteItems":
            return self._commit(request["TransactItems"])
        self.partly_visible += bool(self.held)
        if operation == "BatchGetItem":
            keys = request["RequestItems"][TABLE]["Keys"]
            found = [self._get(key, pausing=True) for key in self.random.sample(keys, len(keys))]
            return {"Responses": {TABLE: [item for item in found if item]}}
        if operation == "Query":
            limit = min(request.get("Limit", 100), self.random.choice([1, 3, 100]))
            table = INDEXES if "IndexName" in request else TABLE
            return self._call(operation, **request | {"TableName": table, "Limit": limit})
        return self._call(operation, **request)

    def _get(self, key, pausing=False):
        if pausing and self.random.random() < 0.3:
            self.pause()
        return self._call("GetItem", TableName=TABLE, Key=key).get("Item")

    def _commit(self, actions):
        keys = [key_of(action) for action in actions]
        conflicting = [key in self.held for key in keys]
        if any(conflicting) or self.random.random() < self.conflicts:
            self.canceled += 1
            raise conflict("TransactWriteItems", conflicting if any(conflicting) else [True])
        # Worked out at once, then undone, and shown again an item at a time.
        before = {key: self._get(_notation(key)) for key in keys}
        answer = self._call("TransactWriteItems", TransactItems=actions)
        after = {key: self._get(_notation(key)) for key in keys}
        changed = {key for key in keys if before[key] != after[key]}
        for key in changed:
            self._write(TABLE, key, before[key])
        self.held |= set(keys)
        stalled = self.random.choice(keys) if self.random.random() < 0.5 else None
        for key in sorted(self.random.sample(keys, len(keys)), key=lambda key: key == stalled):
            for _ in range(self.random.randint(1, self.longest_stall) if key == stalled else 1):
                self.pause(0.001)
            if key in changed:
                self._write(TABLE, key, after[key])
                self._lag(key, _index_keys(before[key]), _index_keys(after[key]))
            self.held.remove(key)
        return answer

    def _write(self, table, key, item):
        if item:
            self._call("PutItem", TableName=table, Item=item)
        else:
            self._call("DeleteItem", TableName=table, Key=_notation(key))

    def _copy_indexes(self):
        self.client.create_table(TableName=INDEXES, **table_definition())
        for page in self.client.get_paginator("scan").paginate(TableName=TABLE):
            for item in page["Items"]:
                if len(keys := _index_keys(item)) > 2:
                    self.client.put_item(TableName=INDEXES, Item=keys)
        self.lagging.clear()

    def _lag(self, key, old, new):
        if old != new and max(len(old), len(new)) > 2:
            moved = {name[:-3] for name in old if "_" in name and old[name] != new.get(name)}
            if moved:
                self.lagging[key].append({n: v for n, v in old.items() if n[:-3] not in moved})
            self.lagging[key].append(new)

    def _catch_up(self):
        if self.lagging and self.random.random() < 0.2:
            key = self.random.choice(list(self.lagging))
            self._write(INDEXES, key, self.lagging[key].popleft())
            if not self.lagging[key]:
                del self.lagging[key]
