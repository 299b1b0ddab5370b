"""Finance's queue, and a carrier's own claims."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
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
from tariffdesk.schemas.batches import BatchQuery
from tariffdesk.schemas.claim_views import ClaimView
from tariffdesk.schemas.claims import UNRESOLVED, Assignment
from tariffdesk.schemas.overview import Overview
from tariffdesk.store.spellings import folded
from tariffdesk.workflow.claims import bulk_steps
from tariffdesk.workflow.claims.batches.views import claims_in_waiting_batches, list_batches
from tariffdesk.workflow.claims.in_dispute import sum_unresolved
from tariffdesk.workflow.claims.views import list_claims
from tariffdesk.workflow.reports.overview import get_overview

PAGE_SIZE = 25
# The numbers of so many claims still fit in an address.
MOST_SELECTED = 250
TABS = ("unresolved", "awaiting_carrier", "pending_approval", "resolved", "all")
_STATUSES = offering(("unresolved", *UNRESOLVED, "resolved", "withdrawn", "all"))


def band_name(first: int, last: int | None) -> str:
    return f"{first}\N{EN DASH}{last} days" if last else f"Over {first - 1} days"


BAND_NAMES = {code: band_name(*band) for code, band in BANDS_BY_CODE.items()}
# An address can carry these filters, though the form has no field for them.
_LINKED = ("outcome", "took")


def _around(request: Request) -> dict[str, Any]:
    """Read what the page shows around its list. A carrier is shown none of finance's."""
    if request.context.actor.is_carrier:
        today = request.context.today_everywhere()
        return {"today": today, "overview": None, "batches": None, "batched": {}}
    return request.side_by_side(
        today=lambda own: own.context.today_everywhere(),
        overview=lambda own: get_overview(own.context),
        batches=lambda own: list_batches(own.context, BatchQuery(status="pending_approval")),
        batched=lambda own: claims_in_waiting_batches(own.context),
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
        Field("status", "Status", "choice", options=_STATUSES),
    ]
    if overview is None:
        return fields
    verdict = Field("verdict", "Verdict", "choice", options=offering(get_args(Verdict)))
    return [around["carrier_filter"], *fields, verdict, around["assignee_filter"]]


def chosen_claims(request: Request, most: int = PAGE_SIZE) -> list[str]:
    """Return the ids that were ticked. A dispute's row gives several, with spaces between."""
    chosen = list(dict.fromkeys(" ".join(request.every("claim")).split()))
    if not 0 < len(chosen) <= most:
        raise RequestError(422, f"Go back, and select from 1 to {most} claims.")
    return chosen


def _rows(claims: Iterable[ClaimView]) -> list[list[ClaimView]]:
    """Fold the claims of each dispute into one row, at the place of the first."""
    rows = defaultdict[object, list[ClaimView]](list)
    for claim in claims:
        dispute = claim.reference and (claim.account_number, folded(claim.reference))
        rows[dispute or claim.id].append(claim)
    return list(rows.values())


def _counts(overview: Overview, batched: Mapping[str, str]) -> dict[str, int]:
    counts = Counter({status: sums.claims for status, sums in overview.by_status.items()})
    return counts + Counter(unresolved=overview.unresolved.claims, pending_approval=len(batched))


def queue(request: Request) -> Reply:
    around = _around(request)
    form, overview, today = Form(request, _filters(around)), around["overview"], around["today"]
    linked = {name: request.query[name] for name in _LINKED if request.query.get(name)}
    view = view_of(request, linked, request.query)
    form.typed["status"], page, sums = view.status, None, None
    # A tab leaves the figures as they are. A status that has no tab narrows them, as a filter.
    summed = view.status if view.status in set(UNRESOLVED) - set(TABS) else "unresolved"
    with form.showing_faults():
        filters = {name: value for name, value in form.body().items() if name != "status"}
        view = view._replace(filters=filters | linked)
        query = view.query(today, limit=PAGE_SIZE, cursor=request.query.get("cursor"))
        is_narrowed = view.filters or summed != "unresolved"
        page, sums = request.side_by_side(
            page=lambda own: list_claims(own.context, query),
            sums=lambda own: (
                overview
                and (
                    sum_unresolved(own.context, query, summed)
                    if is_narrowed
                    else overview.unresolved
                )
            ),
        ).values()
    answer = form.page(
        "queue.html",
        page=page,
        rows=_rows(page.data if page else ()),
        filters=view.filters,
        linked=linked,
        chosen=view.chosen,
        sort=view.sort,
        sorts={name: SORTS[name] for name in view.sorts},
        tabs=TABS,
        counts=_counts(overview, around["batched"]) if overview and not view.filters else {},
        bands=BAND_NAMES,
        sums=sums,
        summed=summed,
        **around,
    )
    return remember(answer, view) if page else answer


def skip(request: Request, claim_id: str) -> Reply:
    """Go on to the next claim with no decision, or back to the queue if there is none."""
    next_id = following(request, claim_id)
    return redirect(to("claims", next_id) if next_id else queue_address(request))


def assign_several(request: Request) -> Reply:
    assignment = Form(request, [assignee_field(request)]).parse(Assignment)
    bulk_steps.assign_several(request.context, chosen_claims(request, MOST_SELECTED), assignment)
    back = own_or_home(request.sent.get("back", ""))
    return redirect(f"{back}{'&' if '?' in back else '?'}done=assigned")
