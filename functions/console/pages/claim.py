"""One claim, and its resolution notice."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from console.addresses import to
from console.audit_forms import title_of
from console.choices import assignee_field
from console.drawing.timeline import draw
from console.forms import EditForm
from console.pages.tariffs import name_of, zone_of
from console.queue_view import queue_address
from console.replies import Reply, status_for
from console.request import Request
from console.words import claim_name
from tariffdesk.rules.dated import NoRuleError
from tariffdesk.rules.errors import RefusalError
from tariffdesk.schemas.bills import AsOf
from tariffdesk.schemas.checks import ClaimCheck
from tariffdesk.schemas.claim_views import ClaimView
from tariffdesk.schemas.claims import UNRESOLVED
from tariffdesk.schemas.history import HistoryEntry
from tariffdesk.workflow.billing.views import get_bill, get_statement
from tariffdesk.workflow.checks.verdicts import check_claim
from tariffdesk.workflow.claims.batches.views import claims_in_waiting_batches
from tariffdesk.workflow.claims.evidence import list_evidence
from tariffdesk.workflow.claims.in_dispute import claimed_on
from tariffdesk.workflow.claims.owed import owed_as_resolved, owed_if_resolved
from tariffdesk.workflow.claims.related_claims import relatives_of
from tariffdesk.workflow.claims.states import ALLOWED, Action, why_not
from tariffdesk.workflow.claims.timelines import get_timeline
from tariffdesk.workflow.claims.views import get_claim
from tariffdesk.workflow.errors import ConflictError, NotFoundError
from tariffdesk.workflow.history import claim_history
from tariffdesk.workflow.lookup import claim_for
from tariffdesk.workflow.notifications.owed_text import owed_sentences

_CORRESPONDENCE = (
    "claim.commented",
    "claim.information_requested",
    "claim.escalated",
    "claim.reopened",
    "claim.sent_back",
    "claim.withdrawn",
)


def back_to(claim: ClaimView) -> tuple[str, str]:
    return claim_name(claim), to("claims", claim.id)


def _why_not(action: Action, claim: ClaimView) -> str | None:
    posted, has_bill = claim.settlement is not None, claim.bill_id is not None
    final = bool(claim.settlement and claim.settlement.final)
    return why_not(
        action, claim.status, posted=posted, has_bill=has_bill, final=final, locked=claim.locked
    )


def open_for(request: Request, claim_id: str, action: Action) -> ClaimView:
    """A POST is left to the use case: the second of a double click finds the step taken."""
    claim = get_claim(request.context, claim_id)
    if not request.posted and (why := _why_not(action, claim)):
        raise ConflictError(why)
    return claim


def about(request: Request, claim: ClaimView) -> dict[str, Any]:
    """Return what every template of a claim needs."""
    zone = zone_of(request, claim.tariff)
    return {
        "claim": claim,
        "tariff_name": name_of(request, claim.tariff),
        "zone": zone,
        "today": request.context.now.astimezone(zone).date(),
        "findings": {finding.item: finding for finding in claim.findings},
        "audit_title": title_of,
    }


def check_shown(request: Request, claim: ClaimView) -> ClaimCheck | None:
    """Finance sees the check where the bill has lines. A resolved claim shows its decision's."""
    if request.context.actor.is_carrier or claim.status == "withdrawn":
        return None
    check = check_claim(request.context, claim.id)
    kept = check.as_decided if claim.status == "resolved" else None
    return kept or (check if check.lines_digest else None)


def _just_decided(request: Request) -> ClaimView | None:
    """Return the claim whose decision led here."""
    if after := request.query.get("after"):
        with suppress(NotFoundError):
            return get_claim(request.context, after)
    return None


def _batched(request: Request, claim_id: str) -> dict[str, str]:
    """Map the carrier's claims to their waiting batches, if finance reads an unresolved one."""
    context = request.context
    claim = claim_for(context, claim_id)
    if context.actor.is_carrier or claim.status not in UNRESOLVED:
        return {}
    return claims_in_waiting_batches(context, claim.carrier)


def _unanswered(steps: list[HistoryEntry]) -> HistoryEntry | None:
    """Return finance's last request for more, unless a reply or a resolution has followed it."""
    for step in reversed(steps):
        if step.type == "claim.information_requested":
            return step
        if step.role == "carrier" or step.type in ("claim.resolved", "claim.withdrawn"):
            break
    return None


def _sent_back(steps: list[HistoryEntry]) -> HistoryEntry | None:
    """Return the step that sent the last proposal back, unless something has been decided since."""
    endings = ("claim.sent_back", "claim.proposed", "claim.resolved", "claim.withdrawn")
    last = next((step for step in reversed(steps) if step.type in endings), None)
    return last if last and last.type == "claim.sent_back" else None


def assignment_form(request: Request, current: Callable[[], ClaimView]) -> EditForm:
    field = assignee_field(request, current().assignee)
    return EditForm(request, [field], lambda: dict(current()), "claim")


def show(request: Request, claim_id: str, refusal: RefusalError | None = None) -> Reply:
    finance = not request.context.actor.is_carrier

    def read(request: Request) -> dict[str, Any]:
        context = request.context
        claim = get_claim(context, claim_id)
        return about(request, claim) | {
            "bill": get_bill(context, claim.bill_id) if claim.bill_id else None,
            "claimed": claim.bill_id and claimed_on(context, [claim.bill_id])[claim.bill_id],
            "owed": claim.settlement and owed_as_resolved(context, claim.id),
            "would_owe": claim.proposal and owed_if_resolved(context, claim_id, claim.proposal),
            "queue": queue_address(request),
            "assignment": finance and assignment_form(request, lambda: claim),
            "figures": draw(get_timeline(context, claim_id)),
            "can": {action for action in ALLOWED if not _why_not(action, claim)},
        }

    # The claim's figures come from one transaction, so that they agree with each other.
    values = request.side_by_side(
        main=read,
        decided=_just_decided,
        # A page of the longest comments, escaped, still fits in Lambda's 6 MB.
        history=lambda own: claim_history(own.context, claim_id, own.page_query()),
        evidence=lambda own: list_evidence(own.context, claim_id, own.page_query("files")),
        batched=lambda own: _batched(own, claim_id),
        check=lambda own: check_shown(own, get_claim(own.context, claim_id)),
        relatives=lambda own: relatives_of(own.context, claim_id),
    )
    values |= values.pop("main")
    steps = values["history"].data
    values["said"] = [each for each in steps if each.type in _CORRESPONDENCE]
    values["done"] = [each for each in steps if each.type not in _CORRESPONDENCE]
    # Only the history's last page can tell how the claim stands.
    latest = [] if values["history"].next_cursor else steps
    values |= {"request_for_more": _unanswered(latest), "sent_back": _sent_back(latest)}
    status = status_for(refusal) if refusal else 200
    return request.render("claim.html", status, refusal=refusal, **values)


def notice(request: Request, claim_id: str) -> Reply:
    claim = get_claim(request.context, claim_id)
    if claim.settlement is None:
        raise NotFoundError("This claim has no resolution notice until it is resolved.")
    owed, statement = owed_as_resolved(request.context, claim.id), None
    # A tariff whose rates have since run out must not hide the notice.
    with suppress(NoRuleError):
        statement = get_statement(request.context, claim.bill_id or "", AsOf())
    return request.render(
        "notice.html",
        owed=owed,
        sentences=list(owed_sentences(owed)),
        statement=statement,
        **about(request, claim),
    )
