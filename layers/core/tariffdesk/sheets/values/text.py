"""Reads codes, names and prose, and a tariff by its id or its name."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path

from tariffdesk.rules.facts import service_key
from tariffdesk.sheets.grid import UNCALCULATED, Cell, shown
from tariffdesk.tariffs.repository import TariffRepository, configured_tariffs

_ERROR = re.compile(r"#(N/A|NAME\?|(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC)!|#{2,})")
_SCIENTIFIC = re.compile(r"[0-9]([.,][0-9]+)?[Ee]\+[0-9]{2,3}")
# Ways of telling a spreadsheet program that a cell is text: ="007", '007 and '=x.
_KEPT_AS_TEXT = re.compile(r"""="([^"]*)"|'([=+@-].*|[0-9][^']*)""", re.DOTALL)
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u202a\u202c\u202d\u2060\ufeff"))
_AS_TEXT = "Format the column as text, and enter it again"


def tidy(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    text = text.strip()
    if text.startswith(("=", "'")) and (kept := _KEPT_AS_TEXT.fullmatch(text)):
        return (kept[1] or kept[2] or "").strip()
    return text


def intact(cell: Cell) -> str:
    """Return the cell as text. Raise ValueError if its value was lost, as in a formula's error."""
    text = tidy(shown(cell))
    if text == UNCALCULATED:
        raise ValueError("is a formula with no saved result. Open the file in Excel and save it")
    if text.startswith("#") and _ERROR.fullmatch(text):
        raise ValueError(f"holds the spreadsheet error {text}, not a value")
    if "\ufffd" in text:
        raise ValueError("has a character that was lost when the file was saved. Save it as UTF-8")
    return text


def quoted(cell: Cell) -> str:
    text = shown(cell).strip()
    return repr(text if len(text) <= 40 else text[:40] + "...")


def read_prose(cell: Cell) -> str:
    return re.sub(r"\r\n?|\v", "\n", intact(cell))


def read_name(cell: Cell) -> str:
    """Return the cell as one line, though it may have been wrapped by hand."""
    return re.sub(r"\s*[\r\n\t]\s*", " ", intact(cell))


def read_choice(words: Sequence[tuple[str, str]], cell: Cell) -> str:
    """Return the value that the cell names. Each pattern is matched against `words_like_this`."""
    key = service_key(intact(cell))
    for value, others in words:
        if key == value or re.fullmatch(others, key):
            return value
    *values, last = (value for value, _ in words)
    raise ValueError(f"{quoted(cell)} is not known. Write {', '.join(values)} or {last}")


def read_code(cell: Cell) -> str:
    if isinstance(cell, date):
        raise ValueError(f"was turned into the date {shown(cell)} by a spreadsheet. {_AS_TEXT}")
    if isinstance(cell, Decimal) and abs(cell) >= 10**15:
        raise ValueError(f"is a number too long for Excel, which kept only 15 digits. {_AS_TEXT}")
    if isinstance(cell, Decimal) and cell != int(cell):
        raise ValueError(f"{quoted(cell)} is a fraction, which may have lost digits. {_AS_TEXT}")
    text = intact(cell).replace("\xa0", " ")
    if _SCIENTIFIC.fullmatch(text):
        raise ValueError(
            f"{quoted(cell)} is in scientific notation: Excel has dropped its digits. {_AS_TEXT}"
        )
    return text


def tariff_names(folder: Path | None = None) -> dict[str, str]:
    """Return tariffs' names by id: those that ship, and the folder's or the deployment's."""
    tariffs = TariffRepository(folder) if folder else configured_tariffs()
    return tariffs.names()


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", text.casefold().replace(".", "")))


def read_tariff_id(names: Mapping[str, str], cell: Cell) -> str:
    """`names` is by id. Part of a name will do, if it has the id's first word and fits one tariff.

    Any other text is kept, since the service may have a tariff that this machine does not.
    """
    text = read_code(cell)
    if text in names:
        return text
    typed = _words(text)
    whole = [key for key, name in names.items() if typed in (_words(key), _words(name))]
    found = whole or [
        key
        for key, name in names.items()
        if key.partition("-")[0].casefold() in typed and typed <= _words(f"{key} {name}")
    ]
    if len(found) > 1:
        raise ValueError(f"{quoted(cell)} could be {' or '.join(found)}. Give the tariff's id")
    return found[0] if found else text
