"""Carries a remittance to its bills: in the request's transaction if it fits, and else as a job."""

from collections.abc import Iterator, Sequence
from functools import partial

from tariffdesk.rules.errors import InvalidError, RefusalError
from tariffdesk.schemas.remittances import SkippedBill
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.billing.remittances import AdviceLine, Plan, Remittance
from tariffdesk.store.errors import LostRaceError
from tariffdesk.workflow import jobs
from tariffdesk.workflow.billing.advice import plan_advice
from tariffdesk.workflow.billing.advice_lines import do_line
from tariffdesk.workflow.billing.oldest_first import plan_oldest_first
from tariffdesk.workflow.billing.remittance_parts import remittance_pointed_to
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.ledger.changes import is_at_open_claims
from tariffdesk.workflow.lookup import bill_pointed_to

LINES_A_PLAN = 400
READ_AHEAD = 48
MOST_SKIPPED = 100
# How often a remittance waits for its bills' true-ups, before it leaves them to the sweep.
MOST_WAITS = 20
_UNPLANNED = ("oldest_first", "advised")


def carry_out(context: Context, remittance_id: str, lines: Sequence[AdviceLine]) -> Remittance:
    """Do a remittance's lines that fit, and leave the rest to its job. A refusal ends the step."""
    if lines and lines[0].do in _UNPLANNED:
        return jobs.queue(context, _with_plans(context, remittance_id, lines))
    spare = 2 * jobs.SPARE_ACTIONS + len(lines) // LINES_A_PLAN
    done = _do_some(context, remittance_id, lines, spare, skipping=False)
    return queue_lines(context, remittance_id, lines[done:])


def queue_lines(context: Context, remittance_id: str, lines: Sequence[AdviceLine]) -> Remittance:
    remittance = remittance_pointed_to(context, remittance_id)
    if not lines:
        # An import can add to a remittance whose job has lines left.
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
    # The return, void or correction that the job carries to the bills was allowed when it began.
    tx, context.carries_on = context.tx, True
    if remittance.next_plan == remittance.plans:
        return _after_true_ups(context, remittance)
    plan = _plan(context, remittance, remittance.next_plan)
    lines = plan.lines[remittance.lines_done :]
    if lines[0].do in _UNPLANNED:
        return _planned(context, remittance).but(next_plan=remittance.plans)
    done = _do_some(context, remittance.id, lines, jobs.SPARE_ACTIONS, skipping=True)
    remittance = remittance_pointed_to(context, remittance.id)
    if done < len(lines):
        return remittance.but(lines_done=remittance.lines_done + done)
    tx.delete(plan)
    return remittance.but(next_plan=remittance.next_plan + 1, lines_done=0)


def _plan(context: Context, remittance: Remittance, number: int) -> Plan:
    plan = context.tx.get(Plan, Plan.at(remittance.id, number))
    if plan is None:
        raise LostRaceError
    return plan


def _planned(context: Context, remittance: Remittance) -> Remittance:
    """Replace the lines that the request had no time to work out.

    A refusal can no longer reach the request, so the cash stays unapplied with the reason.
    """
    given = list[AdviceLine]()
    for number in range(remittance.next_plan, remittance.plans):
        context.tx.delete(plan := _plan(context, remittance, number))
        given += plan.lines
    try:
        if given[0].do == "advised":
            lines = plan_advice(context, remittance, given)
        else:
            lines = plan_oldest_first(context, remittance, given[0].account_number)
    except InvalidError as error:
        return remittance.but(skipped=(SkippedBill(bill_id=None, reason=str(error)),))
    return _with_plans(context, remittance.id, lines)


def _after_true_ups(context: Context, remittance: Remittance) -> Remittance:
    """Keep the remittance under way until its bills' claims and credits are posted too."""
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
    """Do the lines that fit the transaction, and return how many are done with."""
    tx = context.tx

    def needed(start: int) -> Iterator[int]:
        """Once the cash is gone, the lines that would pay what is owed are passed over."""
        for at in range(start, len(lines)):
            by_balance = lines[at].do in ("principal", "charges", "repay")
            if not by_balance or remittance_pointed_to(context, remittance_id).unapplied:
                yield at

    def do(at: int) -> int:
        line = lines[at]
        if at % READ_AHEAD == 0:
            tx.prefetch(*(Bill.at(each.bill_id) for each in lines[at : at + READ_AHEAD]))
        do_line(context, remittance_id, line)
        if line.bill_id and _has_postings_left(context, line.bill_id):
            now = remittance_pointed_to(context, remittance_id)
            tx.put(now.but(truing_up=tuple(dict.fromkeys([*now.truing_up, line.bill_id]))))
        return at + 1

    def skip(at: int, refusal: RefusalError) -> int:
        if not (skipping or lines[at].do == "principal"):
            raise refusal
        now = remittance_pointed_to(context, remittance_id)
        skipped = SkippedBill(bill_id=lines[at].bill_id or None, reason=str(refusal))
        tx.put(now.but(skipped=(*now.skipped, skipped)[:MOST_SKIPPED]))
        return at + 1

    done = jobs.walk(context, needed(0), do, skip, spare)
    return next(needed(done[-1] if done else 0), len(lines))
