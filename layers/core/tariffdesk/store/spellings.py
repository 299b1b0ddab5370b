"""Names that people type: letter case and invisible characters do not tell two apart."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Literal, TypeVar

from tariffdesk.rules.facts import bare_number
from tariffdesk.store.paging import Listing
from tariffdesk.store.records import Key, Record, join

T = TypeVar("T")
Scope = Literal["account", "carrier"]

# Fillers, joiners and variation selectors, which show nothing but are not format characters.
_BLANK = re.compile("[\u034f\u115f\u1160\u180b-\u180f\u2800\u3164\ufe00-\ufe0f\uffa0]")


def folded(text: str) -> str:
    """The form in which names are compared. In capitals, since most are typed so already."""
    if text.isascii():
        return text.upper()
    shown = [char for char in _BLANK.sub("", text) if unicodedata.category(char) != "Cf"]
    spaced = "".join(" " if char.isspace() else char for char in shown).strip()
    return unicodedata.normalize("NFC", spaced.casefold().upper()) or text


def check_number(reference: str) -> str:
    """Return the form in which the references of checks and transfers are compared."""
    return bare_number(unicodedata.normalize("NFKC", folded(reference)))


def alike(one: str | None, other: str | None) -> bool:
    return one is not None and other is not None and folded(one) == folded(other)


def both_forms(text: str) -> list[str]:
    """Return a name as typed, then folded. Format 1 kept keys as typed, and an exact match wins."""
    return list(dict.fromkeys([text, folded(text)]))


def closest(text: str, found: Iterable[T], name: Callable[[T], str]) -> T | None:
    """Return the record with exactly this name, or else the first with a name like it."""
    similar = [each for each in found if alike(name(each), text)]
    return next((each for each in similar if name(each) == text), similar[0] if similar else None)


def without_twins(
    invoice_number: str | None, found: Sequence[T], names: Callable[[T], tuple[str, str | None]]
) -> list[T]:
    """Where an account has exactly this invoice, drops the records of its other spellings."""
    exact = {account for account, invoice in map(names, found) if invoice == invoice_number}
    return [
        each for each in found if names(each)[1] == invoice_number or names(each)[0] not in exact
    ]


class Spellings(Record):
    """How a name is written on file. There are several only where format 1 stored twins."""

    kind = "spellings"

    scope: Scope
    written: tuple[str, ...]

    @staticmethod
    def at(scope: Scope, name: str) -> Key:
        return Key(join("SPELLINGS", scope), folded(name))

    @property
    def key(self) -> Key:
        return self.at(self.scope, self.written[0])

    def of(self, name: str) -> str:
        return name if name in self.written else self.written[0]


def all_spellings(scope: Scope) -> Listing[Spellings]:
    return Listing(Spellings, None, [join("SPELLINGS", scope)])
