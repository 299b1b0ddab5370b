"""What differs between two versions of a tariff, in words and key by key."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from tariffdesk.rules.sentences import Section
from tariffdesk.tariffs.loader import read_document


def only_in(these: Sequence[Section], those: Sequence[Section]) -> list[Section]:
    """The sentences of `these` that the same section of `those` lacks."""
    others = {section.title: set(section.sentences) for section in those}
    left = (
        Section(each.title, tuple(s for s in each.sentences if s not in others.get(each.title, ())))
        for each in these
    )
    return [section for section in left if section.sentences]


def _leaves(value: Any, path: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(value, dict) and value:
        for key, inner in value.items():
            yield from _leaves(inner, f"{path}.{key}" if path else key)
    elif isinstance(value, list) and any(isinstance(each, dict | list) for each in value):
        for number, inner in enumerate(value):
            yield from _leaves(inner, f"{path}[{number}]")
    elif isinstance(value, list):
        yield path, f"[{', '.join(map(_written, value))}]"
    else:
        yield path, _written(value)


def _written(value: object) -> str:
    if isinstance(value, Decimal):
        return f"{value:f}"
    return str(value).lower() if isinstance(value, bool) else str(value)


def values_in(text: str) -> dict[str, str]:
    """Every value of a valid tariff file, by its key's whole path."""
    return dict(_leaves(read_document(text, "tariff")))


def changed_keys(before: str, after: str) -> list[tuple[str, str | None, str | None]]:
    """Return each changed key with its old and new value, which the sentences may leave out."""
    old, new = values_in(before), values_in(after)
    return [(key, old.get(key), new.get(key)) for key in old | new if old.get(key) != new.get(key)]


def indexes_named(text: str) -> tuple[str, ...]:
    """Return the names of the indexes that any rate in the file follows."""
    return tuple(sorted({name for key, name in values_in(text).items() if key.endswith(".index")}))
