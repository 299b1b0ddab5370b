"""What a batch grants on one claim: a share of it, or what its audits or its check support."""

from collections.abc import Sequence
from decimal import Decimal
from textwrap import shorten

from tariffdesk.rules.money import CENT, ZERO, percent_of
from tariffdesk.schemas.batches import NewBatch
from tariffdesk.schemas.checks import ClaimCheck
from tariffdesk.schemas.claim_views import Finding
from tariffdesk.schemas.claims import ItemGrant
from tariffdesk.store.claims.batches import BatchLine, Choice
from tariffdesk.store.claims.claims import Claim
from tariffdesk.workflow.checks.verdicts import check_of
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.errors import ConflictError

# The most that an item's reason can hold.
LONGEST_REASON = 1000


def kept_grant(claim: Claim) -> Decimal:
    """Return what a settlement leaves standing. Of a resolved claim it covers only the denial."""
    return claim.notice.amount - claim.at_stake if claim.status == "resolved" else ZERO


def whole_grant(asked: NewBatch, claim: Claim, chosen: Choice | BatchLine) -> Decimal:
    if chosen.granted is not None:
        return chosen.granted
    kept = kept_grant(claim)
    if asked.percent is not None:
        return kept + percent_of(claim.notice.amount - kept, asked.percent)
    # A lump sum is shared once all candidates are known. Until then, any grant stands for it.
    return kept + (CENT if asked.total else ZERO)


def audited_items(claim: Claim, findings: Sequence[Finding]) -> tuple[Decimal, ...]:
    """Return what the audits support of each item. An item with no audit gets nothing."""
    if problem := next((each.problem for each in findings if each.problem), None):
        raise ConflictError(f"An audit of it fails: {problem}")
    supported = {each.item: each.supported for each in findings if each.supported is not None}
    if not supported:
        raise ConflictError("None of its items has an audit that says what the tariff supports.")
    return tuple(supported.get(index, ZERO) for index in range(len(claim.notice.items)))


def checked_items(check: ClaimCheck) -> tuple[Decimal, ...]:
    """Return what the records support of each item, and refuse a claim that needs a person."""
    if check.verdict == "needs_review":
        raise ConflictError(f"It needs review. {_short(check.reason)}")
    return tuple(item.supported for item in check.items)


def must_be_as_proposed(line: BatchLine, items: tuple[Decimal, ...]) -> None:
    if items != line.items:
        raise ConflictError("What its audits or records support has changed since the proposal.")


def item_grants(
    context: Context, asked: NewBatch, claim: Claim, line: BatchLine
) -> tuple[ItemGrant, ...]:
    """Return the grants to post. Those that rest on a check must still agree with it."""
    if not asked.as_checked:
        return tuple(ItemGrant(granted=each) for each in line.items)
    check = check_of(context, claim)
    must_be_as_proposed(line, checked_items(check))
    # A single item's reason is already that of the whole claim.
    return tuple(
        ItemGrant(granted=item.supported, reason=_short(item.reason) if line.items[1:] else None)
        for item in check.items
    )


def _short(reason: str) -> str:
    return shorten(reason, LONGEST_REASON, placeholder="…")
