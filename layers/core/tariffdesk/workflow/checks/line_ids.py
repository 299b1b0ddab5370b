"""Gives each line an id that lasts when the bill's lines are loaded again.

An id starts with its line's group, so that the line can be found from the id alone.
"""

import re
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Sequence
from hashlib import sha256

from tariffdesk.rules.checks.records import BillLine
from tariffdesk.store.checks.bill_lines import group_of, subject_of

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
    return int(found[1], 16) if (found := _ID.fullmatch(line_id or "")) else None


def with_ids(bill_id: str, lines: Sequence[BillLine], before: Iterable[BillLine]) -> list[BillLine]:
    """A corrected line keeps its id. A new line's id comes from its bill and its content."""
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
