"""What the tariffs say, with nothing stored."""

from tariffdesk.rules.plain_words import plain_words
from tariffdesk.rules.statement import Statement
from tariffdesk.schemas.answers import Page
from tariffdesk.schemas.audits import AuditCase, AuditResult, audit
from tariffdesk.schemas.fields import PageQuery
from tariffdesk.schemas.quotes import Quote
from tariffdesk.schemas.tariff_views import TariffName, TariffView
from tariffdesk.store.paging import page_of
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import NotFoundError
from tariffdesk.workflow.lookup import visible_tariffs
from tariffdesk.workflow.roles import ANYONE, FEED


@use_case(ANYONE)
def quote(context: Context, case: Quote) -> Statement:
    """Settle a case without storing it."""
    return case.settle(visible_tariffs(context)[case.tariff])


@use_case(ANYONE)
def audit_case(context: Context, case: AuditCase) -> AuditResult:
    """Work out what the tariff supports for an outage or a charge, without a claim."""
    return audit(visible_tariffs(context)[case.tariff], case.facts)


def _name(context: Context, tariff_id: str) -> TariffName:
    name, zone, has_terms, private = context.tariffs.summary(tariff_id)
    return TariffName(
        id=tariff_id, name=name, time_zone=zone.key, has_payment_terms=has_terms, private=private
    )


@use_case(ANYONE | FEED)
def list_tariffs(context: Context, query: PageQuery) -> Page[TariffName]:
    """List the tariffs on file."""
    ids, cursor = page_of(
        {each: each for each in visible_tariffs(context).ids()}, query.limit, query.cursor
    )
    return Page(data=[_name(context, each) for each in ids], next_cursor=cursor)


@use_case(ANYONE | FEED)
def get_tariff(context: Context, tariff_id: str) -> TariffView:
    """A tariff's terms in plain words, each with its clause."""
    if tariff_id not in visible_tariffs(context).ids():
        raise NotFoundError("There is no such tariff.")
    tariff = context.tariffs[tariff_id]
    return TariffView(**dict(_name(context, tariff_id)), terms=list(plain_words(tariff)))
