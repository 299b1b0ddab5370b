"""Which step may be taken in which status."""

from typing import Literal

from tariffdesk.schemas.claims import Status
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.claims.claims import Claim
from tariffdesk.workflow.errors import ConflictError

Action = Literal[
    "amend",
    "request_information",
    "ask",
    "propose",
    "approve",
    "send_back",
    "withdraw",
    "escalate",
    "reopen",
    "accept",
]

ALLOWED: dict[Action, tuple[Status, ...]] = {
    "amend": ("incomplete", "open", "awaiting_carrier", "pending_approval"),
    "request_information": ("open",),
    "ask": ("incomplete", "open", "escalated"),
    "propose": ("incomplete", "open", "awaiting_carrier", "escalated"),
    "approve": ("pending_approval",),
    "send_back": ("pending_approval",),
    "withdraw": ("incomplete", "open", "awaiting_carrier", "pending_approval"),
    "escalate": ("resolved",),
    "reopen": ("resolved",),
    "accept": ("incomplete", "open", "awaiting_carrier"),
}

_STANDING: dict[Status, str] = {
    "incomplete": "is incomplete",
    "open": "is open",
    "awaiting_carrier": "is awaiting the carrier",
    "pending_approval": "is awaiting approval",
    "resolved": "is resolved",
    "escalated": "is appealed or reopened",
    "withdrawn": "is withdrawn",
}
_REFUSED: dict[Action, str] = {
    "amend": "it cannot be edited",
    "request_information": "it cannot be set to await the carrier",
    "ask": "you cannot ask for more",
    "propose": "no resolution can be proposed",
    "approve": "there is no proposal to approve",
    "send_back": "there is no proposal to send back",
    "withdraw": "it cannot be withdrawn",
    "escalate": "it cannot be appealed",
    "reopen": "it cannot be reopened",
    "accept": "it cannot be accepted as new",
}


def why_not(
    action: Action,
    status: Status,
    *,
    posted: bool,
    has_bill: bool,
    final: bool = False,
    locked: bool = False,
) -> str | None:
    """Say why the step cannot be taken now, or return None if it can."""
    if status not in ALLOWED[action]:
        return f"The claim {_STANDING[status]}, so {_REFUSED[action]}."
    if locked:
        return "The claim is in an approved batch, which is being posted."
    if action == "escalate" and final:
        return "The claim was resolved in a final settlement, which cannot be appealed."
    if action in ("amend", "withdraw") and posted:
        return f"A resolution of this claim is already posted, so {_REFUSED[action]}."
    if action == "propose" and not has_bill:
        return "The claim cannot be resolved until its bill is on file."
    return None


def why_refused(action: Action, claim: Claim) -> str | None:
    return why_not(
        action,
        claim.status,
        posted=bool(claim.ruling),
        has_bill=bool(claim.bill_id),
        final=bool(claim.ruling and claim.ruling.proposal.final),
        locked=bool(claim.locked_by),
    )


def must_allow(action: Action, claim: Claim) -> None:
    if why := why_refused(action, claim):
        raise ConflictError(why)


def must_not_be_locked(claim: Claim) -> None:
    if claim.locked_by:
        raise ConflictError(f"{claim.label} is in an approved batch, which is being posted.")


def must_not_be_written_off(bill: Bill) -> None:
    """Refuses to resolve a claim on a written-off bill: it would move what was approved."""
    if write_off := bill.write_off():
        raise ConflictError(
            f"The bill was written off on {write_off.written_off_on}. To resolve a claim on it, "
            "void the write-off first."
        )
