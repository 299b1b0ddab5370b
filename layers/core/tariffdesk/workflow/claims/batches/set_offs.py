"""Applies a final settlement's credits to the bills on which it leaves a debt.

A credit on one bill pays nothing on another until it is applied. So without this step, a carrier
that paid the net sum by the agreed day would still be charged for paying late.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal

from tariffdesk.rules.money import ZERO
from tariffdesk.store.claims.batch_pages import Lines, line_keys
from tariffdesk.store.claims.batches import BatchLine, ClaimBatch, SetOff
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.ledger.applied_credits import apply_credit, backing_of, counts_from
from tariffdesk.workflow.ledger.balances import balance_on
from tariffdesk.workflow.ledger.bill_ledger import open_ledger


def balances_by_bill(lines: Iterable[BatchLine]) -> dict[str, Decimal]:
    balances = defaultdict[str, Decimal](lambda: ZERO)
    for line in lines:
        balances[line.bill_id] += line.balance
    return balances


def planned_set_offs(batch: ClaimBatch, lines: Iterable[BatchLine]) -> Iterator[SetOff]:
    """Pair credits with debts within each account. The lines come oldest bill first."""
    if not (batch.asked.final or batch.asked.waive_penalty_until) or batch.effect is None:
        return
    by_account = defaultdict[str, list[BatchLine]](list)
    for line in lines:
        by_account[line.account_number].append(line)
    for own in by_account.values():
        balances = balances_by_bill(own)
        credits = {bill_id: -amount for bill_id, amount in balances.items() if amount < 0}
        for bill_id, debt, for_charges in _debts(own, balances):
            left = debt
            while left and credits:
                source = next(iter(credits))
                amount = min(left, credits[source])
                yield SetOff(
                    carrier=own[0].carrier,
                    from_bill=source,
                    to_bill=bill_id,
                    amount=amount,
                    for_charges=for_charges,
                )
                left, credits[source] = left - amount, credits[source] - amount
                if not credits[source]:
                    del credits[source]


def _debts(
    lines: Iterable[BatchLine], balances: dict[str, Decimal]
) -> Iterator[tuple[str, Decimal, bool]]:
    """List every bill's principal and then every bill's charges, as "oldest first" pays them."""
    principal = {bill_id: ZERO for bill_id, balance in balances.items() if balance > 0}
    for line in (each for each in lines if each.bill_id in principal):
        principal[line.bill_id] = min(
            balances[line.bill_id], principal[line.bill_id] + line.principal_unpaid
        )
    yield from ((bill_id, max(ZERO, owed), False) for bill_id, owed in principal.items())
    yield from ((each, balances[each] - max(ZERO, principal[each]), True) for each in principal)


def set_off(context: Context, batch: ClaimBatch, planned: SetOff) -> Decimal:
    """Apply as much as one bill still has and the other still owes, and return that amount."""
    source, target = open_ledger(context, planned.from_bill), open_ledger(context, planned.to_bill)
    if target.bill.applied_credits or target.bill.write_off():
        return ZERO
    owed, day, not_owed = balance_on(target), batch.resolved_on or target.today, ZERO
    debt = owed.charges + owed.refund_owed if planned.for_charges else owed.undisputed
    left = wanted = min(planned.amount, debt)
    # The newest part of the bill's credit is the one that this batch gave.
    for part in reversed(backing_of(source).unapplied):
        if left and (paid_on := counts_from(part, target.bill)) <= target.today:
            taken = part._replace(amount=min(left, part.amount))
            # Principal that counts as paid before the resolution date bears less penalty by then.
            stated = balance_on(target, day) if paid_on < day and not planned.for_charges else None
            apply_credit(source, target, taken, for_charges=planned.for_charges)
            not_owed += stated.charges - balance_on(target, day).charges if stated else ZERO
            left -= taken.amount
    applied = wanted - left
    undone = owed.total - applied - balance_on(target).total
    if undone or not_owed:
        _note_undone(context, batch, planned.to_bill, undone, not_owed)
    return applied


def _note_undone(
    context: Context, batch: ClaimBatch, bill_id: str, undone: Decimal, not_owed: Decimal
) -> None:
    """Add to the effect of the bill's last line, from which the notice takes its figures."""
    context.tx.prefetch(*(keys := line_keys(batch)))
    refused = {each.claim_id for each in batch.refused}
    *_, (page, line) = (
        (page, line)
        for page in filter(None, (context.tx.get(Lines, key) for key in keys))
        for line in page.entries
        if line.bill_id == bill_id and line.claim_id not in refused
    )
    assert line.effect, "a batch whose effect is not known applies no credit"
    sums = {
        "charges_undone": line.effect.charges_undone + undone,
        "charges_not_owed": line.effect.charges_not_owed + not_owed,
    }
    new = line.but(effect=line.effect.model_copy(update=sums))
    context.tx.put(page.but(entries=tuple(new if each is line else each for each in page.entries)))
