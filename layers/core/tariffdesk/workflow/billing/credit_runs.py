"""Applies credit balances to the open bills of their own accounts."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from tariffdesk.rules.balance import Balance
from tariffdesk.rules.credits import CreditPart
from tariffdesk.rules.errors import RefusalError, invalid
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.balances import CreditRunView, NewCreditRun, SkippedAccount
from tariffdesk.store.billing.accounts import Account, accounts_of
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.billing.jobs import CreditRun
from tariffdesk.store.records import new_id
from tariffdesk.workflow import jobs
from tariffdesk.workflow.billing.payments import MOST_PAYMENTS
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.ledger.applied_credits import (
    apply_credit,
    backing_of,
    counts_from,
)
from tariffdesk.workflow.ledger.balances import balance_on, balances_on, bill_ids_of
from tariffdesk.workflow.ledger.bill_ledger import BillLedger, open_ledger
from tariffdesk.workflow.lookup import account_for, as_on_file
from tariffdesk.workflow.roles import FINANCE

# How long one transaction looks for credits to apply.
BATCH_SECONDS = 3
# A plan reads its whole account, so a larger account is left to the importer function.
MOST_BILLS_IN_REQUEST = 3000
MOST_SKIPPED_NAMED = 100
# About as many applications as one transaction holds.
READ_AHEAD = 12


class Application(NamedTuple):
    source: BillLedger
    target: BillLedger
    part: CreditPart
    for_charges: bool


@use_case(FINANCE)
def apply_credits(context: Context, account_number: str) -> CreditRunView:
    """Apply an account's credit balances to its open bills, oldest first."""
    return _begin(context, account_number=account_for(context, account_number).account_number)


@use_case(FINANCE)
def apply_all_credits(context: Context, new: NewCreditRun) -> CreditRunView:
    """Apply the credit balances of every account, or of one carrier's, each within its account."""
    carrier = new.carrier and as_on_file(context, "carrier", new.carrier)
    if carrier and not any(accounts_of(carrier).records(batch=1)):
        raise invalid("carrier", "has no account on file")
    return _begin(context, for_carrier=carrier)


@use_case(FINANCE)
def get_credit_run(context: Context, run_id: str) -> CreditRunView:
    """Read how far the applying of credits has come."""
    return _view(jobs.job_for(context, CreditRun, run_id))


def _begin(
    context: Context, for_carrier: str | None = None, account_number: str | None = None
) -> CreditRunView:
    """The first batch commits with the request, so that a small run is answered as done.

    The rest is the importer's, since any further account may be too large for a request.
    """
    run = CreditRun(
        id=new_id("crr"),
        status="applying",
        for_carrier=for_carrier,
        account_number=account_number,
        **jobs.asked_now(context),
    )
    run = _Batch(context, run, {}, in_request=True).advance()
    return _view(jobs.queue(context, run) if run.under_way else context.tx.put(run))


def _view(run: CreditRun) -> CreditRunView:
    return CreditRunView.model_validate(dict(run) | {"carrier": run.for_carrier})


def work_on_run(run_id: str, has_time: jobs.HasTime) -> None:
    plans = dict[str, _Plan]()
    jobs.resume(
        CreditRun, lambda context, run: _Batch(context, run, plans).advance(), run_id, has_time
    )


class _Batch:
    """One transaction's worth of a run. `plans` keeps an unfinished account's for the next."""

    def __init__(
        self,
        context: Context,
        run: CreditRun,
        plans: dict[str, "_Plan"],
        *,
        in_request: bool = False,
    ) -> None:
        self.plans = plans
        self.context, self.run, self.in_request = context, run, in_request
        self.has_time = jobs.for_seconds(BATCH_SECONDS)
        self._refusal: RefusalError | None = None

    def advance(self) -> CreditRun:
        walked = jobs.walk(self.context, self._planned(), self._apply, self._note_refusal)
        made = list(filter(None, walked))
        run = self.run
        return run.but(count=run.count + len(made), applied=sum(made, run.applied))

    def _accounts(self) -> Iterable[Account]:
        run = self.run
        if run.account_number:
            return [] if run.after else [account_for(self.context, run.account_number)]
        listed = (account for _, account in accounts_of(run.for_carrier).records(run.after))
        return (each for each in listed if run.for_carrier in (None, each.carrier))

    def _planned(self) -> Iterator[Application]:
        """Yield the applications. Each is asked for once the last is in the transaction to stay."""
        for index, account in enumerate(self._accounts()):
            if index and not self.has_time():
                return
            if self.in_request and len(bill_ids_of(account)) > MOST_BILLS_IN_REQUEST:
                return
            number = account.account_number
            try:
                if number not in self.plans:
                    self.plans[number] = _Plan(self.context, account)
                for application in self.plans[number].applications(self.context):
                    yield application
                    if self._refusal:
                        raise self._refusal
                    if not self.has_time():
                        return
            except RefusalError as error:
                self._skip(account, error)
            self.plans.pop(number, None)
            self.run = self.run.but(after=number)
        self.run = self.run.but(status="done")

    def _apply(self, application: Application) -> Decimal | None:
        source, target, part, for_charges = application
        unchecked = source.bill.credits_unchecked
        _must_have_room(source, len(source.bill.refunds), "refunds")
        _must_have_room(target, len(target.bill.payments), "payments")
        apply_credit(source, target, part, for_charges=for_charges)
        # It was worked out from the bill as it is, so only an older change needs a check.
        source.note(credits_unchecked=unchecked)
        return part.amount

    def _note_refusal(self, _: Application, refusal: RefusalError) -> None:
        self._refusal = refusal

    def _skip(self, account: Account, error: RefusalError) -> None:
        run, self._refusal = self.run, None
        skipped = SkippedAccount(account_number=account.account_number, reason=str(error))
        named = (*run.skipped, skipped)[:MOST_SKIPPED_NAMED]
        self.run = run.but(skipped_count=run.skipped_count + 1, skipped=named)


class _Standing(NamedTuple):
    """What a bill can give or take, when it was last read."""

    credits: list[CreditPart]
    principal: Decimal
    # These include refunds that are owed again.
    charges: Decimal

    @classmethod
    def of(cls, ledger: BillLedger, balance: Balance) -> "_Standing":
        bill = ledger.bill
        if balance.total <= 0 or bill.void or bill.write_off() or bill.applied_credits:
            return cls(backing_of(ledger).unapplied if balance.total < 0 else [], ZERO, ZERO)
        return cls([], balance.undisputed, balance.charges + balance.refund_owed)


class _Plan:
    """An account's credits and debts. A worker reads them once, and keeps them between batches.

    They only choose the next two bills. Those are read again in the transaction that changes them,
    so a crash, a payment in between or a second run can never have a credit applied twice.
    """

    def __init__(self, context: Context, account: Account) -> None:
        # Oldest bill first.
        self.bills = {each.bill.id: _Standing.of(*each) for each in balances_on(context, [account])}
        # The bills that the last batch changed, in a transaction that may not have committed.
        self._changed = set[str]()

    def applications(self, context: Context) -> Iterator[Application]:
        """Pair the oldest credit with the oldest debt, again and again. Each must be made in turn.

        A credit that counts from an earlier day can undo a penalty, and so lessen what its bill
        owes or leave a credit there. So both bills are worked out afresh.
        """
        soon = [
            bill_id for each in (self._sources(), self._debts()) for bill_id, _ in each[:READ_AHEAD]
        ]
        context.tx.prefetch(*map(Bill.at, [*self._changed, *soon]))
        self._refresh(context, *self._changed)
        self._changed, too_early = set(), set[str]()
        while (sources := self._sources()) and (
            debt := next((each for each in self._debts() if each[0] not in too_early), None)
        ):
            (source_id, part), (target_id, for_charges) = sources[0], debt
            if self._refresh(context, source_id, target_id):
                continue
            source, target = open_ledger(context, source_id), open_ledger(context, target_id)
            # Around midnight, it may still be yesterday under the other bill's tariff.
            if counts_from(part, target.bill) > min(source.today, target.today):
                too_early.add(target_id)
                continue
            owed = self.bills[target_id].charges if for_charges else self.bills[target_id].principal
            self._changed |= {source_id, target_id}
            yield Application(
                source, target, part._replace(amount=min(owed, part.amount)), for_charges
            )
            self._refresh(context, source_id, target_id)

    def _refresh(self, context: Context, *bill_ids: str) -> bool:
        """Work these bills out again, and say whether any has changed."""
        ledgers = (open_ledger(context, each) for each in bill_ids)
        now = {each.bill.id: _Standing.of(each, balance_on(each)) for each in ledgers}
        has_changed = any(self.bills[each] != now[each] for each in now)
        self.bills |= now
        return has_changed

    def _sources(self) -> list[tuple[str, CreditPart]]:
        """Return the oldest credit of each bill that has some, oldest first."""
        found = ((bill_id, each.credits[0]) for bill_id, each in self.bills.items() if each.credits)
        return sorted(found, key=lambda source: source[1].arose_on)

    def _debts(self) -> list[tuple[str, bool]]:
        """Return the bills that owe principal and then those that owe charges, saying which."""
        principal = [(bill_id, False) for bill_id, each in self.bills.items() if each.principal]
        return principal + [(bill_id, True) for bill_id, each in self.bills.items() if each.charges]


def _must_have_room(ledger: BillLedger, count: int, what: str) -> None:
    if count >= MOST_PAYMENTS:
        invoice = ledger.bill.invoice_number
        raise invalid("", f"invoice {invoice} has {MOST_PAYMENTS} {what}, which is the most")
