"""The arithmetic of one line: quantity, rate, billing percentage and months."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from math import prod
from typing import NamedTuple

from tariffdesk.rules.audits.part_month import in_months, months_served
from tariffdesk.rules.checks.records import BillLine, Unit
from tariffdesk.rules.checks.results import number, usd
from tariffdesk.rules.money import CENT, rounded

TIMES = " \N{MULTIPLICATION SIGN} "
WHOLE = Decimal(100)


class Figures(NamedTuple):
    quantity: Decimal
    rate: Decimal
    percentage: Decimal
    months: Fraction

    @property
    def charge(self) -> Decimal:
        # Whole numbers are much quicker than fractions, and a bill can have 100,000 lines.
        above, below = zip(*(figure.as_integer_ratio() for figure in self), strict=True)
        return rounded(Fraction(prod(above), prod(below) * 100))

    def written(self, unit: Unit | None) -> str:
        """Write the product, leaving out the factors that are one."""
        factors = [counted_in(self.quantity, unit), usd(self.rate)]
        if self.percentage != WHOLE:
            factors.append(f"{number(self.percentage)}%")
        if self.months != 1:
            factors.append(months_in_words(self.months))
        return TIMES.join(factors)


def counted_in(quantity: Decimal | int, unit: Unit | None) -> str:
    noun = f" {unit}{'' if quantity == 1 else 's'}" if unit in ("mile", "minute") else ""
    return number(quantity) + noun


def months_in_words(months: Fraction) -> str:
    return in_months(months) + (" of a month" if 0 < months < 1 else " months")


@lru_cache(maxsize=1024)
def months_through(first_day: date, last_day: date) -> Fraction:
    return months_served(first_day, last_day) if first_day <= last_day else Fraction()


def months_of(line: BillLine) -> Fraction:
    """A line that is not recurring, or that has no dates, counts once."""
    return months_through(*line.period) if line.period else Fraction(1)


def figures_of(line: BillLine) -> Figures | None:
    """Return the line's own figures, or None if it gives too few to work its amount out."""
    if line.rate is None or line.rate < 0 or (line.quantity or 0) < 0:
        return None
    percentage = WHOLE if line.billing_percentage is None else line.billing_percentage
    if line.quantity is not None:
        return Figures(line.quantity, line.rate, percentage, months_of(line))
    # A bill often leaves out a quantity of one. The amount shows whether this one did.
    single = Figures(Decimal(1), line.rate, percentage, months_of(line))
    return single if abs(single.charge - line.amount) <= CENT else None


def monthly_charge_of(line: BillLine) -> Decimal:
    """Return what the line bills for one whole month."""
    own = figures_of(line)
    if own and line.period and abs(own.charge - line.amount) <= CENT:
        return own._replace(months=Fraction(1)).charge
    return rounded(Fraction(abs(line.amount)) / months_of(line)).copy_sign(line.amount)
