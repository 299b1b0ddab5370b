"""Rows of a spreadsheet that say more than the API's bodies do."""

from decimal import Decimal
from typing import Literal

from pydantic import field_validator

from tariffdesk.rules.audits.words import Per, Traffic
from tariffdesk.schemas.audit_fields import LineRate
from tariffdesk.schemas.bill_lines import NewLine
from tariffdesk.schemas.bills import NewPayment
from tariffdesk.schemas.claims import Notice
from tariffdesk.schemas.fields import Code, Day, Maybe, Name, Schema, SignedMoney


class PaymentRow(NewPayment):
    """A line of a check. A negative one takes a credit that stands on its bill."""

    amount: SignedMoney
    account_number: Code
    # A row with none is unapplied cash.
    invoice_number: Maybe[Code] = None
    note: Maybe[Name] = None

    @field_validator("amount")
    @classmethod
    def _not_zero(cls, amount: Decimal) -> Decimal:
        if not amount:
            raise ValueError("must not be zero")
        return amount

    @field_validator("for_", mode="before")
    @classmethod
    def _in_any_case(cls, value: object) -> object:
        return value.lower() if isinstance(value, str) else value


class DisputeRow(Notice):
    """A claim on each bill between two dates, both included."""

    from_bill_date: Day
    to_bill_date: Day


class LineRow(NewLine):
    """A line, with what the sheet says of its bill."""

    account_number: Code
    invoice_number: Code
    bill_date: Maybe[Day] = None
    bill_amount: Maybe[SignedMoney] = None
    partial: Maybe[Literal["yes", "no"]] = None


class RateRow(Schema):
    """A tariff's rate for an element. A row with no rate only says which element a USOC is."""

    tariff: Code
    rate_element: Maybe[Name] = None
    usoc: Maybe[Code] = None
    rate: Maybe[LineRate] = None
    per: Maybe[Per] = None
    traffic: Maybe[Traffic] = None
    effective_on: Maybe[Day] = None
    until: Maybe[Day] = None
    clause: Maybe[Name] = None
    area: Maybe[Name] = None
    jurisdiction: Maybe[Literal["intrastate", "voip"]] = None
