"""Reading a bill, its statement and its ledger."""

from contextlib import suppress
from dataclasses import replace
from decimal import Decimal

from tariffdesk.rules.balance import Balance
from tariffdesk.rules.dated import NoRuleError
from tariffdesk.rules.deadlines import window_closes
from tariffdesk.rules.lines import Note
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.adjustments import PostedAdjustment
from tariffdesk.schemas.answers import Page
from tariffdesk.schemas.balances import BalanceParts
from tariffdesk.schemas.bill_views import BillView, LedgerEntry, PaymentView, RefundView
from tariffdesk.schemas.bills import AsOf, BillQuery
from tariffdesk.schemas.fields import PageQuery
from tariffdesk.store.billing.bills import Bill, bills_of
from tariffdesk.store.billing.editions import Payment, Refund
from tariffdesk.store.ledger.entries import ledger_of
from tariffdesk.store.spellings import alike, without_twins
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError, NotFoundError
from tariffdesk.workflow.jobs import for_seconds
from tariffdesk.workflow.ledger.balances import balance_on
from tariffdesk.workflow.ledger.bill_ledger import BillLedger, open_ledger
from tariffdesk.workflow.ledger.pinned_bill import prefetch_positions
from tariffdesk.workflow.ledger.statement_pages import BillStatement, page_of_statement
from tariffdesk.workflow.lookup import account_for, bill_for, own_carrier, with_names_on_file
from tariffdesk.workflow.roles import ANYONE, FEED

# A balance takes every claim on the bill. Past these, it would hold up an answer or outlast it.
MOST_CLAIMS_IN_VIEW = 10_000
MOST_CLAIMS_IN_STATEMENT = 40_000
LIST_SECONDS = 5


def payment_view(bill: Bill, payment: Payment) -> PaymentView:
    now = payment.now
    return PaymentView.of(
        payment,
        bill_id=bill.id,
        received_on=now.received_on,
        amount=now.amount,
        funds_available_on=now.funds_available_on or now.received_on,
        returned=now.returned_on is not None,
        returned_on=now.returned_on,
        for_=now.paid_for,
        warning=overpayment_warning(bill, payment),
    )


def refund_view(bill: Bill, refund: Refund) -> RefundView:
    return RefundView(bill_id=bill.id, **refund.model_dump(exclude={"known_on", "unposted"}))


def _balance(ledger: BillLedger) -> Balance | None:
    """A tariff whose rates have run out must not hide the bill. Its statement names that fault."""
    with suppress(NoRuleError):
        if ledger.bill.claims <= MOST_CLAIMS_IN_VIEW:
            return balance_on(ledger)
    return None


def payments_seen(context: Context, bill: Bill) -> list[Payment]:
    """A carrier is not shown what the account's former carrier paid."""
    return [each for each in bill.payments if context.actor.sees(each.paid_by or bill.carrier)]


def bill_view(ledger: BillLedger, *, with_balance: bool = True) -> BillView:
    balance = _balance(ledger) if with_balance else None
    bill, facts = ledger.bill, ledger.bill.facts
    window = window_closes(ledger.tariff, facts)
    return BillView.of(
        bill,
        bill_date=facts.bill_date,
        amount=bill.void.amount if bill.void else facts.amount,
        mailed_on=facts.mailed_on,
        printed_due_date=facts.printed_due_date,
        received_on=facts.received_on,
        due_date=ledger.due_date,
        dispute_by=window.on if window else None,
        paid=sum([each.now.amount for each in bill.payments if not each.now.returned_on], ZERO),
        payments=[payment_view(bill, payment) for payment in payments_seen(ledger.context, bill)],
        refunds=[refund_view(bill, refund) for refund in bill.refunds],
        adjustments=tuple(PostedAdjustment.of(each) for each in bill.adjustments),
        true_up_pending=bill.is_changing,
        claims_pending=bill.claims_may_wait,
        terms=ledger.terms.digest,
        terms_outdated=ledger.newer_terms() is not None,
        balance=balance.total if balance else None,
        balance_parts=BalanceParts(**balance._asdict()) if balance else None,
        voided_on=bill.void.known_on if bill.void else None,
        void_reason=bill.void.reason if bill.void else None,
        replacement_invoice=bill.void.awaited if bill.void else None,
        replaced_by=bill.void.replaced_by if bill.void else None,
    )


@use_case(ANYONE | FEED)
def get_bill(context: Context, bill_id: str) -> BillView:
    """Read a bill, with its payments and refunds."""
    return bill_view(open_ledger(context, bill_id))


@use_case(ANYONE | FEED)
def list_bills(context: Context, query: BillQuery) -> Page[BillView]:
    """List bills by date."""
    query = with_names_on_file(context, query)
    if query.account_number and context.actor.is_carrier:
        try:
            account_for(context, query.account_number)
        except NotFoundError:
            return Page(data=[], next_cursor=None)

    def wanted(bill: Bill) -> bool:
        names = ("carrier", "account_number")
        asked = all(getattr(query, name) in (None, getattr(bill, name)) for name in names)
        named = not query.invoice_number or alike(query.invoice_number, bill.invoice_number)
        return asked and named and context.actor.sees(bill.carrier)

    listing = bills_of(
        own_carrier(context, query.carrier), query.account_number, query.invoice_number
    )
    bills, cursor = replace(listing, backward=query.sort == "newest").page(
        query.limit, query.cursor, wanted, weigh=lambda bill: 1000 * len(bill.payments)
    )
    bills = without_twins(
        query.invoice_number, bills, lambda b: (b.account_number, b.invoice_number)
    )
    prefetch_positions(context, bills)
    has_time = for_seconds(LIST_SECONDS)
    views = [bill_view(BillLedger(context, bill), with_balance=has_time()) for bill in bills]
    return Page(data=views, next_cursor=cursor)


@use_case(ANYONE | FEED)
def get_statement(
    context: Context, bill_id: str, query: AsOf, page_bytes: int | None = None
) -> BillStatement:
    """The whole bill as of a day, today unless one is given, with every line of the working."""
    ledger = open_ledger(context, bill_id)
    if ledger.bill.claims > MOST_CLAIMS_IN_STATEMENT:
        raise ConflictError(
            f"A bill with over {MOST_CLAIMS_IN_STATEMENT:,} claims is too large to work out at "
            "once. Its totals are in the report `statement`, from POST /v1/exports. Each claim "
            "has its own working, and the bill's ledger has all that is posted."
        )
    found = ledger.statement(query.as_of or ledger.today)
    if ledger.bill.claims_may_wait:
        text = "The bill is not settled yet: claims that waited for it are still joining it."
        found = replace(found, notes=(*found.notes, Note("not_settled", None, text, None)))
    if ledger.newer_terms():
        text = (
            "The tariff file has changed. This bill keeps its earlier terms until it is repriced."
        )
        found = replace(found, notes=(*found.notes, Note("terms_outdated", None, text, None)))
    return page_of_statement(found, query.cursor, page_bytes)


@use_case(ANYONE | FEED)
def get_ledger(context: Context, bill_id: str, query: PageQuery) -> Page[LedgerEntry]:
    """What has been posted on a bill, oldest first."""
    postings, cursor = ledger_of(bill_for(context, bill_id).id).page(
        query.limit, query.cursor, weigh=lambda posting: len(posting.model_dump_json())
    )
    return Page(data=[posting.shown for posting in postings], next_cursor=cursor)


LEAST_EXCESS = Decimal("100.00")


def is_large_excess(amount: Decimal, billed: Decimal) -> bool:
    """Say whether an overpayment is so large that it was probably mistyped."""
    return amount >= LEAST_EXCESS and 2 * amount > billed


def overpayment_warning(bill: Bill, payment: Payment) -> str | None:
    """Warn if a payment, with those recorded before it, overpays its bill by more than half."""
    billed = bill.facts.amount
    if not (payment.now.counts and is_large_excess(payment.now.amount, billed)):
        return None
    excess = ZERO - billed - bill.sums.get("late_penalty", ZERO) - bill.sums.get("fee", ZERO)
    excess -= sum(each.amount for each in bill.refunds if each.stands())
    for each in bill.payments:
        excess += each.now.amount if each.now.counts else ZERO
        if each.id == payment.id:
            break
    if not is_large_excess(excess, billed):
        return None
    return f"The payment of ${payment.now.amount:,.2f} overpays this bill by ${excess:,.2f}."
