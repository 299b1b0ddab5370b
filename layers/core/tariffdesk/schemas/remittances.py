"""Checks and transfers that pay many bills, and the bills that they leave paid in part."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import ConfigDict, Field, field_validator

from tariffdesk.schemas.answers import View
from tariffdesk.schemas.bills import Earmarked, PaidFor
from tariffdesk.schemas.claims import Items
from tariffdesk.schemas.fields import (
    Amount,
    Code,
    Day,
    Maybe,
    Name,
    PageQuery,
    PositiveMoney,
    Prose,
    Remark,
    Schema,
    Service,
    SignedMoney,
)

MOST_LINES = 2000


class Application(Earmarked):
    """One line of a remittance advice."""

    account_number: Code
    invoice_number: Code
    amount: SignedMoney = Field(description="A negative line takes a credit that its bill has.")
    note: Maybe[Name] = Field(
        default=None, description="What the advice says of this line, such as why it is short."
    )

    @field_validator("amount")
    @classmethod
    def _not_zero(cls, amount: Decimal) -> Decimal:
        if not amount:
            raise ValueError("must not be zero")
        return amount


class Advice(Schema):
    """Either `applications`, or `apply`."""

    applications: Maybe[Annotated[tuple[Application, ...], Field(max_length=MOST_LINES)]] = None
    apply: Maybe[Literal["oldest_first"]] = None
    account_number: Maybe[Code] = Field(
        default=None, description="With `apply`, the only account whose bills are paid."
    )


class NewRemittance(Advice):
    """With neither `applications` nor `apply`, all of it is unapplied cash."""

    carrier: Code
    reference: Code
    received_on: Day
    amount: PositiveMoney
    funds_available_on: Maybe[Day] = None


class RemittanceCorrection(Schema):
    """Only the fields that are given change. Every part takes the new reference and dates."""

    reference: Code | None = None
    received_on: Day | None = None
    amount: PositiveMoney | None = None
    funds_available_on: Maybe[Day] = None
    reason: Maybe[Remark] = None


class CashRefund(Schema):
    amount: PositiveMoney
    refunded_on: Day


class RemittanceQuery(PageQuery):
    carrier: Maybe[Code] = None
    reference: Maybe[Code] = Field(default=None, description="The check or transfer number.")
    unapplied: bool = Field(default=False, description="Only those that have unapplied cash.")


class ApplicationView(View):
    """The part of a remittance that one bill took."""

    model_config = ConfigDict(serialize_by_alias=True)

    payment_id: str = Field(description="The payment that this part is on its bill.")
    bill_id: str
    account_number: str
    invoice_number: str
    bill_date: date
    amount: Amount = Field(description="What the bill took, or if negative, gave of its credit.")
    for_: PaidFor = Field(
        serialization_alias="for",
        description="Whether it pays the bill's own amount, or penalties and fees.",
    )
    returned: bool = Field(description="Whether this part was dishonored, and so never counts.")


class CashRefundView(View):
    id: str = Field(description="The refund's id.")
    amount: Amount = Field(description="What was paid back.")
    refunded_on: date = Field(description="The day that it was paid back.")
    voided_on: date | None = Field(description="When it was undone, if it was recorded in error.")
    repays: str | None = Field(
        default=None,
        description="The returned remittance whose refund this repaid. Nothing was paid out then.",
    )


class SkippedBill(View):
    bill_id: str | None = Field(description="Null if no bill took anything.")
    reason: str = Field(description="Why the bill could not take the step.")


class RemittanceSummary(View):
    id: str = Field(description="The remittance's id.")
    status: Literal["applying", "recorded", "returned", "voided"] = Field(
        description="It is `applying` for as long as any step is still reaching its bills."
    )
    carrier: str
    reference: str = Field(description="The check or transfer number.")
    received_on: date = Field(description="The day that it arrived.")
    funds_available_on: date = Field(description="The day from which every part counts.")
    amount: Amount = Field(description="Always its applications, `unapplied` and `refunded`.")
    unapplied: Amount = Field(description="What no bill has taken. It is no credit once returned.")
    refunded: Amount = Field(
        description="Cash that was paid back, or that repaid a bounced refund."
    )
    returned_on: date | None = Field(description="The day that the bank returned it.")


class RemittanceView(RemittanceSummary):
    reason: str | None = Field(description="Why it was last returned, voided or corrected.")
    applications: list[ApplicationView] = Field(description="Its parts, in the order applied.")
    refunds: list[CashRefundView] = Field(description="Refunds of its unapplied cash.")
    skipped: list[SkippedBill] = Field(
        description="The first bills that its last step had to leave out. Their cash is unapplied."
    )


class ShortPaymentQuery(PageQuery):
    carrier: Maybe[Code] = None
    account_number: Maybe[Code] = None


class ShortPayment(View):
    bill_id: str
    carrier: str
    account_number: str
    invoice_number: str
    bill_date: date
    billed: Amount
    paid: Amount
    disputed: Amount = Field(description="What the bill's claims account for.")
    short: Amount = Field(description="What is neither paid nor claimed.")
    payment_id: str = Field(
        description="The latest payment whose advice has a note, or the latest."
    )
    remittance_id: str | None
    reference: str
    received_on: date
    note: str | None = Field(description="What the remittance advice said of the payment.")


class AdviceClaim(Schema):
    """A claim of which a remittance advice gave written notice."""

    payment_id: Maybe[Code] = Field(
        default=None, description="The payment that the advice came with, if not the one listed."
    )
    explanation: Maybe[Prose] = Field(
        default=None, description="What the advice said. Required, unless the payment has a note."
    )
    amount: Maybe[PositiveMoney] = Field(default=None, description="By default, all that is short.")
    reference: Maybe[Code] = None
    reason: Maybe[Name] = None
    service: Maybe[Service] = None
    contact_name: Maybe[Name] = None
    items: Items = ()
