"""Accounting months: reading one, asking for its close, and downloading its workbook."""

from datetime import date
from io import BytesIO

from tariffdesk.rules.calendars import month_end
from tariffdesk.rules.dated import DAY
from tariffdesk.schemas.answers import Download, Page, SeeOther
from tariffdesk.schemas.books import Close, PeriodView
from tariffdesk.schemas.fields import PageQuery
from tariffdesk.schemas.reports import is_month
from tariffdesk.store.company import rely_on_company
from tariffdesk.store.reports.file_parts import read_file
from tariffdesk.store.reports.periods import Period, periods
from tariffdesk.workflow import jobs
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError, NotFoundError
from tariffdesk.workflow.reports.delivery import hand_over
from tariffdesk.workflow.reports.disputes_roll import roll_forward
from tariffdesk.workflow.reports.journal import account_codes
from tariffdesk.workflow.roles import APPROVER, FEED, FINANCE

_NO_REASON = Close()


def _first_day(month: str) -> date:
    if not is_month(month):
        raise NotFoundError("A period is a month, written YYYY-MM.")
    return date.fromisoformat(f"{month}-01")


def _view(period: Period) -> PeriodView:
    if (frozen := period.frozen) is None:
        return PeriodView(
            period=period.id,
            status=period.status,
            problem=period.problem,
            differences=period.differences if period.problem else (),
            waiting_for=period.waiting_for,
        )
    return PeriodView(
        period=period.id,
        status=period.status,
        closed_by=period.requester.name,
        closed_at=period.closed_at,
        known_on=period.locked_on,
        count=frozen.entries,
        total=frozen.total,
        disputes=roll_forward(frozen.disputes_before, frozen.disputes),
        receivables=frozen.receivables,
        unapplied=frozen.unapplied,
        differences=period.differences,
        reason=period.reason,
        sha256=frozen.sha256,
    )


def first_open_month(context: Context) -> date:
    return context.company.open_from(context.today_everywhere())


@use_case(FINANCE | FEED)
def get_period(context: Context, period: str) -> PeriodView:
    """Read a month. One before the first open month is closed, and has no workbook."""
    first = _first_day(period)
    if stored := context.tx.get(Period, Period.at(period)):
        return _view(stored)
    is_open = first >= first_open_month(context)
    return PeriodView(period=period, status="open" if is_open else "closed")


@use_case(FINANCE | FEED)
def list_periods(context: Context, query: PageQuery) -> Page[PeriodView]:
    """List the months whose close was begun, newest first."""
    found, cursor = periods().page(query.limit, query.cursor)
    return Page(data=[_view(period) for period in found], next_cursor=cursor)


@use_case(APPROVER)
def close_period(context: Context, period: str, close: Close = _NO_REASON) -> PeriodView:
    """Close the earliest open month, once it has ended, and freeze its workbook.

    If its sheets disagree it stays open, and `differences` says how. A `reason` closes over them.
    """
    first, stored = _first_day(period), context.tx.get(Period, Period.at(period))
    if stored and stored.status != "open" and not (stored.problem or stored.waiting_for):
        raise ConflictError(f"{period} is {stored.status} already.")
    account_codes(context.settings.journal_accounts)
    if stored is None or stored.status == "open":
        _must_be_next(context, first)
    job = Period(
        id=period,
        status="closing",
        **jobs.asked_now(context),
        reason=close.reason,
    )
    if stored:
        kept = ("revision", "locked_on", "account_codes", "differences", "differences_digest")
        job = job.but(**{name: getattr(stored, name) for name in kept})
    return _view(jobs.start(context, job))


def _must_be_next(context: Context, first: date) -> None:
    company, earliest = rely_on_company(context.tx), first_open_month(context)
    if company.cutover and company.cutover.status != "live":
        raise ConflictError("No month can be closed until the cut-over is finished.")
    if first < earliest:
        raise ConflictError(f"{first:%Y-%m} is closed. The first open month is {earliest:%Y-%m}.")
    if first > earliest:
        raise ConflictError(f"Months are closed in order, and {earliest:%Y-%m} is still open.")
    if month_end(first) >= context.today_everywhere():
        raise ConflictError(f"{first:%Y-%m} has not ended yet.")
    before = context.tx.get(Period, Period.at(f"{first - DAY:%Y-%m}"))
    if before and before.status == "closing":
        raise ConflictError(f"Months are closed in order, and {before.id} is still closing.")
    # Written even if unchanged, so that a cut-over that begins now loses the race.
    context.tx.put(company.but(first_open=earliest))


@use_case(FINANCE | FEED)
def get_period_workbook(context: Context, period: str) -> Download | SeeOther:
    """Download a closed month's workbook. It is the same file every time."""
    _first_day(period)
    stored = context.tx.get(Period, Period.at(period))
    if stored is None or stored.frozen is None:
        raise NotFoundError(f"{period} has no workbook. It gets one when it is closed here.")
    return hand_over(BytesIO(read_file(stored.frozen.file_id)), f"close-{period}.xlsx", "xlsx")
