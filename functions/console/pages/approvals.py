"""Several proposals at once, each approved at exactly the figures shown."""

from console.addresses import to
from console.pages.approval_requests import subject_of
from console.pages.queue import PAGE_SIZE, chosen_claims
from console.replies import Reply, redirect
from console.request import Request
from tariffdesk.rules.errors import invalid
from tariffdesk.schemas.claims import Approval
from tariffdesk.workflow.approvals import list_own_requests
from tariffdesk.workflow.checks.verdicts import circuit_changes
from tariffdesk.workflow.claims import bulk_steps
from tariffdesk.workflow.claims.views import get_claim
from tariffdesk.workflow.pending_views import Proposals, list_waiting


def version_seen(text: str) -> Approval:
    """The API may approve without a version. A person never does."""
    if not (text.isascii() and text.isdecimal() and len(text) < 20):
        raise invalid("version", "is missing; reload the page")
    return Approval(version=int(text))


def choose(request: Request) -> Reply:
    """The queue does not show the figures, so what is selected there is first reviewed here."""
    return redirect(to("approvals", claim=chosen_claims(request)))


def review(request: Request) -> Reply:
    context = request.context
    if selected := bool(request.every("claim")):
        claims = [get_claim(context, claim_id) for claim_id in chosen_claims(request)]
        waiting = Proposals([], [], claims, None)
    else:
        waiting = list_waiting(context, request.page_query(limit=PAGE_SIZE))
    with_lines = [claim.id for claim in waiting.claims if claim.verdict]
    shown = waiting._asdict()
    shown["changed_circuits"] = circuit_changes(context, with_lines) if with_lines else {}
    return request.render(
        "approvals.html",
        422 if request.posted else 200,
        selected=selected,
        subject_of=subject_of,
        **shown,
    )


def own_proposals(request: Request) -> Reply:
    page = list_own_requests(request.context, request.page_query(limit=PAGE_SIZE))
    return request.render("proposals.html", page=page, subject_of=subject_of)


def approve_several(request: Request) -> Reply:
    if not request.every("claim"):
        return review(request)
    seen = {
        each: version_seen(request.sent.get(f"version-{each}", ""))
        for each in chosen_claims(request)
    }
    refusals = bulk_steps.approve_several(request.context, seen)
    claims = [get_claim(request.context, claim_id) for claim_id in seen]
    return request.render("approved.html", claims=claims, refusals=refusals)
