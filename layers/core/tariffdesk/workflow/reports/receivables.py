"""What carriers owe on a day, bill by bill: the statement of account as a file, and the aging."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import date
from functools import partial
from itertools import chain, groupby, islice
from operator import itemgetter
from typing import NamedTuple

from tariffdesk.rules.balance import Balance, split
from tariffdesk.rules.dated import DAY, NoRuleError
from tariffdesk.rules.errors import InvalidError, invalid
from tariffdesk.rules.money import ZERO
from tariffdesk.rules.statement import Amounts, amounts
from tariffdesk.schemas.balances import balance_fields
from tariffdesk.store.admin.upgrade import is_upgraded
from tariffdesk.store.billing.accounts import Account, accounts_of
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.billing.remittances import remittances_with_cash
from tariffdesk.store.billing.unsettled import unsettled_since
from tariffdesk.store.reading import BATCH, READERS, side_by_side
from tariffdesk.workflow.billing.accounts import carrier_ids
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.ledger.balances import age_of, bill_ids_of
from tariffdesk.workflow.ledger.pinned_bill import PinnedBill, prefetch_positions
from tariffdesk.workflow.lookup import bill_pointed_to, find_account, own_carrier
from tariffdesk.workflow.reports.layout import (
    OF_A_DAY,
    WHOSE,
    OutOfTimeError,
    Report,
    Row,
    Scope,
    as_of,
    calendar,
    default_day,
)
from tariffdesk.workflow.roles import ANYONE, FINANCE

TOTALS = (
    *("billed", "granted", "late_penalty", "fees", "interest_credit"),
    *("payments", "refunds", "waived", "written_off"),
)
# Each age, with the most days past the due date that it takes.
AGES = {
    "current": 0,
    "days_1_to_30": 30,
    "days_31_to_60": 60,
    "days_61_to_90": 90,
    "over_90_days": None,
}
# Starts a sort key among all bills. No carrier's id starts with a space.
_EVERY = " "


class Receivable(NamedTuple):
    bill: Bill
    amounts: Amounts
    balance: Balance

    def about(self) -> Row:
        bill = self.bill
        names: Row = {"account_number": bill.account_number, "invoice_number": bill.invoice_number}
        names |= {"carrier": bill.carrier, "bill_id": bill.id}
        return names | {"bill_date": bill.facts.bill_date, "due_date": self.amounts.due_date}

    def figures(self) -> Row:
        return {name: getattr(self.amounts, name) for name in TOTALS} | balance_fields(self.balance)


def receivables(
    context: Context,
    accounts: Iterable[Account],
    day: date | None,
    has_time: Callable[[], bool],
    problems: dict[str, str] | None = None,
    only: Iterator[str] | None = None,
) -> Iterator[Receivable]:
    """Yields bills account by account, oldest first. With no day, each is as of its own today.

    A bill that cannot be worked out is refused. If `problems` is given, the bill is left out
    instead, and the reason is noted there under its account's number. `only` gives the ids of the
    bills to read, account by account, in place of all.
    """

    def bill_ids() -> Iterator[str]:
        listed = iter(accounts)
        while some := list(islice(listed, READERS)):
            _watch(has_time)
            for ids in side_by_side(bill_ids_of, some):
                yield from ids

    def in_chunks(ids: Iterator[str]) -> Iterator[Receivable]:
        while chunk := list(islice(ids, READERS * BATCH)):
            yield from context.atomically(partial(_read, context, chunk, day, has_time, problems))

    for _, same in groupby(in_chunks(only or bill_ids()), lambda each: each.bill.account_number):
        yield from sorted(same, key=lambda each: age_of(each.bill))


def unsettled_ids(context: Context, carrier: str, accounts: list[Account]) -> Iterator[str] | None:
    """List the bills with a balance from one index, if the accounts are too many to ask at once."""
    if len(accounts) <= READERS or not is_upgraded():
        return None
    listed = unsettled_since(context.today_everywhere(), calendar(context), carrier=carrier)
    return (bill_id for _, bill_id in listed)


def _watch(has_time: Callable[[], bool]) -> None:
    if not has_time():
        raise OutOfTimeError


def _read(
    context: Context,
    ids: list[str],
    day: date | None,
    has_time: Callable[[], bool],
    problems: dict[str, str] | None = None,
) -> list[Receivable]:
    context.tx.prefetch(*map(Bill.at, ids))
    bills = [bill_pointed_to(context, bill_id) for bill_id in ids]
    prefetch_positions(context, bills)
    found = []
    for bill in bills:
        _watch(has_time)
        try:
            if not bill.void and (each := receivable(PinnedBill(context, bill), day)):
                found.append(each)
        except InvalidError as error:
            if problems is None:
                raise
            problems.setdefault(bill.account_number, error.faults[0].message)
    return found


def receivable(pinned: PinnedBill, day: date | None) -> Receivable | None:
    """Before its date a bill is for nothing, and shows only if it was paid in advance."""
    bill, day = pinned.bill, day or min(pinned.today, pinned.context.today_anywhere())
    case = pinned.case(day)
    if not_yet := day < bill.facts.bill_date:
        case = replace(case, bill=replace(case.bill, amount=ZERO))
    try:
        found = amounts(pinned.tariff, case, day)
    except NoRuleError as error:
        where = f"invoice {bill.invoice_number} of account {bill.account_number}"
        raise invalid("tariff", f"{error.faults[0].message}, for {where}") from None
    if not_yet and not (found.payments or found.balance):
        return None
    return Receivable(bill, found, split(found, case))


def _accounts(scope: Scope) -> Iterator[Account]:
    context, query = scope.context, scope.query
    listed: Iterable[Account | None]
    if number := query.account_number:
        listed = [context.atomically(lambda: find_account(context, number))]
    else:
        listed = accounts_of(own_carrier(context, query.carrier))
    for account in filter(None, listed):
        if context.actor.sees(account.carrier) and query.carrier in (None, account.carrier):
            yield account


def _rows(
    scope: Scope,
    bill_ids: Callable[[Scope], Iterator[tuple[str, str]]],
    row_of: Callable[[Receivable], Row | None],
) -> Iterator[Row]:
    query, context = scope.query, scope.context
    asked = as_of(scope) if query.as_of or query.month else None

    def read(batch: list[tuple[str, str]]) -> list[Receivable]:
        return _read(
            context, [each.id for each in bills_listed(context, batch)], asked, scope.has_time
        )

    for batch in scope.batches((each[0], each) for each in bill_ids(scope)):
        for each in context.atomically(partial(read, batch)):
            bill = each.bill
            if query.tariff in (None, bill.tariff) and (row := row_of(each)):
                yield each.about() | row
    # Unapplied cash belongs to no account or tariff, so either filter leaves it out.
    if not (query.account_number or query.tariff):
        yield from cash_rows(scope)


def cash_rows(scope: Scope) -> Iterator[Row]:
    day, carrier = as_of(scope), own_carrier(scope.context, scope.query.carrier)
    if carrier is None:
        # A carrier can hold unapplied cash after its last account has moved to another.
        carriers = carrier_ids(scope.context)
    else:
        carriers = [carrier] if scope.query.carrier in (None, carrier) else []
    listed = scope.each(carriers)
    while some := list(islice(listed, READERS)):
        for remittance in chain.from_iterable(side_by_side(remittances_with_cash, some)):
            if cash := remittance.cash_on(day):
                whose: Row = {"carrier": remittance.carrier, "remittance": remittance.reference}
                yield whose | {"unapplied": cash, "balance": -cash}


def _every_bill(scope: Scope) -> Iterator[tuple[str, str]]:
    """Lists every bill by its account and id, which no correction changes.

    Each account begins with a blank, so that a long run of accounts with no bill is progress too.
    """
    last = tuple(scope.after.removeprefix(_EVERY).rsplit(" ", 1)) if scope.after else ("", "")
    for account in _accounts(scope):
        if (number := account.account_number) >= last[0]:
            ids = (each for each in ("", *sorted(bill_ids_of(account))) if (number, each) > last)
            yield from ((f"{_EVERY}{number} {bill_id}", bill_id) for bill_id in ids)


def bills_with_balances(scope: Scope, since: date | None = None) -> Iterator[tuple[str, str]]:
    """Lists the bills that may have a balance. Until the upgrade ends, that is every bill."""
    query, after = scope.query, scope.after
    if query.account_number or (after.startswith(_EVERY) if after else not is_upgraded()):
        return _every_bill(scope)
    since = since or as_of(scope) + DAY
    return unsettled_since(since, calendar(scope.context), after, query.carrier)


def bills_listed(context: Context, batch: list[tuple[str, str]]) -> list[Bill]:
    """Read each bill once, though its account's former carrier may still list it as settled."""
    context.tx.prefetch(*(Bill.at(bill_id) for _, bill_id in batch if bill_id))
    found = ((order, bill_pointed_to(context, bill_id)) for order, bill_id in batch if bill_id)
    return [b for order, b in found if order.startswith(_EVERY) or order == b.order_by_carrier]


def _oldest_first(_: Scope, rows: Iterator[Row]) -> Iterator[Row]:
    by_age = itemgetter("bill_date", "invoice_number")
    for number, own in groupby(rows, lambda row: row.get("account_number")):
        yield from sorted(own, key=by_age if number else lambda _: ())


def aged(each: Receivable) -> Row | None:
    """All that a bill owes is as old as its due date or, with none, its own date."""
    balance, found = each.balance, each.amounts
    if not any(balance):
        return None
    late = (found.as_of - (found.due_date or each.bill.facts.bill_date)).days
    age = next(name for name, most in AGES.items() if most is None or late <= most)
    owed: Row = dict.fromkeys(AGES, ZERO)
    owed[age] = balance.total + balance.credit
    return owed | {"days_past_due": max(late, 0) if owed[age] else None} | balance_fields(balance)


_BILL = ("carrier", "account_number", "invoice_number", "bill_date", "due_date")
_OWED = ("undisputed", "disputed", "charges", "refund_owed")
_STATED = (*TOTALS, "unapplied", "balance", *_OWED, "credit")
_AGED = (*AGES, "credit", "unapplied", "balance", *_OWED)

STATEMENT = Report(
    name="statement",
    about="Every bill's balance on a day, for one account, one carrier or all.",
    parameters=OF_A_DAY | WHOSE,
    defaults=default_day,
    title="Statement of account",
    roles=ANYONE,
    fields=(*_BILL, *_STATED, "remittance", "bill_id"),
    rows=partial(_rows, bill_ids=_every_bill, row_of=Receivable.figures),
    grouped_by="carrier",
    summed=_STATED,
    summed_on_screen=(*_OWED, "credit", "unapplied", "balance"),
    arranged=_oldest_first,
    has_balances=True,
)
AGING = Report(
    name="aging",
    about="What each carrier owed on a day, by how long it was past due.",
    parameters=OF_A_DAY | WHOSE,
    defaults=default_day,
    title="Receivables aging",
    roles=FINANCE,
    fields=(*_BILL, "days_past_due", *_AGED, "remittance", "bill_id"),
    rows=partial(_rows, bill_ids=bills_with_balances, row_of=aged),
    grouped_by="carrier",
    summed=_AGED,
    summed_on_screen=(*AGES, "credit", "unapplied", "balance"),
    arranged=_oldest_first,
    has_balances=True,
)
