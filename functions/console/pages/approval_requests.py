"""Approving a change that is not a resolution, or sending it back."""

from console.addresses import to
from console.fields import Field
from console.forms import Form
from console.replies import Reply
from console.request import Request
from console.words import money
from tariffdesk.schemas.approvals import ApprovalView
from tariffdesk.schemas.claims import Reason
from tariffdesk.workflow import approvals
from tariffdesk.workflow.operations import declared


def subject_of(change: ApprovalView) -> tuple[str, ...]:
    """Gives the address of the page that shows what a request would change, if there is one."""
    return declared()[change.action].page_for(job_id=change.job_id, bill_id=change.bill_id)


def outcome(answer: object, done: str) -> str:
    """What to say after a step that may have been held for an approver."""
    return "change_proposed" if isinstance(answer, ApprovalView) else done


def _origin(request: Request, change: ApprovalView) -> tuple[str, ...]:
    return ("approvals",) if request.query.get("from") == "approvals" else subject_of(change)


def _lead(change: ApprovalView) -> str:
    amount = "" if change.amount is None else f", for {money(change.amount)}"
    return f"{change.summary}. Proposed by {change.proposed_by}{amount}."


def approve(request: Request, approval_id: str) -> Reply:
    """A refusal is shown with the way to send it back."""
    change, form = approvals.get_request(request.context, approval_id), Form(request, [])
    origin = _origin(request, change)

    def post() -> str:
        approvals.approve_request(request.context, approval_id)
        return to(*origin, done="approved")

    return form.submit(post) or form.page(
        "not_approved.html", change=change, lead=_lead(change), back=("Back", to(*origin))
    )


def send_back(request: Request, approval_id: str) -> Reply:
    change = approvals.get_request(request.context, approval_id)
    form = Form(request, [Field("reason", "Reason", "prose", required=True)])
    origin = _origin(request, change)

    def drop() -> str:
        approvals.send_request_back(request.context, approval_id, form.parse(Reason))
        return to(*origin, done="sent_back")

    back = ("Back", to(*origin))
    return form.submit(drop) or form.dialog("Send back", "Send back", back, _lead(change))
