"""Proposing a resolution, and a second person's approval of it."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from tariffdesk.rules.errors import Fault, refuse_if_any
from tariffdesk.rules.money import ZERO
from tariffdesk.rules.settlement.calculation import Settlement
from tariffdesk.schemas.checks import ClaimCheck
from tariffdesk.schemas.claim_views import ClaimView, SettlementView
from tariffdesk.schemas.claims import Approval, Reason, Resolution
from tariffdesk.schemas.fields import not_before
from tariffdesk.schemas.notices import Effect
from tariffdesk.store.claims.batches import Sums
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.resolutions import Inputs, Resolved
from tariffdesk.store.claims.rulings import Proposal, Ruling
from tariffdesk.workflow.approvals import check_approval, proposer
from tariffdesk.workflow.checks.verdicts import check_to_keep
from tariffdesk.workflow.claims.causes import listed_cause, suggested_cause
from tariffdesk.workflow.claims.deadlines import is_time_barred
from tariffdesk.workflow.claims.findings import count_outage_credits, findings_of
from tariffdesk.workflow.claims.reminders import first_look
from tariffdesk.workflow.claims.rulings import claim_version, work_out
from tariffdesk.workflow.claims.states import Action, must_allow, must_not_be_written_off
from tariffdesk.workflow.claims.views import settlement_view, view_of
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError
from tariffdesk.workflow.history import Cause
from tariffdesk.workflow.ledger.bill_ledger import BillLedger, claim_ledger, open_ledger
from tariffdesk.workflow.ledger.claim_saving import save_claim
from tariffdesk.workflow.ledger.posting import Planned
from tariffdesk.workflow.lookup import claim_for
from tariffdesk.workflow.roles import APPROVER, FINANCE

LARGEST_RESOLUTION = 100 * 1024


class Earlier(NamedTuple):
    sent_back: Proposal | None
    decided: Proposal | None
    needs_approver: bool


def _open(context: Context, claim_id: str, action: Action) -> tuple[Claim, BillLedger]:
    claim = claim_for(context, claim_id)
    must_allow(action, claim)
    ledger = open_ledger(context, claim.bill_id or "")
    must_be_resolvable(ledger)
    return claim, ledger


def must_be_resolvable(ledger: BillLedger) -> None:
    """Refuses a bill on which no claim can be resolved, alone or in a batch."""
    must_not_be_written_off(ledger.bill)
    if ledger.bill.void:
        raise ConflictError("The bill is void. Its claims wait for the bill that replaces it.")


@use_case(FINANCE)
def preview_resolution(context: Context, claim_id: str, resolution: Resolution) -> SettlementView:
    """Work out what a resolution would come to if it were approved today. Nothing is stored."""
    claim, ledger = _open(context, claim_id, "propose")
    ruling, _ = work_out(ledger, claim, checked_proposal(context, claim, ledger, resolution))
    return settlement_view(claim, ruling)


@use_case(FINANCE)
def propose_resolution(context: Context, claim_id: str, resolution: Resolution) -> ClaimView:
    """Grant a claim in whole or in part, or deny it. Under the threshold it is posted at once."""
    old, ledger = _open(context, claim_id, "propose")
    proposal = checked_proposal(context, old, ledger, resolution)
    ruling, inputs = work_out(ledger, old, proposal)
    is_small = is_under_threshold(context, old.notice.amount, ruling.settlement, ruling.effect)
    if is_small and not old.needs_approver:
        return _resolve(context, old, ledger, ruling, inputs)
    claim = old.but(status="pending_approval", status_before=old.status, proposal=proposal)
    cause = Cause("claim.proposed", proposal.reason, _figures(ruling), internal=True)
    claim = save_claim(context, old, claim, ledger, cause)
    return view_of(context, claim, ledger, priced=True)


def is_under_threshold(
    context: Context, claimed: Decimal, decided: Settlement | Sums, effect: Effect | None
) -> bool:
    """A denial of a large claim needs a second person as much as a large grant does."""
    interest = decided.interest_credit + max(ZERO, effect.other_interest if effect else ZERO)
    return max(claimed, decided.granted + interest) < context.settings.approval_threshold


@use_case(APPROVER)
def approve(context: Context, claim_id: str, approval: Approval) -> ClaimView:
    """Approve another person's proposal, and post it."""
    claim, ledger = _open(context, claim_id, "approve")
    if (proposal := claim.proposal) is None:
        raise ConflictError("No resolution has been proposed.")
    ruling, inputs = work_out(ledger, claim, proposal)
    check_approval(context, "resolution", proposal, approval, claim_version(claim, ruling))
    if (
        proposal.granted
        and not proposal.override_time_bar
        and is_time_barred(context, claim, ledger)
    ):
        raise ConflictError("The claim has become time-barred since. Send the proposal back.")
    return _resolve(context, claim, ledger, ruling.but(approved_by=context.actor.name), inputs)


@use_case(FINANCE)
def send_back(context: Context, claim_id: str, why: Reason) -> ClaimView:
    """Return the claim to its status before. The next proposal can start from this one.

    A claim that has no assignee goes to its proposer, who would otherwise not see that it is back.
    """
    old = claim_for(context, claim_id)
    must_allow("send_back", old)
    ledger = claim_ledger(context, old)
    claim = old.but(
        status=old.status_before,
        status_before=None,
        proposal=None,
        sent_back=old.proposal,
        assignee=old.assignee or (old.proposal.proposed_by if old.proposal else None),
        needs_approver=old.needs_approver or context.actor.role == "approver",
    )
    cause = Cause("claim.sent_back", why.reason, internal=True)
    claim = save_claim(context, old, claim, ledger, cause)
    return view_of(context, claim, ledger, priced=True)


@use_case(FINANCE)
def earlier_decisions(context: Context, claim_id: str) -> Earlier:
    """Read what the next proposal on a claim starts from."""
    claim = claim_for(context, claim_id)
    return Earlier(claim.sent_back, claim.last_decision, claim.needs_approver)


@use_case(FINANCE)
def cause_to_offer(context: Context, claim_id: str, check: ClaimCheck | None) -> str | None:
    """Return the cause that a resolution of this claim would record if it gave none."""
    return suggested_cause(context, claim_for(context, claim_id), check)


def checked_proposal(
    context: Context, claim: Claim, ledger: BillLedger, resolution: Resolution
) -> Proposal:
    granted = resolution.granted
    if granted is None:
        granted = sum([item.granted for item in resolution.items], ZERO)
    refuse_if_any(_faults(context, claim, ledger, resolution, granted))
    proposal = Proposal(
        granted=granted,
        items=resolution.items,
        reason=resolution.reason,
        cause=listed_cause(context, resolution.cause),
        resolved_on=resolution.resolved_on,
        goodwill=resolution.goodwill,
        override_time_bar=resolution.override_time_bar,
        waive_interest=resolution.waive_interest,
        waive_penalty_until=resolution.waive_penalty_until,
        final=bool(resolution.final),
        proposed_on=ledger.today,
        **proposer(context),
    )
    settled = claim.last_decision
    if not (settled and settled.final) or resolution.final is False:
        return proposal
    # A correction leaves the rest of a final settlement standing.
    waivers = {"waive_interest", "waive_penalty_until"} - resolution.model_fields_set
    kept = {name: getattr(settled, name) for name in waivers}
    return proposal.but(final=True, agreed_in=settled.agreed_in or settled.batch_id, **kept)


def _faults(
    context: Context, claim: Claim, ledger: BillLedger, resolution: Resolution, granted: Decimal
) -> Iterator[Fault]:
    notice, grants, day = claim.notice, resolution.items, resolution.resolved_on
    if resolution.granted is None and not grants:
        yield Fault("granted", "is required, unless items are granted one by one")
    if granted > notice.amount:
        yield Fault("granted", f"must not exceed the claim's amount, {notice.amount}")
    if grants and len(grants) != len(notice.items):
        yield Fault("items", f"must have one entry for each of the claim's {len(notice.items)}")
    for index, (grant, item) in enumerate(zip(grants, notice.items, strict=False)):
        if grant.granted > item.amount:
            yield Fault(f"items[{index}].granted", f"must not exceed the item's {item.amount}")
    if grants and (added := sum([grant.granted for grant in grants], ZERO)) != granted:
        yield Fault("items", f"add up to {added}, but granted is {granted}")
    if len(resolution.model_dump_json(exclude_defaults=True).encode()) > LARGEST_RESOLUTION:
        yield Fault("items", f"make the resolution larger than {LARGEST_RESOLUTION // 1024} KB")
    yield from context.future(ledger.tariff, resolved_on=day)
    if claim.ruling:
        earlier = claim.ruling.settlement.resolved_on
        yield from not_before("resolved_on", day, "the resolution under appeal", earlier)
        yield from _appeal_in_cutover(context, ledger, day or ledger.today)
    else:
        yield from not_before("resolved_on", day, "filed_on", claim.filed_on)
    if granted and not resolution.override_time_bar and is_time_barred(context, claim, ledger):
        yield Fault("override_time_bar", "must be true to grant a claim that is time-barred")


def _appeal_in_cutover(context: Context, ledger: BillLedger, day: date) -> Iterator[Fault]:
    """Going live posts only a claim's latest resolution, so the earlier would lose its date."""
    cutover = context.company.cutover
    if cutover and ledger.bill.opening and day > cutover.date:
        message = f"must not lie after the cut-over date, {cutover.date}, until that is finished"
        yield Fault("resolved_on", f"{message}, since this claim has an earlier resolution")


def _figures(ruling: Ruling) -> dict[str, object]:
    settled, proposal = ruling.settlement, ruling.proposal
    return {
        "granted": settled.granted,
        "denied": settled.denied,
        "interest_credit": settled.interest_credit,
        "late_penalty": settled.late_penalty,
        "posted": ruling.effect and ruling.effect.total,
        "resolved_on": settled.resolved_on,
        "proposed_by": proposal.proposed_by,
        "approved_by": ruling.approved_by,
        "goodwill": proposal.goodwill or None,
        "override_time_bar": proposal.override_time_bar or None,
        "waive_interest": proposal.waive_interest or None,
        "waive_penalty_until": proposal.waive_penalty_until,
        "batch_id": proposal.batch_id,
        "final": proposal.final or None,
    }


def _resolve(
    context: Context, old: Claim, ledger: BillLedger, ruling: Ruling, inputs: Inputs
) -> ClaimView:
    return view_of(context, post_ruling(context, old, ledger, ruling, inputs), ledger, priced=True)


def post_ruling(
    context: Context,
    old: Claim,
    ledger: BillLedger,
    ruling: Ruling,
    inputs: Inputs,
    planned: Planned | None = None,
) -> Claim:
    """Resolve the claim, keep the ruling with its inputs, and post it."""
    settled, ruling = ruling.settlement, ruling.but(findings=findings_of(context, old))
    check = check_to_keep(context, old)
    code = ruling.proposal.cause or suggested_cause(context, old, check)
    ruling = ruling.but(proposal=ruling.proposal.but(cause=code))
    if old.ruling:
        refuse_if_any(_appeal_in_cutover(context, ledger, settled.resolved_on))
    claim = old.but(
        status="resolved",
        status_before=None,
        proposal=None,
        sent_back=None,
        undone=None,
        needs_approver=False,
        locked_by=None,
        ruling=ruling,
        rulings=old.rulings + 1,
        denied_on=old.denied_on or (settled.resolved_on if settled.denied else None),
    )
    claim = claim.but(wake_at=first_look(context, ledger.tariff, claim))
    count_outage_credits(context, claim)
    made = Resolved(claim_id=claim.id, number=claim.rulings, ruling=ruling, inputs=inputs)
    context.tx.put(made.but(carrier=claim.carrier, check=check))
    details = _figures(ruling) | {"resolution": claim.rulings}
    cause = Cause("claim.resolved", ruling.proposal.reason, details)
    return save_claim(context, old, claim, ledger, cause, planned=planned)
