"""What every stored record has: a key, its places in the indexes, and a format version."""

import os
import threading
import time
import zlib
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any, ClassVar, Literal, NamedTuple, Self

from pydantic import Field

from tariffdesk.schemas.fields import Frozen

# Every item is stamped with this, so that an older release refuses what it would misread.
FORMAT = 3
# Items of this format or a later one open as they are. The sweep migrates earlier ones.
MIGRATED_TO = 2
# A partition takes 1,000 writes a second, so an index key that all records share is split.
SHARDS = 4
# Sorts after any character that a key can hold.
LAST = "\U0010ffff"

Index = Literal[
    "index1", "index2", "index3", "index4", "index5", "index6", "index7", "index8", "index9", "due"
]


class Key(NamedTuple):
    pk: str
    sk: str


Listings = dict[Index, Key]


def join(*parts: object) -> str:
    """Parts of a key. Users' text is escaped, so that it can never pass for two parts."""
    return "#".join([str(part).replace("%", "%25").replace("#", "%23") for part in parts])


def shard_of(partition: str, member: str) -> str:
    return f"{partition}#{zlib.crc32(member.encode()) % SHARDS}"


def shards(partition: str) -> list[str]:
    return [f"{partition}#{number}" for number in range(SHARDS)]


def instant(moment: datetime) -> str:
    return moment.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


_id_lock = threading.Lock()
_last_tick = 0


def new_id(prefix: str) -> str:
    """Ids sort in the order in which they were made."""
    global _last_tick
    with _id_lock:
        tick = _last_tick = max(time.time_ns() // 1000, _last_tick + 1)
    return f"{prefix}_{tick:014x}{os.urandom(5).hex()}"


class Part(Frozen):
    """A value inside a record."""

    def but(self, **changes: Any) -> Self:
        """A copy with these fields changed."""
        if not changes.keys() <= self.__dict__.keys():
            unknown = ", ".join(sorted(changes.keys() - self.__dict__.keys()))
            raise TypeError(f"{type(self).__name__} has no field {unknown}")
        return self.model_copy(update=changes)


class Record(Part):
    """A field that is added later needs a default, so that older items still open."""

    kind: ClassVar[str]
    # The attributes whose values `at` takes to make the record's key, in that order.
    keyed_by: ClassVar[tuple[str, ...]] = ("id",)
    at: ClassVar[Callable[..., Key]]
    kinds: ClassVar[dict[str, type["Record"]]] = {}

    # Zero until it is stored. A write succeeds only over the revision that was read.
    revision: int = Field(default=0, exclude=True)

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        Record.kinds[cls.kind] = cls

    @property
    def key(self) -> Key:
        return type(self).at(*[getattr(self, name) for name in self.keyed_by])

    def listings(self) -> Listings:
        return {}

    def due_at(self) -> datetime | None:
        """Return when the sweep should next look at the record."""
        return None

    def expires_at(self) -> datetime | None:
        """Return when DynamoDB may delete the record."""
        return None
