"""One person proposes, and another approves what was shown.

A resolution and a batch of resolutions keep their proposal on their own record. Any other change
waits as an approval request, which names the operation that approving it carries out.
"""

import zlib
from decimal import Decimal
from typing import Protocol, TypedDict

from pydantic import BaseModel

from tariffdesk.schemas.answers import Page
from tariffdesk.schemas.approvals import ApprovalQuery, ApprovalView
from tariffdesk.schemas.claims import Approval, Reason
from tariffdesk.schemas.fields import PageQuery
from tariffdesk.store.approvals import ApprovalRequest, requests_by, requests_on, requests_with
from tariffdesk.store.records import new_id
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError, ForbiddenError, NotFoundError
from tariffdesk.workflow.history import record
from tariffdesk.workflow.lookup import LONGEST_ID
from tariffdesk.workflow.operations import declared
from tariffdesk.workflow.roles import ADMIN, APPROVER, FINANCE


class Proposed(Protocol):
    @property
    def proposer_id(self) -> str: ...


class Proposer(TypedDict):
    proposer_id: str
    proposed_by: str


def proposer(context: Context) -> Proposer:
    return {"proposer_id": context.actor.id, "proposed_by": context.actor.name}


def version_of(edition: int, *figures: object) -> int:
    """Return a number that changes with the record, and when a payment or a day moves a figure."""
    checksum = zlib.crc32(" ".join(map(str, figures)).encode()) % 10**9
    return edition * 10**9 + checksum if figures else edition


def check_approval(
    context: Context, what: str, proposal: Proposed, approval: Approval, version: int
) -> None:
    """Refuses the proposer's own approval, and one of figures that are no longer current."""
    if proposal.proposer_id == context.actor.id:
        raise ForbiddenError(f"A {what} is approved by someone other than who proposed it.")
    if approval.version not in (None, version):
        subject = {"resolution": "claim", "repricing": "bill"}.get(what, what)
        raise ConflictError(
            f"The {subject} or its figures have changed since that version was read."
        )


def propose(
    context: Context,
    action: str,
    payload: BaseModel,
    summary: str,
    *,
    reason: str | None = None,
    amount: Decimal | None = None,
    bill_id: str | None = None,
    job_id: str | None = None,
) -> ApprovalRequest:
    """Puts a change on the approvals page."""
    request = ApprovalRequest(
        id=new_id("apr"),
        action=action,
        summary=summary,
        reason=reason,
        amount=amount,
        bill_id=bill_id,
        job_id=job_id,
        payload=payload.model_dump_json(exclude_unset=True),
        proposed_at=context.now,
        **proposer(context),
    )
    return _save(context, "approval.requested", request, reason)


def _save(
    context: Context, step: str, request: ApprovalRequest, text: str | None
) -> ApprovalRequest:
    names = ("action", "summary", "amount", "bill_id", "proposed_by")
    details = {"approval_id": request.id} | {name: getattr(request, name) for name in names}
    record(context, step, request, text, details=details, internal=True)
    return context.tx.put(request)


def request_for(context: Context, approval_id: str) -> ApprovalRequest:
    request = context.tx.get(ApprovalRequest, ApprovalRequest.at(approval_id[:LONGEST_ID]))
    if request is None:
        raise NotFoundError(f"There is no approval request {approval_id[:LONGEST_ID]}.")
    return request


def request_view(request: ApprovalRequest) -> ApprovalView:
    return ApprovalView.of(request)


def _decided(context: Context, approval_id: str, status: str) -> ApprovalRequest:
    request = request_for(context, approval_id)
    if request.status != "pending_approval":
        outcome = request.status.replace("_", " ")
        raise ConflictError(f"It was already {outcome}, by {request.decided_by}.")
    return request.but(status=status, decided_by=context.actor.name, decided_at=context.now)


@use_case(APPROVER)
def approve_request(context: Context, approval_id: str) -> ApprovalView:
    """Approve another person's change, and carry it out."""
    request = _decided(context, approval_id, "approved")
    check_approval(context, "change", request, Approval(), version=0)
    carry_out = declared()[request.action].carry_out
    assert carry_out, f"{request.action} is not carried out by approval"
    context.proposed_by = request.proposed_by
    carry_out(context, request)
    return request_view(_save(context, "approval.granted", request, request.reason))


@use_case(FINANCE)
def send_request_back(context: Context, approval_id: str, why: Reason) -> ApprovalView:
    """Drop a change that waits for approval."""
    request = _decided(context, approval_id, "sent_back").but(sent_back_because=why.reason)
    return request_view(_save(context, "approval.sent_back", request, why.reason))


@use_case(FINANCE)
def get_request(context: Context, approval_id: str) -> ApprovalView:
    """Read a change that was proposed."""
    return request_view(request_for(context, approval_id))


@use_case(FINANCE)
def waiting_on(context: Context, bill_id: str) -> list[ApprovalView]:
    """The changes to one bill that wait for approval, oldest first."""
    found = requests_on(bill_id[:LONGEST_ID])
    return [request_view(each) for each in found if each.status == "pending_approval"]


@use_case(FINANCE)
def list_requests(context: Context, query: ApprovalQuery) -> Page[ApprovalView]:
    """List the changes that wait for approval, or those that were decided, oldest first."""
    requests, cursor = requests_with(query.status).page(
        query.limit, query.cursor, keep=lambda request: request.status == query.status
    )
    return Page(data=[request_view(request) for request in requests], next_cursor=cursor)


@use_case(FINANCE | ADMIN)
def list_own_requests(context: Context, query: PageQuery) -> Page[ApprovalView]:
    """List the changes that you proposed, newest first, each with its outcome."""
    requests, cursor = requests_by(context.actor.id).page(query.limit, query.cursor)
    return Page(data=[request_view(request) for request in requests], next_cursor=cursor)
