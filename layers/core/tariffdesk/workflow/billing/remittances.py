"""A check or transfer as a whole: recorded, applied, returned, corrected, voided and refunded."""

from collections.abc import Iterator, Sequence
from datetime import date

from tariffdesk.rules.errors import Fault, InvalidError, invalid, refuse_if_any
from tariffdesk.schemas.bills import PaymentReturn
from tariffdesk.schemas.claims import Reason
from tariffdesk.schemas.fields import not_before
from tariffdesk.schemas.remittances import (
    Advice,
    CashRefund,
    NewRemittance,
    RemittanceCorrection,
    RemittanceView,
)
from tariffdesk.store.billing.remittances import (
    AdviceLine,
    RefundOfCash,
    Remittance,
)
from tariffdesk.store.records import new_id
from tariffdesk.store.spellings import Spellings
from tariffdesk.workflow.billing.advice import lines_for
from tariffdesk.workflow.billing.advice_lines import part_as_revised
from tariffdesk.workflow.billing.applying import carry_out, queue_lines
from tariffdesk.workflow.billing.checks import CheckOnFile
from tariffdesk.workflow.billing.payments import MOST_PAYMENTS, date_faults, prepayment_faults
from tariffdesk.workflow.billing.remittance_parts import (
    PaidBill,
    must_be_settled,
    must_count,
    must_owe_no_bounced_cash,
    new_remittance,
    parts_of,
    remittance_pointed_to,
    save_remittance,
)
from tariffdesk.workflow.billing.remittance_views import remittance_view
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError, NotFoundError
from tariffdesk.workflow.history import Cause, changes_to, given
from tariffdesk.workflow.jobs import job_for
from tariffdesk.workflow.ledger.balances import carrier_accounts
from tariffdesk.workflow.ledger.bill_ledger import BillLedger
from tariffdesk.workflow.lookup import as_on_file
from tariffdesk.workflow.roles import FEED, FINANCE


@use_case(FINANCE | FEED)
def add_remittance(context: Context, new: NewRemittance) -> RemittanceView:
    """Record one check or transfer, and apply it as its advice says, oldest first, or not yet."""
    carrier = as_on_file(context, "carrier", new.carrier)
    dates = new.received_on, new.funds_available_on
    remittance = new_remittance(context, carrier, new.reference, *dates).but(amount=new.amount)
    faults = list(date_faults_of(context, remittance))
    # Until the upgrade is over, only its accounts tell of a carrier from format 1.
    if not (
        context.tx.get(Spellings, Spellings.at("carrier", carrier)) or carrier_accounts(carrier)
    ):
        raise InvalidError([Fault("carrier", f"{carrier} has no account on file"), *faults])
    CheckOnFile(context, carrier, new.reference, new.received_on).must_be_new()
    try:
        lines = lines_for(context, remittance, new, is_new=True)
    except InvalidError as error:
        raise InvalidError([*faults, *error.faults]) from None
    refuse_if_any(faults)
    return _take_step(context, remittance, Cause("remittance.recorded"), lines)


@use_case(FINANCE | FEED)
def apply_remittance(context: Context, remittance_id: str, advice: Advice) -> RemittanceView:
    """Apply unapplied cash. Each part counts from the day that the funds were available."""
    remittance = job_for(context, Remittance, remittance_id)
    if not (advice.applications or advice.apply):
        raise invalid("applications", "is required, unless apply is given")
    must_count(remittance)
    if lines := lines_for(context, remittance, advice):
        details = {"amount": None, "unapplied_before": remittance.unapplied, "apply": advice.apply}
        return _take_step(context, remittance, Cause("remittance.applied", None, details), lines)
    return remittance_view(context, remittance)


@use_case(FINANCE)
def return_remittance(context: Context, remittance_id: str, why: PaymentReturn) -> RemittanceView:
    """Mark a whole check as returned. No part of it counts, and it bears one fee."""
    old = job_for(context, Remittance, remittance_id)
    must_count(old)
    returned_on = why.returned_on or max(context.today_everywhere(), old.received_on)
    cause = Cause("remittance.returned", why.reason, {"returned_on": returned_on})
    singles = []
    if old.summed:
        # Such a remittance may be only some of its check, and the rest has bounced with it.
        check = CheckOnFile(context, old.payer, old.reference, old.received_on)
        singles = check.payments
        for other in (each for each in check.remittances if each.summed and each.id != old.id):
            must_be_settled(other)
            new = other.but(returned_on=returned_on, reason=why.reason)
            lines = _revisions(context, other, new)
            _note_step(context, new, cause)
            queue_lines(context, other.id, lines)
    return _revise(context, old, old.but(returned_on=returned_on), cause, singles)


@use_case(FINANCE)
def correct_remittance(
    context: Context, remittance_id: str, correction: RemittanceCorrection
) -> RemittanceView:
    """Correct a check's reference, dates or amount. What that changes on its bills is posted."""
    old = job_for(context, Remittance, remittance_id)
    must_count(old)
    values = given(correction, never_blank=("reference", "received_on", "amount"))
    reason = values.pop("reason", None)
    if not (changes := changes_to(old, values)):
        return remittance_view(context, old)
    new = old.but(**values, summed=old.summed and values.get("amount", old.amount) == old.amount)
    if new.unapplied < 0:
        spent = old.amount - old.unapplied
        raise invalid("amount", f"must not be less than the {spent} that is applied or refunded")
    check = CheckOnFile(context, new.payer, new.reference, new.received_on)
    if not check.listed.is_named(old.reference, old.received_on):
        check.must_be_new()
    return _revise(context, old, new, Cause("remittance.corrected", reason, changes=changes))


@use_case(FINANCE)
def void_remittance(context: Context, remittance_id: str, why: Reason) -> RemittanceView:
    """Undo a check that was recorded in error. Every part is voided, and there is no fee."""
    old = job_for(context, Remittance, remittance_id)
    must_be_settled(old)
    if old.voided:
        raise ConflictError("The remittance was already voided.")
    if old.refunded:
        raise ConflictError("Some of it was refunded. Void that refund first.")
    return _revise(context, old, old.but(voided=True), Cause("remittance.voided", why.reason))


@use_case(FINANCE)
def refund_cash(context: Context, remittance_id: str, new: CashRefund) -> RemittanceView:
    """Pay unapplied cash back to the carrier."""
    old = job_for(context, Remittance, remittance_id)
    must_count(old)
    faults = list(_future(context, refunded_on=new.refunded_on))
    faults += not_before("refunded_on", new.refunded_on, "the funds came", old.available_on)
    if new.amount > old.unapplied:
        faults.append(Fault("amount", f"must not exceed what is unapplied, {old.unapplied}"))
    if len(old.refunds) >= MOST_PAYMENTS:
        faults.append(Fault("", f"a remittance takes at most {MOST_PAYMENTS} refunds"))
    refuse_if_any(faults)
    must_owe_no_bounced_cash(old.payer)
    refund = RefundOfCash(id=new_id("ref"), known_on=context.today_everywhere(), **dict(new))
    cause = Cause("remittance.refunded", details={"refund_id": refund.id, **dict(new)})
    return _take_step(context, old.but(refunds=(*old.refunds, refund)), cause, [])


@use_case(FINANCE)
def void_cash_refund(
    context: Context, remittance_id: str, refund_id: str, why: Reason
) -> RemittanceView:
    """Undo a refund that was recorded in error. Its cash is unapplied again."""
    old = job_for(context, Remittance, remittance_id)
    refund = next((each for each in old.refunds if each.id == refund_id), None)
    if refund is None:
        raise NotFoundError("There is no such refund of this remittance.")
    if refund.voided_on:
        raise ConflictError(f"The refund was already voided, on {refund.voided_on}.")
    must_be_settled(old)
    if old.refunded_by(date.max) < refund.amount:
        raise ConflictError("A later remittance has repaid this refund. Void that repayment first.")

    def voided(refunds: tuple[RefundOfCash, ...]) -> tuple[RefundOfCash, ...]:
        today = context.today_everywhere()
        return tuple(
            each.but(voided_on=today) if each.id == refund_id else each for each in refunds
        )

    if refund.repays:
        bounced = remittance_pointed_to(context, refund.repays)
        save_remittance(context, bounced.but(repaid=voided(bounced.repaid)))
    details = {"refund_id": refund.id, "amount": refund.amount}
    cause = Cause("remittance.refund_voided", why.reason, details)
    return _take_step(context, old.but(refunds=voided(old.refunds)), cause, [])


def _note_step(context: Context, remittance: Remittance, cause: Cause) -> None:
    about = {name: getattr(remittance, name) for name in ("reference", "received_on", "amount")}
    details = {"remittance_id": remittance.id, **about, **(cause.details or {})}
    remittance = save_remittance(context, remittance.but(skipped=()))
    cause._replace(details=details).record(context, remittance)


def _take_step(
    context: Context, remittance: Remittance, cause: Cause, lines: list[AdviceLine]
) -> RemittanceView:
    _note_step(context, remittance, cause)
    return remittance_view(context, carry_out(context, remittance.id, lines))


def _revise(
    context: Context,
    old: Remittance,
    new: Remittance,
    cause: Cause,
    singles: Sequence[PaidBill] = (),
) -> RemittanceView:
    lines = _revisions(context, old, new, singles)
    return _take_step(context, new.but(reason=cause.text), cause, lines)


def _revisions(
    context: Context, old: Remittance, new: Remittance, singles: Sequence[PaidBill] = ()
) -> list[AdviceLine]:
    """Check a change against every part, and return the lines that take it to them.

    The oldest bill comes first, so that a returned check's fee is posted once and stays there.
    Negative parts come last, since undoing one takes cash that the others must first give back.
    """
    parts = [*parts_of(context, old), *singles]
    parts.sort(key=lambda part: (part.bill.facts.bill_date, part.bill.id, part.payment.id))
    parts.sort(key=lambda part: part.payment.now.amount < 0)
    faults = list(date_faults_of(context, new))
    if new.available_on != old.available_on:
        for refund in filter(RefundOfCash.stands, old.refunds):
            if refund.refunded_on < new.available_on:
                faults.append(
                    Fault("received_on", f"must not lie after its refund of {refund.refunded_on}")
                )
    for bill, payment in () if faults else parts:
        faults += date_faults(BillLedger(context, bill), part_as_revised(new, payment.now))
        if new.received_on != old.received_on:
            faults += prepayment_faults(bill, new.received_on)
    refuse_if_any(dict.fromkeys(faults))
    return [AdviceLine(do="revise", bill_id=bill.id, payment_id=each.id) for bill, each in parts]


def date_faults_of(context: Context, remittance: Remittance) -> Iterator[Fault]:
    later = {name: getattr(remittance, name) for name in ("funds_available_on", "returned_on")}
    yield from _future(context, received_on=remittance.received_on, **later)
    for name, day in later.items():
        yield from not_before(name, day, "received_on", remittance.received_on)


def _future(context: Context, **days: date | None) -> Iterator[Fault]:
    """A check spans tariffs, so its day must have begun in all of their time zones."""
    today = context.today_everywhere()
    message = f"must not lie in the future; today is {today}"
    return (Fault(name, message) for name, day in days.items() if day and day > today)
