"""Turns a remittance advice, or "oldest first", into what is to be done on each bill."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import partial
from itertools import islice
from typing import NamedTuple

from tariffdesk.rules import facts as rules
from tariffdesk.rules.balance import balance_of
from tariffdesk.rules.errors import Fault, InvalidError, invalid, refuse_if_any
from tariffdesk.rules.money import ZERO
from tariffdesk.rules.statement import amounts
from tariffdesk.schemas.remittances import MOST_LINES, Advice, Application
from tariffdesk.store.billing.accounts import Account
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.billing.remittances import AdviceLine, Remittance
from tariffdesk.store.reading import BATCH
from tariffdesk.store.spellings import alike
from tariffdesk.workflow.billing.payments import MOST_PAYMENTS, prepayment_faults
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.errors import DuplicateError
from tariffdesk.workflow.jobs import for_seconds
from tariffdesk.workflow.ledger.balances import (
    age_of,
    bill_ids_of,
    bills_on,
    carrier_accounts,
    with_balances,
)
from tariffdesk.workflow.ledger.bill_ledger import BillLedger
from tariffdesk.workflow.lookup import (
    account_for,
    bill_by_invoice,
    bill_pointed_to,
    find_account,
    invoice_keys,
)

Paid = tuple[Bill, Application]
# How much of "oldest first" a request works out itself.
MOST_BILLS_IN_REQUEST = 3000
PLAN_SECONDS = 8


class Debt(NamedTuple):
    """These sort in the order in which they are paid."""

    is_charges: bool
    age: tuple[date, str, str]
    bill_id: str


def lines_for(
    context: Context, remittance: Remittance, advice: Advice, *, is_new: bool = False
) -> list[AdviceLine]:
    """Every fault of the advice is found here, before anything is stored."""
    if advice.apply and advice.applications:
        raise invalid("apply", "cannot be given with applications")
    if advice.account_number and not advice.apply:
        raise invalid("account_number", "is taken only with apply")
    if advice.apply:
        return _oldest_first(context, remittance, advice.account_number)
    applications = advice.applications or ()
    paid, faults = _bills_named(context, remittance.payer, applications)
    if (total := sum((each.amount for each in applications), ZERO)) > remittance.unapplied:
        most = f"the remittance's {remittance.unapplied}" + ("" if is_new else " of unapplied cash")
        faults.append(Fault("applications", f"add up to {total}, which is more than {most}"))
    if is_new and paid:
        latest = max((bill for bill, _ in paid), key=lambda bill: bill.facts.bill_date)
        faults += prepayment_faults(latest, remittance.received_on)
    refuse_if_any(faults)
    for bill, _ in paid:
        _refuse_if_keyed_before(remittance, bill)
    return lines_paying(context, remittance, paid)


def _own_account(context: Context, carrier: str, number: str) -> Account:
    account = find_account(context, number)
    if account is None or account.carrier != carrier:
        raise invalid("account_number", f"{number} is not an account of carrier {carrier}")
    return account


def payable_bill(context: Context, account: Account, invoice_number: str) -> Bill:
    bill = bill_by_invoice(context, account, invoice_number)
    if bill is None:
        raise invalid("invoice_number", f"invoice {invoice_number} is not on file")
    if bill.void:
        raise invalid("invoice_number", f"invoice {invoice_number} was voided")
    return bill


def _bills_named(
    context: Context, carrier: str, applications: Sequence[Application]
) -> tuple[list[Paid], list[Fault]]:
    tx, names = context.tx, [(each.account_number, each.invoice_number) for each in applications]
    usual = {name: Bill.at(Bill.usual_id(*name)) for name in names}
    tx.prefetch(*(Account.at(number) for number, _ in names), *usual.values())
    tx.prefetch(*(k for n in usual if not tx.get(Bill, usual[n]) for k in invoice_keys(*n)))
    paid, faults, taken = [], [], Counter[str]()
    for index, line in enumerate(applications):
        try:
            account = _own_account(context, carrier, line.account_number)
            bill = payable_bill(context, account, line.invoice_number)
            taken[bill.id] += 1
            if len(bill.payments) + taken[bill.id] > MOST_PAYMENTS:
                raise invalid("invoice_number", f"a bill takes at most {MOST_PAYMENTS} payments")
            paid.append((bill, line))
        except InvalidError as error:
            faults += [Fault(f"applications[{index}].{name}", why) for name, why in error.faults]
    return paid, faults


def _refuse_if_keyed_before(remittance: Remittance, bill: Bill) -> None:
    """The same check may have been recorded on the bill as a payment of its own."""
    for each in bill.payments:
        same_day = each.now.counts and each.now.received_on == remittance.received_on
        if same_day and not each.remittance_id and alike(each.reference, remittance.reference):
            where = f"on invoice {bill.invoice_number}, as {each.id}"
            raise DuplicateError(f"Check {each.reference} is already {where}.", each.id)


def _oldest_first(context: Context, remittance: Remittance, number: str | None) -> list[AdviceLine]:
    """Its lines or, if the bills are too many for a request, one that leaves them to the job."""
    has_time, ids = for_seconds(PLAN_SECONDS), list[str]()
    later = [AdviceLine(do="oldest_first", account_number=number)]
    for account in _accounts(context, remittance, number):
        ids += bill_ids_of(account)
        if len(ids) > MOST_BILLS_IN_REQUEST or not has_time():
            return later
    debts: list[Debt] = []
    for start in range(0, len(ids), BATCH):
        if not has_time():
            return later
        debts += _debts(context, remittance, ids[start : start + BATCH], not remittance.revision)
    return _in_order(debts)


def plan_oldest_first(
    context: Context, remittance: Remittance, number: str | None
) -> list[AdviceLine]:
    """For the job. It reads in transactions of its own, so as not to hold every bill in memory."""
    apart, debts = Context(context.actor, context.now), list[Debt]()
    ids = (each for one in _accounts(context, remittance, number) for each in bill_ids_of(one))
    while some := list(islice(ids, BATCH)):
        debts += apart.atomically(partial(_debts, apart, remittance, some, not remittance.applied))
    return _in_order(debts)


def _accounts(context: Context, remittance: Remittance, number: str | None) -> list[Account]:
    carrier = remittance.payer
    return [_own_account(context, carrier, number)] if number else carrier_accounts(carrier)


def _debts(context: Context, remittance: Remittance, ids: list[str], is_new: bool) -> list[Debt]:
    """Lists every bill that owes, since another check may pay some before their turn comes."""
    context.tx.prefetch(*map(Bill.at, ids))
    bills, debts = [bill_pointed_to(context, bill_id) for bill_id in ids], []
    for bill in bills if is_new else ():
        _refuse_if_keyed_before(remittance, bill)
    payable = (bill for bill in bills if _takes_oldest_first(remittance, bill))
    for ledger, owed in with_balances(context, payable):
        age, bill_id = age_of(ledger.bill), ledger.bill.id
        if owed.undisputed:
            debts.append(Debt(False, age, bill_id))
        if owed.charges or owed.refund_owed:
            debts.append(Debt(True, age, bill_id))
    return debts


def _in_order(debts: list[Debt]) -> list[AdviceLine]:
    return [
        AdviceLine(do="charges" if each.is_charges else "principal", bill_id=each.bill_id)
        for each in sorted(debts)[: 2 * MOST_LINES]
    ]


def _takes_oldest_first(remittance: Remittance, bill: Bill) -> bool:
    return not (bill.void or bill.write_off() or bill.facts.bill_date > remittance.available_on)


def lines_paying(
    context: Context, remittance: Remittance, paid: Sequence[Paid]
) -> list[AdviceLine]:
    """A line's excess over its bill's owed principal first pays the charges that were billed.

    An invoice prints the account's earlier penalties, and the carrier pays them under its number.
    """
    excess = _excesses(context, paid)
    paying: defaultdict[str, list[rules.Payment]] = defaultdict(list)
    for (bill, line), over in zip(paid, excess, strict=True):
        part = rules.Payment(remittance.available_on, line.amount - over)
        paying[bill.id].append(replace(part, for_charges=line.for_ == "charges"))
    numbers = {bill.account_number for (bill, _), over in zip(paid, excess, strict=True) if over}
    unpaid = {number: dict(_billed_and_unpaid(context, number, paying)) for number in numbers}

    lines, charges = [], defaultdict[str, Decimal](Decimal)
    for (bill, line), over in zip(paid, excess, strict=True):
        left, owed = over, unpaid.get(bill.account_number, {})
        while left and owed:
            oldest = next(iter(owed))
            taken = min(left, owed[oldest])
            charges[oldest] += taken
            left, owed[oldest] = left - taken, owed[oldest] - taken
            if not owed[oldest]:
                del owed[oldest]
        if amount := line.amount - over + left:
            own = AdviceLine(do="pay", bill_id=bill.id, amount=amount, note=line.note)
            lines.append(own.but(for_charges=line.for_ == "charges"))
    return lines + [
        AdviceLine(do="charges", bill_id=each, amount=charges[each]) for each in charges
    ]


def _excesses(context: Context, paid: Sequence[Paid]) -> list[Decimal]:
    """By line. One that says what it is for has none, nor has a recovery of a write-off."""
    if context.company.is_loading:
        # No charge is posted yet, so none was billed. This spares a load of history many reads.
        return [ZERO] * len(paid)
    unmarked = {bill.id: bill for bill, line in paid if not (line.for_ or bill.write_off())}
    owed = {b.bill.id: b.balance.undisputed for b in with_balances(context, unmarked.values())}
    excess = []
    for bill, line in paid:
        over = ZERO
        if bill.id in owed and line.for_ != "charges":
            over = ZERO if line.for_ else max(ZERO, line.amount - owed[bill.id])
            owed[bill.id] = max(ZERO, owed[bill.id] - line.amount)
        excess.append(over)
    return excess


def _billed_and_unpaid(
    context: Context, account_number: str, paying: dict[str, list[rules.Payment]]
) -> Iterator[tuple[str, Decimal]]:
    """Each bill's unpaid charges that were sent to billing, once these payments are on it."""
    for bill in bills_on(context, [account_for(context, account_number)]):
        if bill.charges_billed > 0 and not bill.write_off():
            ledger = BillLedger(context, bill)
            case, today = ledger.case(ledger.today), ledger.today
            case = replace(case, payments=(*case.payments, *paying.get(bill.id, ())))
            whole = amounts(ledger.tariff, case, today)
            unsent = max(ZERO, whole.late_penalty + whole.fees - whole.waived - bill.charges_billed)
            if (owed := balance_of(ledger.tariff, case, today).charges - unsent) > 0:
                yield bill.id, owed
