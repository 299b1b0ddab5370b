"""Each resolution of a claim, with the inputs from which it can be worked out again."""

from tariffdesk.rules import facts as rules
from tariffdesk.rules.settlement.allocation import Fills, Place, Totals
from tariffdesk.rules.settlement.calculation import Settlement
from tariffdesk.schemas.checks import ClaimCheck
from tariffdesk.store import indexes
from tariffdesk.store.claims.claims import Claim, Ruling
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
