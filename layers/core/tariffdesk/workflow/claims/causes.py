"""Why disputes arise: finance's list of causes, and the one that a claim suggests."""

from collections import defaultdict
from decimal import Decimal

from tariffdesk.rules.errors import Fault, invalid, refuse_if_any
from tariffdesk.rules.facts import service_key
from tariffdesk.schemas.causes import CauseList, DisputeCause
from tariffdesk.schemas.checks import ClaimCheck
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.resolutions import Causes
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.history import record
from tariffdesk.workflow.roles import FINANCE

# Stands for the cause of a resolution that records none.
NO_CAUSE = "not_recorded"


def _stored(context: Context) -> Causes:
    return context.tx.get(Causes, Causes.at()) or Causes()


def _spellings(cause: DisputeCause) -> list[str]:
    """List all that stands for a cause, without case or punctuation. Its code comes first."""
    return [service_key(each) for each in (cause.code or cause.name, cause.name, *cause.wordings)]


@use_case(FINANCE)
def get_causes(context: Context) -> CauseList:
    """List the causes that a resolution can record, with the wordings that suggest each."""
    return CauseList(causes=_stored(context).causes)


@use_case(FINANCE)
def set_causes(context: Context, new: CauseList) -> CauseList:
    """Replace the list of causes. Resolutions keep the codes that they recorded."""
    taken, faults = {NO_CAUSE: "resolutions with no cause"}, []
    for index, cause in enumerate(new.causes):
        own = _spellings(cause)
        if shared := next((each for each in own if each in taken), None):
            message = f'shares "{shared.replace("_", " ")}" with {taken[shared]}'
            faults.append(Fault(f"causes[{index}].name", message))
        taken |= dict.fromkeys(own, cause.name)
    refuse_if_any(faults)
    causes = tuple(each.model_copy(update={"code": _spellings(each)[0]}) for each in new.causes)
    if causes != (old := _stored(context)).causes:
        names = ", ".join(each.name for each in causes)
        stored = context.tx.put(old.but(causes=causes))
        record(context, "causes.changed", stored, f"The causes are {names}.", internal=True)
    return CauseList(causes=causes)


def cause_names(context: Context) -> dict[str, str]:
    """Return each cause's name by its code."""
    causes = context.atomically(lambda: _stored(context)).causes
    return {_spellings(each)[0]: each.name for each in causes}


def cause_for(context: Context, written: str | None) -> str | None:
    """Return the code of the cause that has this code, name or wording."""
    if written is None:
        return None
    spelled = map(_spellings, _stored(context).causes)
    return next((own[0] for own in spelled if service_key(written) in own), None)


@use_case(FINANCE)
def unmapped(context: Context, reasons: list[str]) -> list[str]:
    """Return those of the carriers' reasons that suggest no cause."""
    return [each for each in reasons if each != "not_given" and not cause_for(context, each)]


def listed_cause(context: Context, written: str | None) -> str | None:
    """Return the code of the cause that a request gives, and refuse one that is not listed."""
    if (code := cause_for(context, written)) is None and written:
        raise invalid("cause", f"must be one of {', '.join(cause_names(context))}")
    return code


def suggested_cause(context: Context, claim: Claim, check: ClaimCheck | None) -> str | None:
    """Suggest the claim's earlier cause, or its costliest finding's, or else its wording's."""
    if (decided := claim.last_decision) and decided.cause:
        return decided.cause
    supported = defaultdict[str, Decimal](Decimal)
    for item in check.items if check else ():
        for finding in item.findings if item.supported else ():
            supported[finding.code] += item.supported
    hints = (*sorted(supported, key=lambda code: -supported[code]), claim.notice.reason)
    return next(filter(None, (cause_for(context, hint) for hint in hints)), None)
