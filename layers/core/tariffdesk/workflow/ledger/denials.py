"""Remembers the items that were denied on a bill, and finds the claim that a new one repeats."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from hashlib import sha256

from tariffdesk.schemas.claim_views import RepeatOf
from tariffdesk.schemas.claims import Item, Notice
from tariffdesk.store.claims.charges import DENIAL_BUCKETS, MOST_IN_BUCKET, Denials, plain
from tariffdesk.store.claims.claims import Claim
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.ledger.bill_ledger import BillLedger
from tariffdesk.workflow.lookup import claim_for

# Of the claims that were denied one item. An appeal may overturn any of them.
CLAIMS_KEPT = 4
_STOPS_NOTHING = "This claim is on record, but it stops no late payment charge"


def _digest(*parts: object) -> str:
    return sha256(" ".join(map(str, parts)).encode()).hexdigest()[:16]


def _of_item(item: Item) -> str:
    """Items are the same by circuit and charge or, with no circuit, by charge and amount."""
    charge = plain(item.usoc or item.rate_element or item.description or "")
    circuit = plain(item.circuit_id or "")
    return _digest("circuit", circuit, charge) if circuit else _digest(charge, f"{item.amount:.2f}")


def _of_whole(notice: Notice) -> str:
    return _digest("whole claim", f"{notice.amount:.2f}")


def items_of(notice: Notice) -> set[str]:
    """Return the digests of a notice's items. Until it lists them, its amount stands for them."""
    return set(map(_of_item, notice.items)) or {_of_whole(notice)}


def closed_items(claim: Claim) -> set[str]:
    """Return the digests of the items that a claim was denied, or that it settled finally."""
    ruling, notice = claim.ruling, claim.notice
    if not (ruling and claim.facts.takes_dollars):
        return set()
    if not ((final := ruling.proposal.final) or ruling.settlement.denied):
        return set()
    grants = zip(notice.items, claim.granted_by_item(), strict=True)
    closed = {_of_item(item) for item, granted in grants if final or granted < item.amount}
    return closed | {_of_whole(notice)}


def _records(
    context: Context, bill_id: str, digests: Iterable[str]
) -> list[tuple[Denials, list[str]]]:
    """Return each record that these digests fall in, with those that do."""
    by_bucket = defaultdict[int, list[str]](list)
    for digest in sorted(digests):
        by_bucket[int(digest, 16) % DENIAL_BUCKETS].append(digest)
    blank = [Denials(bill_id=bill_id, bucket=bucket) for bucket in by_bucket]
    context.tx.prefetch(*(each.key for each in blank))
    return [(context.tx.get(Denials, each.key) or each, by_bucket[each.bucket]) for each in blank]


def list_denials(ledger: BillLedger, claim: Claim) -> None:
    """Note what a resolved claim was denied. A full record forgets its oldest items."""
    for record, digests in _records(ledger.context, ledger.bill.id, closed_items(claim)):
        claims = dict(record.claims)
        for digest in digests:
            others = [each for each in claims.pop(digest, ()) if each != claim.id]
            claims[digest] = (*others, claim.id)[-CLAIMS_KEPT:]
        if claims != record.claims:
            ledger.context.tx.put(record.but(claims=dict([*claims.items()][-MOST_IN_BUCKET:])))


def _list_earlier_denials(ledger: BillLedger) -> None:
    """Read the decided claims of a bill from an earlier release, once."""
    context = ledger.context
    ids = [each.claim_id for each in ledger.positions() if each.claim and each.claim.decision]
    context.tx.prefetch(*map(Claim.at, ids))
    for claim_id in ids:
        list_denials(ledger, claim_for(context, claim_id))
    ledger.note(denials_listed=True)


def repeated_by(ledger: BillLedger, claim: Claim, digests: Collection[str]) -> RepeatOf | None:
    """Return the claim on this bill that closed one of these items before `claim` was filed."""
    context, bill = ledger.context, ledger.bill
    if claim.notice.against == "charges" or not any(day <= claim.filed_on for day in bill.decided):
        return None
    if not bill.denials_listed:
        _list_earlier_denials(ledger)
    listed = _records(context, bill.id, digests)
    ids = sorted({by for each, own in listed for one in own for by in each.claims.get(one, ())})
    context.tx.prefetch(*map(Claim.at, ids))
    for earlier in (claim_for(context, claim_id) for claim_id in ids):
        if repeats(claim, earlier, digests) and earlier.bill_id == bill.id:
            return _named(earlier)
    return None


def repeats(claim: Claim, earlier: Claim, digests: Collection[str]) -> bool:
    """Whether `earlier` was denied one of these items, or settled it, before `claim` was filed."""
    if earlier.ruling is None or earlier.id == claim.id:
        return False
    closed_on = earlier.denied_on or earlier.ruling.settlement.resolved_on
    return closed_on <= claim.filed_on and not closed_items(earlier).isdisjoint(digests)


def _named(earlier: Claim) -> RepeatOf:
    final = bool(earlier.ruling and earlier.ruling.proposal.final)
    text = f"It repeats an item of claim {earlier.label}, which was "
    if final:
        text += f"settled finally. {_STOPS_NOTHING}."
    else:
        text += f"denied. {_STOPS_NOTHING}. To contest the denial, appeal that claim."
    return RepeatOf(claim_id=earlier.id, number=earlier.number, final=final, text=text)
