"""The facts of an audit that a bill's lines give, so that nobody has to type them."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from tariffdesk.rules.checks.figures import monthly_charge_of
from tariffdesk.rules.checks.matching import billed_on
from tariffdesk.rules.checks.records import BillLine, element_of, plain
from tariffdesk.rules.money import ZERO
from tariffdesk.rules.terms import Tariff

BILLED_FACTS = ("monthly_charge", "nonrecurring_charges", "billed")


def billed_facts(
    tariff: Tariff, facts: Mapping[str, object], lines: Sequence[BillLine]
) -> dict[str, Decimal]:
    """Return the amounts that replace those among an audit's facts. `lines` are its item's."""
    element = plain(str(facts.get("element") or ""))
    of_element = [
        e for e in lines if element and element_of(tariff, e.usoc, e.rate_element) == element
    ]
    lines = of_element or lines
    monthly = [line for line in lines if line.kind == "recurring"]
    once = [line for line in lines if line.kind == "one_time"]
    unknown = [line for line in lines if line.kind is None]
    usage = [line for line in lines if line.kind == "usage"]
    charged = {"usage": usage, "part_month": monthly}.get(str(facts.get("kind"))) or lines
    found = {}
    if monthly or unknown:
        found["monthly_charge"] = _monthly_charge(monthly or unknown)
    if once or unknown:
        found["nonrecurring_charges"] = billed_on(once or unknown)
    if lines:
        found["billed"] = billed_on(charged)
    return {name: max(amount, ZERO) for name, amount in found.items() if name in facts}


def _monthly_charge(lines: Sequence[BillLine]) -> Decimal:
    """A bill may charge one service for several periods. Only each code's latest counts."""
    latest: dict[str, date] = {}
    for line in lines:
        if line.amount > 0:
            latest[line.code] = max(latest.get(line.code, date.min), line.to_date or date.min)
    current = (e for e in lines if not e.to_date or e.to_date >= latest.get(e.code, date.min))
    return sum(map(monthly_charge_of, current), ZERO)
