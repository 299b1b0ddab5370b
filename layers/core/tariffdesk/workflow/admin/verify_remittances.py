"""Checks each remittance against its parts, and each part against its remittance."""

from collections.abc import Iterator
from functools import partial

from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.billing.editions import PaymentEdition
from tariffdesk.store.billing.remittances import Remittance, UnappliedCash, remittances_of
from tariffdesk.store.errors import LostRaceError
from tariffdesk.workflow.billing.applying import part_as_revised
from tariffdesk.workflow.billing.remittance_parts import read_parts, sum_of
from tariffdesk.workflow.context import Context

# A record's id, what was compared, the stored value and the recomputed one.
Mismatch = tuple[str, str, object, object]


def _told(carrier: str, reference: str, part: PaymentEdition) -> str:
    dates = f"received {part.received_on}, available {part.facts().available_on}"
    return f"{carrier} {reference} for {part.amount}, {dates}, returned {part.returned_on}"


class RemittanceCheck:
    """It is shown every bill, and then reads every remittance that is not being applied."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self._parts: dict[str, set[tuple[str, str]]] = {}

    def see(self, bill: Bill) -> None:
        for each in bill.payments:
            if each.remittance_id and each.now.amount:
                self._parts.setdefault(each.remittance_id, set()).add((bill.id, each.id))

    def mismatches(self) -> Iterator[Mismatch]:
        for remittance_id in sorted({*self._parts, *(each.id for each in remittances_of())}):
            yield from self.context.atomically(partial(self._of_one, remittance_id))

    def _of_one(self, remittance_id: str) -> list[Mismatch]:
        remittance = self.context.tx.get(Remittance, Remittance.at(remittance_id))
        if remittance is None:
            return [(remittance_id, "remittance", "missing", "present")]
        if remittance.under_way:
            return []
        found = [each for each in self._compared(remittance) if each[2] != each[3]]
        if found and self.context.tx.is_stale():
            raise LostRaceError
        return found

    def _compared(self, remittance: Remittance) -> Iterator[Mismatch]:
        tx, name = self.context.tx, remittance.id
        parts = read_parts(self.context, remittance)
        yield name, "applied", remittance.applied, sum_of(parts)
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
