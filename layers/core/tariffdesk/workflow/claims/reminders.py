"""What a claim needs as days pass: each reminder once, and its exposure weekly."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta

from tariffdesk.rules.dated import DAY
from tariffdesk.rules.terms import Tariff
from tariffdesk.schemas.claim_views import DeadlineView
from tariffdesk.schemas.claims import UNRESOLVED
from tariffdesk.store.claims.claims import REPRICED_AFTER, Claim
from tariffdesk.workflow.checks.renewal import renewed
from tariffdesk.workflow.claims.deadlines import deadlines_of, standing_of
from tariffdesk.workflow.context import Context, midnight_after
from tariffdesk.workflow.history import Cause
from tariffdesk.workflow.ledger.bill_ledger import BillLedger, claim_ledger, tariff_of
from tariffdesk.workflow.ledger.claim_saving import is_outdated, put_claim
from tariffdesk.workflow.lookup import claim_for

NOTICE = timedelta(days=3)
# The deadlines of which the carrier is reminded too. None of them is a demand for payment.
_CARRIERS_OWN = ("documents", "escrow", "payment_or_escrow", "appeal")


def needs_review(context: Context, claim: Claim) -> bool:
    """Whether a reminder is due, or its stored exposure is a week old and no longer right.

    A stored verdict that is no longer right also needs one.
    """
    ledger = claim_ledger(context, claim)
    if _reminders(context, claim, ledger) or renewed(context, [claim]) != [claim]:
        return True
    if ledger is None or (claim.exposure and ledger.today - claim.exposure.as_of < REPRICED_AFTER):
        return False
    return is_outdated(claim, ledger)


def review_claim(context: Context, claim_id: str) -> None:
    old = claim_for(context, claim_id)
    woken = old.wake_at is not None and old.wake_at <= context.now
    if old.status == "resolved" and woken:
        _remind_of_appeal(context, old)
    if old.status not in UNRESOLVED or not (woken or needs_review(context, old)):
        return
    ledger = claim_ledger(context, old)
    reminders = _reminders(context, old, ledger)
    for cause in reminders.values():
        cause.record(context, old)
    (new,) = renewed(context, [old])
    put_claim(context, old, new.but(reminded=(*old.reminded, *reminders), wake_at=None), ledger)


def first_look(context: Context, tariff: Tariff, claim: Claim) -> datetime | None:
    """Return when the sweep should look for a resolved claim's deadline to appeal, if ever."""
    ruling = claim.ruling if claim.status == "resolved" else None
    may_appeal = ruling and ruling.settlement.denied and not ruling.proposal.final
    return context.now if may_appeal and tariff.deadlines else None


def _remind_of_appeal(context: Context, claim: Claim) -> None:
    """The daily review reads no resolved claim, so the claim notes when to be woken."""
    ledger = claim_ledger(context, claim)
    tariff, wake_at = tariff_of(context, claim, ledger), None
    appeals = (each for each in deadlines_of(context, claim, ledger) if each.name == "appeal")
    if deadline := next(appeals, None):
        name, cause = _about("claim.reminder", deadline)
        if context.today(tariff) < deadline.on - NOTICE:
            wake_at = midnight_after(tariff, deadline.on - NOTICE - DAY)
        elif name not in claim.reminded:
            cause.record(context, claim)
            claim = claim.but(reminded=(*claim.reminded, name))
    context.tx.put(claim.but(wake_at=wake_at))


def _about(step: str, deadline: DeadlineView) -> tuple[str, Cause]:
    """Return the name under which a claim keeps a reminder, and its entry for the history."""
    details = {"deadline": deadline.name, "on": deadline.on, "clause": deadline.clause}
    text = f"{deadline.description}: {deadline.on}."
    cause = Cause(step, text, details, internal=deadline.name not in _CARRIERS_OWN)
    return f"{step} {deadline.name} {deadline.on}", cause


def _reminders(context: Context, claim: Claim, ledger: BillLedger | None) -> dict[str, Cause]:
    """Find the reminders that are due and not yet raised, by the names that the claim keeps."""
    today = context.today(tariff_of(context, claim, ledger))
    standing, found = standing_of(context, claim, ledger), dict[str, Cause]()
    for flag in standing.flags:
        # A time bar shows from the filing on, and a bare flag has its deadline's own reminder.
        noted = flag.consequence == "time_barred" or (
            flag.consequence == "flag" and flag.step in ("resolution", "escalation")
        )
        if not noted:
            about = {"deadline": flag.step, "on": flag.last_day, "clause": flag.clause}
            cause = Cause("claim.reminder", flag.text, about, internal=True)
            found.setdefault(f"flag {flag.step} {flag.last_day}", cause)
    for step, deadline in _due(claim, deadlines_of(context, claim, ledger, standing), today):
        found.setdefault(*_about(step, deadline))
    return {name: cause for name, cause in found.items() if name not in claim.reminded}


def _due(
    claim: Claim, deadlines: list[DeadlineView], today: date
) -> Iterator[tuple[str, DeadlineView]]:
    awaited = ["answer", "interest_starts", "escrow", "payment_or_escrow"]
    awaited += [] if claim.documented_on else ["documents"]
    for deadline in deadlines:
        if deadline.name == "answer" and today > deadline.on:
            yield "claim.overdue", deadline
        elif deadline.name == "escalate" and today >= deadline.on:
            yield "claim.escalation_due", deadline
        elif deadline.name in awaited and today >= deadline.on - NOTICE:
            yield "claim.reminder", deadline
