"""A new stack's checklist. Each step is ticked by what is on file."""

from typing import Literal, NamedTuple

from tariffdesk.schemas.claims import ClaimQuery
from tariffdesk.store.admin.users import all_people
from tariffdesk.store.billing.accounts import accounts_of
from tariffdesk.store.claims.lists import claims_matching
from tariffdesk.tariffs.repository import SHIPPED
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError
from tariffdesk.workflow.history import record
from tariffdesk.workflow.roles import ADMIN, APPROVER, FINANCE

SetupStep = Literal["company", "people", "controls", "tariff", "history"]


class Checklist(NamedTuple):
    done: dict[SetupStep, bool]
    # A cut-over is under way, and finishing it is what going live means.
    loading: bool


def _has_accounts() -> bool:
    return any(accounts_of(None).keys())


def note_setup_begun(context: Context) -> None:
    """A stack that was empty at its admin's first step keeps its checklist as accounts arrive."""
    company = context.company
    if company.setup is None:
        context.tx.put(company.but(setup="done" if _has_accounts() else "begun"))


@use_case(ADMIN | FINANCE)
def get_checklist(context: Context) -> Checklist | None:
    """None for a stack that has gone live, or is in use."""
    company = context.company
    if company.setup == "done" or (company.cutover and not company.is_loading):
        return None
    has_accounts = _has_accounts()
    if has_accounts and (company.setup is None or (not company.is_loading and _has_claims())):
        return None
    roles = [person.role for person in all_people() if person.takes_claims]
    shipped = {path.stem for path in SHIPPED.glob("*.toml")}
    own_tariffs = (set(context.tariffs.ids()) - shipped) | context.catalog.tariffs.keys()
    done: dict[SetupStep, bool] = {
        "company": bool(company.settings.company_name),
        "people": len(roles) > 1 and "approver" in roles,
        "controls": company.settings.second_person_for is not None,
        "tariff": has_accounts or bool(own_tariffs),
        "history": has_accounts,
    }
    return Checklist(done, company.is_loading)


def _has_claims() -> bool:
    return any(claims_matching(ClaimQuery()).keys())


@use_case(ADMIN | APPROVER)
def go_live(context: Context) -> None:
    """Puts the checklist away."""
    company = context.company
    if company.is_loading:
        raise ConflictError("The cut-over is still loading. An approver finishes it to go live.")
    if company.setup != "done":
        record(context, "settings.live", context.tx.put(company.but(setup="done")), internal=True)
