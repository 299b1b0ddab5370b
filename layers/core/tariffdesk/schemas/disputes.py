"""One dispute over many bills: the claims on one account that share a reference."""

from collections.abc import Iterator
from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from tariffdesk.rules.errors import Fault
from tariffdesk.rules.facts import Against, Funds
from tariffdesk.schemas.answers import View
from tariffdesk.schemas.checks import Mismatch
from tariffdesk.schemas.claims import AGAINST, MOST_DETAILS, Items, Outcome, Status
from tariffdesk.schemas.fields import (
    Amount,
    Code,
    Day,
    Maybe,
    Name,
    PositiveMoney,
    Prose,
    Schema,
    Service,
    not_before,
)

MOST_BILLS = 120


class DisputedBill(Schema):
    """One bill, and what is claimed on it."""

    invoice_number: Maybe[Code] = Field(None, description="Give this, `bill_date` or both.")
    bill_date: Maybe[Day] = Field(None, description="The date printed on the bill.")
    amount: PositiveMoney = Field(description="What is disputed on this bill.")
    items: Items = Field((), description="The disputed charges. They add up to `amount`.")
    escrow_amount: Maybe[PositiveMoney] = Field(None, description="If not all is in escrow.")


class NewDispute(Schema):
    """Give `bills`, or else a range of bill dates with the `amount` and `items` that repeat."""

    account_number: Code = Field(description="The account that the bills are on.")
    reference: Code = Field(description="Your own number for the dispute. Each claim takes it.")
    reason: Maybe[Name] = Field(None, description="The kind of error, in a word or two.")
    service: Maybe[Service] = Field(None, description="Such as `special_access`.")
    explanation: Maybe[Prose] = Field(None, description="Why the charges are wrong.")
    contact_name: Maybe[Name] = Field(None, description="The person who is filing.")
    against: Against = Field("bill", description=AGAINST)
    funds: Maybe[Funds] = Field(None, description="Where the disputed money is.")
    escrowed_on: Maybe[Day] = Field(None, description="The day that it went into escrow.")
    service_date: Maybe[Day] = Field(None, description="When the service was given.")
    details: dict[Code, Maybe[Name]] = Field(
        default_factory=dict, max_length=MOST_DETAILS, description="The tariff's own fields."
    )
    bills: Annotated[tuple[DisputedBill, ...], Field(max_length=MOST_BILLS)] = Field(
        (), description="The bills, each with its own amount."
    )
    from_bill_date: Maybe[Day] = Field(None, description="The range's first day, included.")
    to_bill_date: Maybe[Day] = Field(None, description="The range's last day, included.")
    amount: Maybe[PositiveMoney] = Field(None, description="Disputed on each bill in the range.")
    items: Items = Field((), description="The charges that repeat on each bill in the range.")
    filed_on: Maybe[Day] = Field(None, description="Finance only: the day that its letter came.")
    documented_on: Maybe[Day] = Field(None, description="Finance only: the day it was complete.")

    def faults(self) -> Iterator[Fault]:
        """Yield the faults that lie between fields."""
        of_range = ("from_bill_date", "to_bill_date", "amount")
        if self.bills:
            for name in (name for name in (*of_range, "items") if getattr(self, name)):
                yield Fault(name, "belongs to a range, and cannot be given with bills")
        elif not (self.from_bill_date or self.to_bill_date):
            yield Fault("bills", "is required, unless from_bill_date and to_bill_date are given")
        else:
            for name in (name for name in of_range if not getattr(self, name)):
                yield Fault(name, "is required for a range of bills")
            if first := self.from_bill_date:
                yield from not_before("to_bill_date", self.to_bill_date, "from_bill_date", first)


class FiledClaim(View):
    """What came of one of a dispute's bills."""

    id: str | None = Field(description="The claim's id. Null if `problem` is set.")
    number: str | None = Field(description="The claim's short number.")
    invoice_number: str | None = Field(description="The bill's invoice number.")
    bill_date: date | None = Field(description="The bill's date.")
    amount: Amount = Field(description="What is disputed on it.")
    missing: tuple[str, ...] = Field(description="The fields that the claim lacked when filed.")
    problem: str | None = Field(description="Why it was not filed, though it passed the check.")
    mismatches: tuple[Mismatch, ...] = Field(
        default=(), description="The first three items that the bill's lines do not bear out."
    )


class DisputeFilingView(View):
    """The filing of a dispute. Every claim has `filed_on`, however late it is stored."""

    id: str = Field(description="Poll `GET /v1/disputes/{id}` while the status is `filing`.")
    status: Literal["filing", "done"] = Field(description="`done` once every claim is stored.")
    account_number: str = Field(description="The account that the bills are on.")
    reference: str = Field(description="The carrier's own number for the dispute.")
    filed_on: date = Field(description="The day of the notice.")
    count: int = Field(description="How many bills it covers.")
    amount: Amount = Field(description="The sum over those bills.")
    claims: tuple[FiledClaim, ...] = Field(description="Those that are stored so far.")


class DisputeQuery(Schema):
    account_number: Code = Field(description="The account that the bills are on.")
    reference: Code = Field(description="The carrier's own number for the dispute.")


class DisputeAppeal(DisputeQuery):
    """One appeal of every claim of a dispute that was denied in whole or in part."""

    reason: Prose = Field(description="Why the resolutions are wrong.")


class AppealView(View):
    """The appeal of a dispute. Each claim counts as appealed on `appealed_on`."""

    id: str = Field(description="Poll `GET /v1/appeals/{id}` while the status is `appealing`.")
    status: Literal["appealing", "done"] = Field(description="`done` once each claim is reached.")
    account_number: str = Field(description="The account that the bills are on.")
    reference: str = Field(description="The carrier's own number for the dispute.")
    appealed_on: date = Field(description="The day of the appeal.")
    count: int = Field(description="How many claims it covers.")
    appealed: tuple[str, ...] = Field(description="The ids of the claims appealed so far.")
    skipped: tuple[str, ...] = Field(description="The ids of those that changed meanwhile.")


class ClaimSummary(View):
    """A claim in a few figures. Those of its resolution are null until it has one."""

    id: str = Field(description="The claim's id.")
    number: str | None = Field(description="The claim's short number.")
    status: Status = Field(description="Where the claim stands.")
    reference: str | None = Field(description="The carrier's own number for it.")
    invoice_number: str | None = Field(description="The bill's invoice number.")
    bill_date: date | None = Field(description="The bill's date.")
    due_date: date | None = Field(description="The bill's due date.")
    filed_on: date = Field(description="The day of the first written notice.")
    time_barred: bool = Field(description="Whether it falls outside the window for disputes.")
    amount: Amount = Field(description="What is disputed.")
    outcome: Outcome | None = Field(description="How it was decided.")
    granted: Amount | None = Field(description="What was granted.")
    interest_credit: Amount | None = Field(description="Interest on the grant.")
    late_penalty: Amount | None = Field(description="On the denied part, to the resolution date.")
    resolved_on: date | None = Field(description="The resolution date.")
    resolution_reason: str | None = Field(description="The start of the reason that was given.")
    reopened: bool = Field(description="Whether finance, not the carrier, took it up again.")
    appealable: bool = Field(description="Whether an appeal of its dispute would cover it.")
    missing: tuple[str, ...] = Field(description="The required fields that it lacks.")
    mismatches: tuple[Mismatch, ...] = Field(
        description="The first three items that the bill's lines do not bear out."
    )

    @property
    def label(self) -> str:
        return self.number or self.id


class DisputeView(View):
    """The claims on one account that share a reference. Totals leave out withdrawn ones."""

    account_number: str = Field(description="The account that the bills are on.")
    carrier: str = Field(description="The account's carrier.")
    reference: str = Field(description="The carrier's own number for the dispute.")
    reason: str | None = Field(description="The kind of error, as its first claim gives it.")
    explanation: str | None = Field(description="Why the charges are wrong, likewise.")
    count: int = Field(description="How many claims stand.")
    claimed: Amount = Field(description="The sum of their amounts.")
    undecided: Amount = Field(description="Of that, what has no resolution yet.")
    granted: Amount = Field(description="Of that, what was granted.")
    denied: Amount = Field(description="Of that, what was denied.")
    appealed: Amount = Field(description="Of what was denied, what is to be decided again.")
    interest_credit: Amount = Field(description="Interest on the grants.")
    late_penalty: Amount = Field(description="On the denied parts, to their resolution dates.")
    claims: list[ClaimSummary] = Field(description="By bill date, withdrawn ones included.")
