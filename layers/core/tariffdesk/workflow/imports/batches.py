"""Lands as many records as one transaction holds."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal

from tariffdesk.rules.errors import RefusalError, as_faults, invalid
from tariffdesk.schemas.claims import Notice
from tariffdesk.schemas.imports import IncompleteClaim, RowError
from tariffdesk.sheets.records import Record, located
from tariffdesk.sheets.table import CellError, Table
from tariffdesk.store.imports.imports import Batch, Import, Rejection
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.imports.completions import IncompleteClaims
from tariffdesk.workflow.imports.dry_run import DryRun
from tariffdesk.workflow.imports.landed import Imported
from tariffdesk.workflow.imports.payment_rows import prefetch_checks
from tariffdesk.workflow.imports.records import import_record, keys_of
from tariffdesk.workflow.imports.rereading import IN_DOUBT, may_have_landed
from tariffdesk.workflow.jobs import walk

READ_AHEAD = 16
ERRORS_A_RECORD = 50
ERRORS_SHOWN = 100


@dataclass
class Outcome:
    first: int
    counts: Counter[str] = field(default_factory=Counter)
    rejections: list[Rejection] = field(default_factory=list)
    claimed: defaultdict[str, Decimal] = field(default_factory=lambda: defaultdict(Decimal))
    incomplete_claims: list[IncompleteClaim] = field(default_factory=list)
    mismatches: list[RowError] = field(default_factory=list)
    change_ids: list[str] = field(default_factory=list)
    bills_created: int = 0
    # How many records were taken. Its length is what they add to the import's counts.
    records: int = 0

    def __len__(self) -> int:
        return self.counts.total()

    def reject(self, record: Record, errors: Sequence[CellError]) -> None:
        shown = tuple(RowError(**error._asdict()) for error in errors[:ERRORS_A_RECORD])
        rejection = Rejection(index=record.place, fingerprint=record.fingerprint, errors=shown)
        self.rejections.append(rejection)
        self.counts["failed"] += record.size

    def added_to(self, job: Import) -> Import:
        errors = [error for rejection in self.rejections for error in rejection.errors]
        return job.but(
            created=job.created + self.counts["created"] + self.counts["incomplete"],
            incomplete=job.incomplete + self.counts["incomplete"],
            mended=job.mended + self.counts["mended"],
            incomplete_claims=(*job.incomplete_claims, *self.incomplete_claims)[:ERRORS_SHOWN],
            duplicates=job.duplicates + self.counts["duplicate"],
            failed=job.failed + self.counts["failed"],
            mismatches=(*job.mismatches, *self.mismatches)[:ERRORS_SHOWN],
            change_ids=(*job.change_ids, *self.change_ids),
            bills_created=job.bills_created + self.bills_created,
            errors=(*job.errors, *errors)[:ERRORS_SHOWN],
        )

    def batch(self, import_id: str, now: datetime, restarts: int = 0) -> Batch | None:
        if not (self.rejections or self.claimed):
            return None
        found = {"rejections": tuple(self.rejections), "claimed": dict(self.claimed)}
        return Batch(import_id=import_id, first=self.first, made_at=now, restarts=restarts, **found)


def import_some(
    context: Context,
    table: Table,
    first: int,
    records: Sequence[Record],
    dry_run: DryRun | None,
    incomplete: IncompleteClaims | None = None,
    job: Import | None = None,
) -> Outcome:
    """Import at least one record. A record that is refused leaves nothing, and the others stand."""
    tx, outcome = context.tx, Outcome(first)
    so_far = Counter[str]()
    if dry_run:
        dry_run.begin_batch()

    def read_ahead() -> Iterator[Record]:
        for start in range(0, len(records), READ_AHEAD):
            ahead = records[start : start + READ_AHEAD]
            keys = [key for each in ahead for key in keys_of(each)]
            if incomplete and table.kind.name == "claims":
                keys += [key for each in ahead for key in incomplete.earlier.keys_of(each)]
            tx.prefetch(*keys)
            prefetch_checks(context, [part.shape for each in ahead for part in each.parts])
            yield from ahead

    def land(record: Record) -> Imported | Sequence[CellError]:
        if record.errors:
            return record.errors
        undo = tx.savepoint()
        imported = (dry_run.import_record if dry_run else import_record)(
            context, record, incomplete
        )
        is_new = imported.outcome in ("created", "incomplete")
        if job and is_new and may_have_landed(job, record, so_far):
            raise invalid("", IN_DOUBT)
        if dry_run or imported.outcome == "duplicate":
            undo()
        so_far[imported.outcome] += 1
        return imported

    def reject(record: Record, refusal: RefusalError) -> Imported | Sequence[CellError]:
        return located(table, record.rows, as_faults(refusal))

    results = walk(context, read_ahead(), land, reject)
    outcome.records = len(results)
    for record, result in zip(records, results, strict=False):
        if not isinstance(result, Imported):
            outcome.reject(record, result)
            continue
        outcome.counts[result.outcome] += record.size - result.duplicates
        outcome.counts["duplicate"] += result.duplicates
        outcome.bills_created += result.added_bill
        if result.change_id and not dry_run:
            outcome.change_ids.append(result.change_id)
        outcome.mismatches += [
            RowError(
                row=record.rows[min(each.item, len(record.rows) - 1)].number,
                column=None,
                message=each.text,
            )
            for each in result.mismatches
        ]
        on_file = not dry_run or result.outcome == "mended"
        outcome.incomplete_claims += [
            IncompleteClaim(
                row=record.rows[0].number,
                claim_id=claim.id if on_file else None,
                number=claim.number if on_file else None,
                reference=claim.notice.reference,
                missing=claim.missing,
            )
            for claim in result.incomplete
        ]
        if dry_run and isinstance(record.shape, Notice):
            for bill_id in result.bills:
                outcome.claimed[bill_id] += record.shape.amount
    return outcome
