"""Putting a bill on file, and correcting it."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from tariffdesk.rules import facts as rules
from tariffdesk.rules.errors import Fault, refuse_if_any
from tariffdesk.rules.terms import Tariff
from tariffdesk.schemas.bill_views import BillView
from tariffdesk.schemas.bills import BillCorrection, NewBill
from tariffdesk.schemas.fields import not_before
from tariffdesk.store.billing.accounts import Account, BillsOfDay, Invoice, Reissue
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.billing.editions import BillEdition, revised
from tariffdesk.store.records import MIGRATED_TO, Key, new_id
from tariffdesk.store.spellings import folded
from tariffdesk.workflow.billing.accounts import MOST_BILLS_MOVED
from tariffdesk.workflow.billing.reissues import awaits, replace_voided
from tariffdesk.workflow.billing.returned_checks import reassign_fees
from tariffdesk.workflow.billing.views import bill_view
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError, DuplicateError
from tariffdesk.workflow.history import Cause, changes_to, given
from tariffdesk.workflow.ledger.bill_ledger import BillLedger, open_ledger
from tariffdesk.workflow.ledger.pinning import on_file
from tariffdesk.workflow.lookup import account_for, bill_pointed_to, find_invoice, invoice_keys
from tariffdesk.workflow.roles import FEED, FINANCE

# A notice that gives only a date matches only where that date has one bill, so a few will do.
BILLS_NOTED_A_DAY = 50


def keys_for_adding(new: NewBill) -> list[Key]:
    """All that adding a bill usually reads."""
    number, invoice = new.account_number, new.invoice_number
    bill, day = Bill.at(Bill.usual_id(number, invoice)), BillsOfDay.at(number, new.bill_date)
    reissue = Reissue.at(number, invoice)
    return [Account.at(number), bill, day, reissue, *invoice_keys(number, invoice)]


@use_case(FINANCE | FEED)
def add_bill(context: Context, new: NewBill) -> BillView:
    """Put a bill on file. Claims that were waiting for it are completed."""
    context.tx.prefetch(*keys_for_adding(new))
    account = account_for(context, new.account_number)
    number = account.account_number
    bill_id = Bill.usual_id(number, new.invoice_number)
    terms = on_file(context, account.tariff)
    dates = (new.mailed_on, new.printed_due_date, new.received_on)
    facts = rules.Bill(new.bill_date, new.amount, *dates)
    refuse_if_any(_faults(context, terms.tariff, facts))
    today = context.today(terms.tariff)
    bill = Bill(
        # The usual id is taken where another bill had this number before it was corrected.
        id=new_id("bil") if context.tx.get(Bill, Bill.at(bill_id)) else bill_id,
        account_number=number,
        carrier=account.carrier,
        tariff=account.tariff,
        invoice_number=new.invoice_number,
        editions=(BillEdition(known_on=today, facts=facts, terms=terms.digest),),
        upgraded_to=MIGRATED_TO,
    )
    _take_invoice(context, bill)
    _note_date(context, bill, new.bill_date, present=True)
    latest = (*account.latest_bills, bill.id)[-MOST_BILLS_MOVED:]
    context.tx.put(account.but(latest_bills=latest))
    details = {name: getattr(new, name) for name in ("invoice_number", "bill_date", "amount")}
    ledger = BillLedger(context, bill, terms)
    ledger.create(Cause("bill.created", details=details))
    replace_voided(ledger)
    return bill_view(ledger)


@use_case(FINANCE)
def correct_bill(context: Context, bill_id: str, correction: BillCorrection) -> BillView:
    """Correct a bill. What that changes is posted, and the history keeps the old values."""
    ledger = open_ledger(context, bill_id)
    old = ledger.bill
    if old.void:
        raise ConflictError(f"The bill was voided on {old.void.known_on}, and cannot change.")
    values = given(correction, never_blank=("tariff", "invoice_number", "bill_date", "amount"))
    reason = values.pop("reason", None)
    invoice_number = values.pop("invoice_number", old.invoice_number)
    names = {"tariff": values.pop("tariff", old.tariff), "invoice_number": invoice_number}
    terms = ledger.terms
    if names["tariff"] != old.tariff:
        if old.decided:
            raise ConflictError("The tariff cannot change once a claim on the bill is resolved.")
        terms = on_file(context, names["tariff"])
    facts = replace(old.facts, **values)
    refuse_if_any([*_faults(context, terms.tariff, facts), *_faults_against_claims(old, facts)])
    changes = changes_to(old, names) + changes_to(old.facts, values)
    if not changes:
        return bill_view(ledger)
    if invoice_number != old.invoice_number:
        if old.claims:
            raise ConflictError("The invoice number cannot change once claims cite it.")
        if before := find_invoice(context, old.account_number, old.invoice_number):
            context.tx.delete(before)
        _take_invoice(context, old.but(**names))
    if facts.bill_date != old.facts.bill_date:
        _note_date(context, old, old.facts.bill_date, present=False)
        _note_date(context, old, facts.bill_date, present=True)
    context.tx.put(account_for(context, old.account_number))
    edition = BillEdition(known_on=ledger.today, facts=facts, terms=old.terms)
    cause = Cause("bill.corrected", reason, changes=changes)
    ledger.update(cause, terms=terms, **names, editions=revised(old.editions, edition))
    if (facts.bill_date, names["tariff"]) != (old.facts.bill_date, old.tariff):
        reassign_fees(ledger)
    if invoice_number != old.invoice_number:
        replace_voided(ledger)
    return bill_view(ledger)


def _faults(context: Context, tariff: Tariff, facts: rules.Bill) -> Iterator[Fault]:
    past = {name: getattr(facts, name) for name in ("bill_date", "mailed_on", "received_on")}
    yield from context.future(tariff, **past)
    sent_on = facts.mailed_on or facts.bill_date
    yield from not_before("received_on", facts.received_on, "the day it was sent", sent_on)
    for name in ("mailed_on", "printed_due_date"):
        yield from not_before(name, getattr(facts, name), "the bill date", facts.bill_date)


def _faults_against_claims(bill: Bill, facts: rules.Bill) -> Iterator[Fault]:
    if bill.disputed and facts.amount < bill.disputed:
        yield Fault("amount", f"must not be less than the {bill.disputed} that its claims dispute")
    first = min(bill.filed, default=date.max)
    if facts.bill_date > first and not bill.replaces:
        yield Fault("bill_date", f"must not lie after its first claim, filed on {first}")


def _take_invoice(context: Context, bill: Bill) -> None:
    account, number = bill.account_number, bill.invoice_number
    invoice = Invoice(account_number=account, invoice_number=folded(number), bill_id=bill.id)
    if taken := find_invoice(context, account, number):
        # A voided bill hands its number on to its own reissue.
        if not (bill_pointed_to(context, taken.bill_id).void and awaits(context, bill)):
            raise DuplicateError(
                f"Invoice {number} is already on file, as {taken.bill_id}.", taken.bill_id
            )
        invoice = taken.but(bill_id=bill.id)
    context.tx.put(invoice)


def _note_date(context: Context, bill: Bill, day: date, *, present: bool) -> None:
    dated = context.tx.get(BillsOfDay, BillsOfDay.at(bill.account_number, day))
    dated = dated or BillsOfDay(account_number=bill.account_number, bill_date=day)
    ids = [each for each in dated.bill_ids if each != bill.id] + [bill.id] * present
    context.tx.put(dated.but(bill_ids=tuple(ids[:BILLS_NOTED_A_DAY])))
