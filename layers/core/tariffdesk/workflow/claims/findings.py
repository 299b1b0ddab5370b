"""An audit's facts on a claim: refusing faulty ones, and finance's confirming them."""

from collections.abc import Iterable, Iterator
from decimal import Decimal

from tariffdesk.rules.checks.billed_facts import BILLED_FACTS, billed_facts
from tariffdesk.rules.errors import Fault, InvalidError, invalid, refuse_if_any
from tariffdesk.schemas.audits import AuditFacts
from tariffdesk.schemas.checks import ClaimCheck, ItemAudit
from tariffdesk.schemas.claims import UNRESOLVED, Notice
from tariffdesk.store.claims.claims import Claim, ConfirmedAudit
from tariffdesk.store.claims.outage_credits import MOST_YEARS
from tariffdesk.workflow.checks.audits import (
    count_outage_credits,
    disputed,
    facts_of,
    findings_of,
    run,
)
from tariffdesk.workflow.checks.reading import bill_with_lines, matcher_for
from tariffdesk.workflow.checks.verdicts import check_of
from tariffdesk.workflow.claims.states import must_not_be_locked
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError, NotFoundError
from tariffdesk.workflow.history import Cause
from tariffdesk.workflow.ledger.bill_ledger import claim_ledger
from tariffdesk.workflow.ledger.claim_saving import save_claim
from tariffdesk.workflow.lookup import claim_for
from tariffdesk.workflow.roles import FINANCE

__all__ = [
    "audit_faults",
    "audit_to_confirm",
    "confirm_audit",
    "count_outage_credits",
    "findings_of",
]


def audit_faults(context: Context, tariff_id: str, notice: Notice) -> Iterator[Fault]:
    audits = ((f"items[{n}].audit", item.audit) for n, item in enumerate(notice.items))
    return _faults(context, tariff_id, audits)


def _faults(
    context: Context, tariff_id: str, audits: Iterable[tuple[str, AuditFacts | None]]
) -> Iterator[Fault]:
    years = set()
    for path, facts in audits:
        result = run(context, tariff_id, facts) if facts else None
        if isinstance(result, InvalidError):
            for field, message in result.faults:
                yield Fault(f"{path}.{field}".removesuffix("."), message)
        elif result:
            years |= {month[:4] for month in result.by_month}
    if len(years) > MOST_YEARS:
        yield Fault("items", f"have outages in more than {MOST_YEARS} calendar years; split them")


@use_case(FINANCE)
def confirm_audit(context: Context, claim_id: str, item: str, given: ItemAudit) -> ClaimCheck:
    """Confirm an item's audit, correct it, or add one. `item` is its place in `items`, from 0."""
    old = claim_for(context, claim_id)
    place = _place_of(old, item)
    if old.status not in UNRESOLVED:
        raise ConflictError(f"The claim is {old.status}, so its audits cannot change.")
    must_not_be_locked(old)
    if (facts := given.audit or facts_of(old, place)) is None:
        raise invalid("audit", "is required, because the item has no facts to confirm")
    confirmed = ConfirmedAudit(item=old.notice.items[place], facts=facts, by=context.actor.name)
    if old.audits.get(place) == confirmed:
        return check_of(context, old)
    claim = old.but(audits=old.audits | {place: confirmed})
    audits = (
        ("audit" if n == place else f"items[{n}].audit", facts_of(claim, n))
        for n in range(len(claim.notice.items))
    )
    refuse_if_any(_faults(context, claim.tariff, audits))
    details = {"item": place + 1, "facts": facts}
    cause = Cause("claim.audit_confirmed", details=details, internal=True)
    return check_of(context, save_claim(context, old, claim, claim_ledger(context, old), cause))


@use_case(FINANCE)
def audit_to_confirm(
    context: Context, claim_id: str, item: str
) -> tuple[AuditFacts | None, dict[str, Decimal]]:
    """Read an item's facts as they stand, and the amounts that its lines give any audit."""
    claim = claim_for(context, claim_id)
    place, billed = _place_of(claim, item), {}
    if bill := bill_with_lines(context, claim):
        own = claim.notice.items[place]
        lines = matcher_for(context, bill, [own]).lines_of(disputed(own))
        billed = billed_facts(context.tariffs[bill.tariff], dict.fromkeys(BILLED_FACTS), lines)
    return facts_of(claim, place), {name: amount for name, amount in billed.items() if amount}


def _place_of(claim: Claim, item: str) -> int:
    if item not in map(str, range(len(claim.notice.items))):
        raise NotFoundError(f"The claim has no item {item[:20]}. They count from 0.")
    return int(item)
