"""Attaching a file to a claim, and fetching it."""

from functools import partial

from console import uploads
from console.addresses import to
from console.fields import Field
from console.forms import Form
from console.pages.claim import back_to
from console.replies import Reply, hand_over, redirect
from console.request import Request
from tariffdesk.workflow.claims import evidence
from tariffdesk.workflow.claims.views import get_claim


def attach(request: Request, claim_id: str) -> Reply:
    claim = get_claim(request.context, claim_id)
    fields = [Field("description", "What it shows", "prose")]
    if not request.context.actor.is_carrier:
        fields.append(Field("internal", "Internal: the carrier never sees it", "flag"))
    form = Form(request, fields)
    start = partial(evidence.begin_evidence, request.context, claim_id)
    folder = to("claims", claim_id, "evidence")
    return uploads.take_evidence(form, start, folder, "attach.html", back=back_to(claim))


def confirm(request: Request, claim_id: str, evidence_id: str) -> Reply:
    evidence.confirm_evidence(request.context, claim_id, evidence_id)
    return redirect(to("claims", claim_id, done="attached"))


def download(request: Request, claim_id: str, evidence_id: str) -> Reply:
    return hand_over(evidence.download_evidence(request.context, claim_id, evidence_id))
