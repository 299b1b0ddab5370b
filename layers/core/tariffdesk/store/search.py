"""The search's entries. Each says that a record could be found by a term when it was written.

None is deleted: a search checks each against its record as it is now.
"""

import re
from datetime import date
from decimal import Decimal

from tariffdesk.store.records import Key, Record, join, shard_of, shards
from tariffdesk.store.spellings import folded

# Of the 1,024 bytes that a sort key holds.
LONGEST_TERM = 100

# Steps that can change what their subject is found by. So can any that names a payment.
INDEXED_STEPS = frozenset(
    {
        *("claim.filed", "claim.amended", "claim.matched"),
        *("bill.created", "bill.corrected", "account.corrected"),
        *("remittance.recorded", "remittance.corrected"),
    }
)

# A serial number follows the four letters of the service code and its modifier.
_AFTER_SERVICE_CODE = re.compile(r"(?<![A-Z])[A-Z]{4}[\W_]*([0-9]+)")
_AMOUNT = re.compile(r"-?\$? ?([0-9][0-9,]{0,16}(\.[0-9]{1,2})?)")
_LATER_DIGITS = re.compile("(?<=[^0-9])[0-9]+")


def term_of(text: str) -> str:
    """Return a text's letters and digits in capitals, since people punctuate as they please."""
    whole = folded(text)
    return "".join(filter(str.isalnum, whole)) or whole.strip()


def amount_in(text: str) -> str | None:
    """Return the amount that a search such as "$1,250" names, with its two decimals."""
    found = _AMOUNT.fullmatch(text)
    return f"{Decimal(found[1].replace(',', '')):.2f}" if found else None


def circuit_parts(circuit_id: str) -> set[str]:
    """Return 104512 of 32/HFGS/104512//SW, with and without leading zeros, and HFGS104512SW.

    An id in another format gives its longest run of digits after the first character.
    """
    whole = folded(circuit_id)
    found = _AFTER_SERVICE_CODE.search(whole)
    serial = found[1] if found else max(_LATER_DIGITS.findall(whole), key=len, default="")
    from_service_code = term_of(whole[found.start() :]) if found else ""
    return {serial, serial.lstrip("0"), from_service_code} - {""}


def place_of(term: str, day: date, found_id: str) -> str:
    """A sort key: a whole term before those that it begins, and then the newest first."""
    return f"{term[:LONGEST_TERM]} {(date.max - day).days:07} {found_id}"


def _partition(carrier: str | None, term: str) -> str:
    return join("SEARCH", carrier or "", term[0])


def partitions_for(carrier: str | None, term: str) -> list[str]:
    return shards(_partition(carrier, term))


class SearchEntry(Record):
    kind = "search_entry"

    # Who reads it, or None for finance. A carrier has a copy of its own, so that neither the
    # time that its search takes nor its cursor can tell of another's records.
    carrier: str | None = None
    place: str
    subject: Key

    @property
    def key(self) -> Key:
        return Key(shard_of(_partition(self.carrier, self.place), self.place), self.place)
