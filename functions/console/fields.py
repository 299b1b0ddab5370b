"""What a form asks for, and how what was typed becomes a request."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import count
from typing import Any, Literal

from console.words import words

Kind = Literal["text", "money", "number", "date", "prose", "flag", "choice", "group", "rows"]
Typed = dict[str, Any]

# Only commas that part thousands are dropped: 1,25 must never be read as 125.
_WRITTEN_NUMBER = re.compile(r"-?\$? ?([0-9]{1,3}(,[0-9]{3})+|[0-9]*)(\.[0-9]+)?")
_PERCENTAGE = re.compile(r"percent|piu\b|%", re.IGNORECASE)


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    kind: Kind = "text"
    hint: str = ""
    required: bool = False
    # What a choice offers, or a text suggests: each value with its label.
    options: Mapping[str, str] = field(default_factory=dict)
    # Of a group, or of each row. A row is called by `noun`.
    fields: tuple["Field", ...] = ()
    noun: str = ""
    # Further fields of a group, by the value of its first.
    variants: Mapping[str, tuple["Field", ...]] = field(default_factory=dict)
    # Folded away until it is wanted.
    rare: bool = False
    placeholder: str = ""
    # Only its options are taken, though the use case would take any name.
    listed: bool = False

    def fields_for(self, typed: Mapping[str, Any]) -> tuple["Field", ...]:
        return self.fields + self.variants.get(typed.get(self.fields[0].name, ""), ())


def offering(codes: Iterable[str]) -> dict[str, str]:
    return {code: words(code) for code in codes}


def read(fields: Iterable[Field], sent: Mapping[str, str], prefix: str = "") -> Typed:
    """Blank rows are dropped here, so that a fault's row number is the one on the page."""
    typed: Typed = {}
    for each in fields:
        path = prefix + each.name
        if each.kind == "rows":
            typed[each.name] = [row for row in _rows(each, sent, path) if not is_blank(row)]
        elif each.kind == "group":
            first = read(each.fields[:1], sent, f"{path}.")
            typed[each.name] = read(each.fields_for(first), sent, f"{path}.")
        else:
            typed[each.name] = sent.get(path, "").replace("\r\n", "\n").strip()
    return typed


def _rows(rows: Field, sent: Mapping[str, str], path: str) -> Iterable[Typed]:
    for index in count():
        prefix = f"{path}[{index}]."
        if not any(prefix + each.name in sent for each in rows.fields):
            return
        yield read(rows.fields, sent, prefix)


def is_blank(typed: object) -> bool:
    if isinstance(typed, dict):
        return all(map(is_blank, typed.values()))
    return typed is None or typed is False or typed in ("", [])


def as_typed(of: Field, value: Any) -> Any:
    """Return a record's value as `read` would give it, were its field sent back untouched."""
    if of.kind == "rows":
        rows = ({f.name: as_typed(f, row.get(f.name)) for f in of.fields} for row in value or ())
        return [row for row in rows if not is_blank(row)]
    if of.kind == "group":
        parts = value or {}
        return {each.name: as_typed(each, parts.get(each.name)) for each in of.fields_for(parts)}
    if of.kind == "flag":
        return "yes" if value else ""
    return "" if value is None else str(value).replace("\r\n", "\n").strip()


def as_request(fields: Iterable[Field], typed: Typed) -> dict[str, Any]:
    """What was left blank is left out."""
    return {
        each.name: _value(each, typed[each.name])
        for each in fields
        if not is_blank(typed.get(each.name))
    }


def _value(of: Field, typed: Any) -> object:
    if of.kind == "rows":
        return [as_request(of.fields, row) for row in typed]
    if of.kind == "group":
        return as_request(of.fields_for(typed), typed)
    if isinstance(typed, str) and _PERCENTAGE.search(f"{of.name} {of.label}"):
        typed = re.sub(r"(?<=[0-9]) ?%$", "", typed)
    if of.kind in ("money", "number") and _WRITTEN_NUMBER.fullmatch(typed):
        return re.sub(r"^\.", "0.", re.sub(r"[$, ]", "", typed))
    return True if of.kind == "flag" else typed
