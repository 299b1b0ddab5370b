"""Loading a bill's lines, and listing them."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from decimal import Decimal
from io import BytesIO
from itertools import islice
from typing import Any

from tariffdesk.rules.checks.records import BillLine, plain
from tariffdesk.rules.errors import Fault, invalid, refuse_if_any
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.answers import Download, Page, SeeOther
from tariffdesk.schemas.bill_lines import (
    MOST_LINES,
    BillLines,
    BillLineView,
    LineQuery,
    LinesSummary,
    NewLine,
)
from tariffdesk.schemas.claims import ClaimQuery
from tariffdesk.schemas.requests import MOST_FAULTS
from tariffdesk.sheets.writing import write_csv
from tariffdesk.store import files
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.checks.bill_lines import LINES_A_PAGE, LinesFile, group_of, pack, write_lines
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.lists import claims_matching
from tariffdesk.store.claims.positions import Position
from tariffdesk.store.paging import cursor_after, sort_key_in
from tariffdesk.workflow.checks.reading import file_of, reader_of, with_ids
from tariffdesk.workflow.checks.renewal import note_claims, renewal_of
from tariffdesk.workflow.checks.verdicts import unplaced_grants
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError
from tariffdesk.workflow.history import record
from tariffdesk.workflow.lookup import bill_for
from tariffdesk.workflow.roles import ANYONE, FEED, FINANCE

# A longer file is fetched from the bucket, because Lambda answers with at most 6 MB.
LARGEST_DOWNLOAD = 4_000_000
_HEADINGS = {
    "id": "Line ID",
    "kind": "Kind",
    "description": "Description",
    "circuit_id": "Circuit ID",
    "usoc": "USOC",
    "rate_element": "Rate Element",
    "traffic": "Traffic",
    "jurisdiction": "Jurisdiction",
    "from_date": "From",
    "to_date": "To",
    "quantity": "Quantity",
    "unit": "Unit",
    "rate": "Rate",
    "billing_percentage": "Billing Percentage",
    "amount": "Amount",
}


@use_case(FINANCE | FEED)
def put_lines(context: Context, bill_id: str, given: BillLines) -> LinesSummary:
    """Replace a bill's lines. They must add up to the bill, unless they are marked partial."""
    bill = bill_for(context, bill_id)
    if bill.void:
        raise ConflictError("The bill was voided. Load the lines on the bill that replaces it.")
    refuse_if_any(islice(_faults(bill, given), MOST_FAULTS))
    old = file_of(context, bill) if bill.has_lines else None
    names = list(NewLine.model_fields)
    lines = [
        BillLine(id="", **{name: getattr(line, name) for name in names}) for line in given.lines
    ]
    lines = with_ids(bill.id, lines, reader_of(context).lines(old, old.pages) if old else ())
    file, content = pack(bill, lines, given.partial, context.now)
    if old and (old.digest, old.partial) == (file.digest, file.partial):
        return _summary(bill, old)
    if not context.dry_run:
        write_lines(file, content)
    claims = _claims_on(context, bill)
    unplaced = Counter(code for claim in claims for code in unplaced_grants(claim))
    context.tx.overwrite(file.but(unplaced_grants=dict(unplaced)))
    # A filing writes the bill too, so no claim can come unseen between this and the next lines.
    context.tx.put(bill.but(has_lines=True))
    note_claims(context, bill.id, claims)
    if claims:
        renewal_of(context).claim_ids.update(claim.id for claim in claims)
    details = {"lines": file.count, "total": file.total, "partial": file.partial}
    details |= {"sha256": file.digest}
    record(context, "bill.lines_loaded", bill, details=details, internal=True)
    return _summary(bill, file)


def _faults(bill: Bill, given: BillLines) -> Iterator[Fault]:
    if len(given.lines) > MOST_LINES:
        yield Fault("", f"A bill can have at most {MOST_LINES:,} lines.")
    total = sum((line.amount for line in given.lines), ZERO)
    if not given.partial and total != bill.facts.amount:
        message = f"add up to {total}, but the bill's amount is {bill.facts.amount}"
        yield Fault("lines", f"{message}; mark them partial if they are only some of its lines")
    for place, line in enumerate(given.lines):
        for field, message in line.faults():
            yield Fault(f"lines[{place}].{field}", message)


def _claims_on(context: Context, bill: Bill) -> list[Claim]:
    """The positions have the newest claims. The index adds those that take none of the dollars."""
    keys = {
        Claim.at(each.claim_id) for each in context.tx.under(Position, Position.all_of(bill.id))
    }
    listed = claims_matching(ClaimQuery(invoice_number=bill.invoice_number)).keys()
    keys |= {key for _, key in listed}
    context.tx.prefetch(*keys)
    found = (context.tx.get(Claim, key) for key in keys)
    return [claim for claim in found if claim and claim.bill_id == bill.id]


def _summary(bill: Bill, file: LinesFile) -> LinesSummary:
    return LinesSummary(
        bill_id=bill.id,
        count=file.count,
        total=file.total,
        partial=not file.is_complete(bill),
        loaded_at=file.loaded_at,
    )


@use_case(ANYONE)
def summarize_lines(context: Context, bill_id: str) -> LinesSummary | None:
    """Say how many lines a bill has on file, if it has any."""
    bill = bill_for(context, bill_id)
    return _summary(bill, file_of(context, bill)) if bill.has_lines else None


@use_case(ANYONE | FEED)
def list_lines(context: Context, bill_id: str, query: LineQuery) -> Page[BillLineView]:
    """List a bill's lines, in the order in which they were loaded."""
    bill, start = bill_for(context, bill_id), _start(query.cursor)
    if not bill.has_lines:
        return Page(data=[], next_cursor=None)
    file, reader, skipped = file_of(context, bill), reader_of(context), 0
    lines: Iterable[BillLine]
    if query.circuit_id:
        circuit = plain(query.circuit_id)
        lines = (
            line for line in reader.lines(file, [group_of(circuit)]) if line.circuit == circuit
        )
    elif query.search:
        lines = reader.lines(file, file.pages)
    else:
        first, last = start // LINES_A_PAGE, (start + query.limit) // LINES_A_PAGE
        lines, skipped = reader.lines(file, file.pages[first : last + 1]), first * LINES_A_PAGE
    if query.search:
        lines = filter(_finder(query.search), lines)
    found = list(islice(lines, start - skipped, start - skipped + query.limit + 1))
    return Page(
        data=[BillLineView.model_construct(**line._asdict()) for line in found[: query.limit]],
        next_cursor=cursor_after(str(start + query.limit)) if len(found) > query.limit else None,
    )


def _start(cursor: str | None) -> int:
    place = sort_key_in(cursor) or "0"
    if not (place.isascii() and place.isdigit() and len(place) < 10):
        raise invalid("cursor", "is not one that this list gave out")
    return int(place)


def _finder(search: str) -> Callable[[BillLine], bool]:
    """Every word must be part of the line's circuit, codes or description."""
    words, amount = list(map(plain, search.split())), search.strip("$").replace(",", "")

    def finds(line: BillLine) -> bool:
        text = " ".join(
            map(plain, (line.circuit_id, line.usoc, line.rate_element, line.description))
        )
        written = str(line.amount)
        return all(word in text for word in words) or amount in (written, written[:-3])

    return finds


@use_case(ANYONE | FEED)
def download_lines(context: Context, bill_id: str) -> Download | SeeOther:
    """Download all of a bill's lines as CSV. A large file comes through a short-lived link."""
    bill = bill_for(context, bill_id)
    file = file_of(context, bill) if bill.has_lines else None
    about: list[str | date] = [bill.account_number, bill.invoice_number, bill.facts.bill_date]
    lines = reader_of(context).lines(file, file.pages) if file else ()
    rows = ([*about, *(_cell(getattr(line, name)) for name in _HEADINGS)] for line in lines)
    sheet, filename = BytesIO(), f"lines-{bill.facts.bill_date}.csv"
    write_csv(sheet, ["Account Number", "Invoice Number", "Bill Date", *_HEADINGS.values()], rows)
    if sheet.tell() <= LARGEST_DOWNLOAD:
        return Download(filename, "text/csv", sheet.getvalue())
    key = f"exports/{bill.id}/{file and file.digest}.csv"
    files.write(key, sheet, "text/csv")
    return SeeOther(files.download_url(key, filename))


def _cell(value: Any) -> Any:
    """Python would write a very small rate with an exponent."""
    return f"{value:f}" if isinstance(value, Decimal) and "E" in str(value) else value
