"""What a report is asked for with, and a large one's progress."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, StringConstraints

from tariffdesk.rules.calendars import month_end
from tariffdesk.rules.errors import Fault
from tariffdesk.schemas.answers import View
from tariffdesk.schemas.fields import FIRST_DAY, LAST_DAY, Code, Day, Maybe, Schema, not_before
from tariffdesk.schemas.imports import JobStatus

ReportName = Literal[
    "open-disputes",
    "resolutions",
    "journal",
    "claim-status",
    "aging",
    "statement",
    "audit",
    "billing-run",
    "roll-forward",
    "cash-roll-forward",
]
# Those that show one day, and not a period.
AS_OF_A_DAY = ("open-disputes", "aging", "statement")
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
    format: Format = "json"
    # For a report of one day, a month means as of its last day, and otherwise the whole of it.
    month: Maybe[Month] = None
    date_from: Maybe[Day] = None
    date_to: Maybe[Day] = None
    carrier: Maybe[Code] = None
    account_number: Maybe[Code] = None
    tariff: Maybe[Code] = None
    as_of: Maybe[Day] = None
    # For open disputes alone. What was recorded after it (usually `as_of`) is left out.
    known_on: Maybe[Day] = None
    period: Maybe[Month] = Field(
        None, description="For the journal: the accounting month that its entries belong to."
    )
    billing_run: Maybe[Code] = Field(None, description="For `billing-run`: the run's id.")

    @property
    def whole_month(self) -> tuple[date, date] | None:
        first = date.fromisoformat(f"{self.month}-01") if self.month else None
        return (first, month_end(first)) if first else None

    def faults(self, report: str) -> Iterator[Fault]:
        if report == "billing-run":
            yield from self._faults_of_run()
            return
        if self.billing_run:
            yield Fault("billing_run", "applies only to billing-run")
        if self.period and report not in ("journal", "roll-forward", "cash-roll-forward"):
            yield Fault("period", "applies only to journal")
        elif self.period and (self.month or self.date_from or self.date_to):
            yield Fault("period", "cannot be given with month, date_from or date_to")
        yield from not_before("date_to", self.date_to, "date_from", self.date_from or FIRST_DAY)
        if report in AS_OF_A_DAY and self.month and self.as_of:
            yield Fault("month", "cannot be given with as_of")
        if report == "open-disputes":
            yield from not_before("known_on", self.known_on, "as_of", self.as_of or FIRST_DAY)
            if self.known_on and not (self.as_of or self.month):
                yield Fault("known_on", "needs as_of or month")
            return
        if self.known_on:
            yield Fault("known_on", "applies only to open-disputes")
        if report in AS_OF_A_DAY:
            given = [name for name in ("date_from", "date_to") if getattr(self, name)]
            yield from (Fault(name, f"does not apply to {report}; give as_of") for name in given)
            return
        if self.month and (self.date_from or self.date_to):
            yield Fault("month", "cannot be given with date_from or date_to")
        if self.as_of:
            yield Fault("as_of", f"applies only to {', '.join(AS_OF_A_DAY)}")

    def _faults_of_run(self) -> Iterator[Fault]:
        if not self.billing_run:
            yield Fault("billing_run", "is required")
        for name, value in self:
            if value and name not in ("format", "report", "billing_run"):
                yield Fault(name, "does not apply to billing-run: a run is sent whole")


class NewExport(ReportQuery):
    report: ReportName


class ExportView(View):
    id: str
    report: ReportName
    format: Format
    status: JobStatus
    requested_at: datetime
    rows: int | None
    # Why it failed.
    problem: str | None
    # Once it is done. It needs no token, and lasts 15 minutes; ask again for a new one.
    url: str | None
