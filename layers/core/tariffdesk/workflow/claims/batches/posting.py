"""Posts a batch's lines, each with the settlement that its approver saw."""

from dataclasses import replace
from functools import partial

from tariffdesk.rules.errors import RefusalError
from tariffdesk.rules.money import ZERO
from tariffdesk.rules.settlement.calculation import settle
from tariffdesk.schemas.claims import ItemGrant
from tariffdesk.store.billing.bills import Bill, TrueUp
from tariffdesk.store.claims.batch_pages import read_list, write_list
from tariffdesk.store.claims.batches import BatchLine, ClaimBatch, SetOff, Skip
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.positions import Position
from tariffdesk.store.claims.rulings import Proposal, Ruling
from tariffdesk.store.errors import LostRaceError
from tariffdesk.workflow import jobs
from tariffdesk.workflow.claims.batches.candidates import in_words
from tariffdesk.workflow.claims.batches.grants import item_grants
from tariffdesk.workflow.claims.batches.notices import give_notices
from tariffdesk.workflow.claims.batches.planning import order_matters
from tariffdesk.workflow.claims.batches.set_offs import planned_set_offs, set_off
from tariffdesk.workflow.claims.batches.views import lines_of
from tariffdesk.workflow.claims.resolution import must_be_resolvable, post_ruling
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.errors import ConflictError
from tariffdesk.workflow.ledger.bill_ledger import BillLedger, open_ledger
from tariffdesk.workflow.ledger.changes import is_at_open_claims
from tariffdesk.workflow.ledger.claim_saving import save_claim
from tariffdesk.workflow.ledger.pinned_bill import PinnedBill
from tariffdesk.workflow.ledger.pinning import by_digest, with_indexes
from tariffdesk.workflow.ledger.posting import Planned
from tariffdesk.workflow.lookup import bill_for, claim_for
from tariffdesk.workflow.roles import SYSTEM

# More than one transaction posts.
READ_AHEAD = 20


def post_some(context: Context, batch: ClaimBatch) -> ClaimBatch:
    """Post as many lines as the transaction holds. A bill's true-up follows its last line."""
    tx = context.tx
    lines = read_list(tx, batch, BatchLine, batch.done, READ_AHEAD + 1)
    if not lines:
        planned = planned_set_offs(batch, lines_of(context, batch))
        return write_list(tx, batch, SetOff, planned).but(stage="setting_off", done=0)
    tx.prefetch(
        *[Claim.at(line.claim_id) for line in lines],
        *[Bill.at(line.bill_id) for line in lines],
        *[Position.at(line.bill_id, line.claim_id, None) for line in lines],
    )
    post, skip = partial(_post, context, batch), partial(_skip, context)
    results = jobs.walk(context, lines[:READ_AHEAD], post, skip)
    passed, coming = lines[: len(results)], lines[len(results) :]
    ended = {line.bill_id for line in passed} - {line.bill_id for line in coming}
    refused = [line for line, skipped in zip(passed, results, strict=True) if skipped]
    return batch.but(
        done=batch.done + len(passed),
        sums=batch.sums.counting(refused, -1),
        refused=(*batch.refused, *filter(None, results)),
        bills_to_finish=_unfinished(context, ended),
    )


def set_off_some(context: Context, batch: ClaimBatch) -> ClaimBatch:
    """Apply as many credits as the transaction holds. One that is refused stays on its bill."""
    planned = read_list(context.tx, batch, SetOff, batch.done, READ_AHEAD)
    if not planned:
        return give_notices(context, batch.but(stage="notifying", done=0))
    context.tx.prefetch(*[Bill.at(bill) for x in planned for bill in (x.from_bill, x.to_bill)])
    applied = jobs.walk(context, planned, partial(set_off, context, batch), lambda *_: ZERO)
    passed, sums = planned[: len(applied)], dict(batch.set_off)
    for each, amount in zip(passed, applied, strict=True):
        sums[each.carrier] = sums.get(each.carrier, ZERO) + amount
    changed = {bill_id for each in passed for bill_id in (each.from_bill, each.to_bill)}
    return batch.but(
        done=batch.done + len(passed), set_off=sums, bills_to_finish=_unfinished(context, changed)
    )


def _unfinished(context: Context, bill_ids: set[str]) -> tuple[str, ...]:
    return tuple(each for each in sorted(bill_ids) if open_ledger(context, each).pending_work())


def finish_bills(context: Context, bill_ids: tuple[str, ...]) -> tuple[str, ...]:
    """Do the bills' follow-ups, in transactions of their own. Return those with more to post."""
    apart = Context(SYSTEM, context.now, context.settings, context.tariffs)
    has_time, left = jobs.for_seconds(jobs.REQUEST_SECONDS), set(bill_ids)

    def pending() -> dict[str, list[str]]:
        apart.tx.prefetch(*map(Bill.at, bill_ids))
        return {bill_id: open_ledger(apart, bill_id).pending_work() for bill_id in bill_ids}

    def unfinished() -> tuple[str, ...]:
        apart.tx.prefetch(*map(Bill.at, left))
        progress = {bill_id: bill_for(apart, bill_id).true_up for bill_id in sorted(left)}
        return tuple(key for key, at in progress.items() if at and not is_at_open_claims(at))

    for bill_id, names in apart.atomically(pending).items():
        try:
            for name in names:
                jobs.follow_up(apart, name, bill_id)
        except RefusalError:
            # It would be refused again. The sweep keeps trying, and raises the alarm.
            left.remove(bill_id)
        if not has_time():
            break
    return apart.atomically(unfinished)


def _skip(context: Context, line: BatchLine, refusal: RefusalError) -> Skip | None:
    claim = context.tx.put(claim_for(context, line.claim_id).but(locked_by=None))
    return Skip(claim_id=claim.id, number=claim.number, reason=in_words(refusal))


def _post(context: Context, batch: ClaimBatch, line: BatchLine) -> Skip | None:
    claim, is_first = claim_for(context, line.claim_id), not len(context.tx)
    if claim.locked_by != batch.id:
        # Another worker has posted it, and the batch was read before that commit showed.
        raise LostRaceError
    ledger = open_ledger(context, line.bill_id)
    must_be_resolvable(ledger)
    if claim.bill_id != line.bill_id:
        raise ConflictError("The claim was taken off its bill while the batch was posted.")
    if ledger.terms.digest != line.terms and not (ledger.bill.entries or ledger.bill.decided):
        # The bill still follows the tariff's file, which has changed since the check.
        approved = with_indexes(context, by_digest(context, line.terms))
        ledger = BillLedger(context, ledger.bill, approved)
    if claim.status == "resolved":
        # The books count a settled denial as they do one that finance reopens and decides anew.
        reopened = claim.but(status="escalated", appealed_on=ledger.today, reopened=True)
        claim = save_claim(context, claim, reopened, ledger)
    planned = None
    if line.to_come is not None and order_matters(ledger.allocation(ledger.today)):
        planned = Planned(line.inputs.place, line.to_come)
    items = item_grants(context, batch.asked, claim, line)
    post_ruling(context, claim, ledger, _ruling(batch, line, items, ledger), line.inputs, planned)
    if planned:
        # It finds nothing to correct, unless another step on the bill came between the lines.
        under_way = ledger.bill.true_up
        ledger.note(true_up=TrueUp(open_claims_too=bool(under_way and under_way.open_claims_too)))
    if is_first and not context.tx.has_room(1):
        raise ConflictError("It is too large to be posted in a batch. Resolve it on its own.")
    return None


def _ruling(
    batch: ClaimBatch, line: BatchLine, items: tuple[ItemGrant, ...], ledger: BillLedger
) -> Ruling:
    """Build the ruling from the line's own inputs, whatever has happened to the bill since."""
    inputs, asked, decision = line.inputs, batch.asked, line.inputs.claim.decision
    assert decision, "a line is a decision"
    context, bill = ledger.context, ledger.bill
    terms = ledger.terms if ledger.terms.digest == line.terms else by_digest(context, line.terms)
    edition = bill.editions[-1].but(facts=inputs.bill)
    then = PinnedBill(context, bill.but(editions=(edition,)), terms).allocation(line.resolved_on)
    allocation = replace(then, fills=inputs.fills, totals=inputs.totals)
    proposal = Proposal(
        granted=line.granted,
        items=items,
        reason=line.reason or asked.reason,
        cause=asked.cause,
        resolved_on=line.resolved_on,
        proposer_id=batch.proposer_id,
        proposed_by=batch.proposed_by,
        proposed_on=ledger.tariff.today(batch.requested_at),
        batch_id=batch.id,
        final=asked.final or line.stays_final,
        agreed_in=line.agreed_in,
        goodwill=asked.goodwill,
        override_time_bar=asked.override_time_bar,
        waive_interest=decision.waive_interest,
        waive_penalty_until=decision.waive_penalty_until,
    )
    return Ruling(
        proposal=proposal,
        approved_by=batch.approved_by,
        approved_on=ledger.today,
        settlement=settle(allocation, inputs.claim, decision, inputs.place),
        terms=line.terms,
        earlier=decision.earlier,
        effect=line.effect,
    )
