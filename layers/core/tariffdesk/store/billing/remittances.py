"""One check or transfer: its parts, the work left on it, and the cash that no bill has taken."""

from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.remittances import SkippedBill
from tariffdesk.store import indexes
from tariffdesk.store.billing.accounts import Account
from tariffdesk.store.billing.editions import Refund
from tariffdesk.store.jobs import Job
from tariffdesk.store.paging import Listing
from tariffdesk.store.reading import get_many, under
from tariffdesk.store.records import Key, Listings, Part, Record, join, shard_of, shards
from tariffdesk.store.spellings import folded

PARTS_A_PAGE = 100


class PartKey(NamedTuple):
    """A part is a payment on a bill, and its amount is kept only there."""

    bill_id: str
    payment_id: str


class UnappliedRow(Part):
    """A sheet's row that named no invoice."""

    account_number: str
    amount: Decimal
    import_id: str | None


class RefundOfCash(Refund):
    # The returned remittance whose refunds this repays. Such cash is not paid out.
    repays: str | None = None


class Remittance(Job):
    kind = "remittance"
    working = ("applying",)

    payer: str
    reference: str
    received_on: date
    funds_available_on: date | None = None
    amount: Decimal
    # Nobody stated its amount: it is the sum of a sheet's rows, or of a voided bill's payments.
    summed: bool = False
    unapplied_rows: tuple[UnappliedRow, ...] = ()
    # The sum of its parts. It changes in the transaction that changes a part.
    applied: Decimal = ZERO
    full_pages: int = 0
    latest_parts: tuple[PartKey, ...] = ()
    refunds: tuple[RefundOfCash, ...] = ()
    # What later remittances repaid of its refunds after it was returned, as they record it.
    repaid: tuple[RefundOfCash, ...] = ()
    returned_on: date | None = None
    voided: bool = False
    # Why it was last returned, voided or corrected.
    reason: str | None = None

    # The work that is left is in its plans from `next_plan` on, less so many lines of the first.
    plans: int = 0
    next_plan: int = 0
    lines_done: int = 0
    # Bills whose claims its last batch left to be posted.
    truing_up: tuple[str, ...] = ()
    skipped: tuple[SkippedBill, ...] = ()

    @property
    def carrier(self) -> str:
        return self.payer

    @property
    def available_on(self) -> date:
        return self.funds_available_on or self.received_on

    @property
    def counts(self) -> bool:
        return not (self.returned_on or self.voided)

    @property
    def refunded(self) -> Decimal:
        return _sum_by(self.refunds, date.max)

    @property
    def unapplied(self) -> Decimal:
        return self.amount - self.applied - self.refunded

    @property
    def debt(self) -> Decimal:
        """What was refunded of it before it bounced, and is still owed."""
        return ZERO if self.counts else self.refunded_by(date.max)

    @property
    def has_cash(self) -> bool:
        """Whether it bears on its carrier's unapplied cash on any day."""
        return bool(self.refunded or (self.counts and self.unapplied))

    def refunded_by(self, day: date) -> Decimal:
        """Return what had been refunded of it by that day, less what had been repaid."""
        return _sum_by(self.refunds, day) - _sum_by(self.repaid, day)

    def cash_on(self, day: date) -> Decimal:
        """What the carrier held of it. A returned check never counts, so its refunds are owed."""
        counts = self.counts and self.available_on <= day
        return (self.amount - self.applied if counts else ZERO) - self.refunded_by(day)

    def listings(self) -> Listings:
        order = join(self.received_on, self.id)
        listings: Listings = {
            indexes.BY_KIND: Key(shard_of("REMITTANCES", self.id), order),
            indexes.BY_CARRIER: Key(shard_of(join("REMITTANCES", self.payer), self.id), order),
        }
        if self.counts and self.unapplied:
            listings[indexes.BY_STATUS] = Key(shard_of("UNAPPLIED", self.id), order)
        return listings


def _sum_by(refunds: tuple[Refund, ...], day: date) -> Decimal:
    return sum((each.amount for each in refunds if each.stands() and each.refunded_on <= day), ZERO)


def remittances_of(carrier: str | None = None, *, unapplied: bool = False) -> Listing[Remittance]:
    """List remittances, newest first, by the narrowest index. The caller applies other filters."""
    if carrier:
        index, name = indexes.BY_CARRIER, join("REMITTANCES", carrier)
    elif unapplied:
        index, name = indexes.BY_STATUS, "UNAPPLIED"
    else:
        index, name = indexes.BY_KIND, "REMITTANCES"
    return Listing(Remittance, index, shards(name), backward=True, reorders=True)


class PartsPage(Record):
    kind = "remittance_parts"
    keyed_by = ("remittance_id", "number")

    remittance_id: str
    number: int
    parts: tuple[PartKey, ...]

    @staticmethod
    def at(remittance_id: str, number: int) -> Key:
        return Key(Remittance.at(remittance_id).pk, f"PARTS#{number:05}")


class AdviceLine(Part):
    """One thing that a remittance is to do on one bill.

    `pay` pays the amount, and `wait` will once the invoice is on file. `principal` and `charges`
    pay what the bill owes of that when its turn comes, up to the amount if there is one. `repay`
    does so for a returned remittance's debt. `revise` brings a part into line with the remittance.

    Two kinds stand for lines that a request had no time to work out: `oldest_first`, and `advised`,
    which is a line of an advice as it was given.
    """

    do: Literal["pay", "wait", "principal", "charges", "repay", "revise", "oldest_first", "advised"]
    bill_id: str = ""
    account_number: str | None = None
    invoice_number: str | None = None
    remittance_id: str | None = None
    # What the advice says that the line is for.
    pays: Literal["bill", "charges"] | None = None
    amount: Decimal | None = None
    for_charges: bool = False
    note: str | None = None
    payment_id: str | None = None

    @property
    def dollars(self) -> Decimal:
        return self.amount or ZERO


class Plan(Record):
    """Lines that did not fit the request's transaction. It is deleted when they are done."""

    kind = "remittance_plan"
    keyed_by = ("remittance_id", "number")

    remittance_id: str
    number: int
    lines: tuple[AdviceLine, ...]

    @staticmethod
    def at(remittance_id: str, number: int) -> Key:
        return Key(Remittance.at(remittance_id).pk, f"PLAN#{number:05}")


class UnappliedCash(Record):
    """Names a remittance that has unapplied cash or a refund. An index would lag a balance."""

    kind = "unapplied_cash"
    keyed_by = ("carrier", "remittance_id")

    carrier: str
    remittance_id: str

    @staticmethod
    def at(carrier: str, remittance_id: str = "") -> Key:
        return Key(join("CASH", carrier), join("UNAPPLIED", remittance_id))


def remittances_with_cash(carrier: str) -> list[Remittance]:
    """Return a carrier's remittances that have unapplied cash, or once had some, oldest first."""
    named = under(UnappliedCash, UnappliedCash.at(carrier))
    found = get_many(Remittance.at(each.remittance_id) for each in named).values()
    remittances = [each for each in found if isinstance(each, Remittance)]
    return sorted(remittances, key=lambda each: (each.available_on, each.id))


def unapplied_cash(carrier: str, as_of: date) -> Decimal:
    """Return a carrier's unapplied cash on a day. A part counts from the day its funds came."""
    return sum((each.cash_on(as_of) for each in remittances_with_cash(carrier)), ZERO)


class WaitingPayment(Record):
    """A cut-over's payment that came before its bill. Until then it is unapplied cash."""

    kind = "waiting_payment"

    account_number: str
    invoice_number: str
    remittance_id: str
    amount: Decimal
    pays: Literal["bill", "charges"] | None = None
    note: str | None = None

    @staticmethod
    def prefix(account_number: str, invoice_number: str) -> Key:
        return Key(Account.at(account_number).pk, join("PAYMENT", folded(invoice_number), ""))

    @classmethod
    def at(cls, number: str, invoice_number: str, remittance_id: str, *, for_charges: bool) -> Key:
        pk, sk = cls.prefix(number, invoice_number)
        return Key(pk, sk + join(remittance_id, for_charges))

    @property
    def key(self) -> Key:
        names = self.account_number, self.invoice_number, self.remittance_id
        return self.at(*names, for_charges=self.pays == "charges")
