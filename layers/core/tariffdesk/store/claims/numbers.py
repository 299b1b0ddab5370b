"""A claim's number, such as C4821-0937: what people say and type in place of its id."""

import re
import secrets

from tariffdesk.store.records import Key, Record, join
from tariffdesk.store.spellings import folded
from tariffdesk.store.transaction import Transaction

_SEPARATORS = re.compile("[-\u2010-\u2015\u2212 ]")
_NUMBER = re.compile("C?([0-9]{4})([0-9]{4})")


class ClaimNumber(Record):
    """Makes a number unique, and leads to its claim. It is never changed or deleted."""

    kind = "claim_number"
    keyed_by = ("number",)

    number: str
    claim_id: str

    @staticmethod
    def at(number: str) -> Key:
        return Key(join("CLAIM_NUMBER", number), "CLAIM_NUMBER")


def as_number(text: str) -> str | None:
    """The number that was typed, in either case, with or without its letter and hyphen."""
    found = _NUMBER.fullmatch(_SEPARATORS.sub("", folded(text)))
    return f"C{found[1]}-{found[2]}" if found else None


def draw_number() -> str:
    digits = str(10_000_000 + secrets.randbelow(90_000_000))
    return f"C{digits[:4]}-{digits[4:]}"


def take_number(tx: Transaction, claim_id: str) -> str:
    """Reserves a random number, so that filings share no counter.

    It reads nothing. If the number is taken, the step loses its race and draws again.
    """
    number = draw_number()
    while tx.written(ClaimNumber.at(number)):
        number = draw_number()
    return tx.put(ClaimNumber(number=number, claim_id=claim_id)).number
