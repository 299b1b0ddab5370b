"""Claims as a workbook, to be decided in a spreadsheet and sent back as an import."""

from collections.abc import Iterator, Mapping
from io import BytesIO

from tariffdesk.rules.errors import invalid
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.answers import Download
from tariffdesk.schemas.batches import MOST_CLAIMS
from tariffdesk.schemas.claims import ClaimQuery
from tariffdesk.sheets.media import MEDIA_TYPES
from tariffdesk.sheets.writing import Value, Workbook
from tariffdesk.store.claims.batches import BatchLine
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.lists import claims_matching, matches
from tariffdesk.workflow.claims.batches.views import batch_for, lines_of
from tariffdesk.workflow.claims.findings import findings_of
from tariffdesk.workflow.claims.states import must_allow
from tariffdesk.workflow.claims.views import narrowed_query
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError
from tariffdesk.workflow.jobs import for_seconds
from tariffdesk.workflow.lookup import claim_for, claim_ids
from tariffdesk.workflow.roles import FINANCE

# The gateway gives up at 30 seconds.
SECONDS = 22
LONGEST_EXPLANATION = 500
_COLUMNS = {
    "Claim Number": 14,
    "Carrier": 18,
    "Account Number": 18,
    "Invoice Number": 16,
    "Reference": 16,
    "Claimed": 13,
    "Supported": 13,
    "Granted": 13,
    "Resolution Reason": 40,
    "Kind of Error": 20,
    "Circuits": 22,
    "Explanation": 60,
    "Filed On": 12,
    "Status": 16,
    "Claim ID": 32,
    "Row Version": 12,
}


@use_case(FINANCE)
def download_decisions(context: Context, query: ClaimQuery) -> Download:
    """Download the matching claims that can be decided. Fill in the workbook, and import it."""
    if not query.status:
        query = query.model_copy(update={"status": "unresolved"})
    return _workbook(context, _matching(context, query), {})


@use_case(FINANCE)
def download_named(context: Context, names: list[str]) -> Download:
    """Download the workbook for claims that are given by id or number."""
    ids = dict.fromkeys(claim_ids(context, names).values())
    context.tx.prefetch(*map(Claim.at, ids))
    return _workbook(context, (claim_for(context, claim_id) for claim_id in ids), {})


@use_case(FINANCE)
def download_proposed(context: Context, batch_id: str) -> Download:
    """Download the workbook for a batch's claims, with the grants and reasons that it proposed."""
    batch = batch_for(context, batch_id)
    lines = {
        line.claim_id: line.but(reason=line.reason or batch.asked.reason)
        for line in lines_of(context, batch)
    }
    context.tx.prefetch(*map(Claim.at, lines))
    return _workbook(context, (claim_for(context, claim_id) for claim_id in lines), lines)


def _matching(context: Context, query: ClaimQuery) -> Iterator[Claim]:
    has_time, narrowed = for_seconds(SECONDS), narrowed_query(context, query)
    for claim in claims_matching(narrowed) if narrowed else ():
        if not has_time():
            raise ConflictError("There are too many claims to look through. Narrow the filter.")
        if narrowed and matches(narrowed, claim):
            yield claim


def _workbook(
    context: Context, claims: Iterator[Claim], proposed: Mapping[str, BatchLine]
) -> Download:
    def rows() -> Iterator[list[Value]]:
        for count, claim in enumerate(filter(_can_be_decided, claims), 1):
            if count > MOST_CLAIMS:
                raise invalid("", f"more than {MOST_CLAIMS:,} claims match; narrow the filter")
            yield _row(context, claim, proposed.get(claim.id))

    styles = ["money" if name == "Granted" else "text" for name in _COLUMNS]
    with Workbook(file := BytesIO()) as book:
        widths = list(_COLUMNS.values())
        book.add_sheet("Resolutions", list(_COLUMNS), rows(), styles=styles, widths=widths)
    filename = f"decisions-{context.today_everywhere()}.xlsx"
    return Download(filename, MEDIA_TYPES["xlsx"], file.getvalue())


def _can_be_decided(claim: Claim) -> bool:
    try:
        must_allow("propose", claim)
    except ConflictError:
        return False
    return True


def _row(context: Context, claim: Claim, proposed: BatchLine | None) -> list[Value]:
    notice, findings = claim.notice, findings_of(context, claim)
    supported = [each.supported for each in findings if each.supported is not None]
    circuits = dict.fromkeys(filter(None, (item.circuit_id for item in notice.items)))
    return [
        *(claim.number, claim.carrier, notice.account_number, claim.invoice_number),
        *(notice.reference, notice.amount, sum(supported, ZERO) if supported else None),
        *((proposed.granted, proposed.reason) if proposed else (None, None)),
        *(notice.reason, ", ".join(circuits)[:LONGEST_EXPLANATION]),
        (notice.explanation or "")[:LONGEST_EXPLANATION],
        *(claim.filed_on, claim.status, claim.id, claim.edition),
    ]
