"""What a notice gives for its agreement's sake, and what it still lacks."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from tariffdesk.rules.errors import Fault, refuse_if_any
from tariffdesk.rules.funds import escrow_of
from tariffdesk.rules.requirements import checklist
from tariffdesk.rules.terms import Tariff
from tariffdesk.schemas.claim_views import Missing
from tariffdesk.schemas.claims import Notice, Particulars, Status
from tariffdesk.store.claims.claims import Claim
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.ledger.bill_ledger import BillLedger, tariff_of


def assess(
    context: Context, claim: Claim, ledger: BillLedger | None, documents_came_on: date
) -> Claim:
    """Return the claim with what it still lacks, and with the status that follows from that."""
    required = checklist(tariff_of(context, claim, ledger), claim.notice, claim.filed_on)
    lacking = [
        Missing(
            field=each.field, message=f"the tariff requires {each.description}", clause=each.clause
        )
        for each in required
        if not each.met
    ]
    if claim.documented_on and claim.status != "incomplete":
        refuse_if_any(Fault(each.field, f"cannot be blank: {each.message}") for each in lacking)
    missing = (*lacking, *[each for each in claim.missing if each.field == "bill"])
    documented_on = None if lacking else claim.documented_on or documents_came_on

    def settled(status: Status | None) -> Status | None:
        return "open" if status == "incomplete" and not missing else status

    return claim.but(
        missing=missing,
        documented_on=documented_on,
        status=settled(claim.status),
        status_before=settled(claim.status_before),
    )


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
