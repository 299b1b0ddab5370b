"""What a notice still lacks, whenever it is taken, changed, or meets its bill."""

from datetime import date

from tariffdesk.rules.errors import Fault, refuse_if_any
from tariffdesk.rules.requirements import checklist
from tariffdesk.schemas.claim_views import Missing
from tariffdesk.schemas.claims import Status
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
