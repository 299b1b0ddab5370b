"""The short steps on a claim: a reason, a comment, an assignment, an approval."""

from dataclasses import dataclass
from typing import Any

from console.addresses import to
from console.fields import Field
from console.forms import Form
from console.pages.approval_requests import outcome
from console.pages.approvals import version_seen
from console.pages.claim import assignment_form, back_to, open_for, show
from console.queue_view import after_decision, following
from console.replies import Reply, redirect
from console.request import Request
from console.words import money
from tariffdesk.schemas.claims import Assignment, Comment, Reason
from tariffdesk.workflow.billing import controlled
from tariffdesk.workflow.claims import correspondence
from tariffdesk.workflow.claims import resolution as resolving
from tariffdesk.workflow.claims.states import Action
from tariffdesk.workflow.claims.views import get_claim
from tariffdesk.workflow.context import UseCase
from tariffdesk.workflow.errors import ConflictError, ForbiddenError


@dataclass(frozen=True)
class ReasonedStep:
    action: Action
    use_case: UseCase[[str, Reason], Any]
    done: str
    title: str
    question: str
    lead: str
    # The title and the lead's first words when finance takes the step for the carrier.
    on_behalf: tuple[str, str] | None = None

    def __call__(self, request: Request, claim_id: str) -> Reply:
        claim = open_for(request, claim_id, self.action)
        form = Form(request, [Field("reason", self.question, "prose", required=True)])

        def take() -> str:
            next_id = following(request, claim.id) if self.action == "send_back" else None
            answer = self.use_case(request.context, claim_id, form.parse(Reason))
            return after_decision(claim.id, next_id, outcome(answer, self.done))

        title, lead = self.title, self.lead
        if self.on_behalf and not request.context.actor.is_carrier:
            title, when = self.on_behalf
            lead = f"{when} The carrier sees your name and reason. {lead}"
        if self.action == "withdraw":
            unpaid = claim.exposure.if_denied.unpaid if claim.exposure else None
            lead = lead.format(money(claim.amount), f", {money(unpaid)} today," if unpaid else "")
        return form.submit(take) or form.dialog(title, title, back_to(claim), lead)


request_information = ReasonedStep(
    "ask",
    correspondence.ask_for_more,
    "requested",
    "Ask for more",
    "What you need",
    "The carrier sees this request. The claim keeps its dates, and any interest keeps running.",
)
send_back = ReasonedStep(
    "send_back",
    resolving.send_back,
    "sent_back",
    "Send back",
    "Why you send it back",
    "The proposal is dropped. The carrier sees neither it nor your reason.",
)
withdraw = ReasonedStep(
    "withdraw",
    correspondence.withdraw,
    "withdrawn",
    "Withdraw the claim",
    "Why it is withdrawn",
    "This cannot be undone. The {} is no longer in dispute, and any of it that is unpaid{} "
    "may bear a late payment charge from the due date.",
    ("Record a withdrawal", "For a carrier's letter, or a claim that was keyed by mistake."),
)
escalate = ReasonedStep(
    "escalate",
    correspondence.escalate,
    "escalated",
    "Appeal the claim",
    "Why it is appealed",
    "Say why the resolution is wrong. What was posted stands until a new one corrects it.",
    ("Record an appeal", "For an appeal that came by letter."),
)
reopen = ReasonedStep(
    "reopen",
    correspondence.reopen,
    "reopened",
    "Reopen the claim",
    "Why you reopen it",
    "The carrier sees your name and reason. What was posted stands until a new resolution "
    "corrects it.",
)
accept = ReasonedStep(
    "accept",
    controlled.accept_as_new,
    "amended",
    "Accept as new",
    "Why it is new",
    "The claim then counts like any other from the day that it was filed, so late payment charges "
    "on its amount are taken back until it is resolved. The carrier sees your name and reason.",
)


def comment(request: Request, claim_id: str) -> Reply:
    claim = get_claim(request.context, claim_id)
    fields = [Field("text", "Comment", "prose", required=True)]
    if not request.context.actor.is_carrier:
        fields.append(Field("internal", "Internal: the carrier never sees it", "flag"))
    form = Form(request, fields)

    def add() -> str:
        correspondence.add_comment(request.context, claim_id, form.parse(Comment))
        return to("claims", claim_id, done="commented")

    return form.submit(add) or form.dialog("Add a comment", "Add comment", back_to(claim))


def assign(request: Request, claim_id: str) -> Reply:
    claim = get_claim(request.context, claim_id)
    form = assignment_form(request, lambda: get_claim(request.context, claim_id))

    def give() -> str:
        correspondence.assign(request.context, claim_id, form.parse(Assignment))
        return to("claims", claim_id, done="assigned")

    return form.submit(give) or form.dialog("Assign the claim", "Assign", back_to(claim))


def approve(request: Request, claim_id: str) -> Reply:
    approval = version_seen(request.sent.get("version", ""))

    def post() -> str:
        next_id = following(request, claim_id)
        claim = resolving.approve(request.context, claim_id, approval)
        return after_decision(claim.id, next_id, "resolved")

    try:
        return redirect(request.once(post))
    except (ConflictError, ForbiddenError) as error:
        return show(request, claim_id, error)
