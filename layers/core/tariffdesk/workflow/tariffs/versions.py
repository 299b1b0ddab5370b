"""Where a tariff in force comes from, its history, and its text."""

from tariffdesk.schemas.answers import Download, Page
from tariffdesk.schemas.fields import PageQuery
from tariffdesk.schemas.tariff_changes import TariffSource, VersionQuery, VersionView
from tariffdesk.store.tariffs.tariffs import digest_of, read_text
from tariffdesk.store.tariffs.terms_changes import Version
from tariffdesk.tariffs.comparing import indexes_named
from tariffdesk.tariffs.repository import TariffFile, configured_tariffs
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import NotFoundError
from tariffdesk.workflow.roles import FINANCE
from tariffdesk.workflow.tariffs.proposals import page_of_versions


def as_download(stem: str, text: str) -> Download:
    """The stem is made of a tariff's id, which holds nothing that a header could mistake."""
    return Download(f"{stem}.toml", "application/toml", text.encode())


def deployed_digest(tariff_id: str) -> str | None:
    files = configured_tariffs()
    return digest_of(files.file(tariff_id).text) if tariff_id in files.ids() else None


def file_has_changed(context: Context, tariff_id: str) -> bool:
    """Whether a deployment brought a file that does not count, because a stored tariff wins."""
    entry = context.catalog.tariffs.get(tariff_id)
    return bool(entry and deployed_digest(tariff_id) not in (None, entry.file_digest, entry.digest))


def _file(context: Context, tariff_id: str) -> TariffFile:
    if tariff_id not in context.tariffs.ids():
        raise NotFoundError("There is no such tariff.")
    return context.tariffs.file(tariff_id)


@use_case(FINANCE)
def get_tariff_source(context: Context, tariff_id: str) -> TariffSource:
    """Whether a tariff is stored or comes from a deployed file, and which text is in force."""
    text, entry = _file(context, tariff_id).text, context.catalog.tariffs.get(tariff_id)
    return TariffSource(
        tariff=tariff_id,
        digest=digest_of(text),
        version=entry.version if entry else None,
        file_changed=file_has_changed(context, tariff_id),
        indexes=list(indexes_named(text)),
    )


@use_case(FINANCE)
def list_tariff_versions(context: Context, tariff_id: str, query: PageQuery) -> Page[VersionView]:
    """List a tariff's approved versions, newest first: who proposed, who approved, when and why."""
    _file(context, tariff_id)
    return page_of_versions("tariff", tariff_id, query)


@use_case(FINANCE)
def download_tariff(context: Context, tariff_id: str, query: VersionQuery) -> Download:
    """Download a tariff as TOML: the text in force, or an earlier version."""
    file = _file(context, tariff_id)
    if query.version is None:
        return as_download(tariff_id, file.text)
    version = context.tx.get(Version, Version.at("tariff", tariff_id, query.version))
    if version is None:
        raise NotFoundError(f"The tariff has no version {query.version}.")
    return as_download(f"{tariff_id}-v{version.version}", read_text(version.digest))
