"""Uploading a spreadsheet, and what became of its rows."""

from typing import get_args

from console import uploads
from console.addresses import to
from console.fields import Field, offering
from console.forms import Form
from console.pages.import_preview import preview, without_options
from console.replies import Reply, hand_over, redirect
from console.request import Request
from tariffdesk.schemas.fields import PageQuery, parse
from tariffdesk.schemas.imports import UNDER_WAY, ImportKind, NewImport
from tariffdesk.sheets.limits import MOST_BYTES
from tariffdesk.workflow.imports import layouts
from tariffdesk.workflow.imports import uploads as imports


def index(request: Request) -> Reply:
    context = request.context
    kinds = ("claims",) if context.actor.is_carrier else get_args(ImportKind)
    fields = [
        Field("dry_run", "Only check it", "flag", "Every row is tried, and nothing is saved."),
    ]
    if not context.actor.is_carrier:
        fields.insert(
            0, Field("kind", "It holds", "choice", required=True, options=offering(kinds))
        )
    form = Form(request, fields, {"kind": request.query.get("kind", "claims")})

    def issue() -> uploads.Ticket:
        filename, _ = uploads.chosen_file(form, MOST_BYTES)
        given = form.body() | {"filename": filename, "preview": True}
        new = form.parse(
            NewImport, given | ({"kind": "claims"} if context.actor.is_carrier else {})
        )
        job = imports.create_import(context, new)
        assert job.upload, "a new import comes with its form"
        return uploads.Ticket(job.upload.url, job.upload.fields, to("imports", job.id))

    if request.posted:
        return uploads.begin(form, issue)
    query = request.page_query(limit=25)
    page = form.page(
        "imports.html",
        page=imports.list_imports(context, query),
        layouts=layouts.list_layouts(context, parse(PageQuery, {"limit": 100})).data,
        kinds=kinds,
        most_bytes=MOST_BYTES,
    )
    return uploads.reaching_bucket(page, "FILES_BUCKET")


def show(request: Request, import_id: str) -> Reply:
    job = imports.get_import(request.context, import_id)
    if job.status == "awaiting_confirmation":
        return preview(request, import_id)
    under_way = job.status in UNDER_WAY
    return request.render("import.html", job=job, under_way=under_way, plain=without_options)


def start(request: Request, import_id: str) -> Reply:
    return redirect(to("imports", imports.start_import(request.context, import_id).id))


def remove_layout(request: Request, layout_id: str) -> Reply:
    def remove() -> str:
        layouts.remove_layout(request.context, layout_id)
        return to("imports")

    return redirect(request.once(remove))


def rejects(request: Request, import_id: str) -> Reply:
    return hand_over(imports.get_rejects(request.context, import_id))


def template(request: Request, kind: str) -> Reply:
    return hand_over(imports.get_template(request.context, kind))
