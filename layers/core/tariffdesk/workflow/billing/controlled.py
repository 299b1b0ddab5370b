"""The steps that `second_person_for` can hold, as the API and the console take them."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal

from pydantic import BaseModel

from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.bill_views import AccountView, BillView, PaymentView, RefundView
from tariffdesk.schemas.bills import (
    AccountCorrection,
    BillCorrection,
    BillVoid,
    NewRefund,
    PaymentCorrection,
    PaymentMove,
)
from tariffdesk.schemas.claims import Reason
from tariffdesk.schemas.remittances import CashRefund, RemittanceCorrection, RemittanceView
from tariffdesk.store.spellings import alike
from tariffdesk.workflow.billing import (
    accounts,
    bills,
    payments,
    refunds,
    reissues,
    remittances,
    voiding,
)
from tariffdesk.workflow.billing.remittance_views import get_remittance
from tariffdesk.workflow.billing.second_person import Effect, controlled, take_held_step
from tariffdesk.workflow.billing.views import get_bill, overpayment_warning
from tariffdesk.workflow.claims import correspondence
from tariffdesk.workflow.claims.waiting import waiting_for
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.ledger.adjustments import in_words
from tariffdesk.workflow.ledger.pinning import is_settled
from tariffdesk.workflow.lookup import account_for, bill_for, claim_for

Corrected = AccountView | BillView | PaymentView | RemittanceView


# Approving a held step needs the steps below, so the wiring takes this name from here.
carry_out = take_held_step


def _invoice(context: Context, bill_id: str) -> str:
    bill = bill_for(context, bill_id)
    return f"invoice {bill.invoice_number} of {bill.carrier}, account {bill.account_number}"


def _payment(context: Context, bill_id: str, payment_id: str) -> tuple[PaymentView, str]:
    payment = payments.get_payment(context, bill_id, payment_id)
    return payment, f"payment {payment.reference} on {_invoice(context, bill_id)}"


def _check(context: Context, remittance_id: str) -> tuple[RemittanceView, str]:
    check = get_remittance(context, remittance_id)
    return check, f"remittance {check.reference} from {check.carrier}"


def _correction(
    what: str, before: Corrected, after: Corrected, correction: BaseModel, label: str | None
) -> Effect | None:
    """Describe a correction, unless it changes only `label`, a field on which no figure rests."""
    changed = {
        name: f"{name.replace('_', ' ').strip()} from {old or 'blank'} to {new or 'blank'}"
        for name in type(correction).model_fields
        if name != "reason"
        and (old := _text(getattr(before, name))) != (new := _text(getattr(after, name)))
    }
    if changed.keys() <= {label}:
        return None
    difference = getattr(after, "amount", ZERO) - getattr(before, "amount", ZERO)
    return Effect(f"Correct {what}: {', '.join(changed.values())}", difference or None)


def _text(value: object) -> str:
    if isinstance(value, Decimal):
        return f"{'-' * (value < 0)}${abs(value):,.2f}"
    if isinstance(value, date):
        return in_words(value)
    return "" if value is None else str(value)


def _bill_corrected(
    context: Context, after: BillView, bill_id: str, correction: BillCorrection
) -> Effect | None:
    # Under the number that a voided bill awaits, the bill would take over that one's waivers.
    renamed = bill_for(context, bill_id).but(invoice_number=after.invoice_number)
    # Under a number that waiting claims cite, it would bear no late charges on their amounts.
    account = account_for(context, renamed.account_number)
    claims = waiting_for(context, [account], [renamed])[bill_id]
    is_cited = any(alike(c.notice.invoice_number or "", after.invoice_number) for c in claims)
    label = None if is_cited or reissues.awaits(context, renamed) else "invoice_number"
    before = get_bill(context, bill_id)
    effect = _correction(_invoice(context, bill_id), before, after, correction, label)
    if effect and _reprices(context, bill_id, correction):
        return effect._replace(summary=f"{effect.summary}. This reprices what is posted on it")
    return effect


def _reprices(context: Context, bill_id: str, correction: BillCorrection) -> bool:
    """A settled bill keeps its terms until an approver agrees to others."""
    bill = bill_for(context, bill_id)
    return is_settled(bill) and correction.tariff not in (None, bill.tariff)


def _account_corrected(
    context: Context, after: AccountView, account_number: str, correction: AccountCorrection
) -> Effect | None:
    before = accounts.get_account(context, account_number)
    return _correction(f"account {before.account_number}", before, after, correction, "name")


def _repeat_accepted(context: Context, _: object, claim_id: str, _why: Reason) -> Effect:
    claim = claim_for(context, claim_id)
    summary = f"Accept claim {claim.label} as new, which takes back the late charges on its amount"
    return Effect(summary, claim.notice.amount)


def _payment_corrected(
    context: Context, after: PaymentView, bill_id: str, payment_id: str, change: PaymentCorrection
) -> Effect | None:
    before, what = _payment(context, bill_id, payment_id)
    # Returned payments of one reference share a fee, so there it is more than a label.
    return _correction(what, before, after, change, None if before.returned_on else "reference")


def _check_corrected(
    context: Context, after: RemittanceView, remittance_id: str, change: RemittanceCorrection
) -> Effect | None:
    before, what = _check(context, remittance_id)
    # A part that was returned shares its fee with the returned payments of the new reference.
    has_bounced = any(each.returned for each in before.applications)
    return _correction(what, before, after, change, None if has_bounced else "reference")


def _refunded(context: Context, _: object, bill_id: str, new: NewRefund) -> Effect:
    bill, source = bill_for(context, bill_id), _invoice(context, bill_id)
    summary = f"Refund a credit on {source}, on {_text(new.refunded_on)}"
    if new.to_bill:
        summary = f"Move a credit from {source}, to {_invoice(context, new.to_bill)}"
    warnings = filter(None, (overpayment_warning(bill, each) for each in bill.payments))
    warning = next(warnings, "").removesuffix(".")
    return Effect(". ".join(filter(None, (summary, warning))), new.amount)


def _cash_refunded(context: Context, _: object, remittance_id: str, new: CashRefund) -> Effect:
    _, what = _check(context, remittance_id)
    return Effect(f"Refund unapplied cash of {what}, on {_text(new.refunded_on)}", new.amount)


def _payment_moved(
    context: Context, moved: PaymentView, bill_id: str, payment_id: str, move: PaymentMove
) -> Effect:
    _, what = _payment(context, bill_id, payment_id)
    return Effect(f"Move {what}, to {_invoice(context, move.to_bill)}", moved.amount)


def _payment_returned(
    context: Context, _: object, bill_id: str, payment_id: str, _why: object
) -> Effect:
    payment, what = _payment(context, bill_id, payment_id)
    return Effect(f"Mark as returned {what}", payment.amount)


def _bill_voided(context: Context, _: object, bill_id: str, why: BillVoid) -> Effect:
    replaced = f", replaced by {why.replaced_by}" if why.replaced_by else ""
    bill = bill_for(context, bill_id)
    undone = ", and reopen its resolved claims" if voiding.needs_approver(context, bill_id) else ""
    waived = ". Its waivers pass to the bill that replaces it" if bill.waivers() else ""
    return Effect(f"Void {_invoice(context, bill_id)}{replaced}{undone}{waived}", bill.facts.amount)


def _undoes_resolution(context: Context, bill_id: str, _why: BillVoid) -> bool:
    return voiding.needs_approver(context, bill_id)


def _refund_voided(
    context: Context, refund: RefundView, bill_id: str, _id: str, _why: object
) -> Effect:
    what = f"the refund of {_text(refund.refunded_on)} on {_invoice(context, bill_id)}"
    return Effect(f"Void {what}", refund.amount)


def _cash_refund_voided(
    context: Context, _: object, remittance_id: str, refund_id: str, _why: object
) -> Effect:
    check, what = _check(context, remittance_id)
    [amount] = [each.amount for each in check.refunds if each.id == refund_id]
    return Effect(f"Void a refund from {what}", amount)


def _whole_check(verb: str) -> Callable[[Context, object, str, object], Effect]:
    def describe(context: Context, _: object, remittance_id: str, _why: object) -> Effect:
        check, what = _check(context, remittance_id)
        return Effect(f"{verb} {what}", check.amount)

    return describe


add_refund = controlled("refunds", refunds.add_refund, _refunded)
refund_cash = controlled("refunds", remittances.refund_cash, _cash_refunded)

correct_account = controlled("corrections", accounts.correct_account, _account_corrected)
accept_as_new = controlled("corrections", correspondence.accept_as_new, _repeat_accepted)
correct_bill = controlled("corrections", bills.correct_bill, _bill_corrected, _reprices)
void_bill = controlled("corrections", voiding.void_bill, _bill_voided, _undoes_resolution)
correct_payment = controlled("corrections", payments.correct_payment, _payment_corrected)
move_payment = controlled("corrections", payments.move_payment, _payment_moved)
return_payment = controlled("corrections", payments.return_payment, _payment_returned)
void_refund = controlled("corrections", refunds.void_refund, _refund_voided)
correct_remittance = controlled("corrections", remittances.correct_remittance, _check_corrected)
return_remittance = controlled(
    "corrections", remittances.return_remittance, _whole_check("Mark as returned")
)
void_remittance = controlled("corrections", remittances.void_remittance, _whole_check("Void"))
void_cash_refund = controlled("corrections", remittances.void_cash_refund, _cash_refund_voided)
