"""Files the claim that a sheet's rows give, or meets it among those on file."""

from dataclasses import replace
from typing import Final

from tariffdesk.rules.errors import invalid
from tariffdesk.schemas.claims import Notice
from tariffdesk.schemas.sheet_rows import DisputeRow
from tariffdesk.sheets.outcomes import Outcome
from tariffdesk.sheets.records import Record, digest
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.imports.imports import ImportedClaim
from tariffdesk.store.transaction import MOST_ACTIONS
from tariffdesk.workflow.claims.disputes import file_dispute
from tariffdesk.workflow.claims.filing import amend_claim, file_claim
from tariffdesk.workflow.claims.past_resolutions import load_resolution
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.errors import DuplicateError
from tariffdesk.workflow.imports.completions import IncompleteClaims, amendment_from
from tariffdesk.workflow.imports.landed import DUPLICATE, Imported, blaming, same_or_refused
from tariffdesk.workflow.imports.ranges import bills_of, dispute_of, notices_for
from tariffdesk.workflow.jobs import SPARE_ACTIONS
from tariffdesk.workflow.lookup import claim_for

_BY_WEIGHT: Final = ("incomplete", "created", "mended")


def land_claim(
    context: Context, record: Record, notice: Notice, incomplete: IncompleteClaims | None
) -> Imported:
    if record.outcome:
        return _closed_claim(context, record, notice, record.outcome, incomplete)
    if isinstance(notice, DisputeRow):
        return _dispute(context, record, notice, incomplete)
    return _claim(context, record, notice, incomplete)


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
        with blaming("filed_on" if notice.filed_on else "documented_on"):
            claim = file_claim(context, notice)
    except DuplicateError as error:
        old = claim_for(context, error.existing)
        if old.status == "incomplete" and old.notice.amount == notice.amount:
            return _mend(context, record, notice, old)
        _remember(context, record, old.id)
        return _same_claim_or_refused(notice, old)
    _remember(context, record, claim.id)
    filed = claim_for(context, claim.id)
    if filed.status == "incomplete":
        return Imported("incomplete", filed.bill_id, (filed,), mismatches=filed.mismatches)
    return Imported("created", filed.bill_id, mismatches=filed.mismatches)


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
    if not _close_as(context, claim_for(context, landed.claim_id), outcome):
        return imported
    if imported.outcome in ("duplicate", "mended"):
        return Imported("mended", imported.bill_id)
    return Imported("created", imported.bill_id)


def _mend(context: Context, record: Record, notice: Notice, old: Claim) -> Imported:
    with blaming("documented_on"):
        amend_claim(context, old.id, amendment_from(notice, old))
    _remember(context, record, old.id)
    if (claim := claim_for(context, old.id)) == old:
        return DUPLICATE
    lacking = (claim,) if claim.status == "incomplete" else ()
    return Imported(
        "mended", None if old.bill_id else claim.bill_id, lacking, mismatches=claim.mismatches
    )


def _dispute(
    context: Context, record: Record, row: DisputeRow, incomplete: IncompleteClaims | None
) -> Imported:
    """File a claim on each bill of a month or a range. Together they count as one record."""
    if context.tx.get(ImportedClaim, ImportedClaim.at(record.fingerprint)):
        return DUPLICATE
    notices = notices_for(context, row, record.bills_expected)
    if len(notices) == 1:
        return _claim(context, record, notices[0], incomplete)
    try:
        with blaming("filed_on" if row.filed_on else "documented_on"):
            filing = file_dispute(context, dispute_of(row))
    except DuplicateError:
        return _dispute_again(context, record, notices)
    _remember(context, record, filing.id)
    # The rest of a long range is filed after this commits, and lacks what the first claims lack.
    filed = [claim_for(context, each.id) for each in filing.claims if each.id]
    lacking = tuple(claim for claim in filed if claim.missing)[:1]
    mismatches = next((claim.mismatches for claim in filed if claim.mismatches), ())
    bills = tuple(bill.id for bill in bills_of(context, row))
    return Imported(
        "incomplete" if lacking else "created", None, lacking, bills, mismatches=mismatches
    )


def _dispute_again(context: Context, record: Record, notices: list[Notice]) -> Imported:
    """Compare or mend each claim of a dispute whose reference is on some bills already."""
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
    same_or_refused(what, given, on_file)
    if _items(notice) != _items(on_file):
        raise invalid("reference", f"has changed: {what} is already on file with other items")
    return DUPLICATE


def _items(notice: Notice) -> str:
    """A claim with no items is, in a spreadsheet, one row that gives only its amount."""
    items = notice.model_dump(mode="json", exclude_none=True)["items"]
    return digest({"items": items or [{"amount": str(notice.amount)}]})


def _close_as(context: Context, claim: Claim, outcome: Outcome) -> bool:
    """Close a claim as the old books did. Return False if it is closed in that way already."""
    if before := claim.ruling.proposal if claim.ruling else claim.past_resolution:
        day = claim.ruling.settlement.resolved_on if claim.ruling else before.resolved_on
        if (before.granted, day) == (outcome.granted, outcome.resolved_on):
            return False
        field = "resolved_on" if before.granted == outcome.granted else "granted"
        closed = f"is already on file with {before.granted} granted on {day}"
        raise invalid(field, f"has changed: claim {claim.label} {closed}")
    if claim.status not in ("incomplete", "open", "awaiting_carrier"):
        status = claim.status.replace("_", " ")
        raise invalid("granted", f"cannot be given: claim {claim.label} is {status}")
    load_resolution(context, claim, *outcome)
    return True
