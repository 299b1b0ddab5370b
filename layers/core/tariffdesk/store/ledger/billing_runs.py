"""Billing runs, and the entries that each one took."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby, islice
from typing import Literal

from pydantic import Field

from tariffdesk.rules.money import ZERO
from tariffdesk.store.jobs import Job
from tariffdesk.store.ledger.entries import Posting
from tariffdesk.store.paging import Listing
from tariffdesk.store.reading import BATCH, get_many, query
from tariffdesk.store.records import Key, Part, Record, join
from tariffdesk.store.table import to_record

_RUNS = "BILLING_RUNS"


class Result(Part):
    """The invoice that carried an entry, or the billing system's reason for rejecting it."""

    invoice_number: str | None = None
    rejected: str | None = None


class Reported(Part):
    """A result that was checked and accepted, and is not yet on file."""

    bill_id: str
    number: int
    result: Result


class BillingRun(Job):
    kind = "billing_run"
    working = ("collecting", "recording")

    status: Literal["collecting", "recording", "done"]
    sent_on: date
    # Entries that were posted before this day count as sent already.
    date_from: date | None = None
    # As they were set, so that the file is the same whenever it is downloaded.
    phrase_codes: dict[str, str] = Field(default_factory=dict)
    # Format 1 did not list the bills with entries, so the first run does that first.
    listing: bool = False
    after: str | None = None
    count: int = 0
    total: Decimal = ZERO
    # How many of its entries the billing system has reported on, each way.
    invoiced: int = 0
    rejected: int = 0
    to_record: tuple[Reported, ...] = ()

    @classmethod
    def at(cls, job_id: str) -> Key:
        return Key(_RUNS, job_id)


class Billing(Record):
    """What the first run settled for all the others."""

    kind = "billing"
    keyed_by = ()

    date_from: date | None = None

    @staticmethod
    def at() -> Key:
        return Key("BILLING", "BILLING")


class Taken(Record):
    """The numbers of some entries that a run took from one bill."""

    kind = "billing_run_entries"

    run_id: str
    bill_id: str
    numbers: tuple[int, ...]
    results: dict[int, Result] = Field(default_factory=dict)

    @staticmethod
    def all_of(run_id: str, bill_id: str) -> Key:
        return Key(join("BILLING_RUN", run_id), f"{bill_id}#")

    @property
    def key(self) -> Key:
        return Key(join("BILLING_RUN", self.run_id), _order(self.bill_id, self.numbers[-1]))


def _order(bill_id: str, number: int) -> str:
    return f"{bill_id}#{number:09}"


def billing_runs() -> Listing[BillingRun]:
    """Newest first."""
    return Listing(BillingRun, None, [_RUNS], backward=True)


def taken_by(run_id: str, low: str = "") -> Iterator[Taken]:
    records = map(to_record, query(join("BILLING_RUN", run_id), low, page_size=BATCH))
    return (record for record in records if isinstance(record, Taken))


@dataclass(frozen=True)
class _Entries(Listing[Posting]):
    def records(
        self, after: str | None = None, batch: int = BATCH
    ) -> Iterator[tuple[str, Posting]]:
        # A run can take a rejected entry after later ones, so each bill's numbers are sorted.
        takings = taken_by(self.partitions[0], (after or "").rpartition("#")[0])
        places = (
            (order, Posting.at(bill_id, number))
            for bill_id, same in groupby(takings, lambda taken: taken.bill_id)
            for number in sorted(number for taken in same for number in taken.numbers)
            if (order := _order(bill_id, number)) > (after or "")
        )
        while chunk := list(islice(places, batch)):
            found = get_many(key for _, key in chunk)
            for order, key in chunk:
                if not isinstance(posting := found.get(key), Posting):
                    raise LookupError(f"the ledger entry {order} is not in the table")
                yield order, posting


def entries_of(run_id: str) -> Listing[Posting]:
    """List a run's entries bill by bill, in the order in which they were posted."""
    return _Entries(Posting, None, [run_id])
