"""Accounts, bills and ledgers as they are answered."""

from datetime import date
from typing import Literal

from pydantic import ConfigDict, Field

from tariffdesk.rules.statement import Statement
from tariffdesk.schemas.adjustments import PostedAdjustment
from tariffdesk.schemas.answers import View
from tariffdesk.schemas.balances import BalanceParts
from tariffdesk.schemas.fields import Amount

EntryKind = Literal[
    "dispute_credit", "interest_credit", "late_penalty", "fee", "refund", "waiver", "write_off"
]


class AccountView(View):
    account_number: str
    carrier: str
    tariff: str
    name: str | None


class PaymentView(View):
    model_config = ConfigDict(serialize_by_alias=True)

    id: str
    bill_id: str
    reference: str
    received_on: date
    amount: Amount
    funds_available_on: date
    returned: bool
    returned_on: date | None
    return_reason: str | None
    from_bill: str | None
    for_: Literal["bill", "charges"] = Field(
        default="bill",
        serialization_alias="for",
        description="Whether it pays the bill's own amount, or penalties and fees.",
    )
    remittance_id: str | None = Field(
        default=None, description="The check or transfer of which it is a part, if any."
    )
    note: str | None = Field(default=None, description="What the remittance advice said of it.")
    moved_to: str | None = Field(
        default=None, description="The id of the bill to which all that was left of it was moved."
    )
    warning: str | None = Field(default=None, description="Says so if it is far above its bill.")


class RefundView(View):
    id: str
    bill_id: str
    amount: Amount
    refunded_on: date
    to_bill: str | None
    voided_on: date | None
    arose_on: date | None = Field(
        default=None,
        description="For a credit that was applied with the account's others: the day it arose.",
    )


class BillView(View):
    id: str
    account_number: str
    carrier: str
    tariff: str
    invoice_number: str
    bill_date: date
    amount: Amount
    mailed_on: date | None
    printed_due_date: date | None
    received_on: date | None = None
    due_date: date | None
    dispute_by: date | None
    has_lines: bool = False
    paid: Amount
    disputed: Amount
    payments: list[PaymentView]
    refunds: list[RefundView]
    # The ledger agrees with the statement as of this day, once no true-up is pending.
    posted_through: date | None
    true_up_pending: bool
    terms: str
    # The tariff file has changed since the bill was pinned to its terms.
    terms_outdated: bool
    balance: Amount | None = Field(
        default=None,
        description="Today's. Null if it could not be worked out here: ask for the statement.",
    )
    balance_parts: BalanceParts | None = Field(
        default=None, description="What the balance is made of."
    )
    adjustments: tuple[PostedAdjustment, ...] = Field(
        default=(), description="Its approved waivers and write-offs, voided ones too."
    )
    claims_pending: bool = Field(
        default=False,
        description="Claims that waited for it are still joining it, so its figures may fall. No "
        "penalty is posted meanwhile.",
    )
    voided_on: date | None = Field(
        default=None, description="When it was voided. Nothing is owed on a voided bill."
    )
    void_reason: str | None = Field(default=None, description="Why it was voided.")
    replacement_invoice: str | None = Field(
        default=None, description="The invoice number that replaces a voided bill, or is to."
    )
    replaced_by: str | None = Field(
        default=None, description="The id of the bill that replaces a voided one."
    )


class ItemShare(View):
    usoc: str | None = None
    rate_element: str | None = None
    circuit_id: str | None = None
    amount: Amount


class LedgerEntry(View):
    """The amount is positive where the carrier owes more."""

    id: str
    kind: EntryKind
    amount: Amount
    effective_on: date
    posted_on: date
    clause: str | None = None
    # Whether it changes an amount of this kind that was posted before.
    adjusts: bool = False
    step: str
    bill_id: str
    account_number: str
    invoice_number: str
    bill_date: date
    claim_id: str | None = None
    reference: str | None = None
    # Set where all the credited items share one.
    usoc: str | None = None
    circuit_id: str | None = None
    items: tuple[ItemShare, ...] = ()
    period: str | None = Field(None, description="The accounting month that it belongs to.")
    opening: bool = Field(False, description="Whether it is part of a cut-over's opening balance.")
    to_bill: str | None = None


class RepricingView(View):
    """A bill as of today: under its pinned terms, and under the tariff file as it now stands."""

    bill_id: str
    outdated: bool
    before: Statement
    after: Statement
    proposed_by: str | None
    reason: str | None
    version: int
    approval_id: str | None = None
    # Why the last proposal was sent back, until another is made.
    sent_back_because: str | None = None
