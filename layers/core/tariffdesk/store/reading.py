"""Reads by key and by partition. Nothing here scans."""

import heapq
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain, islice
from typing import Any, TypeVar

from pynamodb.expressions.operand import Path

from tariffdesk.store.records import LAST, Index, Key, Record
from tariffdesk.store.retrying import until_whole
from tariffdesk.store.table import Item, calling, to_record

R = TypeVar("R", bound=Record)
T = TypeVar("T")
U = TypeVar("U")
Raw = dict[str, dict[str, Any]]
BATCH = 100
READERS = 16


def side_by_side(read: Callable[[T], U], asked: Iterable[T]) -> list[U]:
    """Make reads that do not depend on each other at the same time, and keep their order."""
    wanted = list(asked)
    if len(wanted) < 2:
        return [read(each) for each in wanted]
    # The threads share one client, so it is made before they start.
    with calling() as connection:
        _ = connection.client
    with ThreadPoolExecutor(READERS) as pool:
        return list(pool.map(read, wanted))


def key_of(raw: Raw) -> Key:
    return Key(raw["pk"]["S"], raw["sk"]["S"])


def get_many(keys: Iterable[Key]) -> dict[Key, Record]:
    """Read records by key, with strong consistency. Keys that hold nothing are left out."""
    wanted = list(dict.fromkeys(keys))
    batches = (wanted[start : start + BATCH] for start in range(0, len(wanted), BATCH))
    return {key_of(raw): to_record(raw) for raw in chain(*side_by_side(_get_batch, batches))}


def _get_batch(keys: list[Key]) -> list[Raw]:
    with calling() as connection:
        table = Item.Meta.table_name
        if len(keys) == 1:
            answer = connection.get_item(table, *keys[0], consistent_read=True)
            return [answer["Item"]] if "Item" in answer else []
        found: list[Raw] = []
        left: list[Any] = [{"pk": key.pk, "sk": key.sk} for key in keys]

        def read_what_is_left() -> list[Raw] | None:
            answer = connection.batch_get_item(table, left, consistent_read=True)
            found.extend(answer["Responses"].get(table, []))
            unread = answer.get("UnprocessedKeys", {}).get(table, {}).get("Keys", [])
            left[:] = [key_of(raw)._asdict() for raw in unread]
            return None if left else found

        return until_whole(read_what_is_left)


def query(
    partition: str,
    low: str = "",
    high: str = LAST,
    *,
    index: Index | None = None,
    backward: bool = False,
    page_size: int | None = None,
) -> Iterator[Raw]:
    """Items with sort keys from `low` to `high`, a page at a time and only as they are needed."""
    if low > high:
        return
    sort_key = Path(f"{index}_sk" if index else "sk")
    start = None
    while True:
        with calling() as connection:
            answer = connection.query(
                Item.Meta.table_name,
                partition,
                range_key_condition=sort_key.between(low, high) if low else sort_key <= high,
                consistent_read=index is None,
                exclusive_start_key=start,
                index_name=index,
                limit=page_size,
                scan_index_forward=not backward,
            )
        yield from answer["Items"]
        if not (start := answer.get("LastEvaluatedKey")):
            return
        # One who reads past a small first page is filtering, and would make thousands of calls.
        page_size = page_size and max(page_size, BATCH)


def merged(
    partitions: Iterable[str],
    low: str = "",
    high: str = LAST,
    *,
    index: Index | None = None,
    backward: bool = False,
    page_size: int | None = None,
) -> Iterator[Raw]:
    """Query several partitions as one. Their first pages are read side by side."""

    def begin(partition: str) -> Iterator[Raw]:
        rows = query(partition, low, high, index=index, backward=backward, page_size=page_size)
        return chain(list(islice(rows, 1)), rows)

    name, begun = f"{index}_sk" if index else "sk", side_by_side(begin, partitions)
    yield from heapq.merge(*begun, key=lambda raw: raw[name]["S"], reverse=backward)


def between(partition: str, low: str, high: str) -> Iterator[Record]:
    """The records of every kind in a range of one partition. Strongly consistent."""
    return map(to_record, query(partition, low, high))


def under(
    kind: type[R], prefix: Key, after: str | None = None, page_size: int | None = None
) -> Iterator[R]:
    """The records of one partition whose sort keys start so, in order. Strongly consistent."""
    low = max(prefix.sk, after or "")
    for raw in query(prefix.pk, low, prefix.sk + LAST, page_size=page_size):
        if raw["sk"]["S"] != after and isinstance(record := to_record(raw), kind):
            yield record
