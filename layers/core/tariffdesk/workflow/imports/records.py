"""Lands one record through the use case that the API would call."""

from collections.abc import Iterator, Sequence

from tariffdesk.rules.checks.records import CircuitFacts
from tariffdesk.rules.errors import Fault, refuse_if_any
from tariffdesk.schemas.bills import NewAccount, NewBill
from tariffdesk.schemas.checks import NewCircuit
from tariffdesk.schemas.claims import Notice
from tariffdesk.schemas.sheet_rows import DisputeRow, LineRow, PaymentRow, RateRow
from tariffdesk.sheets.records import Record
from tariffdesk.store.billing.accounts import Account
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.checks.circuits import Circuit
from tariffdesk.store.imports.imports import ImportedClaim, ImportedRow
from tariffdesk.store.records import Key
from tariffdesk.store.spellings import Spellings
from tariffdesk.workflow.billing.accounts import add_account
from tariffdesk.workflow.billing.bills import add_bill, keys_for_adding
from tariffdesk.workflow.checks.circuits import put_circuit
from tariffdesk.workflow.claims.filing import keys_for_filing
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.errors import DuplicateError, NotFoundError
from tariffdesk.workflow.imports.claim_rows import land_claim
from tariffdesk.workflow.imports.completions import IncompleteClaims
from tariffdesk.workflow.imports.landed import DUPLICATE, Imported, blaming, same_or_refused
from tariffdesk.workflow.imports.line_rows import land_lines
from tariffdesk.workflow.imports.payment_rows import CheckRow, land_check
from tariffdesk.workflow.imports.rate_rows import land_rates
from tariffdesk.workflow.imports.repeats import (
    was_renumbered,
    was_voided,
)
from tariffdesk.workflow.lookup import account_for, bill_for


def keys_of(record: Record) -> Iterator[Key]:
    """Yield the keys that landing a record usually reads, so that one call reads many."""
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
    elif isinstance(shape, NewCircuit):
        yield Account.at(shape.account_number)
        yield Circuit.at(Circuit.id_of(shape.account_number, shape.circuit_id))
    elif isinstance(shape, DisputeRow):
        yield from (ImportedClaim.at(record.fingerprint), Account.at(shape.account_number))
    elif isinstance(shape, Notice):
        yield from (ImportedClaim.at(record.fingerprint), *keys_for_filing(shape))


def import_record(
    context: Context, record: Record, incomplete: IncompleteClaims | None = None
) -> Imported:
    """Land one record. After a duplicate or a refusal, the caller must undo what was written."""
    shape = record.shape
    if isinstance(shape, NewAccount):
        return _account(context, shape)
    if record.parts:
        return _document(context, record.parts)
    assert isinstance(shape, NewBill | Notice)
    with blaming("account_number"):
        account = account_for(context, shape.account_number)
    if isinstance(shape, Notice):
        return land_claim(context, record, shape, incomplete)
    if context.tx.get(ImportedRow, ImportedRow.at(record.fingerprint)):
        return DUPLICATE
    context.tx.put(ImportedRow(digest=record.fingerprint.partition("-")[0]))
    return _bill(context, account, shape)


def _account(context: Context, new: NewAccount) -> Imported:
    try:
        add_account(context, new)
    except DuplicateError as error:
        return same_or_refused("the account", dict(new), account_for(context, error.existing))
    return Imported("created")


def _bill(context: Context, account: Account, new: NewBill) -> Imported:
    if was_renumbered(context, account.account_number, new) or was_voided(context, account, new):
        return DUPLICATE
    try:
        add_bill(context, new)
    except DuplicateError as error:
        return same_or_refused("the bill", dict(new), bill_for(context, error.existing).facts)
    return Imported("created")


def _document(context: Context, parts: Sequence[Record]) -> Imported:
    first, shapes = parts[0].shape, [part.shape for part in parts]
    if isinstance(first, LineRow):
        return land_lines(context, [each for each in shapes if isinstance(each, LineRow)])
    if isinstance(first, RateRow):
        return land_rates(context, [each for each in shapes if isinstance(each, RateRow)])
    if isinstance(first, NewCircuit):
        return _circuit(context, first)._replace(duplicates=len(parts) - 1)
    return _check(context, parts)


def _circuit(context: Context, new: NewCircuit) -> Imported:
    """A blank cell clears its field, but a column that the sheet lacks leaves it as it is."""
    with blaming("account_number"):
        number = account_for(context, new.account_number).account_number
    old = context.tx.get(Circuit, Circuit.at(Circuit.id_of(number, new.circuit_id)))
    if old:
        kept = set(CircuitFacts._fields) - new.model_fields_set
        new = new.model_copy(update={name: getattr(old, name) for name in kept})
        if all(getattr(new, name) == getattr(old, name) for name in CircuitFacts._fields):
            return DUPLICATE
    put_circuit(context, new)
    return Imported("mended" if old else "created")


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
    created = land_check(context, rows, is_whole=all(part.totaled for part in parts))
    return Imported("created", duplicates=created.count(False)) if any(created) else DUPLICATE
