"""What a notice gives for its agreement's sake: an escrow, and the agreement's own fields."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from tariffdesk.rules.errors import Fault
from tariffdesk.rules.funds import escrow_of
from tariffdesk.rules.terms import Tariff
from tariffdesk.schemas.claims import Notice, Particulars


def detail_faults(tariff: Tariff, given: Particulars, filed_on: date) -> Iterator[Fault]:
    required = tariff.required.get(filed_on)
    own = required.own if required else {}
    for name, value in given.details.items():
        if value and name not in own:
            known = f"its own fields are {', '.join(own)}" if own else "it has none of its own"
            yield Fault(f"details.{name}", f"is not a field of {tariff.id}: {known}")


def details_of(notice: Particulars) -> dict[str, str]:
    """Return the notice's details that are not blank."""
    return {name: value for name, value in notice.details.items() if value}


def amended(old: Notice, values: dict[str, Any], filed_on: date, today: date) -> dict[str, Any]:
    """Return an amendment's values, with what follows from them.

    Details are changed one by one. An escrow with no date counts from the day that it is reported,
    and never from the filing before that.
    """
    values = dict(values)
    if "details" in values:
        values["details"] = {k: v for k, v in (old.details | values["details"]).items() if v}
    if values.get("funds") in ("paid", "withheld"):
        values = {"escrowed_on": None, "escrow_amount": None} | values
    new, before = old.model_copy(update=values), escrow_of(old, filed_on)
    if (escrow := escrow_of(new, today)) and not new.escrowed_on:
        raised = before is None or escrow.amount > before.amount
        values["escrowed_on"] = today if raised else old.escrowed_on
    elif escrow and before and escrow.amount > before.amount and "escrowed_on" not in values:
        values["escrowed_on"] = today
    return values
