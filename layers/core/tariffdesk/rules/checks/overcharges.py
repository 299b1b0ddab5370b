"""Finds the errors on each line of a bill, and what the line should have charged."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from itertools import chain

from tariffdesk.rules.audits.rates import Wanted, filed_rate
from tariffdesk.rules.audits.terms import FiledRate
from tariffdesk.rules.audits.words import Per, Traffic
from tariffdesk.rules.checks import doubts
from tariffdesk.rules.checks.figures import (
    TIMES,
    Figures,
    counted_in,
    figures_of,
    months_in_words,
    months_of,
    months_through,
)
from tariffdesk.rules.checks.records import (
    BillLine,
    BillRecords,
    CircuitFacts,
    Unit,
    element_of,
    plain,
)
from tariffdesk.rules.checks.results import CheckFinding, LineCheck, number, usd
from tariffdesk.rules.money import CENT, ZERO, rounded
from tariffdesk.rules.terms import Tariff

# The filed rates with which a line in each unit can be compared.
_RATED_PER: dict[Unit | None, tuple[Per, ...]] = {
    "each": ("each", "month"),
    "mile": ("month_mile", "minute_mile"),
    "minute": ("minute",),
    None: ("each", "month", "month_mile", "minute"),
}


def check_lines(records: BillRecords) -> list[LineCheck]:
    """Check each of the lines that were read, in their order."""
    lines = records.lines
    credits, rates = defaultdict(list), defaultdict(set)
    for line in chain(lines, records.credits):
        if line.amount < 0 and line.circuit:
            credits[line.circuit].append(line)
    for line in lines:
        if line.amount >= 0 and line.rate is not None:
            rates[line.charge].add(line.rate)
    times_billed = Counter(
        line.charge for line in chain(lines, *records.earlier) if line.amount >= 0
    )
    # Each earlier line matches one later line. A line that repeats another can be repeated in
    # turn, so the lines left to match are as many as the most that any one bill had.
    unmatched = Counter[object]()
    for bill in records.earlier:
        unmatched |= Counter((line.charge, line.amount) for line in bill if _can_repeat(line))

    checks = []
    for line in lines:
        if line.amount < 0:
            checks.append(LineCheck(line))
            continue
        circuit = records.circuits.get(line.circuit)
        if _can_repeat(line) and unmatched[line.charge, line.amount]:
            unmatched[line.charge, line.amount] -= 1
            found = _duplicate(line)
        else:
            found = _errors(records, line, circuit)
        around = doubts.Surroundings(
            circuit, credits.get(line.circuit, ()), rates[line.charge], times_billed[line.charge]
        )
        checks.append(found._replace(doubts=(*found.doubts, *doubts.about(records, found, around))))
    return checks


def _can_repeat(line: BillLine) -> bool:
    return bool(line.period and line.circuit and line.amount > 0)


def _duplicate(line: BillLine) -> LineCheck:
    text = f"The charge for {line.from_date} through {line.to_date} was on an earlier bill too."
    working = f"All {usd(line.amount)} of it was billed twice."
    findings = (CheckFinding("duplicate", text),)
    return LineCheck(line, findings, line.amount, working, checked=("Earlier bills",))


def _errors(records: BillRecords, line: BillLine, circuit: CircuitFacts | None) -> LineCheck:
    own, filed = figures_of(line), _filed(records, line)
    miles = circuit.miles if circuit and line.unit == "mile" else None
    ended = circuit.disconnected_on if circuit else None
    findings, months = [], months_of(line)
    rate, quantity = line.rate, line.quantity

    if filed and rate is not None and filed.rate < rate:
        text = f"Billed at {usd(rate)}; the tariff's rate is {usd(filed.rate)} ({filed.clause})."
        findings.append(CheckFinding("wrong_rate", text))
        rate = filed.rate
    if miles is not None and quantity is not None and miles < quantity:
        text = f"Billed {counted_in(quantity, 'mile')}; our records show {number(miles)}."
        findings.append(CheckFinding("wrong_mileage", text))
        quantity = Decimal(miles)
    lacks_figures = own is None and bool(findings)
    if ended and line.period and (served := months_through(line.period[0], ended)) < months:
        text = f"Billed through {line.to_date}; the circuit was disconnected on {ended}."
        findings.append(CheckFinding("disconnected", text))
        months = served
    if own and _covers_a_known_time(line) and line.amount > own.charge + CENT:
        text = f"Billed {usd(line.amount)}; the line's own figures give {usd(own.charge)}."
        findings.append(CheckFinding("arithmetic", text))

    subjects = dict(_subjects(line, own, filed, circuit))
    check = LineCheck(
        line,
        tuple(findings),
        checked=tuple(subject for subject, why_not in subjects.items() if not why_not),
        not_checked=tuple(f"{subject}: {why}" for subject, why in subjects.items() if why),
    )
    if not findings:
        return check
    if lacks_figures:
        return check._replace(doubts=(doubts.NO_FIGURES,))
    if own is None or rate is None:
        return _prorated(check, months)
    right = Figures(own.quantity if quantity is None else quantity, rate, own.percentage, months)
    overcharge = max(line.amount - right.charge, ZERO)
    return check._replace(
        overcharge=overcharge,
        working=_working(line, own, right, overcharge),
        doubts=tuple(_unclear_figures(line, own, filed)),
    )


def _covers_a_known_time(line: BillLine) -> bool:
    return bool(line.period) or line.kind in ("one_time", "usage")


def _unclear_figures(
    line: BillLine, own: Figures, filed: FiledRate | None
) -> Iterator[CheckFinding]:
    if not _covers_a_known_time(line) and line.amount > own.charge + CENT:
        yield doubts.SEVERAL_MONTHS
    if filed and filed.per == "month_mile" and not line.unit and own.quantity == 1:
        yield doubts.WHOLE_ROUTE


def _prorated(check: LineCheck, months: Fraction) -> LineCheck:
    amount, billed_months = check.line.amount, months_of(check.line)
    right = rounded(Fraction(amount) * months / billed_months)
    share = months_in_words(months)
    if billed_months != 1:
        share += f" out of {months_in_words(billed_months)}"
    working = _instead(f"{usd(amount)}{TIMES}{share}", right, amount)
    return check._replace(overcharge=amount - right, working=working)


def _working(line: BillLine, own: Figures, right: Figures, overcharge: Decimal) -> str:
    """Where one figure was wrong, show the excess itself, unless rounding makes that a cent off."""
    wrong = [name for name in own._fields if getattr(own, name) != getattr(right, name)]
    if len(wrong) == 1 and right.months:
        name = wrong[0]
        excess = own._replace(**{name: getattr(own, name) - getattr(right, name)})
        if excess.charge == overcharge:
            return f"{excess.written(line.unit)} = {usd(overcharge)}."
    if not right.months:
        return f"None of the {usd(line.amount)} was due."
    return _instead(right.written(line.unit), right.charge, line.amount)


def _instead(formula: str, right: Decimal, billed: Decimal) -> str:
    if right >= billed:
        return f"{formula} = {usd(right)}, which is no less than was billed."
    return f"{formula} = {usd(right)}, so {usd(billed - right)} too much was billed."


def _subjects(
    line: BillLine, own: Figures | None, filed: FiledRate | None, circuit: CircuitFacts | None
) -> Iterator[tuple[str, str | None]]:
    """Yield each thing that could be wrong with the line, and any reason it was not checked."""
    if line.jurisdiction in ("interstate", "voip"):
        yield "The rate", "this tariff does not set interstate or VoIP rates"
    elif line.rate is None:
        yield "The rate", "the line gives none"
    else:
        yield "The rate", None if filed else "the tariff has none on file that fits the line"
    if line.unit == "mile":
        known = circuit and circuit.miles is not None
        yield "The miles", None if known else "no circuit record gives them"
    undated = None if _covers_a_known_time(line) else "the line does not say what time it covers"
    yield "The arithmetic", undated if own else "the line lacks a quantity or a rate"
    if line.kind == "recurring" and line.circuit:
        yield "Disconnection", undated if circuit else "the circuit has no record"
        yield "Earlier bills", undated
        if circuit and circuit.disconnected_on and not circuit.installed_on:
            yield "The minimum period", "the circuit record has no day of installation"


def _filed(records: BillRecords, line: BillLine) -> FiledRate | None:
    if line.jurisdiction in ("interstate", "voip"):
        return None
    element = element_of(records.tariff, line.usoc, line.rate_element)
    day = line.from_date or records.bill_date
    return _rate_on(records.tariff, element, line.unit, line.traffic, day)


@lru_cache(maxsize=4096)
def _rate_on(
    tariff: Tariff, element: str, unit: Unit | None, traffic: Traffic | None, day: date
) -> FiledRate | None:
    named = (rate.element for rate in tariff.audits.rates if plain(rate.element) == element)
    wanted = Wanted(next(named, None), _RATED_PER[unit], day, traffic, None, False, None, "rate")
    found = filed_rate(tariff, wanted)
    return found if isinstance(found, FiledRate) else None
