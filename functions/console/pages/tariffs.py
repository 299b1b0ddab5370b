"""Each tariff's terms in plain words."""

from datetime import UTC, tzinfo

from console.fields import Field
from console.replies import Reply, hand_over
from console.request import Request
from tariffdesk.schemas.fields import parse
from tariffdesk.schemas.tariff_changes import VersionQuery
from tariffdesk.workflow.claims.quotes import get_tariff, list_tariffs
from tariffdesk.workflow.lookup import visible_tariffs
from tariffdesk.workflow.tariffs import versions
from tariffdesk.workflow.tariffs.usage import tariffs_in_use


def tariff_names(request: Request) -> dict[str, str]:
    return visible_tariffs(request.context).names()


def name_of(request: Request, tariff_id: str) -> str:
    """A settled bill outlives its tariff's file."""
    tariffs = request.context.tariffs
    return tariffs.summary(tariff_id).name if tariff_id in tariffs.ids() else tariff_id


def zone_of(request: Request, tariff_id: str) -> tzinfo:
    tariffs = request.context.tariffs
    return tariffs.summary(tariff_id).time_zone if tariff_id in tariffs.ids() else UTC


def names_in_use(request: Request) -> dict[str, str]:
    """Leave out the shipped tariffs that no account is under, unless the address names one."""
    used = tariffs_in_use(request.context) | {request.sent.get("tariff")}
    return {each: name for each, name in tariff_names(request).items() if each in used}


def tariff_field(request: Request, *, unused_too: bool = False) -> Field:
    options = names_in_use(request) | (tariff_names(request) if unused_too else {})
    return Field("tariff", "Tariff", "choice", required=True, options=options)


def index(request: Request) -> Reply:
    query = request.page_query()
    page, used = list_tariffs(request.context, query), names_in_use(request)
    return request.render("tariffs.html", page=page, used=used)


def show(request: Request, tariff_id: str) -> Reply:
    context = request.context
    tariff = get_tariff(context, tariff_id)
    if context.actor.is_carrier:
        return request.render("tariff.html", tariff=tariff, source=None)
    query = request.page_query()
    return request.render(
        "tariff.html",
        tariff=tariff,
        source=versions.get_tariff_source(context, tariff_id),
        versions=versions.list_tariff_versions(context, tariff_id, query),
    )


def download(request: Request, tariff_id: str) -> Reply:
    query = parse(VersionQuery, {"version": request.query.get("version")})
    return hand_over(versions.download_tariff(request.context, tariff_id, query))
