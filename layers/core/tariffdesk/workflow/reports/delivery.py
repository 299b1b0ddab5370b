"""A report is answered at once if it can be, and otherwise made in the background."""

from collections.abc import Callable
from contextlib import suppress
from tempfile import TemporaryFile
from typing import IO, NamedTuple

from tariffdesk.rules.errors import InvalidError, invalid
from tariffdesk.schemas.answers import Download, SeeOther
from tariffdesk.schemas.books import RunFileQuery
from tariffdesk.schemas.reports import ExportView, Format, NewExport, ReportQuery
from tariffdesk.sheets.media import MEDIA_TYPES
from tariffdesk.store import files
from tariffdesk.store.records import new_id
from tariffdesk.store.reports.exports import Export
from tariffdesk.store.transaction import Transaction
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError, NotFoundError
from tariffdesk.workflow.jobs import (
    actor_of,
    asked_now,
    for_seconds,
    in_batches,
    job_for,
    queue,
    take_up,
)
from tariffdesk.workflow.ledger.billing_runs import finished_run
from tariffdesk.workflow.reports.drafting import Drafting, OvertakenError, TooManyRowsError
from tariffdesk.workflow.reports.layout import OutOfTimeError, Row, Scope
from tariffdesk.workflow.reports.output import REPORTS, Run
from tariffdesk.workflow.roles import ANYONE, FEED, FINANCE, SYSTEM

# Lambda answers with at most 6 MB, and encoding can double a file.
LARGEST_ANSWER = 2_500_000
ANSWER_SECONDS = 15
PREVIEW_SECONDS = 8
PREVIEW_ROWS = 200


class Preview(NamedTuple):
    """A report as a page shows it. It has no summary if it was too large to add up in time."""

    title: str
    fields: tuple[str, ...]
    rows: list[Row]
    summary: list[Row] | None
    totals: Row | None
    filters: Row


@use_case(ANYONE | FEED)
def get_report(context: Context, report: str, query: ReportQuery) -> Download | SeeOther:
    """Download a report by its name. Carriers get claim-status and statement."""
    run = Run(report, Scope(context, query, for_seconds(ANSWER_SECONDS)))
    with TemporaryFile() as file:
        try:
            run.write(file)
        except OutOfTimeError:
            advice = "Narrow it, or ask for it with POST /v1/exports."
            raise ConflictError(f"The report is too large to answer at once. {advice}") from None
        return hand_over(file, run.filename, query.format)


def hand_over(file: IO[bytes], filename: str, form: Format) -> Download | SeeOther:
    """Sends a file in the answer if it fits, and otherwise through the bucket."""
    if file.seek(0, 2) <= LARGEST_ANSWER:
        file.seek(0)
        return Download(filename, MEDIA_TYPES[form], file.read())
    key = f"exports/{new_id('rep')}"
    files.write(key, file, MEDIA_TYPES[form])
    return SeeOther(files.download_url(key, filename))


@use_case(FINANCE | FEED)
def get_run_file(context: Context, run_id: str, query: RunFileQuery) -> Download | SeeOther:
    """Download a billing run, netted, with the operator's phrase codes."""
    asked = ReportQuery(format=query.format, billing_run=finished_run(context, run_id).id)
    return get_report(context, "billing-run", asked)


@use_case(ANYONE)
def preview_report(context: Context, report: str, query: ReportQuery) -> Preview:
    run = Run(report, Scope(context, query, for_seconds(PREVIEW_SECONDS)))
    rows: list[Row] = []
    shown = Preview(run.report.title, run.report.fields, rows, None, None, run.filters)
    try:
        rows.extend(row for row in run.rows() if run.count <= PREVIEW_ROWS)
    except OutOfTimeError:
        return shown
    return shown._replace(summary=run.summary(), totals=run.totals())


def _view(job: Export) -> ExportView:
    return ExportView.of(
        job,
        report=job.asked.report,
        format=job.asked.format,
        url=files.download_url(job.file_key, job.filename) if job.status == "done" else None,
    )


@use_case(ANYONE | FEED)
def create_export(context: Context, new: NewExport) -> ExportView:
    """Have a report of any size made in the background."""
    if new.report not in REPORTS:
        raise invalid("report", f"must be one of {', '.join(REPORTS)}")
    job = Export(
        id=new_id("exp"),
        status="queued",
        asked=new,
        filename=Run(new.report, Scope(context, new, for_seconds(0))).filename,
        **asked_now(context),
    )
    return _view(queue(context, job))


@use_case(ANYONE | FEED)
def get_export(context: Context, export_id: str) -> ExportView:
    """Read an export's status and, once it is done, the address of its file."""
    return _view(job_for(context, Export, export_id))


def run_export(export_id: str, has_time: Callable[[], bool]) -> None:
    """Goes on from the export's draft, and queues what there is no time for."""
    context = Context(SYSTEM)
    if (taken := take_up(context, Export, export_id)) is None:
        return

    def attempt() -> bool:
        result = _export(taken, has_time)
        if (job := job_for(context, Export, export_id)).under_way:
            if result:
                context.tx.put(job.but(**result))
            else:
                context.afterwards(lambda _: files.enqueue(job.kind, job.id))
        return False

    with suppress(OvertakenError):
        in_batches(context, attempt, has_time)


def _export(job: Export, has_time: Callable[[], bool]) -> dict[str, object] | None:
    """Returns how the export ended, or None if it needs another run."""

    def note_progress(tx: Transaction) -> None:
        if stored := tx.get(Export, job.key):
            tx.put(stored.but(tries=0, touched_at=Context(SYSTEM).now))

    try:
        context = Context(actor_of(job), job.requested_at)
        run = Run(job.asked.report, Scope(context, job.asked, has_time))
        drafting = Drafting(job.id, has_time, note_progress)
        gather = drafting.gather_balances if run.report.has_balances else drafting.gather
        gather(run.name, run.scope, run.report.rows)
        drafting.finish()
        run.gathered = drafting.rows(run.name)
        with TemporaryFile() as file:
            run.write(file)
            files.write(job.file_key, file, MEDIA_TYPES[job.asked.format])
    except OutOfTimeError:
        return None
    except TooManyRowsError as error:
        advice = "Ask for a shorter period, or for one carrier at a time."
        return {"status": "failed", "problem": f"{error} {advice}"}
    except (InvalidError, ConflictError, NotFoundError) as error:
        return {"status": "failed", "problem": str(error)}
    return {"status": "done", "rows": run.count}
