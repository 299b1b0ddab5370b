"""The claims that a filter matches."""

from decimal import Decimal
from functools import partial
from itertools import islice
from typing import NamedTuple

from tariffdesk.rules.errors import invalid
from tariffdesk.schemas.batches import MOST_CLAIMS
from tariffdesk.schemas.claims import UNRESOLVED, ClaimQuery
from tariffdesk.store.claims.batches import Choice
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.lists import claims_matching, matches
from tariffdesk.store.spellings import without_twins
from tariffdesk.workflow.claims.rulings import principal_owed
from tariffdesk.workflow.claims.views import invoice_of, narrowed_query
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.ledger.balances import balance_on
from tariffdesk.workflow.ledger.bill_ledger import open_ledger
from tariffdesk.workflow.roles import FINANCE

# A request works out a batch of so many claims while its caller waits.
MOST_AT_ONCE = 1000


def _is_taken(context: Context, query: ClaimQuery, settling: bool, claim: Claim) -> bool:
    """Say whether a batch takes a claim. A settlement skips closed ones with nothing to settle."""
    return matches(query, claim) and (
        not settling or claim.status in UNRESOLVED or is_denied_and_withheld(context, claim)
    )


def few_matching(
    context: Context, query: ClaimQuery, *, settling: bool = False
) -> list[Choice] | None:
    """Return the matching claims, or None if they are too many to work out while someone waits."""
    if (narrowed := narrowed_query(context, query)) is None:
        return []
    listing = claims_matching(narrowed)
    claims, cursor = listing.page(
        MOST_AT_ONCE, None, partial(_is_taken, context, narrowed, settling)
    )
    claims = (
        without_twins(query.invoice_number, claims, invoice_of) if query.invoice_number else claims
    )
    return None if cursor else [Choice(name=claim.id) for claim in claims]


class Match(NamedTuple):
    claim_id: str
    at_stake: Decimal
    invoice: tuple[str, str | None]


@use_case(FINANCE)
def all_matching(context: Context, query: ClaimQuery, *, settling: bool = False) -> list[Match]:
    """List every claim that a batch with this filter would take."""
    if (narrowed := narrowed_query(context, query)) is None:
        return []
    claims = filter(partial(_is_taken, context, narrowed, settling), claims_matching(narrowed))
    found = [Match(x.id, x.at_stake, invoice_of(x)) for x in islice(claims, MOST_CLAIMS + 1)]
    if len(found) > MOST_CLAIMS:
        raise invalid("filter", f"matches more than {MOST_CLAIMS:,} claims; narrow it")
    if query.invoice_number:
        return without_twins(query.invoice_number, found, lambda each: each.invoice)
    return found


def is_denied_and_withheld(context: Context, claim: Claim) -> bool:
    """Whether any of what the claim was denied is unpaid, unless it was settled finally."""
    ruling, facts = claim.ruling, claim.facts
    if claim.status != "resolved" or not (ruling and ruling.settlement.denied and claim.bill_id):
        return False
    ledger = open_ledger(context, claim.bill_id)
    if ruling.proposal.final or claim.repeat_of or ledger.bill.write_off() or ledger.bill.void:
        return False
    if facts.against == "charges":
        return balance_on(ledger).charges > 0
    allocation = ledger.allocation(ledger.today)
    place = ledger.place_of(allocation, facts, ruling.decision)
    return principal_owed(allocation, facts, place)[0] > 0
