"""Circuit records. Each has a partition of its own, which also holds its history."""

from collections.abc import Collection
from datetime import date, datetime
from hashlib import sha256

from tariffdesk.rules.checks.records import CircuitFacts, plain
from tariffdesk.store import indexes
from tariffdesk.store.paging import Listing
from tariffdesk.store.reading import get_many
from tariffdesk.store.records import LAST, Key, Listings, Part, Record, join, shard_of, shards


class CircuitEdit(Part):
    # The id of its history entry. Ids sort by time, so it shows whether a claim came first.
    step_id: str
    at: datetime
    by: str


class Circuit(Record):
    kind = "circuit"

    account_number: str
    circuit_id: str
    installed_on: date | None = None
    disconnected_on: date | None = None
    miles: int | None = None
    # The latest change by each person who has made one, oldest first.
    edits: tuple[CircuitEdit, ...] = ()

    @staticmethod
    def id_of(account_number: str, circuit_id: str) -> str:
        return "cir_" + sha256(join(account_number, plain(circuit_id)).encode()).hexdigest()[:24]

    @staticmethod
    def at(record_id: str) -> Key:
        return Key(join("CIRCUIT", record_id), "CIRCUIT")

    @property
    def id(self) -> str:
        return self.id_of(self.account_number, self.circuit_id)

    @property
    def facts(self) -> CircuitFacts:
        return CircuitFacts(self.installed_on, self.disconnected_on, self.miles)

    def listings(self) -> Listings:
        order = join(plain(self.circuit_id), self.id)
        return {
            indexes.BY_KIND: Key(shard_of("CIRCUITS", self.id), order),
            indexes.BY_ACCOUNT: Key(
                shard_of(join("CIRCUITS", self.account_number), self.id), order
            ),
        }


def circuits_starting(start: str | None, account_number: str | None) -> Listing[Circuit]:
    index = indexes.BY_ACCOUNT if account_number else indexes.BY_KIND
    partition = join("CIRCUITS", account_number) if account_number else "CIRCUITS"
    return Listing(Circuit, index, shards(partition), plain(start), plain(start) + LAST)


def read_circuits(account_number: str, names: Collection[str]) -> dict[str, Circuit]:
    """Return the records by circuit. A whole bill has thousands, which are read side by side."""
    keys = [Circuit.at(Circuit.id_of(account_number, name)) for name in names]
    found = get_many(keys).values()
    return {plain(each.circuit_id): each for each in found if isinstance(each, Circuit)}
