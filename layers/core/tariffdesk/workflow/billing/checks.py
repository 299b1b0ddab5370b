"""Cash has one way in: payments, remittances and sheets all ask here what their check has on file.

A check is one remittance of a stated amount, or else the sum of its parts. Those parts are single
payments, and remittances that a sheet or a voided bill made. `store_payment` and `save_remittance`
list each of them on the `Check` record.
"""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import cached_property, partial
from itertools import chain, islice

from tariffdesk.rules.money import ZERO
from tariffdesk.store.admin.upgrade import Upgrade
from tariffdesk.store.billing.bills import Bill, bills_of
from tariffdesk.store.billing.checks import Check
from tariffdesk.store.billing.editions import Payment
from tariffdesk.store.billing.remittances import Remittance, remittances_of
from tariffdesk.store.errors import LostRaceError
from tariffdesk.store.records import LAST, Key
from tariffdesk.workflow.billing.remittance_parts import (
    PaidBill,
    every_part,
    listed_check,
    read_parts,
    remittance_pointed_to,
)
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.errors import ConflictError, DuplicateError
from tariffdesk.workflow.jobs import fill
from tariffdesk.workflow.lookup import bill_pointed_to

# These passes of the upgrade list the checks that earlier releases recorded.
REMITTANCES_PASS, PAYMENTS_PASS = "checks of remittances", "checks of payments"
# Until they are over, a step searches its carrier's bills instead, if there are no more than this.
MOST_BILLS_SEARCHED = 3000


def keys_of_check(carrier: str, reference: str, received_on: date) -> list[Key]:
    """Return all that is read for a new check."""
    return [Check.named(carrier, reference, received_on).key, Upgrade.at()]


def is_single(payment: Payment) -> bool:
    """Whether the payment is cash that belongs to no remittance."""
    return not (payment.remittance_id or payment.from_bill)


class CheckOnFile:
    """Everything that is on file under one check's carrier, reference and date."""

    def __init__(self, context: Context, carrier: str, reference: str, received_on: date) -> None:
        context.tx.prefetch(*keys_of_check(carrier, reference, received_on))
        self.context, self.label = context, f"Check {reference} of {received_on}"
        self.listed = listed_check(context, carrier, reference, received_on)

    def _is_listed(self, by_pass: str) -> bool:
        upgrade = self.context.tx.get(Upgrade, Upgrade.at())
        return upgrade is not None and by_pass in upgrade.passes

    @cached_property
    def every_remittance(self) -> list[Remittance]:
        """Its remittances, with those that were returned or voided."""
        check, ids = self.listed, list(self.listed.remittance_ids)
        if not self._is_listed(REMITTANCES_PASS):
            day = str(check.received_on)
            of_day = replace(remittances_of(check.carrier), low=day, high=day + LAST)
            ids += [each.id for each in of_day if check.is_named(each.reference, each.received_on)]
        found = (remittance_pointed_to(self.context, each) for each in sorted(set(ids)))
        return [each for each in found if check.is_named(each.reference, each.received_on)]

    @cached_property
    def every_payment(self) -> list[PaidBill]:
        """Its single payments, with those that no longer count."""
        ids = {key.bill_id for key in self.listed.payments}
        if not self._is_listed(PAYMENTS_PASS):
            ids |= {bill.id for bill in self._carriers_bills() if self.payments_on(bill)}
        self.context.tx.prefetch(*map(Bill.at, ids))
        bills = [bill_pointed_to(self.context, each) for each in sorted(ids)]
        read = {payment.id for bill in bills for payment in bill.payments}
        if any(key.payment_id not in read for key in self.listed.payments):
            # The check was read after another's commit, and a bill before it.
            raise LostRaceError
        own = (bill for bill in bills if bill.carrier == self.listed.carrier)
        return [PaidBill(bill, p) for bill in own for p in self.payments_on(bill) if is_single(p)]

    def _carriers_bills(self) -> list[Bill]:
        bills = list(islice(bills_of(self.listed.carrier), MOST_BILLS_SEARCHED + 1))
        if len(bills) > MOST_BILLS_SEARCHED:
            raise ConflictError(
                "The checks from before the upgrade are still being listed, so this one could be "
                "counted twice. Try again after the next few sweeps."
            )
        return bills

    @cached_property
    def remittances(self) -> list[Remittance]:
        """Its remittances of which some cash counts."""
        return [each for each in self.every_remittance if each.counts and self._has_cash(each)]

    def _has_cash(self, remittance: Remittance) -> bool:
        if remittance.amount != remittance.applied or remittance.under_way:
            return True
        return any(part.payment.now.counts for part in read_parts(self.context, remittance))

    @property
    def payments(self) -> list[PaidBill]:
        """Its single payments that count."""
        return [each for each in self.every_payment if each.payment.now.counts]

    @property
    def counts(self) -> bool:
        return bool(self.remittances or self.payments)

    @property
    def amount(self) -> Decimal:
        singles = sum((each.payment.now.amount for each in self.payments), ZERO)
        return sum((each.amount for each in self.remittances), singles)

    @property
    def unapplied(self) -> Decimal:
        return sum((each.unapplied for each in self.remittances), ZERO)

    @property
    def came_without_advice(self) -> bool:
        """Whether it all came as rows with no invoice, which is how a bank lists whole checks."""
        held = sum(row.amount for each in self.remittances for row in each.unapplied_rows)
        return 0 < held == self.amount

    def payments_on(self, bill: Bill) -> list[Payment]:
        """Return its payments on this bill, parts of remittances too, whether or not they count."""
        cash = (each for each in bill.payments if not each.from_bill)
        return [each for each in cash if self.listed.is_named(each.reference, each.now.received_on)]

    def paid_a_bill_replaced_by(self, bill: Bill) -> list[Payment]:
        """Return what it had paid on the voided bills that this one replaces."""
        number = bill.account_number
        ids = (each.bill_id or Bill.usual_id(number, each.invoice_number) for each in bill.replaces)
        voided = filter(None, (self.context.tx.get(Bill, Bill.at(each)) for each in ids))
        return [p for each in voided for p in self.payments_on(each) if not p.now.returned_on]

    def paid_a_voided_bill(self) -> bool:
        parts = (part for each in self.remittances for part in every_part(self.context, each))
        return any(each.bill.void for each in chain(self.every_payment, parts))

    def must_be_new(self) -> None:
        """Refuse a remittance, which is a whole check, if any of the check counts already."""
        if self.remittances:
            first = self.remittances[0].id
            raise DuplicateError(f"{self.label} is already on file, as {first}.", first)
        if self.payments:
            raise self._already_on(*self.payments[0])

    def must_lack(self, bill: Bill, new: Payment) -> None:
        """Refuse a payment unless it can be a further part of the check."""
        alike = [
            each
            for each in self.payments_on(bill)
            # One check can pay both a bill and its charges, and a remittance can do so in parts.
            if each.id != new.id and each.now.for_charges == new.now.for_charges
            if not new.remittance_id or each.remittance_id != new.remittance_id
        ]
        if twin := next((each for each in alike if each.now.counts), None):
            raise self._already_on(bill, twin)
        if new.remittance_id:
            return
        was_released = bool(self.remittances) and (
            self.paid_a_bill_replaced_by(bill)
            or (new.now.amount == self.amount and self.paid_a_voided_bill())
        )
        for each in self.remittances:
            # A sheet's row with no invoice may be this very cash, wherever it was applied since.
            was_held = self.came_without_advice or any(
                row.amount == new.now.amount for row in each.unapplied_rows
            )
            if was_released or was_held or not each.summed or each.amount != each.applied:
                raise DuplicateError(
                    f"{self.label} is already on file, as {each.id}, with {each.unapplied} "
                    "unapplied. Apply or correct that remittance.",
                    each.id,
                )
        if (moved := next((each for each in alike if each.moved_to), None)) and self.counts:
            raise DuplicateError(
                f"{self.label} was on this bill as {moved.id}, and was moved to {moved.moved_to}. "
                "Move it back or, if more of it belongs here, correct that payment's amount.",
                moved.id,
            )

    def _already_on(self, bill: Bill, payment: Payment) -> DuplicateError:
        where = f"on invoice {bill.invoice_number} of account {bill.account_number}"
        return DuplicateError(f"{self.label} is already {where}, as {payment.id}.", payment.id)


def list_payment(context: Context, bill: Bill, payment: Payment) -> None:
    check = listed_check(context, bill.carrier, payment.reference, payment.now.received_on)
    context.tx.put(check.with_payment(bill, payment))


def list_earlier_remittance(context: Context, remittance: Remittance) -> None:
    check = listed_check(context, remittance.payer, remittance.reference, remittance.received_on)
    if remittance.id not in check.remittance_ids:
        context.tx.put(check.with_remittance(remittance))


def list_earlier_payments(context: Context, bill: Bill) -> None:
    """List a bill's single payments, in transactions of their own, since there may be hundreds."""
    apart, left = Context(context.actor, context.now), list(filter(is_single, bill.payments))

    def list_once(payment: Payment) -> None:
        check = listed_check(apart, bill.carrier, payment.reference, payment.now.received_on)
        if all(key.payment_id != payment.id for key in check.payments):
            apart.tx.put(check.with_payment(bill, payment))

    while left:
        del left[: len(apart.atomically(partial(fill, apart, left, list_once)))]
