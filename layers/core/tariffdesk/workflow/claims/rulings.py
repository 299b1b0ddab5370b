"""Works out what a proposal comes to. What is previewed and what is posted are the same figures.

Decided dollars change places among a bill's dollars, so a decision can also change what the bill's
earlier decisions earn or bear. Its effect includes that.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from tariffdesk.rules import facts as rules
from tariffdesk.rules.balance import Balance, split
from tariffdesk.rules.money import ZERO
from tariffdesk.rules.settlement.allocation import Allocation, Place, unpaid_on
from tariffdesk.rules.settlement.calculation import places_of, settle
from tariffdesk.rules.statement import Amounts, allocation_of, amounts
from tariffdesk.rules.terms import Tariff
from tariffdesk.schemas.notices import Effect, Posted
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.positions import Position
from tariffdesk.store.claims.resolutions import Inputs
from tariffdesk.store.claims.rulings import Proposal, Ruling
from tariffdesk.store.errors import LostRaceError
from tariffdesk.workflow.approvals import version_of
from tariffdesk.workflow.ledger.bill_ledger import BillLedger
from tariffdesk.workflow.ledger.changes import true_up_after
from tariffdesk.workflow.ledger.pinned_bill import PinnedBill


def decided(claim: rules.Claim, proposal: Proposal, resolved_on: date) -> rules.Claim:
    """Return the claim's facts as the proposal would leave them."""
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


class Deciding(NamedTuple):
    """A claim before and after a decision, and the place that the decision gives its dollars."""

    before: rules.Claim
    after: rules.Claim
    place: Place


def effects(
    bill: PinnedBill, supposed: PinnedBill, decisions: Sequence[Deciding]
) -> Sequence[Effect | None]:
    """Return each decision's effect as of today. `supposed` is the bill with all of them made.

    The last effect includes what they all change on the rest of the bill.
    """
    if bill.bill.opening or bill.context.company.is_loading:
        return [None] * len(decisions)
    today, allocation = bill.today, supposed.allocation(bill.today)
    own = [
        Effect(as_of=today, earlier=_posted_for(bill, before), now=_due(allocation, after, place))
        for before, after, place in decisions
    ]
    paid = _paid_toward_charges(bill, allocation)
    may_be_paid = paid and any(each.now.late_penalty for each in own)
    take_dollars = all(each.before.takes_dollars for each in decisions)
    credited = sum((each.earlier.granted + each.earlier.interest_credit for each in own), ZERO)
    taken = min(credited, _credit_taken(bill))
    if take_dollars and not (may_be_paid or taken) and _is_alone(bill, supposed):
        return own
    case, decided = bill.case(today), {each.after.id: each.after for each in decisions}
    new_case = _with_claims(case, decided)
    was, now = (_rest_of(bill.tariff, each, set(decided), today) for each in (case, new_case))
    after = amounts(bill.tariff, new_case, today)
    balance = split(after, new_case)
    own = list(_with_charges_owed(own, decisions, balance))
    rest = {name: now[name] - was[name] for name in now}
    decision = decisions[0].after.decision
    assert decision
    left, then = _charges_of(after) - paid, supposed.allocation(day := decision.resolved_on)
    if day < today:
        # The notice is as of that day, so it may not ask for what has accrued since.
        by_then = amounts(bill.tariff, _with_claims(bill.case(day), decided), day)
        left = min(left, _charges_of(by_then) - _paid_toward_charges(bill, then))
    counted = rest["other_charges"] + _charges_stated(then, decisions, own)
    rest["charges_not_owed"] = max(ZERO, counted - max(ZERO, left))
    own[-1] = own[-1].model_copy(update=rest)
    if taken:
        # What the bill's other credit does not cover was taken from these claims.
        untold = balance.total - balance.disputed - _owed_on(allocation, decisions, own)
        own[-1] = own[-1].model_copy(update={"credit_taken": min(taken, max(ZERO, untold))})
    return own


def beyond_settlement(interest_credit: Decimal, effect: Effect | None) -> tuple[object, ...]:
    """Return what an approver must have seen of an effect, besides a settlement with this interest.

    Penalties grow overnight, so only their presence counts. The result is empty in the usual case.
    """
    if effect is None:
        return ()
    more = effect.now.interest_credit - interest_credit
    seen = more, effect.other_interest, bool(effect.other_charges)
    return seen if any(seen) else ()


def in_ledger(position: Position) -> Posted:
    """Return what has been posted for a decided claim so far."""
    claim, posted = position.claim, position.posted
    return Posted(
        granted=claim.decision.granted if claim and claim.decision else ZERO,
        interest_credit=ZERO - posted.get("interest_credit", ZERO),
        late_penalty=posted.get("late_penalty", ZERO),
    )


def principal_owed(
    allocation: Allocation, claim: rules.Claim, place: Place, effect: Effect | None = None
) -> tuple[Decimal, Decimal]:
    """Return a claim's denied dollars that are unpaid, and its granted ones that are paid."""
    assert claim.decision
    if not claim.takes_dollars:
        return (effect.charges_unpaid, effect.charges_overpaid) if effect else (ZERO, ZERO)
    day, granted = allocation.as_of, claim.decision.granted
    denied_unpaid = unpaid_on(day, allocation.denied_slices(place, claim.amount - granted))
    return denied_unpaid, granted - unpaid_on(day, allocation.granted_slices(place, granted))


def _posted_for(bill: PinnedBill, claim: rules.Claim) -> Posted:
    if claim.decision is None:
        return Posted()
    position = bill.context.tx.get(Position, Position.at(bill.bill.id, claim.id, claim))
    if position is None:
        # The claim was read before another step's commit, and its position after it.
        raise LostRaceError
    return in_ledger(position)


def _due(allocation: Allocation, claim: rules.Claim, place: Place) -> Posted:
    assert claim.decision
    settled = settle(allocation, claim, claim.decision, place, worded=False)
    return Posted(
        granted=settled.granted,
        interest_credit=settled.interest_credit,
        late_penalty=settled.late_penalty,
    )


def _is_alone(bill: PinnedBill, supposed: PinnedBill) -> bool:
    """Tell from the bill's sums that nothing else changes, so that no other claim is read."""
    if bill.tariff.has_late_fee or bill.bill.adjustments or bill.bill.charges_claims:
        return False
    settled = bill.bill.but(posted_through=bill.today, true_up=None)
    return not true_up_after(PinnedBill(bill.context, settled, bill.terms), supposed, bill.today)


def _with_claims(case: rules.Case, claims: Mapping[str, rules.Claim]) -> rules.Case:
    return replace(case, claims=tuple(claims.get(each.id, each) for each in case.claims))


def _with_charges_owed(
    own: Sequence[Effect], decisions: Sequence[Deciding], after: Balance
) -> Iterator[Effect]:
    """Share what is left of the bill's charges, or was overpaid, among the claims against them."""
    unpaid, overpaid = after.charges, after.credit
    for effect, (_, claim, _) in zip(own, decisions, strict=True):
        granted, is_against = effect.now.granted, claim.against == "charges"
        owed = min(unpaid, claim.amount - granted) if is_against and not claim.repeat else ZERO
        paid = min(overpaid, granted) if is_against else ZERO
        unpaid, overpaid = unpaid - owed, overpaid - paid
        yield effect.model_copy(update={"charges_unpaid": owed, "charges_overpaid": paid})


def _paid_toward_charges(bill: PinnedBill, allocation: Allocation) -> Decimal:
    """Return what was paid for charges or beyond the bill's amount, and was not refunded."""
    day, payments = allocation.as_of, [each.now.facts() for each in bill.bill.payments]
    for_charges = sum((p.amount for p in payments if p.for_charges and p.counts_by(day)), ZERO)
    beyond = max(ZERO, allocation.paid_by(day) - allocation.bill.amount)
    refunded = sum((each.amount for each in bill.bill.refunds if each.stands()), ZERO)
    return max(ZERO, for_charges + beyond - refunded)


def _credit_taken(bill: PinnedBill) -> Decimal:
    """Return the credit that has left the bill, by a refund or by a remittance's negative line."""
    payments = [each.now for each in bill.bill.payments if each.now.counts]
    refunded = sum((each.amount for each in bill.bill.refunds if each.stands()), ZERO)
    return refunded - sum((each.amount for each in payments if each.amount < 0), ZERO)


def _owed_on(
    allocation: Allocation, decisions: Sequence[Deciding], own: Sequence[Effect]
) -> Decimal:
    """Return the balance that a notice would give for these claims on the allocation's day."""
    owed = ZERO
    for (_, claim, place), effect in zip(decisions, own, strict=True):
        denied_unpaid, granted_paid = principal_owed(allocation, claim, place, effect)
        owed += denied_unpaid - granted_paid + effect.other_changes
        owed += effect.now.late_penalty - effect.now.interest_credit
    return owed


def _charges_stated(
    allocation: Allocation, decisions: Sequence[Deciding], own: Sequence[Effect]
) -> Decimal:
    """Return the charges that a notice gives for these claims, as of their resolution date."""
    penalties = (_due(allocation, claim, place).late_penalty for _, claim, place in decisions)
    return sum((each.charges_unpaid - each.charges_overpaid for each in own), sum(penalties, ZERO))


def _charges_of(whole: Amounts) -> Decimal:
    return whole.late_penalty + whole.fees - whole.waived - whole.written_off


def _rest_of(tariff: Tariff, case: rules.Case, own: set[str], day: date) -> dict[str, Decimal]:
    """Return the bill's figures without those of the claims in `own`, under `Effect`'s names."""
    whole, (allocation, claims) = amounts(tariff, case, day), allocation_of(tariff, case, day)
    charges, interest, principal = _charges_of(whole), whole.interest_credit, ZERO
    for claim, _, place in places_of(claims, day):
        if claim.id in own:
            due = _due(allocation, claim, place)
            interest, charges = interest - due.interest_credit, charges - due.late_penalty
            charges += due.granted if claim.against == "charges" else ZERO
        else:
            denied_unpaid, granted_paid = principal_owed(allocation, claim, place)
            principal += denied_unpaid - granted_paid
    return {"other_interest": interest, "other_charges": charges, "other_principal": principal}
