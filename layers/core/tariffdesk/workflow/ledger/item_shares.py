"""Shares a claim's ledger entry out among its items."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from tariffdesk.rules.money import ZERO, apportion
from tariffdesk.schemas.bill_views import EntryKind, ItemShare
from tariffdesk.store.claims.claims import Claim


def matching_keys(
    claim: Claim, kind: EntryKind, amount: Decimal, granted_before: Sequence[Decimal]
) -> dict[str, Any]:
    """Return what a carrier needs to match an entry to its own records, item by item."""
    items, granted = claim.notice.items, claim.granted_by_item()
    if kind == "dispute_credit":
        before = granted_before or [ZERO] * len(items)
        parts = [old - new for old, new in zip(before, granted, strict=True)]
    else:
        denied = [item.amount - part for item, part in zip(items, granted, strict=True)]
        weights = granted if kind == "interest_credit" else denied
        whole = weights if any(weights) else [item.amount for item in items]
        parts = [part.copy_sign(amount) for part in apportion(abs(amount), whole)]
    shares = tuple(
        ItemShare(
            usoc=item.usoc, rate_element=item.rate_element, circuit_id=item.circuit_id, amount=part
        )
        for item, part in zip(items, parts, strict=True)
        if part
    )
    usocs, circuits = {s.usoc for s in shares}, {s.circuit_id for s in shares}
    return {
        "claim_id": claim.id,
        "reference": claim.notice.reference,
        "usoc": usocs.pop() if len(usocs) == 1 else None,
        "circuit_id": circuits.pop() if len(circuits) == 1 else None,
        "items": shares,
    }
