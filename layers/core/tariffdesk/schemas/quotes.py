"""A case to be settled without storing anything."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from tariffdesk.rules import facts
from tariffdesk.rules.errors import Fault, refuse_if_any
from tariffdesk.rules.facts import Against, Funds
from tariffdesk.rules.funds import escrow_faults, escrow_of
from tariffdesk.rules.lines import Note
from tariffdesk.rules.money import ZERO
from tariffdesk.rules.statement import Amounts, Statement, amounts, statement
from tariffdesk.rules.terms import Tariff
from tariffdesk.schemas.claims import AGAINST
from tariffdesk.schemas.fields import (
    Code,
    Day,
    Flag,
    Maybe,
    Money,
    Schema,
    Service,
    SignedMoney,
    not_before,
)

MOST_PAYMENTS = 500
MOST_APPEALS = 50
MOST_CLAIMS = 2000


class QuoteBill(Schema):
    bill_date: Day
    amount: SignedMoney
    mailed_on: Maybe[Day] = None
    printed_due_date: Maybe[Day] = None
    received_on: Maybe[Day] = None


class QuotePayment(Schema):
    model_config = ConfigDict(serialize_by_alias=True)

    received_on: Day
    amount: Money
    funds_available_on: Maybe[Day] = None
    returned: Flag = False
    returned_on: Maybe[Day] = None
    # Payments with one reference and date are one check, which costs one fee if it is returned.
    reference: Maybe[Code] = None
    for_: Annotated[Literal["bill", "charges"], Field(alias="for")] = "bill"

    def facts(self, bears_fee: bool = True) -> facts.Payment:
        returned_on = self.returned_on or (self.received_on if self.returned else None)
        available_on = self.funds_available_on or self.received_on
        for_charges = self.for_ == "charges"
        return facts.Payment(available_on, self.amount, returned_on, bears_fee, for_charges)


class QuoteWaiver(Schema):
    amount: Maybe[Money] = None
    through: Maybe[Day] = Field(
        default=None, description="In place of `amount`: all penalties and fees through this day."
    )
    waived_on: Maybe[Day] = Field(
        default=None, description="The day from which it counts. By default, that is `through`."
    )

    def facts(self) -> facts.Waiver:
        waived_on = self.waived_on or self.through or date.min
        return facts.Waiver(waived_on, self.amount or ZERO, self.through)

    def faults(self, bill_date: date) -> Iterator[Fault]:
        yield from not_before("waived_on", self.waived_on, "the bill date", bill_date)
        yield from not_before("through", self.through, "the bill date", bill_date)
        if self.through is None:
            for name in ("amount", "waived_on"):
                if getattr(self, name) is None:
                    yield Fault(name, "is required, unless through is given")
        elif self.amount is not None:
            yield Fault("through", "cannot be given with amount")
        elif self.waived_on and self.through > self.waived_on:
            yield Fault("through", f"must not lie after waived_on, {self.waived_on}")


class QuoteWriteOff(Schema):
    amount: Money
    written_off_on: Day


class QuoteRefund(Schema):
    refunded_on: Day
    amount: Money


class QuoteDecision(Schema):
    granted: Money
    resolved_on: Day
    goodwill: Flag = False
    waive_interest: Flag = False
    waive_penalty_until: Maybe[Day] = None


class QuoteClaim(Schema):
    amount: Money
    filed_on: Day
    documented_on: Maybe[Day] = None
    service: Maybe[Service] = None
    granted: Maybe[Money] = None
    resolved_on: Maybe[Day] = None
    goodwill: Flag = False
    waive_interest: Flag = False
    waive_penalty_until: Maybe[Day] = None
    # Earlier resolutions that were appealed, oldest first.
    appealed: Annotated[tuple[QuoteDecision, ...], Field(max_length=MOST_APPEALS)] = ()
    # Of an appeal against the last resolution that is not yet answered.
    appealed_on: Maybe[Day] = None
    funds: Maybe[Funds] = None
    escrowed_on: Maybe[Day] = None
    escrow_amount: Maybe[Money] = None
    service_date: Maybe[Day] = None
    against: Against = Field(default="bill", description=AGAINST)
    repeat: Flag = Field(
        default=False,
        description="It repeats a decided claim, and so takes none of the bill's dollars unless "
        "some of it is granted.",
    )

    def facts(self, number: int) -> facts.Claim:
        decision: facts.Decision | None = None
        if self.granted is not None and self.resolved_on:
            made = [(each.granted, each.resolved_on, each.goodwill) for each in self.appealed]
            for each in (*made, (self.granted, self.resolved_on, self.goodwill)):
                decision = decision.on_appeal(*each) if decision else facts.Decision(*each)
            if decision and (self.waive_interest or self.waive_penalty_until):
                # Only the last resolution's waivers stand.
                decision = replace(
                    decision,
                    waive_interest=self.waive_interest,
                    waive_penalty_until=self.waive_penalty_until,
                )
        return facts.Claim(
            str(number),
            self.amount,
            self.filed_on,
            self.documented_on,
            self.service,
            decision,
            self.funds,
            escrow_of(self, self.filed_on),
            self.service_date,
            self.appealed_on,
            self.against,
            self.repeat and self.against == "bill" and not self.granted,
        )

    def faults(self, bill_date: date) -> Iterator[Fault]:
        yield from not_before("filed_on", self.filed_on, "the bill date", bill_date)
        yield from not_before("documented_on", self.documented_on, "filed_on", self.filed_on)
        yield from not_before("resolved_on", self.resolved_on, "filed_on", self.filed_on)
        if self.appealed_on:
            if not self.resolved_on:
                yield Fault("appealed_on", "needs granted and resolved_on")
            elif self.appealed_on < self.resolved_on:
                yield Fault("appealed_on", f"must not lie before resolved_on, {self.resolved_on}")
        if self.escrowed_on or self.escrow_amount is not None:
            yield from escrow_faults(self, bill_date)
        if self.appealed:
            days = [self.filed_on, *[each.resolved_on for each in self.appealed]]
            if days != sorted(days) or days[-1] > (self.resolved_on or date.min):
                yield Fault("appealed", "must be in date order, from filed_on up to resolved_on")
        if self.granted is None and self.resolved_on:
            yield Fault("granted", "is required with resolved_on")
        if self.granted is not None and not self.resolved_on:
            yield Fault("resolved_on", "is required with granted")
        if self.granted is None and not self.resolved_on:
            for name in ("waive_interest", "waive_penalty_until"):
                if getattr(self, name):
                    yield Fault(
                        name, "belongs to a resolution, so it needs granted and resolved_on"
                    )
        if self.granted and self.granted > self.amount:
            yield Fault("granted", f"must not exceed the claim's amount {self.amount}")


class Quote(Schema):
    tariff: Code
    as_of: Day
    bill: QuoteBill
    payments: Annotated[tuple[QuotePayment, ...], Field(max_length=MOST_PAYMENTS)] = ()
    claims: Annotated[tuple[QuoteClaim, ...], Field(max_length=MOST_CLAIMS)] = ()
    refunds: Annotated[tuple[QuoteRefund, ...], Field(max_length=MOST_PAYMENTS)] = ()
    waivers: Annotated[tuple[QuoteWaiver, ...], Field(max_length=MOST_PAYMENTS)] = ()
    write_off: QuoteWriteOff | None = None

    def settle(self, tariff: Tariff) -> Statement:
        found = statement(tariff, self.case(), self.as_of)
        if tariff.returned_payment and any(p.returned and not p.returned_on for p in self.payments):
            text = (
                "A payment with no date of return is assumed returned on the day it was received."
            )
            return replace(found, notes=(*found.notes, Note("no_return_date", None, text, None)))
        return found

    def amounts(self, tariff: Tariff) -> Amounts:
        return amounts(tariff, self.case(), self.as_of)

    def case(self) -> facts.Case:
        refuse_if_any(self._faults())
        bill, write_off = self.bill, self.write_off
        dates = (bill.mailed_on, bill.printed_due_date, bill.received_on)
        return facts.Case(
            facts.Bill(bill.bill_date, bill.amount, *dates),
            tuple(self._payments()),
            tuple([claim.facts(number) for number, claim in enumerate(self.claims, 1)]),
            tuple([facts.Refund(refund.refunded_on, refund.amount) for refund in self.refunds]),
            tuple([waiver.facts() for waiver in self.waivers]),
            facts.WriteOff(write_off.written_off_on, write_off.amount) if write_off else None,
        )

    def _payments(self) -> Iterator[facts.Payment]:
        charged = set()
        for payment in self.payments:
            if payment.reference and (payment.returned or payment.returned_on):
                check = (payment.reference.casefold(), payment.received_on)
                yield payment.facts(bears_fee=check not in charged)
                charged.add(check)
            else:
                yield payment.facts()

    def _faults(self) -> Iterator[Fault]:
        bill_date = self.bill.bill_date
        yield from not_before("bill.mailed_on", self.bill.mailed_on, "the bill date", bill_date)
        printed = self.bill.printed_due_date
        yield from not_before("bill.printed_due_date", printed, "the bill date", bill_date)
        if received_on := self.bill.received_on:
            sent_on = self.bill.mailed_on or bill_date
            yield from not_before("bill.received_on", received_on, "the day it was sent", sent_on)
        for number, payment in enumerate(self.payments):
            for name in ("funds_available_on", "returned_on"):
                if day := getattr(payment, name):
                    field = f"payments[{number}].{name}"
                    yield from not_before(field, day, "received_on", payment.received_on)
        for number, claim in enumerate(self.claims):
            for field, message in claim.faults(bill_date):
                yield Fault(f"claims[{number}].{field}", message)
        for number, waiver in enumerate(self.waivers):
            for field, message in waiver.faults(bill_date):
                yield Fault(f"waivers[{number}].{field}", message)
        if self.write_off:
            day = self.write_off.written_off_on
            yield from not_before("write_off.written_off_on", day, "the bill date", bill_date)
        of_bill = [c for c in self.claims if c.against == "bill" and (c.granted or not c.repeat)]
        claimed = sum([claim.amount for claim in of_bill], ZERO)
        if self.bill.amount < ZERO:
            if self.claims:
                yield Fault(
                    "claims", "must be empty: the bill is a credit, with nothing to dispute"
                )
        elif claimed > self.bill.amount:
            yield Fault("claims", f"add up to {claimed}, more than the bill's {self.bill.amount}")
