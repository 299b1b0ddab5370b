"""A batch's lists, kept in pages so that one transaction holds them all.

A partition takes 1,000 write units a second, so each page has a partition of its own.
"""

from collections.abc import Iterable
from typing import Any, ClassVar, TypeVar

from tariffdesk.store.claims.batches import BatchLine, Choice, ClaimBatch, SetOff, Skip
from tariffdesk.store.errors import LostRaceError
from tariffdesk.store.records import Key, Part, Record
from tariffdesk.store.transaction import Transaction

PAGE = 200


class BatchPage(Record):
    """A run of one of a batch's lists. A page past the list's end is left over, and never read."""

    kind = "batch_page"
    keyed_by = ("batch_id", "number", "apart")
    holds: ClassVar[type[Part]]

    batch_id: str
    number: int
    stamp: int
    entries: tuple[Any, ...]
    apart: bool = False

    @classmethod
    def at(cls, batch_id: str, number: int, apart: bool) -> Key:
        pk, sk = ClaimBatch.at(batch_id).pk, f"{cls.kind.upper()}#{number:03}"
        return Key(f"{pk}#{sk}" if apart else pk, sk)


class Choices(BatchPage):
    kind = "batch_choices"
    holds = Choice
    entries: tuple[Choice, ...]


class Lines(BatchPage):
    kind = "batch_lines"
    holds = BatchLine
    entries: tuple[BatchLine, ...]


class Skips(BatchPage):
    kind = "batch_skips"
    holds = Skip
    entries: tuple[Skip, ...]


class SetOffs(BatchPage):
    kind = "batch_set_offs"
    holds = SetOff
    entries: tuple[SetOff, ...]


E = TypeVar("E", Choice, BatchLine, Skip, SetOff)
_PAGES = {page.holds: page for page in (Choices, Lines, Skips, SetOffs)}


def line_keys(batch: ClaimBatch) -> list[Key]:
    starts = range(0, batch.lengths.get(Lines.kind, 0), PAGE)
    return [Lines.at(batch.id, start // PAGE, batch.pages_apart) for start in starts]


def read_list(
    tx: Transaction, batch: ClaimBatch, kind: type[E], start: int = 0, most: int | None = None
) -> list[E]:
    page_kind = _PAGES[kind]
    length = batch.lengths.get(page_kind.kind, 0)
    end = length if most is None else min(length, start + most)
    if start >= end:
        return []
    numbers = range(start // PAGE, (end - 1) // PAGE + 1)
    keys = [page_kind.at(batch.id, number, batch.pages_apart) for number in numbers]
    tx.prefetch(*keys)
    entries: list[E] = []
    for page in (tx.get(page_kind, key) for key in keys):
        if page is None or page.stamp != batch.stamps[page_kind.kind]:
            # The batch and the page were read on either side of a commit.
            raise LostRaceError
        entries += page.entries
    return entries[start % PAGE :][: end - start]


def write_list(tx: Transaction, batch: ClaimBatch, kind: type[E], new: Iterable[E]) -> ClaimBatch:
    """Replaces one of its lists. The batch that comes back must be stored too."""
    page_kind, entries, stamp = _PAGES[kind], tuple(new), batch.revision + 1
    first = page_kind(batch_id=batch.id, number=0, stamp=stamp, entries=(), apart=batch.pages_apart)
    pages = [
        first.but(number=n, entries=entries[at : at + PAGE])
        for n, at in enumerate(range(0, len(entries), PAGE))
    ]
    if batch.revision:
        tx.prefetch(*[page.key for page in pages])
    for page in pages:
        old = tx.get(page_kind, page.key) if batch.revision else None
        tx.put(page.but(revision=old.revision if old else 0))
    return batch.but(
        lengths=batch.lengths | {page_kind.kind: len(entries)},
        stamps=batch.stamps | {page_kind.kind: stamp},
    )
