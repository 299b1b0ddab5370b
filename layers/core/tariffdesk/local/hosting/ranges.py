"""Keeps every partition of the table and its indexes in order, to find a Query's page quickly."""

import re
from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Iterator, Mapping
from operator import itemgetter
from typing import Any

Item = Mapping[str, Any]
# The sort key, then the table's own key, which orders an index's ties.
Entry = tuple[str, str, str]

_CONDITION = re.compile(
    r"begins_with\s*\(\s*(?P<prefixed>[#\w]+)\s*,\s*(?P<prefix>:\w+)\s*\)"
    r"|(?P<name>[#\w]+)\s*(?P<test><=|>=|<|>|=|BETWEEN)\s*(?P<value>:\w+)(?:\s+AND\s+(?P<to>:\w+))?"
)
_SORT_KEY = itemgetter(0)


class Ranges:
    def __init__(self, table: Mapping[str, Any]) -> None:
        self._name = table["TableName"]
        schemas = {index["IndexName"]: index for index in table["GlobalSecondaryIndexes"]}
        self._keys = {
            name: [key["AttributeName"] for key in schema["KeySchema"]]
            for name, schema in (schemas | {None: table}).items()
        }
        self._partitions: defaultdict[tuple[str | None, str], list[Entry]] = defaultdict(list)

    def replace(self, old: Item | None, new: Item | None) -> None:
        for partition, entry in self._places(old or {}):
            entries = self._partitions[partition]
            del entries[bisect_left(entries, entry)]
            if not entries:
                del self._partitions[partition]
        for partition, entry in self._places(new or {}):
            insort(self._partitions[partition], entry)

    def page(self, query: Mapping[str, Any]) -> list[tuple[str, str]] | None:
        """Return the keys of a query's page and one more, or None if it is not understood."""
        if query.get("TableName") != self._name:
            return None
        try:
            return [entry[1:] for entry in self._page(query)]
        except (KeyError, TypeError):
            return None

    def _page(self, query: Mapping[str, Any]) -> list[Entry]:
        index = query.get("IndexName")
        partition_key, sort_key = self._keys[index]
        conditions = dict(_conditions(query))
        entries = self._partitions.get((index, conditions[partition_key][1]), [])
        low, high = 0, len(entries)
        if sort_key in conditions:
            low, high = _bounds(entries, *conditions[sort_key])
        elif len(re.findall(r":\w+", query["KeyConditionExpression"])) > 1:
            raise KeyError(sort_key)
        forward = query.get("ScanIndexForward", True)
        if start := query.get("ExclusiveStartKey"):
            if forward:
                low = max(low, bisect_right(entries, _entry(start, sort_key)))
            else:
                high = min(high, bisect_left(entries, _entry(start, sort_key)))
        size = query.get("Limit", len(entries)) + 1
        if forward:
            return entries[low : min(high, low + size)]
        return entries[max(low, high - size) : high]

    def _places(self, item: Item) -> Iterator[tuple[tuple[str | None, str], Entry]]:
        for index, (partition_key, sort_key) in self._keys.items():
            if partition_key in item and sort_key in item:
                yield (index, item[partition_key]["S"]), _entry(item, sort_key)


def _entry(item: Item, sort_key: str) -> Entry:
    return item[sort_key]["S"], item["pk"]["S"], item["sk"]["S"]


def _conditions(query: Mapping[str, Any]) -> Iterator[tuple[str, tuple[str, str, str]]]:
    """Each attribute in the key condition, with its test and its first and last values."""
    names = query.get("ExpressionAttributeNames", {})
    values = query["ExpressionAttributeValues"]
    for match in _CONDITION.finditer(query["KeyConditionExpression"]):
        name, first = match["name"] or match["prefixed"], match["value"] or match["prefix"]
        test = match["test"] or "begins_with"
        yield names.get(name, name), (test, values[first]["S"], values[match["to"] or first]["S"])


def _bounds(entries: list[Entry], test: str, first: str, last: str) -> tuple[int, int]:
    low = bisect_left(entries, first, key=_SORT_KEY)
    if test == "begins_with":
        return low, bisect_right(entries, first, key=lambda entry: entry[0][: len(first)])
    high = bisect_right(entries, last, key=_SORT_KEY)
    open_ended = {
        "<": (0, low),
        "<=": (0, high),
        ">": (high, len(entries)),
        ">=": (low, len(entries)),
    }
    return open_ended.get(test, (low, high))
