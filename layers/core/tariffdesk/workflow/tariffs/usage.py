"""Which tariffs the company uses, so that pages can keep the others out of sight."""

from tariffdesk.store.billing.accounts import accounts_of
from tariffdesk.tariffs.repository import SHIPPED
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.lookup import visible_tariffs


def tariffs_in_use(context: Context) -> set[str]:
    """Return those that an account is under, and the company's own. With no account, return all."""
    visible, actor = set(visible_tariffs(context).ids()), context.actor
    used = {each.tariff for each in accounts_of(actor.carrier) if actor.sees(each.carrier)}
    if used and not actor.is_carrier:
        used |= visible - {path.stem for path in SHIPPED.glob("*.toml")}
    return visible & used or visible


def follows_an_index(context: Context) -> bool:
    return any(context.tariffs[each].indexes for each in tariffs_in_use(context))


def asks_for_escrow(context: Context, tariff_id: str) -> bool:
    tariff = context.tariffs[tariff_id]
    return any("escrow" in each.value.step for each in tariff.deadlines) or any(
        each.value.needs_escrow for each in tariff.denied_due.periods
    )
