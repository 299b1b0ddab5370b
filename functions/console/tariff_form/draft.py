"""A tariff's text, edited one key at a time. Other keys, and the comments, stay as they were."""

from contextlib import suppress
from decimal import Decimal
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT

from tariffdesk.rules.errors import InvalidError, invalid
from tariffdesk.tariffs.loader import read_document
from tariffdesk.tariffs.reader import TariffFileError


def uneditable() -> InvalidError:
    return invalid("", "The form cannot change a file that is laid out like this. Edit it as text.")


def _entry(value: Any) -> Any:
    """Of a dated list, the latest entry."""
    return value[-1] if isinstance(value, list) and value else value


def _styled(value: Any) -> Any:
    if isinstance(value, Decimal):
        # Written as given, since tomlkit would take a number through a float.
        return tomlkit.value(f"{value:f}")
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({key: _styled(inner) for key, inner in value.items()})
        return table
    return value


class Draft:
    """A path such as `late_penalty.rates.rate` leads through the latest entry of each list."""

    def __init__(self, text: str, in_force: str | None = None) -> None:
        """`in_force` is given for a proposal's text: it is the text that this would replace."""
        self._in_force = None if in_force is None else Draft(in_force)
        # Each edit is made to both, and `text` checks that they still agree.
        self.values = read_document(text, "text")
        try:
            self._styled = tomlkit.parse(text)
        except TOMLKitError:
            raise uneditable() from None

    def get(self, path: str) -> Any:
        value: Any = self.values
        for key in path.split("."):
            value = table.get(key) if isinstance(table := _entry(value), dict) else None
        return value

    def entries(self, path: str) -> list[dict[str, Any]]:
        found = self.get(path)
        return [found] if isinstance(found, dict) else found or []

    def adds_entry(self, path: str) -> bool:
        """Say whether a dated list ends with a later entry that is only proposed so far."""
        if self._in_force is None:
            return False
        return len(self.entries(path)) > max(1, len(self._in_force.entries(path)))

    def _tables(self, path: str) -> tuple[Any, Any]:
        plain, styled = self.values, self._styled
        for depth, key in enumerate(path.split(".") if path else ()):
            if key not in plain:
                plain[key] = {}
                styled[key] = tomlkit.inline_table() if depth else tomlkit.table()
            plain, styled = _entry(plain[key]), _entry(styled[key])
        return plain, styled

    def set(self, path: str, value: Any) -> None:
        """None removes the key, and with it any table that is left empty."""
        if self.get(path) == value:
            return
        parent, _, key = path.rpartition(".")
        plain, styled = self._tables(parent)
        if value is not None:
            plain[key], styled[key] = value, _styled(value)
            return
        del plain[key], styled[key]
        if parent and self.get(parent) in ({}, [{}]):
            self.set(parent, None)

    def append(self, path: str, entry: dict[str, Any]) -> None:
        """Adds an entry to a dated list, which may so far be a single table."""
        parent, _, key = path.rpartition(".")
        plain, styled = self._tables(parent)
        plain[key] = [*self.entries(path), entry]
        if isinstance(styled[key], AoT):
            styled[key].append({name: _styled(value) for name, value in entry.items()})
        elif isinstance(styled[key], list):
            styled[key].append(_styled(entry))
            styled[key].multiline(True)
        else:
            rows = tomlkit.array().multiline(True)
            rows.extend(map(_styled, plain[key]))
            styled[key] = rows

    def text(self) -> str:
        text = tomlkit.dumps(self._styled)
        with suppress(TariffFileError):
            if read_document(text, "text") == self.values:
                return text
        raise uneditable()
