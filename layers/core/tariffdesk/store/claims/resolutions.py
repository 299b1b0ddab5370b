"""Each resolution of a claim, with the inputs that reproduce it, and finance's list of causes."""

from tariffdesk.rules import facts as rules
from tariffdesk.rules.settlement.allocation import Fills, Place, Totals
from tariffdesk.rules.settlement.calculation import Settlement
from tariffdesk.schemas.causes import DisputeCause
from tariffdesk.schemas.checks import ClaimCheck
from tariffdesk.store import indexes
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.rulings import Ruling
from tariffdesk.store.records import Key, Listings, Part, Record, join, shard_of


class Inputs(Part):
    """With the pinned terms, all that is needed to work a settlement out again."""

    bill: rules.Bill
    fills: Fills
    totals: Totals
    claim: rules.Claim
    place: Place


class Resolved(Record):
    """One resolution, kept as it was made. An appeal or a repricing adds another."""

    kind = "resolution"
    keyed_by = ("claim_id", "number")

    claim_id: str
    number: int
    ruling: Ruling
    inputs: Inputs
    # The check against the bill's lines that the decision rested on, if the bill had any.
    check: ClaimCheck | None = None
    # The figures first given, where an upgrade found them wrong and worked them out again.
    misstated: Settlement | None = None
    # None only in format 1, until the upgrade has been over it.
    carrier: str | None = None

    @staticmethod
    def all_of(claim_id: str) -> Key:
        return Key(Claim.at(claim_id).pk, "RESOLUTION#")

    @staticmethod
    def at(claim_id: str, number: int) -> Key:
        pk, sk = Resolved.all_of(claim_id)
        return Key(pk, f"{sk}{number:04}")

    def listings(self) -> Listings:
        order = join(self.ruling.settlement.resolved_on, self.claim_id, f"{self.number:04}")
        listings: Listings = {indexes.BY_KIND: Key(shard_of("RESOLUTIONS", self.claim_id), order)}
        if self.carrier:
            own = shard_of(join("RESOLUTIONS", self.carrier), self.claim_id)
            listings[indexes.BY_CARRIER] = Key(own, order)
        return listings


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
    """Finance's list of causes."""

    kind = "causes"
    keyed_by = ()

    causes: tuple[DisputeCause, ...] = tuple(
        DisputeCause(code=code, name=name) for code, name in _STARTING_LIST.items()
    )

    @staticmethod
    def at() -> Key:
        return Key("CAUSES", "CAUSES")
