"""A claim's money facts, kept small and under its bill, in the order that payments reach them."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from decimal import Decimal

from pydantic import Field

from tariffdesk.rules import facts as rules
from tariffdesk.rules.settlement.allocation import Place
from tariffdesk.store.billing.bills import Accrued, Bill
from tariffdesk.store.billing.editions import Edition, as_known
from tariffdesk.store.records import Key, Record, join


class PositionEdition(Edition):
    # None once it is withdrawn.
    claim: rules.Claim | None


class Position(Record):
    kind = "position"
    keyed_by = ("bill_id", "claim_id", "claim")

    bill_id: str
    claim_id: str
    editions: tuple[PositionEdition, ...]
    # Decisions that an appeal replaced. Each stood until the next was made.
    replaced: tuple[rules.Decision, ...] = ()
    posted: dict[str, Decimal] = Field(default_factory=dict)
    # Once it is decided: the revision of the bill with which it was last written.
    stamp: int = 0
    # The day as of which something was last posted for it.
    posted_through: date | None = None
    # The open months to which its penalty was posted, and its credit and interest by kind.
    accrued: Accrued | None = None
    credited: dict[str, Accrued] = Field(default_factory=dict)
    # Whether it counts among its bill's `late_claims`.
    late: bool = False

    @staticmethod
    def all_of(bill_id: str) -> Key:
        return Key(Bill.at(bill_id).pk, "POSITION#")

    @staticmethod
    def decided_on(bill_id: str, day: date | None = None) -> Key:
        """Return the key prefix of the claims that were decided on that day, or on any day."""
        return Key(Bill.at(bill_id).pk, "POSITION#DECIDED#" + (f"{day}#" if day else ""))

    @staticmethod
    def open_on(bill_id: str) -> Key:
        """Return the key prefix of open and withdrawn claims, which sort after decided claims."""
        return Key(Bill.at(bill_id).pk, "POSITION#OPEN#")

    @staticmethod
    def at(bill_id: str, claim_id: str, claim: rules.Claim | None) -> Key:
        if claim and claim.decision:
            pk, sk = Position.decided_on(bill_id, claim.decision.resolved_on)
            return Key(pk, sk + join(claim.filed_on, claim_id))
        pk, sk = Position.open_on(bill_id)
        return Key(pk, sk + claim_id)

    @property
    def claim(self) -> rules.Claim | None:
        return self.editions[-1].claim

    def months_of(self, kind: str) -> Accrued | None:
        return self.accrued if kind == "late_penalty" else self.credited.get(kind)

    def with_months(self, kind: str, months: Accrued) -> "Position":
        if kind == "late_penalty":
            return self.but(accrued=months)
        return self.but(credited=self.credited | {kind: months})

    def passed_from(self, place: Place) -> Place:
        """Return the place of the next decided claim, given the place of this claim."""
        if not (self.claim and self.claim.takes_dollars and (decision := self.claim.decision)):
            return place
        return place.past(self.claim.amount - decision.granted, decision.granted)

    def claim_as_of(self, day: date, known_on: date | None = None) -> rules.Claim | None:
        edition = as_known(self.editions, known_on)
        claim = edition.claim if edition else None
        if claim and claim.decision and not claim.decided_by(day):
            stood = [each for each in self.replaced if each.resolved_on <= day]
            return replace(claim, decision=stood[-1] if stood else None)
        return claim


def case_of(
    bill: Bill, positions: Iterable[Position], as_of: date, known_on: date | None = None
) -> rules.Case:
    """All the facts on a bill: as they stand, or as they were known at the end of a day."""
    in_order = sorted(positions, key=lambda position: position.claim_id)
    payments = [as_known(payment.editions, known_on) for payment in bill.payments]
    return rules.Case(
        (as_known(bill.editions, known_on) or bill.editions[0]).facts,
        tuple(payment.facts() for payment in payments if payment),
        tuple(claim for each in in_order if (claim := each.claim_as_of(as_of, known_on))),
        tuple(
            rules.Refund(refund.refunded_on, refund.amount)
            for refund in bill.refunds
            if refund.stands(known_on)
        ),
        bill.waivers(known_on),
        bill.write_off(known_on),
    )
