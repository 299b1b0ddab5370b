"""A claim as it is answered."""

from datetime import date
from typing import Literal

from pydantic import Field

from tariffdesk.rules.audits.result import AuditResult
from tariffdesk.rules.checks.results import Verdict
from tariffdesk.rules.facts import Against, Funds
from tariffdesk.rules.lines import Line, Note
from tariffdesk.rules.readings import ReadingUsed
from tariffdesk.rules.requirements import Requirement
from tariffdesk.rules.settlement.exposure import Exposure
from tariffdesk.rules.standing import ClaimFlag, PreparedResolution
from tariffdesk.rules.terms import CommissionNotice
from tariffdesk.schemas.answers import View
from tariffdesk.schemas.checks import Mismatch
from tariffdesk.schemas.claims import AGAINST, Item, ItemGrant, Outcome, Status
from tariffdesk.schemas.fields import Amount
from tariffdesk.schemas.notices import Effect


class Missing(View):
    field: str
    message: str
    clause: str | None = None


class Repeat(View):
    """An item with the circuit, charge and bill of an earlier claim."""

    item: int
    claim_id: str


class RepeatOf(View):
    """The decided claim that a new one repeats."""

    claim_id: str = Field(description="The earlier claim's id.")
    number: str | None = Field(description="The earlier claim's number.")
    final: bool = Field(description="Whether the earlier claim was settled finally.")
    text: str = Field(description="What that means for the new claim, and what to do instead.")


class Finding(View):
    """The audit of one item, which `item` gives by its index."""

    item: int
    claimed: Amount
    # At most what is claimed. Null for a charge whose billed amount is not given.
    supported: Amount | None = None
    audit: AuditResult | None = None
    problem: str | None = None
    confirmed_by: str | None = Field(
        default=None, description="Who in finance confirmed the facts. Null: they are the filer's."
    )
    from_lines: tuple[str, ...] = Field(
        default=(), description="The facts that were taken from the bill's lines instead."
    )


class DeadlineView(View):
    name: str
    on: date
    description: str
    # None for the operator's own deadlines.
    clause: str | None


class SettlementView(View):
    """One claim alone, as of its resolution date."""

    outcome: Outcome
    granted: Amount
    denied: Amount
    late_penalty: Amount
    interest_credit: Amount
    resolved_on: date
    reason: str
    goodwill: bool
    override_time_bar: bool
    # One for each of the claim's items. A grant that was made as a whole is shared out.
    items: tuple[ItemGrant, ...]
    proposed_by: str
    approved_by: str | None
    lines: tuple[Line, ...]
    notes: tuple[Note, ...]
    readings: tuple[ReadingUsed, ...]
    terms: str
    batch_id: str | None = Field(None, description="The batch that it was decided in, if any.")
    final: bool = Field(False, description="Part of a final settlement: it has no appeal.")
    waive_interest: bool = Field(default=False, description="The grant earns no interest.")
    waive_penalty_until: date | None = Field(
        default=None, description="The denied part bears no late penalty through this day."
    )
    agreed_in: str | None = Field(
        default=None, description="The batch of the final settlement that this resolution corrects."
    )
    effect: Effect | None = Field(
        default=None, description="All that it posts on the bill, for the other claims too."
    )


class InvoicedCredit(View):
    invoice_number: str = Field(description="The later invoice that shows the credit.")
    kind: Literal["dispute_credit", "interest_credit"] = Field(
        description="Whether it is the amount granted, or the interest on that."
    )
    circuit_id: str | None
    amount: Amount = Field(description="Negative where a later decision took credit back.")


class ClaimView(View):
    id: str
    number: str | None = Field(
        None,
        description="What people call the claim, such as C4821-0937. It works wherever the id "
        "does. Null only on a claim that an upgrade has not reached yet.",
    )
    status: Status
    version: int
    carrier: str
    tariff: str
    account_number: str
    bill_id: str | None
    invoice_number: str | None
    bill_date: date | None
    due_date: date | None
    amount: Amount
    reference: str | None
    reason: str | None
    service: str | None
    explanation: str | None
    contact_name: str | None
    items: tuple[Item, ...]
    repeats: list[Repeat]
    findings: tuple[Finding, ...]
    # The sum over the audited items, or null if there is none.
    supported: Amount | None

    filed_on: date
    filed_by: str
    documented_on: date | None
    missing: list[str]
    missing_details: tuple[Missing, ...]
    checklist: list[Requirement]
    time_barred: bool
    deadlines: list[DeadlineView]
    overdue: bool
    # The day on which the carrier was first told in writing that any part is denied.
    denied_on: date | None
    credit_sent_on: date | None = Field(
        None, description="The day on which its credit was sent to the billing system."
    )
    invoiced_credits: tuple[InvoicedCredit, ...] = Field(
        (), description="The invoices that carry its credit, once the billing system has said so."
    )
    commission_notice: CommissionNotice | None

    exposure: Exposure | None
    settlement: SettlementView | None
    # These three are null for a carrier.
    proposal: SettlementView | None
    daily_cost: Amount | None
    cause: str | None = Field(
        default=None, description="Finance only: why it arose, as resolved or else as proposed."
    )
    assignee: str | None
    locked: bool = Field(False, description="An approved batch is about to post it.")
    reopened: bool = Field(
        default=False, description="It was last escalated by finance's reopening, not by an appeal."
    )

    mismatches: tuple[Mismatch, ...] = Field(
        default=(), description="Items that are not on the bill, or are more than it charged."
    )
    verdict: Verdict | None = Field(
        default=None,
        exclude_if=lambda verdict: verdict is None,
        description="For finance only, once the claim is checked against its bill's lines.",
    )

    funds: Funds = "withheld"
    funds_stated: Funds | None = None
    escrowed_on: date | None = None
    escrow_amount: Amount | None = None
    service_date: date | None = None
    details: dict[str, str] = Field(default_factory=dict)
    against: Against = Field(default="bill", description=AGAINST)
    repeat_of: RepeatOf | None = Field(
        default=None,
        description="Set if the claim repeats a decided one. It then stops no late payment charge, "
        "unless finance accepts it as new.",
    )
    flags: tuple[ClaimFlag, ...] = ()
    # Null for a carrier.
    prepared_resolution: PreparedResolution | None = None

    @property
    def label(self) -> str:
        """What people call it."""
        return self.number or self.id
