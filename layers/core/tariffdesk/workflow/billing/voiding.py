"""Voiding a bill. Its charges are reversed, and its payments and claims leave with their dates."""

from collections import defaultdict
from dataclasses import replace
from itertools import islice

from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.bill_views import BillView, LedgerEntry
from tariffdesk.schemas.bills import BillVoid
from tariffdesk.schemas.claims import Reason
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.billing.editions import Payment, Void, revised
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.positions import Position
from tariffdesk.store.errors import LostRaceError
from tariffdesk.store.ledger.entries import Posting
from tariffdesk.store.reading import BATCH, under
from tariffdesk.workflow.billing.checks import CheckOnFile
from tariffdesk.workflow.billing.payments import store_payment
from tariffdesk.workflow.billing.refunds import void_refund
from tariffdesk.workflow.billing.reissues import name_replacement, replacement_named
from tariffdesk.workflow.billing.remittance_parts import new_remittance, resize
from tariffdesk.workflow.billing.views import bill_view
from tariffdesk.workflow.claims.findings import count_outage_credits
from tariffdesk.workflow.claims.intake import assess
from tariffdesk.workflow.claims.matching import leave_bill, match
from tariffdesk.workflow.claims.states import must_not_be_locked
from tariffdesk.workflow.claims.waiting import look_again
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError
from tariffdesk.workflow.history import Cause
from tariffdesk.workflow.jobs import REQUEST_SECONDS, fill, for_seconds, in_batches
from tariffdesk.workflow.ledger.bill_ledger import BillLedger, open_ledger
from tariffdesk.workflow.ledger.claim_saving import save_claim
from tariffdesk.workflow.lookup import bill_for, claim_for
from tariffdesk.workflow.roles import FINANCE


@use_case(FINANCE)
def void_bill(context: Context, bill_id: str, why: BillVoid) -> BillView:
    """Void a bill. Its payments become unapplied cash, and its claims wait for its replacement.

    A resolved claim is reopened, so an approver must agree.
    Sent again, it names the replacement of a voided bill that has none.
    """
    ledger = open_ledger(context, bill_id)
    bill = ledger.bill
    if bill.void and (bill.void.replaced_by or not why.replaced_by):
        raise ConflictError(f"The bill was already voided, on {bill.void.known_on}.")
    if obstacle := what_stands(bill):
        raise ConflictError(f"The bill cannot be voided while {obstacle} on it stands.")
    replacement = replacement_named(context, bill, why.replaced_by)
    if (void := bill.void) is None:
        _must_have_no_locked_claim(ledger)
        today, facts = ledger.today, bill.facts
        void = Void(
            known_on=today, reason=why.reason, amount=facts.amount, awaited=bill.invoice_number
        )
        edition = bill.editions[-1].but(known_on=today, facts=replace(facts, amount=ZERO))
        details = {"invoice_number": bill.invoice_number, "amount": facts.amount}
        cause = Cause("bill.voided", why.reason, details)
        ledger.update(cause, void=void, editions=revised(bill.editions, edition))
    name_replacement(ledger, void, replacement)
    _clear_some(ledger)
    return bill_view(ledger)


def needs_approver(context: Context, bill_id: str) -> bool:
    """Whether voiding the bill would undo a resolution, which one person may never do."""
    bill = bill_for(context, bill_id)
    return not bill.void and bool(bill.decided or bill.stamps)


def what_stands(bill: Bill) -> str | None:
    """Name what must be undone before the bill can be voided, if anything must."""
    standing = {
        "a refund or an applied credit": any(each.stands() for each in bill.refunds),
        "a remittance's negative line": any(
            p.now.counts and p.now.amount < 0 for p in bill.payments
        ),
        "a write-off": bill.write_off() is not None,
    }
    return next((name for name, stands in standing.items() if stands), None)


def _must_have_no_locked_claim(ledger: BillLedger) -> None:
    """Read every claim first, since only some may leave the bill in the step's own transaction."""
    context, ids = ledger.context, [each.claim_id for each in ledger.positions() if each.claim]
    context.tx.prefetch(*map(Claim.at, ids))
    for claim_id in ids:
        must_not_be_locked(claim_for(context, claim_id))


def clear_voided(context: Context, bill_id: str) -> None:
    """Goes on with a bill whose payments and claims did not fit one transaction."""
    has_time = for_seconds(REQUEST_SECONDS)
    in_batches(context, lambda: _clear_some(open_ledger(context, bill_id)), has_time)


def _clear_some(ledger: BillLedger) -> bool:
    """Release as many payments and claims as the transaction holds, and say if more are left."""
    context, bill = ledger.context, ledger.bill
    if (void := bill.void) is None or void.cleared:
        return False
    prefix = Position.all_of(bill.id)
    positions = (
        list(islice(under(Position, prefix, void.after, BATCH), BATCH)) if bill.claims else []
    )
    entries = defaultdict[str | None, list[LedgerEntry]](list)
    if any(each.posted for each in positions):
        for posting in context.tx.under(Posting, Posting.all_of(bill.id)):
            entries[posting.entry.claim_id].append(posting.entry)

    def release(each: Payment | Position) -> str | None:
        if isinstance(each, Payment):
            _release_payment(ledger, each, void.reason)
            return void.after
        if each.claim:
            _release_claim(ledger, each.claim_id, entries[each.claim_id])
        return each.key.sk

    left: list[Payment | Position] = [*filter(_must_leave, bill.payments), *positions]
    done = fill(context, left, release, spare=6)
    has_more = len(done) < len(left) or len(positions) == BATCH
    cleared = not (has_more or ledger.bill.filed or ledger.bill.charges_claims)
    if not (cleared or done or void.after):
        # A claim is counted on the bill, and its position is not yet visible.
        raise LostRaceError
    ledger.note(void=void.but(cleared=cleared, after=done[-1] if done else None))
    return not cleared


def _must_leave(payment: Payment) -> bool:
    """A returned payment stays, but its fee does not."""
    return payment.now.counts or bool(payment.now.returned_on and payment.now.bears_fee)


def _release_payment(ledger: BillLedger, old: Payment, reason: str) -> None:
    if old.from_bill:
        # The sweep may be doing this, and it has no role.
        void_refund.act(ledger.context, old.from_bill, old.reference, Reason(reason=reason))
        return
    context, now = ledger.context, old.now.but(known_on=ledger.today)
    details: dict[str, object] = {"payment_id": old.id}
    if now.returned_on:
        payment = old.but(editions=revised(old.editions, now.but(bears_fee=False)))
        cause = Cause("payment.corrected", reason, details | {"bears_fee": False})
    else:
        payment = old.but(editions=revised(old.editions, now.but(amount=ZERO)))
        held = old.remittance_id or hold_unapplied(context, ledger.bill, old, "was voided")
        details |= {"amount": now.amount, "remittance_id": held}
        cause = Cause("payment.unapplied", reason, details)
    store_payment(ledger, payment, cause)


def hold_unapplied(context: Context, bill: Bill, payment: Payment, fate: str) -> str:
    """Keeps a payment that is part of no remittance as unapplied cash. Gives the remittance."""
    now = payment.now
    check = bill.carrier, payment.reference, now.received_on
    new = new_remittance(context, *check, now.funds_available_on).but(summed=True)
    for each in CheckOnFile(context, *check).remittances:
        if each.summed and not each.under_way and each.available_on == new.available_on:
            new = each
    details = {"remittance_id": new.id, "reference": new.reference, "amount": now.amount}
    text = f"It had paid invoice {bill.invoice_number}, which {fate}."
    Cause("remittance.recorded", text, details).record(context, resize(context, new, now.amount))
    return new.id


def _release_claim(ledger: BillLedger, claim_id: str, entries: list[LedgerEntry]) -> None:
    """Drop the claim's proposal and its resolution, which rested on the voided bill's figures."""
    context = ledger.context
    old = claim_for(context, claim_id)
    if old.facts_on(ledger.bill.id) is None:
        raise LostRaceError
    leave_bill(ledger, old, "claim.unmatched", entries)
    claim = old.but(
        bill_id=None, status="incomplete", status_before=None, proposal=None, repeats={}
    )
    text = f"Invoice {ledger.bill.invoice_number} was voided."
    if ruling := old.ruling:
        details = {
            "resolved_on": ruling.settlement.resolved_on,
            "invoice_number": ledger.bill.invoice_number,
            "posted": ZERO - sum((entry.amount for entry in entries), ZERO),
        }
        Cause("claim.resolution_undone", text, details).record(context, old)
        # Counted as goodwill, the grant gives back what it used of a month's outage credits.
        goodwill = ruling.but(proposal=ruling.proposal.but(goodwill=True))
        count_outage_credits(context, old.but(ruling=goodwill))
        undone = dict.fromkeys(("ruling", "sent_back", "credit_sent", "denied_on", "appealed_on"))
        claim = claim.but(**undone, reopened=True, annulled=old.rulings, annulled_on=ledger.today)
        claim = claim.but(undone=ruling.proposal)
    claim, found = match(context, old, claim, refuse=False)
    claim = assess(context, claim, found, ledger.today)
    if found and claim.status == "open" and "awaiting_carrier" in (old.status, old.status_before):
        claim = claim.but(status="awaiting_carrier")
    cause = Cause("claim.matched" if found else "claim.unmatched", text)
    look_again(context, save_claim(context, old, claim, found, cause))
