"""Taking a notice, and completing it."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from hashlib import sha256

from tariffdesk.rules.errors import Fault, refuse_if_any
from tariffdesk.rules.terms import Tariff
from tariffdesk.schemas.claim_views import ClaimView
from tariffdesk.schemas.claims import LARGEST_NOTICE, Amendment, Notice, Particulars
from tariffdesk.schemas.fields import not_before
from tariffdesk.store.billing.accounts import Account
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.rulings import Proposal
from tariffdesk.store.idempotency import IdempotencyRecord
from tariffdesk.store.records import MIGRATED_TO, Key, new_id
from tariffdesk.store.spellings import alike
from tariffdesk.workflow.checks.renewal import with_line_details
from tariffdesk.workflow.claims.findings import audit_faults
from tariffdesk.workflow.claims.intake import amended, assess, detail_faults
from tariffdesk.workflow.claims.matching import (
    find_bill,
    fitted,
    keys_for,
    leave_bill,
    match,
    note_charges,
    reference_keys,
    reference_scope,
    take_reference,
)
from tariffdesk.workflow.claims.states import must_allow
from tariffdesk.workflow.claims.views import get_claim, view_of
from tariffdesk.workflow.claims.waiting import look_again
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError, ForbiddenError
from tariffdesk.workflow.history import Cause, changes_to, given
from tariffdesk.workflow.ledger.bill_ledger import BillLedger, claim_ledger, tariff_of
from tariffdesk.workflow.ledger.claim_saving import save_claim
from tariffdesk.workflow.lookup import account_for, claim_for
from tariffdesk.workflow.roles import ANYONE


@use_case(ANYONE)
def file_claim(context: Context, notice: Notice) -> ClaimView:
    """Record a notice of dispute. One that is incomplete is kept, and says what it lacks."""
    _only_finance_gives_dates(context, notice)
    return view_of(context, *record_notice(context, notice), priced=True)


@use_case(ANYONE)
def file_unless_filed(context: Context, notice: Notice) -> tuple[ClaimView, bool]:
    """File a claim from a form, which may have been sent before. Also say whether it is new.

    With no reference to tell them apart, one person's like notices of one day are one claim.
    """
    if notice.reference:
        return file_claim(context, notice), True
    digest = sha256(f"{context.today_everywhere()} {notice.model_dump_json()}".encode()).hexdigest()
    caller, key = f"{context.actor.id} {context.actor.carrier or ''}", f"notice {digest}"
    if sent := context.tx.get(IdempotencyRecord, IdempotencyRecord.at(caller, key)):
        first = get_claim(context, sent.answer)
        if first.status != "withdrawn" and first.amount == notice.amount:
            return first, False
    claim = file_claim(context, notice)
    context.tx.overwrite(
        IdempotencyRecord(caller=caller, idempotency_key=key, fingerprint="", answer=claim.id)
    )
    return claim, True


def record_notice(
    context: Context,
    notice: Notice,
    received_on: date | None = None,
    *,
    may_wait: bool = False,
    dispute_id: str | None = None,
) -> tuple[Claim, BillLedger | None]:
    """Stores a new claim. With `may_wait`, one that does not fit its bill is kept waiting."""
    context.tx.prefetch(*keys_for_filing(notice))
    account = account_for(context, notice.account_number)
    tariff = context.tariffs[account.tariff]
    filed_on = notice.filed_on or received_on or tariff.today(context.received_at or context.now)
    faults = _faults(context, tariff, notice, filed_on, notice.documented_on)
    refuse_if_any([*faults, *detail_faults(tariff, notice, filed_on)])
    on_file = {"account_number": account.account_number}
    claim = Claim(
        id=new_id("clm"),
        carrier=account.carrier,
        tariff=account.tariff,
        notice=notice.model_copy(update={**on_file, "filed_on": None, "documented_on": None}),
        filed_on=filed_on,
        filed_by=context.actor.name,
        status="incomplete",
        # One that came by letter may have deadlines behind it already.
        wake_at=context.now if notice.filed_on else None,
        upgraded_to=MIGRATED_TO,
    )
    claim, ledger = match(context, None, claim, refuse=not may_wait)
    claim = assess(context, claim, ledger, notice.documented_on or filed_on)
    details = {"amount": notice.amount, "filed_on": filed_on, "missing": _names(claim)}
    details |= {"against": "charges"} if notice.against == "charges" else {}
    text = claim.repeat_of.text if claim.repeat_of else None
    cause = Cause("claim.filed", text, {**details, "dispute_id": dispute_id})
    claim = save_claim(context, None, claim, ledger, cause)
    look_again(context, claim)
    return claim, ledger


@use_case(ANYONE)
def amend_claim(context: Context, claim_id: str, amendment: Amendment) -> ClaimView:
    """Supply missing fields, or correct them. The amount can only be lowered."""
    old = claim_for(context, claim_id)
    _only_finance_gives_dates(context, amendment)
    must_allow("amend", old)
    ledger = claim_ledger(context, old)
    tariff = tariff_of(context, old, ledger)
    values = given(amendment, never_blank=("amount",))
    documented_on = values.pop("documented_on", None)
    values = amended(old.notice, values, old.filed_on, context.today(tariff))
    notice = old.notice.model_copy(update=values)
    notice = with_line_details(context, ledger.bill, notice) if ledger else notice
    faults = [
        *_faults(context, tariff, notice, old.filed_on, documented_on),
        *detail_faults(tariff, amendment, old.filed_on),
    ]
    moves = ledger and _names_another_bill(context, old, notice)
    refuse_if_any([*faults, *_amendment_faults(old, notice, None if moves else ledger)])
    if old.proposal and _amounts(notice, old.proposal) != _amounts(old.notice, old.proposal):
        raise ConflictError("The amounts cannot change while a resolution awaits approval.")
    _must_not_redate_and_approve(context, old, documented_on)

    claim = old.but(notice=notice)
    if ledger and not moves:
        take_reference(context, old, claim, ledger.bill.id)
        repeats = note_charges(context, ledger.bill.id, claim.id, old.notice.items, notice.items)
        claim = fitted(ledger, claim.but(repeats=repeats), old)
    else:
        if ledger:
            leave_bill(ledger, old)
        # Documents are taken even while the claim does not fit, because their date carries rights.
        claim, ledger = match(context, old, claim, refuse=_fit(notice) != _fit(old.notice))
    _must_stay_a_repeat(context, old, claim)
    claim = assess(context, claim, ledger, documented_on or context.today(tariff))
    if documented_on and claim.documented_on:
        claim = claim.but(documented_on=documented_on)
    if claim.status == "awaiting_carrier" and context.actor.is_carrier:
        claim = claim.but(status="open")
    if claim == old:
        return view_of(context, old, ledger)
    changes = changes_to(old.notice, values)
    changes += changes_to(old, {"documented_on": claim.documented_on})
    cause = Cause("claim.amended", details={"missing": _names(claim)}, changes=changes)
    claim = save_claim(context, old, claim, ledger, cause)
    look_again(context, claim)
    return view_of(context, claim, ledger, priced=True)


def _must_not_redate_and_approve(context: Context, old: Claim, day: date | None) -> None:
    """An approver could otherwise approve interest that rests on a date which it gave itself."""
    actor, proposal = context.actor, old.proposal
    may_approve = proposal and actor.role == "approver" and proposal.proposer_id != actor.id
    if may_approve and day not in (None, old.documented_on):
        raise ConflictError(
            "The day of the documents changes the proposed figures. Send the proposal back first."
        )


def _must_stay_a_repeat(context: Context, old: Claim, new: Claim) -> None:
    """Finance would otherwise accept a repeat as new by editing it, with no second person."""
    is_accepted = old.repeat_of and not new.repeat_of and not context.actor.is_carrier
    if is_accepted and "corrections" in context.settings.second_person_for:
        raise ForbiddenError(
            "This change takes back late charges, so it needs a second person. "
            "Ask to accept the claim as new first."
        )


def _only_finance_gives_dates(context: Context, request: Particulars) -> None:
    if context.actor.is_carrier and (request.documented_on or getattr(request, "filed_on", None)):
        raise ForbiddenError("Only finance may give filed_on or documented_on.")


def keys_for_filing(notice: Notice) -> list[Key]:
    """Return all that a filing usually reads, so that it takes one call."""
    keys, scope = [Account.at(notice.account_number)], reference_scope(notice)
    if notice.invoice_number:
        scope = Bill.usual_id(notice.account_number, notice.invoice_number)
        keys += [Bill.at(scope), *keys_for(scope, notice.items)]
    return keys + reference_keys(scope, notice)


def _faults(
    context: Context, tariff: Tariff, notice: Notice, filed_on: date, documented_on: date | None
) -> Iterator[Fault]:
    yield from notice.faults()
    yield from audit_faults(context, tariff.id, notice)
    days = {"bill_date": notice.bill_date, "filed_on": filed_on, "documented_on": documented_on}
    days |= {"escrowed_on": notice.escrowed_on, "service_date": notice.service_date}
    yield from (future := context.future(tariff, **days))
    if not future:
        yield from not_before("filed_on", filed_on, "the bill date", notice.bill_date or filed_on)
        yield from not_before("documented_on", documented_on, "filed_on", filed_on)
    if len(notice.model_dump_json(exclude_defaults=True).encode()) > LARGEST_NOTICE:
        yield Fault("items", f"make the claim larger than {LARGEST_NOTICE // 1024} KB; split it")


def _fit(notice: Notice) -> tuple[object, ...]:
    """Return the fields that decide whether a notice fits a bill."""
    return notice.invoice_number, notice.bill_date, notice.amount, notice.reference, notice.against


def _names_another_bill(context: Context, old: Claim, notice: Notice) -> bool:
    """A notice that gave only a date may have been put on the wrong bill of that date."""
    newly_named = notice.invoice_number and not old.notice.invoice_number
    if not newly_named or old.proposal or notice.bill_date != old.notice.bill_date:
        return False
    found = find_bill(context, account_for(context, notice.account_number), notice)
    return isinstance(found, Bill) and found.id != old.bill_id


def _amendment_faults(old: Claim, notice: Notice, ledger: BillLedger | None) -> Iterator[Fault]:
    if notice.amount > old.notice.amount:
        yield Fault("amount", "cannot be raised under the first notice's date; file another claim")
    if (old.notice.against, notice.against) == ("charges", "bill"):
        yield Fault(
            "against", "cannot become bill under the first notice's date; file another claim"
        )
    elif old.proposal and notice.against != old.notice.against:
        yield Fault("against", "cannot change while a resolution awaits approval")
    if ledger:
        bill = ledger.bill
        for name, own in (
            ("invoice_number", bill.invoice_number),
            ("bill_date", bill.facts.bill_date),
        ):
            cited = getattr(notice, name)
            if cited not in (getattr(old.notice, name), None) and not alike(str(cited), str(own)):
                yield Fault(name, f"must be that of the claim's bill, {own}")


def _amounts(notice: Notice, proposal: Proposal) -> list[Decimal]:
    """Return the notice's amounts on which the proposal rests."""
    return [notice.amount, *[item.amount for item in notice.items if proposal.items]]


def _names(claim: Claim) -> str:
    return ", ".join(each.field for each in claim.missing)
