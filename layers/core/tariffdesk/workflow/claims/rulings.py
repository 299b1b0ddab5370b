"""Works out what a proposal comes to. What is previewed and what is posted are the same figures."""

from dataclasses import replace
from datetime import date

from tariffdesk.rules import facts as rules
from tariffdesk.rules.settlement.calculation import settle
from tariffdesk.store.claims import Claim, Proposal, Ruling
from tariffdesk.store.resolutions import Inputs
from tariffdesk.workflow.approvals import version_of
from tariffdesk.workflow.claims.effects import Deciding, beyond_settlement, effects
from tariffdesk.workflow.ledger.bill_ledger import BillLedger


def decided(claim: rules.Claim, proposal: Proposal, resolved_on: date) -> rules.Claim:
    """The claim's facts as the proposal would leave them."""
    decide = claim.decision.on_appeal if claim.decision else rules.Decision
    decision = decide(
        proposal.granted,
        resolved_on,
        proposal.goodwill,
        waive_interest=proposal.waive_interest,
        waive_penalty_until=proposal.waive_penalty_until,
    )
    return replace(claim, decision=decision, repeat=claim.repeat and not decision.granted)


def work_out(ledger: BillLedger, claim: Claim, proposal: Proposal) -> tuple[Ruling, Inputs]:
    """Settles a proposal as if it were approved today. The ledger is left as it was."""
    facts = decided(claim.facts, proposal, proposal.resolved_on or ledger.today)
    decision = facts.decision
    assert decision
    supposed = ledger.supposing(claim.facts, facts)
    allocation = supposed.allocation(decision.resolved_on)
    place = supposed.place_of(supposed.allocation(ledger.today), facts, decision)
    ruling = Ruling(
        proposal=proposal,
        approved_on=ledger.today,
        settlement=settle(allocation, facts, decision, place),
        terms=ledger.terms.digest,
        earlier=decision.earlier,
        effect=effects(ledger, supposed, [Deciding(claim.facts, facts, place)])[0],
    )
    inputs = Inputs(
        bill=allocation.bill,
        fills=allocation.fills,
        totals=allocation.totals,
        claim=facts,
        place=place,
    )
    return ruling, inputs


def claim_version(claim: Claim, proposed: Ruling | None) -> int:
    if proposed is None:
        return version_of(claim.edition)
    settled = proposed.settlement
    own = settled.granted, settled.interest_credit, settled.late_penalty
    beyond = beyond_settlement(settled.interest_credit, proposed.effect)
    return version_of(claim.edition, *own, *beyond)
