"""A check or transfer is known by its carrier, its reference and the day that it arrived."""

from datetime import date

from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.billing.editions import Payment
from tariffdesk.store.billing.remittances import PartKey, Remittance
from tariffdesk.store.records import Key, Part, Record, join
from tariffdesk.store.spellings import check_number, folded


class Check(Record):
    """Lists everything that was ever recorded as one check. The amounts stay on those records.

    Every step that records some of the check writes this, so two such steps cannot miss each other.
    """

    kind = "check"

    carrier: str
    number: str
    received_on: date
    remittance_ids: tuple[str, ...] = ()
    # The payments that were recorded on their own, and not as parts of a remittance.
    payments: tuple[PartKey, ...] = ()
    # The ways in which its reference was written, in capitals.
    spellings: tuple[str, ...] = ()
    # A digest of each spreadsheet row that has landed.
    rows: tuple[str, ...] = ()

    @classmethod
    def named(cls, carrier: str, reference: str, received_on: date) -> "Check":
        """Return the check of this name, with nothing listed."""
        return cls(carrier=carrier, number=check_number(reference), received_on=received_on)

    @property
    def key(self) -> Key:
        return Key(join("CHECK", self.carrier, self.number, self.received_on), "CHECK")

    def is_named(self, reference: str, received_on: date) -> bool:
        return received_on == self.received_on and check_number(reference) == self.number

    def with_remittance(self, remittance: Remittance) -> "Check":
        ids = tuple(dict.fromkeys([*self.remittance_ids, remittance.id]))
        return self._spelled(remittance.reference).but(remittance_ids=ids)

    def with_payment(self, bill: Bill, payment: Payment) -> "Check":
        keys = tuple(dict.fromkeys([*self.payments, PartKey(bill.id, payment.id)]))
        return self._spelled(payment.reference).but(payments=keys)

    def _spelled(self, reference: str) -> "Check":
        return self.but(spellings=tuple(dict.fromkeys([*self.spellings, folded(reference)])))


class Deposit(Record):
    """Format 2 kept one for each remittance. `Check` has taken its place, and nothing reads it."""

    kind = "deposit"

    carrier: str
    reference: str
    received_on: date
    remittance_id: str

    @property
    def key(self) -> Key:
        return Key(join("CHECK", self.carrier, folded(self.reference), self.received_on), "DEPOSIT")


class CheckPart(Part):
    """A returned payment whose bill's tariff has a fee for that."""

    bill_date: date
    bill_id: str
    payment_id: str


class ReturnedCheck(Record):
    """The parts of a dishonored check that could bear its one fee."""

    kind = "returned_check"

    carrier: str
    reference: str
    received_on: date
    # Oldest bill first. That one bears the fee.
    parts: tuple[CheckPart, ...] = ()

    @classmethod
    def of(cls, bill: Bill, payment: Payment) -> "ReturnedCheck":
        """The check to which a payment belongs, with no parts."""
        reference, day = folded(payment.reference), payment.now.received_on
        return cls(carrier=bill.carrier, reference=reference, received_on=day)

    @property
    def key(self) -> Key:
        return Key(join("CHECK", self.carrier, self.reference, self.received_on), "RETURNED")
