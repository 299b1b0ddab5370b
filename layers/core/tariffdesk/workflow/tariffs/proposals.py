"""What changes to tariffs and to indexes share: proposing one, and putting it in force."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from tariffdesk.schemas.answers import Page
from tariffdesk.schemas.fields import PageQuery, Schema
from tariffdesk.schemas.history import Change
from tariffdesk.schemas.tariff_changes import BillCounts, ChangeQuery, VersionView
from tariffdesk.store.approvals import ApprovalRequest
from tariffdesk.store.company import change_company
from tariffdesk.store.records import Key, new_id
from tariffdesk.store.steps import Step
from tariffdesk.store.tariffs.tariffs import Entry, Subject, digest_of, store_text
from tariffdesk.store.tariffs.terms_changes import (
    Counts,
    TermsChange,
    Version,
    changes_to,
    versions_of,
)
from tariffdesk.workflow import approvals, jobs
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.errors import ConflictError, NotFoundError
from tariffdesk.workflow.history import record
from tariffdesk.workflow.lookup import LONGEST_ID

# A history entry lists no more, and none at greater length. The version itself has them all.
MOST_CHANGES, LONGEST_VALUE = 50, 200
SECOND_PASS_AFTER = timedelta(minutes=5)


class Proposed(Schema):
    digest: str


def entries(context: Context, subject: Subject) -> Mapping[str, Entry]:
    return context.catalog.tariffs if subject == "tariff" else context.catalog.indexes


def digest_in_force(context: Context, subject: Subject, name: str) -> str | None:
    if entry := entries(context, subject).get(name):
        return entry.digest
    if subject == "tariff" and name in context.tariffs.ids():
        return digest_of(context.tariffs.file(name).text)
    return None


def propose(
    context: Context, subject: Subject, name: str, text: str, summary: str, reason: str
) -> TermsChange:
    """Stores the text, puts it on the approvals page, and begins to count its bills."""
    replaces, change_id = digest_in_force(context, subject, name), new_id("chg")
    digest = store_text(context.tx, text)
    if subject == "tariff" and replaces and name not in context.catalog.tariffs:
        # The file may be gone by the time that someone asks what changed.
        store_text(context.tx, context.tariffs.file(name).text)
    request = approvals.propose(
        context, subject, Proposed(digest=digest), summary, reason=reason, job_id=change_id
    )
    has_bills = subject == "index" or replaces is not None
    change = TermsChange(
        id=change_id,
        status="counting" if has_bills else "counted",
        counted=not has_bills,
        subject=subject,
        name=name,
        digest=digest,
        replaces=replaces,
        approval_id=request.id,
        **jobs.asked_now(context),
    )
    return jobs.start(context, change)


def change_for(context: Context, subject: Subject, change_id: str) -> TermsChange:
    change = context.tx.get(TermsChange, TermsChange.at(change_id[:LONGEST_ID]))
    if change is None or change.subject != subject:
        raise NotFoundError(f"There is no {subject} change {change_id[:LONGEST_ID]}.")
    return change


def is_stale(context: Context, change: TermsChange) -> bool:
    return digest_in_force(context, change.subject, change.name) != change.replaces


def next_version(context: Context, change: TermsChange) -> int:
    """Refuses a proposal that would undo what came into force after it was made."""
    if is_stale(context, change):
        raise ConflictError(
            f"The {change.subject} {change.name} has changed since this was proposed. "
            "Send this back, and propose it again from the version now in force."
        )
    entry = entries(context, change.subject).get(change.name)
    return entry.version + 1 if entry else 1


def put_in_force(
    context: Context,
    request: ApprovalRequest,
    change: TermsChange,
    entry: Entry,
    changes: list[Change],
) -> None:
    """Any step that read the catalog before this commits is run again before it posts."""
    subject, name = change.subject, change.name
    listed = {**entries(context, subject), name: entry}
    catalog = context.catalog.but(
        id=new_id("cat"), revision=0, **{"tariffs" if subject == "tariff" else "indexes": listed}
    )
    change_company(context.tx, catalog=context.tx.put(catalog).id)
    version = Version(
        subject=subject,
        name=name,
        version=entry.version,
        digest=entry.digest,
        change_id=change.id,
        reason=request.reason or "",
        proposed_by=request.proposed_by,
        proposed_at=request.proposed_at,
        approved_by=context.actor.name,
        approved_at=context.now,
    )
    more = len(changes) - MOST_CHANGES
    details = {subject: name, "version": entry.version, "more_changes": more if more > 0 else None}
    record(
        context,
        "tariff.changed" if subject == "tariff" else "tariff.index_changed",
        context.tx.put(version),
        request.reason,
        details=details | {"change_id": change.id},
        changes=tuple(map(_shortened, changes[:MOST_CHANGES])),
        internal=True,
    )
    approved = change.but(status="applied", version=entry.version, after=None)
    if subject == "index" or change.replaces:
        approved = approved.but(status="applying", again_at=context.now + SECOND_PASS_AFTER)
    jobs.start(context, approved.but(requester=jobs.requester(context)))


def _shortened(change: Change) -> Change:
    return change.model_copy(update={k: v and v[:LONGEST_VALUE] for k, v in change})


def _why_sent_back(context: Context, request: ApprovalRequest) -> str | None:
    if request.status != "sent_back":
        return None
    steps = context.tx.under(Step, Key(request.key.pk, "STEP#"))
    return next((s.entry.text for s in steps if s.entry.type == "approval.sent_back"), None)


def common_fields(context: Context, change: TermsChange) -> dict[str, Any]:
    """Return the fields that the views of a proposed tariff and a proposed index share."""
    request = approvals.request_for(context, change.approval_id)
    names = {"status", "summary", "reason", "proposed_by", "proposed_at", "decided_by"}
    fields = request.model_dump(include=names | {"decided_at"})
    own = change.model_dump(include={"id", "approval_id", "version", "trued_up", "skipped"})
    return {
        **fields,
        **own,
        "stale": fields["status"] == "pending_approval" and is_stale(context, change),
        "sent_back_because": _why_sent_back(context, request),
        "under_way": change.under_way,
        "bills": _counts_view(change.counts) if change.counted else None,
    }


def _counts_view(counts: Counts) -> BillCounts:
    """Leave out a difference that takes in a bill with no earlier balance to compare."""
    unknown = {
        f"{group}difference": None
        for group in ("", "pinned_")
        if getattr(counts, f"{group}unpriced")
    }
    return BillCounts(**dict(counts) | unknown)


def page_of_changes(
    context: Context, subject: Subject, query: ChangeQuery
) -> tuple[list[TermsChange], str | None]:
    def keep(change: TermsChange) -> bool:
        return (
            not query.status
            or approvals.request_for(context, change.approval_id).status == query.status
        )

    changes, cursor = changes_to(subject).page(query.limit, query.cursor, keep)
    context.tx.prefetch(*[ApprovalRequest.at(each.approval_id) for each in changes])
    return changes, cursor


def page_of_versions(subject: Subject, name: str, query: PageQuery) -> Page[VersionView]:
    versions, cursor = versions_of(subject, name).page(query.limit, query.cursor)
    views = [VersionView.of(each) for each in versions]
    return Page(data=views, next_cursor=cursor)
