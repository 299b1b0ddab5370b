"""Balances, statements of account, and the runs that apply credit balances to open bills."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import Field, StringConstraints

from tariffdesk.rules.balance import Balance
from tariffdesk.schemas.answers import View
from tariffdesk.schemas.fields import Amount, Code, Day, Maybe, Schema
from tariffdesk.schemas.reports import Format

MOST_BILLS_A_PAGE = 10_000


class BalanceParts(View):
    """None is negative. The first four, less the credit, come to what is owed on the bills."""

    undisputed: Amount = Field(description="Unpaid principal that is undisputed, or was denied.")
    disputed: Amount = Field(description="Unpaid principal under claims not yet resolved.")
    charges: Amount = Field(description="Penalties and fees that are neither paid nor waived.")
    refund_owed: Amount = Field(description="A credit that was refunded, and then vanished.")
    credit: Amount = Field(description="What is owed to the carrier.")


class BalanceView(BalanceParts):
    balance: Amount = Field(description="Positive where the carrier owes.")


def balance_fields(balance: Balance) -> dict[str, Any]:
    return balance._asdict() | {"balance": balance.total}


class StatementQuery(Schema):
    as_of: Maybe[Day] = Field(default=None, description="Any day. It is today if left out.")
    format: Format = Field(default="json", description="`csv` and `xlsx` give every bill at once.")
    bills: Literal["all", "open"] = Field(
        default="all", description="`open` does not list the bills on which nothing is owed."
    )
    limit: int = Field(
        default=MOST_BILLS_A_PAGE,
        ge=1,
        le=MOST_BILLS_A_PAGE,
        description="The most bills to list. The totals always cover them all.",
    )
    cursor: Maybe[Annotated[str, StringConstraints(max_length=4000)]] = Field(
        default=None, description="The `next_cursor` of the page before."
    )


class StatementBill(BalanceView):
    """One bill on a statement of account, with the totals of its own statement."""

    id: str = Field(description="The bill's id.")
    account_number: str = Field(description="The account that was billed.")
    invoice_number: str = Field(description="As printed on the bill.")
    bill_date: date = Field(description="As printed on the bill.")
    due_date: date | None = Field(description="Null if no payment terms are on file.")
    billed: Amount = Field(description="Zero before the bill's date, when it was only prepaid.")
    granted: Amount = Field(description="What its claims were granted.")
    late_penalty: Amount = Field(description="All that has accrued, paid or not.")
    fees: Amount = Field(description="All that was charged, paid or not.")
    interest_credit: Amount = Field(description="Interest on grants that had been paid.")
    payments: Amount = Field(description="With credits that were applied to it.")
    refunds: Amount = Field(description="With credits that were applied from it.")
    waived: Amount = Field(description="Penalties and fees that were forgiven.")
    written_off: Amount = Field(description="What the company no longer collects.")


class StatementOfAccount(BalanceView):
    as_of: date = Field(description="The day at whose end the balances stood, by all known now.")
    carrier: str = Field(description="The carrier's id.")
    bill_count: int = Field(description="How many bills the totals cover.")
    bills: list[StatementBill] = Field(description="Oldest first. Voided bills are left out.")
    next_cursor: str | None = Field(description="Send it as `cursor` for more bills, unless null.")


class AccountStatement(StatementOfAccount):
    account_number: str = Field(description="As it is on file.")
    name: str | None = Field(description="The account's name, if it has one.")


class CarrierStatement(StatementOfAccount):
    unapplied: Amount = Field(description="Cash that no bill has taken. `balance` takes it off.")


CreditRunStatus = Literal["applying", "done"]


class NewCreditRun(Schema):
    carrier: Maybe[Code] = Field(default=None, description="Only this carrier's accounts.")


class SkippedAccount(View):
    account_number: str
    reason: str


class CreditRunView(View):
    id: str = Field(description="Poll /v1/credit-runs/{id} until the status is `done`.")
    status: CreditRunStatus
    carrier: str | None
    account_number: str | None
    count: int = Field(description="How many payments the credits have become so far.")
    applied: Amount = Field(description="Their sum.")
    skipped_count: int = Field(description="How many accounts could not be finished.")
    skipped: list[SkippedAccount] = Field(description="The first 100 of them, with the reasons.")
