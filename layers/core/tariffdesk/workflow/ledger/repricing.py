"""Moving a settled bill to its tariff's current terms: previewed, proposed, and approved."""

from datetime import date
from decimal import Decimal

from tariffdesk.rules.errors import InvalidError
from tariffdesk.rules.statement import Statement, amounts
from tariffdesk.schemas.bill_views import RepricingView
from tariffdesk.schemas.claims import Approval, Reason
from tariffdesk.store.approvals import ApprovalRequest
from tariffdesk.store.billing.bills import Repricing
from tariffdesk.store.records import Part
from tariffdesk.workflow import approvals
from tariffdesk.workflow.approvals import check_approval, proposer, version_of
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError
from tariffdesk.workflow.history import Cause
from tariffdesk.workflow.ledger.bill_ledger import BillLedger, open_ledger
from tariffdesk.workflow.ledger.pinned_bill import PinnedBill
from tariffdesk.workflow.ledger.pinning import Pinned
from tariffdesk.workflow.ledger.statement_pages import PAGE_BYTES, shortened
from tariffdesk.workflow.roles import APPROVER, FINANCE


def _both(ledger: BillLedger, as_of: date) -> tuple[Statement, Statement]:
    repriced = PinnedBill(ledger.context, ledger.bill, ledger.newer_terms() or ledger.terms)
    return ledger.statement(as_of), repriced.statement(as_of)


def _figures(statement: Statement) -> list[tuple[str, str | None, Decimal]]:
    return [(line.kind, line.claim, line.amount) for line in statement.lines]


class Repriced(Part):
    terms: str
    # The request's amount is how far the balance of this day moves.
    as_of: date


def _request(ledger: BillLedger) -> ApprovalRequest | None:
    proposal = ledger.bill.repricing
    approval_id = proposal.approval_id if proposal else None
    return approvals.request_for(ledger.context, approval_id) if approval_id else None


def _view(ledger: BillLedger) -> RepricingView:
    before, after = _both(ledger, ledger.today)
    newer, proposal, request = ledger.newer_terms(), ledger.bill.repricing, _request(ledger)
    was_sent_back = request is not None and request.status == "sent_back"
    if was_sent_back or not (newer and proposal and proposal.terms == newer.digest):
        proposal = None
    return RepricingView(
        bill_id=ledger.bill.id,
        outdated=newer is not None,
        before=shortened(before, PAGE_BYTES // 5),
        after=shortened(after, PAGE_BYTES // 5),
        proposed_by=proposal.proposed_by if proposal else None,
        reason=proposal.reason if proposal else None,
        version=version_of(0, newer and newer.digest, _figures(before), _figures(after)),
        approval_id=proposal.approval_id if proposal else None,
        sent_back_because=request.sent_back_because if request else None,
    )


def _difference(ledger: BillLedger, as_of: date) -> Decimal:
    before, after = _both(ledger, as_of)
    return after.balance - before.balance


def _ask(ledger: BillLedger, proposal: Repricing) -> ApprovalRequest:
    """Put a proposal on the approvals list, in its proposer's name."""
    context, bill, today = ledger.context, ledger.bill, ledger.today
    request = approvals.propose(
        context,
        "repricing",
        Repriced(terms=proposal.terms, as_of=today),
        f"Reprice {bill.label}",
        reason=proposal.reason,
        amount=_difference(ledger, today),
        bill_id=bill.id,
    )
    ledger.note(repricing=proposal.but(approval_id=request.id))
    by = {"proposer_id": proposal.proposer_id, "proposed_by": proposal.proposed_by}
    return context.tx.put(request.but(**by))


def _waiting(ledger: BillLedger) -> ApprovalRequest:
    if (proposal := ledger.bill.repricing) is None:
        raise ConflictError("No repricing has been proposed.")
    return _request(ledger) or _ask(ledger, proposal)


@use_case(FINANCE)
def preview_repricing(context: Context, bill_id: str) -> RepricingView:
    """Compare a bill under its pinned terms with the same bill under the tariff now in force."""
    return _view(open_ledger(context, bill_id))


@use_case(FINANCE)
def propose_repricing(context: Context, bill_id: str, why: Reason) -> RepricingView:
    """Propose to move a bill to the tariff now in force. It replaces an earlier proposal."""
    ledger = open_ledger(context, bill_id)
    if (newer := ledger.newer_terms()) is None:
        raise ConflictError("The bill is already on the terms that are on file.")
    if (earlier := _request(ledger)) and earlier.status == "pending_approval":
        approvals.send_request_back(
            context, earlier.id, Reason(reason="A new proposal replaces it.")
        )
    _ask(ledger, Repricing(terms=newer.digest, reason=why.reason, **proposer(context)))
    Cause("bill.repricing_proposed", why.reason, internal=True).record(context, ledger.bill)
    return _view(ledger)


@use_case(APPROVER)
def approve_repricing(context: Context, bill_id: str, approval: Approval) -> RepricingView:
    """Approve another person's repricing. The differences are posted; settlements stay as made."""
    ledger = open_ledger(context, bill_id)
    if not (view := _view(ledger)).proposed_by:
        raise ConflictError("No repricing to the terms now on file has been proposed.")
    check_approval(context, "repricing", request := _waiting(ledger), approval, view.version)
    # The approver has today's figures, whatever they were when it was proposed.
    seen = Repriced.model_validate_json(request.payload).but(as_of=ledger.today)
    amount = view.after.balance - view.before.balance
    context.tx.put(request.but(payload=seen.model_dump_json(), amount=amount))
    approvals.approve_request(context, request.id)
    return view.model_copy(update={"outdated": False})


@use_case(FINANCE)
def send_repricing_back(context: Context, bill_id: str, why: Reason) -> RepricingView:
    """Drop a proposed repricing. The bill keeps its terms."""
    approvals.send_request_back(context, _waiting(ledger := open_ledger(context, bill_id)).id, why)
    return _view(ledger)


def reprice_bill(context: Context, request: ApprovalRequest) -> None:
    """Carry out an approved repricing."""
    ledger = open_ledger(context, request.bill_id or "")
    asked, newer = Repriced.model_validate_json(request.payload), ledger.newer_terms()
    if newer is None or newer.digest != asked.terms:
        raise ConflictError("The terms have changed since this was proposed. Send it back.")
    if _difference(ledger, asked.as_of) != request.amount:
        raise ConflictError("The figures have changed. Approve them on the repricing's own page.")
    cause = Cause("bill.repriced", request.reason, {"terms": newer.digest})
    ledger.update(cause, terms=newer, repricing=None)


def harmless_terms(ledger: BillLedger) -> Pinned | None:
    """Return the tariff as it now stands, if it changes nothing that is posted on the bill.

    Such an edit, like next year's rate, needs no approval.
    """
    newer, through = ledger.newer_terms(), ledger.bill.posted_through
    return newer if newer and through and posts_the_same(ledger, newer, through) else None


def posts_the_same(bill: PinnedBill, other: Pinned, through: date) -> bool:
    """Whether other terms give the same due date, and the same figures up to that day."""
    try:
        before = bill.statement(through)
        after = PinnedBill(bill.context, bill.bill, other).statement(through)
    except InvalidError:
        return False
    return (before.due_date, _figures(before)) == (after.due_date, _figures(after))


def balances(bill: PinnedBill, other: Pinned, as_of: date) -> tuple[Decimal | None, Decimal]:
    """Return the balance under the bill's terms, or None if they lack a rule, and under others."""
    case = bill.case(as_of)
    after = amounts(other.tariff, case, as_of).balance
    try:
        return amounts(bill.tariff, case, as_of).balance, after
    except InvalidError:
        return None, after
