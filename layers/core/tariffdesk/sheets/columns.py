"""How a kind of spreadsheet is declared, and how a heading is matched to its column."""

import re
from dataclasses import dataclass, replace
from enum import IntEnum, auto
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

from tariffdesk.rules.errors import invalid
from tariffdesk.schemas.fields import Schema
from tariffdesk.schemas.layouts import Layout
from tariffdesk.sheets.grid import Cell

Holds = Literal["code", "name", "prose", "money", "number", "rate", "percent", "date", "json"]

# Columns that the workbook of rejected rows adds.
ADDED_TO_REJECTS = ("Problem", "Original Row", "Repeat Of")

_SHORT = {
    "#": "number",
    "no": "number",
    "nr": "number",
    "num": "number",
    "nbr": "number",
    "numbers": "number",
    "acct": "account",
    "amt": "amount",
    "chk": "check",
    "ckt": "circuit",
    "desc": "description",
    "dt": "date",
    "identifier": "id",
    "inv": "invoice",
    "pmt": "payment",
    "pymt": "payment",
    "ref": "reference",
    "usd": "",
    "the": "",
}
# An agreement's own fields share one column, or a layout gives each its own by such a name.
DETAILS = "agreement_fields"
_DETAIL = re.compile(r"details\.[a-z][a-z0-9_]{0,39}")
_HINT = re.compile(r"[(\[].*?[)\]]|\n.*")
# In "Amount (billed)" or "Date (due)", what is in brackets is no hint: it names another thing.
_NO_HINT = re.compile(r"\b(billed|paid|due|correct|total|balance|prior|previous|withheld)\b", re.I)


class Rank(IntEnum):
    """How surely a heading names its field. The lowest in a table is read."""

    CHOSEN = auto()
    FIRM = auto()
    LOOSE = auto()
    VAGUE = auto()
    WHOLE = auto()


@dataclass(frozen=True)
class Column:
    """`also`, `loosely`, `vaguely` and `whole` are other headings between bars, by their `Rank`."""

    field: str
    heading: str
    holds: Holds
    help: str
    also: str = ""
    loosely: str = ""
    required: bool = False
    of_item: bool = False
    # What stands between the different texts that one claim's rows give. None: they must agree.
    joined_by: str | None = None
    vaguely: str = ""
    # Headings that may be for more than the row: its whole claim or check, or the account.
    whole: str = ""
    # Patterns. Any heading that has `like` in it is a loose one. Of the columns that are not read,
    # one that has `perhaps` in its heading could be this field, and one that has `never` is not.
    like: str = ""
    perhaps: str = ""
    never: str = ""
    # Its name in the request, where that would also match headings that mean something else.
    sets: str = ""
    # A required column whose blank cells have a meaning of their own.
    may_be_blank: bool = False
    # For a column of choices: each value, with a pattern for the other words that mean it.
    words: tuple[tuple[str, str], ...] = ()


class Match(NamedTuple):
    column: Column
    rank: Rank


@dataclass(frozen=True)
class Kind:
    name: str
    shape: type[Schema]
    columns: tuple[Column, ...]
    # A table must have at least one of these.
    one_of: tuple[str, ...] = ()
    # From a layout: headings with their fields, and fields with their values.
    chosen: tuple[tuple[str, str | None], ...] = ()
    given: tuple[tuple[str, str], ...] = ()

    @cached_property
    def by_field(self) -> dict[str, Column]:
        return {column.field: column for column in self.columns}

    @cached_property
    def choices(self) -> dict[str, str | None]:
        return {spelling(heading): field for heading, field in self.chosen}

    @cached_property
    def _by_key(self) -> dict[str, Match]:
        found: dict[str, Match] = {}
        for column in self.columns:
            firm = f"{column.field}|{column.heading}|{column.also}"
            lists = (firm, column.loosely, column.vaguely, column.whole)
            for rank, headings in zip(list(Rank)[1:], lists, strict=True):
                found |= {_key(each): Match(column, rank) for each in headings.split("|")}
        return {key: match for key, match in found.items() if key}

    def under(self, layout: Layout) -> "Kind":
        """Return this kind with a layout's choices of columns and values."""
        named = [*layout.columns.values(), *layout.values]
        own = [n for n in named if n and _DETAIL.fullmatch(n) and n not in self.by_field]
        if own and DETAILS in self.by_field:
            more = tuple(Column(n, n, "name", "", joined_by=", ") for n in dict.fromkeys(own))
            return replace(self, columns=self.columns + more).under(layout)
        chosen = [(theirs, ours and self._field(ours)) for theirs, ours in layout.columns.items()]
        given = [(self._field(ours), value) for ours, value in layout.values.items()]
        fields = [field for _, field in chosen if field] + [field for field, _ in given]
        for field in fields:
            if fields.count(field) > 1:
                raise invalid("", f"{self.by_field[field].heading} is given twice. Give it once")
        return replace(self, chosen=tuple(chosen), given=tuple(given))

    def spelled(self, layout: Layout) -> Layout:
        """Return the layout with each field named as in our template. Refuse an unknown field."""
        kind = self.under(layout)
        named = {column.field: column.heading for column in kind.columns}
        columns = {theirs: field and named[field] for theirs, field in kind.chosen}
        values = {named[field]: value for field, value in kind.given}
        return layout.choices.model_copy(update={"columns": columns, "values": values})

    def _field(self, name: str) -> str:
        if found := self._by_key.get(_key(name)):
            return found.column.field
        fields = ", ".join(column.heading for column in self.columns)
        raise invalid("", f"{self.name} have no field {name!r}. Their fields are {fields}")

    def match(self, heading: Cell) -> tuple[Column, bool] | None:
        """Return the column that a heading names, and whether the heading names it firmly."""
        found = self.ranked(heading)
        return found and (found.column, found.rank <= Rank.FIRM)

    def ranked(self, heading: Cell) -> Match | None:
        if not isinstance(heading, str) or len(heading) > 200:
            return None
        if self.chosen and (name := spelling(heading)) in self.choices:
            field = self.choices[name]
            return Match(self.by_field[field], Rank.CHOSEN) if field else None
        if found := self._by_key.get(_key(heading)):
            return found
        # "Bill Date (MM/DD/YYYY)", or a hint on a second line.
        bare = _HINT.sub("", heading.strip())
        found = self._by_key.get(_key(bare))
        if found and any(
            len(hint) < 20 and _NO_HINT.search(hint) for hint in _HINT.findall(heading)
        ):
            return Match(found.column, Rank.WHOLE) if found.column.holds == "money" else None
        found = found or self._by_parts(bare)
        return found and Match(found.column, max(found.rank, Rank.LOOSE))

    def _by_parts(self, heading: str) -> Match | None:
        """Match a heading such as "Invoice/Bill Number", if no part of it names another field."""
        parts = [self._by_key.get(_key(part)) for part in re.split(r"/| or ", heading)]
        first, fields = parts[0], {part.column.field for part in parts if part}
        if first and len(fields) == 1 and first.column.holds != "money":
            return first if all(parts) else Match(first.column, Rank.VAGUE)
        alike = (c for c in self.columns if c.like and re.search(c.like, heading, re.IGNORECASE))
        return next((Match(column, Rank.LOOSE) for column in alike), None)


def spelling(heading: str) -> str:
    """Return a heading without the case, spacing and marks that a person would not retype."""
    return " ".join(heading.casefold().split()).strip(" :*\ufeff\u200b")


@lru_cache(maxsize=4096)
def _key(heading: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)
    words = [_SHORT.get(word, word) for word in re.findall(r"[^\W_]+|#", spaced.casefold())]
    # "Dispute $" is an amount.
    if "$" in heading and any(words) and not {"amount", "total", "charges"} & set(words):
        words.append("amount")
    return "".join(words)
