"""What a tariff file holds under `audits`. docs/tariff-files.md describes each key."""

from collections.abc import Mapping
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from types import MappingProxyType
from typing import Literal, NamedTuple, TypeVar

from tariffdesk.rules.accrual import Rate
from tariffdesk.rules.audits.words import Per, Traffic
from tariffdesk.rules.dated import Dated
from tariffdesk.rules.errors import invalid
from tariffdesk.rules.indexes import IndexRate

T = TypeVar("T")
# From a circumstance to the clause that names it.
Clauses = Mapping[str, str]


class Step(NamedTuple):
    """One row of an outage table. It holds from its length up to the next row's."""

    length: timedelta
    # False where the row starts only beyond its length.
    inclusive: bool
    # Of the monthly charge: once, or for each period after the free time.
    share: Fraction
    period: timedelta | None
    part_period: Literal["whole", "major", "nothing", "pro_rata"]
    free: timedelta
    most_in_24_hours: Fraction | None
    # The tariff gives its shares as days of a 30-day month.
    in_days: bool

    def written(self, share: Fraction) -> str:
        """As the tariff puts it, so that a reader can check it against the clause."""
        if not self.in_days:
            return str(share)
        days = share * 30
        return f"{days}/30" if days.denominator == 1 else f"({days})/30"


class Schedule(NamedTuple):
    steps: tuple[Step, ...]
    clause: str


class Minimum(NamedTuple):
    amount: Decimal
    per: Literal["cause", "interruption"]
    clause: str


class Merging(NamedTuple):
    shortest: timedelta
    within: timedelta
    clause: str


class Cap(NamedTuple):
    counts_in: Literal["month_reported", "each_month"]
    clause: str


class OutageTerms(NamedTuple):
    starts: Literal["report", "detection", "release"]
    clause: str
    schedules: Mapping[str, Dated[Schedule]]
    surrender: Dated[Schedule]
    excluded: Clauses
    deducted: Clauses
    merging: Merging | None
    minimum: Minimum | None
    cap: Cap

    def __bool__(self) -> bool:
        return bool(self.schedules)


class InstallationTerms(NamedTuple):
    services: tuple[str, ...]
    services_not_covered: tuple[str, ...]
    services_clause: str
    excluded: Clauses
    clause: str


class MoneyBackTerms(NamedTuple):
    within_days: int
    clause: str


class PartMonthTerms(NamedTuple):
    minimum_months: int
    minimum_clause: str
    clause: str


class UsageTerms(NamedTuple):
    rounding: Literal["none", "up", "nearest"]
    rounding_clause: str
    default_piu: int | None
    voip_clause: str | None
    voip_from: date
    originating_voip_from: date
    resold_element: str | None
    resold_clause: str
    clause: str


class TransportTerms(NamedTuple):
    intermediate_clause: str
    clause: str


class TerminationTerms(NamedTuple):
    # The plans on offer, each with the share that is owed of its years. No years: all is owed.
    plans: Mapping[int, tuple[Decimal, ...]]
    discount_rate: Decimal
    exemptions: Clauses
    notice_days: int
    notice_clause: str
    clause: str


class DepositTerms(NamedTuple):
    rate: IndexRate
    # The rate is reset on its first day, to the index of the working day before.
    reset_month: int
    cap: Dated[Rate]


class ConstructionTerms(NamedTuple):
    cap_clause: str
    clause: str


class FiledRate(NamedTuple):
    element: str
    traffic: Traffic | None
    area: str | None
    voip: bool
    rate: Decimal
    per: Per
    first: date
    last: date
    # The page shows no effective date, so `first` is at most a bound.
    undated: bool
    clause: str


class AuditTerms(NamedTuple):
    outage: OutageTerms
    missed_installation: Dated[InstallationTerms]
    money_back: Dated[MoneyBackTerms]
    part_month: Dated[PartMonthTerms]
    usage: Dated[UsageTerms]
    # The clause that says how miles are measured, or empty.
    mileage: str
    transport: Dated[TransportTerms]
    early_termination: Mapping[str, Dated[TerminationTerms]]
    rates: tuple[FiledRate, ...]
    deposit_interest: Dated[DepositTerms] = Dated("", "")
    special_construction: Dated[ConstructionTerms] = Dated("", "")
    # The rate element of each USOC, for a bill's lines that name none.
    usocs: Mapping[str, str] = MappingProxyType({})

    def indexes(self) -> dict[str, str]:
        """Those that the audits follow, each with its description."""
        rates = (period.value.rate for period in self.deposit_interest.periods)
        return {rate.index: rate.description for rate in rates}

    def kinds(self) -> list[str]:
        """The audits that this tariff has terms for."""
        held = [name for name, terms in zip(self._fields, self, strict=True) if terms]
        return ["rated_charge" if name == "rates" else name for name in held if name != "usocs"]

    def services(self, kind: str) -> list[str]:
        """Those that an audit of this kind knows."""
        if kind == "outage":
            return list(self.outage.schedules)
        if kind == "missed_installation":
            terms = [period.value for period in self.missed_installation.periods]
            listed = (name for t in terms for name in t.services + t.services_not_covered)
            return list(dict.fromkeys(listed))
        return list(self.early_termination) if kind == "early_termination" else []


def for_service(tariff_id: str, by_service: Mapping[str, T], service: str) -> T:
    if service not in by_service:
        known = ", ".join(by_service)
        raise invalid("service", f"is not one that {tariff_id} knows for this audit: {known}")
    return by_service[service]
