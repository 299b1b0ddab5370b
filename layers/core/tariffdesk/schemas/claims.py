"""What carriers and finance send about a claim."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field, StrictInt

from tariffdesk.rules.checks.results import Verdict
from tariffdesk.rules.errors import Fault
from tariffdesk.rules.facts import Against, Funds
from tariffdesk.rules.funds import escrow_faults
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.audits import AuditFacts
from tariffdesk.schemas.causes import CAUSE
from tariffdesk.schemas.fields import (
    Code,
    Day,
    Flag,
    Maybe,
    Money,
    Name,
    PageQuery,
    PositiveMoney,
    Prose,
    Remark,
    Schema,
    Service,
)

MOST_ITEMS = 1000
LARGEST_NOTICE = 256 * 1024
MOST_DETAILS = 20
AGAINST = "What the claim disputes: the `bill`'s own amount, or its late `charges` and fees."

Status = Literal[
    "incomplete",
    "open",
    "awaiting_carrier",
    "pending_approval",
    "resolved",
    "escalated",
    "withdrawn",
]
UNRESOLVED: tuple[Status, ...] = (
    "incomplete",
    "open",
    "awaiting_carrier",
    "pending_approval",
    "escalated",
)
Outcome = Literal["granted", "partly_granted", "denied"]


class Item(Schema):
    description: Maybe[Remark] = None
    amount: Money
    usoc: Maybe[Code] = None
    rate_element: Maybe[Name] = None
    circuit_id: Maybe[Name] = None
    line_id: Maybe[Code] = Field(
        default=None,
        description="The bill's line that is disputed. It fills in the fields that are left out.",
    )
    audit: Maybe[AuditFacts] = None


Items = Annotated[tuple[Item, ...], Field(max_length=MOST_ITEMS)]


def item_faults(items: Sequence[Item], amount: Decimal) -> Iterator[Fault]:
    if items and (added := sum((item.amount for item in items), ZERO)) != amount:
        yield Fault("items", f"add up to {added}, but the claim's amount is {amount}")


class Particulars(Schema):
    """What a notice may leave out at first."""

    invoice_number: Maybe[Code] = None
    bill_date: Maybe[Day] = None
    reference: Maybe[Code] = None
    reason: Maybe[Name] = None
    service: Maybe[Service] = None
    explanation: Maybe[Prose] = None
    contact_name: Maybe[Name] = None
    items: Items = ()
    funds: Maybe[Funds] = None
    escrowed_on: Maybe[Day] = None
    escrow_amount: Maybe[PositiveMoney] = None
    service_date: Maybe[Day] = None
    details: dict[Code, Maybe[Name]] = Field(default_factory=dict, max_length=MOST_DETAILS)
    against: Against = Field(default="bill", description=AGAINST)
    # Finance alone may give this, for documents that came by letter.
    documented_on: Maybe[Day] = None


class Notice(Particulars):
    account_number: Code
    amount: PositiveMoney
    # Finance alone may give this, for a claim that came by letter.
    filed_on: Maybe[Day] = None

    def faults(self) -> Iterator[Fault]:
        """Yield the faults that no single field shows."""
        if not (self.invoice_number or self.bill_date):
            yield Fault("invoice_number", "is required, unless bill_date is given")
        yield from item_faults(self.items, self.amount)
        yield from escrow_faults(self, self.bill_date)


class Amendment(Particulars):
    """Only the fields that are given change."""

    amount: PositiveMoney | None = None


class ItemGrant(Schema):
    granted: Money
    reason: Maybe[Remark] = None


class Resolution(Schema):
    """`items` grants item by item, one entry for each of the claim's, in their order."""

    granted: Maybe[Money] = None
    items: Annotated[tuple[ItemGrant, ...], Field(max_length=MOST_ITEMS)] = ()
    reason: Prose
    cause: Maybe[Name] = Field(default=None, description=CAUSE)
    resolved_on: Maybe[Day] = None
    override_time_bar: Flag = False
    goodwill: Flag = False
    waive_interest: Flag = Field(default=False, description="The grant earns no interest.")
    waive_penalty_until: Maybe[Day] = Field(
        default=None,
        description="The denied part bears no late penalty through this day, which may be to come.",
    )
    final: Flag | None = Field(
        default=None,
        description="It cannot be appealed. By default, the correction of a final resolution is "
        "final too, and keeps the waivers that it does not give.",
    )


class Approval(Schema):
    version: StrictInt | None = None


class Reason(Schema):
    reason: Prose


class Comment(Schema):
    text: Prose
    internal: Flag = False


class Assignment(Schema):
    assignee: Maybe[Name] = None


class ClaimQuery(PageQuery):
    # `unresolved` is every status that still needs a decision.
    status: Maybe[Literal[Status, "unresolved"]] = None
    carrier: Maybe[Code] = None
    account_number: Maybe[Code] = None
    invoice_number: Maybe[Code] = None
    bill_id: Maybe[Code] = None
    reference: Maybe[Code] = None
    reason: Maybe[Service] = None
    outcome: Maybe[Outcome] = None
    assignee: Maybe[Name] = None
    verdict: Maybe[Verdict] = Field(
        default=None, description="What the bill's lines say of the claim. For finance only."
    )
    filed_from: Maybe[Day] = None
    filed_to: Maybe[Day] = None
    # Days from filing to resolution.
    took_from: Maybe[Annotated[int, Field(ge=0)]] = None
    took_to: Maybe[Annotated[int, Field(ge=0)]] = None
    # `cost` and `amount` list unresolved claims only, largest first, for finance.
    sort: Literal["oldest", "newest", "cost", "amount"] = "oldest"
