"""The claims that a filter matches."""

from itertools import islice

from tariffdesk.rules.errors import invalid
from tariffdesk.schemas.batches import MOST_CLAIMS
from tariffdesk.schemas.claims import ClaimQuery
from tariffdesk.store.claims.batches import Choice
from tariffdesk.store.claims.lists import claims_matching, matches
from tariffdesk.store.spellings import without_twins
from tariffdesk.workflow.claims.views import invoice_of, narrowed_query
from tariffdesk.workflow.context import Context

# A request works out a batch of so many claims while its caller waits.
MOST_AT_ONCE = 1000


def few_matching(context: Context, query: ClaimQuery) -> list[Choice] | None:
    """None if there are too many to look through while someone waits."""
    if (narrowed := narrowed_query(context, query)) is None:
        return []
    listing = claims_matching(narrowed)
    claims, cursor = listing.page(MOST_AT_ONCE, None, lambda claim: matches(narrowed, claim))
    claims = (
        without_twins(query.invoice_number, claims, invoice_of) if query.invoice_number else claims
    )
    return None if cursor else [Choice(name=claim.id) for claim in claims]


def all_matching(context: Context, query: ClaimQuery) -> list[Choice]:
    if (narrowed := narrowed_query(context, query)) is None:
        return []
    matching = (claim for claim in claims_matching(narrowed) if matches(narrowed, claim))
    found = list(islice(((claim.id, invoice_of(claim)) for claim in matching), MOST_CLAIMS + 1))
    if len(found) > MOST_CLAIMS:
        raise invalid("filter", f"matches more than {MOST_CLAIMS:,} claims; narrow it")
    if query.invoice_number:
        found = without_twins(query.invoice_number, found, lambda each: each[1])
    return [Choice(name=claim_id) for claim_id, _ in found]
