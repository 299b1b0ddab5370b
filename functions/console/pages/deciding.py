"""Deciding the claims that are selected in the queue, or all that match its filters."""

from hashlib import sha256
from typing import Any

from console.addresses import to
from console.fields import Field
from console.forms import EditForm, Form
from console.pages.causes import cause_field
from console.pages.queue import MOST_SELECTED, chosen_claims
from console.queue_view import view_of
from console.replies import Reply, hand_over, redirect
from console.request import Request
from tariffdesk.rules.errors import invalid
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.batches import BatchView, Figures, NewBatch
from tariffdesk.schemas.claims import ClaimQuery
from tariffdesk.workflow.claims.batches import proposing, selection, views, workbooks
from tariffdesk.workflow.claims.bulk_steps import numbers_of

_HOW = {
    "checked": "Resolve as checked",
    "grant": "Grant in full",
    "deny": "Deny",
    "percent": "Grant a percentage",
    "total": "Share a lump sum",
    "supported": "Grant what the tariff supports",
}
_FIXED: dict[str, dict[str, object]] = {
    "checked": {"as_checked": True},
    "grant": {"percent": "100"},
    "deny": {"percent": "0"},
    "supported": {"supported": True},
}
_FIELDS = (
    Field(
        "how",
        "Decision",
        "choice",
        "“Resolve as checked” grants what the bills' lines and your records support, and skips "
        "claims that need review.",
        required=True,
        options=_HOW,
    ),
    Field("percent", "Percentage", "number", "Of each claim's amount.", placeholder="80"),
    Field("total", "Lump sum", "money", "It is shared by the amounts claimed.", placeholder="0.00"),
    Field(
        "reason",
        "Resolution reason",
        "prose",
        "The carrier reads it in the notice. With “Resolve as checked”, leave it blank.",
    ),
    Field("final", "Final settlement", "flag", "The carrier cannot appeal these claims."),
    Field("waive_interest", "Waive interest", "flag", "The grants earn no interest.", rare=True),
    Field(
        "waive_penalty_until",
        "Waive late payment charges through",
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
        "Otherwise time-barred claims are skipped.",
        rare=True,
    ),
)


def choose(request: Request) -> Reply:
    numbers = numbers_of(request.context, chosen_claims(request, MOST_SELECTED))
    return redirect(to("decide", how=request.query.get("how"), claims=" ".join(numbers)))


def _named(request: Request) -> list[str]:
    """Return the claims that the address names. The form is sent to the same address."""
    return request.query.get("claims", "").split()


def _filter(request: Request) -> ClaimQuery:
    filters = {k: v for k, v in request.query.items() if v and k not in ("status", "sort", "how")}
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


def _as_proposed(batch: BatchView) -> dict[str, Any]:
    """Return the form's values for a batch. A workbook's batch has no one decision."""
    if batch.import_id:
        return {}
    values = batch.model_dump(include={"cause", *(each.name for each in _FIELDS)})
    values["resolved_on"] = batch.resolved_on if batch.back_dated else None
    for how, fixed in _FIXED.items():
        if all(getattr(batch, name) == value for name, value in fixed.items()):
            return values | {"how": how, "percent": None}
    return values | {"how": "total" if batch.percent is None else "percent"}


class _UnseenError(Exception):
    """Undoes a batch that would be posted at once, until its proposer has seen the figures."""

    def __init__(self, batch: BatchView, figures: str) -> None:
        self.batch, self.figures = batch, figures


def decide(request: Request) -> Reply:
    context, at_stake = request.context, None
    initial: dict[str, Any] = {"how": request.query.get("how")}
    if again := request.query.get("again"):
        ids, initial = (
            views.claims_in(context, again),
            _as_proposed(views.get_batch(context, again)),
        )
    elif not (ids := _named(request)):
        query = _filter(request)
        found = selection.all_matching(context, query, settling=query.status is None)
        ids = sorted(each.claim_id for each in found)
        at_stake = sum((each.at_stake for each in found), ZERO)
    fields = [*_FIELDS, cause_field(request, "If it is blank, each claim takes its suggestion.")]
    form = EditForm(request, fields, lambda: initial | {"rests_on": ids}, "list of claims")

    def propose() -> str:
        if not ids:
            raise invalid("", "There is no claim to resolve.")
        asked = form.parse(NewBatch, _decision(form) | {"claims": ids})
        if request.query.get("status") == "all" and not asked.takes_denied:
            raise invalid("final", "must be ticked, with a percentage, unless you give a lump sum")
        batch = proposing.propose_batch(context, asked)
        shown = batch.model_dump_json(include={"count", "effect", *Figures.model_fields})
        figures = sha256(shown.encode()).hexdigest()[:16]
        if batch.status == "posting" and request.sent.get("figures") != figures:
            raise _UnseenError(batch, figures)
        return to("batches", batch.id)

    unseen = None
    try:
        if done := form.submit(propose):
            return done
    except _UnseenError as error:
        unseen = error
    return form.page(
        "decide.html",
        unseen=unseen,
        count=len(ids),
        at_stake=at_stake,
        again=again,
    )


def download(request: Request) -> Reply:
    if again := request.query.get("again"):
        return hand_over(workbooks.download_proposed(request.context, again))
    if named := _named(request):
        return hand_over(workbooks.download_named(request.context, named))
    return hand_over(workbooks.download_decisions(request.context, _filter(request)))
