"""A batch's lines as a workbook: all of them for finance, and its own for each carrier."""

from collections.abc import Iterable, Sequence
from io import BytesIO

from tariffdesk.schemas.answers import Download
from tariffdesk.schemas.batches import NoticeQuery, Skipped
from tariffdesk.sheets.media import MEDIA_TYPES
from tariffdesk.sheets.writing import Value, Workbook
from tariffdesk.store.claims.batches import BatchLine, ClaimBatch
from tariffdesk.workflow.claims.batches.notices import notice_for, notice_lines
from tariffdesk.workflow.claims.batches.views import batch_for, batch_view, lines_of
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.roles import ANYONE, FINANCE

_COLUMNS = {
    "Claim Number": "number",
    "Reference": "reference",
    "Account Number": "account_number",
    "Invoice Number": "invoice_number",
    "Bill Date": "bill_date",
    "Claimed": "claimed",
    "Granted": "granted",
    "Denied": "denied",
    "Interest Credit": "interest_credit",
    "Late Payment Charge": "late_penalty",
    "Denied and Unpaid": "denied_unpaid",
    "Due Date": "due_date",
    "Granted and Already Paid": "granted_paid",
    "Owed by Carrier": "balance",
    "Resolved On": "resolved_on",
    "Resolution Reason": "reason",
    "Claim ID": "claim_id",
    "Other Changes on the Bill": "other_changes",
}
_HEADINGS = [*_COLUMNS, "Posted Before", "Posted Now"]


@use_case(ANYONE)
def download_notice_lines(context: Context, batch_id: str, query: NoticeQuery) -> Download:
    """Download one carrier's claims in a posted batch, as a workbook."""
    batch, notice = notice_for(context, batch_id, query.carrier)
    rows = (
        [*_cells(batch, line), replaced_on, since.interest_credit if since else None]
        for line, replaced_on, since, _ in notice_lines(context, batch_id, query)
    )
    headings = [*_HEADINGS, "Replaced On", "Interest Credit Today"]
    return _workbook(f"resolutions-{notice.resolved_on}.xlsx", headings, rows)


@use_case(FINANCE)
def download_batch_lines(context: Context, batch_id: str) -> Download:
    """Download a batch's claims with their figures and exceptions, as a workbook."""
    batch = batch_for(context, batch_id)
    rows = (
        [line.carrier, *_cells(batch, line), _exceptions(line)] for line in lines_of(context, batch)
    )
    headings = ["Carrier", *_HEADINGS, "Exceptions"]
    return _workbook(f"{batch.id}.xlsx", headings, rows, batch_view(context, batch).skipped)


def _exceptions(line: BatchLine) -> str:
    changes = (f"{x.changed_by} changed {x.circuit_id}" for x in line.changed_circuits)
    return ", ".join([*(code.replace("_", " ") for code in line.exceptions), *changes])


def _cells(batch: ClaimBatch, line: BatchLine) -> list[Value]:
    line, effect = line.but(reason=line.reason or batch.asked.reason), line.effect
    posted = (effect.earlier.total, effect.total) if effect else (None, None)
    return [*(getattr(line, name) for name in _COLUMNS.values()), *posted]


def _workbook(
    filename: str, headings: list[str], rows: Iterable[list[Value]], skipped: Sequence[Skipped] = ()
) -> Download:
    with Workbook(file := BytesIO()) as workbook:
        workbook.add_sheet("Resolutions", headings, rows)
        if skipped:
            reasons = ((each.number or each.claim_id, each.reason) for each in skipped)
            workbook.add_sheet("Skipped", ["Claim", "Why"], reasons, widths=[16, 100])
    return Download(filename, MEDIA_TYPES["xlsx"], file.getvalue())
