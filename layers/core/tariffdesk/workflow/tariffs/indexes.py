"""Named rate indexes, such as prime, which finance keeps up to date with a second person."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from tariffdesk.rules.accrual import Rate
from tariffdesk.rules.errors import Fault, invalid, refuse_if_any
from tariffdesk.rules.indexes import IndexValue
from tariffdesk.rules.sentences import counted, figure
from tariffdesk.schemas.answers import Page
from tariffdesk.schemas.claims import Reason
from tariffdesk.schemas.fields import PageQuery
from tariffdesk.schemas.history import Change
from tariffdesk.schemas.tariff_changes import (
    MOST_VALUES,
    ChangeQuery,
    IndexChangeView,
    IndexValueView,
    IndexView,
    NewIndexChange,
    VersionView,
)
from tariffdesk.store.approvals import ApprovalRequest
from tariffdesk.store.paging import page_of
from tariffdesk.store.tariffs.tariffs import Entry, store_text, text_in
from tariffdesk.store.tariffs.terms_changes import Counts, TermsChange
from tariffdesk.tariffs.comparing import indexes_named
from tariffdesk.tariffs.payment_terms import NAME
from tariffdesk.workflow import approvals, jobs
from tariffdesk.workflow.catalog import index_text, read_index
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError, NotFoundError
from tariffdesk.workflow.roles import APPROVER, FINANCE
from tariffdesk.workflow.tariffs import proposals

MOST_INDEXES = 100
# So many waiting proposals fit in an approval's transaction, beside the company's guards.
MOST_RECOUNTED = 15
Values = dict[date, IndexValue]


def _values(context: Context, digest: str | None) -> Values:
    values = read_index(text_in(context.tx, digest))[1] if digest else ()
    return {value.first_day: value for value in values}


def _followers(context: Context) -> dict[str, list[str]]:
    """By index, the tariffs in force that name it."""
    found, stored = defaultdict(list), context.catalog.tariffs
    for each in context.tariffs.ids():
        entry = stored.get(each)
        for name in entry.indexes if entry else indexes_named(context.tariffs.file(each).text):
            found[name].append(each)
    return dict(found)


def _changes(before: Values, after: Values) -> list[Change]:
    def said(value: IndexValue | None) -> str | None:
        return f"{figure(value.rate * 100)}% a {value.per}" if value else None

    return [
        Change(field=str(day), before=said(before.get(day)), after=said(after.get(day)))
        for day in sorted(before | after)
        if before.get(day) != after.get(day)
    ]


def _faults(new: NewIndexChange, before: Values) -> Iterator[Fault]:
    if not re.fullmatch(NAME, new.index):
        yield Fault(
            "index", "must be at most 40 small letters, digits and underscores, as in prime"
        )
    seen = set(new.remove)
    for number, value in enumerate(new.values):
        if value.effective_on in seen:
            yield Fault(f"values[{number}].effective_on", f"{value.effective_on} is given twice")
        seen.add(value.effective_on)
        if Rate(value.rate, value.per, 365, "").yearly > 1:
            yield Fault(f"values[{number}].rate", "is over 100% a year")
    for number, day in enumerate(new.remove):
        if day not in before:
            yield Fault(f"remove[{number}]", f"the index has no value dated {day}")
    if not (new.values or new.remove):
        yield Fault("values", "must give at least one value, unless one is removed")


def _must_have_a_place(context: Context, name: str) -> None:
    if name not in context.catalog.indexes and len(context.catalog.indexes) >= MOST_INDEXES:
        raise invalid("index", f"would pass the limit of {MOST_INDEXES} indexes")


@use_case(FINANCE)
def propose_index(context: Context, new: NewIndexChange) -> IndexChangeView:
    """Propose to add, correct or remove dated values of an index."""
    before = _values(context, proposals.digest_in_force(context, "index", new.index))
    refuse_if_any(_faults(new, before))
    _must_have_a_place(context, new.index)
    after = before | {v.effective_on: IndexValue(v.effective_on, v.rate, v.per) for v in new.values}
    for day in new.remove:
        after.pop(day, None)
    if len(after) > MOST_VALUES:
        raise invalid("values", f"would pass the limit of {MOST_VALUES:,} for one index")
    if not (changes := _changes(before, after)):
        raise ConflictError("The index already has these values.")
    first = changes[0]
    what = f"{first.after} from {first.field}" if first.after else f"remove {first.field}"
    summary = f"Change the index {new.index}: "
    summary += what if len(changes) == 1 else counted(len(changes), "value")
    text = index_text(new.index, after.values())
    change = proposals.propose(context, "index", new.index, text, summary, new.reason)
    return _view(context, change, _followers(context))


@use_case(APPROVER)
def approve_index(context: Context, change_id: str) -> IndexChangeView:
    """Approve another person's values. Bills that follow the index are then trued up."""
    change, followers = proposals.change_for(context, "index", change_id), _followers(context)
    approvals.approve_request(context, change.approval_id)
    return _view(context, proposals.change_for(context, "index", change_id), followers)


def _merged(context: Context, change: TermsChange) -> Values | None:
    """Return the values in force with the proposed ones, unless one of its dates has changed."""
    was, proposed = _values(context, change.replaces), _values(context, change.digest)
    now = _values(context, proposals.digest_in_force(context, "index", change.name))
    days = {day for day in was | proposed if was.get(day) != proposed.get(day)}
    merged = {day: value for day, value in now.items() if day not in days}
    merged |= {day: value for day, value in proposed.items() if day in days}
    is_overtaken = any(now.get(day) != was.get(day) for day in days)
    return None if is_overtaken or len(merged) > MOST_VALUES else merged


def _on_values_in_force(context: Context, change: TermsChange) -> TermsChange:
    """Return the proposal as if it had been made today, or as it is if it has been overtaken."""
    if (merged := _merged(context, change)) is None:
        return change
    digest = store_text(context.tx, index_text(change.name, merged.values()))
    in_force = proposals.digest_in_force(context, "index", change.name)
    return change.but(digest=digest, replaces=in_force)


def carry_out(context: Context, request: ApprovalRequest) -> None:
    """Put an index's values in force, and count the bills of its other proposals again."""
    change = proposals.change_for(context, "index", request.job_id or "")
    change = _on_values_in_force(context, change)
    entry = Entry(version=proposals.next_version(context, change), digest=change.digest)
    _must_have_a_place(context, change.name)
    changes = _changes(_values(context, change.replaces), _values(context, change.digest))
    proposals.put_in_force(context, request, change, entry, changes)
    waiting = ChangeQuery(status="pending_approval", limit=MOST_RECOUNTED)
    for listed in proposals.page_of_changes(context, "index", waiting)[0]:
        if listed.name == change.name and listed.id != change.id:
            other = proposals.change_for(context, "index", listed.id)
            if (moved := _on_values_in_force(context, other)) != other:
                afresh = {"counts": Counts(), "counted": False, "after": None}
                jobs.start(context, moved.but(status="counting", **afresh))


@use_case(FINANCE)
def send_index_back(context: Context, change_id: str, why: Reason) -> IndexChangeView:
    """Turn down proposed values of an index, or withdraw your own."""
    change = proposals.change_for(context, "index", change_id)
    approvals.send_request_back(context, change.approval_id, why)
    return _view(context, change, _followers(context))


@use_case(FINANCE)
def get_index_change(context: Context, change_id: str) -> IndexChangeView:
    """Read proposed values of an index, with the bills that they affect."""
    return _view(context, proposals.change_for(context, "index", change_id), _followers(context))


@use_case(FINANCE)
def list_index_changes(context: Context, query: ChangeQuery) -> Page[IndexChangeView]:
    """List the changes to indexes that were proposed, newest first."""
    changes, cursor = proposals.page_of_changes(context, "index", query)
    followers = _followers(context)
    return Page(data=[_view(context, each, followers) for each in changes], next_cursor=cursor)


def _view(
    context: Context, change: TermsChange, followers: dict[str, list[str]]
) -> IndexChangeView:
    fields = proposals.common_fields(context, change)
    if fields["stale"] and _merged(context, change) is not None:
        # It can still be approved, but its bills were counted under other values.
        fields |= {"stale": False, "bills": None}
    return IndexChangeView(
        **fields,
        index=change.name,
        changes=_changes(_values(context, change.replaces), _values(context, change.digest)),
        followed_by=followers.get(change.name, []),
    )


def _index_view(context: Context, name: str, followers: dict[str, list[str]]) -> IndexView:
    entry = context.catalog.indexes.get(name)
    values = _values(context, entry.digest if entry else None).values()
    return IndexView(
        index=name,
        version=entry.version if entry else None,
        followed_by=followers.get(name, []),
        values=[IndexValueView(effective_on=day, rate=rate, per=per) for day, rate, per in values],
    )


@use_case(FINANCE)
def list_indexes(context: Context, query: PageQuery) -> Page[IndexView]:
    """List the indexes that finance keeps, and those that a tariff names."""
    followers = _followers(context)
    known = {name: name for name in (*followers, *context.catalog.indexes)}
    # With all of their values, more might not fit in one answer.
    names, cursor = page_of(known, min(query.limit, 25), query.cursor)
    return Page(data=[_index_view(context, name, followers) for name in names], next_cursor=cursor)


@use_case(FINANCE)
def get_index(context: Context, index: str) -> IndexView:
    """Read the values that finance keeps of an index."""
    followers = _followers(context)
    if index not in followers and index not in context.catalog.indexes:
        raise NotFoundError("There is no such index.")
    return _index_view(context, index, followers)


@use_case(FINANCE)
def list_index_versions(context: Context, index: str, query: PageQuery) -> Page[VersionView]:
    """List the approved changes to an index, newest first."""
    return proposals.page_of_versions("index", get_index(context, index).index, query)
