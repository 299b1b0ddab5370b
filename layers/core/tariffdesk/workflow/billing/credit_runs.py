"""Applies credit balances to the open bills of their own accounts."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from tariffdesk.rules.credits import CreditPart
from tariffdesk.rules.errors import RefusalError, invalid
from tariffdesk.schemas.credit_runs import CreditRunView, NewCreditRun, SkippedAccount
from tariffdesk.store.billing.accounts import Account, accounts_of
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
from tariffdesk.workflow.ledger.balances import BillBalance, balance_on, balances_on, bill_ids_of
from tariffdesk.workflow.ledger.bill_ledger import BillLedger
from tariffdesk.workflow.lookup import account_for, as_on_file
from tariffdesk.workflow.roles import FINANCE

# For which one transaction looks for credits to apply.
BATCH_SECONDS = 3
# Each transaction reads a whole account, so a larger one is left to the importer function.
MOST_BILLS_IN_REQUEST = 3000
MOST_SKIPPED_NAMED = 100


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
        requester=jobs.requester(context),
        requested_at=context.now,
        touched_at=context.now,
    )
    run = _Batch(context, run, in_request=True).advance()
    return _view(jobs.queue(context, run) if run.under_way else context.tx.put(run))


def _view(run: CreditRun) -> CreditRunView:
    return CreditRunView.model_validate(dict(run) | {"carrier": run.for_carrier})


def work_on_run(run_id: str, has_time: jobs.HasTime) -> None:
    jobs.resume(CreditRun, lambda context, run: _Batch(context, run).advance(), run_id, has_time)


class _Batch:
    """One transaction's worth of a run. It plans from the balances as they are, so that a crash,
    a payment in between or a second run can never have a credit applied twice.
    """

    def __init__(self, context: Context, run: CreditRun, *, in_request: bool = False) -> None:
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
        """It is asked for the next only once the last is in the transaction to stay."""
        for index, account in enumerate(self._accounts()):
            if index and not self.has_time():
                return
            if self.in_request and len(bill_ids_of(account)) > MOST_BILLS_IN_REQUEST:
                return
            try:
                for application in _applications(self.context, account):
                    yield application
                    if self._refusal:
                        raise self._refusal
                    if not self.has_time():
                        return
            except RefusalError as error:
                self._skip(account, error)
            self.run = self.run.but(after=account.account_number)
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


def _applications(context: Context, account: Account) -> Iterator[Application]:
    """The oldest credit to the oldest debt, again and again. Each must be made before the next.

    A credit that counts from an earlier day can undo a penalty, and so lessen what its bill owes
    or leave a credit there. So both bills are worked out afresh.
    """
    bills = {each.bill.id: each for each in balances_on(context, [account])}
    credits = {bill_id: _unapplied(each) for bill_id, each in bills.items()}
    while (found := _next(bills, credits)) is not None:
        yield found
        for ledger in (found.source, found.target):
            each = bills[ledger.bill.id] = BillBalance(ledger, balance_on(ledger))
            credits[ledger.bill.id] = _unapplied(each)


def _unapplied(each: BillBalance) -> list[CreditPart]:
    return backing_of(each.ledger).unapplied if each.balance.total < 0 else []


def _next(
    bills: dict[str, BillBalance], credits: dict[str, list[CreditPart]]
) -> Application | None:
    with_credit = [bill_id for bill_id, parts in credits.items() if parts]
    if not with_credit:
        return None
    source_id = min(with_credit, key=lambda bill_id: credits[bill_id][0].arose_on)
    source, part = bills[source_id].ledger, credits[source_id][0]
    for target, owed, for_charges in _debts(bills.values()):
        # Around midnight, it may still be yesterday under the other bill's tariff.
        if counts_from(part, target.bill) <= min(source.today, target.today):
            amount = min(owed, part.amount)
            return Application(source, target, part._replace(amount=amount), for_charges)
    return None


def _debts(bills: Iterable[BillBalance]) -> Iterator[tuple[BillLedger, Decimal, bool]]:
    """Owed principal, oldest bill first, and then charges and refunds that are owed again."""
    owing = [
        each
        for each in bills
        if each.balance.total > 0
        and not (each.bill.void or each.bill.write_off() or each.bill.applied_credits)
    ]
    for ledger, balance in owing:
        if balance.undisputed:
            yield ledger, balance.undisputed, False
    for ledger, balance in owing:
        if charges := balance.charges + balance.refund_owed:
            yield ledger, charges, True


def _must_have_room(ledger: BillLedger, count: int, what: str) -> None:
    if count >= MOST_PAYMENTS:
        invoice = ledger.bill.invoice_number
        raise invalid("", f"invoice {invoice} has {MOST_PAYMENTS} {what}, which is the most")
