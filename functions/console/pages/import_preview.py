"""An upload as it will be read, for its sender to change or confirm before anything lands."""

import re
from typing import Any

from console.addresses import to
from console.fields import Field
from console.forms import Form
from console.replies import Reply, redirect
from console.request import Request
from tariffdesk.schemas.imports import Confirmation, ImportView, LayoutChange
from tariffdesk.schemas.layouts import ROW_TYPE, Layout, Preview
from tariffdesk.workflow.imports import uploads as imports

_RANGE = {"each": "For each bill", "shared": "Shared equally"}
_UNITS = {"dollars": "Dollars", "cents": "Cents"}
# Messages print the command line's options. These are the same choices on this page.
_OPTIONS = {
    r"Say which is which with --column.*": "Choose each column below, or give every row a value.",
    r'Send each in turn, with --sheet "(.*?)" and --sheet "(.*?)"': "Choose one under “Sheet”",
    r'(?:with |give )?--column "([^"]*)="': r"by leaving “\1” unread",
    r'(?:Choose|say so) with --column "([^"]*)=([^"]*)"': r"Choose “\1” as \2",
    r'(?:give )?--column "([^"]*)=([^"]*)"': r"choose “\1” as \2",
    r'--value "([^"]*)=VALUE"': r"a value for \1",
    r'give --value "Partial=yes"': "give every row “yes” for Partial",
    r"--range-amount each or --range-amount shared": "“Amount of a range of bills”",
    r"--amounts-in cents or --amounts-in dollars|--amounts-in dollars": "“Amounts are in”",
    r"--fill-down": "“Fill blanks down”",
    r"--negative-claims": "“Read negative amounts as claims”",
    r"--accept-total": "“Accept the total”",
}


def without_options(message: str) -> str:
    for option, choice in _OPTIONS.items():
        message = re.sub(option, choice, message)
    return message


def preview(request: Request, import_id: str) -> Reply:
    job = imports.get_import(request.context, import_id)
    if job.status != "awaiting_confirmation" or job.preview is None:
        return redirect(to("imports", job.id))
    shown = job.preview
    form = Form(request, _fields(job, shown), _initial(job, shown))

    def act() -> str:
        layout = form.parse(Layout, _layout(job, shown, form.body()))
        # What was changed must be seen before it lands, whichever button was pressed.
        name = {"save_layout": form.body().get("save_layout")}
        if dict(layout) != dict(job.layout) or "confirm" not in request.sent:
            change = form.parse(LayoutChange, dict(layout) | name)
            imports.change_layout(request.context, job.id, change)
        else:
            imports.confirm_import(request.context, job.id, form.parse(Confirmation, name))
        return to("imports", job.id)

    return form.submit(act) or form.page(
        "import_preview.html",
        job=job,
        preview=shown,
        read=[field for field in shown.fields if any(field in row.values for row in shown.rows)],
        plain=without_options,
    )


def _given(shown: Preview) -> dict[str, str]:
    """By its name on the form, each field that can be given a value for every row."""
    return {f"value{at}": field for at, field in enumerate(shown.fields) if field != "Amount"}


def _fields(job: ImportView, shown: Preview) -> list[Field]:
    fields = []
    for at, column in enumerate(shown.sheet.columns):
        typed = column.field == ROW_TYPE or job.layout.columns.get(column.heading, "") is None
        choices = [
            *shown.fields,
            *[ROW_TYPE] * (typed and job.kind not in ("accounts", "resolutions")),
        ]
        options = dict(zip(choices, choices, strict=True))
        fields.append(
            Field(f"column{at}", column.heading, "choice", column.example, False, options)
        )
    lacking = {field for each in shown.sheet.lacking for field in each.split(" or ")}
    for name, field in _given(shown).items():
        above = shown.sheet.values.get(field, "")
        rare = not (above or field in lacking)
        fields.append(Field(name, field, placeholder=above, rare=rare))
    if len(shown.sheet_names) > 1:
        sheets = {name: name for name in shown.sheet_names}
        fields.append(Field("sheet", "Sheet", "choice", options=sheets))
    fields.append(Field("fill_down", "Fill blanks down", "flag", "A blank is the value above it."))
    if job.kind == "claims":
        hint = "(250.00) is a claim for 250.00."
        fields.append(Field("negative_claims", "Read negative amounts as claims", "flag", hint))
        fields.append(Field("range_amount", "Amount of a range of bills", "choice", options=_RANGE))
    asks_unit = any("--amounts-in" in error.message for error in job.errors)
    if asks_unit or job.layout.amounts_in:
        hint = "In cents, 00062500 is 625.00."
        fields.append(Field("amounts_in", "Amounts are in", "choice", hint, options=_UNITS))
    if shown.total_disagrees:
        hint = "The rows are right, although a total in the file differs."
        fields.append(Field("accept_total", "Accept the total", "flag", hint))
    hint = "Optional. A file with the same headings is then read the same way."
    return [*fields, Field("save_layout", "Save this layout as", hint=hint)]


def _initial(job: ImportView, shown: Preview) -> dict[str, Any]:
    columns = {f"column{at}": each.field for at, each in enumerate(shown.sheet.columns)}
    values = {name: job.layout.values.get(field) for name, field in _given(shown).items()}
    return dict(job.layout) | columns | values | {"save_layout": job.save_layout}


def _layout(job: ImportView, shown: Preview, sent: dict[str, Any]) -> dict[str, Any]:
    """Only what the person changed is added, since a chosen column is spared the usual doubts."""
    options = {name: sent[name] for name in Layout.model_fields if name in sent}
    if len(shown.sheet_names) < 2:
        options["sheet"] = job.layout.sheet
    values = {field: sent[name] for name, field in _given(shown).items() if name in sent}
    if options.get("sheet") not in (job.layout.sheet, shown.sheet.name):
        # Another sheet has other columns, and its own total.
        return options | {"values": values, "accept_total": False}
    changed = {
        column.heading: sent.get(f"column{at}")
        for at, column in enumerate(shown.sheet.columns)
        if sent.get(f"column{at}") != column.field
    }
    taken = {*changed.values(), *values} - {None}
    headings = {column.heading.casefold() for column in shown.sheet.columns}
    kept = {
        heading: field
        for heading, field in job.layout.columns.items()
        if field not in taken and (shown.sheet.read or heading.casefold() in headings)
    }
    columns = {heading: field for heading, field in (kept | changed).items() if field != ROW_TYPE}
    return options | {"columns": columns, "values": values}
