"""A tariff's text is proposed, reviewed, and approved by a second person."""

from tariffdesk.rules.errors import Fault, InvalidError, invalid
from tariffdesk.rules.terms import Tariff
from tariffdesk.schemas.answers import Download, Page
from tariffdesk.schemas.claims import Reason
from tariffdesk.schemas.tariff_changes import (
    ChangeQuery,
    NewTariffChange,
    TariffChangeSummary,
    TariffChangeView,
    TariffReview,
    TariffText,
)
from tariffdesk.store.approvals import ApprovalRequest
from tariffdesk.store.tariffs.tariffs import TariffEntry, digest_of, text_in
from tariffdesk.store.tariffs.terms_changes import TermsChange
from tariffdesk.tariffs.comparing import indexes_named
from tariffdesk.tariffs.loader import check_tariff
from tariffdesk.tariffs.reader import TariffFileError
from tariffdesk.tariffs.repository import text_of
from tariffdesk.workflow import approvals
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError
from tariffdesk.workflow.roles import APPROVER, FINANCE
from tariffdesk.workflow.tariffs import proposals
from tariffdesk.workflow.tariffs.review import key_changes, review
from tariffdesk.workflow.tariffs.versions import as_download, deployed_digest

# The catalog is one item, and lists each stored tariff with its name.
MOST_TARIFFS, LONGEST_NAME = 500, 200


def checked(data: bytes) -> tuple[str, Tariff]:
    """The text as it is stored, and its terms. Each fault names its key, or else `text`."""
    try:
        text = text_of(data, "text")
        tariff = check_tariff(text, "text")
    except TariffFileError as error:
        raise InvalidError(Fault(key or "text", why) for key, why in error.faults) from None
    if len(tariff.name) > LONGEST_NAME or not tariff.name.isprintable():
        raise invalid("name", f"must be one line of at most {LONGEST_NAME} characters")
    return text, tariff


def _must_have_a_place(context: Context, tariff_id: str) -> None:
    for other in context.tariffs.ids():
        if other != tariff_id and other.casefold() == tariff_id.casefold():
            raise invalid("id", f"differs only in case from {other}, which is on file")
    stored = context.catalog.tariffs
    if tariff_id not in stored and len(stored) >= MOST_TARIFFS:
        raise invalid("id", f"would pass the limit of {MOST_TARIFFS} stored tariffs")


def _text_in_force(context: Context, tariff_id: str) -> str | None:
    return context.tariffs.file(tariff_id).text if tariff_id in context.tariffs.ids() else None


@use_case(FINANCE)
def preview_tariff(context: Context, draft: TariffText) -> TariffReview:
    """Check a tariff's text, and see what it would mean. Nothing is stored."""
    text, tariff = checked(draft.text.encode())
    _must_have_a_place(context, tariff.id)
    return review(context, text, _text_in_force(context, tariff.id))


@use_case(FINANCE)
def propose_tariff(context: Context, new: NewTariffChange) -> TariffChangeView:
    """Propose a new tariff, or a new version of the one that has its id."""
    text, tariff = checked(new.text.encode())
    _must_have_a_place(context, tariff.id)
    in_force = proposals.digest_in_force(context, "tariff", tariff.id)
    if new.replaces and new.replaces != in_force:
        raise ConflictError(
            f"The tariff {tariff.id} has changed since this text was taken from it. "
            "Make the change again, on the version now in force."
        )
    entry = context.catalog.tariffs.get(tariff.id)
    if entry and (entry.digest, entry.file_digest) == (digest_of(text), deployed_digest(tariff.id)):
        raise ConflictError(f"This text is already in force, as version {entry.version}.")
    summary = f"{'Change' if in_force else 'Add'} the tariff {tariff.name} ({tariff.id})"
    return _view(
        context, proposals.propose(context, "tariff", tariff.id, text, summary, new.reason)
    )


@use_case(APPROVER)
def approve_tariff(context: Context, change_id: str) -> TariffChangeView:
    """Approve another person's tariff. It is in force at once."""
    change = proposals.change_for(context, "tariff", change_id)
    approvals.approve_request(context, change.approval_id)
    return get_tariff_change(context, change_id)


def carry_out(context: Context, request: ApprovalRequest) -> None:
    """What approving a tariff does."""
    change = proposals.change_for(context, "tariff", request.job_id or "")
    version = proposals.next_version(context, change)
    text, tariff = checked(text_in(context.tx, change.digest).encode())
    _must_have_a_place(context, tariff.id)
    entry = TariffEntry(
        version=version,
        digest=change.digest,
        name=tariff.name,
        time_zone=tariff.time_zone.key,
        has_payment_terms=bool(tariff.due),
        private=tariff.private,
        audits=tuple(tariff.audits.kinds()),
        indexes=indexes_named(text),
        file_digest=deployed_digest(tariff.id),
    )
    changes = key_changes(_text_in_force(context, tariff.id), text)
    proposals.put_in_force(context, request, change, entry, changes)


@use_case(FINANCE)
def send_tariff_back(context: Context, change_id: str, why: Reason) -> TariffChangeView:
    """Turn down a proposed tariff, or withdraw your own."""
    change = proposals.change_for(context, "tariff", change_id)
    approvals.send_request_back(context, change.approval_id, why)
    return _view(context, change)


@use_case(FINANCE)
def get_tariff_change(context: Context, change_id: str) -> TariffChangeView:
    """Read a proposed tariff: its terms in words, what changes, examples, and bills affected."""
    return _view(context, proposals.change_for(context, "tariff", change_id))


@use_case(FINANCE)
def download_proposed_tariff(context: Context, change_id: str) -> Download:
    """Download a proposed tariff as TOML."""
    change = proposals.change_for(context, "tariff", change_id)
    return as_download(f"{change.name}-proposed", text_in(context.tx, change.digest))


@use_case(FINANCE)
def list_tariff_changes(context: Context, query: ChangeQuery) -> Page[TariffChangeSummary]:
    """List the tariffs that were proposed, newest first."""
    changes, cursor = proposals.page_of_changes(context, "tariff", query)
    views = [
        TariffChangeSummary(**proposals.common_fields(context, each), tariff=each.name)
        for each in changes
    ]
    return Page(data=views, next_cursor=cursor)


def _view(context: Context, change: TermsChange) -> TariffChangeView:
    replaced = change.replaces and text_in(context.tx, change.replaces)
    return TariffChangeView(
        **proposals.common_fields(context, change),
        tariff=change.name,
        replaces=change.replaces,
        review=review(context, text_in(context.tx, change.digest), replaced),
    )
