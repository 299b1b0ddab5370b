"""A bill's lines: one object in the evidence bucket, and a record that points to it.

The object never changes. It is a row of blocks, each a zlib-packed JSON array, so that a ranged
read gets one block. Lines are hashed by circuit into a fixed number of groups. A claim therefore
makes the same calls on a bill of any size, and reads only its own circuits' groups.

| Blocks | Hold |
| 0 to 255 | Each group's lines |
| 256 to 511 | Each group's negative lines again, which the checks of other bills read |
| 512 | The bill's circuits, and the codes that it bills with no circuit |
| From 513 | All the lines again in the bill's order, a thousand to a block, for lists |
"""

import os
import zlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from hashlib import sha256
from itertools import accumulate
from typing import Any, Literal

from pydantic import Field, TypeAdapter

from tariffdesk.rules.checks.records import BillLine, Contents, plain
from tariffdesk.rules.money import ZERO
from tariffdesk.store import indexes
from tariffdesk.store.aws import reaching
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.jobs import Job
from tariffdesk.store.paging import Listing
from tariffdesk.store.records import Key, Listings, Record, join, shard_of, shards

GROUPS = 256
CREDITS, CONTENTS, PAGES = GROUPS, 2 * GROUPS, 2 * GROUPS + 1
LINES_A_PAGE = 1000
# Past this many blocks of one object, one long read is quicker than a read for each.
MOST_RANGES = 32
READERS = 8
CLAIM_LISTS = 8


def subject_of(line: BillLine) -> str:
    """Return what a line is checked together with: its circuit or, if it has none, its code."""
    return line.circuit or f"-{line.code or plain(line.description)}"


def group_of(subject: str) -> int:
    return zlib.crc32(subject.encode()) % GROUPS


class LinesFile(Record):
    kind = "lines_file"
    keyed_by = ("bill_id",)

    bill_id: str
    account_number: str
    digest: str
    block_sizes: tuple[int, ...]
    count: int
    total: Decimal
    partial: bool
    loaded_at: datetime

    # These spare a check from reading lines that cannot bear on it.
    names_circuits: bool
    has_discount: bool
    # The latest day on which a recurring line starts, and the days that negative lines span.
    latest_start: date | None
    credits_span: tuple[date, date] | None
    earliest_start: date | None = None
    # By `unplaced_codes`, how many of the bill's claims have such a grant. No group lists those.
    unplaced_grants: dict[str, int] = Field(default_factory=dict)

    @staticmethod
    def at(bill_id: str) -> Key:
        return Key(Bill.at(bill_id).pk, "LINES")

    def listings(self) -> Listings:
        order = join(self.account_number, self.bill_id)
        return {indexes.BY_KIND: Key(shard_of("LINES", self.bill_id), order)}

    def is_complete(self, bill: Bill) -> bool:
        """The lines stop being complete if the bill's amount is corrected."""
        return not self.partial and self.total == bill.facts.amount

    @property
    def pages(self) -> range:
        return range(PAGES, len(self.block_sizes))

    @property
    def place(self) -> dict[str, str]:
        key = f"lines/{self.bill_id}/{self.digest}"
        return {"Bucket": os.environ["EVIDENCE_BUCKET"], "Key": key}


def all_lines_files() -> Listing[LinesFile]:
    """List them by account."""
    return Listing(LinesFile, indexes.BY_KIND, shards("LINES"))


@cache
def _adapter(shape: Any) -> TypeAdapter[Any]:
    return TypeAdapter(shape)


def pack(
    bill: Bill, lines: Sequence[BillLine], partial: bool, now: datetime
) -> tuple[LinesFile, bytes]:
    """Return the record, and the object to which it points."""
    parts: list[Sequence[BillLine]] = []
    grouped, credits = (
        defaultdict(list),
        [each for each in lines if each.amount < 0 and each.circuit],
    )
    for line in lines:
        grouped[group_of(subject_of(line))].append(line)
    for line in credits:
        grouped[CREDITS + group_of(line.circuit)].append(line)
    parts += [grouped[block] for block in range(CONTENTS)]
    parts += [lines[start : start + LINES_A_PAGE] for start in range(0, len(lines), LINES_A_PAGE)]
    blocks = [zlib.compress(_adapter(list[BillLine]).dump_json(list(part))) for part in parts]
    contents = Contents.of(lines)
    blocks.insert(CONTENTS, zlib.compress(_adapter(Contents).dump_json(contents)))
    content = b"".join(blocks)
    file = LinesFile(
        bill_id=bill.id,
        account_number=bill.account_number,
        digest=sha256(content).hexdigest(),
        block_sizes=tuple(map(len, blocks)),
        count=len(lines),
        total=sum((line.amount for line in lines), ZERO),
        partial=partial,
        loaded_at=now,
        names_circuits=bool(contents.circuits),
        has_discount=any(line.is_discount for line in lines),
        latest_start=max((line.period[0] for line in lines if line.period), default=None),
        earliest_start=min((line.period[0] for line in lines if line.period), default=None),
        credits_span=span_of(credits) if credits else None,
    )
    return file, content


def span_of(lines: Collection[BillLine]) -> tuple[date, date]:
    """Return the first and last days that any of the lines may cover."""
    first = min(line.from_date or date.min for line in lines)
    return first, max(line.to_date or date.max for line in lines)


def write_lines(file: LinesFile, content: bytes) -> None:
    with reaching("s3") as s3:
        s3.put_object(**file.place, Body=content)


class LineReader:
    """Reads blocks, and keeps them packed for as long as it lives."""

    def __init__(self) -> None:
        self._blocks: dict[tuple[str, int], bytes] = {}

    def fetch(self, wanted: Iterable[tuple[LinesFile, Iterable[int]]]) -> None:
        """Read blocks of several bills side by side."""
        ranges = []
        for file, blocks in wanted:
            unread = sorted(each for each in blocks if (file.digest, each) not in self._blocks)
            if len(unread) > MOST_RANGES:
                ranges.append((file, range(unread[0], unread[-1] + 1)))
            else:
                ranges += [(file, range(block, block + 1)) for block in unread]
        with ThreadPoolExecutor(READERS) as pool:
            for found in pool.map(lambda each: _read(*each), ranges):
                self._blocks |= found

    def lines(self, file: LinesFile, blocks: Collection[int]) -> Iterator[BillLine]:
        self.fetch([(file, blocks)])
        for block in sorted(blocks):
            yield from self._unpacked(file, block, list[BillLine])

    def contents(self, file: LinesFile) -> Contents:
        self.fetch([(file, [CONTENTS])])
        contents: Contents = self._unpacked(file, CONTENTS, Contents)
        return contents

    def _unpacked(self, file: LinesFile, block: int, shape: Any) -> Any:
        return _adapter(shape).validate_json(zlib.decompress(self._blocks[file.digest, block]))


def _read(file: LinesFile, blocks: range) -> dict[tuple[str, int], bytes]:
    starts = [0, *accumulate(file.block_sizes)]
    first, end = starts[blocks.start], starts[blocks.stop]
    with reaching("s3") as s3:
        content = s3.get_object(**file.place, Range=f"bytes={first}-{end - 1}")["Body"].read()
    return {
        (file.digest, block): content[starts[block] - first : starts[block + 1] - first]
        for block in blocks
    }


class ClaimsOnLines(Record):
    """Which claims are about each group of a bill's lines, so that a check reads no others.

    It may still list a claim that has left the bill. Only a bill with lines has these records.
    """

    kind = "claims_on_lines"
    keyed_by = ("bill_id", "number")

    bill_id: str
    number: int
    # Each claim's groups, of those that fall to this record.
    groups: dict[str, tuple[int, ...]] = Field(default_factory=dict)

    @staticmethod
    def at(bill_id: str, group: int) -> Key:
        return Key(Bill.at(bill_id).pk, join("CLAIMS_ON_LINES", group % CLAIM_LISTS))


class VerdictRenewal(Job):
    """The claims whose stored verdicts a request had no time to renew."""

    kind = "verdicts"

    status: Literal["running", "done"]
    claim_ids: tuple[str, ...]
