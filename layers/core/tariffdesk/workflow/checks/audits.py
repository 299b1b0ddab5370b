"""What the tariff supports for a claim's audited items. A person still decides.

An audit's facts are the filer's until finance confirms or corrects them. Either way, the amounts
that were billed come from the bill's lines, where it has any.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from tariffdesk.rules.audits.result import AuditResult, granted_by_month, supported_credit
from tariffdesk.rules.checks.billed_facts import billed_facts
from tariffdesk.rules.checks.matching import DisputedItem
from tariffdesk.rules.checks.records import plain
from tariffdesk.rules.errors import InvalidError
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.audits import AuditFacts, audit
from tariffdesk.schemas.claim_views import Finding
from tariffdesk.schemas.claims import Item
from tariffdesk.store.claims.claims import Claim, ConfirmedAudit
from tariffdesk.store.claims.outage_credits import OutageCredits
from tariffdesk.workflow.checks.reading import bill_with_lines, matcher_for
from tariffdesk.workflow.context import Context


class _Audited(NamedTuple):
    place: int
    item: Item
    facts: AuditFacts
    confirmed_by: str | None
    from_lines: tuple[str, ...] = ()
    not_billed: bool = False

    @property
    def circuit(self) -> str:
        return plain(self.item.circuit_id)


def run(
    context: Context,
    tariff_id: str,
    facts: AuditFacts,
    credited: Mapping[str, Decimal] | None = None,
) -> AuditResult | InvalidError:
    try:
        return audit(context.tariffs[tariff_id], facts, credited)
    except InvalidError as error:
        return error


def disputed(item: Item) -> DisputedItem:
    return DisputedItem(item.amount, item.line_id, item.circuit_id, item.usoc, item.rate_element)


def confirmation_of(claim: Claim, place: int) -> ConfirmedAudit | None:
    """A confirmation lapses if the item is changed or moved afterwards."""
    confirmed = claim.audits.get(place)
    return confirmed if confirmed and confirmed.item == claim.notice.items[place] else None


def facts_of(claim: Claim, place: int) -> AuditFacts | None:
    confirmed = confirmation_of(claim, place)
    return confirmed.facts if confirmed else claim.notice.items[place].audit


def _audited(context: Context, claim: Claim) -> Iterator[_Audited]:
    """A carrier is shown its own facts. It learns of finance's with the resolution."""
    found = []
    for place, item in enumerate(claim.notice.items):
        if not context.actor.is_carrier and (confirmed := confirmation_of(claim, place)):
            found.append(_Audited(place, item, confirmed.facts, confirmed.by))
        elif item.audit:
            found.append(_Audited(place, item, item.audit, None))
    if not (found and (bill := bill_with_lines(context, claim))):
        yield from found
        return
    matcher = matcher_for(context, bill, [each.item for each in found])
    for each in found:
        lines = matcher.lines_of(disputed(each.item))
        billed = billed_facts(context.tariffs[bill.tariff], dict(each.facts), lines)
        # An item is about the line that it names, whatever circuit it gives.
        circuit = lines[0].circuit_id if lines else None
        yield each._replace(
            item=each.item.model_copy(update={"circuit_id": circuit or each.item.circuit_id}),
            facts=each.facts.model_copy(update=billed),
            from_lines=tuple(billed),
            not_billed=not (lines or each.confirmed_by)
            and matcher.is_not_billed(disputed(each.item)),
        )


def findings_of(context: Context, claim: Claim) -> tuple[Finding, ...]:
    """An outage's cap counts what other claims were granted, and this claim's earlier items."""
    earlier: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    found = []
    for each in _audited(context, claim):
        result, claimed = run(context, claim.tariff, each.facts), each.item.amount
        finding = Finding(
            item=each.place,
            claimed=claimed,
            confirmed_by=each.confirmed_by,
            from_lines=each.from_lines,
        )
        if each.circuit and isinstance(result, AuditResult):
            credited = {
                month: earlier[each.circuit, month] + _to_others(context, claim, each, month)
                for month in result.by_month
            }
            if any(credited.values()):
                result = run(context, claim.tariff, each.facts, credited)
        outcome: dict[str, object]
        if each.not_billed:
            problem = f"Circuit {each.item.circuit_id} is not on this bill."
            outcome = {"supported": ZERO, "problem": problem}
        elif isinstance(result, InvalidError):
            # The tariff file has changed since the claim was filed.
            outcome = {"problem": str(result)}
        else:
            for month, part in granted_by_month(result, min(result.amount, claimed)).items():
                earlier[each.circuit, month] += part
            outcome = {"supported": supported_credit(result, claimed), "audit": result}
        found.append(finding.model_copy(update=outcome))
    return tuple(found)


def _credits(context: Context, claim: Claim, circuit: str, month: str) -> OutageCredits:
    empty = OutageCredits.empty(claim.notice.account_number, circuit, month)
    return context.tx.get(OutageCredits, empty.key) or empty


def _to_others(context: Context, claim: Claim, audited: _Audited, month: str) -> Decimal:
    granted = _credits(context, claim, audited.circuit, month).granted
    by_claim = granted.get(f"{audited.circuit} {month}", {})
    return sum([amount for other, amount in by_claim.items() if other != claim.id], ZERO)


def count_outage_credits(context: Context, claim: Claim) -> None:
    """Count a resolved claim's grants toward its circuits' monthly caps. Goodwill uses none up."""
    goodwill = bool(claim.ruling and claim.ruling.proposal.goodwill)
    granted = claim.granted_by_item()
    own: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    for each in _audited(context, claim):
        result = run(context, claim.tariff, each.facts)
        if each.circuit and isinstance(result, AuditResult):
            for month, part in granted_by_month(result, granted[each.place]).items():
                own[each.circuit, month] += ZERO if goodwill else part
    for (circuit, month), amount in own.items():
        credits, name = _credits(context, claim, circuit, month), f"{circuit} {month}"
        by_claim = credits.granted.get(name, {})
        if amount != by_claim.get(claim.id, ZERO):
            by_claim = by_claim | {claim.id: amount}
            context.tx.put(credits.but(granted=credits.granted | {name: by_claim}))
