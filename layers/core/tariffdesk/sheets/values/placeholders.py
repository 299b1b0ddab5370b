"""What people type where they have no value, or mean the one above."""

import re

from tariffdesk.sheets.grid import Cell

_NOTHING = re.compile(
    r"n\.?\s?/?\s?a\.?|n\\a|none|nil|null|nan|tb[ad]|unk(nown)?|blank|[-\u2013\u2014_?.*]+"
    r"|not (applicable|available|known|assigned|provided)"
)
_DITTO = re.compile(
    r"""same( as (above|previous))?|(see|as) above|ditto|cont(inued|'?d)|["\u201d\u3003^]+|''"""
)
_NO_NUMBER = re.compile(r"various|multiple|pending|new|see attached|xx+")


def _word(cell: Cell) -> str:
    if not isinstance(cell, str) or len(cell) > 30:
        return ""
    text = cell.strip().casefold()
    return text.strip("()<>.") or text


def is_ditto(cell: Cell) -> bool:
    return bool(_DITTO.fullmatch(_word(cell)))


def is_placeholder(cell: Cell) -> bool:
    return bool(_NOTHING.fullmatch(_word(cell))) or is_ditto(cell)


def is_no_number(cell: Cell) -> bool:
    """Say whether a reference or invoice is a word that would join unrelated rows."""
    return is_placeholder(cell) or bool(_NO_NUMBER.fullmatch(_word(str(cell))))
