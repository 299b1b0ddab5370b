"""A stand-in for the table that holds many copies of a few records, and answers at once.

moto goes through the whole table for each query. This keeps each partition sorted, and pages as
DynamoDB does: at `Limit`, or at 1 MB. It knows only the requests that the store makes.
"""

import json
import re
from base64 import b64decode, b64encode
from bisect import bisect_left, insort
from collections import defaultdict
from contextlib import contextmanager
from unittest.mock import patch

from botocore.client import BaseClient
from botocore.exceptions import ClientError

TABLE = "tariffdesk"
PAGE_BYTES = 1_000_000
# In a model, where a copy has its own number, and where it has its account's.
OWN, ACCOUNT = "@@@@@@", "^^^^^^"
COPIES_AN_ACCOUNT = 50
_IDS = re.compile(r"\b(?:bil|clm|evt|led|pay)_[0-9a-f]+")


def _dumped(item):
    return json.dumps(item, default=lambda packed: b64encode(packed).decode())


def _filled(text, number):
    if number is None:
        return text
    return text.replace(OWN, f"{number:06}").replace(ACCOUNT, f"{number // COPIES_AN_ACCOUNT:06}")


def _key(item):
    return item["pk"]["S"], item["sk"]["S"]


class LeanTable:
    # To save memory, it drops the partitions that reports and closes never read.
    dropped = ("FEED#", "EVENT#", "UNANNOUNCED#", "QUEUE#", "DUE#", "SEARCH#")

    def __init__(self, items, copies):
        """`copies` says, for each model account, how often it is there. Other items are there once.

        A model account's number must end in ACCOUNT, and its invoice numbers in OWN.
        """
        self.items, self.partitions = {}, defaultdict(list)
        self.calls = self.read = 0
        owners = {
            each: account
            for item in items
            for account in copies
            if item["kind"]["S"] in ("bill", "claim") and account in item["body"]["S"]
            for each in _IDS.findall(item["pk"]["S"])
        }
        for item in items:
            key = " ".join(_key(item))
            owner = next((each for each in copies if each in key), None)
            owner = owner or next(filter(None, map(owners.get, _IDS.findall(key))), None)
            if owner is None:
                self._add(_dumped(item), [None])
            else:
                step = COPIES_AN_ACCOUNT if item["kind"]["S"] == "account" else 1
                self._add(_IDS.sub(rf"\g<0>{OWN}", _dumped(item)), range(0, copies[owner], step))
        for rows in self.partitions.values():
            rows.sort()

    def _places(self, item):
        """Its index (None for the table itself), partition and sort key, wherever it is listed."""
        names = [name.removesuffix("pk") for name in item if name.endswith("pk")]
        found = [(n[:-1] or None, item[f"{n}pk"]["S"], item[f"{n}sk"]["S"]) for n in names]
        return [place for place in found if not place[1].startswith(self.dropped)]

    def _add(self, text, numbers):
        item = json.loads(text)
        (pk, sk), places = _key(item), self._places(item)
        for number in numbers if places else ():
            key = _filled(pk, number), _filled(sk, number)
            if key not in self.items:
                self.items[key] = text, number
                for index, partition, order in places:
                    row = _filled(order, number), key
                    self.partitions[index, _filled(partition, number)].append(row)

    @contextmanager
    def in_use(self):
        """Answers DynamoDB's calls, and counts those of every service."""
        real = BaseClient._make_api_call

        def make_call(client, operation, request):
            self.calls += 1
            if client.meta.service_model.service_name != "dynamodb":
                return real(client, operation, request)
            return getattr(self, operation)(**request)

        with patch.object(BaseClient, "_make_api_call", make_call):
            yield self

    def get(self, key):
        item = json.loads(_filled(*self.items[key])) if key in self.items else None
        if item and "packed" in item:
            item["packed"]["B"] = b64decode(item["packed"]["B"])
        return item

    def put(self, key, item):
        for index, partition, order in self._places(self.get(key) or {}):
            rows = self.partitions[index, partition]
            del rows[bisect_left(rows, (order, key))]
        self.items.pop(key, None)
        if places := self._places(item or {}):
            self.items[key] = _dumped(item), None
        for index, partition, order in places:
            insort(self.partitions[index, partition], (order, key))

    def GetItem(self, Key, **_):
        self.read += 1
        return {"Item": item} if (item := self.get(_key(Key))) else {}

    def BatchGetItem(self, RequestItems, **_):
        keys = RequestItems[TABLE]["Keys"]
        assert len(keys) <= 100
        self.read += len(keys)
        return {"Responses": {TABLE: [item for key in keys if (item := self.get(_key(key)))]}}

    def BatchWriteItem(self, RequestItems, **_):
        for item in (each["PutRequest"]["Item"] for each in RequestItems[TABLE]):
            self.put(_key(item), item)
        return {}

    def Query(self, **request):
        values, index = request["ExpressionAttributeValues"], request.get("IndexName")
        names = re.findall(r":\d+", request["KeyConditionExpression"])
        partition, *low, high = (values[name]["S"] for name in names)
        rows = self.partitions.get((index, partition), [])
        first, end = bisect_left(rows, ("".join(low),)), bisect_left(rows, (high + "\0",))
        forward, start = request.get("ScanIndexForward", True), request.get("ExclusiveStartKey")
        if start and forward:
            first = bisect_left(rows, (start["order"], (*_key(start), "")))
        elif start:
            end = bisect_left(rows, (start["order"], _key(start)))
        found, room = [], PAGE_BYTES
        for order, key in (rows[at] for at in range(first, end)[:: 1 if forward else -1]):
            keys = {"pk": {"S": key[0]}, "sk": {"S": key[1]}}
            listed = {f"{index}_pk": {"S": partition}, f"{index}_sk": {"S": order}}
            found.append(keys | listed if index else self.get(key))
            self.read += 1
            room -= 200 if index else len(self.items[key][0])
            if room < 0 or len(found) == request.get("Limit"):
                return {"Items": found, "LastEvaluatedKey": keys | {"order": order}}
        return {"Items": found}

    def TransactWriteItems(self, TransactItems, **_):
        actions = [each for action in TransactItems for each in action.items()]
        assert len(actions) <= 100
        if not all(name == "Update" or self._holds(request) for name, request in actions):
            error = {"Code": "TransactionCanceledException", "Message": ""}
            reasons = [{"Code": "ConditionalCheckFailed"}] * len(actions)
            raise ClientError({"Error": error, "CancellationReasons": reasons}, "Transact")
        for name, request in actions:
            key = _key(request.get("Item") or request["Key"])
            if name == "Update":
                self._count(key, request)
            elif name != "ConditionCheck":
                self.put(key, request.get("Item"))
        return {}

    def _holds(self, request):
        """Each condition is on a revision, or on there being no item."""
        stored = self.get(_key(request.get("Item") or request["Key"])) or {}
        wanted = next(iter(request.get("ExpressionAttributeValues", {}).values()), None)
        return stored.get("revision") == wanted

    def _count(self, key, request):
        item, added = self.get(key) or dict(request["Key"]), request["UpdateExpression"]
        for name, value in re.findall(r"(#\d+) (:\d+)", added):
            name = request["ExpressionAttributeNames"][name]
            more = int(request["ExpressionAttributeValues"][value]["N"])
            item[name] = {"N": str(int(item.get(name, {"N": 0})["N"]) + more)}
        self.put(key, item)
