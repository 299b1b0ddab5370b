"""Writes with no condition and no transaction, at half the price, for what is only derived."""

from collections.abc import Iterable
from itertools import islice
from typing import Any

from tariffdesk.store.records import Record
from tariffdesk.store.retrying import until_whole
from tariffdesk.store.table import Item, calling, to_item

BATCH = 25


def put_many(records: Iterable[Record]) -> None:
    """Overwrites whatever has their keys. After a failure some are written, so call it again."""
    once = iter({record.key: record for record in records}.values())
    while batch := list(islice(once, BATCH)):
        _put_batch([to_item(each).serialize() for each in batch])


def _put_batch(items: list[dict[str, Any]]) -> None:
    with calling() as connection:
        table = Item.Meta.table_name

        def write_what_is_left() -> bool | None:
            answer = connection.batch_write_item(table, put_items=items)
            unwritten = answer.get("UnprocessedItems", {}).get(table, [])
            items[:] = [each["PutRequest"]["Item"] for each in unwritten]
            return None if items else True

        until_whole(write_what_is_left)
