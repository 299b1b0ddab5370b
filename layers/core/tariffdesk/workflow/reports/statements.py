"""The statement of an account, or of all of a carrier's."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Any, NamedTuple

from tariffdesk.rules.balance import Balance, added
from tariffdesk.schemas.answers import Download, SeeOther
from tariffdesk.schemas.balances import (
    AccountStatement,
    CarrierStatement,
    StatementBill,
    StatementQuery,
    balance_fields,
)
from tariffdesk.schemas.reports import ReportQuery
from tariffdesk.store.billing.accounts import Account
from tariffdesk.store.billing.remittances import remittances_with_cash, unapplied_cash
from tariffdesk.store.errors import LostRaceError
from tariffdesk.store.paging import page_of
from tariffdesk.store.reports.restatements import moves_counted
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError, NotFoundError
from tariffdesk.workflow.jobs import for_seconds
from tariffdesk.workflow.ledger.balances import age_of, carrier_accounts
from tariffdesk.workflow.ledger.statement_pages import how_many_fit
from tariffdesk.workflow.lookup import LONGEST_ID, account_for, as_on_file
from tariffdesk.workflow.reports import delivery
from tariffdesk.workflow.reports.layout import OutOfTimeError
from tariffdesk.workflow.reports.receivables import Receivable, receivables, unsettled_ids
from tariffdesk.workflow.roles import ANYONE, FEED

# For the balances that a page shows beside other things.
GLANCE_SECONDS = 5


class TooLargeError(ConflictError):
    def __init__(self) -> None:
        super().__init__(
            "The statement is too large to answer at once. Ask for it with POST /v1/exports: "
            "the report is `statement`, with the `carrier` or `account_number` and any `as_of`."
        )


@use_case(ANYONE | FEED)
def get_account_statement(
    context: Context, account_number: str, query: StatementQuery
) -> AccountStatement | Download | SeeOther:
    """An account's balance on any day, and each bill's, by all that is known now."""
    account = account_for(context, account_number)
    if query.format != "json":
        return _as_file(context, query, account_number=account.account_number)
    about = {name: getattr(account, name) for name in ("carrier", "account_number", "name")}
    with _at_one_moment(account.carrier):
        return AccountStatement(**about, **_statement(context, [account], query))


@use_case(ANYONE | FEED)
def get_carrier_statement(
    context: Context, carrier_id: str, query: StatementQuery
) -> CarrierStatement | Download | SeeOther:
    """A carrier's balance on any day, over all of its accounts and less its unapplied cash."""
    carrier, accounts = _carrier_for(context, carrier_id)
    if query.format != "json":
        return _as_file(context, query, carrier=carrier)
    with _at_one_moment(carrier):
        unapplied = unapplied_cash(carrier, query.as_of or date.max)
        found = _statement(context, accounts, query)
    found["balance"] -= unapplied
    return CarrierStatement(carrier=carrier, unapplied=unapplied, **found)


@contextmanager
def _at_one_moment(carrier: str) -> Iterator[None]:
    """Runs the request again if the carrier's money moved, since it may have been counted twice."""
    before = moves_counted(carrier)
    yield
    if moves_counted(carrier) != before:
        raise LostRaceError


def _carrier_for(context: Context, typed: str) -> tuple[str, list[Account]]:
    carrier = as_on_file(context, "carrier", typed[: LONGEST_ID + 1])
    is_seen = carrier and context.actor.sees(carrier)
    accounts = carrier_accounts(carrier) if is_seen else []
    # A carrier can hold unapplied cash after its last account has moved to another.
    if not (accounts or (is_seen and remittances_with_cash(carrier))):
        raise NotFoundError(f"There is no carrier {typed[:LONGEST_ID]}.")
    return carrier, accounts


def _as_file(context: Context, query: StatementQuery, **whose: Any) -> Download | SeeOther:
    asked = ReportQuery.model_construct(format=query.format, as_of=query.as_of, **whose)
    try:
        return delivery.get_report(context, "statement", asked)
    except ConflictError:
        raise TooLargeError from None


def _statement(context: Context, accounts: list[Account], query: StatementQuery) -> dict[str, Any]:
    """The totals cover every bill, however few are listed."""
    has_time = for_seconds(delivery.ANSWER_SECONDS)
    try:
        found = list(receivables(context, accounts, query.as_of, has_time))
    except OutOfTimeError:
        raise TooLargeError from None
    wanted = [each for each in found if query.bills == "all" or any(each.balance)]
    # A tab sorts before any character of a number.
    by_age = {"\t".join(map(str, (*age_of(each.bill), each.bill.id))): each for each in wanted}
    listed = [_bill(each) for each in page_of(by_age, query.limit, query.cursor)[0]]
    fit = max(1, how_many_fit(each.model_dump_json() for each in listed))
    days = [each.amounts.as_of for each in found]
    return balance_fields(added(each.balance for each in found)) | {
        "as_of": query.as_of or max(days, default=context.today_everywhere()),
        "bill_count": len(found),
        "bills": listed[:fit],
        "next_cursor": page_of(by_age, fit, query.cursor)[1],
    }


def _bill(each: Receivable) -> StatementBill:
    return StatementBill.model_validate({"id": each.bill.id} | each.about() | each.figures())


class Balances(NamedTuple):
    """Each account has today's balance, or else the reason why it has none."""

    known: dict[str, Balance]
    problems: dict[str, str]

    def total_of(self, numbers: Sequence[str]) -> Balance:
        return added(self.known[number] for number in numbers)


class CarrierBalance(NamedTuple):
    carrier: str
    # None if some account has no balance.
    bills: Balance | None
    unapplied: Decimal
    accounts: Balances


@use_case(ANYONE)
def carrier_balance(context: Context, carrier_id: str) -> CarrierBalance:
    """Today's balance of a carrier, and of each of its accounts."""
    carrier, accounts = _carrier_for(context, carrier_id)
    found = _by_account(context, accounts, carrier)
    whole = None if found.problems else added(found.known.values())
    return CarrierBalance(carrier, whole, unapplied_cash(carrier, date.max), found)


@use_case(ANYONE)
def account_balances(context: Context, numbers: Sequence[str]) -> Balances:
    """Today's balances of as many of these accounts as can be added up while someone waits."""
    context.tx.prefetch(*map(Account.at, numbers))
    return _by_account(context, [account_for(context, number) for number in numbers])


def _by_account(context: Context, accounts: list[Account], carrier: str | None = None) -> Balances:
    found, problems = dict[str, Balance](), dict[str, str]()
    numbers = [account.account_number for account in accounts]
    try:
        ids = unsettled_ids(context, carrier, accounts) if carrier else None
        bills = receivables(context, accounts, None, for_seconds(GLANCE_SECONDS), problems, ids)
        for number, own in groupby(bills, lambda each: each.bill.account_number):
            found[number] = added(each.balance for each in own)
    except OutOfTimeError:
        late = (number for number in numbers if number not in found)
        problems = dict.fromkeys(late, "there are too many bills to add up here") | problems
    return Balances({n: found.get(n, Balance()) for n in numbers if n not in problems}, problems)
