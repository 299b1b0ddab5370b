"""Lands one record through the use case that the API would call."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Final, Literal, NamedTuple

from tariffdesk.rules.errors import Fault, InvalidError, invalid, refuse_if_any
from tariffdesk.schemas.bills import NewAccount, NewBill
from tariffdesk.schemas.claims import Notice
from tariffdesk.schemas.sheet_rows import DisputeRow, PaymentRow
from tariffdesk.sheets.outcomes import Outcome
from tariffdesk.sheets.records import Record, digest
from tariffdesk.store.billing.accounts import Account
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.imports.imports import ImportedClaim, ImportedRow
from tariffdesk.store.records import Key
from tariffdesk.store.spellings import Spellings, alike
from tariffdesk.store.transaction import MOST_ACTIONS
from tariffdesk.workflow.billing.accounts import add_account
from tariffdesk.workflow.billing.bills import add_bill, keys_for_adding
from tariffdesk.workflow.claims.disputes import file_dispute
from tariffdesk.workflow.claims.filing import amend_claim, file_claim, keys_for_filing
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.errors import DuplicateError, ForbiddenError, NotFoundError
from tariffdesk.workflow.imports.closed_claims import close_as
from tariffdesk.workflow.imports.completions import IncompleteClaims, amendment_from
from tariffdesk.workflow.imports.payment_rows import CheckRow, land_check
from tariffdesk.workflow.imports.ranges import bills_of, dispute_of, notices_for
from tariffdesk.workflow.imports.repeats import (
    was_renumbered,
    was_voided,
)
from tariffdesk.workflow.jobs import SPARE_ACTIONS
from tariffdesk.workflow.lookup import account_for, bill_for, claim_for


class Imported(NamedTuple):
    outcome: Literal["created", "incomplete", "mended", "duplicate"]
    # Of a claim that this has put on its bill.
    bill_id: str | None = None
    incomplete: tuple[Claim, ...] = ()
    # The same, of a dispute over several bills.
    bill_ids: tuple[str, ...] = ()
    # How many rows of a check were on file already, although others were not.
    duplicates: int = 0

    @property
    def bills(self) -> tuple[str, ...]:
        return (self.bill_id,) if self.bill_id else self.bill_ids


DUPLICATE = Imported("duplicate")
_BY_WEIGHT: Final = ("incomplete", "created", "mended")
_NAMES = ("account_number", "carrier", "invoice_number", "reference")


def keys_of(record: Record) -> Iterator[Key]:
    """What landing it will usually read, so that many records' reads make one call."""
    shape = record.shape
    for part in record.parts:
        yield from keys_of(part)
    if isinstance(shape, NewBill | PaymentRow):
        yield ImportedRow.at(record.fingerprint)
    if isinstance(shape, NewAccount):
        yield from (Account.at(shape.account_number), Spellings.at("account", shape.account_number))
    elif isinstance(shape, NewBill):
        yield from keys_for_adding(shape)
    elif isinstance(shape, PaymentRow):
        yield Account.at(shape.account_number)
        if shape.invoice_number:
            yield Bill.at(Bill.usual_id(shape.account_number, shape.invoice_number))
    elif isinstance(shape, DisputeRow):
        yield from (ImportedClaim.at(record.fingerprint), Account.at(shape.account_number))
    elif isinstance(shape, Notice):
        yield from (ImportedClaim.at(record.fingerprint), *keys_for_filing(shape))


def import_record(
    context: Context, record: Record, incomplete: IncompleteClaims | None = None
) -> Imported:
    """For a duplicate or a refusal, the caller must undo what was written."""
    shape = record.shape
    if isinstance(shape, NewAccount):
        return _account(context, shape)
    if record.parts:
        return _check(context, record.parts)
    assert isinstance(shape, NewBill | Notice)
    with _blaming("account_number"):
        account = account_for(context, shape.account_number)
    if isinstance(shape, Notice) and record.outcome:
        return _closed_claim(context, record, shape, record.outcome, incomplete)
    if isinstance(shape, DisputeRow):
        return _dispute(context, record, shape, incomplete)
    if isinstance(shape, Notice):
        return _claim(context, record, shape, incomplete)
    if context.tx.get(ImportedRow, ImportedRow.at(record.fingerprint)):
        return DUPLICATE
    context.tx.put(ImportedRow(digest=record.fingerprint.partition("-")[0]))
    return _bill(context, account, shape)


@contextmanager
def _blaming(field: str) -> Iterator[None]:
    try:
        yield
    except (NotFoundError, ForbiddenError) as error:
        raise invalid(field, str(error)) from None


def _same_or_refused(what: str, given: Mapping[str, object], on_file: object) -> Imported:
    """A row that differs from the record of its name is for a person to look at."""
    faults = [
        Fault(field, f"has changed: {what} is already on file with {_shown(before)}")
        for field, value in given.items()
        if value is not None
        and (before := getattr(on_file, field, value)) != value
        and not (field in _NAMES and alike(str(before), str(value)))
    ]
    if faults:
        raise InvalidError(faults)
    return DUPLICATE


def _shown(value: object) -> str:
    if isinstance(value, Decimal | date):
        return str(value)
    return repr(value[:60]) if isinstance(value, str) else "none"


def _account(context: Context, new: NewAccount) -> Imported:
    try:
        add_account(context, new)
    except DuplicateError as error:
        return _same_or_refused("the account", dict(new), account_for(context, error.existing))
    return Imported("created")


def _bill(context: Context, account: Account, new: NewBill) -> Imported:
    if was_renumbered(context, account.account_number, new) or was_voided(context, account, new):
        return DUPLICATE
    try:
        add_bill(context, new)
    except DuplicateError as error:
        return _same_or_refused("the bill", dict(new), bill_for(context, error.existing).facts)
    return Imported("created")


def _check(context: Context, parts: Sequence[Record]) -> Imported:
    rows, faults = [], []
    for at, part in enumerate(parts):
        row = part.shape
        assert isinstance(row, PaymentRow)
        try:
            rows.append(CheckRow(account_for(context, row.account_number), row, part.fingerprint))
        except NotFoundError as error:
            faults.append(Fault(f"items[{at}].account_number", str(error)))
    refuse_if_any(faults)
    created = land_check(context, rows)
    return Imported("created", duplicates=created.count(False)) if any(created) else DUPLICATE


def _claim(
    context: Context, record: Record, notice: Notice, incomplete: IncompleteClaims | None
) -> Imported:
    if context.tx.get(ImportedClaim, ImportedClaim.at(record.fingerprint)):
        return DUPLICATE
    if incomplete and (earlier := incomplete.earlier.claims_of(context, record, notice)):
        return _read_again(context, record, notice, earlier)
    if incomplete and (old := incomplete.mended_by(context, record, notice)):
        return _mend(context, record, notice, old)
    try:
        with _blaming("filed_on" if notice.filed_on else "documented_on"):
            claim = file_claim(context, notice)
    except DuplicateError as error:
        old = claim_for(context, error.existing)
        if old.status == "incomplete" and old.notice.amount == notice.amount:
            return _mend(context, record, notice, old)
        _remember(context, record, old.id)
        return _same_claim_or_refused(notice, old)
    _remember(context, record, claim.id)
    if claim.status == "incomplete":
        return Imported("incomplete", claim.bill_id, (claim_for(context, claim.id),))
    return Imported("created", claim.bill_id)


def _remember(context: Context, record: Record, claim_id: str) -> None:
    fingerprint, unread = record.fingerprint, record.unread
    context.tx.put(ImportedClaim(fingerprint=fingerprint, claim_id=claim_id, unread=unread))


def _read_again(context: Context, record: Record, notice: Notice, claims: list[Claim]) -> Imported:
    """Meet rows that landed under another layout, which may have grouped them otherwise."""
    old, *others = claims
    added = sum(claim.notice.amount for claim in claims)
    if added == notice.amount and not others and old.status == "incomplete":
        return _mend(context, record, notice, old)
    is_item = not others and notice.amount in [item.amount for item in old.notice.items]
    if added != notice.amount and not is_item:
        landed = f"claim {old.label} is already on file with {old.notice.amount}"
        raise invalid("amount", f"has changed: this row was read another way before, and {landed}")
    if record.outcome and (others or added != notice.amount):
        raise invalid("granted", f"cannot be given: claim {old.label} is on file with other rows")
    _remember(context, record, old.id)
    return DUPLICATE


def _closed_claim(
    context: Context,
    record: Record,
    notice: Notice,
    outcome: Outcome,
    incomplete: IncompleteClaims | None,
) -> Imported:
    if isinstance(notice, DisputeRow):
        raise invalid("granted", "cannot be given for a range of bills. Give each bill a row")
    imported = _claim(context, record, notice, incomplete)
    landed = context.tx.get(ImportedClaim, ImportedClaim.at(record.fingerprint))
    assert landed is not None
    if not close_as(context, claim_for(context, landed.claim_id), outcome):
        return imported
    if imported.outcome in ("duplicate", "mended"):
        return Imported("mended", imported.bill_id)
    return Imported("created", imported.bill_id)


def _mend(context: Context, record: Record, notice: Notice, old: Claim) -> Imported:
    with _blaming("documented_on"):
        amend_claim(context, old.id, amendment_from(notice, old))
    _remember(context, record, old.id)
    if (claim := claim_for(context, old.id)) == old:
        return DUPLICATE
    lacking = (claim,) if claim.status == "incomplete" else ()
    return Imported("mended", None if old.bill_id else claim.bill_id, lacking)


def _dispute(
    context: Context, record: Record, row: DisputeRow, incomplete: IncompleteClaims | None
) -> Imported:
    """A claim on each bill of a month or a range. It counts as one record."""
    if context.tx.get(ImportedClaim, ImportedClaim.at(record.fingerprint)):
        return DUPLICATE
    notices = notices_for(context, row, record.bills_expected)
    if len(notices) == 1:
        return _claim(context, record, notices[0], incomplete)
    try:
        with _blaming("filed_on" if row.filed_on else "documented_on"):
            filing = file_dispute(context, dispute_of(row))
    except DuplicateError:
        return _dispute_again(context, record, notices)
    _remember(context, record, filing.id)
    # The rest of a long range is filed after this commits, and lacks what the first claims lack.
    lacking = [claim_for(context, each.id) for each in filing.claims if each.id and each.missing]
    bills = tuple(bill.id for bill in bills_of(context, row))
    return Imported("incomplete" if lacking else "created", None, tuple(lacking[:1]), bills)


def _dispute_again(context: Context, record: Record, notices: list[Notice]) -> Imported:
    """Its reference is on some of its bills already, so each claim is compared or mended."""
    results, before = [], len(context.tx)
    for at, notice in enumerate(notices):
        part = replace(record, fingerprint=f"{record.fingerprint}-{notice.invoice_number}")
        results.append(_claim(context, part, notice, None))
        if len(context.tx) - before > MOST_ACTIONS - 2 * SPARE_ACTIONS:
            message = f"is on file already, and only {at} of its bills can be mended at once"
            raise invalid("reference", f"{message}. Give shorter ranges")
    outcomes = {each.outcome for each in results}
    outcome = next((each for each in _BY_WEIGHT if each in outcomes), DUPLICATE.outcome)
    lacking = [claim for each in results for claim in each.incomplete]
    bills = tuple(bill for each in results for bill in each.bills)
    return Imported(outcome, None, tuple(lacking[:1]), bills)


def _same_claim_or_refused(notice: Notice, claim: Claim) -> Imported:
    dates = {"filed_on": claim.filed_on, "documented_on": claim.documented_on}
    on_file = claim.notice.model_copy(update=dates)
    given = {field: value for field, value in notice if field != "items" and value != {}}
    for field in ("invoice_number", "bill_date"):
        # Either names the bill, and the reference has shown that it is the same one.
        if getattr(on_file, field) is None:
            del given[field]
    what = f"claim {notice.reference} ({claim.label})"
    _same_or_refused(what, given, on_file)
    if _items(notice) != _items(on_file):
        raise invalid("reference", f"has changed: {what} is already on file with other items")
    return DUPLICATE


def _items(notice: Notice) -> str:
    """A claim with no items is, in a spreadsheet, one row that gives only its amount."""
    items = notice.model_dump(mode="json", exclude_none=True)["items"]
    return digest({"items": items or [{"amount": str(notice.amount)}]})
