"""Filing one dispute over many bills: all are checked first, and all take that day's date."""

from collections.abc import Iterator
from datetime import date
from functools import partial
from itertools import islice
from typing import Any

from tariffdesk.rules.errors import Fault, RefusalError, as_faults, invalid, refuse_if_any
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.claims import Notice
from tariffdesk.schemas.disputes import (
    MOST_BILLS,
    DisputedBill,
    DisputeFilingView,
    FiledClaim,
    NewDispute,
)
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.claims.disputes import DisputeFiling, bill_ids_between
from tariffdesk.store.records import new_id
from tariffdesk.store.spellings import folded
from tariffdesk.workflow import jobs
from tariffdesk.workflow.claims.filing import keys_for_filing, record_notice
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import DuplicateError, ForbiddenError
from tariffdesk.workflow.history import record
from tariffdesk.workflow.lookup import account_for, bill_by_invoice, bill_pointed_to
from tariffdesk.workflow.roles import ANYONE

LARGEST_DISPUTE = 1024 * 1024
# About as many as one transaction files.
READ_AHEAD = 16
# A request files no more than so many items while its caller waits.
MOST_ITEMS_AT_ONCE = 1200
# For the filing's own record and step, and those of an import or an idempotency key.
SPARE_ACTIONS = 8
_OF_BILL = {"invoice_number", "bill_date", "amount"}


@use_case(ANYONE)
def file_dispute(context: Context, dispute: NewDispute) -> DisputeFilingView:
    """File one claim on each bill of a list or a range. If any is refused, none is filed."""
    if context.actor.is_carrier and (dispute.filed_on or dispute.documented_on):
        raise ForbiddenError("Only finance may give filed_on or documented_on.")
    account = account_for(context, dispute.account_number)
    refuse_if_any(dispute.faults())
    if len(dispute.model_dump_json(exclude_defaults=True).encode()) > LARGEST_DISPUTE:
        raise invalid("bills", f"make the dispute larger than {LARGEST_DISPUTE >> 20} MB; split it")
    today = context.tariffs[account.tariff].today(context.received_at or context.now)
    asked = dispute.model_copy(update={"account_number": account.account_number, "bills": ()})
    filing = DisputeFiling(
        id=new_id("dsp"),
        status="filing",
        asked=asked,
        bills=dispute.bills or _in_range(context, asked),
        account_carrier=account.carrier,
        filed_on=dispute.filed_on or today,
        import_id=context.import_id,
        **jobs.asked_now(context),
    )
    _check(context, filing)
    items = sum(len(bill.items or asked.items) for bill in filing.bills)
    begin = jobs.start if items <= MOST_ITEMS_AT_ONCE else jobs.queue
    return _view(begin(context, _file_some(context, filing)))


@use_case(ANYONE)
def get_dispute_filing(context: Context, dispute_id: str) -> DisputeFilingView:
    """Read how far the filing of a dispute has come."""
    return _view(jobs.job_for(context, DisputeFiling, dispute_id))


def run_filing(dispute_id: str, has_time: jobs.HasTime) -> None:
    jobs.resume(DisputeFiling, _file_some, dispute_id, has_time)


def bills_between(context: Context, account_number: str, first: date, last: date) -> list[Bill]:
    """List an account's bills that can be disputed, by date, and refuse too many of them."""
    ids, bills = bill_ids_between(account_number, first, last), list[Bill]()
    while chunk := list(islice(ids, MOST_BILLS + 1)):
        context.tx.prefetch(*map(Bill.at, chunk))
        found = (bill_pointed_to(context, bill_id) for bill_id in chunk)
        bills += [bill for bill in found if bill.facts.amount > 0 and not bill.void]
        if len(bills) > MOST_BILLS:
            raise invalid("to_bill_date", f"makes a range of more than {MOST_BILLS} bills")
    return bills


def _in_range(context: Context, asked: NewDispute) -> tuple[DisputedBill, ...]:
    first, last = asked.from_bill_date, asked.to_bill_date
    assert first
    assert last
    assert asked.amount
    bills = bills_between(context, asked.account_number, first, last)
    if not bills:
        raise invalid("from_bill_date", f"the account has no bill dated from {first} to {last}")
    return tuple(
        DisputedBill(
            invoice_number=bill.invoice_number, bill_date=bill.facts.bill_date, amount=asked.amount
        )
        for bill in bills
    )


def _notice(filing: DisputeFiling, bill: DisputedBill) -> Notice:
    shared = {name: value for name, value in filing.asked if name in Notice.model_fields}
    own: dict[str, Any] = dict(bill) | {"items": bill.items or filing.asked.items}
    return Notice.model_construct(**shared | own)


def _check(context: Context, filing: DisputeFiling) -> None:
    """File every claim and undo it, so that the faults are exactly those of a single claim.

    A range repeats its items on every bill, so they are checked with the first bill alone.
    """
    notices = [_notice(filing, bill) for bill in filing.bills]
    if filing.asked.items:
        notices[1:] = [_without_items(context, notice) for notice in notices[1:]]
    context.tx.prefetch(*[key for notice in notices for key in keys_for_filing(notice)])
    faults, duplicates, named = list[Fault](), list[DuplicateError](), dict[object, int]()
    deferred, context.defers_follow_ups = context.defers_follow_ups, True
    try:
        for index, notice in enumerate(notices):
            undo = context.tx.savepoint()
            try:
                claim, _ = record_notice(context, notice, filing.filed_on)
                bill = claim.bill_id or folded(notice.invoice_number or "") or notice.bill_date
                if (first := named.setdefault(bill, index)) != index:
                    faults.append(Fault(f"bills[{index}]", f"is the same bill as bills[{first}]"))
            except DuplicateError as error:
                where = notice.invoice_number or notice.bill_date
                duplicates.append(DuplicateError(f"Bill {where}: {error}", error.existing))
            except RefusalError as error:
                faults += _located(filing, index, error)
            undo()
    finally:
        context.defers_follow_ups = deferred
    refuse_if_any(dict.fromkeys(faults))
    if duplicates:
        raise duplicates[0]


def _without_items(context: Context, notice: Notice) -> Notice:
    """Keep the items only where they matter: a repeat of a decided claim needs no room."""
    account = account_for(context, notice.account_number)
    bill = bill_by_invoice(context, account, notice.invoice_number or "")
    may_repeat = bill and bill.decided and bill.disputed + notice.amount > bill.facts.amount
    return notice if may_repeat else notice.model_copy(update={"items": ()})


def _located(filing: DisputeFiling, index: int, error: RefusalError) -> Iterator[Fault]:
    """Return a claim's faults, at the dispute's own fields."""
    for field, message in as_faults(error):
        of_bill = field.partition("[")[0] in DisputedBill.model_fields
        if of_bill and not filing.asked.from_bill_date:
            yield Fault(f"bills[{index}].{field}", message)
        elif field.startswith("items") or "future" in message:
            yield Fault(field, message)
        else:
            bill = filing.bills[index]
            yield Fault(field, f"{message} (bill {bill.invoice_number or bill.bill_date})")


def _file_some(context: Context, filing: DisputeFiling) -> DisputeFiling:
    """Files as many claims as the transaction holds."""
    context.import_id, done = filing.import_id, len(filing.claims)
    # A transaction holds only a few claims that have many items.
    items = filing.bills[done].items or filing.asked.items
    most = READ_AHEAD // 4 if len(items) > READ_AHEAD else READ_AHEAD
    notices = [_notice(filing, bill) for bill in filing.bills[done : done + most]]
    context.tx.prefetch(*[key for notice in notices for key in keys_for_filing(notice)])
    filed = jobs.walk(context, notices, partial(_file, context, filing), _not_filed, SPARE_ACTIONS)
    filing = filing.but(claims=(*filing.claims, *filed))
    if len(filing.claims) < len(filing.bills):
        return filing
    view = _view(filing)
    details = {name: getattr(view, name) for name in ("reference", "filed_on", "count", "amount")}
    record(context, "dispute.filed", filing, details={"dispute_id": filing.id, **details})
    return filing.but(status="done")


def _file(context: Context, filing: DisputeFiling, notice: Notice) -> FiledClaim:
    """A claim that has stopped fitting its bill since the check waits, and so keeps its date."""
    claim, _ = record_notice(context, notice, filing.filed_on, may_wait=True, dispute_id=filing.id)
    missing = tuple(each.field for each in claim.missing)
    about = notice.model_dump(include=_OF_BILL) | {"mismatches": claim.mismatches[:3]}
    return FiledClaim(id=claim.id, number=claim.number, missing=missing, problem=None, **about)


def _not_filed(notice: Notice, refusal: RefusalError) -> FiledClaim:
    about = notice.model_dump(include=_OF_BILL)
    return FiledClaim(id=None, number=None, missing=(), problem=str(refusal), **about)


def _view(filing: DisputeFiling) -> DisputeFilingView:
    return DisputeFilingView.of(
        filing,
        reference=filing.asked.reference,
        count=len(filing.bills),
        amount=sum((bill.amount for bill in filing.bills), ZERO),
    )
