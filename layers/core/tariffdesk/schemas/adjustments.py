"""Waivers and write-offs, one at a time and in a batch, and batches that reprice settled bills."""

from datetime import date
from typing import Literal

from pydantic import Field

from tariffdesk.schemas.answers import View
from tariffdesk.schemas.fields import Amount, Code, Day, Maybe, PositiveMoney, Prose, Schema

AdjustmentKind = Literal["waiver", "write_off"]
BillBatchStatus = Literal[
    "preparing", "previewed", "pending_approval", "posting", "done", "sent_back"
]


class NewAdjustment(Schema):
    kind: AdjustmentKind
    reason: Prose
    amount: Maybe[PositiveMoney] = Field(
        default=None, description="For a waiver only. By default, all charges not yet waived."
    )
    through: Maybe[Day] = Field(
        default=None,
        description="For a waiver, in place of `amount`: all penalties and fees through this day. "
        "Unpaid principal accrues afresh from the next.",
    )


class PostedAdjustment(View):
    """A waiver or a write-off that was approved."""

    id: str = Field(description="The adjustment's id.")
    kind: AdjustmentKind = Field(description="A waiver of charges, or a write-off of the balance.")
    amount: Amount = Field(description="As approved. The statement says how much of it counts.")
    effective_on: date = Field(description="The day from which it counts.")
    voided_on: date | None = Field(description="The day on which it was voided, if it was.")
    through: date | None = Field(
        default=None, description="For a waiver of all penalties and fees through a day: that day."
    )


class AdjustmentView(View):
    id: str
    bill_id: str
    kind: AdjustmentKind
    status: Literal["pending_approval", "approved", "sent_back", "voided"]
    amount: Amount
    reason: str | None
    # Null for a waiver until it is approved.
    effective_on: date | None
    proposed_by: str
    approved_by: str | None
    voided_on: date | None
    # The approval request of a proposal to void it, while that waits.
    void_id: str | None
    batch_id: str | None
    through: date | None = None


class SmallBalances(Schema):
    """Which bills a batch writes off: those past due with a balance of at most `up_to`."""

    up_to: PositiveMoney
    reason: Prose
    carrier: Maybe[Code] = None
    account_number: Maybe[Code] = None
    to_bill_date: Maybe[Day] = None


class AdjustmentBatchView(View):
    id: str
    status: BillBatchStatus
    reason: str
    carrier: str | None
    account_number: str | None
    # Of the preview, which is what is approved.
    count: int
    amount: Amount
    # How many bills were left out, by the preview or at posting. Their lines say why.
    skipped: int
    posted_count: int
    posted_amount: Amount
    approval_id: str | None
    proposed_by: str | None
    approved_by: str | None


class WriteOffBatchView(AdjustmentBatchView):
    up_to: Amount
    to_bill_date: date | None
    written_off_on: date


class BatchedBill(View):
    bill_id: str
    carrier: str
    account_number: str
    invoice_number: str
    bill_date: date
    reason: str | None


class AdjustmentLineView(BatchedBill):
    # Null if the tariff has no terms by which to work it out.
    amount: Amount | None


class WriteOffLineView(AdjustmentLineView):
    status: Literal["listed", "written_off", "skipped"]


class LateCharges(Schema):
    """Which penalties and fees a batch waives: all that had arisen by the end of `through`."""

    through: Day
    reason: Prose
    carrier: Maybe[Code] = None
    account_number: Maybe[Code] = None


class WaiverBatchView(AdjustmentBatchView):
    through: date
    paid: Amount = Field(description="The part of `amount` that was paid, and becomes a credit.")


class WaiverLineView(AdjustmentLineView):
    paid: Amount
    status: Literal["listed", "waived", "skipped"]


class NewRepricingBatch(Schema):
    """Which bills: those under the tariff that are pinned to an earlier version of it."""

    tariff: Code
    reason: Prose
    carrier: Maybe[Code] = None
    account_number: Maybe[Code] = None
    from_bill_date: Maybe[Day] = None
    to_bill_date: Maybe[Day] = None


class RepricingBatchView(View):
    id: str
    status: BillBatchStatus
    tariff: str
    reason: str
    carrier: str | None
    account_number: str | None
    from_bill_date: date | None
    to_bill_date: date | None
    as_of: date = Field(description="The day on which balances are compared.")
    count: int = Field(description="The bills in the preview, which is what is approved.")
    changed: int = Field(description="Those of them whose balance moves.")
    difference: Amount = Field(description="What it adds to their balances in all.")
    skipped: int = Field(description="Left out, by the preview or at posting. Their lines say why.")
    posted_count: int
    posted_difference: Amount
    approval_id: str | None
    proposed_by: str | None
    approved_by: str | None


class RepricingLineView(BatchedBill):
    before: Amount | None = Field(description="Its balance. Null if its terms lack a rule for it.")
    after: Amount | None
    difference: Amount
    status: Literal["listed", "repriced", "skipped"]
