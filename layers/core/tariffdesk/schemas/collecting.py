"""Carriers as records, the worklist of what they owe, and the notices that demand it."""

from datetime import date
from typing import Literal

from pydantic import Field

from tariffdesk.rules.discontinuance import Delivery
from tariffdesk.schemas.answers import View
from tariffdesk.schemas.fields import (
    Amount,
    Code,
    Day,
    Flag,
    Maybe,
    Name,
    PageQuery,
    Remark,
    Schema,
)
from tariffdesk.schemas.notifications import Address

NoticeKind = Literal["reminder", "discontinuance"]
NoticeStatus = Literal["pending_approval", "ready", "sent", "cured", "withdrawn"]


class CarrierDetails(Schema):
    name: Name = Field(description="The legal name.")
    address: Remark = Field(description="The postal address, in one or more lines.")
    attention: Maybe[Name] = Field(None, description="The person named to receive notices.")
    email: Maybe[Address] = None


class CarrierView(View):
    id: str
    name: str | None = None
    address: str | None = None
    attention: str | None = None
    email: str | None = None


class CarrierNote(Schema):
    text: Remark
    promised_by: Maybe[Day] = Field(
        None, description="The day by which the carrier promised to pay all that is past due now."
    )


class CollectionRow(View):
    carrier: str
    name: str | None
    past_due: Amount = Field(description="Principal, less credits and unapplied cash.")
    charges: Amount = Field(description="Unpaid penalties and fees that are not in dispute.")
    withheld: Amount = Field(description="Unpaid dollars under an unresolved claim or an appeal.")
    last_step: str | None
    last_step_on: date | None
    next_step: str | None
    next_step_on: date | None
    promised_by: date | None = Field(description="Null once the promise is kept.")
    promise_broken: bool
    problem: str | None = Field(description="Why the figures leave out a bill, if they do.")


class NewCollectionNotice(Schema):
    carrier: Code
    kind: NoticeKind
    account_number: Maybe[Code] = Field(None, description="Covers this account alone.")
    tariff: Maybe[Code] = Field(None, description="Covers the accounts under this tariff.")


class CollectionNoticeQuery(PageQuery):
    carrier: Maybe[Code] = Field(None, description="Finance must give it.")


class Mailing(Schema):
    sent_on: Day
    tracking_number: Maybe[Code] = None
    email: Flag = Field(False, description="Also e-mails the notice to the carrier's address.")


class DeniedClaim(View):
    claim_id: str
    number: str
    reference: str | None
    denied_on: date
    due_date: date
    past_due: Amount


class DemandedBill(View):
    bill_id: str
    account_number: str
    invoice_number: str
    bill_date: date
    due_date: date
    past_due: Amount = Field(description="It includes the denied claims.")
    denied_claims: tuple[DeniedClaim, ...]


class Demand(View):
    """What a notice says. None of it changes after the notice is drafted."""

    kind: NoticeKind
    dated: date
    to: CarrierView
    company_name: str | None
    company_address: str | None
    remit_to: str | None
    tariff: str | None
    clause: str | None
    delivery: Delivery | None
    paragraphs: tuple[str, ...]
    bills: tuple[DemandedBill, ...]
    credits: Amount = Field(description="The carrier's credits and unapplied cash.")
    past_due: Amount = Field(description="The sum demanded: the bills, less the credits.")


class CollectionNoticeView(Demand):
    id: str
    carrier: str
    status: NoticeStatus
    still_past_due: Amount = Field(description="What is past due now of the sum demanded.")
    outdated: str | None = Field(description="Why an unsent notice can no longer be sent.")
    approval_id: str | None = Field(description="The request that waits for an approver.")
    proposed_by: str
    approved_by: str | None
    sent_on: date | None
    tracking_number: str | None
    may_act_on: date | None = Field(
        description="The first day on which the company may act. Null unless the status is sent."
    )
