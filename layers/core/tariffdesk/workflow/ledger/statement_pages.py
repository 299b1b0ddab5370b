"""Cuts a statement into pages, since Lambda answers with at most 6 MB."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import cache
from typing import Annotated, Any

from pydantic import Field, TypeAdapter

from tariffdesk.rules.lines import Note
from tariffdesk.rules.statement import Statement
from tariffdesk.store.paging import page_of

PAGE_BYTES = 5_000_000
# The lists that grow with a bill's claims.
_LISTS = ("lines", "notes", "claims")


@dataclass(frozen=True, slots=True)
class BillStatement(Statement):
    """A statement. The totals are always the whole bill's, but a long working comes in pages."""

    next_cursor: Annotated[
        str | None,
        Field(description="Unless null, send it as `cursor` for more lines, notes and claims."),
    ] = None


def how_many_fit(entries: Iterable[str], room: int | None = None) -> int:
    """Count the pieces of JSON that fit an answer, in which Lambda escapes them once more."""
    count, room = 0, room or PAGE_BYTES
    for entry in entries:
        if (room := room - len(json.dumps(entry))) < 0:
            break
        count += 1
    return count


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def _dumped(entry: object) -> str:
    kind: type = type(entry)
    return _adapter(kind).dump_json(entry).decode()


def _cut(
    whole: Statement, cursor: str | None, room: int | None, where: str
) -> tuple[Statement, str | None]:
    """The lines come first, then the notes, then the claims' deadlines."""
    entries = [(name, entry) for name in _LISTS for entry in getattr(whole, name)]
    numbered = {f"{number:09}": entry for number, entry in enumerate(entries)}
    rest, _ = page_of(numbered, len(entries) + 1, cursor)
    fit = max(1, how_many_fit((_dumped(entry) for _, entry in rest), room))
    page, next_cursor = page_of(numbered, fit, cursor)
    lists: dict[str, Any] = {
        name: tuple(entry for owner, entry in page if owner == name) for name in _LISTS
    }
    if next_cursor:
        text = f"The totals are whole, but the working is too long to give at once. {where}"
        lists["notes"] += (Note("continued", None, text, None),)
    return replace(whole, **lists), next_cursor


def page_of_statement(whole: Statement, cursor: str | None, room: int | None) -> BillStatement:
    page, next_cursor = _cut(whole, cursor, room, "It goes on in the next page.")
    values = {field.name: getattr(page, field.name) for field in fields(Statement)}
    return BillStatement(**values, next_cursor=next_cursor)


def shortened(whole: Statement, room: int) -> Statement:
    """Cut a statement to the room that it has as one part of a larger answer."""
    return _cut(whole, None, room, "The bill's own statement has it all, for its terms.")[0]
