"""Which index answers which question about claims."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from tariffdesk.rules.facts import service_key
from tariffdesk.schemas.claims import UNRESOLVED, ClaimQuery
from tariffdesk.store import indexes
from tariffdesk.store.admin.upgrade import is_upgraded
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.resolutions import Resolved
from tariffdesk.store.errors import LostRaceError
from tariffdesk.store.paging import Listing
from tariffdesk.store.reading import get_many
from tariffdesk.store.records import LAST, Index, join, shards
from tariffdesk.store.spellings import alike, both_forms


def claims_matching(query: ClaimQuery) -> Listing[Claim]:
    """List claims by the narrowest index that fits. The caller filters them with `matches`."""
    if query.sort in ("cost", "amount"):
        by_size: Index = indexes.QUEUE_BY_COST if query.sort == "cost" else indexes.QUEUE_BY_AMOUNT
        return Listing(Claim, by_size, shards("QUEUE"), backward=True, reorders=True)
    index, partitions = _narrowest(query)
    first, last = query.filed_from or "", query.filed_to or ""
    return Listing(Claim, index, partitions, str(first), f"{last}{LAST}", query.sort == "newest")


def _narrowest(query: ClaimQuery) -> tuple[Index, list[str]]:
    if query.reference:
        return indexes.BY_REFERENCE, [join("CLAIMS", each) for each in both_forms(query.reference)]
    if query.invoice_number:
        return indexes.BY_INVOICE, [
            join("CLAIMS", each) for each in both_forms(query.invoice_number)
        ]
    if query.account_number:
        return indexes.BY_ACCOUNT, shards(join("CLAIMS", query.account_number))
    if query.carrier:
        return indexes.BY_CARRIER, shards(join("CLAIMS", query.carrier))
    if query.status == "unresolved":
        # Not status by status: a claim would be missed if it moved to one that was already read.
        if is_upgraded():
            return indexes.QUEUE_BY_DATE, shards("UNRESOLVED")
    elif query.status:
        return indexes.BY_STATUS, shards(join("CLAIMS", query.status))
    return indexes.BY_KIND, shards("CLAIMS")


def matches(query: ClaimQuery, claim: Claim) -> bool:
    """Say whether a claim fits a query. The record decides, since an index may lag behind it."""
    notice, unresolved = claim.notice, claim.status in UNRESOLVED
    pairs = (
        (query.carrier, claim.carrier),
        (query.account_number, notice.account_number),
        (query.bill_id, claim.bill_id),
        (query.verdict, None if claim.status == "withdrawn" else claim.verdict or "needs_review"),
        (query.outcome, claim.ruling.outcome if claim.ruling else None),
        (
            query.status,
            "unresolved" if query.status == "unresolved" and unresolved else claim.status,
        ),
    )
    typed = (
        (query.invoice_number, claim.invoice_number or notice.invoice_number),
        (query.reference, notice.reference),
        (query.assignee, claim.assignee),
    )
    return (
        all(wanted is None or wanted == found for wanted, found in pairs)
        and all(wanted is None or alike(wanted, found) for wanted, found in typed)
        and (query.filed_from or date.min) <= claim.filed_on <= (query.filed_to or date.max)
        and _has_reason(query, claim)
        and _took_as_long(query, claim)
        and (unresolved or query.sort in ("oldest", "newest"))
    )


def _has_reason(query: ClaimQuery, claim: Claim) -> bool:
    """Match a reason as the overview groups it or, if it is too long, as it was written."""
    return query.reason in (None, claim.topic) or query.reason == service_key(
        claim.notice.reason or ""
    )


def _took_as_long(query: ClaimQuery, claim: Claim) -> bool:
    if claim.ruling is None:
        return query.took_from is None and query.took_to is None
    days = (claim.ruling.settlement.resolved_on - claim.filed_on).days
    return days >= (query.took_from or 0) and (query.took_to is None or days <= query.took_to)


def resolved_between(first: date, last: date, carrier: str | None = None) -> Listing[Resolved]:
    index = indexes.BY_CARRIER if carrier else indexes.BY_KIND
    partition = join("RESOLUTIONS", carrier) if carrier else "RESOLUTIONS"
    return Listing(Resolved, index, shards(partition), str(first), f"{last}{LAST}")


def resolutions_of(claims: Iterable[Claim]) -> dict[str, list[Resolved]]:
    """Return each claim's resolutions, oldest first, by the claim's id."""
    keys = [
        Resolved.at(claim.id, number + 1) for claim in claims for number in range(claim.rulings)
    ]
    found, made = get_many(keys), defaultdict[str, list[Resolved]](list)
    for key in keys:
        if not isinstance(resolved := found.get(key), Resolved):
            # Its claim was read in the midst of the commit.
            raise LostRaceError
        made[resolved.claim_id].append(resolved)
    return made
