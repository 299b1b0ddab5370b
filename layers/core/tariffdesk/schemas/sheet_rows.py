"""Rows of a spreadsheet that say more than the API's bodies do."""

from decimal import Decimal

from pydantic import field_validator

from tariffdesk.schemas.bills import NewPayment
from tariffdesk.schemas.claims import Notice
from tariffdesk.schemas.fields import Code, Day, Maybe, Name, SignedMoney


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
