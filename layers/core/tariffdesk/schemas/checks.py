"""The circuit records, and what they and a bill's lines say about a claim or a bill."""

from datetime import date, datetime
from typing import Literal

from pydantic import Field

from tariffdesk.rules.checks.results import CheckFinding, ItemCheck, Verdict
from tariffdesk.schemas.answers import View
from tariffdesk.schemas.audit_fields import WholeMiles
from tariffdesk.schemas.audits import AuditFacts
from tariffdesk.schemas.fields import Amount, Code, Day, Maybe, Name, PageQuery, Schema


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


class NewCircuit(Schema):
    """It replaces the whole record, so a field that is left out is cleared."""

    account_number: Code
    circuit_id: Name
    installed_on: Maybe[Day] = Field(None, description="The first day of service.")
    disconnected_on: Maybe[Day] = Field(None, description="The last day that may be billed.")
    miles: Maybe[WholeMiles] = Field(None, description="Of the whole route, as a whole number.")


class CircuitView(View):
    id: str
    account_number: str
    circuit_id: str
    installed_on: date | None = Field(description="The first day of service.")
    disconnected_on: date | None = Field(description="The last day that may be billed.")
    miles: int | None = Field(description="Of the whole route.")
    changed_at: datetime = Field(description="When the record was last changed.")
    changed_by: str = Field(description="Who changed it last.")


class CircuitQuery(PageQuery):
    account_number: Maybe[Code] = None
    circuit_id: Maybe[Name] = Field(
        None, description="The circuit, or how it starts. Case and punctuation do not matter."
    )
