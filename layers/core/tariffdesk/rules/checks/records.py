"""The company's own records that a check reads: a bill's lines, and its circuits."""

import re
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Literal, NamedTuple

from tariffdesk.rules.audits.words import Traffic
from tariffdesk.rules.terms import Tariff

ChargeKind = Literal["recurring", "one_time", "usage", "other"]
Jurisdiction = Literal["intrastate", "interstate", "voip"]
Unit = Literal["each", "mile", "minute"]

_PUNCTUATION = re.compile(r"[\W_]+")


@lru_cache(maxsize=4096)
def plain(written: str | None) -> str:
    """Return a circuit or a code without letter case, spaces or punctuation."""
    return _PUNCTUATION.sub("", written or "").upper()


class BillLine(NamedTuple):
    """One charge on a bill. The order of these fields is also the stored order."""

    id: str
    amount: Decimal
    kind: ChargeKind | None = None
    description: str | None = None
    circuit_id: str | None = None
    usoc: str | None = None
    rate_element: str | None = None
    traffic: Traffic | None = None
    jurisdiction: Jurisdiction | None = None
    from_date: date | None = None
    to_date: date | None = None
    quantity: Decimal | None = None
    unit: Unit | None = None
    rate: Decimal | None = None
    billing_percentage: Decimal | None = None

    @property
    def circuit(self) -> str:
        return plain(self.circuit_id)

    @property
    def code(self) -> str:
        return plain(self.usoc) or plain(self.rate_element)

    @property
    def charge(self) -> tuple[str, str, date | None, date | None]:
        """Lines with the same charge bill one thing on one circuit for the same days."""
        return self.circuit, self.code, self.from_date, self.to_date

    @property
    def period(self) -> tuple[date, date] | None:
        """The first and last days of a recurring line that gives both."""
        if self.kind == "recurring" and self.from_date and self.to_date:
            return self.from_date, self.to_date
        return None

    @property
    def is_discount(self) -> bool:
        """A negative recurring line with no circuit may reduce any line of its bill."""
        return self.amount < 0 and self.kind == "recurring" and not self.circuit

    def overlaps(self, other: "BillLine") -> bool:
        """A missing date leaves that end of a line open."""
        first = max(self.from_date or date.min, other.from_date or date.min)
        return first <= min(self.to_date or date.max, other.to_date or date.max)


class CircuitFacts(NamedTuple):
    """What the order system says about a circuit. The miles are those of the whole route."""

    installed_on: date | None = None
    disconnected_on: date | None = None
    miles: int | None = None


class Contents(NamedTuple):
    """All that a bill charges for, which shows whether an item is missing from it."""

    circuits: Sequence[str]
    # One line for each kind and code that is billed with no circuit.
    without_circuit: Sequence[BillLine]

    @classmethod
    def of(cls, lines: Sequence[BillLine]) -> "Contents":
        loose = {
            (line.kind, line.usoc, line.rate_element, line.amount > 0): line
            for line in lines
            if not line.circuit
        }
        return cls(sorted({line.circuit for line in lines} - {""}), list(loose.values()))


class BillRecords(NamedTuple):
    """What is on file about one bill.

    The lines may be limited to the circuits in question, but hold all of each circuit's lines.
    """

    tariff: Tariff
    bill_date: date
    lines: Sequence[BillLine]
    # These three describe the whole bill, whichever lines were read.
    complete: bool
    names_circuits: bool
    has_discount: bool
    # It is called only for an item that matches no line, because it is large.
    contents: Callable[[], Contents]
    circuits: Mapping[str, CircuitFacts]
    # The lines of each earlier bill, and the negative lines of all the account's other bills.
    earlier: Sequence[Sequence[BillLine]] = ()
    credits: Sequence[BillLine] = ()
    has_later_lines: bool = False


def element_of(tariff: Tariff, usoc: str | None, rate_element: str | None) -> str:
    """Return the rate element that is given, or else the one that the tariff has for the USOC."""
    return plain(rate_element) or _elements(tariff).get(plain(usoc), "")


@lru_cache(maxsize=16)
def _elements(tariff: Tariff) -> dict[str, str]:
    return {plain(usoc): plain(element) for usoc, element in tariff.audits.usocs.items()}
