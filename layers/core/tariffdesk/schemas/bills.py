"""What finance sends about accounts, bills, payments and refunds."""

from typing import Literal

from pydantic import ConfigDict, Field

from tariffdesk.schemas.fields import (
    Code,
    Day,
    Maybe,
    Money,
    Name,
    PageQuery,
    PositiveMoney,
    Remark,
    Schema,
    SignedMoney,
)

PaidFor = Literal["bill", "charges"]


class NewAccount(Schema):
    account_number: Code
    carrier: Code
    tariff: Code
    name: Maybe[Name] = None


class AccountCorrection(Schema):
    """Only the fields that are given change."""

    carrier: Code | None = None
    tariff: Code | None = None
    name: Maybe[Name] = None
    reason: Maybe[Remark] = None


class AccountQuery(PageQuery):
    carrier: Maybe[Code] = None


class NewBill(Schema):
    account_number: Code
    invoice_number: Code
    bill_date: Day
    amount: SignedMoney
    mailed_on: Maybe[Day] = None
    printed_due_date: Maybe[Day] = None
    received_on: Maybe[Day] = None


class BillCorrection(Schema):
    """Only the fields that are given change."""

    tariff: Code | None = None
    invoice_number: Code | None = None
    bill_date: Day | None = None
    amount: SignedMoney | None = None
    mailed_on: Maybe[Day] = None
    printed_due_date: Maybe[Day] = None
    received_on: Maybe[Day] = None
    reason: Maybe[Remark] = None


class BillQuery(PageQuery):
    carrier: Maybe[Code] = None
    account_number: Maybe[Code] = None
    invoice_number: Maybe[Code] = None
    sort: Literal["oldest", "newest"] = "oldest"


class Earmarked(Schema):
    """Money that may say what it is `for`, which Python cannot take as a name."""

    model_config = ConfigDict(serialize_by_alias=True)

    for_: Maybe[PaidFor] = Field(
        default=None,
        alias="for",
        description="`charges` pays penalties and fees, and never the bill's own amount.",
    )


class NewPayment(Earmarked):
    reference: Code
    received_on: Day
    amount: PositiveMoney
    funds_available_on: Maybe[Day] = None


class PaymentCorrection(Earmarked):
    """Only the fields that are given change. An amount of zero voids the payment."""

    reference: Code | None = None
    received_on: Day | None = None
    amount: Money | None = None
    funds_available_on: Maybe[Day] = None
    reason: Maybe[Remark] = None


class PaymentReturn(Schema):
    reason: Remark
    returned_on: Maybe[Day] = None


class PaymentMove(Earmarked):
    """All of the payment moves, unless `amount` is given."""

    to_bill: Code
    reason: Remark
    amount: Maybe[PositiveMoney] = None


class BillVoid(Schema):
    reason: Remark
    replaced_by: Maybe[Code] = Field(
        default=None,
        description="The id or invoice number of the bill that replaces it, on the same account. "
        "By default, the next bill with its own invoice number.",
    )


class NewRefund(Schema):
    amount: PositiveMoney
    refunded_on: Day
    to_bill: Maybe[Code] = None


class AsOf(Schema):
    as_of: Maybe[Day] = None
    cursor: Maybe[Code] = Field(default=None, description="The `next_cursor` of the page before.")
