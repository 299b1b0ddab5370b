"""Which of a bill's unpaid dollars are past due, and which are withheld."""

from collections.abc import Collection, Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from tariffdesk.rules.denials import time_to_pay
from tariffdesk.rules.facts import Case
from tariffdesk.rules.money import ZERO
from tariffdesk.rules.statement import allocation_of
from tariffdesk.rules.terms import Tariff


class Debt(NamedTuple):
    """Principal that is past due: a claim's denied part or, with no claim, the undisputed part."""

    claim_id: str | None
    amount: Decimal
    due_on: date


class Arrears(NamedTuple):
    debts: tuple[Debt, ...]
    # What has been paid of the bill's principal.
    paid: Decimal
    # Unpaid principal under an unresolved claim or an appeal.
    withheld: Decimal
    # Penalties and fees under an unresolved claim or an appeal, whether paid or not.
    charges_disputed: Decimal
    # The amount of each claim whose dollars cannot be demanded yet, by the claim's id.
    left_out: dict[str, Decimal]
    # Unpaid principal that is not withheld, on a bill with no due date.
    no_due_date: Decimal

    @property
    def past_due(self) -> Decimal:
        return sum((debt.amount for debt in self.debts), ZERO)


def arrears(
    tariff: Tariff,
    case: Case,
    as_of: date,
    appealed: Collection[str],
    unmatched: Mapping[str, Decimal],
    left_out: Mapping[str, Decimal],
) -> Arrears:
    """Work out a bill's arrears, given the ids of its claims that are under appeal.

    Payments fill what is past due first, so a carrier that pays what was demanded owes none of it.
    `unmatched` gives the claims that name the bill but are not on it yet. They are unresolved, so
    they withhold its undisputed dollars. `left_out` gives the claims that an earlier demand passed
    over. Their dollars stay out of the debts, even if they have been denied or withdrawn since.
    """
    allocation, claims = allocation_of(tariff, case, as_of)
    due = allocation.due_date or case.bill.printed_due_date or date.max
    claimed = {claim.id: claim.amount for claim in claims if claim.takes_dollars}
    spared = dict(left_out)
    spared |= {key: max(amount, left_out.get(key, ZERO)) for key, amount in unmatched.items()}
    released = sum((max(ZERO, was - claimed.get(key, ZERO)) for key, was in spared.items()), ZERO)
    undisputed, waiting = max(ZERO, allocation.undisputed), dict(unmatched)
    owed = [Debt(None, max(ZERO, undisputed - released), due)]
    disputed = {"bill": min(undisputed, sum(unmatched.values(), ZERO)), "charges": ZERO}
    for claim in sorted(claims, key=lambda c: c.decision.resolved_on if c.decision else date.max):
        decision, due_on = claim.decided_by(as_of), date.max
        at_stake = claim.amount - (decision.granted if decision else ZERO)
        if decision and claim.id not in appealed:
            to_pay = time_to_pay(allocation, claim)
            due_on = max(due, (to_pay and to_pay.until) or due, decision.waive_penalty_until or due)
        elif not claim.repeat:
            disputed[claim.against] += at_stake
        if claim.takes_dollars and due_on < as_of and claim.id not in left_out:
            owed.append(Debt(claim.id, at_stake, due_on))
        elif claim.takes_dollars:
            waiting[claim.id] = claim.amount
    debts = []
    paid = left = allocation.paid_by(as_of)
    for debt in owed:
        if debt.amount > left and debt.due_on < as_of:
            debts.append(debt._replace(amount=debt.amount - left))
        left = max(ZERO, left - debt.amount)
    unpaid = max(ZERO, case.bill.amount - allocation.totals.granted - paid)
    withheld = min(unpaid, disputed["bill"])
    undated = unpaid - withheld if due == date.max else ZERO
    return Arrears(tuple(debts), paid, withheld, disputed["charges"], waiting, undated)
