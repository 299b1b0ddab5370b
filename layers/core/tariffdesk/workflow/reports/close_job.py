"""The job that closes a month.

It posts the month's accruals, reads the month, checks it, and stores its files. Only then does one
transaction lock the month and freeze those files, on condition that no step has changed the month
since the reading began. So every sheet shows the same facts, and a refusal leaves the month open.
"""

import time
from contextlib import suppress
from datetime import date
from functools import partial
from hashlib import sha256
from itertools import islice

from tariffdesk.rules.dated import DAY
from tariffdesk.rules.errors import InvalidError
from tariffdesk.schemas.books import CloseDifference
from tariffdesk.store.admin.upgrade import is_upgraded
from tariffdesk.store.billing.bills import Bill, bills_of
from tariffdesk.store.billing.remittances import Remittance
from tariffdesk.store.billing.unsettled import unsettled_since
from tariffdesk.store.claims.batches import ClaimBatch
from tariffdesk.store.company import change_company
from tariffdesk.store.reading import BATCH
from tariffdesk.store.reports.periods import Frozen, Period
from tariffdesk.workflow import jobs
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.history import record
from tariffdesk.workflow.ledger.bill_ledger import open_ledger
from tariffdesk.workflow.ledger.month_end import advance_through, is_behind, naming
from tariffdesk.workflow.pending import Pending, pending
from tariffdesk.workflow.reports.bill_counts import MonthChangedError
from tariffdesk.workflow.reports.drafting import OvertakenError, TooManyRowsError
from tariffdesk.workflow.reports.journal import account_codes
from tariffdesk.workflow.reports.layout import OutOfTimeError, calendar
from tariffdesk.workflow.reports.month_reading import IndexLagError, Reading, digests
from tariffdesk.workflow.roles import SYSTEM

# How often a close looks again for an index to catch up, or for a job to end, without the sweep.
MOST_TRIES = 12
# How often it starts over because steps changed the month, before it says so.
MOST_READINGS = 10
MOST_REPOSTED = 2000
MOST_LISTED = 100
MOST_NAMED = 3


class _LeftToSweepError(Exception):
    """Ends a run without queuing another. The sweep queues a job that has paused."""


def run_close(month: str, has_time: jobs.HasTime) -> None:
    pause: Period | None = None

    def advance(context: Context, period: Period) -> Period:
        nonlocal pause
        undo, pause = context.tx.savepoint(), None
        if job := _awaited(context, period):
            pause = period.but(waiting_for=job.sentence, tries=period.tries + 1)
            return pause
        if period.waiting_for:
            period = period.but(waiting_for=None, tries=0)
        try:
            return _advance(context, period, has_time)
        except OutOfTimeError:
            return (pause := period)
        except (InvalidError, TooManyRowsError) as error:
            undo()
            return _stopped(context, period, str(error))

    def goes_on() -> bool:
        if pause and pause.waiting_for and pause.tries >= MOST_TRIES:
            raise _LeftToSweepError
        return pause is None and has_time()

    with suppress(OvertakenError, _LeftToSweepError):
        jobs.resume(Period, advance, month, goes_on, defers_follow_ups=True)


def _awaited(context: Context, period: Period) -> Pending | None:
    """Returns a running job that could post into the month. It is looked for between stages."""
    if period.locked_on or period.after or (period.reading is not None and not period.ready):
        return None
    running = (each for each in pending(context, proposals=False) if each.state == "running")
    posting = (each for each in running if each.operation.changes_balance)
    return next((each for each in posting if _counts_from(each) <= period.last_day), None)


def _counts_from(job: Pending) -> date:
    if isinstance(job.record, ClaimBatch):
        return job.record.resolved_on or date.min
    return job.record.available_on if isinstance(job.record, Remittance) else date.min


def _advance(context: Context, period: Period, has_time: jobs.HasTime) -> Period:
    """Takes the close one stage on. A month that an earlier release locked is only frozen."""
    if period.reading is None and not period.locked_on:
        context.actor = SYSTEM
        return _repost(context, period) if period.reposting else _accrue(context, period)
    company = context.company
    if not period.locked_on and (company.closing, company.edition) != (
        period.last_day,
        period.reading,
    ):
        return _start_over(context, period)
    if period.ready:
        return _lock(context, period, period.ready)
    try:
        return _check(context, period, Reading(context, period, has_time))
    except MonthChangedError:
        return _start_over(context, period)
    except IndexLagError as error:
        if (tries := period.tries + 1) >= MOST_TRIES:
            return _stopped(context, period, str(error))
        time.sleep(0.2 * tries)
        return period.but(tries=tries)


def _start_over(context: Context, period: Period) -> Period:
    if period.readings + 1 >= MOST_READINGS:
        advice = "Close it again when nobody is recording anything that is dated in it."
        return _stopped(context, period, f"The month kept changing while it was read. {advice}")
    return period.but(reading=None, ready=None, readings=period.readings + 1)


def _stopped(context: Context, period: Period, problem: str) -> Period:
    if context.company.closing:
        context.tx.put(context.company.but(closing=None))
    status = "closing" if period.locked_on else "open"
    return period.but(status=status, problem=problem, after=None, reading=None, ready=None)


def _accrue(context: Context, period: Period) -> Period:
    """Goes past a hundred bills once none of them has anything left to post for the month."""

    def catch_up(bill: Bill) -> None:
        with naming(bill):
            advance_through(open_ledger(context, bill.id), period.last_day)

    rows = _next_bills(context, period.after, period.first_day)
    if behind := [bill for _, bill in rows if is_behind(context, bill, period.last_day)]:
        jobs.fill(context, behind, catch_up)
        return period
    if rows:
        return period.but(after=rows[-1][0])
    company = change_company(context.tx, closing=period.last_day)
    return period.but(after=None, reading=company.edition, tries=0)


def _next_bills(context: Context, after: str | None, first_day: date) -> list[tuple[str, Bill]]:
    """Returns the next bills to accrue, which are those that the month's reading will count."""
    name, _, after = (after or ("unsettled" if is_upgraded() else "all")).partition(" ")
    if name == "all":
        rows = list(islice(bills_of().keys(after or None), BATCH))
    else:
        found = unsettled_since(first_day, calendar(context), after or None, stretch=BATCH + 1)
        rows = [(order, Bill.at(bill_id)) for order, bill_id in islice(found, BATCH)]
    context.tx.prefetch(*(key for _, key in rows))
    return [(f"{name} {order}", bill) for order, key in rows if (bill := context.tx.get(Bill, key))]


def _repost(context: Context, period: Period) -> Period:
    done = jobs.fill(context, period.reposting, partial(_post_again, context))
    return period.but(reposting=period.reposting[len(done) :])


def _post_again(context: Context, bill_id: str) -> None:
    ledger = open_ledger(context, bill_id)
    if ledger.bill.posted_through and not ledger.bill.void:
        with naming(ledger.bill):
            ledger.recalculate("bill.accrued", ledger.bill.posted_through)


def _check(context: Context, period: Period, reading: Reading) -> Period:
    """Stores the month's files if its sheets agree, or if the approver accepted their differences.

    Before a difference is believed, its bills are posted again and the month is read again. That
    gives a month its own entries if they had accrued with a later one's.
    """
    found = reading.differences
    if found and not period.locked_on:
        off = [each for each in reading.bills_that_are_off() if each > (period.reposted_to or "")]
        if (off := off[:MOST_REPOSTED]) or period.reposted_to is None:
            return period.but(reading=None, reposting=tuple(off), reposted_to=max(off, default=""))
    digest = sha256(repr(found).encode()).hexdigest()
    is_accepted = period.reason and period.differences_digest in (None, digest)
    period = period.but(differences=tuple(found[:MOST_LISTED]), differences_digest=digest)
    if found and not (is_accepted or period.locked_on):
        return _stopped(context, period.but(reason=None), _refusal(found))
    return period.but(ready=reading.store(), reason=period.reason if found else None)


def _refusal(found: list[CloseDifference]) -> str:
    named = [each.sentence for each in found[:MOST_NAMED]]
    named += [f"There are {len(found):,} differences in all."] if len(found) > MOST_NAMED else []
    return " ".join([*named, "Mend that and close again, or close over it with a reason."])


def _lock(context: Context, period: Period, frozen: Frozen) -> Period:
    """Reads the files back first, since two workers may have stored them at the same time."""
    if any(noted != stored for _, noted, stored in digests(period, frozen)):
        return period.but(ready=None)
    change_company(context.tx, first_open=period.last_day + DAY, closing=None, has_counted=True)
    details = {"period": period.id, "entries": frozen.entries, "amount": frozen.total}
    details |= {"differences": len(period.differences) or None}
    record(context, "period.closed", period, period.reason, details=details, internal=True)
    return period.but(
        status="closed",
        closed_at=context.now,
        locked_on=period.locked_on or context.today_everywhere(),
        account_codes=period.account_codes or account_codes(context.settings.journal_accounts),
        frozen=frozen,
        ready=None,
    )
