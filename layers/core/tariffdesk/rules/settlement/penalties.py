"""What a carrier owes for paying late."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import pairwise

from tariffdesk.rules.accrual import NO_ACCRUAL
from tariffdesk.rules.denials import TimeToPay, time_to_pay
from tariffdesk.rules.facts import Claim, Payment
from tariffdesk.rules.lines import Line, Portion, Working
from tariffdesk.rules.money import ZERO, percent_of
from tariffdesk.rules.settlement.allocation import Allocation, Place, Slice
from tariffdesk.rules.settlement.assumptions import note_rule, note_span
from tariffdesk.rules.terms import LatePenalty

_NO_TERMS = "The tariff file has no late penalty, so none is charged on what was not paid in time."


def charge_undisputed(work: Working, allocation: Allocation) -> None:
    if (due := allocation.due_date) is None:
        return
    late = _late(allocation, due, allocation.slices(ZERO, allocation.undisputed))
    if dated := allocation.tariff.general.late_penalty:
        _charge(work, allocation, dated.on(allocation.bill.bill_date), due, late, None)
    elif late:
        work.note_once("no_penalty_terms", _NO_TERMS, None)


def charge_denied(
    work: Working,
    allocation: Allocation,
    claim: Claim,
    place: Place,
    denied: Decimal,
    waived_until: date | None = None,
) -> None:
    if (due := allocation.due_date) is None:
        return
    dated = allocation.tariff.terms_for(claim.service).late_penalty
    terms = dated.on(allocation.bill.bill_date) if dated else None
    late = _late(allocation, due, allocation.denied_slices(place, denied))
    if not late:
        return
    if terms is None:
        work.note_once("no_penalty_terms", _NO_TERMS, None)
        return
    work.topics.add("late_penalty")
    if to_pay := time_to_pay(allocation, claim):
        work.topics.add("denied_due")
        code = "time_to_pay" if to_pay.until else "no_time_to_pay"
        work.note(code, claim.id, to_pay.why, to_pay.terms.by.clause)
        for rule in (to_pay.terms.by, to_pay.terms.claimed_by, to_pay.terms.documented_by):
            if rule:
                note_rule(work, allocation, rule, "the time to pay")
        if to_pay.until:
            _charge_after_denial(work, allocation, terms, due, late, claim, to_pay, waived_until)
            return
    deferred_to, why = dispute_grace(allocation, terms, due, claim)
    clause = terms.dispute_grace.clause if terms.dispute_grace else terms.denied_clause
    work.note("grace" if deferred_to else "no_grace", claim.id, why, clause)
    if deferred_to and terms.dispute_grace:
        note_span(work, allocation, terms.dispute_grace.span)
    _charge(work, allocation, terms, due, late, claim.id, deferred_to, waived_until)


def _charge_after_denial(
    work: Working,
    allocation: Allocation,
    terms: LatePenalty,
    due: date,
    late: list[Slice],
    claim: Claim,
    to_pay: TimeToPay,
    waived_until: date | None,
) -> None:
    how, until = to_pay.terms.penalty, to_pay.until or due
    if how == "none":
        return
    graced_to = dispute_grace(allocation, terms, due, claim)[0]
    if how == "paused" and claim.filed_on > due:
        # The days before the claim was filed were late like any others.
        ends = min(claim.filed_on, allocation.penalties_end or date.max)
        before = replace(allocation, penalties_end=ends)
        overdue = _late(before, due, late)
        if _charge(work, before, terms, due, overdue, claim.id, None, waived_until):
            terms = replace(terms, one_time_rate=ZERO)
    start = graced_to if how == "from_due_date" else max(until, graced_to or until)
    _charge(
        work, allocation, terms, due, _late(allocation, until, late), claim.id, start, waived_until
    )


def dispute_grace(
    allocation: Allocation, terms: LatePenalty, due: date, claim: Claim
) -> tuple[date | None, str]:
    """A timely dispute, with the rest of the bill paid, defers the penalty."""
    if not terms.dispute_grace:
        return None, "No grace: the tariff gives none on an amount that is withheld and denied."
    if claim.filed_on > due:
        return None, f"No grace: the claim was filed on {claim.filed_on}, after the due date {due}."
    short = (
        allocation.bill.amount - allocation.totals.disputed_by_due_date - allocation.paid_by(due)
    )
    if short > 0:
        return None, f"No grace: {short} that was not disputed was unpaid on the due date {due}."
    span = terms.dispute_grace.span
    end = span.after(due, allocation.tariff.calendar)
    return end, f"Grace: no penalty runs up to {end}, which is {span} after the due date."


def _late(allocation: Allocation, due: date, slices: list[Slice]) -> list[Slice]:
    return [each for each in slices if allocation.penalty_ends(each) > due]


def _charge(
    work: Working,
    allocation: Allocation,
    terms: LatePenalty,
    due: date,
    late: list[Slice],
    claim: str | None,
    deferred_to: date | None = None,
    waived_until: date | None = None,
) -> bool:
    """Charge the penalty on these late dollars, and return whether any of them bore one."""
    start = deferred_to or (due if terms.starts == "due_date" else allocation.bill.bill_date)
    excused_to = terms.grace.span.after(due, allocation.tariff.calendar) if terms.grace else due
    if terms.grace_defers:
        start = max(start, excused_to)
    if late and terms.grace:
        note_span(work, allocation, terms.grace.span)
    if waived_until and waived_until > start:
        start = waived_until
        work.note(
            "penalty_waived", claim, f"The resolution waives the penalty up to {start}.", None
        )
    clause = terms.clause if claim is None else terms.denied_clause
    portion: Portion = "undisputed" if claim is None else "denied"
    charged = False
    for each in late:
        end = allocation.penalty_ends(each)
        if terms.grace and end <= excused_to:
            text = f"No penalty on {each.principal}: late payments are excused up to {excused_to}."
            work.note("excused", claim, text, terms.grace.clause)
        elif end > start:
            charged = work.late = True
            if terms.one_time_rate:
                rate = f"{terms.one_time_rate:f}"
                amount = percent_of(each.principal, terms.one_time_rate * 100)
                about = (
                    each.principal,
                    each.paid_on,
                    start,
                    end,
                    (end - start).days,
                    (),
                    rate,
                    rate,
                )
                work.add(Line("late_penalty", portion, claim, *about, amount, clause))
            if terms.accrual is not NO_ACCRUAL:
                afresh = [day for day in allocation.totals.waived_through if start < day < end]
                for period in pairwise([start, *afresh, end]):
                    work.accrue("late_penalty", portion, claim, each, terms.accrual, period, clause)
    return charged


def charge_late_fees(work: Working, allocation: Allocation, penalty: Decimal) -> None:
    """Charge a late bill its flat or minimum fee. `penalty` is all that its late dollars bore."""
    terms = allocation.tariff.general.late_penalty.get(allocation.bill.bill_date)
    if terms is None or (due := allocation.due_date) is None:
        return
    late = _late(
        allocation, due, allocation.slices(ZERO, allocation.undisputed + allocation.totals.denied)
    )
    if not late:
        return
    principal, end = sum((each.principal for each in late), ZERO), allocation.penalty_ends(late[-1])
    so_far = penalty + terms.flat_fee
    for amount, formula in (
        (terms.flat_fee, f"{terms.flat_fee}"),
        (terms.minimum - so_far, f"{terms.minimum} - {so_far}"),
    ):
        if amount > 0:
            about = (principal, late[-1].paid_on, due, end, (end - due).days, (), formula, None)
            work.add(Line("late_penalty", "bill", None, *about, amount, terms.clause))
    if terms.flat_fee:
        work.note("flat_fee", None, f"A late bill costs {terms.flat_fee}, once.", terms.clause)
    if terms.minimum > so_far:
        text = f"The penalty comes to {so_far}, and is raised to the minimum of {terms.minimum}."
        work.note("minimum_penalty", None, text, terms.clause)


def charge_returns(work: Working, allocation: Allocation, payments: Iterable[Payment]) -> None:
    if not allocation.tariff.returned_payment:
        return
    returns = [(p.returned_on, p.amount) for p in payments if p.returned_on and p.bears_fee]
    for day, amount in sorted(returns):
        if day <= allocation.as_of and (fee := allocation.tariff.returned_payment.get(day)):
            period = (day, day, 0, (), None, None)
            work.add(
                Line("fee", "returned_payment", None, amount, None, *period, fee.amount, fee.clause)
            )
