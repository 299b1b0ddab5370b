"""The bill, which is the unit of consistency: every step that moves money writes it."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime
from decimal import Decimal
from functools import reduce
from hashlib import sha256
from itertools import chain
from typing import NamedTuple

from pydantic import Field

from tariffdesk.rules import facts as rules
from tariffdesk.rules.money import ZERO
from tariffdesk.rules.settlement.adjustments import as_waivers, days_waived_through
from tariffdesk.rules.settlement.allocation import Place, Totals
from tariffdesk.store import indexes
from tariffdesk.store.billing.editions import (
    Adjustment,
    BillEdition,
    Payment,
    Refund,
    Replaced,
    Void,
)
from tariffdesk.store.paging import Listing
from tariffdesk.store.records import Index, Key, Listings, Part, Record, join, shard_of, shards
from tariffdesk.store.spellings import both_forms, folded

# A bill lists the keys of its claims' positions while it has no more than this many.
MOST_POSITION_KEYS = 12


class Repricing(Part):
    """The latest proposal to move the bill to the tariff file as it then stood."""

    terms: str
    reason: str
    proposer_id: str
    proposed_by: str
    # Its approval request. A proposal from an earlier release gets one when it is decided.
    approval_id: str | None = None


class TrueUp(Part):
    """How far the bill's claims have been brought into line: through the position `after`."""

    after: str = ""
    place: Place = Place()
    # The sum of the stamps of the positions that are done.
    stamps: int = 0
    # Set when payments or terms changed, which moves the exposure of open claims too.
    open_claims_too: bool = False


class Accrued(Part):
    """The open months to which an amount was posted, so that each month can be corrected."""

    # By the month's last day.
    by_month: dict[date, Decimal] = Field(default_factory=dict)
    # Format 1 did not keep this, so months that ended before this day stay as they were posted.
    since: date | None = None

    def after(self, day: date) -> Decimal:
        return sum((amount for end, amount in self.by_month.items() if end > day), ZERO)


class ChargesClaim(Part):
    """What a bill keeps of a claim against its charges, so that its waivers need no other read."""

    amount: Decimal
    filed_on: date
    # Oldest first. Each stood until the next was made.
    decisions: tuple[rules.Decision, ...] = ()

    def decision_on(self, day: date) -> rules.Decision | None:
        return next((each for each in reversed(self.decisions) if each.resolved_on <= day), None)


class Counted(NamedTuple):
    """A bill as the monthly sums hold it."""

    bill_date: date
    carrier: str
    amount: Decimal


class Bill(Record):
    kind = "bill"

    id: str
    account_number: str
    carrier: str
    tariff: str
    invoice_number: str
    editions: tuple[BillEdition, ...]
    payments: tuple[Payment, ...] = ()
    refunds: tuple[Refund, ...] = ()
    adjustments: tuple[Adjustment, ...] = ()
    void: Void | None = None
    # The voided bills whose claims it takes, and those that they replaced.
    replaces: tuple[Replaced, ...] = ()

    # Sums by day stand in for the claims, however many there are.
    filed: dict[date, Decimal] = Field(default_factory=dict)
    decided: dict[date, Place] = Field(default_factory=dict)
    claims: int = 0
    # Its claims against charges, by id. They are in neither of those sums.
    charges_claims: dict[str, ChargesClaim] = Field(default_factory=dict)
    # Whether all its denied items are in its `Denials` records. Earlier releases kept none.
    denials_listed: bool = False
    # The sort keys of its positions, while they are few, so that many bills' are read in one call.
    position_keys: tuple[str, ...] = ()
    # The sum of its decided positions' stamps. Positions that add up to another were read while
    # a commit was only partly visible.
    stamps: int = 0

    # What the ledger holds for the undisputed amount and for fees, by kind.
    posted: dict[str, Decimal] = Field(default_factory=dict)
    posted_through: date | None = None
    entries: int = 0
    # The whole ledger by kind, and how many entries that covers. Format 1 kept no such sums.
    sums: dict[str, Decimal] = Field(default_factory=dict)
    summed: int = 0
    # What the ledger holds of a flat or minimum late fee, and how many claims were paid late.
    # Only a tariff with such a fee counts them.
    late_fees: Decimal = ZERO
    late_claims: int = 0
    # It was loaded during a cut-over, and its opening entries are not all posted.
    opening: bool = False
    accrued: Accrued | None = None
    # The whole ledger by kind again, for its latest open months.
    months: dict[str, Accrued] = Field(default_factory=dict)
    # How many entries billing has had, and the penalties and fees among them, less waivers.
    billed: int = 0
    charges_billed: Decimal = ZERO
    # The numbers of those that billing rejected. They wait for a run, and count as not billed.
    rejected_entries: tuple[int, ...] = ()
    # Whether it is listed for the next billing run.
    unbilled: bool = False

    # Its lines are in the bucket. Only a bill that has some reads the record that says where.
    has_lines: bool = False
    counted: Counted | None = None

    true_up: TrueUp | None = None
    claims_may_wait: bool = False
    # It has changed since the credits that were applied from it were checked.
    credits_unchecked: bool = False
    repricing: Repricing | None = None
    # The next month's end at which a penalty will have accrued.
    accrues_to: date | None = None
    # The day from which it has no balance, if that is certain. Reports of later days pass it over.
    settled_on: date | None = None
    wake_at: datetime | None = None
    # Below MIGRATED_TO until the upgrade has been over it.
    upgraded_to: int = 1

    @staticmethod
    def at(bill_id: str) -> Key:
        return Key(join("BILL", bill_id), "BILL")

    @property
    def has_unsent(self) -> bool:
        return self.entries > self.billed or bool(self.rejected_entries)

    def unsent(self) -> Iterator[int]:
        """Yield the numbers of the entries that the next billing run looks at."""
        return chain(self.rejected_entries, range(self.billed + 1, self.entries + 1))

    @staticmethod
    def usual_id(account_number: str, invoice_number: str) -> str:
        """Derive a bill's id from its names, so that a filing can read it with its account."""
        return "bil_" + sha256(join(account_number, invoice_number).encode()).hexdigest()[:24]

    @property
    def label(self) -> str:
        """The words that name the bill in a sentence."""
        return f"invoice {self.invoice_number} of {self.carrier}, account {self.account_number}"

    @property
    def facts(self) -> rules.Bill:
        return self.editions[-1].facts

    @property
    def terms(self) -> str:
        return self.editions[-1].terms

    @property
    def disputed(self) -> Decimal:
        return sum(self.filed.values(), ZERO)

    @property
    def is_changing(self) -> bool:
        """Whether its last step has left claims to post, to join it, or to leave it."""
        return bool(self.true_up or self.claims_may_wait or (self.void and not self.void.cleared))

    @property
    def is_miscounted(self) -> bool:
        """Whether the monthly sums still hold it under the carrier that it has left."""
        return self.counted is not None and self.counted.carrier != self.carrier

    @property
    def applied_credits(self) -> list[Refund]:
        """The credits that were applied from this bill and still stand, in the order applied."""
        return [each for each in self.refunds if each.arose_on and each.stands()]

    @property
    def short(self) -> Decimal:
        """What the carrier left unpaid and did not claim, once it has paid any of the bill."""
        paid = [each for each in self.payments if each.pays_bill]
        if self.write_off() or all(each.from_bill for each in paid):
            return ZERO
        unpaid = self.facts.amount - sum((each.now.amount for each in paid), ZERO)
        return max(ZERO, unpaid - self.disputed)

    @property
    def dates(self) -> list[date]:
        """The bill's date, and the dates of the bills that it replaces, which claims may cite."""
        return [self.facts.bill_date, *(each.bill_date for each in self.replaces)]

    @property
    def order_by_carrier(self) -> str:
        return join(self.carrier, self.account_number, self.id)

    def listings(self) -> Listings:
        order = join(self.facts.bill_date, self.id)
        some = {indexes.SHORT_PAID: Key(shard_of("SHORT", self.id), order)} if self.short else {}
        if self.settled_on is None:
            some[indexes.UNSETTLED] = Key(shard_of("UNSETTLED", self.id), self.order_by_carrier)
        return some | {
            indexes.BY_KIND: Key(shard_of("BILLS", self.id), order),
            indexes.BY_CARRIER: Key(shard_of(join("BILLS", self.carrier), self.id), order),
            indexes.BY_ACCOUNT: Key(join("BILLS", self.account_number), order),
            indexes.BY_INVOICE: Key(join("BILLS", folded(self.invoice_number)), order),
        }

    def due_at(self) -> datetime | None:
        return self.wake_at

    def waivers(self, known_on: date | None = None) -> tuple[rules.Waiver, ...]:
        standing = self._standing("waiver", known_on)
        return tuple(
            rules.Waiver(each.effective_on, ZERO if each.through else each.amount, each.through)
            for each in standing
        )

    def waivers_and_grants(self, day: date) -> list[rules.Waiver]:
        """Return its waivers, with those that its claims against charges had won by that day."""
        decisions = (each.decision_on(day) for each in self.charges_claims.values())
        return [*self.waivers(), *as_waivers(filter(None, decisions))]

    @property
    def charges_decided_on(self) -> list[date]:
        """The days on which its claims against charges were resolved."""
        return [made.resolved_on for c in self.charges_claims.values() for made in c.decisions]

    def write_off(self, known_on: date | None = None) -> rules.WriteOff | None:
        standing = self._standing("write_off", known_on)
        return next((rules.WriteOff(each.effective_on, each.amount) for each in standing), None)

    def _standing(self, kind: str, known_on: date | None) -> list[Adjustment]:
        return [each for each in self.adjustments if each.kind == kind and each.stands(known_on)]

    def totals(self, due_date: date | None, as_of: date) -> Totals:
        filed = [(day, amount) for day, amount in self.filed.items() if day <= as_of]
        timely = [amount for day, amount in filed if due_date and day <= due_date]
        disputed = sum([amount for _, amount in filed], ZERO)
        through = days_waived_through(self.waivers(), as_of)
        return Totals(disputed, sum(timely, ZERO), *self.decided_through(as_of), through)

    def decided_through(self, last_day: date) -> Place:
        place = Place()
        for day, band in self.decided.items():
            if day <= last_day:
                place = place.past(*band)
        return place

    def recounted(self, claims: Iterable[rules.Claim | None]) -> "Bill":
        """Return the bill with its sums made afresh from these claims."""
        return reduce(Bill.counting, claims, self.but(filed={}, decided={}))

    def counting(self, claim: rules.Claim | None, sign: int = 1) -> "Bill":
        """Return the bill with a claim added to its sums or, with a sign of -1, taken out."""
        if claim is None or not claim.takes_dollars:
            return self
        filed, decided = dict(self.filed), dict(self.decided)
        filed[claim.filed_on] = filed.get(claim.filed_on, ZERO) + sign * claim.amount
        if decision := claim.decision:
            band = decided.get(decision.resolved_on, Place())
            denied = claim.amount - decision.granted
            decided[decision.resolved_on] = band.past(sign * denied, sign * decision.granted)
        return self.but(
            filed={day: amount for day, amount in filed.items() if amount},
            decided={day: band for day, band in sorted(decided.items()) if any(band)},
        )


def bills_of(
    carrier: str | None = None, account_number: str | None = None, invoice_number: str | None = None
) -> Listing[Bill]:
    """List bills by the narrowest index that fits. The caller applies the other filters."""
    index: Index
    if invoice_number:
        index, partitions = (
            indexes.BY_INVOICE,
            [join("BILLS", each) for each in both_forms(invoice_number)],
        )
    elif account_number:
        index, partitions = indexes.BY_ACCOUNT, [join("BILLS", account_number)]
    elif carrier:
        index, partitions = indexes.BY_CARRIER, shards(join("BILLS", carrier))
    else:
        index, partitions = indexes.BY_KIND, shards("BILLS")
    return Listing(Bill, index, partitions, reorders=True)


def short_paid_bills() -> Listing[Bill]:
    return Listing(Bill, indexes.SHORT_PAID, shards("SHORT"), reorders=True)


class Terms(Record):
    """A tariff file as it stood when a bill was pinned to it."""

    kind = "terms"
    keyed_by = ("digest",)

    digest: str
    text: str

    @staticmethod
    def at(digest: str) -> Key:
        return Key(join("TERMS", digest), "TERMS")
