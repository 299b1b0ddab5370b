"""Finance's queue, and a carrier's own claims."""

from typing import Any, get_args

from console.addresses import own_or_home, to
from console.choices import assignee_field, assignee_filter, carrier_field
from console.fields import Field, offering
from console.forms import Form
from console.pages.filing import REASONS
from console.queue_view import BANDS_BY_CODE, SORTS, following, queue_address, remember, view_of
from console.replies import Reply, RequestError, redirect
from console.request import Request
from console.words import words
from tariffdesk.rules.checks.results import Verdict
from tariffdesk.rules.errors import InvalidError
from tariffdesk.schemas.batches import BatchQuery
from tariffdesk.schemas.claims import UNRESOLVED, Assignment
from tariffdesk.workflow.claims import bulk_steps
from tariffdesk.workflow.claims.batches.views import list_batches
from tariffdesk.workflow.claims.in_dispute import QueueSums, sum_unresolved
from tariffdesk.workflow.claims.views import list_claims
from tariffdesk.workflow.reports.overview import get_overview

PAGE_SIZE = 25
TABS = ("unresolved", *UNRESOLVED, "resolved", "withdrawn", "all")


def band_name(first: int, last: int | None) -> str:
    return f"{first}\N{EN DASH}{last} days" if last else f"Over {first - 1} days"


BAND_NAMES = {code: band_name(*band) for code, band in BANDS_BY_CODE.items()}
# An address can carry these filters, though the form has no field for them.
_LINKED = ("outcome", "took")


def _around(request: Request) -> dict[str, Any]:
    """Read what the page shows around its list. A carrier is shown none of finance's."""
    if request.context.actor.is_carrier:
        return {"today": request.context.today_everywhere(), "overview": None, "batches": None}
    return request.side_by_side(
        today=lambda own: own.context.today_everywhere(),
        overview=lambda own: get_overview(own.context),
        batches=lambda own: list_batches(own.context, BatchQuery(status="pending_approval")),
        assignees=lambda own: assignee_field(own).options,
        carrier_filter=carrier_field,
        assignee_filter=assignee_filter,
    )


def _filters(around: dict[str, Any]) -> list[Field]:
    overview = around["overview"]
    # A reason is the carrier's own words, so the usual ones are only suggested.
    reasons = {*REASONS, *(words(row.name) for row in (overview.by_reason if overview else ()))}
    fields = [
        Field("account_number", "Account"),
        Field("invoice_number", "Invoice"),
        Field("reference", "Reference"),
        Field("reason", "Reason", options={each: each for each in sorted(reasons)}),
        Field("age", "Age", "choice", options=BAND_NAMES),
    ]
    if overview is None:
        return fields
    verdict = Field("verdict", "Verdict", "choice", options=offering(get_args(Verdict)))
    return [around["carrier_filter"], verdict, *fields, around["assignee_filter"]]


def chosen_claims(request: Request) -> list[str]:
    chosen = request.every("claim")
    if not 0 < len(chosen) <= PAGE_SIZE:
        raise RequestError(422, f"Go back, and select from 1 to {PAGE_SIZE} claims.")
    return chosen


def queue(request: Request) -> Reply:
    around = _around(request)
    form, overview, today = Form(request, _filters(around)), around["overview"], around["today"]
    linked = {name: request.query[name] for name in _LINKED if request.query.get(name)}
    view = view_of(request, linked, request.query)
    page, sums = None, None
    try:
        view = view._replace(filters=form.body() | linked)
        query = view.query(today, limit=PAGE_SIZE, cursor=request.query.get("cursor"))
        page, sums = request.side_by_side(
            page=lambda own: list_claims(own.context, query),
            sums=lambda own: (
                sum_unresolved(own.context, query) if overview and view.filters else None
            ),
        ).values()
        if overview and not view.filters:
            sums = QueueSums(overview.unresolved, overview.by_status.get("pending_approval"))
    except InvalidError as error:
        form.refuse(error)
    answer = form.page(
        "queue.html",
        page=page,
        filters=view.filters,
        linked=linked,
        chosen=view.chosen,
        sort=view.sort,
        sorts={name: SORTS[name] for name in view.sorts},
        tabs=TABS,
        bands=BAND_NAMES,
        today=today,
        overview=overview,
        sums=sums,
        batches=around["batches"],
        assignees=around.get("assignees", ()),
    )
    return remember(answer, view) if page else answer


def skip(request: Request, claim_id: str) -> Reply:
    """On to the next claim with no decision, or back to the queue if there is none."""
    next_id = following(request, claim_id)
    return redirect(to("claims", next_id) if next_id else queue_address(request))


def assign_several(request: Request) -> Reply:
    assignment = Form(request, [assignee_field(request)]).parse(Assignment)
    bulk_steps.assign_several(request.context, chosen_claims(request), assignment)
    back = own_or_home(request.sent.get("back", ""))
    return redirect(f"{back}{'&' if '?' in back else '?'}done=assigned")
