"""Changes to tariffs and rate indexes, and what an approver is shown of them."""

import re
from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field, PlainSerializer, PlainValidator, StringConstraints, WithJsonSchema

from tariffdesk.rules.sentences import Section
from tariffdesk.rules.statement import Statement
from tariffdesk.schemas.answers import View
from tariffdesk.schemas.approvals import ApprovalStatus
from tariffdesk.schemas.fields import Amount, Code, Day, Maybe, PageQuery, Prose, Schema
from tariffdesk.schemas.history import Change

MOST_VALUES = 2000


class TariffText(Schema):
    text: Annotated[str, StringConstraints(strict=True), Field(description="The TOML file.")]


class NewTariffChange(TariffText):
    reason: Prose
    replaces: Annotated[
        Maybe[Code],
        Field(description="The digest of the text that was edited. 409 if another is in force."),
    ] = None


class ChangeQuery(PageQuery):
    status: Maybe[ApprovalStatus] = None


class VersionQuery(Schema):
    version: Maybe[Annotated[int, Field(ge=1, le=999_999)]] = None


class BillCounts(View):
    """Balances are compared as of the day of the count."""

    following: int = Field(description="The bills that take the change once it is approved.")
    changed: int = Field(description="Those of them whose balance it moves.")
    unpriced: int = Field(description="Those of them that have no balance until it is approved.")
    difference: Amount | None = Field(
        description="What it adds to their balances in all. Null if any is unpriced."
    )
    pinned: int = Field(description="Settled bills, which keep their terms until repriced.")
    pinned_changed: int = Field(description="Those of them whose balance repricing would move.")
    pinned_unpriced: int = Field(description="Those of them that have no balance until repriced.")
    pinned_difference: Amount | None = Field(
        description="What repricing would add to their balances. Null if any is unpriced."
    )
    uncovered: int = Field(description="Bills with a day for which the new terms have no rule.")


class ChangeView(View):
    id: str
    status: ApprovalStatus
    summary: str
    reason: str | None
    approval_id: str
    proposed_by: str
    proposed_at: datetime
    decided_by: str | None
    decided_at: datetime | None
    sent_back_because: str | None
    stale: bool = Field(description="Another version came into force while this one waited.")
    version: int | None = Field(description="Its number in the history, once it is approved.")
    under_way: bool = Field(description="Bills are still being counted, or trued up.")
    bills: BillCounts | None = Field(description="Null until all bills have been counted.")
    trued_up: int = Field(description="The bills that were worked out again after the approval.")
    skipped: int = Field(description="Those that could not be, for want of a rule or a rate.")


class Outcome(View):
    statement: Statement | None
    problem: str | None = Field(description="Why there is no statement.")


class WorkedExample(View):
    title: str
    story: str
    before: Outcome | None
    after: Outcome


class TariffReview(View):
    tariff: str
    name: str
    time_zone: str
    is_new: bool
    terms: list[Section] = Field(description="All of the terms, in plain words.")
    removed: list[Section] = Field(description="The sentences that no longer hold.")
    added: list[Section] = Field(description="The sentences that are new.")
    changed_keys: list[Change] = Field(description="The first 1,000.")
    examples: list[WorkedExample]
    warnings: list[str]


class TariffChangeSummary(ChangeView):
    tariff: str


class TariffChangeView(TariffChangeSummary):
    replaces: str | None = Field(description="The digest of the text in force at the proposal.")
    review: TariffReview


class VersionView(View):
    version: int
    digest: str
    change_id: str
    reason: str
    proposed_by: str
    proposed_at: datetime
    approved_by: str
    approved_at: datetime


class TariffSource(View):
    tariff: str
    digest: str = Field(description="Of the text in force.")
    version: int | None = Field(description="Null while a deployed file is in force.")
    file_changed: bool = Field(
        description="A deployed file with this id has changed since, and is not in force."
    )
    indexes: list[str] = Field(description="The indexes that its rates follow.")


def _rate(value: object) -> Decimal:
    if type(value) in (str, int) and re.fullmatch(r"[0-9]{0,3}\.?[0-9]{1,30}", str(value)):
        value = Decimal(str(value))
    if not (isinstance(value, Decimal) and 0 <= value < 1):
        raise ValueError('must be a number below 1, such as "0.0725" for 7.25%')
    if not -12 <= int(value.as_tuple().exponent) <= 0:
        raise ValueError("must have at most 12 decimals")
    return abs(value)


_RATE_TEXT = {"type": "string", "examples": ["0.0725"]}
Rate = Annotated[
    Decimal,
    PlainValidator(_rate),
    PlainSerializer(lambda rate: f"{rate:f}", when_used="json"),
    WithJsonSchema({"anyOf": [_RATE_TEXT, {"type": "number"}]}, mode="validation"),
    WithJsonSchema(_RATE_TEXT, mode="serialization"),
]
Per = Literal["day", "month", "year"]


class NewIndexValue(Schema):
    effective_on: Day
    rate: Rate
    per: Per = "year"


class NewIndexChange(Schema):
    index: Code
    values: Annotated[
        tuple[NewIndexValue, ...],
        Field(max_length=MOST_VALUES, description="Each replaces any value with the same date."),
    ] = ()
    remove: Annotated[
        tuple[Day, ...], Field(max_length=MOST_VALUES, description="The dates of values to drop.")
    ] = ()
    reason: Prose


class IndexValueView(View):
    effective_on: date
    rate: Rate
    per: Per


class IndexView(View):
    index: str
    version: int | None = Field(description="Null while finance keeps no value of it.")
    followed_by: list[str] = Field(description="The tariffs in force that name it.")
    values: list[IndexValueView] = Field(description="Oldest first.")


class IndexChangeView(ChangeView):
    index: str
    changes: list[Change] = Field(description="By date: the old value and the new.")
    followed_by: list[str]
