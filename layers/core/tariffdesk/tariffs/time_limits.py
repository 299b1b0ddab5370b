"""Reads spans, the events that they count from, and the sections that are made of them."""

from fractions import Fraction
from typing import Literal, get_args

from tariffdesk.rules.calendars import Span
from tariffdesk.rules.discontinuance import DELIVERIES, Discontinuance
from tariffdesk.rules.terms import (
    Anchor,
    Consequence,
    Count,
    DateRule,
    DeniedDue,
    Step,
    TimeLimit,
    Window,
)
from tariffdesk.tariffs.reader import Table

MOST_DAYS = 3660
MOST_COUNTS = 20
_UNITS = ("days", "working_days", "business_days", "months", "years")
_SENDING: tuple[Anchor, ...] = ("bill_date", "mailed_on", "received_on", "printed_due_date")
_BILL: tuple[Anchor, ...] = (*_SENDING, "due_date")
_CLAIM: tuple[Anchor, ...] = (*_BILL, "filed_on", "documented_on")
_A_CONDITION: tuple[Consequence, ...] = ("denied", "payable", "flag")
# The events that each step can count from, and what can follow if it is missed: the usual first.
_STEPS: dict[Step, tuple[tuple[Anchor, ...], tuple[Consequence, ...]]] = {
    "notice": ((*_BILL, "service_date"), ("time_barred", *_A_CONDITION)),
    "documents": ((*_BILL, "filed_on"), (*_A_CONDITION, "time_barred")),
    "payment": (_CLAIM, _A_CONDITION),
    "escrow": (_CLAIM, _A_CONDITION),
    "payment_or_escrow": (_CLAIM, _A_CONDITION),
    "undisputed_payment": (_CLAIM, _A_CONDITION),
    "resolution": ((*_CLAIM, "appealed_on"), ("flag", "denied", "granted", "payable")),
    "escalation": ((*_CLAIM, "appealed_on"), ("flag",)),
    "appeal": ((*_CLAIM, "denied_on"), _A_CONDITION),
    "billing": (("service_date",), ("granted", "flag")),
}


def read_span(table: Table, required: bool = True) -> Span:
    if required and not any(unit in table for unit in _UNITS):
        raise table.error("days", "is required, or working_days, months or years")
    kinds = [unit for unit in _UNITS[:3] if unit in table]
    if len(kinds) > 1:
        raise table.error(kinds[1], f"cannot be combined with {kinds[0]}")
    months = table.whole("months", 0, 120, 0) + 12 * table.whole("years", 0, 10, 0)
    if kinds in ([], ["days"]):
        return Span(table.whole("days", 0, MOST_DAYS, 0), months=months)
    return Span(table.whole(kinds[0], 0, 365), working=True, months=months)


def _count(table: Table, events: tuple[Anchor, ...], usual: Anchor | None) -> Count:
    span, before = read_span(table, required=False), "before" in table
    if before and "after" in table:
        raise table.error("before", "cannot be combined with after")
    event = table.choice("before", events) if before else table.choice("after", events, usual)
    return Count(event, span.months, span.days, span.working, before, table.flag("optional"))


def _closed_day(table: Table) -> Literal["stays", "nearest", "next", "previous"]:
    return table.choice("closed_day", ("stays", "nearest", "next", "previous"), "stays")


def _rule(
    table: Table, events: tuple[Anchor, ...], usual: Anchor | None = None, clause: str | None = None
) -> DateRule:
    """One count stands in the table itself, and several under `counts`."""
    inline = any(key in table.values for key in (*_UNITS, "after", "before"))
    rows = table.tables("counts") if "counts" in table or not inline else [table]
    if not rows:
        raise table.error("counts", "is required, such as [{ days = 30 }]")
    if len(rows) > MOST_COUNTS:
        raise table.error("counts", f"must list at most {MOST_COUNTS}")
    counts = tuple(_count(row, events, usual) for row in rows)
    if all(count.optional for count in counts):
        raise rows[0].error("optional", "needs another count beside it that is not optional")
    take: Literal["earlier", "later"]
    take = table.choice("take", ("earlier", "later"), "earlier" if len(counts) == 1 else None)
    return DateRule(counts, take, _closed_day(table), table.text("clause", clause))


def read_due(table: Table) -> DateRule:
    return _rule(table, _SENDING, "bill_date")


def read_window(table: Table) -> Window:
    if "after" not in table and "before" not in table:
        read_span(table)
    count = _count(table, _BILL, None)
    if (wait := table.whole("starts_after_days", 0, MOST_DAYS, 0)) and (
        count.months or count.working or count.before
    ):
        raise table.error("starts_after_days", "goes only with days and after")
    return Window(
        count.days,
        count.after,
        wait,
        table.choice("applies_to", ("filed_on", "documented_on"), "filed_on"),
        table.text("clause"),
        count.months,
        count.working,
        count.before,
        _closed_day(table),
    )


def read_deadline(table: Table) -> TimeLimit:
    step: Step = table.choice("step", get_args(Step))
    events, consequences = _STEPS[step]
    share = Fraction(1)
    if step in ("payment", "escrow", "payment_or_escrow") and "share" in table:
        share = table.ratio("share", 1)
    when: Literal["paid", "withheld"] | None = None
    if "when" in table:
        when = "paid" if table.choice("when", ("paid", "withheld")) == "paid" else "withheld"
    return TimeLimit(
        step,
        _rule(table, events, events[0] if len(events) == 1 else None),
        table.choice("if_missed", consequences, consequences[0]),
        when,
        share,
    )


def read_discontinuance(table: Table) -> Discontinuance:
    if "days" in table and "hours" in table:
        raise table.error("hours", "cannot be combined with days")
    unit: Literal["days", "hours"] = "hours" if "hours" in table else "days"
    delivery = table.choice("delivery", list(DELIVERIES))
    return Discontinuance(table.whole(unit, 1, MOST_DAYS), unit, delivery, table.text("clause"))


def read_denied_due(table: Table) -> DeniedDue:
    by = _rule(table, (*_BILL, "filed_on", "denied_on"), "denied_on")

    def condition(key: str, events: tuple[Anchor, ...]) -> DateRule | None:
        return _rule(table.table(key), events, clause=by.clause) if key in table else None

    return DeniedDue(
        by,
        table.choice("penalty", ("from_then", "paused", "from_due_date", "none"), "from_then"),
        condition("claimed_by", _BILL),
        condition("documented_by", (*_BILL, "filed_on")),
        table.flag("needs_escrow"),
    )
