"""A unit of work: all of its writes land, or none, and only over what it read."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TypeVar

from pynamodb.expressions.condition import Condition
from pynamodb.transactions import TransactWrite

from tariffdesk.store.claims.tallies import Tally, add_tallies
from tariffdesk.store.lanes import draw_lane
from tariffdesk.store.reading import get_many, under
from tariffdesk.store.records import Key, Record
from tariffdesk.store.table import Item, calling, size_of, to_item

R = TypeVar("R", bound=Record)
MOST_ACTIONS = 100
# DynamoDB takes 4 MB. The rest is for names, conditions and checks.
MOST_BYTES = 3_800_000


def _unchanged(revision: int) -> Condition:
    return Item.revision == revision if revision else Item.pk.does_not_exist()


def _revision(record: Record | None) -> int:
    return record.revision if record else 0


def have_changed(revisions: Mapping[Key, int]) -> bool:
    """Says whether items that were read together have other revisions now."""
    if len(revisions) < 2:
        return False
    now = get_many(revisions)
    return any(_revision(now.get(key)) != was for key, was in revisions.items())


class Transaction:
    def __init__(self, read_first: Iterable[Key] = (), lane: int | None = None) -> None:
        """`read_first` joins the first read, for what most steps need and none should wait for."""
        self._read_first = tuple(read_first)
        self.lane = draw_lane() if lane is None else lane
        self._items: dict[Key, tuple[Record, Item]] = {}
        self._seen: dict[Key, Record | None] = {}
        self._found: dict[Key, Record | None] = {}
        self._read: dict[Key, int] = {}
        self._puts: dict[Key, Record] = {}
        self._deletes: dict[Key, Record] = {}
        self._tallies: dict[Key, Tally] = {}
        self._checks: dict[Key, int] = {}

    def __len__(self) -> int:
        return len({*self._puts, *self._deletes, *self._tallies, *self._checks})

    def has_room(self, actions: int = 0, size: int = 0) -> bool:
        """Whether it could commit with so many more actions and bytes."""
        if len(self) + actions > MOST_ACTIONS:
            return False
        return sum(size_of(self._item(each)) for each in self._puts.values()) + size <= MOST_BYTES

    def _item(self, record: Record) -> Item:
        made = self._items.get(key := record.key)
        if made is None or made[0] is not record:
            made = self._items[key] = record, to_item(record)
        return made[1]

    def written(self, key: Key) -> Record | None:
        """What it will put under this key, if anything."""
        return self._puts.get(key)

    def kinds_changed(self) -> set[str]:
        """Return the kinds of the records that it will write or delete."""
        return {record.kind for record in (*self._puts.values(), *self._deletes.values())}

    def rewritten(self) -> Iterator[tuple[Record, Record]]:
        """Give each record that it read and will write over, as it was and as it will be."""
        return ((old, new) for key, new in self._puts.items() if (old := self._found.get(key)))

    def prefetch(self, *keys: Key) -> None:
        """Reads them in one call, so that `get` needs none."""
        if unseen := [key for key in keys if key not in self._seen]:
            unseen += [key for key in self._read_first if key not in self._seen]
            found = dict.fromkeys(unseen) | get_many(unseen)
            self._seen |= found
            self._found |= found
            self._read |= {key: _revision(record) for key, record in found.items()}

    def get(self, kind: type[R], key: Key) -> R | None:
        """As this transaction would leave it."""
        self.prefetch(key)
        return record if isinstance(record := self._seen[key], kind) else None

    def as_read(self, kind: type[R], key: Key) -> R | None:
        """As it was before this transaction's own writes."""
        self.prefetch(key)
        return record if isinstance(record := self._found.get(key), kind) else None

    def under(self, kind: type[R], prefix: Key) -> list[R]:
        """The records whose keys start so, in order, as this transaction would leave them."""
        found = {record.key: record for record in under(kind, prefix)}
        for key, record in self._puts.items():
            if key.pk == prefix.pk and key.sk.startswith(prefix.sk) and isinstance(record, kind):
                found[key] = record
        return [found[key] for key in sorted(found.keys() - self._deletes.keys())]

    def put(self, record: R) -> R:
        """A record that was never read is created, and loses the race if its key is taken."""
        key = record.key
        if deleted := self._deletes.pop(key, None):
            record = record.but(revision=deleted.revision)
        self._seen[key] = self._puts[key] = record
        return record

    def overwrite(self, record: R) -> R:
        """Puts it over whatever is stored under its key, if anything."""
        return self.put(record.but(revision=_revision(self.get(Record, record.key))))

    def delete(self, record: Record) -> None:
        key = record.key
        self._puts.pop(key, None)
        self._seen[key] = None
        if record.revision:
            self._deletes[key] = record

    def replace(self, old: Record | None, new: R) -> R:
        """For a record whose key may have changed."""
        if old is not None and old.key != new.key:
            self.delete(old)
            new = new.but(revision=0)
        return self.put(new)

    def check(self, *keys: Key) -> None:
        """Commits only if these are as they were read, or still absent.

        For what a step relies on and does not write.
        """
        self.prefetch(*keys)
        self._checks |= {key: self._read[key] for key in keys if key in self._read}

    def expect(self, key: Key, revision: int) -> None:
        """Commits only if an item that was not read has this revision. Zero means absent."""
        self._checks[key] = revision

    def count(self, key: Key, tally: Tally, sign: int = 1) -> None:
        self._tallies[key] = self._tallies.get(key, Tally()).plus(tally, sign)

    def is_stale(self) -> bool:
        """Whether what it read has changed. Reads of several items are not one snapshot."""
        return have_changed(self._read)

    @property
    def revisions_read(self) -> Mapping[Key, int]:
        return self._read

    def savepoint(self) -> Callable[[], None]:
        """Gives a function that undoes all that is written from now on."""
        kept = {name: dict(each) for name, each in vars(self).items() if isinstance(each, dict)}
        return lambda: vars(self).update(kept)

    def commit(self) -> None:
        """Raises LostRaceError if anything that it writes over has changed."""
        if not (self._puts or self._deletes):
            return
        with calling() as connection, TransactWrite(connection=connection) as write:
            for record in self._puts.values():
                write.save(self._item(record), _unchanged(record.revision))
            for key, record in self._deletes.items():
                write.delete(Item(*key), _unchanged(record.revision))
            for key in self._checks.keys() - self._puts.keys() - self._deletes.keys():
                write.condition_check(Item, *key, condition=_unchanged(self._checks[key]))
            add_tallies(write, self._tallies)
