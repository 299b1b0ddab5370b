"""What a report is asked for with, and a large one's progress."""

from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, StringConstraints

from tariffdesk.rules.calendars import month_end
from tariffdesk.schemas.answers import View
from tariffdesk.schemas.fields import FIRST_DAY, LAST_DAY, Code, Day, Maybe, Name, Schema
from tariffdesk.schemas.imports import JobStatus

Format = Literal["json", "csv", "xlsx"]


def is_month(text: str) -> bool:
    try:
        return FIRST_DAY <= date.fromisoformat(f"{text}-01") <= LAST_DAY and text[5] != "W"
    except ValueError:
        return False


def _month(text: str) -> str:
    if not is_month(text):
        raise ValueError("must be a month written YYYY-MM")
    return text


Month = Annotated[str, StringConstraints(strict=True, max_length=7), AfterValidator(_month)]


class ReportQuery(Schema):
    """Every parameter of any report. Each report says which of them it takes."""

    format: Format = "json"
    month: Maybe[Month] = Field(
        None, description="A month, written YYYY-MM. For a report of one day, its last day."
    )
    date_from: Maybe[Day] = Field(None, description="The period's first day.")
    date_to: Maybe[Day] = Field(None, description="The period's last day.")
    carrier: Maybe[Code] = Field(None, description="Only this carrier's rows.")
    account_number: Maybe[Code] = Field(None, description="Only this account's rows.")
    tariff: Maybe[Code] = Field(None, description="Only the rows under this tariff.")
    as_of: Maybe[Day] = Field(None, description="The day to report on. The default is today.")
    known_on: Maybe[Day] = Field(
        None, description="Also counts what was recorded after `as_of`, by this day."
    )
    period: Maybe[Month] = Field(None, description="An accounting month, written YYYY-MM.")
    first_month: Maybe[Month] = Field(None, description="By default, 11 months before the last.")
    last_month: Maybe[Month] = Field(None, description="By default, this month.")
    cause: Maybe[Code] = Field(None, description="Only the resolutions with this cause's code.")
    billing_run: Maybe[Code] = Field(None, description="The billing run's id.")
    person: Maybe[Name] = Field(None, description="Only steps that this user took or approved.")
    step: Maybe[Code] = Field(
        None, description="Only steps of this type, such as `bill.voided`, or of a kind: `bill`."
    )

    @property
    def parameters(self) -> dict[str, str | date]:
        """The parameters that were given, by name."""
        return self.model_dump(exclude_none=True, exclude={"format", "report"})

    @property
    def whole_month(self) -> tuple[date, date] | None:
        first = date.fromisoformat(f"{self.month}-01") if self.month else None
        return (first, month_end(first)) if first else None


class NewExport(ReportQuery):
    report: Code


class ExportView(View):
    id: str
    report: str
    format: Format
    status: JobStatus
    requested_at: datetime
    rows: int | None
    # Why it failed.
    problem: str | None
    # Once it is done. It needs no token, and lasts 15 minutes; ask again for a new one.
    url: str | None
