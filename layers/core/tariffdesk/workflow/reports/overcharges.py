"""What the check finds on whole bills, before any carrier claims it."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial
from itertools import groupby

from tariffdesk.rules.checks.records import plain
from tariffdesk.schemas.checks import Overcharge
from tariffdesk.schemas.claims import ClaimQuery
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.checks.bill_lines import LinesFile, all_lines_files
from tariffdesk.store.claims.lists import claims_matching
from tariffdesk.workflow.checks.whole_bills import overcharges_on
from tariffdesk.workflow.reports.layout import WHOSE, Report, Row, Scope, bills_by_id
from tariffdesk.workflow.roles import FINANCE

_FINDING = ("circuit_id", "code", "line_id", "billed", "overcharge", "unclaimed", "reason")
_FIELDS = ("carrier", "account_number", "invoice_number", "bill_date", *_FINDING)


def _about(bill: Bill, found: Overcharge) -> Row:
    return {name: getattr(found, name) for name in _FINDING} | {
        "carrier": bill.carrier,
        "account_number": bill.account_number,
        "invoice_number": bill.invoice_number,
        "bill_date": bill.facts.bill_date,
    }


def _standing(scope: Scope, files: Sequence[LinesFile]) -> list[Bill]:
    wanted = (each for each in files if scope.query.account_number in (None, each.account_number))
    return [
        bill
        for bill in bills_by_id(each.bill_id for each in wanted).values()
        if not bill.void and scope.covers(bill.carrier, bill.account_number, bill.tariff)
    ]


def _unclaimed(scope: Scope) -> Iterator[Row]:
    """One bill can take seconds, so an export may pause after each."""
    context, (first, last) = scope.context, scope.period
    for sort_key, file in scope.each(all_lines_files().records(scope.after)):
        for bill in _standing(scope, [file]):
            if first <= bill.facts.bill_date <= last:
                found = context.atomically(partial(overcharges_on, context, bill))
                yield from (_about(bill, each) for each in found if each.unclaimed)
        scope.reached(sort_key)


def _after_grants(scope: Scope) -> Iterator[Row]:
    listed = scope.each(all_lines_files().records(scope.after))
    for _, of_account in groupby(listed, key=lambda each: each[1].account_number):
        files = dict(of_account)
        if bills := _latest(scope, list(files.values())):
            yield from _still_wrong(scope, bills)
        scope.reached(max(files))


def _latest(scope: Scope, files: Sequence[LinesFile]) -> list[Bill]:
    """Return the account's last bill that has all its lines on file, and any bills since."""
    bills, by_bill = _standing(scope, files), {file.bill_id: file for file in files}
    whole = (bill.facts.bill_date for bill in bills if by_bill[bill.id].is_complete(bill))
    since = max(whole, default=date.min)
    latest = (bill for bill in bills if bill.facts.bill_date >= since)
    return sorted(latest, key=lambda bill: (bill.facts.bill_date, bill.id))


def _still_wrong(scope: Scope, bills: Sequence[Bill]) -> Iterator[Row]:
    context, query = scope.context, ClaimQuery(account_number=bills[0].account_number)
    decided = [each for each in scope.each(claims_matching(query)) if each.ruling and each.bill_id]
    their_bills = bills_by_id({claim.bill_id for claim in decided})
    for bill in bills:
        grants = {
            plain(item.circuit_id): claim
            for claim in decided
            if their_bills[claim.bill_id or ""].facts.bill_date < bill.facts.bill_date
            for item, granted in zip(claim.notice.items, claim.granted_by_item(), strict=True)
            if granted and plain(item.circuit_id)
        }
        for found in context.atomically(partial(overcharges_on, context, bill, set(grants))):
            if found.overcharge and not found.needs_review:
                claim = grants[plain(found.circuit_id)]
                granted_on = claim.ruling.settlement.resolved_on if claim.ruling else None
                grant = {"claim_id": claim.id, "claim_number": claim.number}
                yield _about(bill, found) | grant | {"granted_on": granted_on}


OVERCHARGES = Report(
    name="overcharges",
    title="Unclaimed overcharges",
    about="What the bills' lines overcharge and nobody has claimed. A claim may add interest.",
    roles=FINANCE,
    parameters={"month": "", "date_from": "Billed from", "date_to": "Billed to"} | WHOSE,
    fields=_FIELDS,
    leading=("account_number", "invoice_number", "circuit_id", "code"),
    rows=_unclaimed,
    grouped_by="carrier",
    summed=("overcharge", "unclaimed"),
)
STILL_WRONG = Report(
    name="still-billed-wrongly",
    title="Still billed wrongly",
    about="Circuits with a granted claim that their account's latest bill still overcharges.",
    roles=FINANCE,
    parameters=WHOSE,
    fields=(*_FIELDS, "claim_id", "claim_number", "granted_on"),
    leading=("account_number", "invoice_number", "circuit_id", "claim_number"),
    rows=_after_grants,
    grouped_by="carrier",
    summed=("overcharge", "unclaimed"),
)
