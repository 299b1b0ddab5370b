"""Turns the lines that someone has ticked into a claim's items, on one bill or on a range."""

from collections import ChainMap
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

from tariffdesk.rules.checks.records import BillLine
from tariffdesk.rules.errors import invalid
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.bill_lines import BillLineView
from tariffdesk.schemas.claims import Item
from tariffdesk.schemas.disputes import MOST_BILLS, DisputedBill
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.checks.bill_lines import LinesFile, group_of, subject_of
from tariffdesk.store.claims.charges import Charges, bucket_of, charge_of
from tariffdesk.store.claims.disputes import bill_ids_between
from tariffdesk.workflow.checks.reading import file_of, group_in, reader_of
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError
from tariffdesk.workflow.lookup import bill_for, bill_pointed_to
from tariffdesk.workflow.roles import ANYONE

MOST_TICKED = 200


class Tick(NamedTuple):
    line: BillLine
    # What is disputed of it.
    amount: Decimal

    def on(self, line: BillLine) -> Item:
        """A whole line is disputed whole on every bill. A part is the same on each."""
        whole = self.amount == self.line.amount
        return _item(line, line.amount if whole else min(self.amount, line.amount))


def _item(line: BillLine, amount: Decimal) -> Item:
    about = {name: getattr(line, name) for name in ("description", "circuit_id", "usoc")}
    return Item(amount=amount, line_id=line.id or None, rate_element=line.rate_element, **about)


@use_case(ANYONE)
def ticked_lines(context: Context, bill_id: str, line_ids: Sequence[str]) -> list[BillLine]:
    """Read the lines with these ids."""
    bill = bill_for(context, bill_id)
    if not 0 < len(line_ids) <= MOST_TICKED:
        raise invalid("", f"Tick from 1 to {MOST_TICKED} lines.")
    groups = {group for each in line_ids if (group := group_in(each)) is not None}
    read = reader_of(context).lines(file_of(context, bill), groups) if bill.has_lines else ()
    lines = {line.id: line for line in read if line.amount > 0}
    if not lines.keys() >= set(line_ids):
        raise ConflictError("A line that was ticked is no longer a charge on this bill.")
    return [lines[each] for each in line_ids]


@use_case(ANYONE)
def claims_on_lines(
    context: Context, bill_id: str, lines: Sequence[BillLineView]
) -> dict[str, str]:
    """Return, by line id, the first claim on the bill that disputed the same circuit and charge."""
    bill = bill_for(context, bill_id)
    named = {line.id: charge for line in lines if (charge := charge_of(line))}
    keys = {Charges.at(bill.id, bucket_of(charge)) for charge in named.values()}
    context.tx.prefetch(*keys)
    records = filter(None, (context.tx.get(Charges, key) for key in keys))
    first = ChainMap(*(record.claims for record in records))
    return {line_id: first[charge] for line_id, charge in named.items() if charge in first}


@use_case(ANYONE)
def disputed_bills(
    context: Context,
    bill_id: str,
    ticks: Sequence[Tick],
    between: tuple[date, date] | None,
    whole_circuits: bool,
) -> list[DisputedBill]:
    """List what the ticks dispute on their own bill, and on the account's others in a range."""
    own = bill_for(context, bill_id)
    in_range = bill_ids_between(own.account_number, *between) if between else ()
    ids = list(dict.fromkeys([own.id, *islice(in_range, MOST_BILLS + 1)]))
    if len(ids) > MOST_BILLS:
        raise invalid("to_bill_date", f"makes a range of more than {MOST_BILLS} bills")
    context.tx.prefetch(*map(Bill.at, ids), *map(LinesFile.at, ids))
    bills = [bill for each in ids if not (bill := bill_pointed_to(context, each)).void]
    groups = {group_of(subject_of(tick.line)) for tick in ticks}
    reader_of(context).fetch((file_of(context, bill), groups) for bill in bills if bill.has_lines)
    disputed = []
    for bill in sorted(bills, key=lambda each: each.facts.bill_date):
        if items := tuple(_items_on(context, bill, bill.id == own.id, ticks, whole_circuits)):
            amount = sum((item.amount for item in items), ZERO)
            number, day = bill.invoice_number, bill.facts.bill_date
            disputed.append(
                DisputedBill.model_construct(
                    invoice_number=number, bill_date=day, amount=amount, items=items
                )
            )
    return disputed


def _items_on(
    context: Context, bill: Bill, is_own: bool, ticks: Sequence[Tick], whole_circuits: bool
) -> Iterator[Item]:
    file = file_of(context, bill) if bill.has_lines else None
    subjects = {subject_of(tick.line) for tick in ticks}
    read = reader_of(context).lines(file, set(map(group_of, subjects))) if file else ()
    left = [line for line in read if line.amount > 0 and subject_of(line) in subjects]
    for tick in ticks:
        if is_own:
            left = [line for line in left if line.id != tick.line.id]
            yield _item(tick.line, tick.amount)
        elif line := _counterpart(tick.line, left):
            left.remove(line)
            yield tick.on(line)
        elif bill.facts.amount > 0 and not (file and file.is_complete(bill)):
            # The line may be there and not on file. The filing date carries rights, so it is filed.
            yield tick.on(tick.line._replace(id=""))
    if whole_circuits:
        yield from (_item(line, line.amount) for line in left if line.circuit)


def _counterpart(ticked: BillLine, lines: Sequence[BillLine]) -> BillLine | None:
    """Return the line of another bill that charges for the same thing, the most alike first."""
    same = (e for e in lines if (subject_of(e), e.code) == (subject_of(ticked), ticked.code))
    names = ("kind", "jurisdiction", "traffic", "description", "rate", "amount")
    return max(
        same, key=lambda e: [getattr(e, n) == getattr(ticked, n) for n in names], default=None
    )
