"""Reads work that waits in an index, so that one damaged record holds up no other."""

import zlib
from collections.abc import Iterable, Iterator
from typing import TypeVar

from tariffdesk.store.errors import NewerFormatError
from tariffdesk.store.reading import BATCH, get_many, key_of, merged
from tariffdesk.store.records import LAST, Index, Key, Record, shards

R = TypeVar("R", bound=Record)
UNREADABLE = (KeyError, ValueError, NewerFormatError, zlib.error)


def oldest_first(index: Index, partition: str, high: str = LAST) -> Iterator[Key]:
    return map(key_of, merged(shards(partition), high=high, index=index, page_size=BATCH))


def read_each(kind: type[R], keys: Iterable[Key]) -> tuple[list[R], dict[Key, Exception]]:
    """Return the records in the order given, and the error for each key that cannot be read."""
    wanted = list(dict.fromkeys(keys))
    try:
        found = get_many(wanted)
    except UNREADABLE as error:
        if len(wanted) == 1:
            return [], {wanted[0]: error}
        half = len(wanted) // 2
        first, faults = read_each(kind, wanted[:half])
        second, more = read_each(kind, wanted[half:])
        return first + second, faults | more
    return [record for key in wanted if isinstance(record := found.get(key), kind)], {}
