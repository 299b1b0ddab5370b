"""A carrier's address, the notices that demand payment of it, and how far collecting has got."""

from datetime import date
from decimal import Decimal
from typing import Literal

from tariffdesk.rules.discontinuance import Discontinuance
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.collecting import Demand
from tariffdesk.store import indexes
from tariffdesk.store.paging import Listing
from tariffdesk.store.records import Key, Listings, Part, Record, join


class Carrier(Record):
    kind = "carrier"

    id: str
    name: str | None = None
    address: str | None = None
    attention: str | None = None
    email: str | None = None

    @staticmethod
    def at(carrier: str) -> Key:
        return Key(join("CARRIER", carrier), "CARRIER")


class Demanded(Part):
    """One bill as a notice or a promise found it, which tells its dollars from later debts."""

    bill_id: str
    past_due: Decimal
    paid: Decimal
    left_out: dict[str, Decimal]


class CollectionFile(Record):
    """What the worklist shows of the steps taken with a carrier, so that it reads no history."""

    kind = "collection_file"
    keyed_by = ("carrier",)

    carrier: str
    last_step: str | None = None
    last_step_on: date | None = None
    promised_by: date | None = None
    promised: tuple[Demanded, ...] = ()
    # The latest notices, oldest first.
    notice_ids: tuple[str, ...] = ()

    @staticmethod
    def at(carrier: str) -> Key:
        return Key(Carrier.at(carrier).pk, "COLLECTING")


class CollectionNotice(Record):
    kind = "collection_notice"

    id: str
    carrier: str
    # A cure is never stored, because a payment can be returned and a claim withdrawn.
    status: Literal["pending_approval", "ready", "sent", "withdrawn"]
    demand: Demand
    demanded: tuple[Demanded, ...]
    # The unpaid principal of all the carrier's overdue bills when it was drafted, listed or not.
    overdue: Decimal = ZERO
    terms: Discontinuance | None = None
    approval_id: str | None = None
    proposed_by: str
    approved_by: str | None = None
    ready_on: date | None = None
    sent_on: date | None = None
    tracking_number: str | None = None

    @staticmethod
    def at(notice_id: str) -> Key:
        return Key(join("COLLECTION_NOTICE", notice_id), "NOTICE")

    def listings(self) -> Listings:
        return {indexes.BY_CARRIER: Key(join("COLLECTION_NOTICES", self.carrier), self.id)}


def notices_to(carrier: str) -> Listing[CollectionNotice]:
    """List a carrier's notices, newest first."""
    partition = join("COLLECTION_NOTICES", carrier)
    return Listing(CollectionNotice, indexes.BY_CARRIER, [partition], backward=True)
