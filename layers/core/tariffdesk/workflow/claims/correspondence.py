"""What the two sides say to each other between filing and resolution, and after it."""

from tariffdesk.schemas.claim_views import ClaimView
from tariffdesk.schemas.claims import Assignment, Comment, Reason
from tariffdesk.schemas.history import HistoryEntry
from tariffdesk.store.claims.claims import Claim
from tariffdesk.workflow.claims.matching import note_charges, swap_waiting
from tariffdesk.workflow.claims.states import Action, must_allow
from tariffdesk.workflow.claims.views import view_of
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError, ForbiddenError
from tariffdesk.workflow.history import Cause, changes_to, record
from tariffdesk.workflow.ledger.bill_ledger import BillLedger, claim_ledger, tariff_of
from tariffdesk.workflow.ledger.claim_saving import save_claim
from tariffdesk.workflow.lookup import claim_for
from tariffdesk.workflow.roles import ANYONE, FINANCE


def _open(context: Context, claim_id: str, action: Action) -> tuple[Claim, BillLedger | None]:
    claim = claim_for(context, claim_id)
    must_allow(action, claim)
    return claim, claim_ledger(context, claim)


def _answer(
    context: Context,
    step: str,
    old: Claim,
    ledger: BillLedger | None,
    why: Reason,
    **changes: object,
) -> ClaimView:
    claim = save_claim(context, old, old.but(**changes), ledger, Cause(step, why.reason))
    return view_of(context, claim, ledger, priced=True)


@use_case(FINANCE)
def request_information(context: Context, claim_id: str, why: Reason) -> ClaimView:
    """Ask the carrier for more. Neither filed_on nor documented_on changes."""
    must_allow("request_information", claim_for(context, claim_id))
    return ask_for_more(context, claim_id, why)


@use_case(FINANCE)
def ask_for_more(context: Context, claim_id: str, why: Reason) -> ClaimView:
    """Ask the carrier for more. An incomplete or appealed claim keeps its status."""
    claim, ledger = _open(context, claim_id, "ask")
    status = "awaiting_carrier" if claim.status == "open" else claim.status
    return _answer(context, "claim.information_requested", claim, ledger, why, status=status)


@use_case(ANYONE)
def withdraw(context: Context, claim_id: str, why: Reason) -> ClaimView:
    """Close a claim. Its dollars are undisputed again.

    Finance does so on a carrier's letter, or for a claim that it keyed by mistake.
    """
    claim, ledger = _open(context, claim_id, "withdraw")
    step = "claim.withdrawn"
    if ledger:
        note_charges(context, ledger.bill.id, claim.id, claim.notice.items, ())
    else:
        swap_waiting(context, claim, None)
    return _answer(
        context, step, claim, ledger, why, status="withdrawn", status_before=None, proposal=None
    )


@use_case(FINANCE)
def accept_as_new(context: Context, claim_id: str, why: Reason) -> ClaimView:
    """Accept as new a claim that seems to repeat a decided one. It counts from its filing."""
    claim, ledger = _open(context, claim_id, "accept")
    if claim.repeat_of is None:
        raise ConflictError("The claim repeats no decided one, so there is nothing to accept.")
    return _answer(context, "claim.accepted", claim, ledger, why, repeat_of=None)


@use_case(ANYONE)
def escalate(context: Context, claim_id: str, why: Reason) -> ClaimView:
    """Appeal a resolution. What was posted stands until a new one corrects it.

    Finance does so for an appeal that came by letter.
    """
    return _open_again(context, claim_id, "escalate", "claim.escalated", why)


@use_case(FINANCE)
def reopen(context: Context, claim_id: str, why: Reason) -> ClaimView:
    """Take up a resolved claim again. What was posted stands until a new resolution corrects it."""
    return _open_again(context, claim_id, "reopen", "claim.reopened", why)


def _open_again(
    context: Context, claim_id: str, action: Action, step: str, why: Reason
) -> ClaimView:
    claim, ledger = _open(context, claim_id, action)
    today = context.today(tariff_of(context, claim, ledger))
    changes = {"status": "escalated", "appealed_on": today, "reopened": action == "reopen"}
    return _answer(context, step, claim, ledger, why, **changes)


@use_case(ANYONE)
def add_comment(context: Context, claim_id: str, comment: Comment) -> HistoryEntry:
    """Comment on a claim. A carrier's comment answers a request for information."""
    claim = claim_for(context, claim_id)
    if comment.internal and context.actor.is_carrier:
        raise ForbiddenError("Only finance may write an internal comment.")
    claim = take_as_reply(context, claim)
    return record(context, "claim.commented", claim, comment.text, internal=comment.internal)


@use_case(FINANCE)
def assign(context: Context, claim_id: str, assignment: Assignment) -> ClaimView:
    """Give a claim to someone in finance, or to no one."""
    claim = claim_for(context, claim_id)
    ledger = claim_ledger(context, claim)
    if changes := changes_to(claim, {"assignee": assignment.assignee}):
        new = claim.but(assignee=assignment.assignee)
        cause = Cause("claim.assigned", changes=changes, internal=True)
        claim = save_claim(context, claim, new, ledger, cause, new_version=False)
    return view_of(context, claim, ledger)


def take_as_reply(context: Context, old: Claim) -> Claim:
    """Whatever a carrier adds to a claim answers a request for information."""
    if not context.actor.is_carrier:
        return old
    claim = old
    if old.status == "awaiting_carrier":
        claim = old.but(status="open")
    elif old.status_before == "awaiting_carrier":
        claim = old.but(status_before="open")
    # An approver should not approve without having seen it.
    return save_claim(context, old, claim, claim_ledger(context, old))
