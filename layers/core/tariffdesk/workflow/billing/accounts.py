"""Billing accounts, and the carriers that hold them."""

from itertools import islice

from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.answers import Page
from tariffdesk.schemas.bill_views import AccountView
from tariffdesk.schemas.bills import AccountCorrection, AccountQuery, NewAccount
from tariffdesk.store.admin.upgrade import Upgrade, is_upgraded
from tariffdesk.store.billing.accounts import Account, Invoice, accounts_of
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.billing.editions import Payment, revised
from tariffdesk.store.claims.monthly import BILLS_PASS, CLAIMS_PASS, count_bill
from tariffdesk.store.reading import under
from tariffdesk.store.records import FORMAT, MIGRATED_TO
from tariffdesk.store.spellings import Scope, Spellings, all_spellings, closest
from tariffdesk.workflow.billing.checks import PAYMENTS_PASS, REMITTANCES_PASS
from tariffdesk.workflow.billing.remittance_parts import (
    count_part,
    must_be_settled,
    remittance_pointed_to,
)
from tariffdesk.workflow.billing.voiding import hold_unapplied
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError, DuplicateError
from tariffdesk.workflow.history import Cause, changes_to, given, record
from tariffdesk.workflow.jobs import SPARE_ACTIONS
from tariffdesk.workflow.ledger.bill_ledger import BillLedger
from tariffdesk.workflow.lookup import (
    account_for,
    bill_pointed_to,
    find_account,
    own_carrier,
    with_names_on_file,
)
from tariffdesk.workflow.roles import ADMIN, ANYONE, FEED, FINANCE

MOST_BILLS_MOVED = 40


def note_spelling(context: Context, scope: Scope, name: str) -> None:
    """Lets the name be found however it is typed."""
    known = context.tx.get(Spellings, Spellings.at(scope, name))
    if known is None:
        context.tx.put(Spellings(scope=scope, written=(name,)))
    elif name not in known.written:
        context.tx.put(known.but(written=(*known.written, name)))


def enroll_carrier(context: Context, typed: str) -> str:
    """The carrier's id as it is on file. A new one is put there."""
    if known := context.tx.get(Spellings, Spellings.at("carrier", typed)):
        return known.of(typed)
    # Until the upgrade is over, only its accounts tell of a carrier from format 1.
    earlier = () if is_upgraded() else sorted({each.carrier for each in accounts_of(None)})
    if not earlier and context.tx.get(Upgrade, Upgrade.at()) is None:
        # A table that has no account yet has nothing to upgrade.
        passes = "accounts", REMITTANCES_PASS, PAYMENTS_PASS, BILLS_PASS, CLAIMS_PASS
        context.tx.put(
            Upgrade(to_format=MIGRATED_TO, begun_by=FORMAT, passes=passes, finished=True)
        )
    note_spelling(context, "carrier", carrier := closest(typed, earlier, str) or typed)
    return carrier


@use_case(FINANCE | FEED)
def add_account(context: Context, new: NewAccount) -> AccountView:
    """Put a carrier's billing account on file, under its tariff."""
    context.tariffs.file(new.tariff)
    if taken := find_account(context, new.account_number):
        number = taken.account_number
        raise DuplicateError(f"The account {number} is already on file.", number)
    new = new.model_copy(update={"carrier": enroll_carrier(context, new.carrier)})
    note_spelling(context, "account", new.account_number)
    account = context.tx.put(Account(**dict(new)))
    record(context, "account.created", account, details=dict(new), internal=True)
    return AccountView.of(account)


@use_case(ANYONE | FEED)
def get_account(context: Context, account_number: str) -> AccountView:
    """Read an account."""
    return AccountView.of(account_for(context, account_number))


@use_case(ANYONE | FEED)
def list_accounts(context: Context, query: AccountQuery) -> Page[AccountView]:
    """List accounts by number."""
    query = with_names_on_file(context, query)
    carrier = own_carrier(context, query.carrier)
    accounts, cursor = accounts_of(carrier).page(
        query.limit,
        query.cursor,
        keep=lambda each: (
            context.actor.sees(each.carrier) and query.carrier in (None, each.carrier)
        ),
    )
    return Page(data=[AccountView.of(account) for account in accounts], next_cursor=cursor)


@use_case(FINANCE)
def correct_account(
    context: Context, account_number: str, correction: AccountCorrection
) -> AccountView:
    """Correct an account. A new tariff applies to the bills that are added from now on."""
    account = account_for(context, account_number)
    values = given(correction, never_blank=("carrier", "tariff"))
    reason = values.pop("reason", None)
    if correction.tariff:
        context.tariffs.file(correction.tariff)
    if correction.carrier:
        values["carrier"] = enroll_carrier(context, correction.carrier)
    if changes := changes_to(account, values):
        if values.get("carrier", account.carrier) != account.carrier:
            _move_bills(context, account, values["carrier"])
            values["former_carriers"] = tuple(sorted({*account.former_carriers, account.carrier}))
        account = context.tx.put(account.but(**values))
        record(context, "account.corrected", account, reason, changes=changes, internal=True)
    return AccountView.of(account)


def _move_bills(context: Context, account: Account, carrier: str) -> None:
    """One carrier's claims, ledger and cash must never be handed to another."""
    invoices = under(Invoice, Invoice.at(account.account_number, ""))
    listed = [invoice.bill_id for invoice in islice(invoices, MOST_BILLS_MOVED + 1)]
    ids = sorted({*listed, *account.latest_bills})
    context.tx.prefetch(*map(Bill.at, ids))
    bills = [bill_pointed_to(context, bill_id) for bill_id in ids]
    if account.waiting or len(ids) > MOST_BILLS_MOVED or any(b.claims or b.entries for b in bills):
        raise ConflictError(
            "The carrier cannot change once an account has claims, ledger entries, "
            f"or more than {MOST_BILLS_MOVED} bills."
        )
    for bill in bills:
        payments = tuple(_left_behind(context, bill, each) for each in bill.payments)
        moved = context.tx.put(bill.but(carrier=carrier, settled_on=None))
        if payments != bill.payments:
            text = f"The account's carrier was corrected. What {bill.carrier} paid stays with it."
            cause = Cause("payment.unapplied", text, internal=True)
            BillLedger(context, moved).update(cause, payments=payments)
    if not context.tx.has_room(SPARE_ACTIONS):
        raise ConflictError("The carrier cannot change: the account has too many payments.")
    bills = [bill_pointed_to(context, bill_id) for bill_id in ids]
    for bill in (each for each in bills if each.is_miscounted):
        # The sweep moves in the monthly sums the bills for which this transaction has no room.
        has_room = context.tx.has_room(SPARE_ACTIONS + 2)
        context.tx.put(count_bill(context.tx, bill) if has_room else bill.but(wake_at=context.now))


def _left_behind(context: Context, bill: Bill, old: Payment) -> Payment:
    """Leave a payment's cash with the carrier that paid it, and return what stays on the bill."""
    if old.now.amount and (old.from_bill or (old.remittance_id and old.now.returned_on)):
        raise ConflictError(
            f"The carrier cannot change, since invoice {bill.invoice_number} has a credit from "
            "another bill, or a part of a returned remittance."
        )
    new = old
    if old.now.counts:
        nothing = old.now.but(known_on=BillLedger(context, bill).today, amount=ZERO)
        new = old.but(editions=revised(old.editions, nothing))
    if old.remittance_id:
        must_be_settled(remittance_pointed_to(context, old.remittance_id))
        count_part(context, bill, old, new)
    elif old.now.counts:
        hold_unapplied(context, bill, old, "is now another carrier's")
    return new.but(remittance_id=None, paid_by=old.paid_by or bill.carrier)


@use_case(FINANCE | ADMIN | FEED)
def carrier_ids(context: Context) -> list[str]:
    """Every carrier's id, in alphabetical order."""
    ids = {name for each in all_spellings("carrier") for name in each.written}
    # Until the upgrade has been over them, only its accounts tell of a carrier from format 1.
    upgrade = context.tx.get(Upgrade, Upgrade.at())
    if not (upgrade and "accounts" in upgrade.passes):
        ids |= {account.carrier for account in accounts_of(None)}
    return sorted(ids, key=lambda name: (name.casefold(), name))
