"""What a carrier owes today, worked out afresh from its bills, claims and cash."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import chain, islice
from operator import call
from typing import Any

from tariffdesk.rules.arrears import Arrears, arrears
from tariffdesk.rules.errors import InvalidError, invalid
from tariffdesk.rules.facts import Case
from tariffdesk.rules.money import ZERO
from tariffdesk.store.billing.accounts import Account
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.billing.carriers import Demanded
from tariffdesk.store.billing.remittances import unapplied_cash
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.errors import LostRaceError
from tariffdesk.store.reading import BATCH, side_by_side
from tariffdesk.store.reports.restatements import moves_counted
from tariffdesk.workflow.claims.waiting import waiting_for
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.errors import ConflictError
from tariffdesk.workflow.jobs import for_seconds
from tariffdesk.workflow.ledger.balances import bill_ids_of, carrier_accounts
from tariffdesk.workflow.ledger.denials import items_of, repeats
from tariffdesk.workflow.ledger.pinned_bill import PinnedBill, prefetch_positions
from tariffdesk.workflow.lookup import bill_pointed_to
from tariffdesk.workflow.reports.delivery import ANSWER_SECONDS
from tariffdesk.workflow.reports.receivables import Receivable, receivable

# A notice or a promise is one item of 400 KB, which holds this many bills and claims with ease.
MOST_LISTED = 4000


@dataclass
class OpenBill:
    """A bill that has a balance, with the claims on it that were denied anything."""

    pinned: PinnedBill
    owed: Receivable
    case: Case
    denied: Mapping[str, Claim]
    # The claims that name the bill but are not on it.
    waiting: Sequence[Claim]

    @property
    def bill(self) -> Bill:
        return self.pinned.bill

    def leaving_out(self, claims: Mapping[str, Decimal]) -> Arrears:
        if self.case.write_off:
            return Arrears((), ZERO, ZERO, ZERO, {}, ZERO)
        appealed = {key for key, claim in self.denied.items() if claim.status != "resolved"}
        unmatched = {each.id: each.notice.amount for each in self.waiting if self._withholds(each)}
        tariff, as_of = self.pinned.tariff, self.owed.amounts.as_of
        return arrears(tariff, self.case, as_of, appealed, unmatched, claims)

    def _withholds(self, waiting: Claim) -> bool:
        """Say whether a waiting claim would take the bill's dollars. A repeat would not."""
        items = items_of(waiting.notice)
        is_repeat = any(repeats(waiting, each, items) for each in self.denied.values())
        return waiting.notice.against == "bill" and not (waiting.repeat_of or is_repeat)

    @cached_property
    def arrears(self) -> Arrears:
        return self.leaving_out({})

    @property
    def charges(self) -> Decimal:
        return ZERO if self.case.write_off else self.owed.balance.charges

    @property
    def charges_withheld(self) -> Decimal:
        return min(self.charges, self.arrears.charges_disputed)


@dataclass
class Debtor:
    carrier: str
    cash: Decimal
    accounts: list[Account] = field(default_factory=list)
    bills: dict[str, OpenBill] = field(default_factory=dict)
    # Why a bill could not be worked out.
    problem: str | None = None

    @property
    def credits(self) -> Decimal:
        return max(ZERO, self.cash) + total(b.owed.balance.credit for b in self.bills.values())

    @property
    def past_due(self) -> Decimal:
        return max(ZERO, total(b.arrears.past_due for b in self.bills.values()) - self.credits)

    @property
    def charges(self) -> Decimal:
        return total(b.charges - b.charges_withheld for b in self.bills.values())

    @property
    def withheld(self) -> Decimal:
        return total(b.arrears.withheld + b.charges_withheld for b in self.bills.values())

    @property
    def no_due_date(self) -> Decimal:
        return total(b.arrears.no_due_date for b in self.bills.values())

    def still_owes(self, demanded: Iterable[Demanded]) -> Decimal:
        """Return what is past due now of an earlier demand. No debt that arose later counts."""
        left = ZERO
        for was in demanded:
            if bill := self.bills.get(was.bill_id):
                now = bill.leaving_out(was.left_out)
                unpaid = was.past_due - max(ZERO, now.paid - was.paid)
                left += max(ZERO, min(now.past_due, unpaid))
        return max(ZERO, left - self.credits)

    def overdue_on(self, day: date) -> Decimal:
        """Return the unpaid principal, withheld or not, of the bills that were due before a day."""
        due = (b for b in self.bills.values() if (b.pinned.due_date or date.max) < day)
        return total(b.owed.balance.undisputed + b.owed.balance.disputed for b in due)

    def must_be_known(self) -> "Debtor":
        if self.problem:
            raise invalid("tariff", self.problem)
        return self


def total(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, ZERO)


def together(*reads: Callable[[], Any]) -> list[Any]:
    """Make unlike reads at the same time. Only one of them may use the transaction."""
    return side_by_side(call, reads)


def demanding(bills: list[OpenBill]) -> tuple[Demanded, ...]:
    """Note how these bills stand, so that `still_owes` can follow their dollars."""
    found = {each.bill.id: each.arrears for each in bills if each.arrears.debts}
    if sum(len(each.debts) + len(each.left_out) for each in found.values()) > MOST_LISTED:
        most = f"More than {MOST_LISTED:,} bills and claims are involved."
        raise invalid("", f"{most} Send a notice for each account.")
    return tuple(
        Demanded(bill_id=key, past_due=each.past_due, paid=each.paid, left_out=each.left_out)
        for key, each in found.items()
    )


def read_debtor(context: Context, carrier: str, seconds: float = ANSWER_SECONDS) -> Debtor:
    """Read one carrier from its accounts' own lists, since an index could miss a new credit."""
    today = context.today_anywhere()
    moves, accounts = together(lambda: moves_counted(carrier), lambda: carrier_accounts(carrier))
    cash, ids = together(
        lambda: unapplied_cash(carrier, today), lambda: side_by_side(bill_ids_of, accounts)
    )
    debtor = Debtor(carrier, cash, accounts)
    add_bills(context, {carrier: debtor}, chain.from_iterable(ids), seconds)
    if moves_counted(carrier) != moves:
        # Money that moved between two reads may have been counted twice, or not at all.
        raise LostRaceError
    return debtor


def add_bills(
    context: Context,
    debtors: Mapping[str, Debtor],
    ids: Iterator[str],
    seconds: float = ANSWER_SECONDS,
) -> None:
    """Give the debtors those of these bills that have a balance, in three calls a hundred."""
    has_time = for_seconds(seconds)
    known = {account.key: account for each in debtors.values() for account in each.accounts}
    while chunk := list(islice(ids, BATCH)):
        if not has_time():
            raise ConflictError("There are too many bills to add up at once. Export the aging.")
        context.tx.prefetch(*map(Bill.at, chunk))
        bills = [bill_pointed_to(context, bill_id) for bill_id in chunk]
        bills = [b for b in bills if b.carrier in debtors and not (b.void or b.settled_on)]
        prefetch_positions(context, bills)
        found = []
        for bill in bills:
            try:
                pinned = PinnedBill(context, bill)
                if (owed := receivable(pinned, None)) and any(owed.balance):
                    found.append((pinned, owed, pinned.case(owed.amounts.as_of)))
            except InvalidError as error:
                debtors[bill.carrier].problem = error.faults[0].message
        keys = {Account.at(pinned.bill.account_number) for pinned, *_ in found}
        denials = (Claim.at(key) for *_, case in found for key in _denied(case))
        context.tx.prefetch(*denials, *(keys - known.keys()))
        accounts = filter(None, (known.get(key) or context.tx.get(Account, key) for key in keys))
        waiting = waiting_for(context, accounts, [pinned.bill for pinned, *_ in found])
        for pinned, owed, case in found:
            claims = (context.tx.get(Claim, Claim.at(key)) for key in _denied(case))
            denied = {claim.id: claim for claim in claims if claim}
            bill = pinned.bill
            debtors[bill.carrier].bills[bill.id] = OpenBill(
                pinned, owed, case, denied, waiting[bill.id]
            )


def _denied(case: Case) -> list[str]:
    return [c.id for c in case.claims if c.decision and c.decision.granted < c.amount]
