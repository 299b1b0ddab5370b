"""Works out the order in which a remittance with no advice pays what its carrier owes."""

from datetime import date
from functools import partial
from itertools import islice
from typing import NamedTuple

from tariffdesk.rules.errors import invalid
from tariffdesk.schemas.remittances import MOST_LINES
from tariffdesk.store.billing.accounts import Account
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.billing.remittances import AdviceLine, Remittance, remittances_with_cash
from tariffdesk.store.reading import BATCH
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.jobs import for_seconds
from tariffdesk.workflow.ledger.balances import (
    age_of,
    bill_ids_of,
    carrier_accounts,
    with_balances,
)
from tariffdesk.workflow.lookup import (
    bill_pointed_to,
    find_account,
)

# How much of "oldest first" a request works out itself.
MOST_BILLS_IN_REQUEST = 3000
PLAN_SECONDS = 8


class Debt(NamedTuple):
    is_charges: bool
    age: tuple[date, str, str]
    line: AdviceLine


def own_account(context: Context, carrier: str, number: str) -> Account:
    account = find_account(context, number)
    if account is None or account.carrier != carrier:
        raise invalid("account_number", f"{number} is not an account of carrier {carrier}")
    return account


def oldest_first(context: Context, remittance: Remittance, number: str | None) -> list[AdviceLine]:
    """Return the lines or, if the bills are too many for a request, leave them to the job."""
    has_time, ids = for_seconds(PLAN_SECONDS), list[str]()
    later = [AdviceLine(do="oldest_first", account_number=number)]
    for account in _accounts(context, remittance, number):
        ids += bill_ids_of(account)
        if len(ids) > MOST_BILLS_IN_REQUEST or not has_time():
            return later
    debts = _bounced_refunds(remittance, number)
    for start in range(0, len(ids), BATCH):
        if not has_time():
            return later
        debts += _debts(context, remittance, ids[start : start + BATCH])
    return _in_order(debts)


def plan_oldest_first(
    context: Context, remittance: Remittance, number: str | None
) -> list[AdviceLine]:
    """Return the lines for the job, which reads bills in batches so as to hold few in memory."""
    apart, debts = Context(context.actor, context.now), _bounced_refunds(remittance, number)
    ids = (each for one in _accounts(context, remittance, number) for each in bill_ids_of(one))
    while some := list(islice(ids, BATCH)):
        debts += apart.atomically(partial(_debts, apart, remittance, some))
    return _in_order(debts)


def _accounts(context: Context, remittance: Remittance, number: str | None) -> list[Account]:
    carrier = remittance.payer
    return [own_account(context, carrier, number)] if number else carrier_accounts(carrier)


def _debts(context: Context, remittance: Remittance, ids: list[str]) -> list[Debt]:
    """Lists every bill that owes, since another check may pay some before their turn comes."""
    context.tx.prefetch(*map(Bill.at, ids))
    bills, debts = [bill_pointed_to(context, bill_id) for bill_id in ids], []
    payable = (bill for bill in bills if _takes_oldest_first(remittance, bill))
    for ledger, owed in with_balances(context, payable):
        age, bill_id = age_of(ledger.bill), ledger.bill.id
        if owed.undisputed:
            debts.append(Debt(False, age, AdviceLine(do="principal", bill_id=bill_id)))
        if owed.charges or owed.refund_owed:
            debts.append(Debt(True, age, AdviceLine(do="charges", bill_id=bill_id)))
    return debts


def _bounced_refunds(remittance: Remittance, number: str | None) -> list[Debt]:
    """Cash that was refunded and then bounced is owed by the carrier, and not by one account."""
    return [
        Debt(True, (each.available_on, "", each.id), AdviceLine(do="repay", remittance_id=each.id))
        for each in ([] if number else remittances_with_cash(remittance.payer))
        if each.debt
    ]


def _in_order(debts: list[Debt]) -> list[AdviceLine]:
    """Put all principal before any charges, and the oldest of each first."""
    in_order = sorted(debts, key=lambda each: (each.is_charges, each.age))
    return [each.line for each in in_order[: 2 * MOST_LINES]]


def _takes_oldest_first(remittance: Remittance, bill: Bill) -> bool:
    return not (bill.void or bill.write_off() or bill.facts.bill_date > remittance.available_on)
