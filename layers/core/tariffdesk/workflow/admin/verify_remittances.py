"""Checks that cash received equals cash applied, unapplied, refunded and returned.

A remittance says how much of its cash is on bills, and the bills' own payments must add up to that.
The rest must be among its carrier's unapplied cash, or be refunded or returned.
"""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.billing.checks import Check
from tariffdesk.store.billing.editions import PaymentEdition
from tariffdesk.store.billing.remittances import Remittance, UnappliedCash, remittances_of
from tariffdesk.store.errors import LostRaceError
from tariffdesk.store.records import Key
from tariffdesk.workflow.admin.earlier_readings import ToReview
from tariffdesk.workflow.admin.verify_months import Compared
from tariffdesk.workflow.billing.advice_lines import part_as_revised
from tariffdesk.workflow.billing.remittance_parts import read_parts, sum_of
from tariffdesk.workflow.context import Context


def _told(carrier: str, reference: str, part: PaymentEdition) -> str:
    dates = f"received {part.received_on}, available {part.facts().available_on}"
    return f"{carrier} {reference} for {part.amount}, {dates}, returned {part.returned_on}"


class _Paid(NamedTuple):
    """A payment that counts, with as much of its bill as tells a twin."""

    bill_id: str
    is_on_reissue: bool
    id: str
    remittance_id: str | None
    reference: str
    amount: Decimal
    for_charges: bool


def _twins(remittances: list[Remittance], payments: list[_Paid]) -> Iterator[ToReview]:
    """Name the records of one check that may be the same cash."""
    mend = "If it is the same cash, void or correct one of them."
    ids = [each.id for each in remittances] + [p.id for p in payments if not p.remittance_id]
    if len(ids) > 1 and (whole := next((r for r in remittances if not r.summed), None)):
        others = ", ".join(each for each in ids[:10] if each != whole.id)
        yield ToReview(whole.id, f"Check {whole.reference} is also on file as {others}. {mend}")
        return
    first: dict[tuple[str, bool], _Paid] = {}
    for each in payments:
        other = first.setdefault((each.bill_id, each.for_charges), each)
        is_apart = (each.reference, each.remittance_id) != (other.reference, other.remittance_id)
        if is_apart and each.amount == other.amount:
            twice = f"Check {each.reference} is on this bill twice, as {other.id} and {each.id}."
            yield ToReview(each.bill_id, f"{twice} {mend}")
    reissued = {each.amount: each for each in payments if each.is_on_reissue}
    for held in remittances:
        if not held.unapplied_rows and (paid := reissued.get(held.amount - held.applied)):
            text = f"Check {held.reference} holds {paid.amount} from a voided bill, and also pays"
            yield ToReview(held.id, f"{text} as much on its reissue, as {paid.id}. {mend}")


class RemittanceCheck:
    """The check of cash. It is shown every bill, and then reads each remittance that is at rest."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self._parts: dict[str, set[tuple[str, str]]] = {}
        self._payments = defaultdict[Key, list[_Paid]](list)
        self._remittances = defaultdict[Key, dict[str, Remittance]](dict)

    def see(self, bill: Bill) -> None:
        for each in bill.payments:
            if each.remittance_id and each.now.amount:
                self._parts.setdefault(each.remittance_id, set()).add((bill.id, each.id))
            if (now := each.now).counts and not each.from_bill:
                names = bill.id, bool(bill.replaces), each.id, each.remittance_id, each.reference
                check = Check.named(bill.carrier, each.reference, now.received_on)
                self._payments[check.key].append(_Paid(*names, now.amount, now.for_charges))

    def twins(self) -> Iterator[ToReview]:
        """Name the checks that may count twice. `mismatches` must have read the remittances."""
        for key in sorted({*self._payments, *self._remittances}):
            payments = self._payments[key]
            paying = {each.remittance_id for each in payments}
            live = [
                r
                for r in self._remittances[key].values()
                if r.unapplied or r.refunded or r.id in paying
            ]
            yield from _twins(live, payments)

    def mismatches(self) -> Iterator[Compared]:
        for remittance_id in sorted({*self._parts, *(each.id for each in remittances_of())}):
            yield from self.context.atomically(partial(self._of_one, remittance_id))

    def _of_one(self, remittance_id: str) -> list[Compared]:
        remittance = self.context.tx.get(Remittance, Remittance.at(remittance_id))
        if remittance is None:
            return [(remittance_id, "remittance", "missing", "present")]
        if remittance.under_way:
            return []
        if remittance.counts:
            check = Check.named(remittance.payer, remittance.reference, remittance.received_on)
            self._remittances[check.key][remittance.id] = remittance.but(latest_parts=())
        found = [each for each in self._compared(remittance) if each[2] != each[3]]
        if found and self.context.tx.is_stale():
            raise LostRaceError
        return found

    def _compared(self, remittance: Remittance) -> Iterator[Compared]:
        tx, name = self.context.tx, remittance.id
        parts = read_parts(self.context, remittance)
        what = "applied cash (received, less unapplied, refunded and returned)"
        yield name, what, remittance.applied, sum_of(parts)
        for refund in remittance.refunds:
            if refund.repays:
                bounced = tx.get(Remittance, Remittance.at(refund.repays))
                is_noted = bounced is not None and refund in bounced.repaid
                yield name, f"repayment {refund.id} noted on {refund.repays}", is_noted, True
        yield name, "debt", remittance.debt, max(remittance.debt, 0)
        yield name, "unapplied", remittance.unapplied, max(remittance.unapplied, 0)
        listed = tx.get(UnappliedCash, UnappliedCash.at(remittance.payer, name))
        yield name, "counted in the carrier's balance", listed is not None, remittance.has_cash
        for bill, payment in parts:
            stored = _told(bill.carrier, payment.reference, payment.now)
            revised = part_as_revised(remittance, payment.now)
            whole = _told(remittance.payer, remittance.reference, revised)
            yield bill.id, f"part {payment.id} of {name}", stored, whole
        known = {(bill.id, payment.id) for bill, payment in parts}
        for bill_id, payment_id in sorted(self._parts.get(name, set()) - known):
            on_bill = tx.get(Bill, Bill.at(bill_id))
            for each in on_bill.payments if on_bill else ():
                if (each.id, each.remittance_id) == (payment_id, name) and each.now.amount:
                    yield bill_id, f"part {payment_id} of {name}", "not among its parts", "a part"
