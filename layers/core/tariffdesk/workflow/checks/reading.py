"""Reads what a check needs, and no more: some of a bill's lines, and the records around them."""

import re
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from hashlib import sha256
from itertools import chain
from weakref import WeakKeyDictionary

from tariffdesk.rules.calendars import add_months
from tariffdesk.rules.checks.matching import Matcher
from tariffdesk.rules.checks.records import BillLine, BillRecords, plain
from tariffdesk.schemas.claims import Item
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.checks.bill_lines import (
    CREDITS,
    ClaimsOnLines,
    LineReader,
    LinesFile,
    group_of,
    span_of,
    subject_of,
)
from tariffdesk.store.checks.circuits import Circuit, read_circuits
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.disputes import bill_ids_between
from tariffdesk.store.errors import LostRaceError
from tariffdesk.store.transaction import Transaction
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.lookup import bill_pointed_to

MONTHS_AROUND = 12


@dataclass
class _AlreadyRead:
    reader: LineReader = field(default_factory=LineReader)
    neighbors: dict[str, list[str]] = field(default_factory=dict)


# A batch checks many claims of one bill, and they share what its transaction has read.
_read = WeakKeyDictionary[Transaction, _AlreadyRead]()


def _already_read(context: Context) -> _AlreadyRead:
    return _read.setdefault(context.tx, _AlreadyRead())


def reader_of(context: Context) -> LineReader:
    return _already_read(context).reader


def bill_with_lines(context: Context, claim: Claim) -> Bill | None:
    """Return the claim's bill if it has lines. Late charges are on no line."""
    if not claim.bill_id or claim.notice.against == "charges":
        return None
    bill = bill_pointed_to(context, claim.bill_id)
    return bill if bill.has_lines else None


def file_of(context: Context, bill: Bill) -> LinesFile:
    file = context.tx.get(LinesFile, LinesFile.at(bill.id))
    if file is None:
        # The bill was read after the commit that loaded its lines, and this record before it.
        raise LostRaceError
    return file


def groups_of(items: Iterable[Item]) -> set[int]:
    """Return the groups of lines that the items may be about."""
    groups = set()
    for item in items:
        circuit = plain(item.circuit_id)
        groups |= {group_in(item.line_id), group_of(circuit) if circuit else None}
    return {group for group in groups if group is not None}


def lines_about(context: Context, bill: Bill, items: Collection[Item]) -> list[BillLine]:
    """Return the lines that the items name, and all the lines of their circuits."""
    groups = groups_of(items)
    context.tx.prefetch(LinesFile.at(bill.id), *{ClaimsOnLines.at(bill.id, g) for g in groups})
    lines = list(reader_of(context).lines(file_of(context, bill), groups))
    named = {item.line_id for item in items}
    subjects = {plain(item.circuit_id) for item in items}
    subjects |= {subject_of(line) for line in lines if line.id in named}
    return [line for line in lines if subject_of(line) in subjects]


def matcher_for(context: Context, bill: Bill, items: Collection[Item]) -> Matcher:
    """Return a matcher that knows only the bill's own lines, so a carrier may see what it finds."""
    return Matcher(_own_records(context, bill, lines_about(context, bill, items)))


def _own_records(context: Context, bill: Bill, lines: Sequence[BillLine]) -> BillRecords:
    file = file_of(context, bill)
    return BillRecords(
        tariff=context.tariffs[bill.tariff],
        bill_date=bill.facts.bill_date,
        lines=lines,
        complete=file.is_complete(bill),
        names_circuits=file.names_circuits,
        has_discount=file.has_discount,
        contents=partial(reader_of(context).contents, file),
        circuits={},
    )


def records_around(
    context: Context, bill: Bill, lines: Sequence[BillLine]
) -> tuple[BillRecords, dict[str, Circuit]]:
    """Return all that bears on these lines, and the stored circuit records among it."""
    own = _own_records(context, bill, lines)
    on_circuits = [line for line in lines if line.circuit]
    if not on_circuits:
        return own, {}
    names, charges = {line.circuit for line in on_circuits}, {line.charge for line in on_circuits}
    first, last = span_of(on_circuits)
    credit_blocks = {CREDITS + group_of(name) for name in names}
    starts = {(line.period[0], group_of(line.circuit)) for line in on_circuits if line.period}

    with_credits, earlier, has_later_lines = [], [], False
    for other, file in neighbors(context, bill):
        if file.credits_span and file.credits_span[0] <= last and first <= file.credits_span[1]:
            with_credits.append((file, credit_blocks))
        if other.facts.bill_date > own.bill_date:
            has_later_lines = has_later_lines or file.is_complete(other)
        elif other.facts.bill_date < own.bill_date:
            latest = file.latest_start or date.min
            earlier.append((file, {group for start, group in starts if start <= latest}))
    reader = reader_of(context)
    reader.fetch([*with_credits, *earlier])
    credits = chain.from_iterable(reader.lines(*each) for each in with_credits)
    circuits = read_circuits(bill.account_number, names)
    records = own._replace(
        circuits={name: circuit.facts for name, circuit in circuits.items()},
        earlier=[[line for line in reader.lines(*e) if line.charge in charges] for e in earlier],
        credits=[line for line in credits if line.circuit in names],
        has_later_lines=has_later_lines,
    )
    return records, circuits


def neighbors(context: Context, bill: Bill) -> Iterator[tuple[Bill, LinesFile]]:
    """Yield the account's other bills that stand and have lines, within a year either side."""
    known = _already_read(context).neighbors
    if bill.id not in known:
        ends = (add_months(bill.facts.bill_date, n) for n in (-MONTHS_AROUND, MONTHS_AROUND))
        known[bill.id] = list(dict.fromkeys(bill_ids_between(bill.account_number, *ends)))
    ids = [each for each in known[bill.id] if each != bill.id]
    context.tx.prefetch(*map(Bill.at, ids), *map(LinesFile.at, ids))
    for other in (bill_pointed_to(context, each) for each in ids):
        if other.has_lines and not other.void:
            yield other, file_of(context, other)


def may_repeat(context: Context, later: Bill, earlier: Bill) -> bool:
    """Whether the dates allow a line of one bill to be a duplicate of one on the other."""
    first, last = file_of(context, later).earliest_start, file_of(context, earlier).latest_start
    is_later = later.facts.bill_date > earlier.facts.bill_date
    return bool(is_later and first and last and first <= last)


def claim_ids_on(context: Context, bill_id: str, groups: Collection[int]) -> set[str]:
    """Return the claims that are, or once were, about any of these groups of a bill's lines."""
    context.tx.prefetch(*(keys := {ClaimsOnLines.at(bill_id, group) for group in groups}))
    lists = filter(None, (context.tx.get(ClaimsOnLines, key) for key in keys))
    wanted = set(groups)
    return {name for each in lists for name, own in each.groups.items() if wanted.intersection(own)}


def claims_on(context: Context, bill_id: str, groups: Collection[int]) -> list[Claim]:
    """Return the claims that stand on these groups of a bill's lines, in the order filed."""
    context.tx.prefetch(*(keys := [*map(Claim.at, claim_ids_on(context, bill_id, groups))]))
    found = filter(None, (context.tx.get(Claim, key) for key in keys))
    standing = [claim for claim in found if claim.bill_id == bill_id and disputes_lines(claim)]
    return sorted(standing, key=filing_order)


def disputes_lines(claim: Claim) -> bool:
    return claim.status != "withdrawn" and claim.notice.against == "bill"


def filing_order(claim: Claim) -> tuple[date, str]:
    return claim.filed_on, claim.id


_ID = re.compile(r"lin_([0-9a-f]{2})[0-9a-f]{14}")
# A new line takes the id of an old one that is alike in these ways, the closest likeness first.
_LIKENESSES: tuple[Callable[[BillLine], object], ...] = (
    lambda line: line[1:],
    lambda line: (line.charge, line.kind, line.jurisdiction, line.traffic, line.description),
    lambda line: (line.charge, line.kind, line.amount < 0),
    lambda line: (line.code, line.amount),
    lambda line: (line.code, line.amount < 0),
)


def group_in(line_id: str | None) -> int | None:
    """An id starts with its line's group, so that the line can be found from the id alone."""
    return int(found[1], 16) if (found := _ID.fullmatch(line_id or "")) else None


def with_ids(bill_id: str, lines: Sequence[BillLine], before: Iterable[BillLine]) -> list[BillLine]:
    """Give each line an id that lasts when the bill's lines are loaded again.

    A corrected line keeps its id. A new line's id comes from its bill and its content.
    """
    ids: dict[int, str] = {}
    unmatched = {line.id: line for line in before}
    for likeness in _LIKENESSES:
        alike = defaultdict[object, deque[str]](deque)
        for old in unmatched.values():
            alike[subject_of(old), likeness(old)].append(old.id)
        for place, line in enumerate(lines if alike else ()):
            if place not in ids and (found := alike.get((subject_of(line), likeness(line)))):
                ids[place] = unmatched.pop(found.popleft()).id
    taken, seen = set(ids.values()), Counter[str]()
    for place, line in enumerate(lines):
        while place not in ids:
            content = "\t".join(map(str, line[1:]))
            seen[content] += 1
            digest = sha256(f"{bill_id}\t{content}\t{seen[content]}".encode()).hexdigest()
            if (name := f"lin_{group_of(subject_of(line)):02x}{digest[:14]}") not in taken:
                ids[place] = name
    return [line._replace(id=ids[place]) for place, line in enumerate(lines)]
