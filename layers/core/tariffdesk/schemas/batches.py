"""Many claims decided at once."""

import re
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field, PlainSerializer, PlainValidator, WithJsonSchema, model_validator

from tariffdesk.rules.errors import Fault
from tariffdesk.rules.terms import CommissionNotice
from tariffdesk.schemas.answers import View
from tariffdesk.schemas.causes import CAUSE
from tariffdesk.schemas.checks import CircuitChange
from tariffdesk.schemas.claims import ClaimQuery
from tariffdesk.schemas.fields import (
    Amount,
    Code,
    Day,
    Flag,
    Maybe,
    Money,
    Name,
    PageQuery,
    Prose,
    Schema,
)
from tariffdesk.schemas.notices import Dues, Effect

MOST_CLAIMS = 10_000
AS_CHECKED = "We checked each claim against its bill and our records. Each has its own reason."

BatchStatus = Literal["preparing", "pending_approval", "posting", "done", "sent_back"]
# What an approver should know of a claim before it is posted.
ExceptionCode = Literal[
    "time_barred",
    "missed_deadline",
    "incomplete",
    "awaiting_carrier",
    "replaces_resolution",
    "repeated_charge",
    "repeats_decided",
    "against_charges",
    "turned_down",
    "circuit_changed",
    "above_records",
    "above_audit",
    "below_audit",
    "partly_audited",
]
_NUMBER = re.compile(r"[0-9]{1,30}(\.[0-9]{1,30})?")


def _percent(value: object) -> Decimal:
    if (isinstance(value, str) and _NUMBER.fullmatch(value)) or type(value) is int:
        value = Decimal(value)
    if not (isinstance(value, Decimal) and value.is_finite() and 0 <= value <= 100):
        raise ValueError('must be a number from 0 to 100, such as "62.5"')
    if int(value.as_tuple().exponent) < -30:
        raise ValueError("must have at most 30 decimals")
    return Decimal(f"{value.copy_abs():f}")


Percent = Annotated[
    Decimal,
    PlainValidator(_percent),
    PlainSerializer(lambda percent: f"{percent:f}", return_type=str, when_used="json"),
    WithJsonSchema(
        {
            "anyOf": [
                {"type": "string", "pattern": r"^[0-9]{1,3}(\.[0-9]{1,30})?$"},
                {"type": "number", "minimum": 0, "maximum": 100},
            ]
        },
        mode="validation",
    ),
]
ClaimNames = Annotated[tuple[Code, ...], Field(max_length=MOST_CLAIMS)]


class NewBatch(Schema):
    """Give `claims` or `filter`, and one of `percent`, `total`, `supported` and `as_checked`."""

    claims: ClaimNames = Field((), description="Their ids or numbers.")
    filter: ClaimQuery | None = Field(None, description="The filters of `GET /v1/claims`.")
    percent: Maybe[Percent] = Field(None, description="Of each claim: 100 grants, and 0 denies.")
    total: Maybe[Money] = Field(None, description="A lump sum, shared by the amounts claimed.")
    supported: Flag = Field(False, description="Grant what each claim's audits support.")
    as_checked: Flag = Field(
        False,
        description="Grant what the records support, deny the rest, and write each claim's reason. "
        "A claim that needs review is skipped.",
    )
    reason: Prose = Field(description="The carrier reads it. With `as_checked` it may be left out.")
    cause: Maybe[Name] = Field(None, description=CAUSE)
    final: Flag | None = Field(
        None,
        description="A final settlement: whole, and with no appeal. A claim that was settled "
        "finally stays so unless this is false.",
    )
    resolved_on: Maybe[Day] = Field(None, description="By default, the day that it is proposed.")
    override_time_bar: Flag = False
    goodwill: Flag = False
    waive_interest: Flag = False
    waive_penalty_until: Maybe[Day] = None

    @model_validator(mode="before")
    @classmethod
    def _with_reason(cls, data: object) -> object:
        if isinstance(data, dict) and data.get("as_checked"):
            return {"reason": AS_CHECKED} | data
        return data

    @property
    def is_whole(self) -> bool:
        """Whether it is one bargain with one carrier, which holds for all its claims or none."""
        return bool(self.final) or self.total is not None

    @property
    def takes_denied(self) -> bool:
        """Whether it is a negotiated sum, which can cover denied claims that are still withheld."""
        return self.is_whole and (self.percent is not None or self.total is not None)

    def faults(self) -> Iterator[Fault]:
        """Yield the faults that lie between fields."""
        if bool(self.claims) == (self.filter is not None):
            yield Fault("claims", "or filter must be given, but not both")
        ways = self.percent is not None, self.total is not None, self.supported, self.as_checked
        if sum(ways) != 1:
            yield Fault("percent", "or total, supported or as_checked must be given, but only one")
        for name in ("limit", "cursor"):
            if self.filter and name in self.filter.model_fields_set:
                yield Fault(f"filter.{name}", "does not apply: a batch takes all that match")


class TakeOut(Schema):
    claims: Annotated[ClaimNames, Field(min_length=1, description="Their ids or numbers.")]


class BatchQuery(PageQuery):
    status: Maybe[BatchStatus] = None


class LineQuery(PageQuery):
    exceptions: bool = Field(False, description="List only the claims that have any.")


class Skipped(View):
    """A claim that the batch leaves as it is."""

    claim_id: str
    reason: str
    number: str | None = None


class AgreementView(View):
    """The signed agreement."""

    filename: str = Field(description="As it was uploaded.")
    size: int = Field(description="In bytes.")
    sha256: str = Field(description="The file's checksum.")
    added_by: str = Field(description="Who attached it.")
    added_at: datetime = Field(description="When it was attached.")


class Figures(View):
    claimed: Amount = Field(description="What was disputed.")
    granted: Amount = Field(description="What is granted.")
    denied: Amount = Field(description="What is denied.")
    interest_credit: Amount = Field(description="Interest on what is granted.")
    late_penalty: Amount = Field(description="On what is denied, through the resolution date.")


class BatchSummary(Figures):
    id: str
    status: BatchStatus
    version: int
    count: int
    posted: int = Field(description="How many of its claims are posted so far.")
    effect: Effect | None = Field(description="All that it posts, for the bills' other claims too.")
    carriers: tuple[str, ...]
    resolved_on: date | None = Field(description="Fixed when it is proposed.")
    back_dated: bool = Field(description="Its proposer gave `resolved_on`.")
    reason: str
    cause: str | None = Field(description="Null where each claim takes its own suggestion.")
    percent: str | None
    total: Amount | None
    supported: bool
    as_checked: bool
    final: bool
    goodwill: bool
    override_time_bar: bool
    waive_interest: bool
    waive_penalty_until: date | None
    exceptions: dict[str, int] = Field(description="How many claims have each.")
    problem: str | None = Field(description="Why it was not posted, or why it ended.")
    agreement: AgreementView | None
    import_id: str | None = Field(description="Set if it was decided in a workbook.")
    proposed_by: str
    proposed_at: datetime
    approved_by: str | None
    sent_back_by: str | None


class BatchView(BatchSummary):
    skipped: list[Skipped]


class LineView(Figures):
    """One claim of a batch, as it will be posted or as it was."""

    claim_id: str
    number: str | None
    carrier: str
    account_number: str
    invoice_number: str
    bill_date: date
    reference: str | None
    resolved_on: date
    reason: str | None = Field(description="Its own, from a workbook or from its check.")
    exceptions: tuple[ExceptionCode, ...]
    changed_circuits: tuple[CircuitChange, ...] = Field(
        description="The latest changes, since it was filed, to the records behind its grant."
    )


class NoticeQuery(Schema):
    carrier: Maybe[Code] = Field(None, description="For finance, if a batch has several.")


class BatchNoticeView(Figures, Dues):
    """What a batch decided for one carrier. Each claim also has its own settlement."""

    batch_id: str = Field(description="The batch's id.")
    carrier: str = Field(description="Whose claims these are.")
    count: int = Field(description="How many claims were decided.")
    set_off: Amount = Field(description="Credit that was applied to the bills that are owed.")
    due_from: date | None = Field(description="The earliest due date of `denied_unpaid`.")
    due_to: date | None = Field(description="The latest due date of `denied_unpaid`.")
    replaced_since: list[str] = Field(
        description="Its claims that were decided again, or whose bill was voided."
    )
    changed_since: list[str] = Field(
        description="Its claims whose interest or penalty later steps on their bills have changed."
    )
    reason: str | None = Field(description="Null where each claim has its own.")
    final: bool = Field(description="A final settlement, which cannot be appealed.")
    waive_interest: bool = Field(description="The grants earn no interest.")
    waive_penalty_until: date | None = Field(description="No late penalty runs through this day.")
    agreement: AgreementView | None = Field(description="The signed agreement, if one is on file.")
    commission_notices: tuple[CommissionNotice, ...] = Field(
        description="What the tariffs say of complaining to a commission."
    )
    proposed_by: str = Field(description="Who decided.")
    approved_by: str | None = Field(description="Null under the approval threshold.")


class ResolutionRow(Schema):
    """One row of a workbook of decisions. With no `granted`, its claim is left undecided."""

    claim_id: Code
    granted: Maybe[Money] = None
    resolution_reason: Maybe[Prose] = None
    # As they stood when the row was downloaded.
    claimed: Maybe[Money] = None
    status: Maybe[Name] = None
    row_version: Maybe[Annotated[int, Field(ge=0)]] = None
