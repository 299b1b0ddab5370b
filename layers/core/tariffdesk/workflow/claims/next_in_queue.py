"""Which claim a person should decide next."""

from itertools import chain, islice, takewhile

from tariffdesk.schemas.claims import UNRESOLVED, ClaimQuery
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.lists import claims_matching, matches
from tariffdesk.store.paging import MOST_EXAMINED
from tariffdesk.workflow.claims.batches.views import claims_in_waiting_batches
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.lookup import claim_for, with_names_on_file
from tariffdesk.workflow.roles import FINANCE

# The next claim is usually among the first few.
FIRST_READ = 5


@use_case(FINANCE)
def next_in_queue(context: Context, claim_id: str, query: ClaimQuery) -> str | None:
    """Find the first claim after this one that the caller can decide, or else before it.

    Ask before the decision, which moves the claim. One that is not in this queue has no next.
    """
    claim, query = claim_for(context, claim_id), with_names_on_file(context, query)
    listing = claims_matching(query)
    place = claim.listings().get(listing.index) if listing.index else None
    if not (place and matches(query, claim)):
        return None
    before = takewhile(lambda row: row[0] != place.sk, listing.records(batch=FIRST_READ))
    rows = islice(chain(listing.records(place.sk, FIRST_READ), before), MOST_EXAMINED)
    passed_over = {claim.id, *claims_in_waiting_batches(context, query.carrier)}
    others = (each for _, each in rows if each.id not in passed_over and matches(query, each))
    return next((each.id for each in others if _awaits(context, query, each)), None)


def _awaits(context: Context, query: ClaimQuery, claim: Claim) -> bool:
    if claim.status == "pending_approval":
        proposer_id = claim.proposal and claim.proposal.proposer_id
        return context.actor.role == "approver" and proposer_id not in (None, context.actor.id)
    if claim.status == "awaiting_carrier" and query.status != claim.status:
        return False
    return claim.status in UNRESOLVED and claim.bill_id is not None
