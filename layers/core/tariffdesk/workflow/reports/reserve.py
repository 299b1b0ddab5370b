"""What a bill's disputed claims could come to, from the facts that were known on a day."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal

from tariffdesk.rules import facts as rules
from tariffdesk.rules.dated import NoRuleError
from tariffdesk.rules.lines import Working
from tariffdesk.rules.money import ZERO
from tariffdesk.rules.settlement.allocation import Allocation, unpaid_on
from tariffdesk.rules.settlement.calculation import places_of, work_decision
from tariffdesk.rules.settlement.exposure import exposures
from tariffdesk.rules.statement import allocation_of
from tariffdesk.rules.terms import Tariff
from tariffdesk.store.billing.editions import as_known
from tariffdesk.store.claims.positions import Position, case_of
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.ledger.bill_ledger import open_ledger
from tariffdesk.workflow.ledger.pinned_bill import PinnedBill
from tariffdesk.workflow.ledger.pinning import by_digest
from tariffdesk.workflow.reports.layout import Row

FIGURES = (
    "amount",
    "interest_if_granted",
    "penalty_reversed_if_granted",
    "owed_if_granted",
    "unpaid_if_denied",
    "penalty_if_denied",
    "collected_if_denied",
)


def principal_only(amount: Decimal, why: str) -> Row:
    return {"amount": amount, "owed_if_granted": amount, "note": f"Principal only: {why}."}


def without_bill(amount: Decimal) -> Row:
    return principal_only(amount, "the bill is not on file")


def reserve(
    context: Context, bill_id: str, day: date | None, known_on: date, appeals: Collection[str]
) -> dict[str, Row | None]:
    """By claim, for all that were on the bill. None for one whose decision stood."""
    pinned = as_pinned_on(open_ledger(context, bill_id), known_on)
    return priced(pinned, pinned.positions(), day or pinned.today, known_on, appeals)


def as_pinned_on(pinned: PinnedBill, known_on: date) -> PinnedBill:
    """The bill under the terms that were on file that day."""
    edition = as_known(pinned.bill.editions, known_on)
    if edition and known_on < pinned.today and edition.terms != pinned.terms.digest:
        return PinnedBill(pinned.context, pinned.bill, by_digest(pinned.context, edition.terms))
    return pinned


def priced(
    pinned: PinnedBill,
    positions: Iterable[Position],
    day: date,
    known_on: date,
    appeals: Collection[str],
) -> dict[str, Row | None]:
    if as_known(pinned.bill.editions, known_on) is None:
        return {}
    tariff, case = pinned.tariff, case_of(pinned.bill, positions, day, known_on)
    found: dict[str, Row | None] = dict.fromkeys(claim.id for claim in case.claims)
    try:
        found.update(if_decided(*allocation_of(tariff, case, day)))
        if any(claim.id in appeals for claim in case.claims):
            found.update(_appealed(tariff, case, day, appeals))
    except NoRuleError as error:
        for claim in case.claims:
            if not (decision := claim.decided_by(day)) or claim.id in appeals:
                at_stake = claim.amount - (decision.granted if decision else ZERO)
                found[claim.id] = principal_only(at_stake, str(error))
    return found


def _row(
    amount: Decimal, interest: Decimal, unpaid: Decimal, penalty: Decimal, *, posted: bool
) -> Row:
    undone = penalty if posted else ZERO
    owed = amount + interest + undone
    figures = (amount, interest, undone, owed, unpaid, penalty, unpaid + penalty)
    return dict(zip(FIGURES, figures, strict=True))


def if_decided(allocation: Allocation, claims: list[rules.Claim]) -> Iterator[tuple[str, Row]]:
    """For a bill's undecided claims, which must all be among these, in the order filed."""
    undecided = [claim for claim in claims if not claim.decided_by(allocation.as_of)]
    for claim, exposure in zip(undecided, exposures(allocation, undecided), strict=True):
        interest, denied = exposure.if_granted.interest_credit, exposure.if_denied
        yield (
            claim.id,
            _row(claim.amount, interest, denied.unpaid, denied.late_penalty, posted=False),
        )


def _appealed(
    tariff: Tariff, case: rules.Case, day: date, appeals: Collection[str]
) -> Iterator[tuple[str, Row]]:
    """Only what was denied is at stake, and its penalty has been accruing in the ledger."""
    won = tuple(
        replace(claim, decision=decision.on_appeal(claim.amount, day))
        if claim.id in appeals and (decision := claim.decided_by(day))
        else claim
        for claim in case.claims
    )
    if_won = dict(_settled(tariff, replace(case, claims=won), day, appeals))
    for claim_id, (denied, interest, unpaid, penalty) in _settled(tariff, case, day, appeals):
        row = _row(denied, if_won[claim_id][1] - interest, unpaid, penalty, posted=True)
        yield claim_id, row | {"note": "On appeal: only the part that was denied is counted."}


def _settled(
    tariff: Tariff, case: rules.Case, day: date, wanted: Collection[str]
) -> Iterator[tuple[str, tuple[Decimal, Decimal, Decimal, Decimal]]]:
    """What was denied, the interest credit, what is unpaid, and the penalty."""
    allocation, claims = allocation_of(tariff, case, day)
    for claim, decision, place in places_of(claims, day):
        if claim.id in wanted:
            work, denied = Working(worded=False), claim.amount - decision.granted
            work_decision(work, allocation, claim, decision, place)
            unpaid = unpaid_on(day, allocation.denied_slices(place, denied))
            interest = work.total("interest_credit")
            yield claim.id, (denied, interest, unpaid, work.total("late_penalty"))
