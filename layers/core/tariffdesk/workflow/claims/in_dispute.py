"""What is still in dispute: among the claims that match a filter, and on a bill."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import chain, islice

from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.claims import ClaimQuery
from tariffdesk.schemas.overview import Sums
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.lists import claims_matching, matches
from tariffdesk.store.reading import side_by_side
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.lookup import bill_for
from tariffdesk.workflow.roles import ANYONE, FINANCE

MOST_ADDED_UP = 3000


@dataclass
class Claimed:
    """A bill's claims, withdrawn ones aside. A denied amount under appeal is in dispute again."""

    in_dispute: Decimal
    granted: Decimal
    denied: Decimal


@use_case(FINANCE)
def sum_unresolved(context: Context, query: ClaimQuery, status: str = "unresolved") -> Sums | None:
    """Add up the unresolved claims that match, or give None if that would read too many."""
    wanted = query.model_copy(update={"status": status, "sort": "oldest"})
    # The filter's own index also holds resolved claims. The queue's holds every carrier's.
    for listed in (wanted, ClaimQuery(sort="amount")):
        claims = list(islice(claims_matching(listed), MOST_ADDED_UP + 1))
        if len(claims) <= MOST_ADDED_UP:
            found = {claim.id: claim for claim in claims if matches(wanted, claim)}.values()
            return _sums(list(found))
    return None


def _sums(claims: Sequence[Claim]) -> Sums:
    exposures = [claim.exposure for claim in claims if claim.exposure]
    return Sums(
        claims=len(claims),
        amount=sum((claim.at_stake for claim in claims), ZERO),
        granted=ZERO,
        interest_credit=sum((each.if_granted.interest_credit for each in exposures), ZERO),
        unpaid=sum((each.if_denied.unpaid for each in exposures), ZERO),
        late_penalty=sum((each.if_denied.late_penalty for each in exposures), ZERO),
        daily_cost=sum((claim.daily_cost for claim in claims), ZERO),
    )


@use_case(ANYONE)
def claimed_on(context: Context, bill_ids: Sequence[str]) -> dict[str, Claimed]:
    """Split what was claimed on each bill by where it stands."""
    context.tx.prefetch(*map(Bill.at, bill_ids))
    found = {}
    for bill in (bill_for(context, each) for each in bill_ids):
        denied, granted = bill.decided_through(date.max)
        found[bill.id] = Claimed(bill.disputed - denied - granted, granted, denied)
    if any(each.denied for each in found.values()):
        for claim in _under_appeal():
            if sums := found.get(claim.bill_id or ""):
                sums.in_dispute += claim.at_stake
                sums.denied -= claim.at_stake
    return found


def _under_appeal() -> Iterable[Claim]:
    queries = (ClaimQuery(status="escalated"), ClaimQuery(status="pending_approval"))
    claims = chain(*side_by_side(list, map(claims_matching, queries)))
    return {each.id: each for each in claims if each.ruling and each.status != "resolved"}.values()
