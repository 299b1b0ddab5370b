"""Dishonored checks. Payments of one carrier with one reference and date are one check."""

from datetime import date

from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.billing.editions import Payment
from tariffdesk.store.records import Key, Part, Record, join
from tariffdesk.store.spellings import folded


class CheckPart(Part):
    """A returned payment whose bill's tariff has a fee for that."""

    bill_date: date
    bill_id: str
    payment_id: str


class ReturnedCheck(Record):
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
