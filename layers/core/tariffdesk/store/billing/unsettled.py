"""The bills that have had a balance at any time since a day, by carrier and account."""

from collections.abc import Callable, Iterator
from datetime import date

from tariffdesk.rules.money import ZERO
from tariffdesk.store import indexes
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.company import read_company, rely_on_company
from tariffdesk.store.open_since import KEYS_A_STRETCH, Closure, OpenSince
from tariffdesk.store.records import LAST, join
from tariffdesk.store.reports.restatements import count_move, first_day_changed, restate
from tariffdesk.store.transaction import Transaction


def last_fact(bill: Bill) -> date:
    days = [*bill.filed, *bill.decided, *(each.effective_on for each in bill.adjustments)]
    days += [*bill.charges_decided_on, *(refund.refunded_on for refund in bill.refunds)]
    for paid in (payment.now for payment in bill.payments):
        days += [paid.funds_available_on or paid.received_on, paid.returned_on or date.min]
    return max(days, default=date.min)


def noting_settlement(tx: Transaction, old: Bill, new: Bill) -> Bill:
    """Returns the bill with its `settled_on`, and tells closes and exports what has changed."""
    changed_from = first_day_changed(old if old.revision or tx.written(old.key) else None, new)
    if changed_from:
        restate(tx, changed_from, max(new.editions[-1].known_on, new.posted_through or date.min))
    count_move(tx, old, new)
    day = _settled_on(new)
    if day and old.settled_on and _only_gained_claims(old, new):
        day = old.settled_on
    if day:
        listed_on, company = day if day != old.settled_on else None, read_company(tx)
        # The next close must read a bill that has changed, however long ago it was settled.
        is_news = listed_on or changed_from or old.entries != new.entries
        if is_news and company.has_counted and day < company.open_from(day):
            listed_on = rely_on_company(tx).open_from(day)
        if listed_on:
            order, revision = new.order_by_carrier, new.revision
            tx.put(
                Closure(
                    listed_in="UNSETTLED", order=order, closed_on=listed_on, of_revision=revision
                )
            )
    return new if day == new.settled_on else new.but(settled_on=day)


def _settled_on(bill: Bill) -> date | None:
    """The day from which each part of its balance is nothing. None wherever there is doubt."""
    is_posted = (
        not (bill.true_up or bill.opening or bill.accrues_to) and bill.summed == bill.entries
    )
    if bill.posted_through is None or not is_posted:
        return None
    payments = [payment.now for payment in bill.payments if payment.now.counts]
    if bill.facts.amount + sum(bill.sums.values()) != sum(each.amount for each in payments):
        return None
    # A credit can stand against unpaid principal, and then both show, unless a write-off nets them.
    paid = sum((each.amount for each in payments if not each.for_charges), ZERO)
    is_short = paid + bill.decided_through(date.max).granted < bill.facts.amount
    if is_short and not bill.sums.get("write_off"):
        return None
    day = max(bill.facts.bill_date, last_fact(bill))
    return day if day <= bill.posted_through else None


def _only_gained_claims(old: Bill, new: Bill) -> bool:
    """As when a paid bill is disputed, or its claim is denied. No day's balance changes then."""
    facts = ("entries", "editions", "payments", "refunds", "adjustments")
    return new.disputed >= old.disputed and all(getattr(old, f) == getattr(new, f) for f in facts)


def unsettled_since(
    since: date,
    today: Callable[[], date],
    after: str | None = None,
    carrier: str | None = None,
    stretch: int = KEYS_A_STRETCH,
) -> Iterator[tuple[str, str]]:
    """Yield each bill's sort key and id, after the upgrade. Some of the bills had no balance."""
    prefix = join(carrier, "") if carrier else ""
    listed = OpenSince(indexes.UNSETTLED, "UNSETTLED", since, today)
    found = listed.between(max(prefix, after or ""), prefix + LAST, stretch)
    return ((order, order.rpartition("#")[2]) for order in found if order != after)
