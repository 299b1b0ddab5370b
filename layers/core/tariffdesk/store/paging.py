"""Lists: several partitions merged in order, filtered, and cut into pages."""

from base64 import b64decode, urlsafe_b64encode
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, islice
from typing import Generic, TypeVar

from tariffdesk.rules.errors import invalid
from tariffdesk.store.reading import BATCH, Raw, get_many, key_of, merged
from tariffdesk.store.records import LAST, Index, Key, Record
from tariffdesk.store.table import to_record

T = TypeVar("T")
R = TypeVar("R", bound=Record)
# A filter that matches little ends its page here, with a cursor, and not in a time-out.
MOST_EXAMINED = 3000
LONGEST_SORT_KEY = 1000


@dataclass(frozen=True)
class Listing(Generic[R]):
    """A range of sort keys, in an index or (with no index) in the table itself."""

    kind: type[R]
    index: Index | None
    partitions: Sequence[str]
    low: str = ""
    high: str = LAST
    backward: bool = False
    # Whether a record's sort key can change, as when a bill's date is corrected.
    reorders: bool = False

    @property
    def _sorted_by(self) -> str:
        return f"{self.index}_sk" if self.index else "sk"

    def _rows(self, after: str | None, batch: int) -> Iterator[Raw]:
        low, high = self.low, self.high
        if after:
            low, high = (low, min(high, after)) if self.backward else (max(low, after), high)
        name, size = self._sorted_by, batch + bool(after)
        rows = merged(
            self.partitions, low, high, index=self.index, backward=self.backward, page_size=size
        )
        # A record that moves between partitions can be in both for a moment, under one sort key.
        once = (next(same) for _, same in groupby(rows, lambda raw: (raw[name], key_of(raw))))
        return (raw for raw in once if raw[name]["S"] != after)

    def keys(self, after: str | None = None) -> Iterator[tuple[str, Key]]:
        """Each sort key with its record's key, for one who reads the records in another way."""
        return ((raw[self._sorted_by]["S"], key_of(raw)) for raw in self._rows(after, BATCH))

    def records(self, after: str | None = None, batch: int = BATCH) -> Iterator[tuple[str, R]]:
        """Each record once, with its sort key."""
        name, rows = self._sorted_by, self._rows(after, batch)
        given: dict[Key, str] = {}
        while chunk := list(islice(rows, batch)):
            # Indexes hold only keys, so what is shown is the record as it is now.
            found = get_many(key_of(raw) for raw in chunk) if self.index else {}
            for raw in chunk:
                record = found.get(key_of(raw)) if self.index else to_record(raw)
                if isinstance(record, self.kind) and self._is_first(record, raw[name]["S"], given):
                    yield raw[name]["S"], record
            batch = max(batch, min(2 * batch, BATCH))

    def _is_first(self, record: R, sort_key: str, given: dict[Key, str]) -> bool:
        """Whether the record has not been given already, under a sort key that it had before."""
        return not self.reorders or given.setdefault(record.key, sort_key) == sort_key

    def __iter__(self) -> Iterator[R]:
        return (record for _, record in self.records())

    def page(
        self,
        limit: int,
        cursor: str | None,
        keep: Callable[[R], bool] = lambda _: True,
        weigh: Callable[[R], int] = lambda _: 0,
    ) -> tuple[list[R], str | None]:
        """`weigh` gives a record's bytes in the answer, which must stay under Lambda's 6 MB."""
        found: list[R] = []
        last_kept, last, room = "", "", 2_000_000
        records = self.records(sort_key_in(cursor), batch=limit + 1)
        for examined, (sort_key, record) in enumerate(records):
            kept = keep(record)
            if (kept and (len(found) == limit or room < 0)) or examined == MOST_EXAMINED:
                # A row that was passed over may be another carrier's, so its key is a last resort.
                return found, cursor_after(last_kept or last)
            if kept:
                found.append(record)
                last_kept = sort_key
                room -= weigh(record)
            last = sort_key
        return found, None


def beneath(kind: type[R], prefix: Key) -> Listing[R]:
    return Listing(kind, None, [prefix.pk], prefix.sk, prefix.sk + LAST)


def page_of(rows: Mapping[str, T], limit: int, cursor: str | None) -> tuple[list[T], str | None]:
    """Return one page of a short list that a single record holds, with the next page's cursor."""
    after = sort_key_in(cursor) or ""
    keys = sorted(key for key in rows if key > after)
    more = len(keys) > limit
    return [rows[key] for key in keys[:limit]], cursor_after(keys[limit - 1]) if more else None


def cursor_after(sort_key: str) -> str:
    return urlsafe_b64encode(b"1" + sort_key.encode()).decode().rstrip("=")


def sort_key_in(cursor: str | None) -> str | None:
    """A cursor holds only a sort key, so it can never lead into another carrier's partition."""
    if cursor is None:
        return None
    try:
        raw = b64decode(cursor + "=" * (-len(cursor) % 4), altchars=b"-_", validate=True)
        if raw.startswith(b"1") and 1 < len(raw) <= LONGEST_SORT_KEY:
            return raw[1:].decode()
    except ValueError:
        pass
    raise invalid("cursor", "is not one that this list gave out")
