"""Disputes that the old books closed, as they are loaded during a cut-over."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import islice

from tariffdesk.rules.errors import Fault, invalid, refuse_if_any
from tariffdesk.schemas.fields import not_before
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.positions import Position
from tariffdesk.store.claims.resolutions import Resolved
from tariffdesk.store.claims.rulings import Proposal
from tariffdesk.store.company import rely_on_company
from tariffdesk.store.errors import LostRaceError
from tariffdesk.store.reading import under
from tariffdesk.store.steps import history_of
from tariffdesk.workflow.approvals import proposer
from tariffdesk.workflow.claims.resolution import post_ruling
from tariffdesk.workflow.claims.rulings import work_out
from tariffdesk.workflow.claims.views import settled_afresh
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.history import Cause
from tariffdesk.workflow.jobs import fill
from tariffdesk.workflow.ledger.bill_ledger import BillLedger, claim_ledger
from tariffdesk.workflow.ledger.claim_saving import put_claim, save_claim
from tariffdesk.workflow.lookup import claim_for

REASON = "Resolved before the cut-over."
CLAIMS_A_BATCH = 25


def cutover_date(context: Context, field: str) -> date:
    """Refuses `field` unless finance is loading history."""
    company = rely_on_company(context.tx)
    if context.actor.is_carrier or not (company.cutover and company.is_loading):
        raise invalid(field, "can be given only by finance, while a cut-over is loading")
    return company.cutover.date


def load_resolution(
    context: Context, claim: Claim, granted: Decimal, by_item: tuple[Decimal, ...], day: date
) -> None:
    """Closes a claim as the old books did, now or once its bill is loaded.

    It needs no approval of its own: nothing is posted until an approver finishes the cut-over.
    """
    refuse_if_any(_faults(claim, granted, day, cutover_date(context, "resolved_on")))
    if not _was_loaded(claim):
        why = f"claim {claim.label} was not loaded in this cut-over. Resolve it in the usual way"
        raise invalid("granted", f"cannot be given: {why}")
    proposal = Proposal.model_validate(
        {"granted": granted, "items": [{"granted": each} for each in by_item], "reason": REASON}
        | {"resolved_on": day, "proposed_on": day}
        | proposer(context)
    )
    apply_past_resolution(context, context.tx.put(claim.but(past_resolution=proposal)))


def _was_loaded(claim: Claim) -> bool:
    """Whether finance recorded the claim while the cut-over was loading, when steps are quiet."""
    if not claim.revision:
        return True
    filing = next(
        (step for step in history_of(claim.key) if step.entry.type == "claim.filed"), None
    )
    if filing is None:
        raise LostRaceError
    return filing.quiet and filing.entry.role != "carrier"


def _faults(claim: Claim, granted: Decimal, day: date, last_day: date) -> Iterator[Fault]:
    if granted > claim.notice.amount:
        yield Fault("granted", f"must not exceed the claim's amount, {claim.notice.amount}")
    if day > last_day:
        yield Fault("resolved_on", f"must not lie after the cut-over date, {last_day}")
    yield from not_before("resolved_on", day, "filed_on", claim.filed_on)


def apply_past_resolution(context: Context, old: Claim) -> None:
    """Close a loaded claim once it is on its bill. After the cut-over, an approver decides."""
    proposal = old.past_resolution
    if proposal is None or (ledger := claim_ledger(context, old)) is None:
        return
    claim = old.but(past_resolution=None)
    amounts = [item.amount for item in old.notice.items]
    if proposal.granted > old.notice.amount or not _fits(proposal, amounts):
        # The claim was changed while it waited, so a person must look at it again.
        context.tx.put(claim)
    elif context.company.is_loading or ledger.bill.opening:
        post_ruling(context, claim, ledger, *work_out(ledger, claim, proposal))
    else:
        waiting = claim.but(status="pending_approval", status_before=old.status, proposal=proposal)
        save_claim(context, old, waiting, ledger, Cause("claim.proposed", REASON, internal=True))


def _fits(proposal: Proposal, amounts: list[Decimal]) -> bool:
    grants = [item.granted for item in proposal.items]
    same = len(grants) == len(amounts)
    return not grants or (same and all(map(Decimal.__le__, grants, amounts)))


def settle_afresh(ledger: BillLedger, after: str) -> str | None:
    """Works a loaded bill's next settlements out again, now that all its history is there.

    Otherwise they would depend on the order of loading. Returns the sort key of the last claim
    that was done, or None if no claim was left.
    """
    context, bill = ledger.context, ledger.bill
    rest = under(Position, Position.decided_on(bill.id), after) if bill.decided else iter(())
    positions = list(islice(rest, CLAIMS_A_BATCH))
    context.tx.prefetch(*(Claim.at(position.claim_id) for position in positions))

    def again(position: Position) -> str:
        _settle_again(ledger, claim_for(context, position.claim_id))
        return position.key.sk

    if positions:
        context.tx.check(bill.key)
    return fill(context, positions, again)[-1] if positions else None


def _settle_again(ledger: BillLedger, claim: Claim) -> None:
    if claim.ruling is None:
        raise LostRaceError
    context, (ruling, inputs) = ledger.context, settled_afresh(ledger, claim, claim.ruling)
    if ruling.settlement != claim.ruling.settlement:
        resolved = context.tx.under(Resolved, Resolved.all_of(claim.id))[-1]
        context.tx.put(resolved.but(ruling=ruling, inputs=inputs))
        put_claim(context, claim, claim.but(ruling=ruling), ledger)
