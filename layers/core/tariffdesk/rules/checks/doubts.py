"""Ordinary billing practices that can look like errors.

A confident wrong verdict is worse than none, so a line with any doubt is left to a person.
"""

from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from tariffdesk.rules.calendars import add_months
from tariffdesk.rules.checks.figures import WHOLE, figures_of
from tariffdesk.rules.checks.records import BillLine, BillRecords, CircuitFacts
from tariffdesk.rules.checks.results import CheckFinding, LineCheck, number, usd
from tariffdesk.rules.dated import DAY
from tariffdesk.rules.money import CENT
from tariffdesk.rules.sentences import counted, listed

NO_FIGURES = CheckFinding(
    "missing_figures", "The line lacks a quantity or a rate, so the right charge is not known."
)
SEVERAL_MONTHS = CheckFinding(
    "missing_figures",
    "The amount is above what the line's figures give for one month, and the line may cover more.",
)
WHOLE_ROUTE = CheckFinding(
    "missing_figures", "The tariff's rate is for one mile, and the line's may be for the route."
)
DISCOUNT = CheckFinding(
    "discount_on_bill",
    "The bill has a negative recurring line with no circuit. It may be a discount on this charge.",
)
IN_ADVANCE = CheckFinding(
    "billed_in_advance",
    "These days were billed in advance, so the next bill may credit them by itself. "
    "No later bill has all its lines on file.",
)
FAR_END = CheckFinding(
    "far_end", "This is only the circuit's second such line. It may be the far end, billed late."
)
MINUTE_MILES = CheckFinding("missing_figures", "The miles of a usage line may count minutes too.")


class Surroundings(NamedTuple):
    """What the other records say about one line."""

    circuit: CircuitFacts | None
    # The account's negative lines for the circuit.
    credits: Sequence[BillLine]
    # The bill's rates for the same circuit, code and dates.
    rates: Collection[Decimal]
    # How many lines have that circuit, code and dates, on this bill and the earlier ones.
    times_billed: int


def about(records: BillRecords, check: LineCheck, around: Surroundings) -> Iterator[CheckFinding]:
    line, circuit = check.line, around.circuit or CircuitFacts()
    found = {finding.code for finding in check.findings}
    if credit := next(filter(line.overlaps, around.credits), None):
        text = f"The account has a line of {usd(credit.amount)} for this circuit."
        yield CheckFinding("credit_on_account", f"{text} It may be the credit for this charge.")
    if records.has_discount:
        yield DISCOUNT
    if ended := circuit.disconnected_on:
        if "disconnected" in found and ended >= records.bill_date and not records.has_later_lines:
            yield IN_ADVANCE
        yield from _minimum_period(records, circuit)
    if (own := figures_of(line)) and line.amount < own.charge - CENT:
        text = f"The line bills {usd(line.amount)}, though its figures give {usd(own.charge)}."
        yield CheckFinding("unknown_factor", f"{text} It has a factor that we do not know.")
    if len(around.rates) > 1:
        rates = listed(map(usd, sorted(around.rates)[:4]))
        text = f"This charge is billed at {rates} for the same days."
        yield CheckFinding("split_rates", f"{text} It may be split by jurisdiction.")
    if "duplicate" in found and line.unit != "mile" and around.times_billed == 2:
        yield FAR_END
    if "wrong_mileage" in found and line.quantity and circuit.miles is not None:
        yield from _mileage(line, line.quantity, circuit.miles)


def _minimum_period(records: BillRecords, circuit: CircuitFacts) -> Iterator[CheckFinding]:
    installed, ended = circuit.installed_on, circuit.disconnected_on
    terms = records.tariff.audits.part_month.get(ended) if ended else None
    if installed and ended and terms and ended < add_months(installed, terms.minimum_months) - DAY:
        period = f"{counted(terms.minimum_months, 'month')} ({terms.minimum_clause})"
        text = f"The circuit ended inside the minimum period of {period}, which is owed in full."
        yield CheckFinding("minimum_period", text)


def _mileage(line: BillLine, billed: Decimal, miles: int) -> Iterator[CheckFinding]:
    if miles and not billed % miles:
        text = f"The miles billed are {number(billed // miles)} times the record's."
        yield CheckFinding("several_circuits", f"{text} The line may be for several circuits.")
    share = WHOLE if line.billing_percentage is None else line.billing_percentage
    if share < WHOLE and abs(billed * share / WHOLE - miles) <= 1:
        text = f"{number(share)}% of {number(billed)} miles is within a mile of the record's."
        yield CheckFinding("own_segment", f"{text} The record may give our segment alone.")
    if line.kind == "usage":
        yield MINUTE_MILES
