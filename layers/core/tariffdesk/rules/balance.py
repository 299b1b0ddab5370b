"""What a bill's balance is made of."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from tariffdesk.rules.facts import Case
from tariffdesk.rules.money import ZERO
from tariffdesk.rules.statement import Amounts, amounts
from tariffdesk.rules.terms import Tariff


class Balance(NamedTuple):
    """No part is negative. The first four less the credit are the statement's balance."""

    # Unpaid principal that was never disputed, or whose claim was denied.
    undisputed: Decimal = ZERO
    # Unpaid principal under claims that are not yet resolved.
    disputed: Decimal = ZERO
    # Penalties and fees that are neither paid nor waived.
    charges: Decimal = ZERO
    # A credit that was refunded or that a remittance took, and has since vanished.
    refund_owed: Decimal = ZERO
    credit: Decimal = ZERO

    @property
    def total(self) -> Decimal:
        return self.undisputed + self.disputed + self.charges + self.refund_owed - self.credit


def added(balances: Iterable[Balance]) -> Balance:
    return Balance(*(sum(part, ZERO) for part in zip(*balances, strict=True)))


def balance_of(tariff: Tariff, case: Case, as_of: date) -> Balance:
    return split(amounts(tariff, case, as_of), case)


def split(found: Amounts, case: Case) -> Balance:
    """Splits the balance as payments fill the bill: principal, then charges, then refunds.

    Money that was paid for charges never fills principal, so a bill can show both a credit and
    unpaid principal.
    """
    as_of = found.as_of
    claims = [each for each in case.claims if each.filed_on <= as_of and each.takes_dollars]
    in_dispute = sum((each.amount for each in claims if not each.decided_by(as_of)), ZERO)
    for_bill = [each for each in case.payments if each.counts_by(as_of) and not each.for_charges]
    unpaid = max(ZERO, found.billed - found.granted - sum((p.amount for p in for_bill), ZERO))
    disputed = min(unpaid, in_dispute)
    # All but principal: charges and refunds, less the money that is left to pay them.
    rest = found.balance + found.written_off - unpaid
    taken = sum((-p.amount for p in case.payments if p.amount < 0 and p.counts_by(as_of)), ZERO)
    refund_owed = max(ZERO, min(rest, found.refunds + taken))
    charges, credit = max(ZERO, rest - refund_owed), max(ZERO, ZERO - rest)
    parts = Balance(unpaid - disputed, disputed, charges, refund_owed, credit)
    return _less(parts, found.written_off) if found.written_off else parts


def _less(owed: Balance, written_off: Decimal) -> Balance:
    """A write-off uses up any credit, and takes the charges first and disputed dollars last."""
    left, parts = written_off + owed.credit, {}
    for name in ("charges", "refund_owed", "undisputed", "disputed"):
        taken = min(left, getattr(owed, name))
        parts[name], left = getattr(owed, name) - taken, left - taken
    return Balance(**parts)
