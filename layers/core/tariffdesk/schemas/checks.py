"""What the company's records say about a claim or a bill."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from tariffdesk.rules.checks.results import CheckFinding, ItemCheck, Verdict
from tariffdesk.schemas.answers import View
from tariffdesk.schemas.audits import AuditFacts
from tariffdesk.schemas.fields import Amount, Maybe, Schema


class Mismatch(View):
    """An item that its bill does not bear out. The notice is recorded all the same."""

    item: int = Field(description="The item's place in `items`, from 0.")
    code: Literal["not_billed", "not_matched", "more_than_billed"] = Field(
        description="The circuit is not on the bill, no line fits the item, or less was billed."
    )
    text: str = Field(description="The same in a sentence.")


class CircuitChange(View):
    circuit_id: str
    changed_by: str
    changed_at: datetime


class ClaimCheck(View):
    """A claim against its bill's lines and the circuit records. Only finance sees it."""

    verdict: Verdict
    supported: Amount
    reason: str = Field(description="Why, in sentences that could go in a letter.")
    items: tuple[ItemCheck, ...] = ()
    changed_circuits: tuple[CircuitChange, ...] = Field(
        (), description="Changes to its circuits' records since the claim was filed."
    )
    lines_digest: str | None = Field(
        None, description="The SHA-256 of the bill's stored lines, or null if it has none."
    )


class CheckView(ClaimCheck):
    """A claim's check as the records stand now."""

    as_decided: ClaimCheck | None = Field(
        description="The check that its resolution rested on. A long claim keeps its first items."
    )


class Overcharge(View):
    line_id: str
    circuit_id: str | None
    code: str | None = Field(description="The line's USOC, or else its rate element.")
    billed: Amount
    overcharge: Amount
    unclaimed: Amount
    needs_review: bool = Field(description="A billing practice could explain it.")
    reason: str
    findings: tuple[CheckFinding, ...]


class BillCheck(View):
    lines_checked: int
    overcharged: Amount = Field(description="The overcharges that are beyond doubt.")
    unclaimed: Amount = Field(description="The part of `overcharged` that no claim covers.")
    needs_review: Amount = Field(description="What looks overcharged, but may have a reason.")
    lines_with_findings: int
    lines: tuple[Overcharge, ...] = Field(description="The first 200, largest unclaimed first.")


class ItemAudit(Schema):
    audit: Maybe[AuditFacts] = Field(
        None, description="The right facts. Leave it out to confirm those that the item has."
    )
