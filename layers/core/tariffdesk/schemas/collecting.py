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
    email: Maybe[Address] = Field(None, description="Where finance may choose to e-mail a notice.")


class CarrierView(View):
    id: str = Field(description="The carrier's id.")
    name: str | None = Field(None, description="The legal name.")
    address: str | None = Field(None, description="The postal address.")
    attention: str | None = Field(None, description="The person named to receive notices.")
    email: str | None = Field(None, description="Where finance may choose to e-mail a notice.")


class CarrierNote(Schema):
    text: Remark = Field(description="What was said. The carrier never sees it.")
    promised_by: Maybe[Day] = Field(
        None, description="The day by which the carrier promised to pay all that is past due now."
    )


class CollectionRow(View):
    carrier: str
    name: str | None = Field(description="The carrier's legal name, if it is on file.")
    past_due: Amount = Field(description="Principal, less credits and unapplied cash.")
    charges: Amount = Field(description="Unpaid penalties and fees that are not in dispute.")
    withheld: Amount = Field(description="Unpaid dollars under an unresolved claim or an appeal.")
    no_due_date: Amount = Field(description="Unpaid principal that has no due date to be past.")
    last_step: str | None = Field(description="The latest note, promise or notice.")
    last_step_on: date | None = Field(description="The day of that step.")
    next_step: str | None = Field(description="What to do next, if anything is past due.")
    next_step_on: date | None = Field(description="The day to do it.")
    promised_by: date | None = Field(description="Null once the promise is kept.")
    promise_broken: bool = Field(description="Whether the promised day has passed unpaid.")
    problem: str | None = Field(description="Why the figures leave out a bill, if they do.")


class NewCollectionNotice(Schema):
    carrier: Code
    kind: NoticeKind = Field(description="A discontinuance needs an approver and a clause.")
    account_number: Maybe[Code] = Field(None, description="Covers this account alone.")
    tariff: Maybe[Code] = Field(None, description="Covers the accounts under this tariff.")


class CollectionNoticeQuery(PageQuery):
    carrier: Maybe[Code] = Field(None, description="Finance must give it.")


class Mailing(Schema):
    sent_on: Day = Field(description="The day the notice was mailed or given.")
    tracking_number: Maybe[Code] = Field(None, description="The mail's tracking number.")
    email: Flag = Field(False, description="Also e-mails the notice to the carrier's address.")


class DeniedClaim(View):
    claim_id: str
    number: str = Field(description="The claim's short number.")
    reference: str | None = Field(description="The carrier's own reference for the claim.")
    denied_on: date = Field(description="The day of the denial.")
    due_date: date
    past_due: Amount = Field(description="What is unpaid of the denied part.")


class DemandedBill(View):
    bill_id: str
    account_number: str
    invoice_number: str
    bill_date: date
    due_date: date
    past_due: Amount = Field(description="It includes the denied claims.")
    denied_claims: tuple[DeniedClaim, ...] = Field(description="The denied claims that are unpaid.")


class Demand(View):
    """What a notice says. None of it changes after the notice is drafted."""

    kind: NoticeKind = Field(description="A reminder, or a notice of discontinuance.")
    dated: date = Field(description="The day it was drafted.")
    to: CarrierView = Field(description="The carrier, as it was addressed.")
    company_name: str | None = Field(description="The company that sends it.")
    company_address: str | None = Field(description="The company's postal address.")
    remit_to: str | None = Field(description="Where to send payment.")
    tariff: str | None
    clause: str | None
    delivery: Delivery | None = Field(description="How the tariff says that it must be given.")
    paragraphs: tuple[str, ...] = Field(description="The notice's text.")
    bills: tuple[DemandedBill, ...] = Field(description="The bills behind the sum.")
    credits: Amount = Field(description="The carrier's credits and unapplied cash.")
    past_due: Amount = Field(description="The sum demanded: the bills, less the credits.")


class CollectionNoticeView(Demand):
    id: str = Field(description="The notice's id.")
    carrier: str
    status: NoticeStatus = Field(description="It is cured once nothing that it lists is past due.")
    still_past_due: Amount = Field(description="What is past due now of the sum demanded.")
    outdated: str | None = Field(description="Why an unsent notice can no longer be sent.")
    caution: str | None = Field(description="Why the company should not act on a sent notice yet.")
    approval_id: str | None = Field(description="The request that waits for an approver.")
    proposed_by: str = Field(description="Who drafted it.")
    approved_by: str | None = Field(description="Who approved it. A reminder needs nobody.")
    sent_on: date | None = Field(description="The day it was mailed or given.")
    tracking_number: str | None = Field(description="The mail's tracking number.")
    may_act_on: date | None = Field(
        description="The first day on which the company may act. Null unless the status is sent."
    )
