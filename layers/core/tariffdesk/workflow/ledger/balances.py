"""Many bills, oldest first, each with its balance."""

from collections.abc import Iterable, Iterator
from datetime import date
from itertools import islice
from typing import NamedTuple

from tariffdesk.rules.balance import Balance, balance_of
from tariffdesk.store.billing.accounts import Account, Invoice, accounts_of
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.reading import BATCH, under
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.ledger.bill_ledger import BillLedger
from tariffdesk.workflow.ledger.pinned_bill import prefetch_positions
from tariffdesk.workflow.lookup import bill_pointed_to


class BillBalance(NamedTuple):
    ledger: BillLedger
    balance: Balance

    @property
    def bill(self) -> Bill:
        return self.ledger.bill


def age_of(bill: Bill) -> tuple[date, str, str]:
    """Sorts bills oldest first, and those of one date by account and invoice number."""
    return bill.facts.bill_date, bill.account_number, bill.invoice_number


def bill_ids_of(account: Account) -> list[str]:
    """List bill ids from the account's own records, since an index may not show a new bill yet."""
    invoices = under(Invoice, Invoice.at(account.account_number, ""))
    return list(dict.fromkeys([*(each.bill_id for each in invoices), *account.latest_bills]))


def carrier_accounts(carrier: str) -> list[Account]:
    return [account for account in accounts_of(carrier) if account.carrier == carrier]


def bills_on(context: Context, accounts: Iterable[Account]) -> list[Bill]:
    """List the accounts' bills, oldest first, with a call for each account or hundred bills."""
    ids = [bill_id for account in accounts for bill_id in bill_ids_of(account)]
    context.tx.prefetch(*map(Bill.at, ids))
    return sorted((bill_pointed_to(context, bill_id) for bill_id in ids), key=age_of)


def with_balances(
    context: Context, bills: Iterable[Bill], as_of: date | None = None
) -> Iterator[BillBalance]:
    """Give each bill its balance as of a day, or of its own today. Claims are read as needed."""
    rest = iter(bills)
    while chunk := list(islice(rest, BATCH)):
        prefetch_positions(context, chunk)
        for ledger in (BillLedger(context, bill) for bill in chunk):
            yield BillBalance(ledger, balance_on(ledger, as_of))


def balance_on(ledger: BillLedger, as_of: date | None = None) -> Balance:
    """Nothing is owed on a voided bill, even while its payments are still leaving it."""
    if ledger.bill.void:
        return Balance()
    day = as_of or ledger.today
    return balance_of(ledger.tariff, ledger.case(day), day)


def balances_on(
    context: Context, accounts: Iterable[Account], as_of: date | None = None
) -> Iterator[BillBalance]:
    """Every bill of these accounts, oldest first, even one that is dated after `as_of`."""
    return with_balances(context, bills_on(context, accounts), as_of)
