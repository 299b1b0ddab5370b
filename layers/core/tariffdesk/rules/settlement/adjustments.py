"""What the company forgives on a bill: waivers of its charges, and a write-off of its balance."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal

from tariffdesk.rules.dated import DAY
from tariffdesk.rules.facts import Case, Decision, Waiver, WriteOff
from tariffdesk.rules.lines import Line
from tariffdesk.rules.money import ZERO


def as_waivers(grants: Iterable[Decision]) -> list[Waiver]:
    """A grant on a claim against charges counts as a waiver from the day that it was credited."""
    return [Waiver(part.credited_on, part.amount) for each in grants for part in each.credits()]


def waivers_of(case: Case, as_of: date) -> list[Waiver]:
    """Return the bill's own waivers that count on a day, and those that its claims were granted."""
    decisions = [each.decided_by(as_of) for each in case.claims if each.against == "charges"]
    own = [waiver for waiver in case.waivers if waiver.waived_on <= as_of]
    return own + as_waivers(filter(None, decisions))


def days_waived_through(waivers: Iterable[Waiver], as_of: date) -> tuple[date, ...]:
    """Return the days after which unpaid dollars accrue afresh, in order."""
    return tuple(sorted({w.through for w in waivers if w.through and w.waived_on <= as_of}))


def charges_through(lines: Iterable[Line], day: date) -> Decimal:
    """Add up the penalties and fees that had arisen by a day at which the lines were split."""

    def arose_on(line: Line) -> date:
        # A penalty that is charged once arises on the first late day.
        return line.end if line.rates or line.kind == "fee" else line.start + DAY

    charged = (line for line in lines if line.kind != "interest_credit")
    return sum((line.amount for line in charged if arose_on(line) <= day), ZERO)


def waived_parts(
    waivers: Iterable[Waiver], charges: Decimal, lines: Sequence[Line]
) -> Iterator[tuple[date, Decimal]]:
    """Yield each waiver's date, and how much it adds to what earlier waivers forgave.

    Waivers take the oldest charges first. So a waiver through a day includes those before it, and
    a waiver through its own day includes all of that day's.
    """
    waived = ZERO
    for waiver in sorted(waivers, key=lambda w: (w.waived_on, w.through == w.waived_on)):
        if waiver.through:
            more = max(ZERO, charges_through(lines, waiver.through) - waived)
        else:
            more = waiver.amount
        more = min(more, charges - waived)
        waived += more
        yield waiver.waived_on, more


def forgiven(
    charges: Decimal,
    balance: Decimal,
    waivers: Iterable[Waiver],
    write_off: WriteOff | None,
    as_of: date,
    lines: Sequence[Line] = (),
) -> tuple[Decimal, Decimal]:
    """Return what is waived, and what is written off. Each counts from its date.

    `charges` is the late penalty and the fees, paid or not, and `balance` is before either
    adjustment. In both, penalties must already end on the day of the write-off. Only a waiver
    through a day needs the charges' `lines`.
    """
    waived = ZERO
    if counting := [waiver for waiver in waivers if waiver.waived_on <= as_of]:
        waived += sum(part for _, part in waived_parts(counting, charges, lines))
    if write_off is None or write_off.written_off_on > as_of:
        return waived, ZERO
    return waived, max(ZERO, min(balance - waived, write_off.amount))
