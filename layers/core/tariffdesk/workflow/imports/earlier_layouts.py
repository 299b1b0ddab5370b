"""Finds the claims that a file's rows became when they were read by another layout.

A claim with no reference is known only by its values, and those change when a column is mapped.
So the file is read again as its sender's earlier imports were, and those values are looked up too.
"""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from tariffdesk.rules.errors import InvalidError
from tariffdesk.schemas.claims import Notice
from tariffdesk.schemas.layouts import Layout
from tariffdesk.sheets.reading import Reading
from tariffdesk.sheets.records import Record
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.imports.imports import Import, ImportedClaim, imports_of
from tariffdesk.store.records import Key
from tariffdesk.store.spellings import alike
from tariffdesk.workflow.context import Context

IMPORTS_RECALLED = 1000
# Each layout costs another reading of the file. Those of the very same file come first.
LAYOUTS_RECALLED = 5


class _EarlierRecord(NamedTuple):
    fingerprint: str
    unread: str


class EarlierLayouts:
    """The other readings of one import's file. They are made once, when they are first needed."""

    def __init__(self, job: Import, read: Callable[[Layout], Reading]) -> None:
        self._job, self._read = job, read

    def _layouts(self) -> list[Layout]:
        job = self._job
        recent = islice(imports_of(job.carrier), IMPORTS_RECALLED)
        earlier = [
            (each.etag != job.etag, each.asked.choices)
            for each in recent
            if each.asked.kind == "claims" and each.created and not each.asked.dry_run
        ]
        this_file = {"sheet": job.asked.sheet, "accept_total": True}
        found = [job.asked.choices.model_copy(update=this_file)]
        for _, layout in sorted(earlier, key=lambda pair: pair[0]):
            if dict(layout := layout.model_copy(update=this_file)) not in map(dict, found):
                found.append(layout)
        return found[1 : 1 + LAYOUTS_RECALLED]

    @cached_property
    def _by_row(self) -> dict[int, list[_EarlierRecord]]:
        found = defaultdict(list)
        for layout in self._layouts():
            # Most layouts are of other files, and do not fit this one.
            with suppress(InvalidError):
                for record in self._read(layout):
                    for row in record.rows if record.fingerprint else ():
                        found[row.number].append(_EarlierRecord(record.fingerprint, record.unread))
        return dict(found)

    def _records(self, record: Record) -> list[_EarlierRecord]:
        earlier = (each for row in record.rows for each in self._by_row.get(row.number, ()))
        return list(dict.fromkeys(earlier))

    def keys_of(self, record: Record) -> list[Key]:
        return [ImportedClaim.at(each.fingerprint) for each in self._records(record)]

    def claims_of(self, context: Context, record: Record, notice: Notice) -> list[Claim]:
        """Return the claims on the notice's bill that any of the record's rows have landed as."""
        context.tx.prefetch(*self.keys_of(record))
        claims = {}
        for fingerprint, unread in self._records(record):
            landed = context.tx.get(ImportedClaim, ImportedClaim.at(fingerprint))
            # Another file's row may have differed from this one only in a column that was unread.
            if landed and landed.unread in (None, unread):
                claim = context.tx.get(Claim, Claim.at(landed.claim_id))
                if claim and _could_be(claim, notice):
                    claims[claim.id] = claim
        return list(claims.values())


def _could_be(claim: Claim, notice: Notice) -> bool:
    """A layout can give every row an account, a bill or a reference, and so make another claim."""
    old = claim.notice
    if notice.reference and old.reference and not alike(notice.reference, old.reference):
        return False
    if not alike(notice.account_number, old.account_number):
        return False
    if notice.invoice_number and (invoice := claim.invoice_number or old.invoice_number):
        return alike(notice.invoice_number, invoice)
    return None in (notice.bill_date, old.bill_date) or notice.bill_date == old.bill_date
