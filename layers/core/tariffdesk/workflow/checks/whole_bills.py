"""Runs the check over a whole bill, to find what is wrong before anyone claims it."""

from collections.abc import Iterable
from decimal import Decimal

from tariffdesk.rules.checks.support import CheckedBill
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.checks import BillCheck, Overcharge
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.checks.bill_lines import GROUPS, group_of
from tariffdesk.workflow.checks.reading import claims_on, file_of, reader_of, records_around
from tariffdesk.workflow.checks.verdicts import disputed_items
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.lookup import bill_for
from tariffdesk.workflow.roles import FINANCE

MOST_LISTED = 200


@use_case(FINANCE)
def check_bill(context: Context, bill_id: str) -> BillCheck:
    """Check every line of a bill, and say how much of its overcharge nobody has claimed."""
    bill = bill_for(context, bill_id)
    found = overcharges_on(context, bill)
    found.sort(key=lambda each: (each.unclaimed, each.overcharge), reverse=True)
    return BillCheck(
        lines_checked=file_of(context, bill).count if bill.has_lines and not bill.void else 0,
        overcharged=_sum(each.overcharge for each in found if not each.needs_review),
        unclaimed=_sum(each.unclaimed for each in found),
        needs_review=_sum(each.overcharge for each in found if each.needs_review),
        lines_with_findings=len(found),
        lines=tuple(found[:MOST_LISTED]),
    )


def _sum(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, ZERO)


def overcharges_on(
    context: Context, bill: Bill, circuits: set[str] | None = None
) -> list[Overcharge]:
    """Return the lines that have a finding, on the whole bill or on some of its circuits."""
    if bill.void or not bill.has_lines:
        return []
    groups = range(GROUPS) if circuits is None else set(map(group_of, circuits))
    read = reader_of(context).lines(file_of(context, bill), groups)
    lines = [line for line in read if circuits is None or line.circuit in circuits]
    checked = CheckedBill(records_around(context, bill, lines)[0])
    claims = claims_on(context, bill.id, groups)
    unclaimed = checked.unclaimed(item for claim in claims for item in disputed_items(claim))
    return [
        Overcharge(
            line_id=name,
            circuit_id=check.line.circuit_id,
            code=check.line.usoc or check.line.rate_element,
            billed=check.line.amount,
            overcharge=check.overcharge,
            unclaimed=unclaimed.get(name, ZERO),
            needs_review=bool(check.doubts),
            reason=" ".join([check.reason, *(doubt.text for doubt in check.doubts)]),
            findings=(*check.findings, *check.doubts),
        )
        for name, check in checked.checks.items()
        if check.findings
    ]
