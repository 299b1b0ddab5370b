"""Running sums over all claims, kept in each step's transaction so the overview reads no claim."""

import secrets
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import reduce
from itertools import groupby, islice
from operator import and_
from typing import NamedTuple
from urllib.parse import unquote

from pynamodb.expressions.condition import Condition
from pynamodb.expressions.operand import Path
from pynamodb.expressions.update import Action
from pynamodb.transactions import TransactWrite

from tariffdesk.store.errors import LostRaceError
from tariffdesk.store.reading import BATCH, Raw, key_of, query, side_by_side
from tariffdesk.store.records import FORMAT, LAST, Key, shards
from tariffdesk.store.retrying import until_whole
from tariffdesk.store.table import Item, calling

MOST_READS = 20
_LANE = "LANE#"
_OVERALL = tuple(shards("TALLY"))


class Tally(NamedTuple):
    """Money is in whole cents, which DynamoDB adds exactly."""

    claims: int = 0
    amount: int = 0
    granted: int = 0
    interest: int = 0
    unpaid: int = 0
    penalty: int = 0
    daily: int = 0
    # From filing to resolution.
    days: int = 0

    def plus(self, other: "Tally", sign: int = 1) -> "Tally":
        return Tally(*[mine + sign * theirs for mine, theirs in zip(self, other, strict=True)])

    def additions(self) -> list[Action]:
        added = [Path(name).add(value) for name, value in self._asdict().items() if value]
        return [Item.kind.set("tally"), Item.format.set(FORMAT), *added]


def add_tallies(write: TransactWrite, changes: Mapping[Key, Tally]) -> None:
    """Adds each change to its row.

    A query can see part of a commit. So one commit's rows in a shard also get check sums that add
    up to zero, and a reader whose rows do not add up to zero reads them again.
    """
    rows = sorted(key for key, tally in changes.items() if any(tally))
    for _, shard in groupby(rows, lambda key: key.pk):
        keys = list(shard)
        sums = [secrets.randbits(40) for _ in keys[1:]]
        for key, checksum in zip(keys, [-sum(sums), *sums], strict=True):
            write.update(Item(*key), [*changes[key].additions(), Path("checksum").add(checksum)])


def _number(raw: Raw, name: str) -> int:
    return int(raw[name]["N"]) if name in raw else 0


def _tally(raw: Raw) -> Tally:
    return Tally(*[_number(raw, name) for name in Tally._fields])


def in_lane(key: Key, lane: int) -> Key:
    """One lane's copy of a row. A reader adds it to the row, until `merge_lanes` has."""
    return Key(key.pk, f"{_LANE}{lane}#{key.sk}")


def _row_name(raw: Raw) -> str:
    name: str = raw["sk"]["S"]
    return name.split("#", 2)[2] if name.startswith(_LANE) else name


def merge_lanes(partitions: Sequence[str] = _OVERALL) -> None:
    """Moves each lane's sums to their row. It only adds, so steps can go on meanwhile."""
    for shard in partitions:
        rows = (raw for raw in query(shard, _LANE, _LANE + LAST) if any(_tally(raw)))
        while some := list(islice(rows, BATCH // 2)):
            changes: defaultdict[Key, Tally] = defaultdict(Tally)
            for raw in some:
                changes[key_of(raw)] = Tally().plus(_tally(raw), -1)
                row = Key(shard, _row_name(raw))
                changes[row] = changes[row].plus(_tally(raw))
            with _unless_in_use() as write:
                add_tallies(write, changes)


def drop_empty_days(partitions: Sequence[str] = _OVERALL) -> None:
    """Deletes rows that hold nothing, or the queue would read one for every day there was."""
    for shard in partitions:
        rows = (raw for raw in query(shard, _LANE, f"OPEN#{LAST}") if not any(_tally(raw)))
        while empty := list(islice(rows, BATCH - 1)):
            with _unless_in_use() as write:
                for raw in empty:
                    write.delete(Item(*key_of(raw)), _as_read(raw))
                dropped = Path("checksum").add(sum(_number(raw, "checksum") for raw in empty))
                write.update(Item(shard, "DROPPED"), [*Tally().additions(), dropped])


@contextmanager
def _unless_in_use() -> Iterator[TransactWrite]:
    """A transaction that is left for the next time if it meets a step."""
    with (
        suppress(LostRaceError),
        calling() as connection,
        TransactWrite(connection=connection) as write,
    ):
        yield write


def _as_read(raw: Raw) -> Condition:
    same = [
        Path(name) == _number(raw, name) if name in raw else Path(name).does_not_exist()
        for name in (*Tally._fields, "checksum")
    ]
    return reduce(and_, same, Item.pk.exists())


def _read_shard(shard: str) -> list[Raw]:
    def read() -> list[Raw] | None:
        rows = list(query(shard))
        return None if sum(_number(raw, "checksum") for raw in rows) else rows

    return until_whole(read, MOST_READS, longest=0.05)


def read_tallies(partitions: Sequence[str] = _OVERALL) -> Iterator[tuple[list[str], Tally]]:
    """Each row's name in parts, with its sums over all shards and lanes."""
    rows: dict[str, Tally] = {}
    for shard in side_by_side(_read_shard, partitions):
        for raw in shard:
            name = _row_name(raw)
            rows[name] = rows.get(name, Tally()).plus(_tally(raw))
    for name, tally in sorted(rows.items()):
        if tally.claims:
            yield [unquote(part) for part in name.split("#")], tally
