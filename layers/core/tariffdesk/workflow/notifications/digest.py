"""Finance's daily digest: what is open, what is overdue, and which dates are near."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from itertools import islice

from tariffdesk.schemas.claims import ClaimQuery
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.lists import claims_matching, matches
from tariffdesk.store.notifications.deliveries import Letter, MailDelivery
from tariffdesk.workflow.claims.deadlines import deadlines_of
from tariffdesk.workflow.claims.reminders import NOTICE
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.ledger.bill_ledger import claim_ledger
from tariffdesk.workflow.ledger.exposure import price
from tariffdesk.workflow.notifications.letter_parts import link
from tariffdesk.workflow.notifications.mail import finance_addresses
from tariffdesk.workflow.notifications.owed_text import in_dollars
from tariffdesk.workflow.notifications.schedule import start
from tariffdesk.workflow.reports.overview import get_overview
from tariffdesk.workflow.roles import Actor

MOST_EXAMINED = 1000
MOST_NAMED = 15
_STATUSES = {"escalated": "appealed", "pending_approval": "awaiting approval"}
_FINANCE = Actor("system", "tariffdesk", "analyst")


def send_digest(context: Context) -> None:
    """Send today's digest. Its key is the day, so of any number of sweeps only one records it."""
    if not (to := finance_addresses()) or context.company.is_loading:
        return
    today = context.today_everywhere()
    cause, reader = f"digest {today}", replace(context, actor=_FINANCE)

    def step() -> None:
        if context.tx.get(MailDelivery, MailDelivery.at(cause)) is None:
            letter = reader.atomically(lambda: _letter(reader, today))
            start(context, MailDelivery(cause=cause, to=to, letter=letter, not_before=context.now))

    context.atomically(step)


def _unresolved(query: ClaimQuery, most: int) -> list[Claim]:
    return list(islice((each for each in claims_matching(query) if matches(query, each)), most))


def _letter(context: Context, today: date) -> Letter:
    overview = get_overview(context)
    sums, claims = overview.unresolved, _unresolved(ClaimQuery(status="unresolved"), MOST_EXAMINED)
    context.tx.prefetch(*[Bill.at(claim.bill_id) for claim in claims if claim.bill_id])
    overdue, near = [], []
    for claim in claims:
        deadlines = deadlines_of(context, claim, claim_ledger(context, claim))
        passed = [each for each in deadlines if each.on < today]
        raised = [each for each in deadlines if each.name == "escalate" and each.on <= today]
        for answer in (each for each in passed if each.name == "answer"):
            level = f". {raised[-1].description}" if raised else ""
            overdue.append(_line(claim, f"An answer was due by {answer.on}{level}"))
        moot = ("dispute_window", *(("documents",) if claim.documented_on else ()))
        near += [
            (each.on, _line(claim, f"{each.description}: {each.on}"))
            for each in deadlines
            if today <= each.on <= today + NOTICE and each.name not in moot
        ]
    costly = [
        _line(claim, f"{in_dollars(daily_cost)} a day")
        for claim in _unresolved(ClaimQuery(sort="cost"), 5)
        if (daily_cost := price(claim, claim_ledger(context, claim))[1])
    ]
    totals = [
        f"Unresolved claims: {sums.claims}, for {in_dollars(sums.amount)} in dispute",
        *[f"- {_status(name)}: {s.claims}" for name, s in overview.by_status.items()],
        f"Interest so far, if all were granted: {in_dollars(sums.interest_credit)}",
        f"Interest for one more day, if all were granted: {in_dollars(sums.daily_cost)}",
        "These two sums of interest may be a week old.",
    ]
    paragraphs = [
        "\n".join(totals),
        *_section("Overdue", overdue),
        *_section(f"Dates in the next {NOTICE.days} days", [line for _, line in sorted(near)]),
        *_section("Costliest to leave", costly),
    ]
    if capped := sums.claims > MOST_EXAMINED:
        paragraphs.append(f"Dates were checked for the {MOST_EXAMINED} oldest claims only.")
    late = f"{'at least ' if capped and overdue else ''}{len(overdue)} overdue"
    return Letter(
        subject=f"Disputes on {today}: {sums.claims} unresolved, {late}",
        body="\n\n".join([*paragraphs, f"The queue: {link('')}"]) + "\n",
    )


def _status(code: str) -> str:
    return _STATUSES.get(code, code.replace("_", " "))


def _line(claim: Claim, remark: str) -> str:
    name = " ".join(filter(None, (claim.number, claim.carrier, claim.notice.reference)))
    return f"- {name}, {in_dollars(claim.at_stake)}. {remark}.\n  {link(f'/claims/{claim.id}')}"


def _section(title: str, lines: list[str]) -> Iterator[str]:
    if lines:
        rest = [f"- and {len(lines) - MOST_NAMED} more"] if len(lines) > MOST_NAMED else []
        yield "\n".join([f"{title}:", *lines[:MOST_NAMED], *rest])
