"""Which dollars were paid, and when.

A bill is a row of dollars that payments fill from the left: undisputed, denied, open, granted.
A few totals locate any claim in that row, so one claim is settled without reading the others.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from operator import attrgetter
from typing import NamedTuple

from tariffdesk.rules.facts import Bill, Payment
from tariffdesk.rules.money import ZERO
from tariffdesk.rules.terms import Tariff


class Totals(NamedTuple):
    """What the bill's claims and waivers come to on a day, which any one claim's figures rest on.

    The denied and the granted amounts are parts of the disputed amount.
    """

    disputed: Decimal = ZERO
    disputed_by_due_date: Decimal = ZERO
    denied: Decimal = ZERO
    granted: Decimal = ZERO
    # The days through which all charges are waived. A penalty starts afresh after each.
    waived_through: tuple[date, ...] = ()


class Place(NamedTuple):
    """How much was denied, and granted, ahead of a claim."""

    denied: Decimal = ZERO
    granted: Decimal = ZERO

    def past(self, denied: Decimal, granted: Decimal) -> "Place":
        return Place(self.denied + denied, self.granted + granted)


# The place of a claim that takes none of the bill's dollars. No dollars lie there.
NO_PLACE = Place(Decimal(-1), Decimal(-1))


class Slice(NamedTuple):
    """Dollars paid on one date, or still unpaid."""

    principal: Decimal
    paid_on: date | None


def unpaid_on(day: date, slices: list[Slice]) -> Decimal:
    return sum((each.principal for each in slices if (each.paid_on or date.max) > day), ZERO)


Fills = tuple[tuple[date, Decimal], ...]
_AVAILABLE_ON = attrgetter("available_on")


def fills(payments: Iterable[Payment], as_of: date) -> Fills:
    """Return each day on which funds arrived, with all that had been paid by its end."""
    running = ZERO
    by_day = {}
    for payment in sorted(payments, key=_AVAILABLE_ON):
        if payment.amount and payment.counts_by(as_of) and not payment.for_charges:
            by_day[payment.available_on] = running = running + payment.amount
    return tuple(by_day.items())


@dataclass(frozen=True, slots=True)
class Allocation:
    tariff: Tariff
    bill: Bill
    due_date: date | None
    fills: Fills
    totals: Totals
    as_of: date
    # The day of a write-off.
    penalties_end: date | None = None

    @property
    def undisputed(self) -> Decimal:
        return self.bill.amount - self.totals.disputed

    @property
    def next_place(self) -> Place:
        """Where a claim that is decided now would stand."""
        return Place(self.totals.denied, self.totals.granted)

    def granting(self, amount: Decimal) -> "Allocation":
        """Return the allocation as it would be with so much more of the open claims granted."""
        return replace(self, totals=self.totals._replace(granted=self.totals.granted + amount))

    def paid_by(self, day: date) -> Decimal:
        for on, paid in reversed(self.fills):
            if on <= day:
                return paid
        return ZERO

    def penalty_ends(self, dollars: Slice) -> date:
        end = dollars.paid_on or self.as_of
        return min(end, self.penalties_end) if self.penalties_end else end

    def denied_slices(self, place: Place, amount: Decimal) -> list[Slice]:
        return [] if place == NO_PLACE else self.slices(self.undisputed + place.denied, amount)

    def granted_slices(self, place: Place, amount: Decimal) -> list[Slice]:
        left = self.bill.amount - self.totals.granted + place.granted
        return [] if place == NO_PLACE else self.slices(left, amount)

    def slices(self, left: Decimal, amount: Decimal) -> list[Slice]:
        right = left + amount
        found: list[Slice] = []
        for day, paid in self.fills:
            if paid >= right > left:
                return [*found, Slice(right - left, day)]
            if right > paid > left:
                found.append(Slice(paid - left, day))
                left = paid
        if left < right:
            found.append(Slice(right - left, None))
        return found
