"""Ledger entries. They are only ever added."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from tariffdesk.rules.calendars import month_end
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.bill_views import LedgerEntry
from tariffdesk.store import indexes
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.claims.tallies import Tally
from tariffdesk.store.paging import Listing, beneath
from tariffdesk.store.reading import merged
from tariffdesk.store.records import LAST, Key, Listings, Record, join, shard_of, shards
from tariffdesk.store.transaction import Transaction


class Posting(Record):
    kind = "posting"

    number: int
    carrier: str
    tariff: str
    entry: LedgerEntry

    @staticmethod
    def all_of(bill_id: str) -> Key:
        return Key(Bill.at(bill_id).pk, "LEDGER#")

    @staticmethod
    def at(bill_id: str, number: int) -> Key:
        pk, sk = Posting.all_of(bill_id)
        return Key(pk, f"{sk}{number:09}")

    @property
    def key(self) -> Key:
        return self.at(self.entry.bill_id, self.number)

    @property
    def shown(self) -> LedgerEntry:
        """The entry with its period. An entry of format 1 belongs to the month of its posting."""
        entry = self.entry
        if entry.period:
            return entry
        return entry.model_copy(update={"period": f"{entry.posted_on:%Y-%m}"})

    def is_for_billing(self, date_from: date | None) -> bool:
        """Say whether billing gets the entry, given the first run's `date_from`."""
        return not self.entry.opening and self.entry.posted_on >= (date_from or date.min)

    @property
    def order(self) -> str:
        """Entries of format 1 sort first on their day, so the oldest tells if there are any."""
        entry = self.entry
        return join(entry.posted_on, *(["new"] if entry.period else []), entry.id)

    def listings(self) -> Listings:
        entry = self.entry
        if entry.opening:
            # The old books hold it already, so no journal may find it.
            return {}
        partitions = {indexes.BY_KIND: "LEDGER", indexes.BY_CARRIER: join("LEDGER", self.carrier)}
        if entry.period not in (None, f"{entry.posted_on:%Y-%m}"):
            partitions[indexes.BY_STATUS] = join("LEDGER", entry.period)
            partitions[indexes.BY_CARRIER_AND_PERIOD] = join("LEDGER", self.carrier, entry.period)
        return {name: Key(shard_of(pk, entry.id), self.order) for name, pk in partitions.items()}


def charges_in(entries: Iterable[LedgerEntry]) -> Decimal:
    """Return the entries' penalties and fees, less what was waived."""
    charges = (each for each in entries if each.kind in ("late_penalty", "fee", "waiver"))
    return sum((entry.amount for entry in charges), ZERO)


def ledger_of(bill_id: str) -> Listing[Posting]:
    return beneath(Posting, Posting.all_of(bill_id))


def posted_between(first: date, last: date, carrier: str | None = None) -> Listing[Posting]:
    index = indexes.BY_CARRIER if carrier else indexes.BY_KIND
    partition = join("LEDGER", carrier) if carrier else "LEDGER"
    return Listing(Posting, index, shards(partition), str(first), f"{last}{LAST}")


def first_posting() -> Posting | None:
    return next((each for _, each in posted_between(date.min, date.max).records(batch=1)), None)


def listed_for(period: str, carrier: str | None = None) -> list[Listing[Posting]]:
    """List all entries that were posted in a month, and that month's entries that came later."""
    first = date.fromisoformat(f"{period}-01")
    index = indexes.BY_CARRIER_AND_PERIOD if carrier else indexes.BY_STATUS
    others = join("LEDGER", carrier, period) if carrier else join("LEDGER", period)
    return [
        posted_between(first, month_end(first), carrier),
        Listing(Posting, index, shards(others)),
    ]


def count_entry(tx: Transaction, period: str) -> None:
    """Count an entry as it is posted, so that a close can tell if an index has shown them all.

    A count shares its lane with a guard, so it adds no conflict.
    """
    lane = str(tx.lane)
    tx.count(Key(shard_of(join("ENTRIES", period), lane), lane), Tally(claims=1))


def entries_counted(period: str) -> int:
    """Count a month's entries, without those of format 1, which reached the index long ago."""
    rows = merged(shards(join("ENTRIES", period)))
    return sum(int(raw["claims"]["N"]) for raw in rows)
