"""A bill's facts, each with the day on which it became known."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Literal, TypeVar

from tariffdesk.rules import facts as rules
from tariffdesk.rules.money import ZERO
from tariffdesk.store.records import Part


class Edition(Part):
    """Facts as they were known from one day on. A closed month is reported from these."""

    known_on: date


E = TypeVar("E", bound=Edition)


def revised(editions: Sequence[E], latest: E) -> tuple[E, ...]:
    """Of one day's editions only the last is kept; the history has the rest."""
    return (*[each for each in editions if each.known_on < latest.known_on], latest)


def as_known(editions: Sequence[E], day: date | None) -> E | None:
    """Return the edition that was known on a day, or the latest edition if no day is given."""
    known = editions if day is None else [each for each in editions if each.known_on <= day]
    return known[-1] if known else None


class BillEdition(Edition):
    facts: rules.Bill
    # The digest of the payment terms to which the bill is pinned.
    terms: str


class Void(Edition):
    """From that day the bill's edition is for nothing, so every figure on it comes to zero."""

    reason: str
    # As it was billed.
    amount: Decimal
    # The invoice number for which its claims wait, and that bill's id once it is on file.
    awaited: str
    replaced_by: str | None = None
    # Whether its payments and claims have all left, and until then the last position that has.
    cleared: bool = False
    after: str | None = None


class Replaced(Part):
    """A voided bill, by the names under which claims cite it."""

    invoice_number: str
    bill_date: date
    # Earlier releases did not keep the id.
    bill_id: str | None = None


class PaymentEdition(Edition):
    received_on: date
    amount: Decimal
    funds_available_on: date | None = None
    returned_on: date | None = None
    # False where the fee for the returned check falls on another of the bills that it paid.
    bears_fee: bool = True
    # It pays penalties and fees, and never the bill's own amount. This is also set on a negative
    # part of a remittance, which takes the bill's credit and leaves its principal paid.
    for_charges: bool = False

    def facts(self) -> rules.Payment:
        available_on = self.funds_available_on or self.received_on
        returned_on = self.returned_on if self.amount else None
        return rules.Payment(
            available_on, self.amount, returned_on, self.bears_fee, self.for_charges
        )

    @property
    def paid_for(self) -> Literal["bill", "charges"]:
        return "charges" if self.for_charges and self.amount >= 0 else "bill"

    @property
    def counts(self) -> bool:
        """Whether the payment is neither returned nor voided."""
        return bool(self.amount) and not self.returned_on


class Payment(Part):
    id: str
    reference: str
    editions: tuple[PaymentEdition, ...]
    return_reason: str | None = None
    from_bill: str | None = None
    # The remittance of which it is a part.
    remittance_id: str | None = None
    # What the remittance advice said of it.
    note: str | None = None
    # The bill to which the last of it was moved.
    moved_to: str | None = None
    # The carrier that paid it, if the account has changed carriers since.
    paid_by: str | None = None

    @property
    def now(self) -> PaymentEdition:
        return self.editions[-1]

    @property
    def pays_bill(self) -> bool:
        return self.now.counts and not self.now.for_charges


class Voidable(Edition):
    voided_on: date | None = None

    def stands(self, known_on: date | None = None) -> bool:
        day = known_on or date.max
        return self.known_on <= day and (self.voided_on is None or day < self.voided_on)


class Refund(Voidable):
    id: str
    amount: Decimal
    refunded_on: date
    to_bill: str | None = None
    # What the ledger still lacks of it, or of its reversal. It waits only during a cut-over.
    unposted: Decimal = ZERO
    # Set where the credit was applied with the account's others, and so can be taken back.
    arose_on: date | None = None


class Adjustment(Voidable):
    """A waiver or a write-off that was approved."""

    id: str
    kind: Literal["waiver", "write_off"]
    amount: Decimal
    effective_on: date
    # For a waiver of all charges through a day. Its amount is then what they came to at approval.
    through: date | None = None


P = TypeVar("P", Payment, Refund, Adjustment)


def with_part(parts: Sequence[P], new: P) -> tuple[P, ...]:
    """Return the parts with the new part in place of the one that has its id, or else added."""
    return tuple(({part.id: part for part in parts} | {new.id: new}).values())
