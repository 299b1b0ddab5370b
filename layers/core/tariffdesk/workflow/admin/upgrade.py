"""Brings records from earlier formats up to date, while the stack serves. The sweep runs it.

Each record is done in a transaction of its own, and doing one twice changes nothing.
"""

import time
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from typing import Any, NamedTuple

from tariffdesk.schemas.claims import ClaimQuery
from tariffdesk.schemas.history import Change, Role
from tariffdesk.store import indexes
from tariffdesk.store.admin.audit_trail import changes_money, steps_of_format_1
from tariffdesk.store.admin.upgrade import Upgrade
from tariffdesk.store.billing.accounts import Account, Invoice, accounts_of
from tariffdesk.store.billing.bills import MOST_POSITION_KEYS, Bill, bills_of
from tariffdesk.store.billing.remittances import remittances_of
from tariffdesk.store.claims.claims import Claim, Reference
from tariffdesk.store.claims.lists import claims_matching, resolved_between
from tariffdesk.store.claims.monthly import BILLS_PASS, CLAIMS_PASS, count_bill, count_claim
from tariffdesk.store.claims.numbers import take_number
from tariffdesk.store.claims.resolutions import Resolved
from tariffdesk.store.errors import BusyError, TableError
from tariffdesk.store.ledger.entries import Posting, posted_between
from tariffdesk.store.paging import Listing
from tariffdesk.store.records import FORMAT, MIGRATED_TO, Record, shards
from tariffdesk.store.spellings import folded
from tariffdesk.store.steps import Step
from tariffdesk.workflow.admin.verify_bills import settle_again
from tariffdesk.workflow.billing import checks
from tariffdesk.workflow.billing.accounts import note_spelling
from tariffdesk.workflow.billing.returned_checks import reassign_fees
from tariffdesk.workflow.claims.matching import swap_waiting
from tariffdesk.workflow.claims.reminders import first_look
from tariffdesk.workflow.claims.waiting import look_again
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.history import record
from tariffdesk.workflow.ledger.bill_ledger import claim_ledger, open_ledger
from tariffdesk.workflow.ledger.claim_saving import put_claim
from tariffdesk.workflow.lookup import bill_for, claim_for
from tariffdesk.workflow.people import note_people
from tariffdesk.workflow.search.indexing import index_record
from tariffdesk.workflow.telemetry import log_failure

RECORDS_BETWEEN_SAVES = 50
# While a stack is being updated, the old code still writes, so the passes are made once more later.
OLD_CODE_ENDS_WITHIN = timedelta(hours=1)
STEP = "bill.recalculated"


def _upgrade_account(context: Context, account: Account) -> None:
    note_spelling(context, "account", account.account_number)
    note_spelling(context, "carrier", account.carrier)


def _upgrade_bill(context: Context, listed: Bill) -> None:
    """Posts what the bill's ledger lacks, as of the day to which it was posted."""
    ledger = open_ledger(context, listed.id)
    old = ledger.bill
    if old.upgraded_to >= MIGRATED_TO:
        return
    invoice = context.tx.get(Invoice, Invoice.at(old.account_number, old.invoice_number))
    if invoice and not context.tx.get(
        Invoice, Invoice.at(old.account_number, folded(old.invoice_number))
    ):
        context.tx.replace(invoice, invoice.but(invoice_number=folded(old.invoice_number)))
    few = ledger.positions() if 0 < old.claims <= MOST_POSITION_KEYS else []
    ledger.note(upgraded_to=MIGRATED_TO, position_keys=tuple(each.key.sk for each in few))
    if old.posted_through:
        ledger.recalculate(STEP, as_of=old.posted_through)
    if ledger.bill.entries > old.entries:
        record(context, "bill.corrected", ledger.bill, "The bill was worked out again.")
    reassign_fees(ledger)


def _upgrade_claim(context: Context, listed: Claim) -> None:
    old = claim_for(context, listed.id)
    if old.upgraded_to >= MIGRATED_TO:
        return
    note_people(context, _people_on(old))
    if old.bill_id and (typed := old.notice.reference):
        reference = context.tx.get(Reference, Reference.at(old.bill_id, typed))
        if reference and not context.tx.get(Reference, Reference.at(old.bill_id, folded(typed))):
            context.tx.replace(reference, reference.but(reference=folded(typed)))
    if not old.bill_id and old.status == "incomplete":
        swap_waiting(context, old, old)
        look_again(context, old)
    numbered = old.but(
        number=old.number or take_number(context.tx, old.id), upgraded_to=MIGRATED_TO
    )
    put_claim(context, old, _restated(context, numbered), claim_ledger(context, old))


def _people_on(claim: Claim) -> dict[str, Role | None]:
    roles: dict[str, Role | None] = {claim.assignee: None} if claim.assignee else {}
    if proposal := claim.proposal or (claim.ruling and claim.ruling.proposal):
        roles[proposal.proposed_by] = "analyst"
    if claim.ruling and claim.ruling.approved_by:
        roles[claim.ruling.approved_by] = "approver"
    return roles


def _restated(context: Context, claim: Claim) -> Claim:
    """Return the claim, with any settlement that its own inputs now give otherwise restated."""
    for resolved in context.tx.under(Resolved, Resolved.all_of(claim.id)) if claim.rulings else ():
        made, again = resolved.ruling.settlement, settle_again(context, resolved)
        changes = tuple(
            Change(field=name, before=str(getattr(made, name)), after=str(getattr(again, name)))
            for name in ("late_penalty", "interest_credit")
            if getattr(made, name) != getattr(again, name)
        )
        if changes or [line.days for line in made.lines] != [line.days for line in again.lines]:
            ruling = resolved.ruling.but(settlement=again)
            context.tx.put(resolved.but(ruling=ruling, misstated=made))
            claim = claim.but(ruling=ruling) if resolved.number == claim.rulings else claim
            text = "The settlement was worked out again."
            record(context, "claim.restated", claim, text, changes=changes)
    return claim


def _list_posting(context: Context, posting: Posting) -> None:
    """Write a posting back as it is, so that it gains its place in its carrier's index."""
    if posting.entry.period is None:
        stored = context.tx.get(Posting, posting.key)
        # Nothing else ever writes an entry a second time.
        if stored and stored.revision == 1:
            context.tx.put(stored)


def _list_resolution(context: Context, listed: Resolved) -> None:
    if listed.carrier is None:
        context.tx.prefetch(listed.key, Claim.at(listed.claim_id))
        if stored := context.tx.get(Resolved, listed.key):
            context.tx.put(stored.but(carrier=claim_for(context, listed.claim_id).carrier))


def _list_step(context: Context, listed: Step) -> None:
    is_due = changes_money(listed.entry.type) and not listed.audited_later
    if is_due and (stored := context.tx.get(Step, listed.key)):
        context.tx.put(stored.but(audited_later=True))


def _count_bill(context: Context, listed: Bill) -> None:
    bill = bill_for(context, listed.id)
    if (counted := count_bill(context.tx, bill)) is not bill:
        context.tx.put(counted)


def _count_claim(context: Context, listed: Claim) -> None:
    """Add a claim to the monthly sums, and have the sweep see whether it can still be appealed."""
    old = claim_for(context, listed.id)
    new = count_claim(context.tx, old, old)
    if old.tariff in context.tariffs.ids() and not old.wake_at:
        new = new.but(wake_at=first_look(context, context.tariffs[old.tariff], old))
    if new != old:
        context.tx.put(new)


def _index(_: Context, record: Record) -> None:
    index_record(record)


class Pass(NamedTuple):
    listing: Listing[Any]
    upgrade: Callable[[Context, Any], None]


PASSES = {
    "accounts": Pass(accounts_of(None), _upgrade_account),
    "bills": Pass(bills_of(), _upgrade_bill),
    "claims": Pass(claims_matching(ClaimQuery()), _upgrade_claim),
    "postings": Pass(posted_between(date.min, date.max), _list_posting),
    "resolutions": Pass(resolved_between(date.min, date.max), _list_resolution),
    "steps": Pass(steps_of_format_1(), _list_step),
    "search of bills": Pass(bills_of(), _index),
    "search of claims": Pass(claims_matching(ClaimQuery()), _index),
    "search of remittances": Pass(remittances_of(), _index),
    checks.REMITTANCES_PASS: Pass(remittances_of(), checks.list_earlier_remittance),
    checks.PAYMENTS_PASS: Pass(bills_of(), checks.list_earlier_payments),
    BILLS_PASS: Pass(bills_of(), _count_bill),
    CLAIMS_PASS: Pass(claims_matching(ClaimQuery()), _count_claim),
}


class UpgradeError(Exception):
    """Some records could not be brought up to date. The log names them."""


def upgrade(new_context: Callable[[], Context], stop_at: float) -> None:
    """Continue the upgrade from where it stopped, until the monotonic clock reaches `stop_at`.

    A record that fails holds up no other, but its pass is made again at the next sweep.
    """
    context = new_context()
    found = context.atomically(lambda: context.tx.get(Upgrade, Upgrade.at()))
    progress = found or Upgrade(to_format=MIGRATED_TO)
    if progress.finished and PASSES.keys() <= set(progress.passes):
        if not progress.again_at or progress.again_at > context.now:
            return
        progress = progress.but(passes=(), again_at=None)

    def note(**changes: object) -> None:
        nonlocal progress
        progress = progress.but(**changes)
        context.atomically(lambda: context.tx.overwrite(progress))

    # The pass that was left midway comes first, even if an earlier one is to be made again.
    for name in sorted(PASSES, key=lambda name: name != progress.under_way):
        if name in progress.passes:
            continue
        listing, upgrade_one = PASSES[name]
        for count, (after, listed) in enumerate(listing.records(progress.after), 1):
            if progress.begun_by < FORMAT:
                note(begun_by=FORMAT, again_at=context.now + OLD_CODE_ENDS_WITHIN)
            if not _brought_up(new_context(), upgrade_one, listed):
                progress = progress.but(failed=True)
            late = time.monotonic() > stop_at
            if late or count % RECORDS_BETWEEN_SAVES == 0:
                note(under_way=name, after=after)
            if late:
                return
        done = progress.passes if progress.failed else (*progress.passes, name)
        progress = progress.but(passes=done, under_way=None, after=None, failed=False)
    note()
    if PASSES.keys() - progress.passes:
        raise UpgradeError
    # DynamoDB refuses to read an index that it is still building, and lists must not turn to it.
    next(
        iter(Listing(Claim, indexes.QUEUE_BY_DATE, shards("UNRESOLVED")[:1]).records(batch=1)), None
    )
    note(finished=True)


def _brought_up(context: Context, upgrade_one: Callable[[Context, Any], None], listed: Any) -> bool:
    try:
        is_migrated = getattr(listed, "upgraded_to", 1) >= MIGRATED_TO
        if not (is_migrated and upgrade_one in (_upgrade_bill, _upgrade_claim)):
            context.atomically(partial(upgrade_one, context, listed))
    except (BusyError, TableError):
        raise
    except Exception as error:  # noqa: BLE001 - one bad record must not hold up the rest
        log_failure("the upgrade failed on a record", error, key=list(listed.key))
        return False
    return True
