"""Turns a remittance advice into what is to be done on each bill."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial
from itertools import chain, islice
from math import inf

from tariffdesk.rules import facts as rules
from tariffdesk.rules.balance import balance_of
from tariffdesk.rules.errors import Fault, InvalidError, invalid, refuse_if_any
from tariffdesk.rules.money import ZERO
from tariffdesk.rules.statement import amounts
from tariffdesk.schemas.bills import PaidFor
from tariffdesk.schemas.remittances import Advice, Application
from tariffdesk.store.billing.accounts import Account
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.billing.remittances import AdviceLine, Remittance
from tariffdesk.store.spellings import Spellings, folded
from tariffdesk.workflow.billing.oldest_first import oldest_first, own_account
from tariffdesk.workflow.billing.payments import MOST_PAYMENTS, prepayment_faults
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.ledger.balances import (
    bills_on,
    with_balances,
)
from tariffdesk.workflow.ledger.bill_ledger import BillLedger
from tariffdesk.workflow.lookup import (
    account_for,
    as_on_file,
    bill_by_invoice,
    bill_pointed_to,
    find_account,
    find_invoice,
    invoice_keys,
)

# A bill, and the `advised` line that names it.
Paid = tuple[Bill, AdviceLine]
# Where an advice overpays more accounts than this, the job looks for their unpaid charges.
MOST_ACCOUNTS_IN_REQUEST = 25


def lines_for(
    context: Context, remittance: Remittance, advice: Advice, *, is_new: bool = False
) -> list[AdviceLine]:
    """Return the lines that an advice asks for. Its faults are found before anything is stored."""
    if advice.apply and advice.applications:
        raise invalid("apply", "cannot be given with applications")
    if advice.account_number and not advice.apply:
        raise invalid("account_number", "is taken only with apply")
    if advice.apply:
        return oldest_first(context, remittance, advice.account_number)
    applications = advice.applications or ()
    paid, faults = _bills_named(context, remittance.payer, applications)
    if (total := sum((each.amount for each in applications), ZERO)) > remittance.unapplied:
        most = f"the remittance's {remittance.unapplied}" + ("" if is_new else " of unapplied cash")
        faults.append(Fault("applications", f"add up to {total}, which is more than {most}"))
    if total < 0:
        faults.append(Fault("applications", f"add up to {total}, and must not be below zero"))
    if is_new and paid:
        latest = max((bill for bill, _ in paid), key=lambda bill: bill.facts.bill_date)
        faults += prepayment_faults(latest, remittance.received_on)
    refuse_if_any(faults)
    return lines_paying(context, remittance, paid, MOST_ACCOUNTS_IN_REQUEST)


def advised(bill: Bill, amount: Decimal, pays: PaidFor | None, note: str | None) -> Paid:
    named = {"bill_id": bill.id, "account_number": bill.account_number}
    return bill, AdviceLine(do="advised", amount=amount, pays=pays, note=note, **named)


def payable_bill(context: Context, account: Account, invoice_number: str) -> Bill:
    bill = bill_by_invoice(context, account, invoice_number)
    if bill is None:
        raise invalid("invoice_number", f"invoice {invoice_number} is not on file")
    if bill.void:
        raise invalid("invoice_number", f"invoice {invoice_number} was voided")
    return bill


def prefetch_bills(context: Context, names: Sequence[tuple[str, str]]) -> None:
    """Read many bills by account and invoice number in a few calls, however those are spelled."""
    tx, typed = context.tx, {number for number, _ in names}
    tx.prefetch(*map(Account.at, typed))
    unknown = [each for each in typed if not tx.get(Account, Account.at(each))]
    tx.prefetch(*(k for n in unknown for k in (Spellings.at("account", n), Account.at(folded(n)))))
    tx.prefetch(*(Account.at(as_on_file(context, "account", each)) for each in unknown))
    on_file = [(a.account_number, bill) for n, bill in names if (a := find_account(context, n))]
    usual = {name: Bill.at(Bill.usual_id(*name)) for name in on_file}
    tx.prefetch(*usual.values())
    others = [name for name in usual if (bill := tx.get(Bill, usual[name])) is None or bill.void]
    tx.prefetch(*(key for name in others for key in invoice_keys(*name)))
    invoices = filter(None, (find_invoice(context, *name) for name in others))
    tx.prefetch(*(Bill.at(each.bill_id) for each in invoices))


def _bills_named(
    context: Context, carrier: str, applications: Sequence[Application]
) -> tuple[list[Paid], list[Fault]]:
    prefetch_bills(context, [(each.account_number, each.invoice_number) for each in applications])
    paid, faults, taken = [], [], Counter[str]()
    for index, line in enumerate(applications):
        try:
            account = own_account(context, carrier, line.account_number)
            bill = payable_bill(context, account, line.invoice_number)
            taken[bill.id] += 1
            if len(bill.payments) + taken[bill.id] > MOST_PAYMENTS:
                raise invalid("invoice_number", f"a bill takes at most {MOST_PAYMENTS} payments")
            paid.append(advised(bill, line.amount, line.for_, line.note))
        except InvalidError as error:
            faults += [Fault(f"applications[{index}].{name}", why) for name, why in error.faults]
    return paid, faults


def lines_paying(
    context: Context, remittance: Remittance, paid: Sequence[Paid], most_accounts: float = inf
) -> list[AdviceLine]:
    """A line's excess over its bill's owed principal first pays the charges that were billed.

    An invoice prints the account's earlier penalties, and the carrier pays them under its number.
    If more than `most_accounts` would have to be read for that, the lines are left as advised.
    """
    excess = _excesses(context, paid)
    numbers = {bill.account_number for (bill, _), over in zip(paid, excess, strict=True) if over}
    if len(numbers) > most_accounts:
        return [line for _, line in paid]
    paying: defaultdict[str, list[rules.Payment]] = defaultdict(list)
    for (bill, line), over in zip(paid, excess, strict=True):
        part = rules.Payment(remittance.available_on, line.dollars - over)
        paying[bill.id].append(replace(part, for_charges=not _pays_principal(line)))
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
        if amount := line.dollars - over + left:
            own = AdviceLine(do="pay", bill_id=bill.id, amount=amount, note=line.note)
            lines.append(own.but(for_charges=not _pays_principal(line)))
    lines += [AdviceLine(do="charges", bill_id=each, amount=charges[each]) for each in charges]
    return _credits_first(lines)


def plan_advice(
    context: Context, remittance: Remittance, lines: Sequence[AdviceLine]
) -> list[AdviceLine]:
    """Work out `advised` lines for the job, a few accounts at a time so as to hold few bills."""
    apart, by_account = Context(context.actor, context.now), defaultdict(list)
    for line in lines:
        by_account[line.account_number].append(line)

    def plan(some: list[AdviceLine]) -> list[AdviceLine]:
        apart.tx.prefetch(*(Bill.at(each.bill_id) for each in some))
        paid = [(bill_pointed_to(apart, each.bill_id), each) for each in some]
        return lines_paying(apart, remittance, paid)

    planned, accounts = list[AdviceLine](), iter(by_account.values())
    while some := list(chain(*islice(accounts, MOST_ACCOUNTS_IN_REQUEST))):
        planned += apart.atomically(partial(plan, some))
    return _credits_first(planned)


def _credits_first(lines: list[AdviceLine]) -> list[AdviceLine]:
    """The credit that negative lines take is cash that the other lines need."""
    return sorted(lines, key=lambda line: line.dollars > 0)


def _pays_principal(line: AdviceLine) -> bool:
    return line.pays != "charges" and line.dollars > 0


def _excesses(context: Context, paid: Sequence[Paid]) -> list[Decimal]:
    """Return how much of each line exceeds what its bill owes.

    A line that says what it is for has no excess, nor has a recovery of a write-off. Lines that
    cover even the disputed dollars pay those too, so that the carrier keeps its right to interest.
    """
    if context.company.is_loading:
        # No charge is posted yet, so none was billed. This spares a load of history many reads.
        return [ZERO] * len(paid)
    offered = defaultdict[str, Decimal](Decimal)
    for bill, line in paid:
        offered[bill.id] += line.dollars if _pays_principal(line) else ZERO
    unmarked = {bill.id: bill for bill, line in paid if not (line.pays or bill.write_off())}
    owed = {}
    for ledger, balance in with_balances(context, unmarked.values()):
        unpaid = balance.undisputed + balance.disputed
        owed[ledger.bill.id] = unpaid if offered[ledger.bill.id] >= unpaid else balance.undisputed
    excess = [ZERO] * len(paid)
    # The lines that say that they are for the bill take its principal first.
    for at, (bill, line) in sorted(enumerate(paid), key=lambda each: not each[1][1].pays):
        if bill.id in owed and _pays_principal(line):
            excess[at] = ZERO if line.pays else max(ZERO, line.dollars - owed[bill.id])
            owed[bill.id] = max(ZERO, owed[bill.id] - line.dollars)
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
