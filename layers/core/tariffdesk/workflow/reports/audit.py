"""Every step that changed money or a control, with who proposed it and who approved it."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, timedelta
from decimal import Decimal
from functools import partial
from itertools import islice

from tariffdesk.rules.errors import refuse_if_any
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.fields import PageQuery
from tariffdesk.schemas.history import HistoryEntry
from tariffdesk.schemas.reports import ReportQuery
from tariffdesk.store.admin.audit_trail import audited_between, changes_money, steps_of_format_1
from tariffdesk.store.admin.upgrade import is_upgraded
from tariffdesk.store.paging import Listing
from tariffdesk.store.reading import BATCH
from tariffdesk.store.steps import Step
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.lookup import own_carrier, with_names_on_file
from tariffdesk.workflow.reports.layout import (
    OF_A_PERIOD,
    WHOSE,
    Report,
    Row,
    Scope,
    bills_by_id,
    with_claim_numbers,
)
from tariffdesk.workflow.roles import ANYONE, FINANCE

_IN_COLUMNS = ("amount", "proposed_by", "approved_by")


def _steps(scope: Scope) -> Iterator[tuple[str, Step]]:
    """Those of format 1 come first. Each sort key starts with the name of the list that gave it."""
    (first, last), is_listed = scope.period, is_upgraded()
    carrier = scope.query.carrier if is_listed else None
    earlier: dict[str, Listing[Step]] = {
        "feeds": steps_of_format_1(first),
        "earlier": audited_between(first, last, carrier, of_format_1=True),
    }
    name, _, after = (scope.after or ("earlier" if is_listed else "feeds")).partition(" ")
    if name in earlier:
        yield from ((f"{name} {key}", step) for key, step in earlier[name].records(after or None))
    listed = audited_between(first, last, carrier).records(None if name in earlier else after)
    yield from ((f"later {key}", step) for key, step in listed)


def _rows(scope: Scope) -> Iterator[Row]:
    for batch in scope.batches(_steps(scope)):
        yield from (row for _, row in _described(scope, [s for s in batch if _is_asked(scope, s)]))


def _is_asked(scope: Scope, step: Step) -> bool:
    (first, last), query, entry = scope.period, scope.query, step.entry
    named = (entry.details or {}).get
    people = filter(None, (entry.actor, named("proposed_by"), named("approved_by")))
    return (
        (step.audited or changes_money(entry.type))
        and first <= entry.at.astimezone(UTC).date() <= last
        and query.step in (None, entry.type, entry.type.partition(".")[0])
        and (not query.person or query.person.casefold() in map(str.casefold, people))
        # Only the step's bill can tell its tariff, so that filter comes later.
        and scope.covers(step.carrier or "", step.account_number or "", query.tariff)
    )


def _described(scope: Scope, steps: list[Step]) -> list[tuple[HistoryEntry, Row]]:
    bills, entries, rows = bills_by_id(step.entry.bill_id for step in steps), [], []
    for step in steps:
        bill = bills.get(step.entry.bill_id or "")
        if scope.query.tariff in (None, bill.tariff if bill else ""):
            whose: Row = {"carrier": step.carrier, "account_number": step.account_number}
            whose["invoice_number"] = bill.invoice_number if bill else None
            entries.append(step.entry)
            rows.append(_about(step.entry) | whose)
    return list(zip(entries, with_claim_numbers(rows), strict=True))


@use_case(FINANCE)
def latest_steps(
    context: Context, query: ReportQuery, page: PageQuery
) -> tuple[list[tuple[HistoryEntry, Row]], str | None]:
    """Return a page of the trail, newest first, and the next page's cursor."""
    refuse_if_any(AUDIT.faults(query))
    scope = Scope(context, with_names_on_file(context, query), lambda: True)
    listed = replace(audited_between(*scope.period, scope.listed_carrier()), backward=True)
    steps, cursor = listed.page(page.limit, page.cursor, partial(_is_asked, scope))
    return _described(scope, steps), cursor


@use_case(ANYONE)
def resolved_lately(context: Context, days: int) -> bool:
    """Say whether any of the caller's claims was resolved, going by the latest steps only."""
    today = context.now.date()
    listed = audited_between(today - timedelta(days), today, own_carrier(context, None))
    steps = islice(replace(listed, backward=True), BATCH)
    return any(step.entry.type == "claim.resolved" and not step.quiet for step in steps)


def _about(entry: HistoryEntry) -> Row:
    details = entry.details or {}
    proposed_by = details.get("proposed_by", entry.actor)
    # A resolution names its approver, and has none under the threshold.
    approves = entry.actor != proposed_by and entry.type != "claim.resolved"
    second = entry.actor if approves else None
    amount = details.get("amount") or details.get("granted")
    said = [f"{name}: {value}" for name, value in details.items() if name not in _IN_COLUMNS]
    said += [f"{change.field}: {change.before} -> {change.after}" for change in entry.changes]
    return {
        "at": f"{entry.at.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}",
        "step": entry.type,
        "proposed_by": proposed_by,
        "approved_by": details.get("approved_by", second),
        "amount": Decimal(amount) + ZERO if amount else None,
        "reason": entry.text,
        "details": "; ".join(said) or None,
        "claim_id": entry.claim_id,
        "bill_id": entry.bill_id,
        "event_id": entry.id,
    }


AUDIT = Report(
    name="audit",
    about="Every step that changed money or a control: who proposed it, who approved, and when.",
    parameters=OF_A_PERIOD | WHOSE | {"person": "Person", "step": "Step"},
    title="Audit trail",
    roles=FINANCE,
    fields=(
        *("at", "step", "proposed_by", "approved_by", "amount", "carrier", "account_number"),
        *("invoice_number", "claim_number", "reason", "details", "claim_id", "bill_id", "event_id"),
    ),
    rows=_rows,
    grouped_by="step",
    # Amounts of different steps mean different things, so a sum would mislead.
    summed=(),
)
