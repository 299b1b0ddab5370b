"""Puts a claim on its bill, or leaves it waiting and says why."""

from collections.abc import Sequence
from datetime import date
from operator import attrgetter

from tariffdesk.rules.errors import InvalidError, invalid
from tariffdesk.rules.money import ZERO
from tariffdesk.rules.settlement.adjustments import days_waived_through
from tariffdesk.schemas.bill_views import LedgerEntry
from tariffdesk.schemas.claim_views import Missing
from tariffdesk.schemas.claims import Item, Notice
from tariffdesk.store.billing.accounts import Account, BillsOfDay, Waiting, awaited
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.claims.charges import MOST_IN_BUCKET, Charges, bucket_of, charge_of
from tariffdesk.store.claims.claims import Claim, Reference
from tariffdesk.store.errors import LostRaceError
from tariffdesk.store.records import Key, join
from tariffdesk.store.spellings import both_forms, folded
from tariffdesk.workflow.checks.renewal import with_line_details
from tariffdesk.workflow.claims.states import must_not_be_locked
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.errors import DuplicateError
from tariffdesk.workflow.ledger.bill_ledger import BillLedger
from tariffdesk.workflow.ledger.denials import items_of, repeated_by
from tariffdesk.workflow.ledger.waivers import MOST_WAIVERS, charges_not_waived
from tariffdesk.workflow.lookup import account_for, bill_by_invoice, bill_pointed_to, invoice_keys


def find_bill(context: Context, account: Account, notice: Notice) -> Bill | str:
    """Return the bill that a notice names, or the reason that there is none."""
    if notice.invoice_number:
        bill = bill_by_invoice(context, account, notice.invoice_number)
        if bill is None:
            return f"invoice {notice.invoice_number} is not on file for this account"
        issues = _issues_from(context, bill)
        dates = [day for issue in issues for day in issue.dates]
        if notice.bill_date not in (None, *dates):
            return f"invoice {bill.invoice_number} is dated {dates[0]}, not {notice.bill_date}"
        return _unless_voided(issues[-1])
    day = notice.bill_date
    dated = context.tx.get(BillsOfDay, BillsOfDay.at(account.account_number, day)) if day else None
    if dated is None or not dated.bill_ids:
        return f"no bill dated {day} is on file for this account"
    context.tx.prefetch(*map(Bill.at, dated.bill_ids))
    latest = [_issues_from(context, bill_pointed_to(context, each))[-1] for each in dated.bill_ids]
    if len({bill.id for bill in latest}) > 1:
        return f"several bills are dated {day}, so the invoice number is needed"
    return _unless_voided(latest[0])


def _issues_from(context: Context, bill: Bill) -> list[Bill]:
    """Return the bill, and each that replaced it in turn."""
    issues = [bill]
    while (void := issues[-1].void) and void.replaced_by:
        issues.append(bill_pointed_to(context, void.replaced_by))
    return issues


def _unless_voided(bill: Bill) -> Bill | str:
    if bill.void:
        return f"invoice {bill.invoice_number} was voided, and its replacement is not on file"
    return bill


def _cited(claim: Claim) -> Notice:
    """A notice that gave only a date still means the bill that it was on before that was voided."""
    notice = claim.notice
    if notice.invoice_number or not claim.invoice_number:
        return notice
    return notice.model_copy(update={"invoice_number": claim.invoice_number, "bill_date": None})


def reference_scope(notice: Notice) -> str:
    """Return what stands for a bill's id until the bill is on file. It usually becomes that id."""
    if notice.invoice_number:
        return Bill.usual_id(notice.account_number, folded(notice.invoice_number))
    return join(notice.account_number, notice.bill_date)


def reference_keys(scope: str, notice: Notice) -> list[Key]:
    forms = both_forms(notice.reference) if notice.reference else []
    return [Reference.at(scope, each) for each in forms]


def _references(context: Context, scope: str, notice: Notice) -> list[Reference]:
    context.tx.prefetch(*(keys := reference_keys(scope, notice)))
    return [taken for key in keys if (taken := context.tx.get(Reference, key))]


def _free_reference(context: Context, claim: Claim, scope: str) -> Reference | None:
    """Return the record for the claim's reference. A withdrawn claim gives its reference up."""
    reference, taken = claim.notice.reference, _references(context, scope, claim.notice)
    if reference is None:
        return None
    if own := [each for each in taken if each.claim_id == claim.id]:
        return own[0]
    for each in taken:
        holder = context.tx.get(Claim, Claim.at(each.claim_id))
        if holder is None or holder.status != "withdrawn":
            by = f"{holder.number} ({holder.id})" if holder and holder.number else each.claim_id
            message = f"The reference {reference} is already used on this bill, by {by}."
            raise DuplicateError(message, each.claim_id)
    free = Reference(bill=scope, reference=folded(reference), claim_id=claim.id)
    return (context.tx.get(Reference, free.key) or free).but(claim_id=claim.id)


def take_reference(context: Context, old: Claim | None, claim: Claim, scope: str) -> None:
    """Makes the claim's reference unique on its bill, and gives up one that it held before."""
    taken = _free_reference(context, claim, scope)
    if taken and taken != context.tx.get(Reference, taken.key):
        context.tx.put(taken)
    if old is None:
        return
    scopes = {old.bill_id or reference_scope(old.notice)}
    if old.notice.invoice_number and not old.bill_id:
        # Where format 1 kept it.
        scopes.add(Bill.usual_id(old.notice.account_number, old.notice.invoice_number))
    for before in [each for held in scopes for each in _references(context, held, old.notice)]:
        if before.claim_id == claim.id and not (taken and taken.key == before.key):
            context.tx.delete(before)


def _reasons_to_wait(context: Context, notice: Notice) -> list[Key]:
    """Return what `find_bill` reads. A claim is left waiting only if none of that has changed."""
    number = notice.account_number
    if notice.invoice_number:
        bill = bill_by_invoice(context, account_for(context, number), notice.invoice_number)
        if bill is None:
            return invoice_keys(number, notice.invoice_number)
        return [each.key for each in _issues_from(context, bill)]
    key = BillsOfDay.at(number, notice.bill_date or date.min)
    dated = context.tx.get(BillsOfDay, key)
    return [key, *map(Bill.at, dated.bill_ids[:1] if dated else ())]


def fitted(ledger: BillLedger, claim: Claim, old: Claim | None = None) -> Claim:
    """Return the claim, marked if it repeats a decided one. Refuse it if the bill has no room.

    `old` is the same claim as it stands on this bill. Only the items that it gains, or that made
    it a repeat, are looked at again, so a denial that came after its filing never counts. A repeat
    that keeps its items stays one, even if voiding the bill has undone the denial.
    """
    bill, notice, looked_at = ledger.bill, claim.notice, items_of(claim.notice)
    if old and not old.repeat_of:
        looked_at -= items_of(old.notice)
    if not (claim.repeat_of and _keeps_items(old or claim, claim)):
        claim = claim.but(repeat_of=repeated_by(ledger, claim, looked_at) if looked_at else None)
    if notice.against == "charges":
        if not (old and old.notice.against == "charges"):
            _must_fit_charges(ledger, claim)
        return claim
    others = ZERO if claim.repeat_of else bill.counting(old.facts if old else None, -1).disputed
    if others + notice.amount > bill.facts.amount:
        rest = f"{bill.facts.amount - others} of its {bill.facts.amount} is undisputed"
        raise invalid("amount", f"would make the claims exceed their bill: only {rest}")
    return claim


def _keeps_items(old: Claim, new: Claim) -> bool:
    return new.notice.against == "bill" and items_of(old.notice) <= items_of(new.notice)


def _must_fit_charges(ledger: BillLedger, claim: Claim) -> None:
    """Claims against charges may together reach what was not yet waived on the day of filing."""
    bill, day = ledger.bill, claim.filed_on
    if len(bill.charges_claims) >= MOST_WAIVERS:
        raise invalid("against", f"must be bill: charges take at most {MOST_WAIVERS} claims")
    charges = left = charges_not_waived(ledger, day, without=claim.id)
    # What was granted is waived already, and so is all that was claimed before a waiver's day.
    waived_through = max(days_waived_through(bill.waivers(), day), default=date.min)
    for other in bill.charges_claims.values():
        decision = other.decision_on(day)
        if other.filed_on > waived_through:
            left -= other.amount - (decision.granted if decision else ZERO)
    if claim.notice.amount > left:
        rest = f"{charges} is not waived, and {max(left, ZERO)} of that is under no claim"
        raise invalid("amount", f"would make the claims exceed the bill's late charges: {rest}")


def match(
    context: Context, old: Claim | None, claim: Claim, *, refuse: bool
) -> tuple[Claim, BillLedger | None]:
    """Put a claim that is on no bill on its own. If it does not fit, refuse it or let it wait."""
    names = attrgetter("notice.invoice_number", "notice.bill_date")
    if old and not (names(old) == names(claim) and _keeps_items(old, claim)):
        claim = claim.but(repeat_of=None)
    account = account_for(context, claim.notice.account_number)
    found = find_bill(context, account, _cited(claim))
    if isinstance(found, Bill):
        claim = claim.but(notice=with_line_details(context, found, claim.notice))
        try:
            _free_reference(context, claim, found.id)
            if claim.filed_on < min(found.dates):
                first = f"the bill date, {found.facts.bill_date}"
                raise invalid("filed_on", f"must not lie before {first}")
            claim = fitted(ledger := BillLedger(context, found), claim)
        except (InvalidError, DuplicateError) as error:
            if refuse:
                raise
            found = f"the claim does not fit invoice {found.invoice_number}: {error}"
    if isinstance(found, str):
        context.tx.check(*_reasons_to_wait(context, _cited(claim)))
        take_reference(context, old, claim, reference_scope(claim.notice))
        swap_waiting(context, old, claim)
        return claim.but(missing=(Missing(field="bill", message=found),)), None
    take_reference(context, old, claim, found.id)
    swap_waiting(context, old, None)
    repeats = note_charges(context, found.id, claim.id, (), claim.notice.items)
    on_bill = {"bill_id": found.id, "invoice_number": found.invoice_number, "tariff": found.tariff}
    return claim.but(**on_bill, missing=(), repeats=repeats, screened=True), ledger


def _waiting(claim: Claim) -> list[Waiting]:
    """Return the record of what the claim waits for, as format 1 kept it and as it is now kept."""
    notice = claim.notice
    invoices = both_forms(notice.invoice_number or "")
    bills = [awaited(invoice, notice.bill_date) for invoice in invoices]
    return [
        Waiting(account_number=notice.account_number, awaited=bill, claim_id=claim.id)
        for bill in bills
    ]


def swap_waiting(context: Context, old: Claim | None, new: Claim | None) -> None:
    if claim := old or new:
        stored = (context.tx.get(Waiting, each.key) for each in (_waiting(old) if old else ()))
        if before := next(filter(None, stored), None):
            context.tx.delete(before)
        elif old and not old.bill_id:
            # The claim was read after another's commit, and this record before it.
            raise LostRaceError
        if new:
            context.tx.put(_waiting(new)[-1])
        account = account_for(context, claim.notice.account_number)
        context.tx.put(account.but(waiting=account.waiting + bool(new) - bool(before)))


def leave_bill(
    ledger: BillLedger,
    claim: Claim,
    step: str = "claim.amended",
    entries: Sequence[LedgerEntry] = (),
) -> None:
    """Takes a claim off its bill, whose dollars are then undisputed again."""
    must_not_be_locked(claim)
    ledger.move_claim(step, claim, None, entries)
    note_charges(ledger.context, ledger.bill.id, claim.id, claim.notice.items, ())


def keys_for(bill_id: str, items: Sequence[Item]) -> list[Key]:
    return [Charges.at(bill_id, bucket_of(charge)) for i in items if (charge := charge_of(i))]


def note_charges(
    context: Context, bill_id: str, claim_id: str, old: Sequence[Item], new: Sequence[Item]
) -> dict[int, str]:
    """Swap a claim's old items for its new ones, and return by item the claim that it repeats."""
    charges = [charge_of(item) for item in new]
    wanted = set(filter(None, charges))
    dropped = set(filter(None, map(charge_of, old))) - wanted
    context.tx.prefetch(*keys_for(bill_id, [*old, *new]))
    first: dict[str, str] = {}
    for bucket in {bucket_of(charge) for charge in wanted | dropped}:
        record = context.tx.get(Charges, Charges.at(bill_id, bucket))
        record = record or Charges(bill_id=bill_id, bucket=bucket)
        claims = {c: by for c, by in record.claims.items() if c not in dropped or by != claim_id}
        if len(claims) < MOST_IN_BUCKET:
            claims = {c: claim_id for c in sorted(wanted) if bucket_of(c) == bucket} | claims
        if claims != record.claims:
            context.tx.put(record.but(claims=claims))
        first |= claims
    earlier = [first.get(charge or "", claim_id) for charge in charges]
    return {index: by for index, by in enumerate(earlier) if by != claim_id}
