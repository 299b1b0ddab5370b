"""The worklist: who is past due, what was done last, and what to do next."""

from datetime import date, timedelta
from functools import partial
from typing import NamedTuple

from tariffdesk.rules.dated import DAY
from tariffdesk.rules.money import LARGEST
from tariffdesk.schemas.answers import Page
from tariffdesk.schemas.collecting import CollectionNoticeQuery, CollectionNoticeView, CollectionRow
from tariffdesk.schemas.fields import PageQuery
from tariffdesk.store import indexes
from tariffdesk.store.admin.upgrade import is_upgraded
from tariffdesk.store.billing.bills import bills_of
from tariffdesk.store.billing.carriers import Carrier, CollectionFile, CollectionNotice
from tariffdesk.store.billing.remittances import unapplied_cash
from tariffdesk.store.open_since import sort_keys
from tariffdesk.store.paging import page_of
from tariffdesk.store.reading import side_by_side
from tariffdesk.store.records import LAST, shards
from tariffdesk.workflow.billing.accounts import carrier_ids
from tariffdesk.workflow.collecting.carriers import addressee, carrier_for, file_of
from tariffdesk.workflow.collecting.debtors import Debtor, add_bills, together
from tariffdesk.workflow.collecting.notices import view_of, with_notices
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError
from tariffdesk.workflow.reports.delivery import ANSWER_SECONDS
from tariffdesk.workflow.reports.statements import GLANCE_SECONDS
from tariffdesk.workflow.roles import ANYONE, FINANCE

# How long a carrier is given to answer a reminder or a call.
FOLLOW_UP_AFTER = timedelta(10)
# Everyone in finance opens the first page often, so it waits less than others do.
FIRST_PAGE_SECONDS = 2


@use_case(FINANCE)
def list_collections(context: Context, query: PageQuery) -> Page[CollectionRow]:
    """List the carriers that owe or withhold: broken promises first, then the largest past due."""
    data, cursor = page_of(_ranked(context, ANSWER_SECONDS), query.limit, query.cursor)
    return Page(data=data, next_cursor=cursor)


@use_case(FINANCE)
def steps_due(context: Context) -> list[CollectionRow] | None:
    """List the carriers whose next step has come.

    The answer is None if there are too many open bills to add up while a page waits.
    """
    try:
        rows = _ranked(context, FIRST_PAGE_SECONDS).values()
    except ConflictError:
        return None
    today = context.today_everywhere()
    return [r for r in rows if r.promise_broken or (r.next_step_on and r.next_step_on <= today)]


def _ranked(context: Context, seconds: float) -> dict[str, CollectionRow]:
    carriers = carrier_ids(context)
    tx, cash_of = context.tx, partial(unapplied_cash, as_of=context.today_anywhere())
    files = [kind.at(each) for each in carriers for kind in (Carrier, CollectionFile)]
    cash, _ = together(lambda: side_by_side(cash_of, carriers), lambda: tx.prefetch(*files))
    debtors = {each: Debtor(each, own) for each, own in zip(carriers, cash, strict=True)}
    if is_upgraded():
        listed = sort_keys(indexes.UNSETTLED, shards("UNSETTLED"), "", LAST)
        add_bills(context, debtors, (order.rpartition("#")[2] for order in listed), seconds)
    else:
        add_bills(context, debtors, (bill.id for bill in bills_of()), seconds)
    owing = [d for d in debtors.values() if d.past_due or d.charges or d.withheld or d.problem]
    ids = [
        key for each in owing if each.past_due for key in file_of(context, each.carrier).notice_ids
    ]
    tx.prefetch(*map(CollectionNotice.at, ids))
    rows = (_row(context, each) for each in owing)
    return {
        f"{not row.promise_broken:d} {LARGEST * 10**6 - row.past_due:024.2f} {row.carrier}": row
        for row in rows
    }


class Standing(NamedTuple):
    row: CollectionRow
    notices: Page[CollectionNoticeView]


@use_case(ANYONE)
def carrier_standing(context: Context, query: CollectionNoticeQuery) -> Standing | None:
    """Give one carrier's row and notices. A carrier gets none of finance's own steps.

    The answer is None if the carrier has too many bills to add up while a page waits.
    """
    try:
        debtor, notices = with_notices(
            context, carrier_for(context, query.carrier or "").id, query, GLANCE_SECONDS
        )
    except ConflictError:
        return None
    row = _row(context, debtor)
    if context.actor.is_carrier:
        private = ("last_step", "last_step_on", "next_step", "next_step_on", "promised_by")
        row = row.model_copy(update=dict.fromkeys(private) | {"promise_broken": False})
    return Standing(row, notices)


def _row(context: Context, debtor: Debtor) -> CollectionRow:
    file = file_of(context, debtor.carrier)
    promised_by = file.promised_by if debtor.still_owes(file.promised) else None
    next_step_on, next_step = None, None
    if debtor.past_due and not debtor.problem:
        next_step_on, next_step = _next_step(context, debtor, file, promised_by)
    return CollectionRow.of(
        debtor,
        name=addressee(context, debtor.carrier).name,
        last_step=file.last_step,
        last_step_on=file.last_step_on,
        next_step=next_step,
        next_step_on=next_step_on,
        promised_by=promised_by,
        promise_broken=bool(promised_by and promised_by < context.today_everywhere()),
    )


def _next_step(
    context: Context, debtor: Debtor, file: CollectionFile, promised_by: date | None
) -> tuple[date, str]:
    today = context.today_everywhere()
    context.tx.prefetch(*(keys := [CollectionNotice.at(each) for each in file.notice_ids]))
    stored = (context.tx.get(CollectionNotice, key) for key in keys)
    notices = [view_of(context, each, debtor) for each in stored if each]
    if promised_by and promised_by >= today:
        return promised_by + DAY, "Check the promised payment"
    if days := [each.may_act_on for each in notices if each.may_act_on and not each.caution]:
        return min(days), "May discontinue service"
    if any(each.caution for each in notices):
        return today, "Check where its payment went"
    if promised_by:
        return promised_by + DAY, "Follow up the broken promise"
    if unsent := [
        n for n in notices if n.status in ("pending_approval", "ready") and not n.outdated
    ]:
        return today, "Send the notice" if unsent[-1].status == "ready" else "Approve the notice"
    is_pursued = any(each.status == "sent" for each in notices) or file.last_step == "Note"
    if is_pursued and file.last_step_on:
        return file.last_step_on + FOLLOW_UP_AFTER, "Follow up"
    return today, "Send a reminder"
