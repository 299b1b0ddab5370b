"""Rate indexes, and proposed changes to their values."""

from dataclasses import replace
from typing import Any

from console.addresses import to
from console.fields import Field, Typed, as_request
from console.forms import Form
from console.pages.tariff_changes import REASON, withdraw_revised
from console.replies import Reply
from console.request import Request
from console.tariff_form.numbers import ratio
from tariffdesk.schemas.tariff_changes import ChangeQuery, NewIndexChange
from tariffdesk.workflow.tariffs import indexes

_PER = {"year": "Year", "month": "Month", "day": "Day"}
_RATE = Field("rate", "Rate (%)", "number", "Such as 7.25.", required=True)
_VALUE = (
    Field("effective_on", "In force from", "date", required=True),
    _RATE,
    Field("per", "Per", "choice", "If blank, a year.", options=_PER, rare=True),
)


def list_indexes(request: Request) -> Reply:
    return request.render(
        "indexes.html",
        page=indexes.list_indexes(request.context, request.page_query()),
        changes=indexes.list_index_changes(request.context, ChangeQuery(limit=20)).data,
    )


def show_index(request: Request, index: str) -> Reply:
    query = request.page_query()
    return request.render(
        "index.html",
        index=indexes.get_index(request.context, index),
        versions=indexes.list_index_versions(request.context, index, query),
    )


def _value(number: int, typed: Typed) -> dict[str, Any]:
    """The form takes a percentage."""
    at = replace(_RATE, name=f"values[{number}].rate")
    rate = ratio(at, {at.name: typed["rate"]})
    return as_request(_VALUE, typed) | ({} if rate is None else {"rate": rate})


def _start(request: Request) -> Typed:
    """Return what the form opens with, which for a revision is the proposal as it was."""
    if not (change_id := request.query.get("revise")):
        return {"index": request.query.get("index")}
    change = indexes.get_index_change(request.context, change_id)
    said = {each.field: each.after.split("% a ") for each in change.changes if each.after}
    values = [{"effective_on": day, "rate": rate, "per": per} for day, (rate, per) in said.items()]
    removed = next((each.field for each in change.changes if not each.after), None)
    return {"index": change.index, "values": values, "remove": removed, "reason": change.reason}


def change_index(request: Request) -> Reply:
    fields = [
        Field("index", "Index", hint="As tariffs name it, such as prime.", required=True),
        Field("values", "Values", "rows", fields=_VALUE, noun="value"),
        REASON,
        Field("remove", "Remove the value dated", "date", "For a wrong date.", rare=True),
    ]
    form = Form(request, fields, _start(request))

    def propose() -> str:
        rows = enumerate(form.typed["values"])
        body = form.body() | {
            "index": form.typed["index"].lower(),
            "values": [_value(number, row) for number, row in rows],
            "remove": [form.typed["remove"]] if form.typed["remove"] else [],
        }
        change = indexes.propose_index(request.context, form.parse(NewIndexChange, body))
        withdraw_revised(request, indexes.send_index_back)
        return to("index-changes", change.id, done="change_proposed")

    lead = "Each value holds up to the next. One with the date of an earlier one replaces it."
    back = ("Rate indexes", to("indexes"))
    return form.submit(propose) or form.dialog("Add a value to an index", "Propose", back, lead)


def show_index_change(request: Request, change_id: str) -> Reply:
    change = indexes.get_index_change(request.context, change_id)
    return request.render("index_change.html", change=change)
