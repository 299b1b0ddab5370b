"""Turns a workbook of decisions into one batch, and reports each row that is not in it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from hashlib import sha256
from typing import get_args

from tariffdesk.rules.errors import invalid
from tariffdesk.rules.facts import service_key
from tariffdesk.schemas.batches import MOST_CLAIMS, NewBatch, ResolutionRow
from tariffdesk.schemas.claims import Status
from tariffdesk.schemas.imports import RowError
from tariffdesk.sheets.grid import shown
from tariffdesk.sheets.reading import Reading
from tariffdesk.sheets.records import Record
from tariffdesk.sheets.table import CellError, Table
from tariffdesk.store.claims.batches import Choice, ClaimBatch, batches_with
from tariffdesk.store.claims.numbers import as_number
from tariffdesk.store.imports.imports import Import
from tariffdesk.workflow import jobs
from tariffdesk.workflow.claims.batches.planning import Plan, first_plan
from tariffdesk.workflow.claims.batches.preparing import new_batch, proposed
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.imports.batches import ERRORS_SHOWN
from tariffdesk.workflow.lookup import claim_ids


@dataclass
class Decisions:
    batch: ClaimBatch
    plan: Plan
    rejected: list[Record]
    # Rows that say what was already decided, and rows with nothing in Granted.
    repeats: int
    undecided: int

    def stored_with(self, context: Context, job: Import) -> Import:
        """Proposes the batch, in the transaction that ends its import."""
        created, repeats = len(self.plan.lines), self.repeats
        waiting = (each for each in batches_with("pending_approval") if _is_same(each, self.batch))
        if first := next(waiting, None):
            job, created, repeats = job.but(batch_id=first.id), 0, repeats + created
        elif (created or self.plan.skipped) and not job.asked.dry_run:
            batch = jobs.start(context, proposed(context, self.batch, self.plan))
            job = job.but(batch_id=batch.id)
        errors = [RowError(**error._asdict()) for each in self.rejected for error in each.errors]
        blank = f"Rows with nothing in Granted, whose claims stay undecided: {self.undecided:,}."
        return job.but(
            created=created,
            duplicates=repeats,
            failed=len(self.rejected),
            total=created + repeats + len(self.rejected),
            errors=tuple(errors[:ERRORS_SHOWN]),
            notes=(*job.notes, blank) if self.undecided else job.notes,
        )


def _is_same(listed: ClaimBatch, new: ClaimBatch) -> bool:
    return listed.status == "pending_approval" and listed.fingerprint == new.fingerprint


def read_decisions(context: Context, job: Import, reading: Reading) -> Decisions:
    """Plan a workbook's decisions and store nothing. Refuse more claims than a batch holds."""
    table, rejected, rows = reading.table, list[Record](), list[tuple[Record, ResolutionRow]]()

    def reject(record: Record, field: str, message: str) -> None:
        error = CellError(record.rows[0].number, table.heading(field), message)
        rejected.append(replace(record, errors=[error]))

    for record in reading:
        if not isinstance(row := record.shape, ResolutionRow):
            rejected.append(record)
        elif row.granted is not None and not row.resolution_reason:
            reject(record, "resolution_reason", "is blank, and the carrier must be given a reason")
        elif row.granted is not None:
            rows.append((record, row))
    undecided = len(reading) - len(rows) - len(rejected)
    if len(rows) > MOST_CLAIMS:
        raise invalid("", f"the file decides {len(rows):,} claims. Send at most {MOST_CLAIMS:,}")

    names = [name for record, row in rows for name in (row.claim_id, *_also_named(table, record))]
    ids = context.atomically(lambda: claim_ids(context, names))
    by_claim = defaultdict[str, list[tuple[Record, ResolutionRow]]](list)
    for record, row in rows:
        # Sorting only some columns parts a claim's number from its id.
        others = [name for name in _also_named(table, record) if ids[name] != name]
        if other := next((name for name in others if ids[name] != ids[row.claim_id]), None):
            reject(record, "claim_id", f"is not that of {other}, which the row names too")
        else:
            by_claim[ids[row.claim_id]].append((record, row))
    for same in (each for each in by_claim.values() if len(each) > 1):
        for record, _ in same:
            reject(record, "claim_id", "is decided in more than one row. Keep one of them")

    reason = f"Decided row by row in {job.asked.filename or 'a workbook'}."
    batch = new_batch(context, NewBatch(reason=reason), job.id)
    plan = first_plan(context, batch, list(_choices(by_claim)))
    decided = [(x.claim_id, x.edition, x.granted, x.reason) for x in plan.lines]
    batch = batch.but(fingerprint=sha256(ascii(decided).encode()).hexdigest()[:32])
    for skip in (each for each in plan.skipped if not each.is_repeat):
        field = "granted" if skip.reason.startswith("granted") else "claim_id"
        reject(by_claim[skip.claim_id][0][0], field, skip.reason.removeprefix("granted "))
    rejected.sort(key=lambda record: record.rows[0].number)
    return Decisions(batch, plan, rejected, sum(s.is_repeat for s in plan.skipped), undecided)


def _also_named(table: Table, record: Record) -> list[str]:
    """Return the claim numbers that a row has in unread columns, such as Claim Number."""
    cells = (
        record.rows[0].at(at)
        for at, match in table.headings.matches.items()
        if match.column.field == "claim_id" and at != table.places.get("claim_id")
    )
    return [number for cell in cells if (number := as_number(shown(cell)))]


def _choices(by_claim: dict[str, list[tuple[Record, ResolutionRow]]]) -> Iterator[Choice]:
    for claim_id, ((_, row), *others) in by_claim.items():
        # A sheet of someone's own may have a Status of another kind.
        status = service_key(row.status or "")
        if not others:
            yield Choice(
                name=claim_id,
                granted=row.granted,
                reason=row.resolution_reason,
                edition=row.row_version,
                claimed=row.claimed,
                status=status if status in get_args(Status) else None,
            )
