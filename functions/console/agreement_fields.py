"""The part of a claim's form that follows from its agreement's terms."""

from console.fields import Field
from console.words import words
from tariffdesk.rules.terms import Required, Tariff

FUNDS = {"withheld": "Not paid (withheld)", "paid": "Already paid"}


def agreement_fields(tariff: Tariff, required: Required | None) -> list[Field]:
    """Return the fields that some term of this tariff turns on, and no others."""
    limits = [each.value for each in tariff.deadlines]
    asked = (
        {*required.fields, *(n for group in required.any_of for n in group)} if required else set()
    )
    escrow = any("escrow" in limit.step for limit in limits) or any(
        each.value.needs_escrow for each in tariff.denied_due.periods
    )
    escrow = escrow or bool(asked & {"escrowed_on", "escrow_amount"})
    funds = escrow or "funds" in asked or any(limit.when for limit in limits)
    served = "service_date" in asked or any(each.by.counts_from("service_date") for each in limits)
    places = FUNDS | ({"escrow": "In escrow"} if escrow else {})
    late = "For a charge that was billed too late."
    fields = (
        (funds, Field("funds", "Disputed amount", "choice", options=places)),
        (escrow, Field("escrowed_on", "Put in escrow on", "date", "If blank, today.")),
        (escrow, Field("escrow_amount", "Amount in escrow", "money", "If blank, all.")),
        (served, Field("service_date", "Last day of service", "date", late)),
    )
    own = [_own(required)] if required and required.own else []
    return [field for is_used, field in fields if is_used] + own


def _own(required: Required) -> Field:
    def hint(name: str) -> str:
        others = [n for group in required.any_of if name in group for n in group if n != name]
        return f"Or give: {', '.join(words(n).lower() for n in others)}." if others else ""

    fields = tuple(
        Field(name, words(name), hint=hint(name), required=name in required.fields)
        for name in required.own
    )
    return Field("details", "This agreement also asks for", "group", fields=fields)
