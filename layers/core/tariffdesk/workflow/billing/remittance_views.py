"""Reading remittances."""

from datetime import date
from typing import Any

from tariffdesk.schemas.answers import Page
from tariffdesk.schemas.fields import PageQuery
from tariffdesk.schemas.history import HistoryEntry
from tariffdesk.schemas.remittances import (
    ApplicationView,
    CashRefundView,
    RemittanceQuery,
    RemittanceSummary,
    RemittanceView,
)
from tariffdesk.store.billing.remittances import Remittance, remittances_of, remittances_with_cash
from tariffdesk.store.paging import page_of
from tariffdesk.store.spellings import check_number
from tariffdesk.workflow.billing.remittance_parts import PaidBill, parts_of, sum_of
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.history import history_page
from tariffdesk.workflow.jobs import job_for
from tariffdesk.workflow.lookup import own_carrier, with_names_on_file
from tariffdesk.workflow.roles import ANYONE, FEED


def _summary(remittance: Remittance) -> dict[str, Any]:
    names = ("id", "status", "carrier", "reference", "received_on", "amount", "unapplied")
    return {name: getattr(remittance, name) for name in (*names, "returned_on")} | {
        "funds_available_on": remittance.available_on,
        "refunded": remittance.refunded,
    }


def _application(part: PaidBill) -> ApplicationView:
    bill, now = part.bill, part.payment.now
    return ApplicationView(
        payment_id=part.payment.id,
        bill_id=bill.id,
        account_number=bill.account_number,
        invoice_number=bill.invoice_number,
        bill_date=bill.facts.bill_date,
        amount=now.amount,
        for_=now.paid_for,
        returned=now.returned_on is not None,
    )


def remittance_view(context: Context, remittance: Remittance) -> RemittanceView:
    parts = parts_of(context, remittance)
    return RemittanceView(
        **_summary(remittance.but(applied=sum_of(parts))),
        reason=remittance.reason,
        applications=[_application(part) for part in parts],
        refunds=[CashRefundView(**dict(refund)) for refund in remittance.refunds],
        skipped=list(remittance.skipped),
    )


@use_case(ANYONE | FEED)
def get_remittance(context: Context, remittance_id: str) -> RemittanceView:
    """Read a check or transfer, with the bills that it paid."""
    return remittance_view(context, job_for(context, Remittance, remittance_id))


@use_case(ANYONE | FEED)
def list_remittances(context: Context, query: RemittanceQuery) -> Page[RemittanceSummary]:
    """List checks and transfers, newest first."""
    query = with_names_on_file(context, query)
    carrier = own_carrier(context, query.carrier)

    def wanted(each: Remittance) -> bool:
        asked = query.carrier in (None, each.payer) and context.actor.sees(each.payer)
        named = not query.reference or check_number(query.reference) == check_number(each.reference)
        return asked and named and (not query.unapplied or (each.counts and each.unapplied > 0))

    if carrier and query.unapplied:
        held = filter(wanted, remittances_with_cash(carrier))
        by_age = {f"{(date.max - each.received_on).days}{each.id}": each for each in held}
        found, cursor = page_of(by_age, query.limit, query.cursor)
    else:
        listing = remittances_of(carrier, unapplied=query.unapplied)
        found, cursor = listing.page(query.limit, query.cursor, wanted)
    return Page(data=[RemittanceSummary(**_summary(each)) for each in found], next_cursor=cursor)


@use_case(ANYONE)
def remittance_history(
    context: Context, remittance_id: str, query: PageQuery
) -> Page[HistoryEntry]:
    """Who did what to a check or transfer as a whole. Its parts are in their bills' histories."""
    return history_page(context, job_for(context, Remittance, remittance_id), query)
