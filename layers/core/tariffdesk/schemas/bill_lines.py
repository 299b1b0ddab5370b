"""A bill's lines, as finance sends them and as anyone who may see the bill reads them."""

from collections.abc import Iterator
from datetime import datetime
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from tariffdesk.rules.audits.words import Traffic
from tariffdesk.rules.checks.records import ChargeKind, Jurisdiction, Unit
from tariffdesk.rules.errors import Fault
from tariffdesk.schemas.answers import View
from tariffdesk.schemas.audit_fields import LinePercentage, LineQuantity, LineRate
from tariffdesk.schemas.fields import (
    Amount,
    Code,
    Day,
    Flag,
    Maybe,
    Name,
    PageQuery,
    PositiveMoney,
    Remark,
    Schema,
    SignedMoney,
    not_before,
)

# The importer holds all of a bill's lines at once, and 100,000 take nearly half of its memory.
MOST_LINES = 150_000


class NewLine(Schema):
    """One charge on a bill."""

    amount: SignedMoney = Field(description="What the line charges. A credit is negative.")
    kind: Maybe[ChargeKind] = Field(None, description="The kind of charge.")
    description: Maybe[Remark] = Field(None, description="The line's text on the invoice.")
    circuit_id: Maybe[Name] = Field(None, description="The circuit or, for usage, the end office.")
    usoc: Maybe[Code] = Field(None, description="The service's billing code.")
    rate_element: Maybe[Name] = Field(None, description="As the tariff's rates name it.")
    traffic: Maybe[Traffic] = Field(None, description="Needed where the rate depends on it.")
    jurisdiction: Maybe[Jurisdiction] = Field(
        None, description="The rate of an interstate or VoIP line is not checked."
    )
    from_date: Maybe[Day] = Field(None, description="The first day billed. It may be to come.")
    to_date: Maybe[Day] = Field(None, description="The last day billed. It may be to come.")
    quantity: Maybe[LineQuantity] = Field(None, description="How many units are billed.")
    unit: Maybe[Unit] = Field(None, description="What the quantity counts.")
    rate: Maybe[LineRate] = Field(None, description="For one unit, and one month if it recurs.")
    billing_percentage: Maybe[LinePercentage] = Field(
        None, description="The company's share of a route that it provides with others."
    )

    def faults(self) -> Iterator[Fault]:
        if self.from_date:
            yield from not_before("to_date", self.to_date, "from_date", self.from_date)


def _within_limit(lines: Any) -> Any:
    """Too many lines are refused before any is read."""
    if isinstance(lines, list | tuple) and len(lines) > MOST_LINES:
        raise ValueError(f"are {len(lines):,}, and a bill can have at most {MOST_LINES:,}")
    return lines


class BillLines(Schema):
    lines: Annotated[tuple[NewLine, ...], BeforeValidator(_within_limit)] = Field(
        description="They replace the bill's lines."
    )
    partial: Flag = Field(False, description="These are only some of the bill's lines.")


class BillLineView(NewLine):
    """One charge on a bill, with its id."""

    model_config = View.model_config

    id: str = Field(description="A claim's item gives it as `line_id`. It survives a reload.")


class LineQuery(PageQuery):
    circuit_id: Maybe[Name] = Field(None, description="Case and punctuation do not matter.")
    search: Maybe[Name] = Field(
        None, description="Part of a circuit, a code or a description, or a whole amount."
    )


class DisputedRange(Schema):
    """What is disputed of each ticked line, and how far beyond those lines the dispute reaches."""

    amounts: tuple[PositiveMoney, ...]
    from_bill_date: Maybe[Day] = None
    to_bill_date: Maybe[Day] = None
    whole_circuits: Flag = False


class LinesSummary(View):
    """What is on file of a bill's lines."""

    bill_id: str = Field(description="The bill.")
    count: int = Field(description="How many lines are on file.")
    total: Amount = Field(description="What they add up to.")
    partial: bool = Field(description="They are only some of the bill's lines.")
    loaded_at: datetime = Field(description="When they were loaded.")
