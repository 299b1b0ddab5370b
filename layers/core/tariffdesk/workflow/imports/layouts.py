"""Layouts that are saved once, and used again for any file with the same headings."""

from collections.abc import Sequence
from hashlib import sha256

from tariffdesk.schemas.answers import Page
from tariffdesk.schemas.fields import PageQuery
from tariffdesk.schemas.layouts import SavedLayoutView
from tariffdesk.store.imports.imports import Import, SavedLayout
from tariffdesk.store.paging import beneath
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import NotFoundError
from tariffdesk.workflow.lookup import LONGEST_ID, own_carrier
from tariffdesk.workflow.roles import ANYONE, FEED

MOST_LAYOUTS = 100


def _view(saved: SavedLayout) -> SavedLayoutView:
    return SavedLayoutView(**dict(saved), kind=saved.import_kind)


@use_case(ANYONE | FEED)
def list_layouts(context: Context, query: PageQuery) -> Page[SavedLayoutView]:
    """List the spreadsheet layouts that your carrier, or finance, has saved."""
    found, cursor = beneath(SavedLayout, SavedLayout.at(own_carrier(context, None))).page(
        query.limit, query.cursor, weigh=lambda saved: len(saved.model_dump_json())
    )
    return Page(data=list(map(_view, found)), next_cursor=cursor)


@use_case(ANYONE)
def remove_layout(context: Context, layout_id: str) -> SavedLayoutView:
    """Forget a saved layout."""
    key = SavedLayout.at(own_carrier(context, None), layout_id[:LONGEST_ID])
    if (saved := context.tx.get(SavedLayout, key)) is None:
        raise NotFoundError(f"There is no layout {layout_id[:LONGEST_ID]}.")
    context.tx.delete(saved)
    return _view(saved)


def layouts_for(job: Import) -> list[SavedLayout]:
    saved = beneath(SavedLayout, SavedLayout.at(job.carrier))
    return [each for each in saved if each.import_kind == job.asked.kind]


def save_layout(context: Context, job: Import, name: str, headings: Sequence[str]) -> str:
    """Save an import's layout over any with the same headings, and return a note that says so."""
    layout_id = "lay_" + sha256(ascii([job.asked.kind, *headings]).encode()).hexdigest()[:24]
    old = context.tx.get(SavedLayout, SavedLayout.at(job.carrier, layout_id))
    if not old and len(context.tx.under(SavedLayout, SavedLayout.at(job.carrier))) >= MOST_LAYOUTS:
        return f"The layout was not saved, since {MOST_LAYOUTS} are on file. Remove one first."
    new = SavedLayout(
        id=layout_id,
        carrier=job.carrier,
        name=name,
        import_kind=job.asked.kind,
        headings=tuple(headings),
        # These two are about one file.
        layout=job.asked.choices.model_copy(update={"sheet": None, "accept_total": False}),
        saved_by=job.requester.name,
        saved_at=context.now,
        revision=old.revision if old else 0,
    )
    context.tx.put(new)
    return f"The layout is saved as {name!r}."
