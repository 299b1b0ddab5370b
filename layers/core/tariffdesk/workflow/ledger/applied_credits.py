"""A credit that is applied: a refund on the bill that had it, and a payment on another."""

from dataclasses import replace
from datetime import date
from functools import partial

from tariffdesk.rules import facts as rules
from tariffdesk.rules.credits import Backing, CreditPart, backing, credit_parts
from tariffdesk.rules.money import ZERO
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.billing.editions import Payment, PaymentEdition, Refund, revised, with_part
from tariffdesk.store.errors import LostRaceError
from tariffdesk.store.records import new_id
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.history import Cause, changes_to
from tariffdesk.workflow.jobs import REQUEST_SECONDS, fill, for_seconds, in_batches
from tariffdesk.workflow.ledger.bill_ledger import BillLedger, open_ledger

# Into which one applied credit is split. Any more stay a credit, and can be applied again.
MOST_PARTS = 10


def backing_of(ledger: BillLedger) -> Backing:
    """Return the bill's credit today, set against `Bill.applied_credits`."""
    bill, today = ledger.bill, ledger.today
    others = [each for each in bill.refunds if each.stands() and not each.arose_on]
    refunds = tuple(rules.Refund(each.refunded_on, each.amount) for each in others)
    parts = credit_parts(ledger.tariff, replace(ledger.case(today), refunds=refunds), today)
    return backing(parts, [_part_of(each) for each in bill.applied_credits])


def _part_of(refund: Refund) -> CreditPart:
    return CreditPart(refund.arose_on or refund.refunded_on, refund.amount)


def counts_from(part: CreditPart, target: Bill) -> date:
    return max(part.arose_on, target.facts.bill_date)


def apply_credit(
    source: BillLedger, target: BillLedger, part: CreditPart, *, for_charges: bool
) -> None:
    """Both sides bear one date, so the account's balance is the same on every day."""
    _move(source, target, [part], None, for_charges=for_charges)


def _move(
    source: BillLedger,
    target: BillLedger,
    parts: list[CreditPart],
    replaced: Refund | None,
    *,
    for_charges: bool,
) -> None:
    """Applies the parts, in place of an earlier credit if one is given.

    Each bill changes once, so that no penalty is posted only to be reversed.
    """
    refunds, payments = source.bill.refunds, target.bill.payments
    # For each change, what the source's history and the target's will say.
    causes: list[tuple[Cause, Cause]] = []
    if replaced:
        old = _payment_from(target.bill, replaced)
        voided = replaced.but(voided_on=source.today, unposted=replaced.unposted - replaced.amount)
        nothing = old.now.but(known_on=target.today, amount=ZERO)
        refunds = with_part(refunds, voided)
        payments = with_part(payments, old.but(editions=revised(old.editions, nothing)))
        why = f"The credit on invoice {source.bill.invoice_number} changed, so it is taken back."
        changes = changes_to(old.now, {"amount": ZERO})
        causes.append(
            (
                Cause("refund.voided", why, {"refund_id": voided.id, "amount": voided.amount}),
                Cause("payment.corrected", why, {"payment_id": old.id}, changes),
            )
        )
    for part in parts:
        day, amount = counts_from(part, target.bill), part.amount
        out = {"amount": amount, "refunded_on": day, "to_bill": target.bill.id}
        refund = Refund(
            id=new_id("ref"), known_on=source.today, unposted=amount, arose_on=part.arose_on, **out
        )
        paid = PaymentEdition(
            known_on=target.today, received_on=day, amount=amount, for_charges=for_charges
        )
        payment = Payment(
            id=new_id("pay"), reference=refund.id, editions=(paid,), from_bill=source.bill.id
        )
        refunds, payments = (*refunds, refund), (*payments, payment)
        invoices = source.bill.invoice_number, target.bill.invoice_number
        what = "A credit on invoice {} is applied to invoice {}.".format(*invoices)
        received = {"amount": amount, "received_on": day, "from_bill": source.bill.id}
        causes.append(
            (
                Cause("refund.recorded", what, {"refund_id": refund.id, **out}),
                Cause("payment.recorded", what, {"payment_id": payment.id, **received}),
            )
        )
    source.update(causes[0][0], refunds=refunds)
    target.update(causes[0][1], payments=payments)
    for at_source, at_target in causes[1:]:
        at_source.record(source.context, source.bill)
        at_target.record(target.context, target.bill)


def _payment_from(target: Bill, refund: Refund) -> Payment:
    for payment in target.payments:
        if payment.from_bill and payment.reference == refund.id:
            return payment
    # The source was read after another's commit, and this bill before it.
    raise LostRaceError


def check_credits(context: Context, bill_id: str) -> None:
    """Takes back what was applied from a bill and is no longer there. The sweep does the rest.

    A bill that loses a payment so is checked in its turn, which is how a chain unwinds.
    """
    in_batches(context, partial(_take_back, context, bill_id), for_seconds(REQUEST_SECONDS))


def unbacked(ledger: BillLedger) -> list[tuple[Refund, list[CreditPart]]]:
    """List the applied credits that cannot stand, newest first, with what is left of each."""
    if not (applied := ledger.bill.applied_credits):
        return []
    pairs = zip(applied, backing_of(ledger).applied, strict=True)
    return [(refund, parts) for refund, parts in pairs if parts != [_part_of(refund)]][::-1]


def _take_back(context: Context, bill_id: str) -> bool:
    source = open_ledger(context, bill_id)
    if not source.bill.credits_unchecked:
        return False

    def replace_one(change: tuple[Refund, list[CreditPart]]) -> None:
        refund, parts = change
        target = open_ledger(context, refund.to_bill or "")
        for_charges = _payment_from(target.bill, refund).now.for_charges
        _move(source, target, parts[:MOST_PARTS], refund, for_charges=for_charges)

    changes = unbacked(source)
    if len(fill(context, changes, replace_one)) < len(changes):
        return True
    source.note(credits_unchecked=False)
    return False
