"""Finds what an earlier release recorded that today's readings would treat otherwise.

An upgrade changes no balance, so each case is left for finance to correct by an ordinary step.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from tariffdesk.store.billing.bills import MOST_POSITION_KEYS
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.positions import Position
from tariffdesk.workflow.ledger.bill_ledger import BillLedger
from tariffdesk.workflow.ledger.denials import closed_items, items_of, repeats
from tariffdesk.workflow.ledger.waivers import added_by_waiving, charges_not_waived
from tariffdesk.workflow.lookup import bill_for, claim_for


@dataclass(frozen=True)
class ToReview:
    """Something that is stored consistently, but that a person should look at."""

    # The id of a bill or a remittance.
    about: str
    text: str


def earlier_cases(ledger: BillLedger, positions: list[Position]) -> list[ToReview]:
    claims = [claim_for(ledger.context, each.claim_id) for each in positions if each.claim]
    texts = [*_repeats(claims), *_about_charges(ledger, claims)]
    texts += _lost_waivers(ledger) if ledger.bill.void else _compounding_waivers(ledger)
    return [ToReview(ledger.bill.id, text) for text in texts]


def _unscreened(claims: list[Claim]) -> list[Claim]:
    return [c for c in claims if c.is_undecided and c.facts.takes_dollars and not c.screened]


def _repeats(claims: list[Claim]) -> Iterator[str]:
    closed_by = {digest: claim for claim in claims for digest in closed_items(claim)}
    for claim in _unscreened(claims):
        digests = items_of(claim.notice)
        for earlier in (closed_by[each] for each in sorted(digests & closed_by.keys())):
            if earlier.id < claim.id and repeats(claim, earlier, digests):
                yield (
                    f"Claim {claim.label} repeats an item that claim {earlier.label} closed, and "
                    "has stopped its late penalty. Deny it, unless it is new."
                )
                break


def _about_charges(ledger: BillLedger, claims: list[Claim]) -> Iterator[str]:
    """Each test works the whole bill out again, so bills with many claims are passed over."""
    for claim in _unscreened(claims) if len(claims) <= MOST_POSITION_KEYS else ():
        if claim.notice.amount == charges_not_waived(ledger, claim.filed_on, without=claim.id):
            yield (
                f"Claim {claim.label} is for just the late charges that stood when it was filed, "
                "but counts against the bill's own amount. If it is about them, edit it to say so."
            )


def _lost_waivers(ledger: BillLedger) -> Iterator[str]:
    bill = ledger.bill
    if bill.void and bill.void.replaced_by and bill.waivers():
        replacement = bill_for(ledger.context, bill.void.replaced_by)
        if not replacement.adjustments and not replacement.void:
            yield (
                f"Its waivers did not pass to invoice {replacement.invoice_number}, which replaces "
                "it. If they still hold, waive that bill's charges."
            )


def _compounding_waivers(ledger: BillLedger) -> Iterator[str]:
    """A waiver of an amount leaves that amount in the penalty, on which more penalty can run."""
    waivers = ledger.bill.waivers()
    last = max(waivers, key=lambda each: (each.waived_on, bool(each.through)), default=None)
    if last is None or last.through or charges_not_waived(ledger, day := last.waived_on):
        return
    if added_by_waiving(ledger, day, ledger.today).changes_something:
        yield (
            f"All its charges were waived on {day} as an amount, which has gone on compounding. "
            f"To stop that, waive its charges through {day}."
        )
