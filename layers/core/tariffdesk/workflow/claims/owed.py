"""Who owes what on a claim once it is resolved, and by when."""

from datetime import date
from decimal import Decimal

from tariffdesk.rules.deadlines import due_date
from tariffdesk.rules.denials import TimeToPay, time_to_pay
from tariffdesk.rules.money import ZERO
from tariffdesk.rules.settlement.allocation import Allocation
from tariffdesk.rules.settlement.penalties import dispute_grace
from tariffdesk.rules.terms import Tariff
from tariffdesk.schemas.claim_views import SettlementView
from tariffdesk.schemas.notices import Dues, Effect, Posted
from tariffdesk.store.claims.batches import BatchLine
from tariffdesk.store.claims.positions import Position
from tariffdesk.store.claims.resolutions import Inputs, Resolved
from tariffdesk.store.claims.rulings import Proposal, Ruling
from tariffdesk.store.errors import LostRaceError
from tariffdesk.workflow.claims.rulings import in_ledger, principal_owed, work_out
from tariffdesk.workflow.claims.views import as_loaded
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.ledger.bill_ledger import claim_ledger, open_ledger
from tariffdesk.workflow.ledger.pinning import by_digest
from tariffdesk.workflow.lookup import claim_for
from tariffdesk.workflow.roles import ANYONE, FINANCE


class Owed(Dues):
    """The figures and dates of one claim's notice."""

    granted_unpaid: Decimal
    # What was paid beyond the bill's amount. It pays charges, but belongs to no one claim.
    overpaid: Decimal
    due_date: date | None
    # The last day to pay with no late payment charge. None if the tariff has no such charge.
    no_charge_until: date | None
    interest_waived: bool
    penalty_waived_until: date | None
    # The date of the resolution that this one replaces, and that resolution's batch.
    replaces_on: date | None
    replaces_batch: str | None
    # What the ledger holds for the claim today, if later steps on its bill have changed that.
    since: Posted | None = None


@use_case(ANYONE)
def owed_as_resolved(context: Context, claim_id: str, number: int | None = None) -> Owed:
    """Work out a resolution's notice, by default the last, from the facts that it was made on."""
    claim = claim_for(context, claim_id)
    number = number or claim.rulings
    keys = [Resolved.at(claim.id, each) for each in (number, number - 1)]
    place = Position.at(claim.bill_id or "", claim.id, claim.facts)
    context.tx.prefetch(*keys, place)
    made, earlier = (context.tx.get(Resolved, key) for key in keys)
    if made is None:
        # The claim was read during the commit that resolved it.
        raise LostRaceError
    ruling, inputs = made.ruling, made.inputs
    if number == claim.rulings and context.company.cutover:
        ruling, inputs = as_loaded(claim_ledger(context, claim), claim) or (ruling, inputs)
    tariff = by_digest(context, ruling.terms).tariff
    owed = _owed(tariff, ruling, inputs, earlier.ruling if earlier else None)
    position = context.tx.get(Position, place) if number == claim.rulings else None
    return owed.model_copy(update={"since": changed_since(owed, position)})


@use_case(FINANCE)
def owed_if_resolved(context: Context, claim_id: str, proposed: SettlementView) -> Owed:
    """Work out the notice that a proposal or a preview would give. Nothing is stored."""
    claim = claim_for(context, claim_id)
    ledger = open_ledger(context, claim.bill_id or "")
    proposal = Proposal(
        **proposed.model_dump(include=set(Proposal.model_fields)),
        proposer_id=context.actor.id,
        proposed_on=ledger.today,
    )
    return _owed(ledger.tariff, *work_out(ledger, claim, proposal), claim.ruling)


def changed_since(told: Dues | BatchLine, position: Position | None) -> Posted | None:
    """Return what the ledger holds for a claim, if that is no longer what its notice said.

    The penalty on unpaid dollars grows by itself, as the notice says, so that is no change.
    """
    if position is None or position.posted_through is None:
        return None
    now = in_ledger(position)
    grew = bool(told.denied_unpaid) and now.late_penalty > told.late_penalty
    same = now.interest_credit == told.interest_credit
    return None if same and (grew or now.late_penalty == told.late_penalty) else now


def _owed(tariff: Tariff, ruling: Ruling, inputs: Inputs, earlier: Ruling | None) -> Owed:
    settled, proposal, day = ruling.settlement, ruling.proposal, ruling.settlement.resolved_on
    due = due_date(tariff, inputs.bill)
    allocation = Allocation(tariff, inputs.bill, due, inputs.fills, inputs.totals, day)
    claim, effect = inputs.claim, ruling.effect
    denied_unpaid, granted_paid = principal_owed(allocation, claim, inputs.place, effect)
    to_pay = time_to_pay(allocation, claim)
    no_charge_until = _no_charge_until(allocation, inputs, to_pay) if claim.takes_dollars else None
    waived_until = proposal.waive_penalty_until if settled.denied and no_charge_until else None
    if waived_until and no_charge_until:
        no_charge_until = max(no_charge_until, waived_until)
    if earlier and not effect:
        effect = Effect(as_of=ruling.approved_on, earlier=_stated(earlier), now=_stated(ruling))
    return Owed(
        resolved_on=day,
        denied_unpaid=denied_unpaid,
        late_penalty=settled.late_penalty,
        granted_paid=granted_paid,
        granted_unpaid=settled.granted - granted_paid,
        interest_credit=settled.interest_credit,
        effect=effect,
        against_charges=int(claim.against == "charges"),
        repeats=int(claim.repeat),
        replaced=int(bool(earlier)),
        replaces_on=earlier.settlement.resolved_on if earlier else None,
        replaces_batch=earlier.proposal.batch_id if earlier else None,
        overpaid=max(ZERO, allocation.paid_by(day) - inputs.bill.amount),
        due_date=(to_pay and to_pay.until) or due,
        no_charge_until=no_charge_until,
        interest_waived=proposal.waive_interest and bool(settled.granted),
        penalty_waived_until=waived_until,
    )


def _stated(ruling: Ruling) -> Posted:
    """Return a settlement's own figures, for a ruling that does not say what it posted."""
    return Posted.of(ruling.settlement)


def _no_charge_until(
    allocation: Allocation, inputs: Inputs, to_pay: TimeToPay | None
) -> date | None:
    tariff, due = allocation.tariff, allocation.due_date
    terms = tariff.terms_for(inputs.claim.service).late_penalty.get(allocation.bill.bill_date)
    if not (due and terms):
        return None
    excused = terms.grace.span.after(due, tariff.calendar) if terms.grace else due
    if to_pay and to_pay.until:
        if to_pay.terms.penalty == "none":
            return None
        excused = max(excused, to_pay.until)
    return max(excused, dispute_grace(allocation, terms, due, inputs.claim)[0] or due)
