"""Turns a claim on a month or a range of bills into a dispute over those bills."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from tariffdesk.rules.money import CENT
from tariffdesk.sheets.values.periods import Period


class Dispute(NamedTuple):
    body: dict[str, Any]
    # How many bills the amounts were worked out for. None if they are for each, however many.
    bills_expected: int | None


def period_of(values: Mapping[str, Any]) -> date | Period | None:
    """Return the bill date or the range that a row gives. Raise ValueError for half a range."""
    if given := values.get("bill_date") or values.get("bill_period"):
        assert isinstance(given, date | Period)
        return given
    start, end = values.get("from_bill_date"), values.get("to_bill_date")
    if not (start or end):
        return None
    if not (start and end):
        raise ValueError("a range of bills needs both its first date and its last")
    first: date = start.first if isinstance(start, Period) else start
    last: date = end.last if isinstance(end, Period) else end
    if first > last:
        raise ValueError(f"the range ends on {last}, before it begins on {first}")
    return first if first == last else Period(first, last)


def dispute_over(period: Period, claim: dict[str, Any], amount_is: str | None) -> Dispute:
    """The body of `POST /v1/disputes`, whose amounts repeat on each bill. Raises ValueError."""
    body = claim | {"from_bill_date": str(period.first), "to_bill_date": str(period.last)}
    bills = period.monthly_bills or (1 if (period.last - period.first).days < 28 else None)
    if bills == 1 and not (amount_is == "each" and "reference" in claim):
        return Dispute(body, 1)
    if "reference" not in claim:
        raise ValueError(f"names the bills from {period}, which takes a Reference")
    if amount_is == "each":
        return Dispute(body, None)
    if amount_is is None:
        raise ValueError(
            f"names the bills from {period}. Say whether {Decimal(claim['amount']):,} is for each "
            "of them or is shared equally, with --range-amount each or --range-amount shared"
        )
    if bills is None:
        raise ValueError(f"{period} does not show how many bills share it. Give their dates")
    items = [item | {"amount": _share(item["amount"], bills)} for item in claim["items"]]
    return Dispute(body | {"amount": _share(claim["amount"], bills), "items": items}, bills)


def _share(amount: str, bills: int) -> str:
    share = (Decimal(amount) / bills).quantize(CENT)
    if share * bills != Decimal(amount):
        raise ValueError(f"{amount} is not {bills} equal sums of cents. Give each bill its own row")
    return str(share)
