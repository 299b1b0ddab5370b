"""Lays out a claim's timeline: flags above the axis, and the accruing spans below it."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from console.words import counted, day, money
from tariffdesk.rules.lines import Line
from tariffdesk.rules.money import ZERO
from tariffdesk.workflow.claims.timelines import Mark, Timeline

# The figure is drawn twice, so that its text stays legible on a phone.
WIDTHS = {"wide": 720, "narrow": 340}
MARGIN, LETTER, LANE, SPAN_ROW = 8, 7, 34, 38
MOST_PAYMENTS = 4
_NAMES = {
    "grace": "Grace ends",
    "threshold": "Last day without interest",
    "filed": "Claim filed",
    "appealed": "Appealed",
}


class Flag(NamedTuple):
    x: int
    y: int
    what: str
    name: str
    date: str


class Band(NamedTuple):
    x: int
    y: int
    width: int
    kind: str
    label: str
    label_x: int


class Figure(NamedTuple):
    size: str
    width: int
    height: int
    axis: int
    flags: list[Flag]
    bands: list[Band]
    description: str


def draw(timeline: Timeline) -> list[Figure]:
    events = _events(timeline.marks)
    spans = _spans(timeline.spans, timeline.decided)
    return [_figure(size, events, spans) for size in WIDTHS]


def _events(marks: Sequence[Mark]) -> list[tuple[date, str, str]]:
    def name(mark: Mark) -> str:
        shown = mark.what in ("paid", "returned")
        return _NAMES.get(mark.what, mark.what.capitalize()) + shown * f" {money(mark.amount)}"

    events = [(mark.on, str(mark.what), name(mark)) for mark in marks]
    for what in ("paid", "returned"):
        if len(many := [each for each in events if each[1] == what]) > MOST_PAYMENTS:
            events = [each for each in events if each[1] != what]
            events.append((many[0][0], what, f"First of {len(many)} {what}"))
            events.append((many[-1][0], what, f"Last of {len(many)} {what}"))
    return sorted(events, key=lambda event: event[0])


def _spans(lines: Sequence[Line], decided: bool) -> list[tuple[date, date, str, str]]:
    """One for each kind, from the start of its first line to the end of its last."""
    names = {"interest_credit": "Interest credit", "late_penalty": "Late payment charge"}
    if not decided:
        names = {
            "interest_credit": "Interest if granted",
            "late_penalty": "Late payment charge if denied",
        }
    spans = []
    for kind, name in names.items():
        if own := [line for line in lines if line.kind == kind]:
            start, end = min(line.start for line in own), max(line.end for line in own)
            amount = money(sum([line.amount for line in own], ZERO))
            spans.append(
                (start, end, kind, f"{name}: {amount}, {counted((end - start).days, 'day')}")
            )
    return spans


def _figure(
    size: str, events: list[tuple[date, str, str]], spans: list[tuple[date, date, str, str]]
) -> Figure:
    width, first = WIDTHS[size], events[0][0]
    days = max(1, (events[-1][0] - first).days)
    rooms = [LETTER * max(len(name), len(day(on))) + 2 * MARGIN for on, _, name in events]
    # The axis stops where every flag's text still fits to the right of its stem.
    length = min(
        [width - 2 * MARGIN]
        + [
            (width - MARGIN - room) * days // (on - first).days
            for (on, _, _), room in zip(events, rooms, strict=True)
            if on > first
        ]
    )

    def x_of(when: date) -> int:
        return MARGIN + length * (when - first).days // days

    xs, lanes = [x_of(on) for on, _, _ in events], [0] * len(events)
    # A flag rises above every later one whose stem would cross its text.
    for index in reversed(range(len(events))):
        later = range(index + 1, len(events))
        crossing = [lanes[each] for each in later if xs[each] < xs[index] + rooms[index]]
        lanes[index] = max(crossing, default=-1) + 1
    axis = LANE * (max(lanes) + 1) + 14
    flags = [
        Flag(x, axis - 12 - LANE * (lane + 1), what, name, day(on))
        for (on, what, name), x, lane in zip(events, xs, lanes, strict=True)
    ]
    bands = []
    for row, (start, end, kind, label) in enumerate(spans):
        x = x_of(start)
        label_x = max(0, min(x, width - LETTER * len(label)))
        bands.append(
            Band(x, axis + 12 + SPAN_ROW * row, max(2, x_of(end) - x), kind, label, label_x)
        )
    told = [f"{name}: {day(on)}." for on, _, name in events]
    told += [f"{label}, after {day(start)} through {day(end)}." for start, end, _, label in spans]
    return Figure(
        size, width, axis + 12 + SPAN_ROW * len(spans), axis, flags, bands, " ".join(told)
    )
