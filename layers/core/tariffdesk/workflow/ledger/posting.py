"""Posts the difference between what the facts now give and what the ledger already holds."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

from tariffdesk.rules import facts as rules
from tariffdesk.rules.lines import Line, LineKind, Working, total
from tariffdesk.rules.money import ZERO
from tariffdesk.rules.settlement.adjustments import forgiven
from tariffdesk.rules.settlement.allocation import Allocation, Place
from tariffdesk.rules.settlement.calculation import places_of, work_decision, work_undisputed
from tariffdesk.rules.settlement.penalties import charge_late_fees, charge_undisputed
from tariffdesk.rules.statement import allocation_of
from tariffdesk.schemas.bill_views import EntryKind
from tariffdesk.store.billing.bills import Accrued, Bill
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.positions import Position, case_of
from tariffdesk.store.errors import LostRaceError
from tariffdesk.workflow.ledger.accruals import Owed, accruals
from tariffdesk.workflow.ledger.entries import EntryWriter, Posted, matching_keys

# A flat or minimum late fee is posted as a penalty, but its months are kept apart.
LATE_FEE = "late_fee"
_OF_A_CLAIM: tuple[EntryKind, ...] = ("dispute_credit", "interest_credit", "late_penalty")
_CHARGES = ("late_penalty", LATE_FEE, "fee")


class Planned(NamedTuple):
    """How a claim will stand once its batch has decided the bill's other claims too.

    Posted as the bill stands now, each claim would be corrected by the next one.
    """

    place: Place
    # What the batch's later claims add to the bill's denied and granted dollars.
    to_come: Place


class Poster(EntryWriter):
    """Works out what each kind of entry must come to, and posts it."""

    def _accruals(
        self,
        kind: EntryKind,
        owed: Callable[[date], Owed],
        on: Bill | Position,
        accrued: Accrued | None,
        start: date = date.min,
    ) -> tuple[list[Owed], Accrued]:
        """Returns the running totals that one kind of entry needs, month by month."""
        if accrued is None:
            # An earlier release may have posted it without noting the months.
            since = (on.posted_through or self.as_of) if kind in on.posted else None
            accrued = Accrued(since=since)
        first_open = self.context.company.open_from(self.today)
        return accruals(owed, on.posted.get(kind, ZERO), accrued, first_open, (start, self.as_of))

    def undisputed(self) -> None:
        """Posts the penalty on the undisputed amount, and fees."""
        bill = self.bill
        payments = [payment.now.facts() for payment in bill.payments]

        @cache
        def owed(day: date) -> list[Owed]:
            work_undisputed(work := Working(), self.allocation(day), payments)
            return [_owed(work.lines, kind, day) for kind in ("late_penalty", "fee")]

        posted, now = bill.posted, owed(self.as_of)
        overdue = bill.accrues_to is not None and bill.accrues_to < self.as_of
        # A month can be wrong even where the total is right.
        if overdue or bill.accrued or now[0].amount != posted.get("late_penalty", ZERO):
            totals, accrued = self._accruals(
                "late_penalty", lambda d: owed(d)[0], bill, bill.accrued
            )
            posted = self._post(posted, totals)
            self._bill = self._bill.but(accrued=accrued if totals or bill.accrued else None)
        if now[1].amount != posted.get("fee", ZERO) or "fee" in bill.months:
            posted = self._post_by_month(posted, "fee", lambda day: owed(day)[1])
        self._bill = self._bill.but(posted=posted)

    def claim(
        self,
        position: Position,
        place: Place,
        claim: Callable[[], Claim],
        granted_before: Sequence[Decimal] = (),
        to_come: Place | None = None,
    ) -> Position:
        """Posts a decided claim, so that each open month holds what the claim came to at its end.

        The claim's own record is read only if there is something to post, for its items.
        """
        facts = position.claim
        if facts is None or (decision := facts.decided_by(self.as_of)) is None:
            return position
        lines_on = cache(partial(self._worked_out, position, place, to_come))

        def owed(kind: EntryKind, day: date) -> Owed:
            stood, lines = lines_on(day)
            if stood is None:
                return Owed(kind, ZERO, day)
            if kind == "dispute_credit":
                return Owed(kind, ZERO - stood.granted, stood.resolved_on)
            if kind == "interest_credit":
                return _owed(lines, kind, day)._replace(effective_on=stood.resolved_on)
            due = _owed(lines, "late_penalty", day)
            return due._replace(effective_on=max(due.effective_on, _appealed_on(position, stood)))

        def about(kind: EntryKind, amount: Decimal) -> dict[str, Any]:
            if (read := claim()).facts != facts:
                raise LostRaceError
            return matching_keys(read, kind, amount, granted_before)

        new, start = position, (*position.replaced, decision)[0].resolved_on
        for kind in _OF_A_CLAIM:
            months = position.months_of(kind)
            totals, months = self._accruals(kind, partial(owed, kind), position, months, start)
            if totals:
                posted = self._post(new.posted, totals, about)
                new = new.with_months(kind, months).but(posted=posted)
        late = False
        if self.tariff.has_late_fee:
            work = Working(worded=False)
            work_decision(work, _with(self.allocation(self.as_of), to_come), facts, decision, place)
            late = work.late
        if new is position and late == position.late:
            return position
        return self.put_position(position, new.but(posted_through=self.as_of, late=late))

    def _worked_out(
        self, position: Position, place: Place, to_come: Place | None, day: date
    ) -> tuple[rules.Decision | None, list[Line]]:
        """Returns the decision that stood on a day, and the lines that it came to on that day."""
        facts, work = position.claim_as_of(day), Working()
        if facts is None or (decision := facts.decision) is None:
            return None, []
        allocation = _with(self.allocation(day), to_come)
        if before_appeals := self._before_appeals(position, day):
            allocation, places = before_appeals
            place = places.get(facts.id, place)
        elif facts != position.claim:
            then = self.supposing(position.claim, facts)
            place = then.place_of(allocation := then.allocation(day), facts, decision)
        work_decision(work, allocation, facts, decision, place)
        return decision, work.lines

    def _before_appeals(
        self, own: Position, day: date
    ) -> tuple[Allocation, dict[str, Place]] | None:
        """Places the claims on a past day, if another claim's decision has since been replaced.

        The bill's sums know only the latest decisions, so this reads all of its claims. That is
        spared where the disputed dollars were all paid alike, since their order changes nothing.
        """
        allocation = self.allocation(day)
        if day >= max(self.bill.decided, default=day) or self.bill.claims == 1:
            return None
        if len(allocation.slices(allocation.undisputed, allocation.totals.disputed)) <= 1:
            return None
        if not any(each.replaced for each in self._all_positions if each.claim_id != own.claim_id):
            return None
        if day not in self._placed:
            case = case_of(self.bill, self._all_positions, day)
            allocation, claims = allocation_of(self.tariff, case, day)
            self._placed[day] = allocation, {each.id: at for each, _, at in places_of(claims, day)}
        return self._placed[day]

    @cached_property
    def _all_positions(self) -> list[Position]:
        return self.positions()

    @cached_property
    def _placed(self) -> dict[date, tuple[Allocation, dict[str, Place]]]:
        return {}

    def put_position(self, old: Position | None, new: Position) -> Position:
        """Writes a position, and keeps the bill's sum of stamps in step with it."""
        stamp = self._bill.revision + 1 if new.claim and new.claim.decision else 0
        late, bill = new.late and bool(stamp), self._bill
        late_claims = bill.late_claims - bool(old and old.late) + late
        self._bill = bill.but(stamps=bill.stamps - new.stamp + stamp, late_claims=late_claims)
        return self.context.tx.replace(old, new.but(stamp=stamp, late=late))

    def refunds(self) -> None:
        """Posts each refund, or its reversal. An opening balance has one entry for all."""
        due = [r for r in self.bill.refunds if r.unposted and r.refunded_on <= self.as_of]
        if not due:
            return
        if self.bill.opening:
            if amount := sum((refund.unposted for refund in due), ZERO):
                self.enter("refund", amount, max(refund.refunded_on for refund in due))
        else:
            for each in due:
                amount, day = each.unposted, each.refunded_on
                self.enter("refund", amount, day, to_bill=each.to_bill, adjusts=amount < 0)
        refunds = tuple(r.but(unposted=ZERO) if r in due else r for r in self.bill.refunds)
        self._bill = self._bill.but(refunds=refunds)

    def _late_fees(self) -> None:
        """Posts a flat or minimum late fee, which rests on the penalties of the whole bill."""
        if not (self.tariff.has_late_fee or self.bill.late_fees):
            return
        before = self.bill
        penalties = {"late_penalty": self.sums().get("late_penalty", ZERO) - before.late_fees}

        def owed(day: date) -> Owed:
            charge_undisputed(undisputed := Working(worded=False), self.allocation(day))
            work = Working()
            if undisputed.late or before.late_claims:
                penalty = self._through(before, penalties, day)["late_penalty"]
                charge_late_fees(work, self.allocation(day), penalty)
            return _owed(work.lines, "late_penalty", day)

        posted: Posted = {"late_penalty": before.late_fees} if before.late_fees else {}
        posted = self._post_by_month(posted, "late_penalty", owed, name=LATE_FEE)
        self._bill = self._bill.but(late_fees=posted.get("late_penalty", ZERO))

    def adjustments(self) -> None:
        """Posts late fees, waivers and the write-off. All else on the bill must be posted first."""
        self._late_fees()
        began = [*(a.effective_on for a in self.bill.adjustments), *self.bill.charges_decided_on]
        if not (began or self.bill.sums.get("waiver")):
            return
        sums, bill = self.sums(), self.bill
        payments = [payment.now.facts() for payment in bill.payments]
        posted: Posted = {kind: sums[kind] for kind in ("waiver", "write_off") if kind in sums}
        others = {kind: amount for kind, amount in sums.items() if kind not in posted}

        @cache
        def owed(day: date) -> tuple[Owed, Owed]:
            then = self._through(bill, others | {LATE_FEE: ZERO}, day)
            paid = sum((each.amount for each in payments if each.counts_by(day)), ZERO)
            balance = bill.facts.amount - paid + sum(then.values())
            charges = sum((then.get(name, ZERO) for name in _CHARGES), ZERO)
            waivers, lines = bill.waivers_and_grants(day), self.lines_to_waive(day)
            waived, written_off = forgiven(charges, balance, waivers, bill.write_off(), day, lines)
            waived_on, written_off_on = _forgiven_on(bill, day)
            return (
                Owed("waiver", ZERO - waived, waived_on),
                Owed("write_off", ZERO - written_off, written_off_on),
            )

        # A granted claim against charges that has left a voided bill no longer gives its day.
        start = date.min if bill.void else min(began, default=date.min)
        self._post_by_month(posted, "waiver", lambda day: owed(day)[0], start)
        self._post_by_month(posted, "write_off", lambda day: owed(day)[1], start)


def _with(allocation: Allocation, to_come: Place | None) -> Allocation:
    """Return the allocation as it will be once more of the bill's dollars are decided."""
    if to_come is None:
        return allocation
    denied, granted = allocation.next_place.past(*to_come)
    return replace(allocation, totals=allocation.totals._replace(denied=denied, granted=granted))


def _appealed_on(position: Position, decision: rules.Decision) -> date:
    """Returns the decision's date if it answered an appeal. No correction takes effect earlier."""
    is_first = decision == (*position.replaced, decision)[0]
    return date.min if is_first else decision.resolved_on


def _owed(lines: Sequence[Line], kind: LineKind, as_of: date) -> Owed:
    last = max((line for line in lines if line.kind == kind), key=lambda x: x.end, default=None)
    amount = ZERO - total(lines, kind) if kind == "interest_credit" else total(lines, kind)
    return Owed(kind, amount, last.end, last.clause) if last else Owed(kind, amount, as_of)


def _forgiven_on(bill: Bill, as_of: date) -> tuple[date, date]:
    """Return when a change to what is waived, and to what is written off, takes effect.

    That is the day of the latest fact on which each rests. So a recovery falls in the month of its
    payment, however late that is recorded.
    """

    def latest(days: list[date]) -> date:
        return max((day for day in days if day <= as_of), default=as_of)

    waivers = [a.voided_on or a.effective_on for a in bill.adjustments if a.kind == "waiver"]
    others = [each.voided_on or each.effective_on for each in bill.adjustments]
    others += [each.now.returned_on or each.now.facts().available_on for each in bill.payments]
    return latest(waivers + bill.charges_decided_on), latest(others)
