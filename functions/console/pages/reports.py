"""Reports: a look at one, its download, and a large one made in the background."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from console.addresses import to
from console.choices import carrier_filter
from console.fields import Field
from console.forms import Form
from console.pages.tariffs import tariff_field
from console.replies import Reply, hand_over, redirect
from console.report_columns import screen_columns
from console.request import Request
from console.words import DASH, day, money, screen_terms, words
from tariffdesk.rules.errors import InvalidError
from tariffdesk.schemas.imports import UNDER_WAY
from tariffdesk.schemas.reports import AS_OF_A_DAY, NewExport, ReportQuery
from tariffdesk.workflow.errors import ConflictError, NotFoundError
from tariffdesk.workflow.reports import delivery
from tariffdesk.workflow.reports.layout import Value, heading
from tariffdesk.workflow.reports.output import REPORTS

_ABOUT = {
    "open-disputes": "What was in dispute on a day, how old it was, and what it would cost.",
    "resolutions": "What was granted and denied in a period, with its interest and charges.",
    "journal": "What was posted in a period, as debits and credits for the general ledger.",
    "claim-status": "Where each claim that was filed in a period stands.",
    "aging": "What each carrier owed on a day, by how long it was past due.",
    "statement": "Every bill's balance on a day, for one account, one carrier or all.",
    "audit": "Every step that changed money or a control: who proposed it, who approved, and when.",
    "billing-run": "What one run sent to the billing system, with entries that cancel out netted.",
}
_CODES = ("status", "outcome", "kind")


def _heading(field: str) -> str:
    first, *rest = heading(field).split()
    return screen_terms(" ".join([first, *(w if w.isupper() else w.lower() for w in rest)]))


def _cell(field: str, value: Value) -> str:
    if isinstance(value, Decimal):
        return money(value)
    if isinstance(value, date):
        return day(value)
    return DASH if value is None else words(str(value)) if field in _CODES else str(value)


def _form(request: Request, name: str) -> Form:
    if name not in REPORTS:
        raise NotFoundError("There is no such report.")
    request.context.actor.must_be(REPORTS[name].roles)
    if name == "billing-run":
        return Form(request, [Field("billing_run", "Run")])
    if name.endswith("roll-forward"):
        return Form(request, [Field("period", "Accounting month", placeholder="YYYY-MM")])
    period = [Field("date_from", "From", "date"), Field("date_to", "To", "date")]
    if name == "open-disputes":
        period = [Field("as_of", "As of", "date"), Field("known_on", "As known on", "date")]
        period += [Field("date_from", "Filed from", "date"), Field("date_to", "Filed to", "date")]
    elif name in AS_OF_A_DAY:
        period = [Field("as_of", "As of", "date")]
    elif name == "journal":
        period = [Field("period", "Accounting month", placeholder="YYYY-MM")]
        period += [Field("date_from", "Posted from", "date"), Field("date_to", "Posted to", "date")]
    carrier = carrier_filter(request)
    tariff = replace(tariff_field(request), required=False)
    return Form(request, [*period, *carrier, Field("account_number", "Account"), tariff])


def index(request: Request) -> Reply:
    role = request.context.actor.role
    # A billing run is reached from the list of runs.
    listed = {
        name: each for name, each in REPORTS.items() if not name.endswith(("-run", "-forward"))
    }
    reports = [
        (name, r.title, _ABOUT.get(name, "")) for name, r in listed.items() if role in r.roles
    ]
    return request.render("reports.html", reports=reports)


def show(request: Request, name: str) -> Reply:
    form, preview = _form(request, name), None
    try:
        preview = delivery.preview_report(request.context, name, form.parse(ReportQuery))
    except InvalidError as error:
        form.refuse(error)
    about = {"name": name, "title": REPORTS[name].title, "lead": _ABOUT.get(name, "")}
    columns = screen_columns(name, preview.rows) if preview else []
    return form.page(
        "report.html", preview=preview, columns=columns, heading=_heading, cell=_cell, **about
    )


def download(request: Request, name: str) -> Reply:
    form = _form(request, name)
    wanted = form.body() | {"format": request.sent.get("format", "xlsx")}
    try:
        return hand_over(
            delivery.get_report(request.context, name, form.parse(ReportQuery, wanted))
        )
    except ConflictError:
        return request.render(
            "export.html", 409, job=None, name=name, wanted=wanted, under_way=False
        )


def export(request: Request, name: str) -> Reply:
    form = _form(request, name)
    wanted = form.body() | {"format": request.sent.get("format", "xlsx"), "report": name}
    new = form.parse(NewExport, wanted)
    return redirect(
        request.once(lambda: to("exports", delivery.create_export(request.context, new).id))
    )


def show_export(request: Request, export_id: str) -> Reply:
    job = delivery.get_export(request.context, export_id)
    return request.render(
        "export.html", job=job, name=job.report, under_way=job.status in UNDER_WAY
    )
