"""The cut-over, billing runs and accounting periods."""

import datetime as dt
from typing import Literal

from pydantic import Field

from tariffdesk.schemas.answers import View
from tariffdesk.schemas.fields import Amount, Code, Day, Maybe, Name, Prose, Schema


class NewCutover(Schema):
    date: Day = Field(description="The last day that the old books cover.")


class CutoverView(View):
    status: Literal["loading", "posting", "live"]
    date: dt.date | None = Field(description="Null if there has been no cut-over.")
    problem: str | None = Field(description="Why posting stopped. Mend it, and finish again.")


class NewBillingRun(Schema):
    date_from: Maybe[Day] = Field(
        None,
        description="For the first run: the first posting day whose entries billing has not had. "
        "Required where entries were posted before there were runs.",
    )


class BillingRunView(View):
    id: str
    status: Literal["collecting", "recording", "done"] = Field(
        description="It is `recording` while a large report of results is being put on file."
    )
    count: int = Field(description="The ledger entries that it took.")
    total: Amount = Field(description="Their sum, positive where carriers owe more.")
    invoiced: int = Field(0, description="Those that the billing system has put on an invoice.")
    rejected: int = Field(0, description="Those that it rejected, which a later run takes.")
    sent_on: dt.date
    date_from: dt.date | None
    requested_by: str
    requested_at: dt.datetime


class EntryResult(Schema):
    entry_id: Code = Field(description="As in the run's file.")
    invoice_number: Maybe[Code] = Field(None, description="The invoice that carried the entry.")
    rejected: Maybe[Name] = Field(None, description="Or why the billing system rejected it.")


class BillingResults(Schema):
    # The run's own item of 400 KB holds them until they are recorded.
    entries: tuple[EntryResult, ...] = Field(min_length=1, max_length=1000)


class EntryResultView(View):
    entry_id: str
    invoice_number: str | None
    rejected: str | None


class RunFileQuery(Schema):
    format: Literal["csv", "xlsx"] = "csv"


class RollForward(View):
    """Opening + filed - granted - denied - withdrawn = closing."""

    opening: Amount
    filed: Amount
    granted: Amount
    denied: Amount
    withdrawn: Amount
    closing: Amount


class ReceivablesRollForward(View):
    """The opening balance and each line add up to the closing one. Positive means owed to us."""

    opening: Amount
    bills: Amount = Field(description="Bills dated in the month.")
    voids_and_corrections: Amount = Field(description="Bills that were voided or corrected.")
    cash: Amount = Field(description="Payments on bills whose funds came in the month.")
    returns: Amount = Field(description="Payments that were returned.")
    dispute_credit: Amount
    interest_credit: Amount
    late_penalty: Amount
    fee: Amount
    waiver: Amount
    write_off: Amount
    refund: Amount
    transfer: Amount = Field(description="Credits moved between accounts.")
    bills_dated_in_closed_months: Amount = Field(description="Those recorded since the last close.")
    cash_dated_in_closed_months: Amount = Field(
        description="Earlier cash that was recorded, applied, moved or released since then."
    )
    inherited_difference: Amount = Field(description="It undoes a difference in the opening.")
    difference: Amount = Field(description="What an approver closed the month over.")
    closing: Amount


class UnappliedRollForward(View):
    """The opening balance and each line add up to the closing one. Positive means cash held."""

    opening: Amount
    received: Amount = Field(description="Remittances whose funds came in the month.")
    applied: Amount
    refunded: Amount
    returned: Amount
    dated_in_closed_months: Amount = Field(description="Those recorded or changed since the close.")
    inherited_difference: Amount = Field(description="It undoes a difference in the opening.")
    difference: Amount = Field(description="What an approver closed the month over.")
    closing: Amount


class CloseDifference(View):
    carrier: str
    account_number: str | None = Field(description="Null for a carrier's unapplied cash.")
    what: str = Field(description="The two figures that should agree.")
    amount: Amount = Field(description="The first, less the second.")

    @property
    def sentence(self) -> str:
        whose = (
            f"Account {self.account_number}" if self.account_number else f"Carrier {self.carrier}"
        )
        return f"{whose} is off by {self.amount:,}: {self.what}."


class Close(Schema):
    reason: Maybe[Prose] = Field(None, description="Closes the month over its differences.")


class PeriodView(View):
    period: str
    status: Literal["open", "closing", "closed"]
    problem: str | None = Field(None, description="Why its close stopped. Mend it and close again.")
    closed_by: str | None = None
    closed_at: dt.datetime | None = None
    known_on: dt.date | None = Field(None, description="Its files use what was known on this day.")
    count: int | None = Field(None, description="The ledger entries in its frozen journal.")
    total: Amount | None = Field(None, description="Their sum, positive where carriers owe more.")
    disputes: RollForward | None = None
    receivables: ReceivablesRollForward | None = Field(None, description="Over all accounts.")
    unapplied: UnappliedRollForward | None = Field(None, description="Over all carriers.")
    differences: tuple[CloseDifference, ...] = Field(
        (), description="The first 100 that stopped the close, or that it was closed over."
    )
    reason: str | None = Field(None, description="Why it was closed over them.")
    waiting_for: str | None = Field(None, description="The running job that its close waits for.")
    sha256: str | None = Field(None, description="Of its workbook, if it has one.")
