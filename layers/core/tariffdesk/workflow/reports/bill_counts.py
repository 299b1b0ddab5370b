"""What a close counts of each bill and remittance, from the facts on file and nothing else.

A month's movement is this close's count less the last one's. So a fact falls in the first month to
close after it is recorded, whatever date it bears, and no line is a balancing figure.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import partial

from tariffdesk.rules.dated import DAY
from tariffdesk.rules.money import ZERO
from tariffdesk.store.billing.bills import Bill, bills_of
from tariffdesk.store.billing.editions import E, as_known
from tariffdesk.store.billing.remittances import Remittance, remittances_of, remittances_with_cash
from tariffdesk.store.ledger.entries import Posting
from tariffdesk.store.reading import get_many
from tariffdesk.store.records import LAST, Key
from tariffdesk.store.steps import history_of
from tariffdesk.workflow.billing.accounts import carrier_ids
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.ledger.month_end import is_behind
from tariffdesk.workflow.ledger.pinned_bill import PinnedBill, prefetch_positions
from tariffdesk.workflow.reports.drafting import ASIDE
from tariffdesk.workflow.reports.layout import Row, Scope
from tariffdesk.workflow.reports.month import Figures, Month
from tariffdesk.workflow.reports.receivables import (
    aged,
    bills_listed,
    bills_with_balances,
    cash_rows,
    receivable,
)

_BILL_EDITS = "bill.created", "bill.corrected", "bill.voided"


class MonthChangedError(Exception):
    """A step has changed the month since its accruals were posted."""


def _total(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, ZERO)


def count_of(bill: Bill, day: date, known_on: date | None = None) -> Figures:
    """Returns what had been billed, received and returned by a day, as known on another.

    `billed` is None before the bill's date. A credit from another bill is the journal's, not cash.
    """
    edition = as_known(bill.editions, known_on)
    editions = (as_known(each.editions, known_on) for each in bill.payments if not each.from_bill)
    payments = [paid for each in editions if each and (paid := each.facts()).available_on <= day]
    return {
        "bill_id": bill.id,
        "account_number": bill.account_number,
        "carrier": bill.carrier,
        "billed": edition.facts.amount if edition and edition.facts.bill_date <= day else None,
        "received": _total(each.amount for each in payments),
        "returned": _total(each.amount for each in payments if each.returned_on),
    }


def unpaid(count: Figures) -> Decimal:
    amount: Decimal = (count["billed"] or ZERO) - count["received"] + count["returned"]
    return amount


def credits_received(bill: Bill, day: date) -> Decimal:
    moved = (each.now for each in bill.payments if each.from_bill)
    return _total(each.amount for each in moved if each.facts().counts_by(day))


def _now(bill: Bill, month: Month) -> Figures:
    """Returns the count at the month's end, with the parts of it that are dated in the month."""
    now, earlier = count_of(bill, month.last), count_of(bill, month.first - DAY)
    return now | {
        ASIDE: "bills",
        "first_billed": bill.void.amount if bill.void else bill.facts.amount,
        "is_new": earlier["billed"] is None,
        "cash": now["received"] - earlier["received"],
    }


def aging_and_counts(month: Month, scope: Scope) -> Iterator[Row]:
    """Reads each bill that was open or has changed since the month began, once for both."""
    context = scope.context

    def read(batch: list[tuple[str, str]]) -> list[Row]:
        bills = bills_listed(context, batch)
        prefetch_positions(context, bills)
        return [row for bill in bills for row in _of_bill(context, bill, month)]

    for batch in scope.batches((each[0], each) for each in bills_with_balances(scope, month.first)):
        yield from context.atomically(partial(read, batch))
    yield from cash_rows(scope)


def _of_bill(context: Context, bill: Bill, month: Month) -> Iterator[Row]:
    if not month.period.locked_on and is_behind(context, bill, month.last):
        raise MonthChangedError
    owed = None if bill.void else receivable(PinnedBill(context, bill), month.last)
    if owed and (row := aged(owed)):
        yield owed.about() | row
    now, later = _now(bill, month), _total(each.after(month.last) for each in bill.months.values())
    # This only tells which bills are worth posting again, should their account be off.
    by_books = unpaid(now) - credits_received(bill, month.last) + _total(bill.sums.values()) - later
    yield now | {"is_off": by_books != (owed.balance.total if owed else ZERO)}


def opening_counts(month: Month, scope: Scope) -> Iterator[Row]:
    """Reads every bill, where no earlier close has noted what it counted."""
    context = scope.context

    def read(keys: list[Key]) -> list[Row]:
        context.tx.prefetch(*keys)
        rows = list[Row]()
        for bill in filter(None, (context.tx.get(Bill, key) for key in keys)):
            before = count_of(_as_closed(context, bill, month), month.opens_after, month.opened_on)
            posted = posted_before(context, bill, month.first) - credits_received(bill, month.last)
            rows.append(before | {ASIDE: "opening bills", "posted": posted})
            if before != count_of(bill, month.last):
                rows.append(_now(bill, month))
        return rows

    for keys in scope.batches(bills_of().keys(scope.after)):
        yield from context.atomically(partial(read, keys))


def _as_closed(context: Context, bill: Bill, month: Month) -> Bill:
    """Leave out the editions that were made on the day of the last close, but after it.

    An edition knows only its day, so the bill's history gives the time.
    """
    if not (month.before and (closed_at := month.before.closed_at)):
        return bill
    today = context.tariffs[bill.tariff].today
    day, of_payments = today(closed_at), (e for each in bill.payments for e in each.editions)
    if not any(day <= e.known_on <= closed_at.date() for e in (*bill.editions, *of_payments)):
        return bill
    seen = {
        bill.id if entry.type in _BILL_EDITS else (entry.details or {}).get("payment_id")
        for entry in (step.entry for step in history_of(bill.key))
        if entry.at <= closed_at and today(entry.at) == day
    }

    def known(name: str, editions: tuple[E, ...]) -> tuple[E, ...]:
        last = day if name in seen else day - DAY
        return tuple(each for each in editions if each.known_on <= last)

    payments = tuple(each.but(editions=known(each.id, each.editions)) for each in bill.payments)
    return bill.but(editions=known(bill.id, bill.editions), payments=payments)


def posted_before(context: Context, bill: Bill, first: date) -> Decimal:
    """Returns the sum of a bill's opening entries and of its entries in the months before a day."""
    if not bill.entries or min(each.facts.bill_date for each in bill.editions) >= first:
        return ZERO
    is_recent = any(end >= first for each in bill.months.values() for end in each.by_month)
    if bill.summed == bill.entries and (bill.posted_through or first) < first and not is_recent:
        return _total(bill.sums.values())
    entries = (each.shown for each in context.tx.under(Posting, Posting.all_of(bill.id)))
    return _total(each.amount for each in entries if str(each.period) < f"{first:%Y-%m}")


def _cash_count(remittance: Remittance, day: date) -> Figures:
    has_come = remittance.available_on <= day and not remittance.voided
    received, applied = (remittance.amount, remittance.applied) if has_come else (ZERO, ZERO)
    return {
        "remittance_id": remittance.id,
        "carrier": remittance.payer,
        "received": received,
        "applied": applied,
        "refunded": remittance.refunded_by(day),
        "returned": received - applied if remittance.returned_on else ZERO,
    }


def cash_held(count: Figures) -> Decimal:
    amount: Decimal = count["received"] - count["applied"] - count["refunded"] - count["returned"]
    return amount


def cash_counts(month: Month, scope: Scope) -> Iterator[Row]:
    """Reads the remittances that hold cash, and those that no close has counted as used up."""
    spent = (row for row in month.kept("cash") if row["received"] and not cash_held(row))
    listed = replace(remittances_of(), high=f"{month.last}{LAST}", backward=False).keys()
    keys = {key for _, key in listed} - {Remittance.at(row["remittance_id"]) for row in spent}
    carriers = carrier_ids(scope.context)
    keys |= {each.key for carrier in carriers for each in remittances_with_cash(carrier)}
    keys |= {Remittance.at(row["remittance_id"]) for row in month.kept("cash") if cash_held(row)}
    left = ((key.pk, key) for key in sorted(keys) if key.pk > (scope.after or ""))
    for batch in scope.batches(left):
        for each in get_many(batch).values():
            if isinstance(each, Remittance):
                is_new = each.available_on >= month.first
                yield _cash_count(each, month.last) | {ASIDE: "cash", "is_new": is_new}
                if not month.follows_count:
                    yield _cash_count(each, month.first - DAY) | {ASIDE: "opening cash"}
