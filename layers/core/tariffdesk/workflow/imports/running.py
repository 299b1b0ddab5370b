"""Works through an import's file. Progress commits with the rows, so each lands exactly once."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, islice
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
from tariffdesk.workflow.imports.batches import Outcome, import_some
from tariffdesk.workflow.imports.completions import IncompleteClaims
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
from tariffdesk.workflow.imports.repeats import refusing_repeated_payments
from tariffdesk.workflow.imports.rereading import restarted_if_recounted, with_earlier_counts
from tariffdesk.workflow.imports.resolutions import Decisions, read_decisions
from tariffdesk.workflow.jobs import actor_of, in_batches, job_for, queue, take_up
from tariffdesk.workflow.roles import SYSTEM

RECORDS_A_BATCH = 96


def run_import(import_id: str, has_time: Callable[[], bool]) -> None:
    """Does at least one batch. If time runs out, it queues the rest."""
    job = take_up(Context(SYSTEM), Import, import_id)
    if job is None:
        return
    try:
        _run(job, has_time)
    except OvertakenError:
        return


def _run(job: Import, has_time: Callable[[], bool]) -> None:
    context = _context(job)
    try:
        job = with_saved_layout(context, job, data := uploaded(job))
        if job.asked.preview:
            make_preview(context, job, data)
            return
        reading = read(context, job, data)
        if job.asked.kind == "resolutions":
            _propose_batch(context, job, reading)
            return
    except InvalidError as error:
        errors = (RowError(**file_error(error)._asdict()), *job.errors)
        _finish(job, status="failed", errors=errors, preview=None, notes=tuple(layout_notes(job)))
        return
    del data
    job = restarted_if_recounted(context, job, reading)
    if not _Worker(job, reading).work(has_time):
        context = _context(job)
        context.atomically(lambda: queue(context, job_for(context, Import, job.id)))
        return
    _write_rejects(job, reading, _rejected(job, reading))
    _finish(job, reading, None, status="done", **_about(job, reading))


def _propose_batch(context: Context, job: Import, reading: Reading) -> None:
    """A workbook of resolutions lands whole, as one batch."""
    decisions = read_decisions(context, job, reading)
    _write_rejects(job, reading, iter(decisions.rejected))
    _finish(job, reading, decisions, status="done", **_about(job, reading))


def _write_rejects(job: Import, reading: Reading, rejected: Iterator[Record]) -> None:
    if first := next(rejected, None):
        with TemporaryFile() as file:
            write_rejects(file, reading.table, chain([first], rejected))
            files.write(job.rejects_key, file, MEDIA_TYPES["xlsx"])


def _context(job: Import, *, dry_run: bool = False) -> Context:
    # A layout can change what a file says, so a previewed notice dates from its confirmation.
    received_at = job.confirmed_at or job.uploaded_at
    return Context(actor_of(job), dry_run=dry_run, import_id=job.id, received_at=received_at)


def _about(job: Import, reading: Reading) -> dict[str, object]:
    notes = (*layout_notes(job), *reading.notes)
    return {"rows": reading.row_count, "total": len(reading), "notes": notes}


class _Worker:
    def __init__(self, job: Import, reading: Reading) -> None:
        self.job, self.reading, self.done = job, reading, job.processed
        self.dry_run = DryRun(batches_of(job.id, job.restarts)) if job.asked.dry_run else None
        earlier = EarlierLayouts(
            job, lambda layout: read(_context(job), job, uploaded(job), layout)
        )
        self.incomplete = IncompleteClaims(reading, job.carrier, earlier)
        # A dry run remembers each record that it tries, so it tries a batch only once.
        self._tried: Outcome | None = None

    def work(self, has_time: Callable[[], bool]) -> bool:
        """Whether it got to the end, with time left to write the rejected rows."""
        if self.done == len(self.reading):
            return True
        records = refusing_repeated_payments(self.reading)
        for index, passed in enumerate(islice(records, self.done)):
            if self.dry_run:
                self.dry_run.recall(index, passed)
        waiting: list[Record] = []
        context, size = _context(self.job), 0

        def batch() -> bool:
            nonlocal size
            context.now = _context(self.job).now
            job = job_for(context, Import, self.job.id)
            # A commit whose answer was lost shows only here, so progress is always read back.
            if size and job.processed == self.done + size:
                self.done, self._tried = job.processed, None
                del waiting[:size]
            if not is_at(job, self.done, self.job):
                raise OvertakenError
            waiting.extend(islice(records, RECORDS_A_BATCH - len(waiting)))
            if waiting:
                size = self._import(context, job, waiting)
            return self.done + size < len(self.reading) or not has_time()

        return in_batches(context, batch, has_time)

    def _import(self, context: Context, job: Import, records: list[Record]) -> int:
        """Imports as many as fit, and notes the progress with them. Gives their number."""
        some = partial(import_some, table=self.reading.table, first=self.done, records=records)
        some = partial(some, incomplete=self.incomplete, job=job)
        if self.dry_run and self._tried is None:
            trial = _context(job, dry_run=True)
            self._tried = trial.atomically(partial(some, trial, dry_run=self.dry_run))
        outcome = self._tried or some(context, dry_run=None)
        job = outcome.added_to(job).but(
            tries=0, touched_at=context.now, **_about(job, self.reading)
        )
        context.tx.put(job)
        if batch := outcome.batch(job.id, context.now, job.restarts):
            context.tx.put(batch)
        return len(outcome)


def _rejected(job: Import, reading: Reading) -> Iterator[Record]:
    for batch in batches_of(job.id, job.restarts):
        for rejection in batch.rejections:
            errors = [CellError(**dict(error)) for error in rejection.errors]
            yield Record(reading.groups[rejection.index], errors, fingerprint=rejection.fingerprint)


def _finish(
    job: Import,
    reading: Reading | None = None,
    decisions: Decisions | None = None,
    **changes: object,
) -> None:
    context = _context(job)

    def finish() -> None:
        now = job_for(context, Import, job.id)
        if now.finished_at:
            return
        now = with_earlier_counts(
            now.but(finished_at=context.now, touched_at=context.now, **changes)
        )
        if decisions:
            now = decisions.stored_with(context, now)
        if reading is not None and (name := now.asked.save_layout):
            note = save_layout(context, now, name, sorted(headings_in(reading.heading_row.cells)))
            now = now.but(notes=(*now.notes, note))
        context.tx.put(now)
        if now.asked.dry_run:
            return
        details = {
            name: getattr(now, name)
            for name in ("status", "created", "incomplete", "duplicates", "failed")
        }
        details |= {"import_id": now.id, "kind": now.asked.kind, "filename": now.asked.filename}
        failure = now.errors[0].message if now.status == "failed" else None
        record(context, "import.finished", now, failure, details=details, internal=not now.carrier)

    context.atomically(finish)
