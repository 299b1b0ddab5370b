"""What finance has in front of it at a month's end, and during a cut-over."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

from tariffdesk.rules.balance import Balance, added
from tariffdesk.rules.calendars import month_end
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.books import CutoverView, PeriodView
from tariffdesk.schemas.fields import PageQuery
from tariffdesk.store.billing.accounts import Account, accounts_of
from tariffdesk.store.billing.bills import bills_of
from tariffdesk.store.ledger.billing_runs import Billing
from tariffdesk.store.ledger.entries import Posting
from tariffdesk.store.ledger.worklists import listed_in
from tariffdesk.store.reading import BATCH, get_many
from tariffdesk.workflow.billing.cutover import cutover_view, why_no_cutover
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError
from tariffdesk.workflow.jobs import REQUEST_SECONDS, for_seconds
from tariffdesk.workflow.ledger.billing_runs import needs_first_day
from tariffdesk.workflow.reports.closing import first_open_month, get_period
from tariffdesk.workflow.reports.layout import OutOfTimeError, bills_by_id
from tariffdesk.workflow.reports.receivables import receivables
from tariffdesk.workflow.roles import FINANCE


class MonthEnd(NamedTuple):
    cutover: CutoverView
    can_cut_over: bool
    first_open: PeriodView
    has_ended: bool
    has_unsent: bool
    needs_first_day: bool


class Unsent(NamedTuple):
    entries: int
    bills: int
    by_kind: dict[str, Decimal]
    # False if there was no time to count them all.
    is_whole: bool


class OpeningBalance(NamedTuple):
    account: Account
    bills: int
    balance: Balance


@use_case(FINANCE)
def get_month_end(context: Context) -> MonthEnd:
    first, earlier = first_open_month(context), needs_first_day(context)
    return MonthEnd(
        cutover=cutover_view(context),
        can_cut_over=why_no_cutover(context.company) is None,
        first_open=get_period(context, f"{first:%Y-%m}"),
        has_ended=month_end(first) < context.today_everywhere(),
        has_unsent=earlier or any(listed_in("UNBILLED").records(batch=1)),
        needs_first_day=earlier,
    )


@use_case(FINANCE)
def get_unsent(context: Context) -> Unsent:
    """Add up what a billing run would take now, for as long as someone can be kept waiting."""
    billing, has_time = context.tx.get(Billing, Billing.at()), for_seconds(2 * REQUEST_SECONDS)
    date_from = billing.date_from if billing else None
    # Before the first run, bills with earlier entries are on no list.
    ids = (
        (bill.id for bill in bills_of())
        if needs_first_day(context)
        else (bill_id for bill_id, _ in listed_in("UNBILLED").records())
    )
    sums: dict[str, Decimal] = defaultdict(lambda: ZERO)
    entries, billed = 0, set()
    while (some := list(islice(ids, BATCH))) and has_time():
        bills = bills_by_id(some).values()
        keys = (Posting.at(bill.id, number) for bill in bills for number in bill.unsent())
        for each in get_many(keys).values():
            if isinstance(each, Posting) and each.is_for_billing(date_from):
                sums[each.entry.kind] += each.entry.amount
                billed.add(each.entry.bill_id)
                entries += 1
    return Unsent(entries, len(billed), dict(sorted(sums.items())), is_whole=not some)


@use_case(FINANCE)
def opening_balances(
    context: Context, query: PageQuery
) -> tuple[date, list[OpeningBalance], str | None]:
    """The cut-over date, a page of accounts as of that day, and the next page's cursor."""
    if (cutover := context.company.cutover) is None:
        raise ConflictError("No cut-over has begun.")
    accounts, cursor = accounts_of(None).page(query.limit, query.cursor)
    has_time, rows = for_seconds(2 * REQUEST_SECONDS), []
    try:
        for account in accounts:
            bills = [
                each.balance for each in receivables(context, [account], cutover.date, has_time)
            ]
            rows.append(OpeningBalance(account, len(bills), added(bills)))
    except OutOfTimeError:
        advice = "Download the statement of account as of the cut-over date."
        raise ConflictError(
            f"These accounts have too many bills to add up here. {advice}"
        ) from None
    return cutover.date, rows, cursor
