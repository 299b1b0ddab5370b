"""Finds the lines that an item of a claim is about."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from tariffdesk.rules.checks.records import BillLine, BillRecords, Contents, element_of, plain
from tariffdesk.rules.checks.results import CheckFinding, usd
from tariffdesk.rules.money import ZERO


class DisputedItem(NamedTuple):
    amount: Decimal
    line_id: str | None = None
    circuit_id: str | None = None
    usoc: str | None = None
    rate_element: str | None = None
    # What a resolution granted on it, if its claim has one.
    granted: Decimal = ZERO
    is_outage: bool = False
    # The credit that the tariff gives for the outage, once finance has confirmed its times.
    outage_credit: Decimal | None = None


def unplaced_codes(items: Iterable[DisputedItem]) -> set[str]:
    """Return "USOC/element" for each granted item that names no circuit or line."""
    unplaced = (i for i in items if i.granted and not (i.line_id or plain(i.circuit_id)))
    return {f"{plain(item.usoc)}/{plain(item.rate_element)}" for item in unplaced}


def billed_on(lines: Sequence[BillLine]) -> Decimal:
    return sum((line.amount for line in lines), ZERO)


class Matcher:
    def __init__(self, records: BillRecords) -> None:
        self._records = records
        self._by_id = {line.id: line for line in records.lines}
        self._by_circuit = defaultdict(list)
        for line in records.lines:
            if line.circuit:
                self._by_circuit[line.circuit].append(line)

    def lines_of(self, item: DisputedItem) -> list[BillLine]:
        """An item whose line was removed by a reload is still about its circuit and code."""
        if named := self._by_id.get(item.line_id or ""):
            return [named]
        on_circuit = self._by_circuit.get(plain(item.circuit_id), ())
        return [line for line in on_circuit if self._has_code(item, line)]

    def _has_code(self, item: DisputedItem, line: BillLine) -> bool:
        usoc, tariff = plain(item.usoc), self._records.tariff
        if usoc and plain(line.usoc):
            return usoc == plain(line.usoc)
        wanted = {usoc, element_of(tariff, item.usoc, item.rate_element)} - {""}
        given = {line.code, element_of(tariff, line.usoc, line.rate_element)}
        return not wanted or not wanted.isdisjoint(given)

    def may_be_for(self, code: str, line: BillLine) -> bool:
        """One of `unplaced_codes` rules a line out only by another USOC or another element."""
        (usoc, element), tariff = code.split("/"), self._records.tariff
        can_compare = (usoc and plain(line.usoc)) or (
            element_of(tariff, usoc, element) and element_of(tariff, line.usoc, line.rate_element)
        )
        item = DisputedItem(ZERO, usoc=usoc, rate_element=element)
        return not can_compare or self._has_code(item, line)

    @cached_property
    def _contents(self) -> Contents:
        return self._records.contents()

    def is_not_billed(self, item: DisputedItem) -> bool:
        """Whether it is certain that no line of the bill is about the item's circuit."""
        circuit = plain(item.circuit_id)
        if not (circuit and self._records.complete and self._records.names_circuits):
            return False
        if circuit in self._by_circuit:
            return False
        if any(circuit in billed or billed in circuit for billed in self._contents.circuits):
            return False
        loose = self._contents.without_circuit
        if plain(item.usoc) or plain(item.rate_element):
            return not any(self._has_code(item, line) for line in loose)
        # An item with no code could mean any charge for service that names no circuit.
        return not any(line.amount > 0 and line.kind != "other" for line in loose)

    def mismatches(self, item: DisputedItem) -> Iterator[CheckFinding]:
        """Yield what the bill itself shows to be amiss. A carrier may be told all of this."""
        lines, complete = self.lines_of(item), self._records.complete
        if lines:
            if item.amount > (billed := billed_on(lines)):
                whose = "the bill charges" if complete else "the lines on file charge"
                text = f"{usd(item.amount)} is claimed, but {whose} {usd(billed)} for this."
                yield CheckFinding("more_than_billed", text)
        elif self.is_not_billed(item):
            yield CheckFinding("not_billed", f"Circuit {item.circuit_id} is not on this bill.")
        elif item.line_id:
            yield CheckFinding("not_matched", f"The bill has no line {item.line_id}.")
        elif complete and self._records.names_circuits and plain(item.circuit_id):
            code = item.usoc or item.rate_element
            what = f"{code} on circuit {item.circuit_id}" if code else f"circuit {item.circuit_id}"
            yield CheckFinding("not_matched", f"No line of this bill is for {what}, as written.")
