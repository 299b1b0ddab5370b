"""Editing finance's list of causes, and choosing one from it."""

from typing import Any

from console.addresses import to
from console.fields import Field
from console.forms import EditForm
from console.replies import Reply
from console.request import Request
from console.words import words
from tariffdesk.schemas.causes import CauseList
from tariffdesk.workflow.claims.causes import cause_names, get_causes, set_causes, unmapped
from tariffdesk.workflow.reports.overview import get_overview

MOST_WORDINGS_SHOWN = 12
_ROW = (
    Field("name", "Name"),
    Field("code", "Code"),
    Field("wordings", "Carriers' wordings, one on each line", "prose"),
)


def cause_field(request: Request, hint: str) -> Field:
    return Field("cause", "Cause", "choice", hint, options=cause_names(request.context))


def edit(request: Request) -> Reply:
    context = request.context

    def current() -> dict[str, Any]:
        causes = get_causes(context).causes
        return {"causes": [dict(each) | {"wordings": "\n".join(each.wordings)} for each in causes]}

    rows = Field("causes", "Causes", "rows", fields=_ROW, noun="cause")
    form = EditForm(request, [rows], current, "list")

    def save() -> str:
        data = form.body()
        for row in data.get("causes", ()):
            row["wordings"] = list(filter(str.strip, row.get("wordings", "").splitlines()))
        set_causes(context, form.parse(CauseList, data))
        return to("causes", done="amended")

    if done := form.submit(save):
        return done
    lead = "Resolutions record a cause's code. A claim suggests the cause that has its wording."
    if seen := unmapped(context, [row.name for row in get_overview(context).by_reason]):
        lead += f" Carriers have also written: {'; '.join(map(words, seen[:MOST_WORDINGS_SHOWN]))}."
    return form.dialog("Causes", "Save", ("Overview", to("overview")), lead)
