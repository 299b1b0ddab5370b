"""Asking for an import, and following it. Nothing here reads a spreadsheet."""

from datetime import timedelta
from io import BytesIO
from typing import Any, get_args

from tariffdesk.schemas.answers import Download, Page, SeeOther
from tariffdesk.schemas.fields import PageQuery, Schema
from tariffdesk.schemas.imports import (
    UNDER_WAY,
    Confirmation,
    ImportKind,
    ImportView,
    LayoutChange,
    NewImport,
    UploadForm,
)
from tariffdesk.schemas.layouts import Layout
from tariffdesk.sheets.kinds import KINDS
from tariffdesk.sheets.limits import MOST_BYTES, check_size
from tariffdesk.sheets.media import MEDIA_TYPES
from tariffdesk.sheets.templates import write_template
from tariffdesk.store import files
from tariffdesk.store.imports.imports import Import, imports_of
from tariffdesk.store.jobs import FILES_KEPT
from tariffdesk.store.records import new_id
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError, ForbiddenError, NotFoundError
from tariffdesk.workflow.jobs import asked_now, job_for, queue
from tariffdesk.workflow.lookup import own_carrier
from tariffdesk.workflow.roles import ANYONE, FEED, FINANCE

QUIET_BEFORE_RESTART = timedelta(seconds=30)
# Who may import each kind. Finance and feeds import the other kinds, which are billing records.
_IMPORTERS = {"claims": ANYONE, "resolutions": FINANCE, "rates": FINANCE}


def import_view(context: Context, job: Import, upload: UploadForm | None = None) -> ImportView:
    kept = job.finished_at is not None and context.now < job.finished_at + FILES_KEPT
    return ImportView(
        **job.asked.model_dump(include={"kind", "dry_run", "filename", "save_layout"}),
        layout=job.asked.choices,
        **{name: getattr(job, name) for name in Import.model_fields if name != "asked"},
        requested_by=job.requester.name,
        processed=job.processed,
        has_rejects=kept and job.status == "done" and job.failed > 0,
        upload=upload,
    )


@use_case(ANYONE | FEED)
def create_import(context: Context, new: NewImport) -> ImportView:
    """Begin an import. Send the file with the form in `upload`, and then start it."""
    context.actor.must_be(_IMPORTERS.get(new.kind, FINANCE | FEED))
    job = Import(
        id=new_id("imp"),
        status="awaiting_upload",
        asked=_with_layout(new, new),
        **asked_now(context),
    )
    url, fields = files.upload_form(job.upload_key, MOST_BYTES)
    form = UploadForm(url=url, fields=fields, most_bytes=MOST_BYTES)
    return import_view(context, context.tx.put(job), form)


@use_case(ANYONE | FEED)
def start_import(context: Context, import_id: str) -> ImportView:
    """Start an import whose file has been sent, or restart one that has stopped."""
    job = job_for(context, Import, import_id)
    if job.status == "awaiting_upload":
        if context.actor.id != job.requester.id:
            raise ForbiddenError("An import is started by the person who asked for it.")
        if (stored := files.look_at(job.upload_key)) is None:
            raise ConflictError("The file has not been uploaded yet.")
        check_size(stored.size)
        uploaded_at = min(max(stored.stored_at, job.requested_at), context.now)
        job = queue(context, job.but(status="queued", etag=stored.etag, uploaded_at=uploaded_at))
    elif job.status == "stalled":
        job = queue(context, job.but(status="queued", tries=0))
    elif job.status in UNDER_WAY and context.now > job.touched_at + QUIET_BEFORE_RESTART:
        job = queue(context, job)
    return import_view(context, job)


@use_case(ANYONE | FEED)
def change_layout(context: Context, import_id: str, layout: LayoutChange) -> ImportView:
    """Replace the layout of an import that awaits confirmation, and preview it again."""
    job = job_for(context, Import, import_id)
    asked = _with_layout(job.asked, layout).model_copy(update=_name_in(layout))
    # A repeat of the request, while the preview that it asked for is being made.
    if job.under_way and asked.preview and asked == job.asked:
        return import_view(context, job)
    job = _awaiting_confirmation(context, import_id).but(status="queued", asked=asked)
    return import_view(context, queue(context, job))


@use_case(ANYONE | FEED)
def confirm_import(context: Context, import_id: str, confirmation: Confirmation) -> ImportView:
    """Import a file as its preview shows it. Its claims date from this moment."""
    job = _awaiting_confirmation(context, import_id)
    if not (job.preview and job.preview.ready):
        raise ConflictError(f"The file cannot be imported yet: {job.errors[0].message}.")
    asked = job.asked.model_copy(update={"preview": False} | _name_in(confirmation))
    job = job.but(status="queued", asked=asked, confirmed_at=context.now)
    return import_view(context, queue(context, job.but(preview=None, notes=(), errors=())))


def _awaiting_confirmation(context: Context, import_id: str) -> Import:
    job = job_for(context, Import, import_id)
    if context.actor.id != job.requester.id:
        raise ForbiddenError("An import is changed or confirmed by the person who asked for it.")
    if job.status != "awaiting_confirmation":
        raise ConflictError("The import is not awaiting confirmation.")
    return job


def _name_in(request: Schema) -> dict[str, Any]:
    """Return the request's `save_layout`, if it has one. Null takes an earlier name away."""
    return request.model_dump(include={"save_layout"}, exclude_unset=True)


def _with_layout(asked: NewImport, layout: Layout) -> NewImport:
    return asked.model_copy(update=dict(KINDS[asked.kind].spelled(layout)))


@use_case(ANYONE | FEED)
def get_import(context: Context, import_id: str) -> ImportView:
    """Read an import's progress, or its result."""
    return import_view(context, job_for(context, Import, import_id))


@use_case(ANYONE | FEED)
def list_imports(context: Context, query: PageQuery) -> Page[ImportView]:
    """List imports, newest first."""
    jobs, cursor = imports_of(own_carrier(context, None)).page(
        query.limit, query.cursor, weigh=lambda job: len(job.model_dump_json())
    )
    return Page(data=[import_view(context, job) for job in jobs], next_cursor=cursor)


@use_case(ANYONE | FEED)
def get_rejects(context: Context, import_id: str) -> SeeOther:
    """Download the rows that were rejected, with their reasons, to mend and send again."""
    job = job_for(context, Import, import_id)
    if job.status not in ("done", "failed"):
        raise ConflictError("The import has not finished.")
    if not import_view(context, job).has_rejects:
        raise NotFoundError("This import has no workbook of rejected rows.")
    return SeeOther(files.download_url(job.rejects_key, f"rejected-{job.asked.kind}.xlsx"))


@use_case(ANYONE | FEED)
def get_template(context: Context, kind: str) -> Download:
    """Download a blank workbook for any kind of import."""
    if kind not in get_args(ImportKind):
        raise NotFoundError(f"There are templates for {', '.join(get_args(ImportKind))}.")
    write_template(file := BytesIO(), kind)
    return Download(f"{kind}.xlsx", MEDIA_TYPES["xlsx"], file.getvalue())
