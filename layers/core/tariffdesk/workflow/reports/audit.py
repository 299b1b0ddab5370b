"""Every step that changed money or a control, with who proposed it and who approved it."""

from collections.abc import Iterator
from datetime import UTC
from decimal import Decimal

from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.history import HistoryEntry
from tariffdesk.store.admin.audit_trail import audited_between, changes_money, steps_of_format_1
from tariffdesk.store.admin.upgrade import is_upgraded
from tariffdesk.store.paging import Listing
from tariffdesk.store.steps import Step
from tariffdesk.workflow.reports.layout import Report, Row, Scope, bills_by_id, with_claim_numbers
from tariffdesk.workflow.roles import FINANCE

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
    first, last = scope.period
    for batch in scope.batches(_steps(scope)):
        steps = [
            step
            for step in batch
            if (step.audited or changes_money(step.entry.type))
            and first <= step.entry.at.astimezone(UTC).date() <= last
        ]
        bills, rows = bills_by_id(step.entry.bill_id for step in steps), []
        for step in steps:
            bill = bills.get(step.entry.bill_id or "")
            whose: Row = {"carrier": step.carrier, "account_number": step.account_number}
            whose["invoice_number"] = bill.invoice_number if bill else None
            tariff = bill.tariff if bill else ""
            if scope.covers(step.carrier or "", step.account_number or "", tariff):
                rows.append(_about(step.entry) | whose)
        yield from with_claim_numbers(rows)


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
    leading=("at", "step", "proposed_by", "approved_by", "carrier", "invoice_number"),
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
