"""Choices made where a filing is silent or ambiguous."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache


@dataclass(frozen=True, slots=True, eq=False)
class Reading:
    name: str
    chosen: str
    # What each choice means, in plain words.
    choices: Mapping[str, str]
    # The sections of the tariff file whose figures rest on it.
    bears_on: frozenset[str]
    clause: str | None = None


@dataclass(frozen=True, slots=True)
class ReadingUsed:
    name: str
    chosen: str
    text: str
    clause: str | None


def _always(name: str, chosen: str, text: str) -> Reading:
    return Reading(name, chosen, {chosen: text}, frozenset({name}))


COMMON = (
    _always(
        "payment_order",
        "owed_first",
        "Payments go to the undisputed amount, then to denied, open and granted amounts.",
    ),
    _always("rate_change", "day_by_day", "Each day accrues at the rate in force on that day."),
    _always(
        "month_count",
        "calendar_months",
        "Months are whole calendar months from the start of the period.",
    ),
    _always(
        "credit_date",
        "resolution",
        "The account is credited on the resolution date, so interest ends there.",
    ),
    _always(
        "waiver",
        "up_to_the_charges",
        "A waiver forgives penalties and fees, and never more. Unpaid principal goes on accruing.",
    ),
    _always(
        "waiver_through",
        "accrues_afresh",
        "After a waiver through a day, unpaid principal accrues afresh from the next day.",
    ),
    _always(
        "write_off",
        "up_to_the_balance",
        "A write-off forgives no more than is owed, so a later payment reduces it.",
    ),
)


def readings_used(own: tuple[Reading, ...], topics: Iterable[str]) -> tuple[ReadingUsed, ...]:
    return _used(own, frozenset(topics))


@lru_cache(maxsize=512)
def _used(own: tuple[Reading, ...], topics: frozenset[str]) -> tuple[ReadingUsed, ...]:
    return tuple(
        ReadingUsed(each.name, each.chosen, each.choices[each.chosen], each.clause)
        for each in (*own, *COMMON)
        if each.bears_on & topics
    )
