"""Accounting months that are closing or closed, and their frozen workbooks."""

from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from pydantic import Field

from tariffdesk.rules.calendars import month_end
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.books import CloseDifference, ReceivablesRollForward, UnappliedRollForward
from tariffdesk.store.jobs import Job
from tariffdesk.store.paging import Listing
from tariffdesk.store.reading import get_many
from tariffdesk.store.records import Key, Part

_PERIODS = "PERIODS"


class Disputes(Part):
    """Running totals of what was filed, and of what became of it."""

    filed: Decimal = ZERO
    granted: Decimal = ZERO
    denied: Decimal = ZERO
    withdrawn: Decimal = ZERO

    @property
    def open(self) -> Decimal:
        return self.filed - self.granted - self.denied - self.withdrawn

    def plus(self, other: "Disputes", sign: int = 1) -> "Disputes":
        return Disputes(**{name: mine + sign * getattr(other, name) for name, mine in self})


class Frozen(Part):
    # The journal's entries, and their sum.
    entries: int
    total: Decimal
    # Through the end of the month before, and of this one.
    disputes_before: Disputes
    disputes: Disputes
    # A file of what this close counted of each claim that it read.
    shares_id: str
    file_id: str
    sha256: str
    # An earlier release froze none of the rest. `files` has each file of rows, with its SHA-256.
    files: dict[str, str] = Field(default_factory=dict)
    receivables: ReceivablesRollForward | None = None
    unapplied: UnappliedRollForward | None = None


class Period(Job):
    """Its id is its month. A month has none until someone begins to close it."""

    kind = "period"
    working = ("closing",)

    status: Literal["open", "closing", "closed"]
    # The last bill whose accruals are posted.
    after: str | None = None
    # The job that the close waits for, in words.
    waiting_for: str | None = None
    # While the month is being read: the company's edition at the start. `readings` counts starts.
    reading: int | None = None
    readings: int = 0
    # Bills to work out again because their month differed, and the last that was chosen for that.
    reposting: tuple[str, ...] = ()
    reposted_to: str | None = None
    # The first differences that the check found, and a digest of them all.
    differences: tuple[CloseDifference, ...] = ()
    differences_digest: str | None = None
    # The approver's reason for closing over them.
    reason: str | None = None
    # What will be frozen if the month has not changed by the time that it is locked.
    ready: Frozen | None = None
    # The day from which the month took no entries, and that day's codes.
    locked_on: date | None = None
    account_codes: dict[str, str] = Field(default_factory=dict)
    # Why the close stopped. It can be asked for again.
    problem: str | None = None
    closed_at: datetime | None = None
    frozen: Frozen | None = None

    @classmethod
    def at(cls, job_id: str) -> Key:
        return Key(_PERIODS, job_id)

    @property
    def first_day(self) -> date:
        return date.fromisoformat(f"{self.id}-01")

    @property
    def last_day(self) -> date:
        return month_end(self.first_day)

    def file_id(self, name: str) -> str:
        """A file's id is fixed, so a close that is tried again leaves no parts behind."""
        return f"{self.id}-{name}"

    @property
    def under_way(self) -> bool:
        return self.status in self.working and not self.problem


def periods() -> Listing[Period]:
    """Newest first."""
    return Listing(Period, None, [_PERIODS], backward=True)


def stored_period(month: str) -> Period | None:
    found = get_many([Period.at(month)]).get(Period.at(month))
    return found if isinstance(found, Period) else None
