"""Tells a close, or an export, that a step changed what it has been reading.

Both read many bills one after another, so neither sees the table at one instant. Every step that
saves a bill or posts an entry passes through here, so no step has to know about them.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from datetime import date
from typing import Any
from urllib.parse import unquote

from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.claims.tallies import Tally
from tariffdesk.store.company import rely_on_company
from tariffdesk.store.reading import merged
from tariffdesk.store.records import LAST, Key, join, shard_of, shards
from tariffdesk.store.transaction import Transaction

# For each field of a bill that its balance rests on: its facts, each with the day it counts from.
_DATED: dict[str, Callable[[Bill], Iterable[tuple[date, Any]]]] = {
    "editions": lambda bill: [(bill.facts.bill_date, (bill.facts, bill.terms))],
    "payments": lambda bill: (
        (paid.available_on, (each.id, paid))
        for each in bill.payments
        for paid in [each.now.facts()]
    ),
    "refunds": lambda bill: ((r.refunded_on, (r.id, r.stands())) for r in bill.refunds),
    "adjustments": lambda bill: ((each.effective_on, each) for each in bill.adjustments),
    "filed": lambda bill: bill.filed.items(),
    "decided": lambda bill: bill.decided.items(),
    "charges_claims": lambda bill: (
        (made.resolved_on, (claim_id, made))
        for claim_id, claim in bill.charges_claims.items()
        for made in claim.decisions
    ),
}


def first_day_changed(old: Bill | None, new: Bill) -> date | None:
    """Returns the earliest day whose balance a step may have changed, or None if there is none."""
    if old is None:
        return new.facts.bill_date
    changed = (of for name, of in _DATED.items() if getattr(old, name) != getattr(new, name))
    return min((day for of in changed for day, _ in set(of(old)) ^ set(of(new))), default=None)


def restate(tx: Transaction, day: date, today: date) -> None:
    """Notes that a step changes the books from that day on. A close of that month starts over."""
    if day < today.replace(day=1):
        company = rely_on_company(tx)
        if company.closing and day <= company.closing:
            tx.put(company.but(closing=None))


def count_move(tx: Transaction, old: Bill, new: Bill) -> None:
    """Counts a step in which money may have moved between this bill and another record.

    That is any change to its payments, except a new payment that came from nowhere else.
    """
    if old.payments == new.payments:
        return
    kept, added = new.payments[: len(old.payments)], new.payments[len(old.payments) :]
    if kept != old.payments or any(each.remittance_id or each.from_bill for each in added):
        tx.count(Key(shard_of("MOVES", new.carrier), join(new.carrier, tx.lane)), Tally(claims=1))


def moves_counted(carrier: str | None) -> dict[str, int]:
    """Returns how many moves there have been, by carrier. With a carrier, only its own are read."""
    prefix = join(carrier, "") if carrier else ""
    counts = Counter[str]()
    partitions = [shard_of("MOVES", carrier)] if carrier else shards("MOVES")
    for raw in merged(partitions, prefix, prefix + LAST):
        counts[unquote(raw["sk"]["S"].partition("#")[0])] += int(raw["claims"]["N"])
    return dict(counts)
