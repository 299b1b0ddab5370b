"""Batches of write-offs and of waivers, and their bills."""

from datetime import date
from decimal import Decimal
from typing import Literal

from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.adjustments import LateCharges, SmallBalances
from tariffdesk.store.bill_batches import BillBatch, BillLine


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
