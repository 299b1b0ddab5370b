"""What happened on one bill: all that a settlement needs to know."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal

# Where a disputed sum is: with the carrier, with the company, or with a third party.
Funds = Literal["withheld", "paid", "escrow"]
# What a claim disputes: the bill's own amount, or its late penalty and fees.
Against = Literal["bill", "charges"]


@dataclass(frozen=True, slots=True)
class Bill:
    """A negative amount is a credit to the carrier."""

    bill_date: date
    amount: Decimal
    mailed_on: date | None = None
    printed_due_date: date | None = None
    # The day on which the carrier received it.
    received_on: date | None = None


@dataclass(frozen=True, slots=True)
class Payment:
    available_on: date
    amount: Decimal
    returned_on: date | None = None
    # A check that paid several bills costs one fee if it is returned, so one part bears it.
    bears_fee: bool = True
    # It pays penalties and fees, and never the bill's own amount.
    for_charges: bool = False

    def counts_by(self, day: date) -> bool:
        return self.available_on <= day and not self.returned_on


@dataclass(frozen=True, slots=True)
class Refund:
    refunded_on: date
    amount: Decimal


@dataclass(frozen=True, slots=True)
class Waiver:
    """A waiver forgives either an amount, or all penalties and fees `through` a day."""

    waived_on: date
    amount: Decimal = Decimal("0.00")
    through: date | None = None


@dataclass(frozen=True, slots=True)
class WriteOff:
    written_off_on: date
    # What was approved. Less is written off if less is owed.
    amount: Decimal


@dataclass(frozen=True, slots=True)
class Credit:
    amount: Decimal
    credited_on: date
    goodwill: bool = False


@dataclass(frozen=True, slots=True)
class Decision:
    granted: Decimal
    resolved_on: date
    goodwill: bool = False
    # Parts of the grant that were credited before an appeal. Their interest ended then.
    earlier: tuple[Credit, ...] = ()
    waive_interest: bool = False
    # The penalty on the denied part starts no earlier than the day after it.
    waive_penalty_until: date | None = None

    def credits(self) -> list[Credit]:
        rest = self.granted - sum([credit.amount for credit in self.earlier])
        latest = [Credit(rest, self.resolved_on, self.goodwill)] if rest else []
        return [*self.earlier, *latest]

    def on_appeal(
        self,
        granted: Decimal,
        resolved_on: date,
        goodwill: bool = False,
        waive_interest: bool = False,
        waive_penalty_until: date | None = None,
    ) -> "Decision":
        """Only an increase is credited on the new date. A decrease comes off the latest credit.

        What the new decision waives replaces what this one did, on earlier credits too.
        Otherwise a waiver that was given or left out by mistake could never be put right.
        """
        kept, left = [], granted
        for credit in self.credits():
            if credit.credited_on < resolved_on and (amount := min(credit.amount, left)):
                kept.append(Credit(amount, credit.credited_on, credit.goodwill and goodwill))
                left -= amount
        return Decision(
            granted, resolved_on, goodwill, tuple(kept), waive_interest, waive_penalty_until
        )


@dataclass(frozen=True, slots=True)
class Escrow:
    """A third party holds it, so it pays nothing until it is released as a payment."""

    deposited_on: date
    amount: Decimal


@dataclass(frozen=True, slots=True)
class Claim:
    id: str
    amount: Decimal
    filed_on: date
    documented_on: date | None = None
    service: str | None = None
    decision: Decision | None = None
    # What the claim says of its sum. It counts only as far as the payments bear it out.
    funds: Funds | None = None
    escrow: Escrow | None = None
    # The last day of the service that the disputed charges are for.
    service_date: date | None = None
    # Of an appeal against the decision that is not yet answered.
    appealed_on: date | None = None
    against: Against = "bill"
    # Whether it repeats a decided claim, and finance has not accepted it as new.
    repeat: bool = False

    @property
    def takes_dollars(self) -> bool:
        """Whether the claim sets part of the bill's own amount aside, and so stops its penalty."""
        return self.against == "bill" and not self.repeat

    def in_escrow_on(self, day: date) -> Decimal:
        escrow = self.escrow
        return escrow.amount if escrow and escrow.deposited_on <= day else Decimal("0.00")

    def decided_by(self, day: date) -> Decision | None:
        return self.decision if self.decision and self.decision.resolved_on <= day else None

    def documented_by(self, day: date) -> date | None:
        return self.documented_on if self.documented_on and self.documented_on <= day else None


@dataclass(frozen=True, slots=True)
class Case:
    """Claims filed on one day stand in the order filed. A withdrawn claim is left out."""

    bill: Bill
    payments: tuple[Payment, ...] = ()
    claims: tuple[Claim, ...] = ()
    refunds: tuple[Refund, ...] = ()
    waivers: tuple[Waiver, ...] = ()
    write_off: WriteOff | None = None


def bare_number(reference: str) -> str:
    """Return a number without the zeros, the punctuation and the `.0` that get added to it.

    Banks pad a number with zeros, people punctuate it, and a spreadsheet adds `.0` to it. Three
    zeros after a short number stay, because the point in `5.000` may separate thousands.
    """
    return re.sub(r"\.00?$|(?<=\d{4})\.0+$|[\W_]", "", reference).lstrip("0") or "0"


def service_key(written: str) -> str:
    """`Carrier Common Line` and `carrier_common_line` are one service."""
    return re.sub(r"[\W_]+", "_", written.casefold()).strip("_") or written
