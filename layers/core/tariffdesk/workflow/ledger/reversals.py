"""Takes back all that was posted for a claim, when its bill is voided."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal

from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.bill_views import ItemShare, LedgerEntry
from tariffdesk.store.claims.positions import Position
from tariffdesk.store.errors import LostRaceError
from tariffdesk.workflow.ledger.entries import EntryWriter


def reverse_claim(writer: EntryWriter, position: Position, entries: Sequence[LedgerEntry]) -> None:
    """Reverse the claim's entries in the open month that holds them, or else in the earliest.

    Each open month is then left as if the bill had never been sent, as its aging is.
    """
    for kind, amount in position.posted.items():
        if sum(each.amount for each in entries if each.kind == kind) != amount:
            raise LostRaceError
    company, groups = writer.context.company, defaultdict[tuple[str, str], list[LedgerEntry]](list)
    for entry in entries:
        period = max(entry.period or "", company.period_of(entry.effective_on, writer.today))
        groups[entry.kind, period].append(entry)
    for group in groups.values():
        last = max(group, key=lambda entry: entry.effective_on)
        if amount := sum((entry.amount for entry in group), ZERO):
            names = ("clause", "claim_id", "reference", "usoc", "circuit_id")
            about = {name: getattr(last, name) for name in names}
            about["items"] = _reversed(group)
            writer.enter(last.kind, -amount, last.effective_on, adjusts=True, **about)


def _reversed(entries: Sequence[LedgerEntry]) -> tuple[ItemShare, ...]:
    """Return the opposite of what these entries came to for each item."""
    sums = defaultdict[ItemShare, Decimal](lambda: ZERO)
    for share in (share for entry in entries for share in entry.items):
        sums[share.model_copy(update={"amount": ZERO})] -= share.amount
    return tuple(item.model_copy(update={"amount": sums[item]}) for item in sums if sums[item])
