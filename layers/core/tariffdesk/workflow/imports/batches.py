"""Lands as many records as one transaction holds."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal

from tariffdesk.rules.errors import RefusalError, as_faults, invalid
from tariffdesk.schemas.claims import Notice
from tariffdesk.schemas.imports import IncompleteClaim, RowError
from tariffdesk.sheets.records import Record, located
from tariffdesk.sheets.table import CellError, Table
from tariffdesk.store.errors import BusyError
from tariffdesk.store.imports.imports import Batch, Import, Rejection
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.imports.completions import IncompleteClaims
from tariffdesk.workflow.imports.dry_run import DryRun
from tariffdesk.workflow.imports.payment_rows import prefetch_checks
from tariffdesk.workflow.imports.records import DUPLICATE, Imported, import_record, keys_of
from tariffdesk.workflow.imports.rereading import IN_DOUBT, may_have_landed
from tariffdesk.workflow.jobs import fill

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

    def __len__(self) -> int:
        return self.counts.total() + len(self.rejections)

    def reject(self, record: Record, errors: Sequence[CellError]) -> None:
        shown = tuple(RowError(**error._asdict()) for error in errors[:ERRORS_A_RECORD])
        index = self.first + len(self)
        self.rejections.append(Rejection(index=index, fingerprint=record.fingerprint, errors=shown))

    def added_to(self, job: Import) -> Import:
        errors = [error for rejection in self.rejections for error in rejection.errors]
        return job.but(
            created=job.created + self.counts["created"] + self.counts["incomplete"],
            incomplete=job.incomplete + self.counts["incomplete"],
            mended=job.mended + self.counts["mended"],
            incomplete_claims=(*job.incomplete_claims, *self.incomplete_claims)[:ERRORS_SHOWN],
            duplicates=job.duplicates + self.counts["duplicate"],
            failed=job.failed + len(self.rejections),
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
    """Imports at least one. A record that is refused leaves nothing, and the others stand."""
    tx, outcome = context.tx, Outcome(first)
    so_far = Counter[str]()

    def attempt(at: int) -> Imported | Sequence[CellError]:
        if at % READ_AHEAD == 0:
            ahead = records[at : at + READ_AHEAD]
            keys = [key for each in ahead for key in keys_of(each)]
            if incomplete and table.kind.name == "claims":
                keys += [key for each in ahead for key in incomplete.earlier.keys_of(each)]
            tx.prefetch(*keys)
            prefetch_checks(context, [each.shape for each in records[at : at + READ_AHEAD]])
        if (record := records[at]).errors:
            return record.errors
        undo = tx.savepoint()
        try:
            imported = (dry_run.import_record if dry_run else import_record)(
                context, record, incomplete
            )
            is_new = imported.outcome in ("created", "incomplete")
            if job and is_new and may_have_landed(job, first + at, record, so_far):
                raise invalid("", IN_DOUBT)
        except BusyError:
            raise
        except RefusalError as error:
            undo()
            return located(table, record.rows, as_faults(error))
        if dry_run or imported == DUPLICATE:
            undo()
        so_far[imported.outcome] += 1
        return imported

    results = fill(context, range(len(records)), attempt)
    for record, result in zip(records, results, strict=False):
        if not isinstance(result, Imported):
            outcome.reject(record, result)
            continue
        outcome.counts[result.outcome] += 1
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
