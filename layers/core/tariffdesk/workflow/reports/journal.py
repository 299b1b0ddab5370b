"""The ledgers as double entries, for the general ledger."""

import heapq
from collections.abc import Iterator
from operator import itemgetter

from tariffdesk.rules.money import ZERO
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.ledger.entries import Posting, listed_for, posted_between
from tariffdesk.store.reports.periods import stored_period
from tariffdesk.workflow.reports.layout import (
    WHOSE,
    Report,
    Row,
    Scope,
    bills_by_id,
    with_claim_numbers,
)
from tariffdesk.workflow.roles import FINANCE
from tariffdesk.workflow.settings import codes_in

# Each entry has `receivable` on one side, and the account of its kind on the other.
ACCOUNTS = {
    "receivable": ("1200", "Accounts receivable"),
    "dispute_credit": ("4090", "Access revenue adjustments"),
    "interest_credit": ("7500", "Interest expense"),
    "late_penalty": ("4800", "Late payment charges"),
    "fee": ("4810", "Returned payment fees"),
    "refund": ("1000", "Cash"),
    "waiver": ("4820", "Charges waived"),
    "write_off": ("6900", "Bad debt expense"),
    "transfer": ("1290", "Credits moved between bills"),
}


def account_codes(setting: str) -> dict[str, str]:
    usual = {name: code for name, (code, _) in ACCOUNTS.items()}
    return usual | codes_in(setting, ACCOUNTS, "JournalAccounts")


def _codes(scope: Scope) -> dict[str, str]:
    """Returns the account codes. A closed month keeps the codes of the day of its close."""
    period = stored_period(month) if (month := scope.query.period) else None
    kept = period.account_codes if period else {}
    return kept or account_codes(scope.context.settings.journal_accounts)


def postings_and_rows(scope: Scope) -> Iterator[tuple[list[Posting], Iterator[Row]]]:
    """Yields batches of the entries that were asked for, each with its journal lines."""
    month, codes, carrier = scope.query.period, _codes(scope), scope.listed_carrier()
    listings = listed_for(month, carrier) if month else [posted_between(*scope.period, carrier)]
    listed = heapq.merge(*[each.records(scope.after) for each in listings], key=itemgetter(0))
    for batch in scope.batches(listed):
        postings = [each for each in batch if month in (None, each.shown.period)]
        bills = bills_by_id(posting.entry.to_bill for posting in postings)
        halves = (half for posting in postings for half in _halves(posting, bills))
        covered = (e for e in halves if scope.covers(e.carrier, e.entry.account_number, e.tariff))
        yield postings, with_claim_numbers([row for each in covered for row in _lines(each, codes)])


def _rows(scope: Scope) -> Iterator[Row]:
    live = (row for _, rows in postings_and_rows(scope) for row in rows)
    return scope.frozen_rows(scope.query.period, "journal") or live


def _lines(posting: Posting, codes: dict[str, str]) -> Iterator[Row]:
    entry = posting.shown
    about: Row = {name: getattr(entry, name) for name in _OF_ENTRY}
    about |= {"entry_id": entry.id, "carrier": posting.carrier, "tariff": posting.tariff}
    about["period"] = entry.period
    other = "transfer" if entry.to_bill else entry.kind
    debited, credited = ("receivable", other) if entry.amount > 0 else (other, "receivable")
    amount = abs(entry.amount)
    for account, debit, credit in ((debited, amount, ZERO), (credited, ZERO, amount)):
        side = {"gl_account": codes[account], "gl_account_name": ACCOUNTS[account][1]}
        yield about | side | {"debit": debit, "credit": credit}


def _halves(posting: Posting, bills: dict[str, Bill]) -> Iterator[Posting]:
    """Yields the entry and, for a moved credit, its opposite on the bill that received it.

    There it is a payment, which no ledger holds, and no bank statement would bring it to the books.
    """
    yield posting
    entry = posting.entry
    if bill := bills.get(entry.to_bill or ""):
        received = {"id": f"{entry.id}-in", "amount": -entry.amount, "bill_id": bill.id}
        received |= {"account_number": bill.account_number, "invoice_number": bill.invoice_number}
        yield posting.but(tariff=bill.tariff, entry=entry.model_copy(update=received))


def _with_one_set_of_codes(scope: Scope, rows: Iterator[Row]) -> Iterator[Row]:
    """The codes can be changed between two runs of an export."""
    codes = {ACCOUNTS[account][1]: code for account, code in _codes(scope).items()}
    return (row | {"gl_account": codes[str(row["gl_account_name"])]} for row in rows)


_OF_ENTRY = (
    *("posted_on", "effective_on", "kind", "adjusts", "account_number", "invoice_number"),
    *("bill_id", "reference", "claim_id", "clause"),
)
_POSTED = {"date_from": "Posted from", "date_to": "Posted to"}
JOURNAL = Report(
    name="journal",
    about="What was posted in a period, as debits and credits for the general ledger.",
    parameters={"period": "Accounting month", "month": ""} | _POSTED | WHOSE,
    leading=("posted_on", "gl_account", "gl_account_name", "carrier", "invoice_number"),
    title="Journal",
    roles=FINANCE,
    fields=(
        *("entry_id", "posted_on", "gl_account", "gl_account_name", "debit", "credit"),
        *("carrier", "tariff", *_OF_ENTRY[1:], "period", "claim_number"),
    ),
    rows=_rows,
    grouped_by="gl_account",
    summed=("debit", "credit"),
    arranged=_with_one_set_of_codes,
)
