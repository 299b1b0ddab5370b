"""Finds the records that were open on a day, without reading those that closed before it.

They are the ones that are open now, which an index lists, and those that closed since. Each closing
leaves an item in the table, since an index could show a record that has just closed in neither
place. DynamoDB updates an index only once the whole transaction is in the table.
"""

import heapq
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from itertools import islice

from tariffdesk.rules.calendars import month_end
from tariffdesk.rules.dated import DAY
from tariffdesk.store.reading import merged
from tariffdesk.store.records import LAST, Index, Key, Record, shard_of, shards

KEYS_A_PAGE = 1000
# So many open records are listed before those that closed among them are looked for.
KEYS_A_STRETCH = 5000
_LONG_AGO = 730 * DAY


class Closure(Record):
    """A record left a list of open ones. This stays if it is opened again."""

    kind = "closure"

    listed_in: str
    # Its sort key there.
    order: str
    closed_on: date
    # Tells one record's closures apart.
    of_revision: int

    @property
    def key(self) -> Key:
        order = f"{self.closed_on:%Y-%m}#{self.order}#{self.of_revision}"
        return Key(shard_of(f"CLOSED#{self.listed_in}", self.order), order)


def sort_keys(
    index: Index | None, partitions: Iterable[str], low: str, high: str, size: int = KEYS_A_PAGE
) -> Iterator[str]:
    """Yield the sort keys in a range, in order, without reading their records."""
    name = f"{index}_sk" if index else "sk"
    return (raw[name]["S"] for raw in merged(partitions, low, high, index=index, page_size=size))


@dataclass(frozen=True)
class OpenSince:
    """What was open at any time from a day on, and some that closed earlier in that month."""

    index: Index
    listed_in: str
    since: date
    # Asked again and again, since records go on closing while these are read.
    today: Callable[[], date]

    def between(self, low: str, high: str, stretch: int = KEYS_A_STRETCH) -> Iterator[str]:
        """Yield each sort key once. Closures are read after the index, so that no key is missed."""
        size, last = min(stretch, KEYS_A_PAGE), None
        still_open = sort_keys(self.index, shards(self.listed_in), low, high, size)
        while True:
            listed = list(islice(still_open, stretch))
            end = listed[-1] if len(listed) == stretch else high
            for order in heapq.merge(listed, *self._closed(low, end, size)):
                if last is None or order > last:
                    yield (last := order)
            if len(listed) < stretch:
                return
            low = end

    def _closed(self, low: str, high: str, size: int) -> Iterator[Iterator[str]]:
        for month in self._months():
            found = self._closures(f"{month}#{low}", f"{month}#{high}#{LAST}", size)
            yield (key.partition("#")[2].rpartition("#")[0] for key in found)

    def _closures(self, low: str, high: str, size: int) -> Iterator[str]:
        return sort_keys(None, shards(f"CLOSED#{self.listed_in}"), low, high, size)

    def _months(self) -> Iterator[str]:
        day, today = self.since, self.today()
        if today - day > _LONG_AGO:
            first = next(self._closures(f"{day:%Y-%m}", LAST, 1), None)
            day = date.fromisoformat(f"{first[:7]}-01") if first else date.max
        while day <= today:
            yield f"{day:%Y-%m}"
            day = month_end(day) + DAY
