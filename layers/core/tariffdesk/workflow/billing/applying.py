"""Carries a remittance to its bills: in the request's transaction if it fits, and else as a job."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import partial

from tariffdesk.rules.errors import InvalidError, RefusalError, refuse_if_any
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.remittances import SkippedBill
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.billing.editions import Payment, PaymentEdition, revised
from tariffdesk.store.billing.remittances import AdviceLine, Plan, Remittance
from tariffdesk.store.errors import BusyError, LostRaceError
from tariffdesk.store.records import new_id
from tariffdesk.workflow import jobs
from tariffdesk.workflow.billing.advice import plan_oldest_first
from tariffdesk.workflow.billing.payments import date_faults, recorded, store_payment
from tariffdesk.workflow.billing.remittance_parts import remittance_pointed_to
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.errors import DuplicateError
from tariffdesk.workflow.history import Cause, changes_to
from tariffdesk.workflow.ledger.balances import balance_on
from tariffdesk.workflow.ledger.bill_ledger import BillLedger
from tariffdesk.workflow.ledger.changes import is_at_open_claims
from tariffdesk.workflow.lookup import bill_pointed_to

LINES_A_PLAN = 400
READ_AHEAD = 48
MOST_SKIPPED = 100
# How often it waits for its bills' true-ups, before it leaves them to the sweep.
MOST_WAITS = 20


def carry_out(context: Context, remittance_id: str, lines: Sequence[AdviceLine]) -> Remittance:
    """Does the lines that fit, and leaves the rest to the job. A refusal here refuses the step."""
    if lines and lines[0].do == "oldest_first":
        return jobs.queue(context, _with_plans(context, remittance_id, lines))
    spare = 2 * jobs.SPARE_ACTIONS + len(lines) // LINES_A_PLAN
    done = _do_some(context, remittance_id, lines, spare, skipping=False)
    return queue_lines(context, remittance_id, lines[done:])


def queue_lines(context: Context, remittance_id: str, lines: Sequence[AdviceLine]) -> Remittance:
    remittance = remittance_pointed_to(context, remittance_id)
    if not lines:
        # An import can add to one whose job has lines left.
        return remittance if remittance.under_way else context.tx.put(_finished(remittance))
    return jobs.start(context, _with_plans(context, remittance_id, lines))


def _with_plans(context: Context, remittance_id: str, lines: Sequence[AdviceLine]) -> Remittance:
    remittance = remittance_pointed_to(context, remittance_id)
    plans = remittance.plans
    for start in range(0, len(lines), LINES_A_PLAN):
        page = tuple(lines[start : start + LINES_A_PLAN])
        context.tx.put(Plan(remittance_id=remittance_id, number=plans, lines=page))
        plans += 1
    asked = {"status": "applying", "requester": jobs.requester(context), "tries": 0}
    return remittance.but(plans=plans, **asked)


def run_remittance(remittance_id: str, has_time: jobs.HasTime) -> None:
    jobs.resume(Remittance, _advance, remittance_id, has_time)


def _advance(context: Context, remittance: Remittance) -> Remittance:
    tx = context.tx
    if remittance.next_plan == remittance.plans:
        return _after_true_ups(context, remittance)
    plan = tx.get(Plan, Plan.at(remittance.id, remittance.next_plan))
    if plan is None:
        raise LostRaceError
    lines = plan.lines[remittance.lines_done :]
    if lines[0].do == "oldest_first":
        tx.delete(plan)
        return _planned(context, remittance, lines[0]).but(next_plan=remittance.next_plan + 1)
    done = _do_some(context, remittance.id, lines, jobs.SPARE_ACTIONS, skipping=True)
    remittance = remittance_pointed_to(context, remittance.id)
    if done < len(lines):
        return remittance.but(lines_done=remittance.lines_done + done)
    tx.delete(plan)
    return remittance.but(next_plan=remittance.next_plan + 1, lines_done=0)


def _planned(context: Context, remittance: Remittance, line: AdviceLine) -> Remittance:
    """A refusal can no longer reach the request, so the cash stays unapplied with the reason."""
    try:
        lines = plan_oldest_first(context, remittance, line.account_number)
    except (InvalidError, DuplicateError) as error:
        return remittance.but(skipped=(SkippedBill(bill_id=None, reason=str(error)),))
    return _with_plans(context, remittance.id, lines)


def _after_true_ups(context: Context, remittance: Remittance) -> Remittance:
    """It is under way until its last posting, and a bill's claims and credits follow its part."""
    context.tx.prefetch(*map(Bill.at, remittance.truing_up))
    left = [each for each in remittance.truing_up if _has_postings_left(context, each)]
    if not left or remittance.tries >= MOST_WAITS:
        return _finished(remittance)
    for name in ("credits", "true_up"):
        context.afterwards(partial(jobs.follow_up, name=name, bill_id=left[0]))
    tries = remittance.tries + 1 if len(left) == len(remittance.truing_up) else 0
    return remittance.but(truing_up=tuple(left), tries=tries)


def _has_postings_left(context: Context, bill_id: str) -> bool:
    bill = bill_pointed_to(context, bill_id)
    for_claims = bill.decided and bill.true_up and not is_at_open_claims(bill.true_up)
    return bool(for_claims or bill.credits_unchecked)


def _finished(remittance: Remittance) -> Remittance:
    if remittance.voided:
        return remittance.but(status="voided", truing_up=(), amount=remittance.applied)
    return remittance.but(status="returned" if remittance.returned_on else "recorded", truing_up=())


def _do_some(
    context: Context, remittance_id: str, lines: Sequence[AdviceLine], spare: int, *, skipping: bool
) -> int:
    """Gives how many of the lines are done with."""
    tx = context.tx

    def needed(start: int) -> Iterator[int]:
        """Once the cash is gone, the lines that would pay what is owed are passed over."""
        for at in range(start, len(lines)):
            by_balance = lines[at].do in ("principal", "charges")
            if not by_balance or remittance_pointed_to(context, remittance_id).unapplied:
                yield at

    def attempt(at: int) -> int:
        line = lines[at]
        if at % READ_AHEAD == 0:
            tx.prefetch(*(Bill.at(each.bill_id) for each in lines[at : at + READ_AHEAD]))
        undo = tx.savepoint()
        try:
            do_line(context, remittance_id, line)
        except RefusalError as error:
            if isinstance(error, BusyError) or not (skipping or line.do == "principal"):
                raise
            undo()
            _skip(context, remittance_id, line, error)
        if _has_postings_left(context, line.bill_id):
            now = remittance_pointed_to(context, remittance_id)
            tx.put(now.but(truing_up=tuple(dict.fromkeys([*now.truing_up, line.bill_id]))))
        return at + 1

    done = jobs.fill(context, needed(0), attempt, spare)
    return next(needed(done[-1] if done else 0), len(lines))


def _skip(context: Context, remittance_id: str, line: AdviceLine, error: RefusalError) -> None:
    context.tx.check(Bill.at(line.bill_id))
    remittance = remittance_pointed_to(context, remittance_id)
    skipped = (*remittance.skipped, SkippedBill(bill_id=line.bill_id, reason=str(error)))
    context.tx.put(remittance.but(skipped=skipped[:MOST_SKIPPED]))


def do_line(context: Context, remittance_id: str, line: AdviceLine) -> None:
    remittance = remittance_pointed_to(context, remittance_id)
    ledger = BillLedger(context, bill_pointed_to(context, line.bill_id))
    if line.do == "revise":
        old = next(each for each in ledger.bill.payments if each.id == line.payment_id)
        _revise(ledger, remittance, old)
    elif amount := line.amount if line.do == "pay" else _owed(ledger, remittance, line):
        edition = PaymentEdition(
            known_on=ledger.today,
            received_on=remittance.received_on,
            funds_available_on=remittance.funds_available_on,
            amount=amount,
            for_charges=line.for_charges or line.do == "charges",
        )
        about = {"reference": remittance.reference, "remittance_id": remittance.id}
        payment = Payment(id=new_id("pay"), editions=(edition,), note=line.note, **about)
        refuse_if_any(date_faults(ledger, edition))
        store_payment(ledger, payment, recorded(payment, line.note))


def _owed(ledger: BillLedger, remittance: Remittance, line: AdviceLine) -> Decimal:
    """Worked out in the transaction that pays it, so two checks never pay the same dollars."""
    if ledger.bill.void or ledger.bill.write_off():
        return ZERO
    balance = balance_on(ledger)
    owed = balance.undisputed if line.do == "principal" else balance.charges + balance.refund_owed
    return min(owed, remittance.unapplied, line.amount or owed)


def part_as_revised(remittance: Remittance, old: PaymentEdition) -> PaymentEdition:
    return old.but(
        received_on=remittance.received_on,
        funds_available_on=remittance.funds_available_on,
        returned_on=old.returned_on or remittance.returned_on,
        amount=ZERO if remittance.voided else old.amount,
    )


def _revise(ledger: BillLedger, remittance: Remittance, old: Payment) -> None:
    now, reason = part_as_revised(remittance, old.now), remittance.reason
    changes = changes_to(old, {"reference": remittance.reference}) + changes_to(old.now, dict(now))
    if not (changes and old.now.amount and old.remittance_id):
        return
    editions = revised(old.editions, now.but(known_on=ledger.today))
    payment = old.but(reference=remittance.reference, editions=editions)
    details: dict[str, object] = {"payment_id": old.id, "remittance_id": remittance.id}
    if now.returned_on == old.now.returned_on:
        store_payment(ledger, payment, Cause("payment.corrected", reason, details, changes))
    else:
        details |= {"amount": now.amount, "returned_on": now.returned_on}
        cause = Cause("payment.returned", reason, details)
        store_payment(ledger, payment.but(return_reason=reason), cause)
