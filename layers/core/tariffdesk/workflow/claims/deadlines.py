"""The clocks that run on a claim: the tariff's, and the operator's own."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta

from tariffdesk.rules import facts as rules
from tariffdesk.rules.dated import NoRuleError
from tariffdesk.rules.deadlines import (
    PAYING,
    Deadline,
    claim_window_closes,
    documents_due,
    missed_window,
)
from tariffdesk.rules.errors import InvalidError
from tariffdesk.rules.funds import funds_on
from tariffdesk.rules.settlement.interest_dates import first_interest_day
from tariffdesk.rules.standing import Standing, standing
from tariffdesk.rules.terms import Step
from tariffdesk.schemas.claim_views import DeadlineView
from tariffdesk.schemas.claims import UNRESOLVED
from tariffdesk.store.claims.claims import Claim
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.ledger.bill_ledger import BillLedger, tariff_of

_ANSWER = "Finance answers by this day"


def _bill_facts(claim: Claim, ledger: BillLedger | None) -> rules.Bill | None:
    """Until the bill is on file, the date that the notice gives for it must do."""
    if ledger:
        return ledger.bill.facts
    notice = claim.notice
    return rules.Bill(notice.bill_date, notice.amount) if notice.bill_date else None


def standing_of(context: Context, claim: Claim, ledger: BillLedger | None) -> Standing:
    """Hold the claim against its tariff's deadlines. No deadline runs on a withdrawn claim."""
    tariff, bill, facts = tariff_of(context, claim, ledger), _bill_facts(claim, ledger), claim.facts
    today = ledger.today if ledger else context.today(tariff)
    allocation = ledger.allocation(today) if ledger else None
    if bill and claim.status != "withdrawn":
        if claim.ruling and claim.status in UNRESOLVED and not claim.reopened:
            facts = replace(facts, appealed_on=claim.appealed_on)
        # A deadline may count from a printed due date, which only the bill itself can give.
        with suppress(InvalidError):
            return standing(tariff, bill, facts, today, allocation)
    return Standing(claim.id, funds_on(allocation, facts, today), (), None, (), None)


def is_time_barred(context: Context, claim: Claim, ledger: BillLedger | None) -> bool:
    tariff, bill = tariff_of(context, claim, ledger), _bill_facts(claim, ledger)
    # Only among `deadlines` can a window depend on what was paid.
    allocation = ledger.allocation(ledger.today) if ledger and tariff.deadlines else None
    with suppress(InvalidError):
        today = context.today(tariff)
        return bool(bill and missed_window(tariff, bill, claim.facts, today, allocation))
    return False


def _running(found: Standing | None, step: Step) -> list[Deadline]:
    """Return the deadlines of a step that is still to be taken, whether or not they passed."""
    if found is None:
        return []
    missed = [Deadline(f.last_day, f.clause) for f in found.flags if f.step == step]
    ahead = [Deadline(d.on, d.clause) for d in found.deadlines if d.step == step and d.pending]
    return missed + ahead


def answer_by(context: Context, claim: Claim, found: Standing | None = None) -> date:
    """Return the tariff's day where it sets one, and otherwise the company's own."""
    if by_tariff := _running(found, "resolution"):
        return by_tariff[0].on
    return (claim.appealed_on or claim.filed_on) + timedelta(context.settings.answer_days)


def is_overdue(context: Context, claim: Claim, today: date, found: Standing | None = None) -> bool:
    return claim.status in UNRESOLVED and today > answer_by(context, claim, found)


def deadlines_of(
    context: Context, claim: Claim, ledger: BillLedger | None, found: Standing | None = None
) -> list[DeadlineView]:
    found = found or standing_of(context, claim, ledger)
    views = [
        DeadlineView(name=name, on=deadline.on, description=text, clause=deadline.clause)
        for name, text, deadline in _from_tariff(context, claim, ledger, found)
        if deadline
    ]
    if claim.status in UNRESOLVED:
        start, own = claim.appealed_on or claim.filed_on, []
        if not _running(found, "resolution"):
            own += [("answer", _ANSWER, answer_by(context, claim))]
        if not _running(found, "escalation"):
            own += [
                ("escalate", f"Flagged for a manager if open {days} days", start + timedelta(days))
                for days in context.settings.escalate_days
            ]
        views += [DeadlineView(name=n, on=on, description=text, clause=None) for n, text, on in own]
    return sorted(views, key=lambda deadline: deadline.on)


def _from_tariff(
    context: Context, claim: Claim, ledger: BillLedger | None, found: Standing
) -> Iterator[tuple[str, str, Deadline | None]]:
    tariff, bill = tariff_of(context, claim, ledger), _bill_facts(claim, ledger)
    if bill is None:
        return
    facts, allocation = claim.facts, ledger.allocation(ledger.today) if ledger else None
    with suppress(InvalidError):
        closes = claim_window_closes(tariff, bill, facts, allocation)
        yield "dispute_window", "Last day to dispute the bill", closes
        yield (
            "documents",
            "Last day to send documents",
            documents_due(tariff, bill, facts, allocation),
        )
    yield from (("answer", _ANSWER, each) for each in _running(found, "resolution"))
    yield from (
        ("escalate", "Escalated if still open", each) for each in _running(found, "escalation")
    )
    for each in found.deadlines:
        if each.pending and each.step in (*PAYING, "appeal"):
            yield each.step, each.description, Deadline(each.on, each.clause)
    if found.pay_by and found.funds != "paid":
        clause = tariff.denied_due.on(bill.bill_date).by.clause
        yield "pay_by", "The denied amount falls due", Deadline(found.pay_by, clause)
    if allocation and claim.is_undecided:
        with suppress(NoRuleError):
            if first := first_interest_day(allocation, facts):
                start = f"{first.runs_after:%B} {first.runs_after.day}, {first.runs_after.year}"
                text = f"First day on which a grant earns interest (counted from {start})"
                yield "interest_starts", text, Deadline(first.on, first.clause)
