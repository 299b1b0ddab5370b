"""Works out a batch's lines. Claims that share a bill are settled as if all were posted at once."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import reduce
from itertools import islice
from typing import NamedTuple

from tariffdesk.rules import facts as rules
from tariffdesk.rules.dated import DAY
from tariffdesk.rules.denials import time_to_pay
from tariffdesk.rules.errors import Fault, InvalidError, invalid, refuse_if_any
from tariffdesk.rules.money import ZERO, apportion
from tariffdesk.rules.sentences import listed
from tariffdesk.rules.settlement.allocation import NO_PLACE, Allocation, Place
from tariffdesk.rules.settlement.calculation import settle
from tariffdesk.schemas.notices import whole_effect
from tariffdesk.store.claims.batch_pages import write_list
from tariffdesk.store.claims.batches import BatchLine, Choice, ClaimBatch, Skip, Sums
from tariffdesk.store.claims.positions import Position
from tariffdesk.store.claims.resolutions import Inputs
from tariffdesk.store.errors import LostRaceError
from tariffdesk.store.table import LARGEST_ITEM
from tariffdesk.workflow.claims.batches.candidates import Candidate, candidates, in_words
from tariffdesk.workflow.claims.rulings import (
    Deciding,
    beyond_settlement,
    decided,
    effects,
    principal_owed,
)
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.jobs import SPARE_ACTIONS
from tariffdesk.workflow.ledger.pinned_bill import PinnedBill
from tariffdesk.workflow.lookup import claim_ids

# How many claims a refusal or a warning names.
MOST_NAMED = 5


class Plan(NamedTuple):
    # By bill, and on one bill in the order filed.
    lines: list[BatchLine]
    skipped: list[Skip]


def _reader(context: Context) -> Context:
    """Return a context whose reads stay out of the step's transaction. It commits nothing."""
    return Context(context.actor, context.now, context.settings, context.tariffs, dry_run=True)


def first_plan(context: Context, batch: ClaimBatch, choices: Sequence[Choice]) -> Plan:
    reader = _reader(context)

    def plan() -> Plan:
        ids = claim_ids(reader, [choice.name for choice in choices])
        found = list(candidates(reader, batch, {ids[each.name]: each for each in choices}))
        if not batch.asked.is_whole:
            return _settled(found)
        _must_be_whole(batch, found)
        if batch.asked.total is not None:
            _share_total(batch.asked.total, [each for each in found if isinstance(each, Candidate)])
        _must_be_whole(batch, (made := _settled(found)).skipped)
        return made

    return reader.atomically(plan)


def plan_again(context: Context, batch: ClaimBatch, lines: Sequence[BatchLine]) -> Plan:
    """Plan the same grants on the same dates, from the claims and bills as they are now."""
    reader, chosen = _reader(context), {line.claim_id: line for line in lines}
    return reader.atomically(lambda: _settled(list(candidates(reader, batch, chosen))))


def changed_claims(old: Sequence[BatchLine], new: Sequence[BatchLine]) -> list[str]:
    """Name the claims that an approver of the old lines has not seen as they are now."""

    def seen(line: BatchLine) -> tuple[object, ...]:
        own = line.claim_id, line.edition, line.interest_credit, line.late_penalty, line.exceptions
        return (
            *own,
            line.reason,
            line.changed_circuits,
            *beyond_settlement(line.interest_credit, line.effect),
        )

    now = set(map(seen, new))
    return [line.label for line in old if seen(line) not in now]


def with_plan(context: Context, batch: ClaimBatch, plan: Plan) -> ClaimBatch:
    """Writes the plan's pages, and gives the batch with its sums."""
    tx, lines = context.tx, plan.lines
    batch = write_list(tx, write_list(tx, batch, BatchLine, lines), Skip, plan.skipped)
    must_fit(context)
    return batch.but(
        sums=Sums().counting(lines),
        effect=whole_effect(line.effect for line in lines),
        exceptions=dict(Counter(code for line in lines for code in line.exceptions)),
        carriers=tuple(sorted({line.carrier for line in lines})),
        resolved_on=min((line.resolved_on for line in lines), default=None),
    )


def must_fit(context: Context) -> None:
    """Refuses a batch whose pages, as just written, could not be committed."""
    try:
        fits = context.tx.has_room(SPARE_ACTIONS, LARGEST_ITEM)
    except InvalidError:
        fits = False
    if not fits:
        raise invalid("claims", "have too many items or too much text for one batch; split it")


def _order_filed(claim: rules.Claim) -> tuple[date, str]:
    return claim.filed_on, claim.id


def _must_be_whole(batch: ClaimBatch, found: Sequence[Candidate | Skip]) -> None:
    what, field = "a lump sum or a final settlement", "filter" if batch.asked.filter else "claims"
    carriers = sorted({each.about["carrier"] for each in found if isinstance(each, Candidate)})
    if carriers[1:]:
        raise invalid(field, f"must be one carrier's for {what}, not those of {listed(carriers)}")
    refuse_if_any(
        Fault(field, f"must all be decided in {what}, but {each.label} cannot be: {each.reason}")
        for each in islice((each for each in found if isinstance(each, Skip)), MOST_NAMED)
    )


def _share_total(total: Decimal, able: list[Candidate]) -> None:
    in_order = sorted(able, key=lambda each: _order_filed(each.facts))
    amounts = [each.facts.amount - each.kept for each in in_order]
    if total > (claimed := sum(amounts, ZERO)):
        raise invalid("total", f"must not exceed the {claimed} that is claimed")
    for each, share in zip(in_order, apportion(total, amounts), strict=True):
        each.proposal = each.proposal.but(granted=each.kept + share)


def _settled(found: Sequence[Candidate | Skip]) -> Plan:
    plan, by_bill = Plan([], []), defaultdict[str, list[Candidate]](list)
    for each in found:
        if isinstance(each, Skip):
            plan.skipped.append(each)
        else:
            by_bill[each.ledger.bill.id].append(each)
    for _, on_bill in sorted(by_bill.items()):
        try:
            plan.lines.extend(_lines(sorted(on_bill, key=lambda each: _order_filed(each.facts))))
        except InvalidError as error:
            why = in_words(error)
            plan.skipped.extend(
                Skip(claim_id=each.facts.id, number=each.about["number"], reason=why)
                for each in on_bill
            )
    return plan


def _lines(on_bill: Sequence[Candidate]) -> list[BatchLine]:
    ledger = on_bill[0].ledger
    day = on_bill[0].proposal.resolved_on or ledger.today
    claims = [decided(each.facts, each.proposal, day) for each in on_bill]
    supposed: PinnedBill = ledger
    for each, claim in zip(on_bill, claims, strict=True):
        supposed = supposed.supposing(each.facts, claim)
    allocation, bill = supposed.allocation(day), ledger.bill
    taking = [claim for claim in claims if claim.takes_dollars]
    places = _places(supposed, day, taking) if taking else {}
    decisions = [
        Deciding(each.facts, claim, places.get(claim.id, NO_PLACE))
        for each, claim in zip(on_bill, claims, strict=True)
    ]
    planned = zip(on_bill, decisions, effects(ledger, supposed, decisions), strict=True)
    lines, to_come = [], Place()
    for each, (_, claim, place), effect in reversed(list(planned)):
        assert claim.decision
        granted = claim.decision.granted
        denied_unpaid, granted_paid = principal_owed(allocation, claim, place, effect)
        settled = settle(allocation, claim, claim.decision, place, worded=False)
        about = {"bill": allocation.bill, "fills": allocation.fills, "totals": allocation.totals}
        to_pay = time_to_pay(allocation, claim)
        lines.append(
            BatchLine(
                **each.about,
                tariff=bill.tariff,
                bill_id=bill.id,
                invoice_number=bill.invoice_number,
                claimed=claim.amount,
                granted=granted,
                resolved_on=day,
                interest_credit=settled.interest_credit,
                late_penalty=settled.late_penalty,
                denied_unpaid=denied_unpaid,
                granted_paid=granted_paid,
                effect=effect,
                due_date=(to_pay and to_pay.until) or allocation.due_date,
                exceptions=each.exceptions_granting(granted),
                changed_circuits=each.changed_circuits if granted else (),
                inputs=Inputs.model_validate(about | {"claim": claim, "place": place}),
                terms=ledger.terms.digest,
                to_come=to_come if len(claims) > 1 else None,
            )
        )
        before = _past(Place(), each.facts)
        to_come = _past(to_come, claim).past(-before.denied, -before.granted)
    return lines[::-1]


def _past(place: Place, claim: rules.Claim) -> Place:
    granted = claim.decision.granted if claim.decision and claim.takes_dollars else None
    return place if granted is None else place.past(claim.amount - granted, granted)


def order_matters(allocation: Allocation) -> bool:
    """Whether a payment ends among the disputed dollars. Otherwise all of them were paid alike."""
    return len(allocation.slices(allocation.undisputed, allocation.totals.disputed)) > 1


def _places(supposed: PinnedBill, day: date, claims: Sequence[rules.Claim]) -> dict[str, Place]:
    """Return where each claim stands, among all that are decided on the bill that day."""
    bill, allocation, in_order = supposed.bill, supposed.allocation(supposed.today), list(claims)
    if reduce(_past, claims, Place()) != bill.decided[day] and order_matters(allocation):
        own = {claim.id for claim in claims}
        peers = supposed.context.tx.under(Position, Position.decided_on(bill.id, day))
        in_order += [peer.claim for peer in peers if peer.claim and peer.claim_id not in own]
        if reduce(_past, in_order, Place()) != bill.decided[day]:
            raise LostRaceError
    places, place = {}, bill.decided_through(day - DAY)
    for claim in sorted(in_order, key=_order_filed):
        places[claim.id], place = place, _past(place, claim)
    return places
