"""The claims that a filter matches."""

from decimal import Decimal
from itertools import islice
from typing import NamedTuple

from tariffdesk.rules.errors import invalid
from tariffdesk.schemas.batches import MOST_CLAIMS
from tariffdesk.schemas.claims import ClaimQuery
from tariffdesk.store.claims.batches import Choice
from tariffdesk.store.claims.lists import claims_matching, matches
from tariffdesk.store.spellings import without_twins
from tariffdesk.workflow.claims.views import invoice_of, narrowed_query
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.roles import FINANCE

# A request works out a batch of so many claims while its caller waits.
MOST_AT_ONCE = 1000


def few_matching(context: Context, query: ClaimQuery) -> list[Choice] | None:
    """Return the matching claims, or None if they are too many to work out while someone waits."""
    if (narrowed := narrowed_query(context, query)) is None:
        return []
    listing = claims_matching(narrowed)
    claims, cursor = listing.page(MOST_AT_ONCE, None, lambda claim: matches(narrowed, claim))
    claims = (
        without_twins(query.invoice_number, claims, invoice_of) if query.invoice_number else claims
    )
    return None if cursor else [Choice(name=claim.id) for claim in claims]


class Match(NamedTuple):
    claim_id: str
    at_stake: Decimal
    invoice: tuple[str, str | None]


@use_case(FINANCE)
def all_matching(context: Context, query: ClaimQuery) -> list[Match]:
    """List every claim that a batch with this filter would take."""
    if (narrowed := narrowed_query(context, query)) is None:
        return []
    claims = (claim for claim in claims_matching(narrowed) if matches(narrowed, claim))
    found = [Match(x.id, x.at_stake, invoice_of(x)) for x in islice(claims, MOST_CLAIMS + 1)]
    if len(found) > MOST_CLAIMS:
        raise invalid("filter", f"matches more than {MOST_CLAIMS:,} claims; narrow it")
    if query.invoice_number:
        return without_twins(query.invoice_number, found, lambda each: each.invoice)
    return found
