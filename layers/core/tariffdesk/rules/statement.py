"""A whole bill, as of one day."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from tariffdesk.rules.deadlines import due_date
from tariffdesk.rules.facts import Case, Claim
from tariffdesk.rules.lines import Line, Note, Working
from tariffdesk.rules.money import ZERO
from tariffdesk.rules.readings import ReadingUsed, readings_used
from tariffdesk.rules.settlement.adjustments import days_waived_through, forgiven, waivers_of
from tariffdesk.rules.settlement.allocation import Allocation, fills
from tariffdesk.rules.settlement.assumptions import note_rule
from tariffdesk.rules.settlement.calculation import (
    begin,
    note_takes_no_dollars,
    totals_of,
    work_bill,
    work_window,
)
from tariffdesk.rules.settlement.exposure import Exposure, combined, exposures
from tariffdesk.rules.standing import Standing, standing
from tariffdesk.rules.terms import Tariff


@dataclass(frozen=True, slots=True)
class Statement:
    """balance = billed - granted + late_penalty + fees - interest_credit - payments + refunds
    - waived - written_off
    """

    tariff: str
    tariff_name: str
    as_of: date
    due_date: date | None
    due_date_clause: str | None
    time_barred: bool
    billed: Decimal
    granted: Decimal
    late_penalty: Decimal
    fees: Decimal
    interest_credit: Decimal
    payments: Decimal
    refunds: Decimal
    balance: Decimal
    # Of the claims still open, which bear nothing yet.
    exposure: Exposure | None
    lines: tuple[Line, ...]
    notes: tuple[Note, ...]
    readings: tuple[ReadingUsed, ...]
    waived: Decimal = ZERO
    written_off: Decimal = ZERO
    # Each claim's deadlines and flags, under a tariff that sets more than a window.
    claims: tuple[Standing, ...] = ()


class Amounts(NamedTuple):
    """A statement's totals, under the same names."""

    tariff: str
    as_of: date
    due_date: date | None
    time_barred: bool
    billed: Decimal
    granted: Decimal
    late_penalty: Decimal
    fees: Decimal
    interest_credit: Decimal
    payments: Decimal
    refunds: Decimal
    waived: Decimal
    written_off: Decimal
    balance: Decimal


def allocation_of(tariff: Tariff, case: Case, as_of: date) -> tuple[Allocation, list[Claim]]:
    """Return the bill's allocation, and the claims that exist on that day, in the order filed."""
    due = due_date(tariff, case.bill)
    claims = [claim for claim in case.claims if claim.filed_on <= as_of]
    claims.sort(key=lambda claim: claim.filed_on)
    paid, totals = fills(case.payments, as_of), totals_of(claims, due, as_of)
    if case.waivers:
        totals = totals._replace(waived_through=days_waived_through(case.waivers, as_of))
    penalties_end = case.write_off.written_off_on if case.write_off else None
    return Allocation(tariff, case.bill, due, paid, totals, as_of, penalties_end), claims


def amounts(tariff: Tariff, case: Case, as_of: date) -> Amounts:
    """Return the statement's totals alone, which is faster than wording its lines."""
    allocation, claims = allocation_of(tariff, case, as_of)
    needs_lines = bool(allocation.totals.waived_through)
    return _work_out(begin(allocation, worded=needs_lines), allocation, case, claims)


def statement(tariff: Tariff, case: Case, as_of: date) -> Statement:
    allocation, claims = allocation_of(tariff, case, as_of)
    work = begin(allocation)
    found = _work_out(work, allocation, case, claims)
    undecided = [claim for claim in claims if not claim.decided_by(as_of)]
    still_open = [claim for claim in undecided if claim.takes_dollars]
    for claim in undecided:
        if claim.takes_dollars:
            text = f"{claim.amount} is still in dispute, and bears nothing until it is resolved."
            work.note("open", claim.id, text, None)
        else:
            note_takes_no_dollars(work, claim)
    _explain_balance(work, case, found)
    standings = (
        _standings(work, allocation, claims) if tariff.deadlines or tariff.denied_due else ()
    )
    return Statement(
        tariff.id,
        tariff.name,
        as_of,
        allocation.due_date,
        tariff.due.on(case.bill.bill_date).clause if allocation.due_date else None,
        found.time_barred,
        found.billed,
        found.granted,
        found.late_penalty,
        found.fees,
        found.interest_credit,
        found.payments,
        found.refunds,
        found.balance,
        combined(as_of, exposures(allocation, still_open)) if still_open else None,
        tuple(work.lines),
        tuple(work.notes),
        readings_used(tariff.readings, work.topics),
        found.waived,
        found.written_off,
        standings,
    )


def _standings(work: Working, allocation: Allocation, claims: list[Claim]) -> tuple[Standing, ...]:
    tariff, bill = allocation.tariff, allocation.bill
    found = tuple([standing(tariff, bill, claim, allocation.as_of, allocation) for claim in claims])
    for each in found:
        for flag in each.flags:
            # A time bar has its note already.
            if flag.consequence != "time_barred":
                work.note("flagged", each.claim, flag.text, flag.clause)
    if found:
        work.topics.add("deadlines")
        for limit in tariff.limits_on(bill.bill_date):
            note_rule(work, allocation, limit.by, "a deadline")
    return found


def _work_out(work: Working, allocation: Allocation, case: Case, claims: list[Claim]) -> Amounts:
    as_of, barred = allocation.as_of, False
    for claim in claims:
        barred |= work_window(work, allocation, claim)
    work_bill(work, allocation, case.payments, claims)
    paid = refunds = ZERO
    for payment in case.payments:
        if payment.counts_by(as_of):
            paid += payment.amount
    for refund in case.refunds:
        if refund.refunded_on <= as_of:
            refunds += refund.amount
    billed, granted = case.bill.amount, allocation.totals.granted
    penalty, fees = work.total("late_penalty"), work.total("fee")
    interest, charges = work.total("interest_credit"), penalty + fees
    owed = billed - granted + charges - interest - paid + refunds
    waivers = waivers_of(case, as_of)
    waived, written_off = forgiven(charges, owed, waivers, case.write_off, as_of, work.lines)
    about = (allocation.tariff.id, as_of, allocation.due_date, barred)
    parts = (billed, granted, penalty, fees, interest, paid, refunds, waived, written_off)
    return Amounts(*about, *parts, owed - waived - written_off)


def _explain_balance(work: Working, case: Case, found: Amounts) -> None:
    as_of = found.as_of
    if found.billed < ZERO:
        text = f"The bill is a credit of {-found.billed}, which bears no penalty or interest."
        work.note("credit_bill", None, text, None)
    apart = [each.amount for each in case.payments if each.for_charges and each.counts_by(as_of)]
    if taken := sum(-amount for amount in apart if amount < 0):
        text = f"A remittance took {taken} of credit from the bill, which lessens its payments."
        work.note("credit_taken", None, text, None)
    if aside := sum(amount for amount in apart if amount > 0):
        text = f"{aside} was paid for penalties and fees, so it pays none of the bill itself."
        work.note("paid_for_charges", None, text, None)
    if through := days_waived_through(case.waivers, as_of):
        work.topics.add("waiver_through")
        text = f"All penalties and fees through {through[-1]} are waived."
        work.note("waived_through", None, text, None)
    if given := [each.amount for each in waivers_of(case, as_of) if not each.through]:
        work.topics.add("waiver")
        if sum(given) > found.waived:
            text = f"Waivers come to {sum(given)}, but penalties and fees to only {found.waived}."
            work.note("waiver_limited", None, text, None)
    if (write_off := case.write_off) and write_off.written_off_on <= as_of:
        work.topics.add("write_off")
        text = f"Up to {write_off.amount} was written off on {write_off.written_off_on}."
        work.note("written_off", None, f"{text} No penalty runs after that day.", None)
