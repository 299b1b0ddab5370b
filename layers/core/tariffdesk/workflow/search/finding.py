"""Answers a search from its entries, each checked against its record as that is now."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from tariffdesk.schemas.answers import Page
from tariffdesk.schemas.search import SearchHit, SearchQuery
from tariffdesk.store.paging import Listing, cursor_after
from tariffdesk.store.reading import BATCH, get_many
from tariffdesk.store.records import LAST, Key, Record
from tariffdesk.store.search import LONGEST_TERM, SearchEntry, amount_in, partitions_for, term_of
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import NotFoundError
from tariffdesk.workflow.lookup import claim_for, own_carrier
from tariffdesk.workflow.roles import ANYONE
from tariffdesk.workflow.search.terms import searchable


@dataclass(frozen=True)
class _Entries(Listing[SearchEntry]):
    """Hands each batch of entries to `prepare` first, so that their records share one read."""

    prepare: Callable[[list[SearchEntry]], None] = lambda _: None

    def records(
        self, after: str | None = None, batch: int = BATCH
    ) -> Iterator[tuple[str, SearchEntry]]:
        rows = super().records(after, batch)
        while chunk := list(islice(rows, batch)):
            self.prepare([entry for _, entry in chunk])
            yield from chunk


@use_case(ANYONE)
def search(context: Context, query: SearchQuery) -> Page[SearchHit]:
    """Find claims, bills and payments. A change takes a moment to show, and a page can be short."""
    term, numbered = term_of(query.q), _claim_named(context, query)
    if not term:
        return Page(data=[], next_cursor=None)
    hits: dict[str, SearchHit] = {}
    read: set[Key] = set()

    def prepare(entries: list[SearchEntry]) -> None:
        unread = {entry.subject for entry in entries} - read
        read.update(unread)
        for record in get_many(unread).values():
            hits.update(_matches(record, term, amount_in(query.q)))

    def keep(entry: SearchEntry) -> bool:
        hit = hits.get(entry.place)
        return (
            hit is not None
            and context.actor.sees(hit.carrier)
            and query.kind in (None, hit.kind)
            and not (numbered and numbered.id == hit.id)
        )

    start, partitions = term[:LONGEST_TERM], partitions_for(own_carrier(context, None), term)
    listing = _Entries(SearchEntry, None, partitions, start, start + LAST, prepare=prepare)
    entries, cursor = listing.page(query.limit, query.cursor, keep)
    first = [numbered] if numbered and not query.cursor else []
    if first and len(entries) == query.limit:
        # The claim that has this number takes one place of the page.
        entries, cursor = entries[:-1], cursor_after(entries[-2].place if entries[1:] else start)
    return Page(data=first + [hits[entry.place] for entry in entries], next_cursor=cursor)


def _matches(record: Record, start: str, amount: str | None) -> Iterator[tuple[str, SearchHit]]:
    """Yield each hit at the place of its first matching term, so that it is on one page only."""
    for found in searchable(record):
        # An amount matches only as a whole, so that 12.50 does not find 1,250.00.
        terms = {t: at for t, at in found.terms().items() if at[0] != "amount" or at[1] == amount}
        if matching := [term for term in terms if term.startswith(start)]:
            field, value = terms[first := min(matching)]
            matched = {"matched_field": field, "matched_value": value}
            yield found.place(first), found.hit.model_copy(update=matched)


def _claim_named(context: Context, query: SearchQuery) -> SearchHit | None:
    """Return the claim whose number or id was typed. That needs no entry, so it never lags."""
    if query.kind in (None, "claim"):
        with suppress(NotFoundError):
            hit = next(searchable(claim := claim_for(context, query.q))).hit
            return hit.model_copy(update={"matched_field": "number", "matched_value": claim.label})
    return None
