"""The claims that have been unresolved at any time since a day, in the order of filing."""

import heapq
from collections.abc import Callable, Iterator
from datetime import date
from itertools import chain, groupby, islice

from tariffdesk.schemas.claims import UNRESOLVED
from tariffdesk.store import indexes
from tariffdesk.store.admin.upgrade import is_upgraded
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.open_since import Closure, OpenSince, sort_keys
from tariffdesk.store.paging import Listing
from tariffdesk.store.records import Key, Record, join
from tariffdesk.store.transaction import Transaction

# Up to so many of a carrier's claims are read without asking which of them may be unresolved.
FEW = 1000


def note_closure(tx: Transaction, old: Claim | None, new: Claim) -> None:
    """Lists a claim that closes or is decided anew, and a closed one of format 1 as it upgrades."""
    if new.status in UNRESOLVED or (old and _stage(old) == _stage(new)):
        return
    days = [new.filed_on, *(each.known_on for each in new.statuses)]
    day = max(*days, new.ruling.approved_on if new.ruling else date.min)
    order = join(new.filed_on, new.id)
    tx.put(Closure(listed_in="UNRESOLVED", order=order, closed_on=day, of_revision=new.revision))


def _stage(claim: Claim) -> tuple[str, int, int]:
    return claim.status, claim.rulings, claim.upgraded_to


def unresolved_since(
    listing: Listing[Claim], since: date, today: Callable[[], date], after: str | None
) -> Iterator[tuple[str, Key]]:
    """Yield the sort key and key of each claim that may have been unresolved since a day."""
    low, high = max(listing.low, after or ""), listing.high
    anyones = OpenSince(indexes.QUEUE_BY_DATE, "UNRESOLVED", since, today)
    if not is_upgraded():
        found = sort_keys(listing.index, listing.partitions, low, high)
    elif listing.index == indexes.BY_KIND:
        found = anyones.between(low, high)
    else:
        found = _among(listing, anyones, low, high)
    return ((order, Claim.at(order.partition("#")[2])) for order in found if order != after)


def _among(listing: Listing[Claim], anyones: OpenSince, low: str, high: str) -> Iterator[str]:
    """Yield a carrier's or an account's sort keys, from the oldest unresolved claim of anyone's."""
    if (oldest := next(anyones.between(low, high, 1), None)) is None:
        return
    own = sort_keys(listing.index, listing.partitions, oldest, high)
    if len(first := list(islice(own, FEW + 1))) <= FEW:
        yield from first
        return
    both = heapq.merge(chain(first, own), anyones.between(first[0], high))
    yield from (order for order, same in groupby(both) if len(list(same)) > 1)


class Review(Record):
    """How far the sweep has got with its daily review of unresolved claims."""

    kind = "review"
    keyed_by = ()

    day: date
    # The sort key of the last claim that was reviewed, or None once all have been.
    after: str | None = ""

    @staticmethod
    def at() -> Key:
        return Key("REVIEW", "REVIEW")
