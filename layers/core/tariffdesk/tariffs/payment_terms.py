"""Reads the sections of a tariff file that govern paying and disputing a bill."""

import re
from collections import ChainMap
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import chain
from typing import Any, Literal, TypeVar, cast

from tariffdesk.rules.accrual import NO_ACCRUAL, Accrual, Rate
from tariffdesk.rules.calendars import NAMED_HOLIDAYS, Calendar, Holiday, Span
from tariffdesk.rules.dated import Dated
from tariffdesk.rules.facts import service_key
from tariffdesk.rules.indexes import Indexes, IndexRate, IndexValue, followed, following_indexes
from tariffdesk.rules.money import CENT, LARGEST, ZERO
from tariffdesk.rules.requirements import FIELDS
from tariffdesk.rules.sentences import spoken
from tariffdesk.rules.terms import (
    Fee,
    Grace,
    InterestCredit,
    LatePenalty,
    Required,
    ServiceTerms,
)
from tariffdesk.tariffs.keys import nearest
from tariffdesk.tariffs.reader import Table, in_date_order
from tariffdesk.tariffs.time_limits import MOST_DAYS as MOST_DAYS
from tariffdesk.tariffs.time_limits import read_due as read_due
from tariffdesk.tariffs.time_limits import read_span
from tariffdesk.tariffs.time_limits import read_window as read_window

T = TypeVar("T")
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
MOST_OWN_FIELDS = 20
NAME = r"[a-z][a-z0-9_]{0,39}"
_NAME_WORDS = "at most 40 small letters, digits and underscores"
MOST_HOLIDAYS = 100
_DAYS_IN_MONTH = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


def read_calendar(table: Table) -> Calendar:
    """`holidays` is the name of a set, or a list of such names and single holidays."""
    given = table.values["holidays"] if "holidays" in table else []
    holidays: tuple[Holiday, ...] = ()
    for number, each in enumerate(given if isinstance(given, list) else [given]):
        key = f"holidays[{number}]" if isinstance(given, list) else "holidays"
        entry = Table({key: each}, table.file, table.path)
        if isinstance(each, str):
            holidays += NAMED_HOLIDAYS[entry.choice(key, list(NAMED_HOLIDAYS))]
        else:
            holidays += (_holiday(entry.table(key)),)
        entry.finish()
    if len(holidays) > MOST_HOLIDAYS:
        raise table.error("holidays", f"must list at most {MOST_HOLIDAYS}")
    return Calendar(holidays, table.flag("observed", True))


def _holiday(row: Table) -> Holiday:
    name, month = row.text("name"), row.whole("month", 1, 12)
    first_year = row.whole("first_year", 1, 9999, 1)
    if "day" in row:
        day = row.whole("day", 1, _DAYS_IN_MONTH[month - 1])
        return Holiday(name, month, day, 0, 0, first_year)
    if not (nth := row.whole("nth", -1, 4)):
        raise row.error("nth", "must be 1 to 4, or -1 for the last")
    weekday = WEEKDAYS.index(row.choice("weekday", WEEKDAYS))
    return Holiday(name, month, None, weekday, nth, first_year)


def read_required(table: Table) -> Required:
    own = _own_fields(table.table("own"))
    groups = table.raw("any_of", list, "a list of lists of fields", [])
    if not all(isinstance(g, list) and g and all(type(n) is str for n in g) for g in groups):
        raise table.error("any_of", 'must be lists of fields, such as [["usoc", "circuit_id"]]')
    fields = table.texts("fields", [] if groups else None)
    for key, names in (("fields", fields), ("any_of", chain(*groups))):
        if unknown := [name for name in names if name not in FIELDS and name not in own]:
            known = [*FIELDS, *own]
            hint = f"did you mean {nearest(unknown[0], known)}? Describe a new one under own"
            raise table.error(key, f"{unknown[0]!r} is not one of {', '.join(known)} ({hint})")
    any_of = tuple(tuple(dict.fromkeys(group)) for group in groups)
    return Required(tuple(dict.fromkeys(fields)), table.text("clause"), any_of, own)


def _own_fields(table: Table) -> dict[str, str]:
    for number, name in enumerate(table.values):
        if name in FIELDS or not re.fullmatch(NAME, name):
            raise table.error(name, f"must be a new name, of {_NAME_WORDS}")
        if number == MOST_OWN_FIELDS:
            raise table.error(name, f"is past the limit of {MOST_OWN_FIELDS} fields")
    return {name: table.text(name) for name in table.values}


def _money(table: Table, key: str) -> Decimal:
    return table.decimal(key, LARGEST, places=2).quantize(CENT)


def read_fee(table: Table) -> Fee:
    return Fee(_money(table, "fee"), table.text("clause"))


def _days_in_year(table: Table) -> int:
    days_in_year = table.whole("days_in_year", 360, 365, 365)
    if days_in_year not in (360, 365):
        raise table.error("days_in_year", "must be 360 or 365")
    return days_in_year


def read_rate(table: Table) -> Rate:
    days_in_year = _days_in_year(table)
    rate = Rate(
        table.decimal("rate", 1),
        table.choice("per", ("day", "month", "year")),
        days_in_year,
        table.text("clause"),
    )
    if rate.yearly > 1:
        raise table.error("rate", "is over 100% a year; write 1.5% as 0.015")
    return rate


def read_indexes(table: Table, given: Indexes) -> tuple[dict[str, str], Indexes]:
    """Return the indexes' descriptions and values. A `given` value replaces one of its date."""
    descriptions, values = {}, dict[str, list[IndexValue]]()
    for name in table.values:
        index = table.table(name)
        descriptions[name] = index.text("description", spoken(name))
        own: dict[date, IndexValue] = {}
        for row in index.tables("values"):
            per: Literal["day", "month", "year"] = row.choice(
                "per", ("day", "month", "year"), "year"
            )
            value = IndexValue(row.day("from"), row.decimal("rate", 1), per)
            if Rate(value.rate, per, 365, "").yearly > 1:
                raise row.error("rate", "is over 100% a year; write 1.5% as 0.015")
            if own.setdefault(value.first_day, value) is not value:
                raise row.error("from", "is also the date of another value")
        values[name] = [*own.values(), *given.get(name, ())]
    return descriptions, ChainMap(values, cast(dict[str, Any], given))


def _optional_span(table: Table, key: str) -> Span | None:
    return read_span(table.table(key)) if key in table else None


def _grace(table: Table, key: str, clause: str) -> Grace | None:
    if key not in table:
        return None
    grace = table.table(key)
    return Grace(read_span(grace), grace.text("clause", clause))


@dataclass(frozen=True)
class Sections:
    """Reads dated sections, which hold from the tariff's `terms_from` unless they say otherwise."""

    tariff: str
    since: date | None
    descriptions: Mapping[str, str] = field(default_factory=dict)
    indexes: Indexes = field(default_factory=dict)
    cap: Dated[Rate] = field(default_factory=lambda: Dated("", ""))

    def index_rate(self, table: Table) -> IndexRate:
        if not re.fullmatch(NAME, name := table.text("index")):
            raise table.error("index", f"must be a name of {_NAME_WORDS}")
        if "per" in table and table.text("per") != "year":
            raise table.error("per", "comes with the index's values, and a margin is yearly")
        plus, minus = (table.decimal(k, 1) if k in table else Decimal() for k in ("plus", "minus"))
        about = (name, self.descriptions.get(name, spoken(name)), tuple(self.indexes.get(name, ())))
        return IndexRate(*about, plus - minus, _days_in_year(table), table.text("clause"))

    def rates(self, table: Table, key: str, subject: str) -> Dated[Rate]:
        """Each entry is a fixed rate, or follows an index."""

        def read(row: Table) -> Rate | IndexRate:
            return self.index_rate(row) if "index" in row else read_rate(row)

        return following_indexes(self.dated(table, key, read, subject))

    def dated(self, table: Table, key: str, read: Callable[[Table], T], subject: str) -> Dated[T]:
        return table.dated(key, read, self.tariff, subject, self.since)

    def by_service(
        self, table: Table, key: str, read: Callable[[Table], T], subject: str
    ) -> dict[str, Dated[T]]:
        """Each entry lists its services, and follows the earlier entries that list the same."""
        rows: dict[str, list[Table]] = {}
        for row in table.tables(key):
            if not row.texts("services"):
                raise row.error("services", "must list at least one")
            for service in dict.fromkeys(map(service_key, row.texts("services"))):
                rows.setdefault(service, []).append(row)
        values = {row: read(row) for row in dict.fromkeys(chain(*rows.values()))}
        return {
            service: Dated(
                self.tariff,
                f"{subject} for {service}",
                in_date_order(own, values.__getitem__, self.since),
            )
            for service, own in rows.items()
        }


@dataclass(frozen=True)
class ChargeReader:
    sections: Sections
    cap: Dated[Rate]
    deposit: Dated[Rate]

    def service_terms(self, table: Table, general: ServiceTerms | None = None) -> ServiceTerms:
        """A service's own section replaces the general one; a section that it omits is shared."""
        dated = self.sections.dated
        return ServiceTerms(
            table.path.removesuffix("."),
            general.late_penalty
            if general and "late_penalty" not in table
            else dated(table, "late_penalty", self._late_penalty, "late penalty"),
            general.interest_credit
            if general and "interest_credit" not in table
            else dated(table, "interest_credit", self._interest_credit, "interest credit"),
        )

    def _accrual(self, table: Table, subject: str) -> Accrual:
        rates = self.sections.rates(table, "rates", subject)
        if not rates and not followed(rates):
            raise table.error("rates", "is required")
        wants_floor = table.flag("at_least_deposit_rate")
        return Accrual(
            rates,
            table.choice("compounded", ("no", "daily", "monthly")),
            table.choice("part_month", ("days", "whole"), "days"),
            self.deposit if wants_floor else Dated("", ""),
            self.cap,
            wants_floor,
        )

    def _late_penalty(self, table: Table) -> LatePenalty:
        clause = table.text("clause")
        once = table.decimal("one_time_rate", 1) if "one_time_rate" in table else ZERO
        fees = [key for key in ("flat_fee", "minimum") if key in table]
        if fees and table.path.startswith("services."):
            raise table.error(fees[0], "is charged once a bill, so it belongs to the general terms")
        fixed = "rates" not in table and (once or "flat_fee" in fees)
        return LatePenalty(
            NO_ACCRUAL if fixed else self._accrual(table, "late-penalty rate"),
            table.choice("starts", ("due_date", "bill_date"), "due_date"),
            _grace(table, "grace", clause),
            table.flag("grace_defers"),
            _grace(table, "dispute_grace", clause),
            clause,
            table.text("denied_clause", clause),
            once,
            *(_money(table, key) if key in fees else ZERO for key in ("flat_fee", "minimum")),
        )

    def _interest_credit(self, table: Table) -> InterestCredit:
        clause = table.text("clause")
        if table.text("starts") == "threshold" and "threshold" not in table:
            raise table.error("threshold", "is required when interest starts there")
        prompt = "prompt_filing_days"
        return InterestCredit(
            self._accrual(table, "interest rate"),
            table.choice("starts", ("payment", "due_date", "threshold")),
            table.flag("needs_bill_paid_by_due_date"),
            table.flag("needs_claim_paid"),
            table.flag("needs_documents") or "documents_within" in table,
            _optional_span(table, "documents_within"),
            _optional_span(table, "threshold"),
            table.whole(prompt, 0, MOST_DAYS) if prompt in table else None,
            table.whole("free_days", 0, MOST_DAYS, 0),
            clause,
            table.text("conditions_clause", clause),
        )
