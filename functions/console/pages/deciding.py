"""Deciding the claims that are selected in the queue, or all that match its filters."""

from typing import Any

from console.addresses import to
from console.fields import Field
from console.forms import Form
from console.pages.queue import chosen_claims
from console.queue_view import view_of
from console.replies import Reply, hand_over, redirect
from console.request import Request
from tariffdesk.rules.errors import invalid
from tariffdesk.schemas.batches import NewBatch
from tariffdesk.schemas.claims import ClaimQuery
from tariffdesk.workflow.claims.batches import proposing, workbooks
from tariffdesk.workflow.claims.in_dispute import sum_unresolved

_HOW = {
    "grant": "Grant in full",
    "deny": "Deny",
    "percent": "Grant a percentage",
    "total": "Share a lump sum",
    "supported": "Grant what the audits support",
}
_FIXED: dict[str, dict[str, object]] = {
    "grant": {"percent": "100"},
    "deny": {"percent": "0"},
    "supported": {"supported": True},
}
_FIELDS = (
    Field("how", "Decision", "choice", required=True, options=_HOW),
    Field("percent", "Percentage", "number", "Only for a percentage. Of each claim's amount."),
    Field(
        "total", "Lump sum", "money", "Only for a lump sum. It is shared by the amounts claimed."
    ),
    Field("reason", "Reason", "prose", "The carrier reads it in the notice.", required=True),
    Field("final", "Final settlement", "flag", "It is approved whole, and has no appeal."),
    Field("waive_interest", "Waive interest", "flag", "The grants earn none.", rare=True),
    Field(
        "waive_penalty_until",
        "No late payment charge until",
        "date",
        "The agreed day to pay by.",
        rare=True,
    ),
    Field("resolved_on", "Resolved on", "date", "Only if it was settled by letter.", rare=True),
    Field("goodwill", "Goodwill", "flag", "It corrects no error: no interest.", rare=True),
    Field(
        "override_time_bar",
        "Grant despite a time bar",
        "flag",
        "Or those claims are skipped.",
        rare=True,
    ),
)


def choose(request: Request) -> Reply:
    return redirect(to("decide", claims=" ".join(chosen_claims(request))))


def _named(request: Request) -> list[str]:
    """From the address, also when the form is sent."""
    return request.query.get("claims", "").split()


def _filter(request: Request) -> ClaimQuery:
    filters = {k: v for k, v in request.query.items() if v and k not in ("status", "sort")}
    view = view_of(request, filters, request.query)
    # In order of filing, since a claim can move in the order of cost while it is being listed.
    return view.query(request.context.today_everywhere(), sort="oldest")


def _decision(form: Form) -> dict[str, Any]:
    data = form.body()
    if (how := data.pop("how", None)) not in _HOW:
        raise invalid("how", "is required")
    for name in ("percent", "total"):
        if (name in data) != (name == how):
            raise invalid(name, "is required" if name == how else "must be blank for this decision")
    return data | _FIXED.get(how, {})


def decide(request: Request) -> Reply:
    context, named = request.context, _named(request)
    query = None if named else _filter(request)
    form = Form(request, _FIELDS, {})

    def propose() -> str:
        asked = form.parse(NewBatch, _decision(form) | {"claims": named, "filter": query})
        return to("batches", proposing.propose_batch(context, asked).id)

    return form.submit(propose) or form.page(
        "decide.html",
        named=named,
        sums=sum_unresolved(context, query) if query and query.status == "unresolved" else None,
        threshold=context.settings.approval_threshold,
    )


def download(request: Request) -> Reply:
    if named := _named(request):
        return hand_over(workbooks.download_named(request.context, named))
    return hand_over(workbooks.download_decisions(request.context, _filter(request)))
