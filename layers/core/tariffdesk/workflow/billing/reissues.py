"""Ties a voided bill to the one that replaces it, whichever of the two steps comes first."""

from functools import reduce

from tariffdesk.rules.errors import invalid
from tariffdesk.store.billing.accounts import Reissue
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.billing.editions import Replaced, Void, with_part
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.history import Cause
from tariffdesk.workflow.ledger.bill_ledger import BillLedger
from tariffdesk.workflow.lookup import account_for, bill_by_invoice, bill_pointed_to

# A reissue is put on file in one transaction with all the bills that it replaces.
MOST_REPLACED = 24


def replacement_named(context: Context, bill: Bill, name: str | None) -> Bill | str:
    """The bill with this id or invoice number, or else the invoice number to wait for."""
    if name is None:
        return bill.invoice_number
    found = context.tx.get(Bill, Bill.at(name))
    if found is None and not name.startswith("bil_"):
        found = bill_by_invoice(context, account_for(context, bill.account_number), name)
        if found is None or found.id == bill.id:
            return name
    if not found or found.id == bill.id or found.account_number != bill.account_number:
        raise invalid("replaced_by", "must be another bill on the same account")
    if found.void:
        raise invalid("replaced_by", f"invoice {found.invoice_number} was voided too")
    return found


def name_replacement(ledger: BillLedger, void: Void, replacement: Bill | str) -> None:
    """Name a voided bill's replacement. Adding a bill writes the account too, so neither misses."""
    context, bill = ledger.context, ledger.bill
    tx = context.tx
    tx.put(account_for(context, bill.account_number))
    if before := tx.get(Reissue, Reissue.at(bill.account_number, void.awaited)):
        tx.put(before.but(bill_ids=tuple(each for each in before.bill_ids if each != bill.id)))
    if isinstance(replacement, Bill):
        _replace(ledger, void, BillLedger(context, replacement))
        return
    awaited = Reissue(account_number=bill.account_number, invoice_number=replacement)
    awaited = tx.get(Reissue, awaited.key) or awaited
    if len(awaited.bill_ids) >= MOST_REPLACED:
        raise invalid("replaced_by", f"at most {MOST_REPLACED} bills can wait for one invoice")
    tx.put(awaited.but(bill_ids=(*awaited.bill_ids, bill.id)))
    ledger.note(void=void.but(awaited=replacement))


def awaits(context: Context, bill: Bill) -> bool:
    """Whether a voided bill waits for one with this bill's invoice number."""
    awaited = context.tx.get(Reissue, Reissue.at(bill.account_number, bill.invoice_number))
    return bool(awaited and awaited.bill_ids)


def replace_voided(ledger: BillLedger) -> None:
    """Make a bill the replacement of the voided bills that wait for its invoice number."""
    context, bill = ledger.context, ledger.bill
    if awaited := context.tx.get(Reissue, Reissue.at(bill.account_number, bill.invoice_number)):
        context.tx.delete(awaited)
        for old in [bill_pointed_to(context, bill_id) for bill_id in awaited.bill_ids]:
            if old.void:
                _replace(BillLedger(context, old), old.void, ledger)


def _replace(old: BillLedger, void: Void, new: BillLedger) -> None:
    was, now = old.bill, new.bill
    details = {"replaced_by": now.id, "invoice_number": now.invoice_number}
    void = void.but(awaited=now.invoice_number, replaced_by=now.id)
    old.note(Cause("bill.replaced", details=details), void=void)
    own = Replaced(invoice_number=was.invoice_number, bill_date=was.facts.bill_date, bill_id=was.id)
    replaces = tuple(dict.fromkeys([*now.replaces, *was.replaces, own]))
    new.note(replaces=replaces, claims_may_wait=True)
    _pass_waivers(was, new)


def _pass_waivers(voided: Bill, new: BillLedger) -> None:
    """A waiver keeps its id and its date, so the replacement's charges never fall due meanwhile."""
    waivers = [each for each in voided.adjustments if each.kind == "waiver" and each.stands()]
    if waivers:
        passed = (each.but(known_on=new.today) for each in waivers)
        adjustments = reduce(with_part, passed, new.bill.adjustments)
        text = f"What was waived on invoice {voided.invoice_number} is waived on this one."
        cause = Cause("waiver.posted", text, {"from_bill": voided.id})
        # A new bill posts nothing yet, because its payments are still to come.
        (new.update if new.bill.posted_through else new.note)(cause, adjustments=adjustments)
