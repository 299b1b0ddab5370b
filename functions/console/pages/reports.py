"""Reports: a look at one, its download, and a large one made in the background."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import partial
from typing import get_args

from console.addresses import to
from console.choices import carrier_filter
from console.fields import Field
from console.forms import Form
from console.messages import is_id
from console.pages.tariffs import tariff_field, tariff_names
from console.replies import Reply, hand_over, redirect
from console.request import Request
from console.words import DASH, counted, day, money, screen_terms, words
from tariffdesk.schemas.fields import Day
from tariffdesk.schemas.imports import UNDER_WAY
from tariffdesk.schemas.reports import Month, NewExport, ReportQuery
from tariffdesk.workflow.errors import ConflictError, NotFoundError
from tariffdesk.workflow.reports import delivery
from tariffdesk.workflow.reports.delivery import Preview
from tariffdesk.workflow.reports.layout import Report, Row, Value, heading
from tariffdesk.workflow.reports.output import REPORTS

_CODES = ("status", "outcome", "kind", "cause", "verdict", "finding", "funds", "against")
_PARTS = {
    "undisputed": "Undisputed or denied",
    "disputed": "Withheld in dispute",
    "charges": "Late payment charges",
    "credit": "Less credits",
    "unapplied": "Less unapplied cash",
}
_HEADINGS = {
    "rows": "Count",
    "remittance": "Check or transfer",
    "days_1_to_30": "1\N{EN DASH}30 days",
    "days_31_to_60": "31\N{EN DASH}60 days",
    "days_61_to_90": "61\N{EN DASH}90 days",
}


def _heading(report: Report, field: str) -> str:
    if report.has_balances and field in _PARTS:
        return _PARTS[field]
    first, *rest = heading(field).split()
    plain = screen_terms(" ".join([first, *(w if w.isupper() else w.lower() for w in rest)]))
    return _HEADINGS.get(field, plain)


def _cell(tariffs: dict[str, str], field: str, value: Value) -> str:
    if field == "tariff" and value in tariffs:
        return tariffs[str(value)]
    if isinstance(value, Decimal):
        return money(value)
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, date):
        return day(value)
    if field == "netted_with" and value:
        return counted(len(str(value).split()), "other line")
    return DASH if value is None else words(str(value)) if field in _CODES else str(value)


def _form(request: Request, name: str) -> Form:
    if name not in REPORTS:
        raise NotFoundError("There is no such report.")
    request.context.actor.must_be(REPORTS[name].roles)
    labels = REPORTS[name].parameters.items()
    return Form(request, [f for each, label in labels if label for f in _ask(request, each, label)])


def _ask(request: Request, name: str, label: str) -> list[Field]:
    """Returns the field for a report's parameter. A carrier is not asked which carrier."""
    if name == "carrier":
        return carrier_filter(request)
    if name == "tariff":
        return [replace(tariff_field(request), required=False)]
    kind = get_args(ReportQuery.model_fields[name].annotation)[0]
    if kind == Month:
        return [Field(name, label, placeholder="YYYY-MM")]
    return [Field(name, label, "date" if kind == Day else "text")]


def _without_zeros(preview: Preview, report: Report) -> Preview:
    """Leaves out the amounts that are zero in every row, except the first and the last."""
    rows, summary, totals = preview.rows, preview.summary, preview.totals
    if not (summary and totals):
        return preview
    zeros = {name for name in report.summed[1:-1] if not any(row[name] for row in rows + summary)}
    *summary, totals = ({n: row[n] for n in row if n not in zeros} for row in (*summary, totals))
    fields = tuple(name for name in preview.fields if name not in zeros)
    return preview._replace(fields=fields, summary=summary, totals=totals)


def _columns(report: Report, preview: Preview) -> list[str]:
    """Order the columns for a screen: what names a row, its amounts, and the rest but for ids."""
    fields, rows = preview.fields, preview.rows
    leading = [each for each in report.leading if each in fields]
    amounts = [each for each in fields if any(isinstance(r[each], Decimal) for r in rows)]
    rest = [each for each in fields if each == "circuit_id" or not each.endswith("_id")]
    rest = [each for each in rest if not any(is_id(row[each]) for row in rows)]
    return list(dict.fromkeys([*(leading or fields[:1]), *amounts, *rest]))


def _summary(report: Report, preview: Preview) -> list[Row]:
    """Return the summary with its total last. Carriers come largest first."""
    if not (preview.summary and preview.totals):
        return []
    rows, shown = preview.summary, report.summed_on_screen or report.summed
    shown = tuple(name for name in shown if name in preview.totals)
    if report.grouped_by == "carrier" and shown:
        by = "balance" if "balance" in shown else shown[0]
        rows = sorted(rows, key=lambda row: Decimal(str(row[by])), reverse=True)
    total: Row = {report.grouped_by: "Total"} | preview.totals
    # Only where each row is a claim does the number of rows mean anything.
    count = ("rows",) if "filed_on" in report.fields or not shown else ()
    names = (report.grouped_by, *count, *shown)
    return [{name: row[name] for name in names} for row in (*rows, total)]


def index(request: Request) -> Reply:
    # A report that needs a record, such as a billing run, is reached from that record's page.
    actor = request.context.actor
    listed = (each for each in REPORTS.values() if each.is_listed and not each.required)
    reports = [each for each in listed if actor.is_among(each.roles)]
    return request.render("reports.html", reports=reports)


def show(request: Request, name: str) -> Reply:
    form, preview = _form(request, name), None
    with form.showing_faults():
        preview = delivery.preview_report(request.context, name, form.parse(ReportQuery))
    if preview:
        used = preview.filters.keys() & {"period", "as_of"}
        form.typed |= {each: str(preview.filters[each]) for each in used}
    if preview and REPORTS[name].is_sparse:
        preview = _without_zeros(preview, REPORTS[name])
    about = {"name": name, "title": REPORTS[name].title, "lead": REPORTS[name].about}
    columns = _columns(REPORTS[name], preview) if preview else []
    return form.page(
        "report.html",
        preview=preview,
        has_filters=not REPORTS[name].required,
        columns=columns,
        summary=_summary(REPORTS[name], preview) if preview else [],
        heading=partial(_heading, REPORTS[name]),
        cell=partial(_cell, tariff_names(request)),
        **about,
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
