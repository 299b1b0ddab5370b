"""Finance's list of causes."""

from tariffdesk.schemas.causes import DisputeCause
from tariffdesk.store.records import Key, Record

# The first six codes are those of the check's findings, which therefore suggest them.
_STARTING_LIST = {
    "wrong_rate": "Wrong rate",
    "wrong_mileage": "Wrong mileage",
    "disconnected": "Billed after disconnect",
    "duplicate": "Billed twice",
    "arithmetic": "Wrong arithmetic",
    "outage": "Outage not credited",
    "wrong_usage": "Wrong usage or jurisdiction",
    "no_error": "No billing error",
    "other": "Other",
}


class Causes(Record):
    kind = "causes"
    keyed_by = ()

    causes: tuple[DisputeCause, ...] = tuple(
        DisputeCause(code=code, name=name) for code, name in _STARTING_LIST.items()
    )

    @staticmethod
    def at() -> Key:
        return Key("CAUSES", "CAUSES")
