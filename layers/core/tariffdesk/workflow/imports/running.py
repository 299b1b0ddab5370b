"""Works through an import's file. Progress commits with the rows, so each lands exactly once."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import chain
from tempfile import TemporaryFile

from tariffdesk.rules.errors import InvalidError
from tariffdesk.schemas.imports import RowError
from tariffdesk.sheets.media import MEDIA_TYPES
from tariffdesk.sheets.reading import Reading, file_error
from tariffdesk.sheets.recognition import headings_in
from tariffdesk.sheets.records import Record
from tariffdesk.sheets.rejects import write_rejects
from tariffdesk.sheets.table import CellError
from tariffdesk.store import files
from tariffdesk.store.imports.imports import Import, batches_of
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.history import record
from tariffdesk.workflow.imports.batches import ERRORS_A_RECORD, Outcome, import_some
from tariffdesk.workflow.imports.completions import IncompleteClaims
from tariffdesk.workflow.imports.documents import Documents
from tariffdesk.workflow.imports.dry_run import DryRun
from tariffdesk.workflow.imports.earlier_layouts import EarlierLayouts
from tariffdesk.workflow.imports.layouts import save_layout
from tariffdesk.workflow.imports.preparing import (
    OvertakenError,
    is_at,
    layout_notes,
    make_preview,
    read,
    uploaded,
    with_saved_layout,
)
from tariffdesk.workflow.imports.rereading import restarted_if_recounted, with_earlier_counts
from tariffdesk.workflow.imports.resolutions import read_decisions
from tariffdesk.workflow.jobs import HasTime, actor_of, resume, take_up
from tariffdesk.workflow.roles import SYSTEM

RECORDS_A_BATCH = 96
# A batch takes no further record once it has this many rows in hand.
ROWS_A_BATCH = 5000


def run_import(import_id: str, has_time: HasTime) -> None:
    """Read the file, and then land its records like any job's lines."""
    if job := take_up(Context(SYSTEM), Import, import_id):
        with suppress(OvertakenError):
            if advance := _prepare(job):
                resume(Import, advance, job.id, has_time, import_id=job.id)


def _prepare(job: Import) -> Callable[[Context, Import], Import] | None:
    """Return the step that takes the import on, or None if it now waits for its sender."""
    context = _context(job)
    try:
        job = with_saved_layout(context, job, data := uploaded(job))
        if job.asked.preview:
            make_preview(context, job, data)
            return None
        reading = read(context, job, data)
        if job.asked.kind == "resolutions":
            decisions = read_decisions(context, job, reading)
            _write_rejects(job, reading, iter(decisions.rejected))
            return lambda context, job: _done(
                context, decisions.stored_with(context, _as_read(job, reading)), reading
            )
    except InvalidError as error:
        errors = (RowError(**file_error(error)._asdict()), *job.errors)
        return lambda context, job: _finished(
            context,
            job.but(status="failed", errors=errors, preview=None, notes=tuple(layout_notes(job))),
        )
    return _Worker(restarted_if_recounted(context, job, reading), reading).advance


def _write_rejects(job: Import, reading: Reading, rejected: Iterator[Record]) -> None:
    if first := next(rejected, None):
        with TemporaryFile() as file:
            write_rejects(file, reading.table, chain([first], rejected))
            files.write(job.rejects_key, file, MEDIA_TYPES["xlsx"])


def _context(job: Import, *, dry_run: bool = False) -> Context:
    # A layout can change what a file says, so a previewed notice dates from its confirmation.
    received_at = job.confirmed_at or job.uploaded_at
    return Context(actor_of(job), dry_run=dry_run, import_id=job.id, received_at=received_at)


def _as_read(job: Import, reading: Reading) -> Import:
    notes = (*layout_notes(job), *reading.notes)
    return job.but(rows=reading.row_count, total=len(reading), notes=notes, by_check=True)


class _Worker:
    """Holds the file's records, and its place among them, from one transaction to the next."""

    def __init__(self, job: Import, reading: Reading) -> None:
        self.job, self.reading, self.done = job, reading, job.processed
        self.dry_run = DryRun(batches_of(job.id, job.restarts)) if job.asked.dry_run else None
        earlier = EarlierLayouts(
            job, lambda layout: read(_context(job), job, uploaded(job), layout)
        )
        self.incomplete = IncompleteClaims(reading, job.carrier, earlier)
        self.documents = Documents(_context(job), reading)
        self._records = self._after(job.processed)
        self._waiting: list[Record] = []
        self._sent = Outcome(self.done)

    def _after(self, done: int) -> Iterator[Record]:
        for each in self.documents:
            if (done := done - each.size) < 0:
                yield each
            elif self.dry_run:
                self.dry_run.recall(each.place, each)

    def advance(self, context: Context, job: Import) -> Import:
        """Land as many records as fit, or end the import if none is left."""
        # A commit whose answer was lost shows only here, so progress is always read back.
        if self._sent and job.processed == self.done + len(self._sent):
            self.done = job.processed
            del self._waiting[: self._sent.records]
            if self.dry_run:
                self.dry_run.keep_batch()
        if not is_at(job, self.done, self.job):
            raise OvertakenError
        job = _as_read(job, self.reading)
        if self.done >= len(self.reading):
            _write_rejects(job, self.reading, self._rejected())
            return _done(context, job, self.reading)
        while _has_room(self._waiting) and (following := next(self._records, None)):
            self._waiting.append(following)
        context.received_at = _context(job).received_at
        # A dry run tries its records in a transaction of their own, which is never committed.
        trial = _context(job, dry_run=True) if self.dry_run else context
        self._sent = trial.atomically(
            lambda: import_some(
                trial,
                self.reading.table,
                self.done,
                self._waiting,
                self.dry_run,
                self.incomplete,
                job,
            )
        )
        if batch := self._sent.batch(job.id, context.now, job.restarts):
            context.tx.put(batch)
        return self._sent.added_to(job).but(tries=0)

    def _rejected(self) -> Iterator[Record]:
        for batch in batches_of(self.job.id, self.job.restarts):
            for each in batch.rejections:
                errors: Sequence[CellError] = [CellError(**dict(error)) for error in each.errors]
                if len(errors) == ERRORS_A_RECORD:
                    # Only the first errors were stored, and the workbook marks every row.
                    errors = self.documents.at(each.index).errors or errors
                rows = self.documents.rows_at(each.index)
                yield Record(rows, errors, fingerprint=each.fingerprint)


def _has_room(waiting: list[Record]) -> bool:
    return len(waiting) < RECORDS_A_BATCH and sum(each.size for each in waiting) < ROWS_A_BATCH


def _done(context: Context, job: Import, reading: Reading) -> Import:
    if name := job.asked.save_layout:
        note = save_layout(context, job, name, sorted(headings_in(reading.heading_row.cells)))
        job = job.but(notes=(*job.notes, note))
    return _finished(context, job.but(status="done"))


def _finished(context: Context, job: Import) -> Import:
    job = with_earlier_counts(job.but(finished_at=context.now))
    if not job.asked.dry_run:
        details = {
            name: getattr(job, name)
            for name in ("status", "created", "incomplete", "duplicates", "failed")
        }
        details |= {"import_id": job.id, "kind": job.asked.kind, "filename": job.asked.filename}
        failure = job.errors[0].message if job.status == "failed" else None
        record(context, "import.finished", job, failure, details=details, internal=not job.carrier)
    return job
