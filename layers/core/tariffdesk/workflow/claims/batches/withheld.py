"""Denied claims that the carrier has still not paid, which a settlement can take up again."""

from tariffdesk.store.claims.claims import Claim
from tariffdesk.workflow.claims.rulings import principal_owed
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.ledger.balances import balance_on
from tariffdesk.workflow.ledger.bill_ledger import open_ledger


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
