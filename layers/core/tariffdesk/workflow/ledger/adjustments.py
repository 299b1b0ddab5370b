"""Proposing, approving and voiding a bill's waivers and write-off.

Each is an approval request, and keeps that request's id once it is on the bill.
"""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from tariffdesk.rules.errors import Fault, invalid, refuse_if_any
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.adjustments import AdjustmentKind, AdjustmentView, NewAdjustment
from tariffdesk.schemas.answers import Page
from tariffdesk.schemas.approvals import ApprovalView
from tariffdesk.schemas.claims import Reason
from tariffdesk.schemas.fields import PageQuery
from tariffdesk.store.approvals import ApprovalRequest, requests_on
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.billing.editions import Adjustment
from tariffdesk.store.paging import page_of
from tariffdesk.store.records import Part
from tariffdesk.workflow import approvals
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError, NotFoundError
from tariffdesk.workflow.ledger import waivers
from tariffdesk.workflow.ledger.bill_ledger import BillLedger, open_ledger
from tariffdesk.workflow.lookup import LONGEST_ID, bill_for
from tariffdesk.workflow.roles import APPROVER, FINANCE

POST, VOID = "adjustment", "void_adjustment"


class Proposed(Part):
    kind: AdjustmentKind
    # A write-off's day is fixed when it is proposed, so that its amount does not go stale.
    effective_on: date | None = None
    through: date | None = None


class Voiding(Part):
    adjustment_id: str


class Forgivable(NamedTuple):
    """What a waiver of all charges, and a write-off, would come to if proposed now."""

    # Today or, while a cut-over is loading, its date.
    day: date
    charges: waivers.Waivable
    balance: Decimal


@use_case(FINANCE)
def forgivable(context: Context, bill_id: str) -> Forgivable:
    """Work out the figures that a form shows before a waiver or a write-off is proposed."""
    ledger = open_ledger(context, bill_id)
    day = waivers.effective_day(context, ledger.today)
    charges = waivers.added_by_waiving(ledger, day, day)
    return Forgivable(day, charges, waivers.balance_to_write_off(ledger, day))


@use_case(FINANCE)
def propose_adjustment(context: Context, bill_id: str, new: NewAdjustment) -> AdjustmentView:
    """Propose to waive a bill's penalties and fees, or to write off its whole balance."""
    ledger = open_ledger(context, bill_id)
    bill, day = ledger.bill, waivers.effective_day(context, ledger.today)
    if new.kind == "waiver":
        amount, proposed = _to_waive(ledger, day, new), Proposed(kind=new.kind, through=new.through)
        through = f", through {in_words(new.through)}" if new.through else ""
        summary = f"Waive charges on {bill.label}{through}"
    else:
        amount = _to_write_off(ledger, day, new)
        proposed = Proposed(kind=new.kind, effective_on=day)
        summary = f"Write off {bill.label}, as of {in_words(day)}"
    request = approvals.propose(
        context, POST, proposed, summary, reason=new.reason, amount=amount, bill_id=bill.id
    )
    return _view(bill, request)


def in_words(day: date) -> str:
    return f"{day:%b} {day.day}, {day.year}"


def _to_waive(ledger: BillLedger, day: date, new: NewAdjustment) -> Decimal:
    waivers.must_have_room_for_waiver(ledger)
    if new.through:
        if new.amount:
            raise invalid("through", "cannot be given with amount")
        refuse_if_any(waivers.through_faults(ledger.context, new.through, ledger.today))
        if not (found := waivers.added_by_waiving(ledger, new.through, day)).changes_something:
            raise invalid("through", "covers no late penalty or fee that is not yet waived")
        return found.amount
    most = waivers.charges_not_waived(ledger, day)
    if new.amount and new.amount > most:
        raise invalid("amount", f"must not exceed the charges not yet waived, {most}")
    if not most:
        raise invalid("", "This bill has no late penalty or fee that is not yet waived.")
    return new.amount or most


def _to_write_off(ledger: BillLedger, day: date, new: NewAdjustment) -> Decimal:
    why = "must be left out: a write-off is of the whole balance"
    refuse_if_any(Fault(name, why) for name in ("amount", "through") if getattr(new, name))
    waivers.must_allow_write_off(ledger)
    if (balance := waivers.balance_to_write_off(ledger, day)) <= 0:
        raise ConflictError("Nothing is owed on this bill, so there is nothing to write off.")
    return balance


def post(context: Context, request: ApprovalRequest) -> None:
    """Post an approved waiver or write-off."""
    ledger, amount = open_ledger(context, request.bill_id or ""), request.amount or ZERO
    proposed = Proposed.model_validate_json(request.payload)
    if proposed.kind == "waiver":
        waivers.waive(ledger, request, amount, proposed.through)
    else:
        day = proposed.effective_on or ledger.today
        waivers.write_off(ledger, request, amount, day)


@use_case(FINANCE)
def propose_void(context: Context, bill_id: str, adjustment_id: str, why: Reason) -> ApprovalView:
    """Propose to undo a waiver or a write-off. It stands until another person approves."""
    bill = bill_for(context, bill_id)
    adjustment = _standing(context, bill, adjustment_id)
    kind = adjustment.kind.replace("_", "-")
    request = approvals.propose(
        context,
        VOID,
        Voiding(adjustment_id=adjustment.id),
        f"Void the {kind} on {bill.label}",
        reason=why.reason,
        amount=adjustment.amount,
        bill_id=bill.id,
    )
    return approvals.request_view(request)


def void(context: Context, request: ApprovalRequest) -> None:
    """Void a waiver or a write-off, now that doing so is approved."""
    ledger = open_ledger(context, request.bill_id or "")
    waivers.void(ledger, request, _standing(context, ledger.bill, _voided_by(request)))


def _voided_by(request: ApprovalRequest) -> str:
    return Voiding.model_validate_json(request.payload).adjustment_id


def _on_bill(bill: Bill, adjustment_id: str) -> Adjustment | None:
    return next((each for each in bill.adjustments if each.id == adjustment_id), None)


def _standing(context: Context, bill: Bill, adjustment_id: str) -> Adjustment:
    _request(context, bill, adjustment_id, POST)
    if (adjustment := _on_bill(bill, adjustment_id)) is None:
        raise ConflictError("It has not been approved, so there is nothing to void.")
    if bill.void and bill.void.replaced_by:
        raise ConflictError(f"It has passed to invoice {bill.void.awaited}. Void it there.")
    if adjustment.voided_on:
        raise ConflictError(f"It was already voided, on {adjustment.voided_on}.")
    return adjustment


def _request(context: Context, bill: Bill, request_id: str, *actions: str) -> ApprovalRequest:
    """Find a request for one of these actions on the bill, or the request behind an adjustment."""
    request = context.tx.get(ApprovalRequest, ApprovalRequest.at(request_id[:LONGEST_ID]))
    if request and (
        _on_bill(bill, request.id) or (request.bill_id == bill.id and request.action in actions)
    ):
        return request
    raise NotFoundError("There is no such adjustment on this bill.")


@use_case(APPROVER)
def approve_adjustment(context: Context, bill_id: str, adjustment_id: str) -> AdjustmentView:
    """Approve another person's waiver or write-off, or their voiding of one, and post it."""
    request = _request(context, bill_for(context, bill_id), adjustment_id, POST, VOID)
    approvals.approve_request(context, request.id)
    own_id = _voided_by(request) if request.action == VOID else request.id
    return _view(bill_for(context, bill_id), approvals.request_for(context, own_id))


@use_case(FINANCE)
def send_adjustment_back(
    context: Context, bill_id: str, adjustment_id: str, why: Reason
) -> AdjustmentView:
    """Drop a proposed waiver or write-off, or a proposal to void one."""
    bill = bill_for(context, bill_id)
    request = _request(context, bill, adjustment_id, POST, VOID)
    approvals.send_request_back(context, request.id, why)
    own_id = _voided_by(request) if request.action == VOID else request.id
    return _view(bill, approvals.request_for(context, own_id))


@use_case(FINANCE)
def get_adjustment(context: Context, bill_id: str, adjustment_id: str) -> AdjustmentView:
    """Read a waiver or a write-off."""
    bill = bill_for(context, bill_id)
    request = _request(context, bill, adjustment_id, POST)
    return _view(bill, request, _waiting_voids(list(requests_on(bill.id))).get(request.id))


@use_case(FINANCE)
def list_adjustments(context: Context, bill_id: str, query: PageQuery) -> Page[AdjustmentView]:
    """List a bill's waivers and write-offs, whatever became of them, oldest first."""
    bill = bill_for(context, bill_id)
    listed = list(requests_on(bill.id))
    # The index lags, and does not have the requests of batches.
    ids = {each.id for each in bill.adjustments} | {r.id for r in listed if r.action == POST}
    shown, cursor = page_of({each: each for each in ids}, query.limit, query.cursor)
    context.tx.prefetch(*map(ApprovalRequest.at, shown))
    voids = _waiting_voids(listed)
    views = [_view(bill, approvals.request_for(context, each), voids.get(each)) for each in shown]
    return Page(data=views, next_cursor=cursor)


def _waiting_voids(requests: list[ApprovalRequest]) -> dict[str, str]:
    waiting = [each for each in requests if each.status == "pending_approval"]
    return {_voided_by(each): each.id for each in waiting if each.action == VOID}


def _view(bill: Bill, request: ApprovalRequest, void_id: str | None = None) -> AdjustmentView:
    posted = _on_bill(bill, request.id)
    facts = posted or Proposed.model_validate_json(request.payload)
    voided_on = posted.voided_on if posted else None
    return AdjustmentView(
        id=request.id,
        bill_id=bill.id,
        kind=facts.kind,
        status="voided" if voided_on else request.status,
        amount=posted.amount if posted else request.amount or ZERO,
        reason=request.reason,
        effective_on=facts.effective_on,
        proposed_by=request.proposed_by,
        approved_by=request.decided_by if request.status == "approved" else None,
        voided_on=voided_on,
        void_id=None if voided_on else void_id,
        batch_id=request.job_id,
        through=facts.through,
    )
