"""What a tariff file holds, once it is read. docs/tariff-files.md describes each key."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Literal
from zoneinfo import ZoneInfo

from tariffdesk.rules.accrual import Accrual
from tariffdesk.rules.audits.terms import AuditTerms
from tariffdesk.rules.calendars import Calendar, Span
from tariffdesk.rules.dated import Dated, InForce
from tariffdesk.rules.discontinuance import Discontinuance
from tariffdesk.rules.money import ZERO
from tariffdesk.rules.readings import Reading

Anchor = Literal[
    "bill_date",
    "mailed_on",
    "received_on",
    "printed_due_date",
    "due_date",
    "filed_on",
    "documented_on",
    "denied_on",
    "appealed_on",
    "service_date",
]
Step = Literal[
    "notice",
    "documents",
    "payment",
    "escrow",
    "payment_or_escrow",
    "undisputed_payment",
    "resolution",
    "escalation",
    "appeal",
    "billing",
]
Consequence = Literal["time_barred", "denied", "granted", "payable", "flag"]


@dataclass(frozen=True, slots=True)
class Count:
    """A span, counted from a named event."""

    after: Anchor
    months: int
    days: int
    working: bool = False
    # Counted back from the event.
    before: bool = False
    # Left out where the event has no date.
    optional: bool = False

    @property
    def span(self) -> Span:
        return Span(self.days, self.working, self.months)


@dataclass(frozen=True, slots=True)
class DateRule:
    """How a day is found: a due date, the end of a window, or any other deadline."""

    counts: tuple[Count, ...]
    take: Literal["earlier", "later"]
    closed_day: Literal["stays", "nearest", "next", "previous"]
    clause: str

    def counts_from(self, event: Anchor) -> bool:
        return any(count.after == event for count in self.counts)


# Their first names, from when only due dates were counted so.
DueCount, DueRule = Count, DateRule


@dataclass(frozen=True, slots=True)
class TimeLimit:
    """A step that must be taken by some day, and what follows if it is not."""

    step: Step
    by: DateRule
    if_missed: Consequence
    # Only for a sum that was paid, or only for one that was not.
    when: Literal["paid", "withheld"] | None = None
    # Of the sum, for a step that pays it or puts it in escrow.
    share: Fraction = Fraction(1)


@dataclass(frozen=True, slots=True)
class Window:
    """The usual time limit, in short: a claim that misses it is time-barred."""

    days: int
    after: Anchor
    starts_after_days: int
    applies_to: Literal["filed_on", "documented_on"]
    clause: str
    months: int = 0
    working: bool = False
    before: bool = False
    closed_day: Literal["stays", "nearest", "next", "previous"] = "stays"
    limit: TimeLimit = field(init=False, repr=False)

    def __post_init__(self) -> None:
        days = self.starts_after_days + self.days
        count = Count(self.after, self.months, days, self.working, self.before)
        by = DateRule((count,), "earlier", self.closed_day, self.clause)
        step: Step = "notice" if self.applies_to == "filed_on" else "documents"
        object.__setattr__(self, "limit", TimeLimit(step, by, "time_barred"))


@dataclass(frozen=True, slots=True)
class DeniedDue:
    """When a sum that was withheld and then denied falls due, if its claim met the conditions."""

    by: DateRule
    penalty: Literal["from_then", "paused", "from_due_date", "none"]
    claimed_by: DateRule | None
    documented_by: DateRule | None
    needs_escrow: bool


@dataclass(frozen=True, slots=True)
class Required:
    fields: tuple[str, ...]
    clause: str
    # One field of each group is enough.
    any_of: tuple[tuple[str, ...], ...] = ()
    # The agreement's own fields, each with its description.
    own: Mapping[str, str] = field(default_factory=dict, hash=False)


@dataclass(frozen=True, slots=True)
class Fee:
    amount: Decimal
    clause: str


@dataclass(frozen=True, slots=True)
class Grace:
    span: Span
    clause: str


@dataclass(frozen=True, slots=True)
class LatePenalty:
    accrual: Accrual
    starts: Literal["due_date", "bill_date"]
    # For every late payment. Once it is missed, the penalty starts at its end only if it defers.
    grace: Grace | None
    grace_defers: bool
    # For the denied part of a timely claim.
    dispute_grace: Grace | None
    clause: str
    denied_clause: str
    # A share of each late dollar, however late.
    one_time_rate: Decimal = ZERO
    # Each is charged once a bill. The minimum is the least that all its penalties come to.
    flat_fee: Decimal = ZERO
    minimum: Decimal = ZERO


@dataclass(frozen=True, slots=True)
class InterestCredit:
    accrual: Accrual
    starts: Literal["payment", "due_date", "threshold"]
    needs_bill_paid_by_due_date: bool
    needs_claim_paid: bool
    needs_documents: bool
    documents_within: Span | None
    # Counted from the later of the due date and the day of the last document.
    threshold: Span | None
    # Filed later than this after the bill date, interest starts no earlier than the claim.
    prompt_filing_days: int | None
    # Nothing on a payment that is credited back within this many days.
    free_days: int
    clause: str
    conditions_clause: str


@dataclass(frozen=True, slots=True)
class ServiceTerms:
    """The terms that can differ from one kind of charge to another. The bill's date picks them."""

    # Its section of the tariff file, which readings can bear on. Empty for the general terms.
    section: str
    late_penalty: Dated[LatePenalty]
    interest_credit: Dated[InterestCredit]


@dataclass(frozen=True, slots=True)
class CommissionNotice:
    text: str
    clause: str


@dataclass(frozen=True, slots=True, eq=False)
class Tariff:
    id: str
    name: str
    time_zone: ZoneInfo
    calendar: Calendar
    due: Dated[DateRule]
    window: Dated[Window]
    required: Dated[Required]
    returned_payment: Dated[Fee]
    general: ServiceTerms
    services: Mapping[str, ServiceTerms]
    commission_notice: CommissionNotice | None
    readings: tuple[Reading, ...]
    # These terms are read when first needed, so that a fault in them stops only the audits.
    read_audits: Callable[[], AuditTerms]
    # Several can be in force at once. The bill's date picks them.
    deadlines: tuple[InForce[TimeLimit], ...] = ()
    denied_due: Dated[DeniedDue] = field(default_factory=lambda: Dated("", ""))
    # The indexes that its payment terms follow, each with its description.
    indexes: Mapping[str, str] = field(default_factory=dict)
    # A carrier can see it only if one of its own accounts is under it.
    private: bool = False
    # The day of the notice picks it.
    discontinuance: Dated[Discontinuance] = field(default_factory=lambda: Dated("", ""))
    has_late_fee: bool = field(init=False)

    def __post_init__(self) -> None:
        penalties = [period.value for period in self.general.late_penalty.periods]
        object.__setattr__(self, "has_late_fee", any(p.flat_fee or p.minimum for p in penalties))

    def limits_on(self, bill_date: date) -> list[TimeLimit]:
        """The window and the deadlines for a bill of that date."""
        window = self.window.get(bill_date)
        limits = [each.value for each in self.deadlines if each.first <= bill_date <= each.last]
        return [window.limit, *limits] if window else limits

    @property
    def audits(self) -> AuditTerms:
        return self.read_audits()

    def terms_for(self, service: str | None) -> ServiceTerms:
        return self.services.get(service or "", self.general)

    def today(self, now: datetime) -> date:
        return now.astimezone(self.time_zone).date()
