"""Begins an import again if an upgrade has changed how its file is counted.

Progress is a place among the file's records, so going on from it would skip some or repeat them.
From the top, what has landed is met as a duplicate. A row that is now read with other values may
not be recognized, so among the rows that were done, one that looks new is rejected and not added.
"""

from collections import Counter

from tariffdesk.schemas.claims import Notice
from tariffdesk.sheets.reading import Reading
from tariffdesk.sheets.records import Record
from tariffdesk.store.imports.imports import EarlierReading, Import
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.imports.preparing import change_import

IN_DOUBT = (
    "was not added, because this import may have added it before an upgrade changed how the file "
    "is read. Send the row again if it is not on file"
)


def restarted_if_recounted(context: Context, job: Import, reading: Reading) -> Import:
    reordered = job.asked.kind == "payments" and not job.by_check
    recounted = (job.rows, job.total) != (reading.row_count, len(reading))
    if not job.processed or not (reordered or recounted):
        return job
    # A second upgrade can come before the second reading has caught up with the first.
    before = job.earlier or EarlierReading()
    earlier = EarlierReading(number=before.number + 1)
    if not job.asked.dry_run:
        more = len(reading) - (job.total or 0)
        earlier = earlier.but(
            passed=max(before.passed, job.processed) + min(more, 0),
            reached=max(before.reached, job.processed) + max(more, 0),
            on_file=max(before.on_file, job.duplicates + job.mended) + job.created,
            created=before.created + job.created,
        )
    return change_import(
        context,
        job,
        **dict.fromkeys(("created", "mended", "duplicates", "failed"), 0),
        incomplete=0 if job.asked.dry_run else job.incomplete,
        incomplete_claims=() if job.asked.dry_run else job.incomplete_claims,
        errors=(),
        mismatches=() if job.asked.dry_run else job.mismatches,
        rows=reading.row_count,
        total=len(reading),
        earlier=earlier,
        by_check=True,
    )


def may_have_landed(job: Import, record: Record, counts: Counter[str]) -> bool:
    """Say whether a record that looks new may have landed before the import began again.

    `counts` has the outcomes since the job's progress was last saved.
    """
    if record.parts:
        # A document has one identity, however its rows were read.
        return False
    met = job.duplicates + job.mended + counts["duplicate"] + counts["mended"]
    if job.earlier is None or record.place >= job.earlier.reached or met >= job.earlier.on_file:
        return False
    # Where the import may have stopped, a record's name decides, if names have matched before.
    unnamed = isinstance(record.shape, Notice) and not record.shape.reference
    return record.place < job.earlier.passed or unnamed or not met


def with_earlier_counts(job: Import) -> Import:
    """Count as created, at an import's end, the duplicates that it had created itself."""
    if job.earlier is None:
        return job
    own = min(job.earlier.created, job.duplicates)
    note = "An upgrade changed how the file is read, so the import went through it again."
    if unmet := job.earlier.created - own:
        note += f" It had added {unmet:,} more records, which stay on file and are not counted."
    return job.but(
        created=job.created + own, duplicates=job.duplicates - own, notes=(*job.notes, note)
    )
