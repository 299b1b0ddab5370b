"""Batches that waive, write off or reprice many bills, with a line for each bill."""

from datetime import date
from decimal import Decimal
from typing import ClassVar, Literal, Self

from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.adjustments import (
    BillBatchStatus,
    LateCharges,
    NewRepricingBatch,
    SmallBalances,
)
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.jobs import Job
from tariffdesk.store.paging import Listing, beneath
from tariffdesk.store.records import Key, Record, join


class BillBatch(Job):
    kind = "bill_batch"
    working = ("preparing", "posting")

    # Never `sent_back`, which only its approval request records.
    status: BillBatchStatus
    # The sort key of the last bill that was looked at or, while it posts, of the last line.
    after: str | None = None
    count: int = 0
    skipped: int = 0
    posted_count: int = 0
    approval_id: str | None = None


class BillLine(Record):
    kind = "bill_line"
    batch_kind: ClassVar[type[BillBatch]]

    batch_id: str
    bill_id: str
    carrier: str
    account_number: str
    invoice_number: str
    bill_date: date
    # Then `skipped`, or its own kind's word for posted.
    status: str = "listed"
    reason: str | None = None

    @classmethod
    def of(cls, batch: BillBatch, bill: Bill) -> Self:
        return cls(
            batch_id=batch.id,
            bill_id=bill.id,
            carrier=bill.carrier,
            account_number=bill.account_number,
            invoice_number=bill.invoice_number,
            bill_date=bill.facts.bill_date,
        )

    @classmethod
    def listing(cls, batch_id: str) -> Listing[Self]:
        return beneath(cls, Key(cls.batch_kind.at(batch_id).pk, "LINE#"))

    @property
    def key(self) -> Key:
        place = join("LINE", self.account_number, self.invoice_number)
        return Key(self.batch_kind.at(self.batch_id).pk, place)


class WriteOffBatch(BillBatch):
    kind = "write_off_batch"

    asked: SmallBalances
    written_off_on: date
    amount: Decimal = ZERO
    posted_amount: Decimal = ZERO


class WriteOffLine(BillLine):
    kind = "write_off_line"
    batch_kind = WriteOffBatch

    amount: Decimal | None = None
    status: Literal["listed", "written_off", "skipped"] = "listed"


class WaiverBatch(BillBatch):
    kind = "waiver_batch"

    asked: LateCharges
    amount: Decimal = ZERO
    # The part of the amount that carriers have paid already.
    paid: Decimal = ZERO
    posted_amount: Decimal = ZERO


class WaiverLine(BillLine):
    kind = "waiver_line"
    batch_kind = WaiverBatch

    amount: Decimal | None = None
    paid: Decimal = ZERO
    status: Literal["listed", "waived", "skipped"] = "listed"


class RepricingBatch(BillBatch):
    kind = "repricing_batch"

    asked: NewRepricingBatch
    # The digest of the text that the bills move to, and the day on which balances are compared.
    terms: str
    as_of: date
    changed: int = 0
    difference: Decimal = ZERO
    posted_difference: Decimal = ZERO


class RepricingLine(BillLine):
    kind = "repricing_line"
    batch_kind = RepricingBatch

    before: Decimal | None = None
    after: Decimal | None = None
    status: Literal["listed", "repriced", "skipped"] = "listed"

    @property
    def difference(self) -> Decimal:
        return ZERO if self.before is None or self.after is None else self.after - self.before
