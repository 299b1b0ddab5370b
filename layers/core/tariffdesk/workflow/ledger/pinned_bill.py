"""A bill under its terms, and all that can be worked out from the two. It changes nothing."""

from collections.abc import Iterable
from datetime import date

from tariffdesk.rules import facts as rules
from tariffdesk.rules.dated import DAY
from tariffdesk.rules.deadlines import due_date
from tariffdesk.rules.errors import invalid
from tariffdesk.rules.lines import Line, Working
from tariffdesk.rules.settlement.allocation import NO_PLACE, Allocation, Place, fills
from tariffdesk.rules.settlement.calculation import work_bill
from tariffdesk.rules.statement import Statement, allocation_of, statement
from tariffdesk.rules.terms import Tariff
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.claims.positions import Position, case_of
from tariffdesk.store.errors import LostRaceError
from tariffdesk.store.records import Key
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.ledger.pinning import Pinned, current, terms_of


class PinnedBill:
    def __init__(self, context: Context, bill: Bill, terms: Pinned | None = None) -> None:
        self.context = context
        self._bill = bill
        self._terms = terms or terms_of(context, bill)

    @property
    def bill(self) -> Bill:
        return self._bill

    @property
    def terms(self) -> Pinned:
        return self._terms

    @property
    def tariff(self) -> Tariff:
        return self.terms.tariff

    @property
    def today(self) -> date:
        # A request that began before midnight can commit after one that began later.
        return max(self.context.today(self.tariff), self.bill.posted_through or date.min)

    @property
    def due_date(self) -> date | None:
        return due_date(self.tariff, self.bill.facts)

    def newer_terms(self) -> Pinned | None:
        terms = current(self.context, self.bill)
        return terms if terms and terms.digest != self.terms.digest else None

    def allocation(self, as_of: date) -> Allocation:
        bill, due = self.bill, self.due_date
        paid = fills([payment.now.facts() for payment in bill.payments], as_of)
        write_off = bill.write_off()
        ends = write_off.written_off_on if write_off else None
        return Allocation(self.tariff, bill.facts, due, paid, bill.totals(due, as_of), as_of, ends)

    def supposing(self, old: rules.Claim | None, new: rules.Claim | None) -> "PinnedBill":
        """Return the bill as it would be if a claim's facts changed."""
        bill = self.bill.counting(old, -1).counting(new)
        if old and old.repeat and new and new.takes_dollars and bill.disputed > bill.facts.amount:
            rest = f"only {bill.facts.amount - self.bill.disputed} of the bill is under no claim"
            why = f"The claim repeats a decided one, and cannot be taken as new: {rest}."
            raise invalid("", f"{why} Reopen the earlier claim instead.")
        return PinnedBill(self.context, bill, self.terms)

    def place_of(
        self, allocation: Allocation, claim: rules.Claim, decision: rules.Decision
    ) -> Place:
        """Return where a decided claim's dollars stand among the bill's.

        Claims decided on the same day are read only if a payment ends among their dollars.
        Otherwise each of those dollars was paid alike, and their order changes nothing.
        """
        if not claim.takes_dollars:
            return NO_PLACE
        day = decision.resolved_on
        if day not in self.bill.decided:
            # The claim was read before another's commit, and the bill after it.
            raise LostRaceError
        place, band = self.bill.decided_through(day - DAY), self.bill.decided[day]
        alone = band == Place(claim.amount - decision.granted, decision.granted)
        slices = (
            allocation.denied_slices(place, band.denied),
            allocation.granted_slices(place, band.granted),
        )
        if alone or max(map(len, slices)) == 1:
            return place
        own, whole = Position.at(self.bill.id, claim.id, claim), place.past(*band)
        read = place.past(claim.amount - decision.granted, decision.granted)
        for peer in self.context.tx.under(Position, Position.decided_on(self.bill.id, day)):
            if peer.claim_id != claim.id:
                read = peer.passed_from(read)
                place = peer.passed_from(place) if peer.key < own else place
        if read != whole:
            raise LostRaceError
        return place

    def positions(self) -> list[Position]:
        """Read all the bill's claims. That takes several reads, so check them against its sums."""
        bill, tx = self.bill, self.context.tx
        if len(keys := _position_keys(bill)) == bill.claims:
            tx.prefetch(*keys)
            found = [position for key in keys if (position := tx.get(Position, key))]
        else:
            found = tx.under(Position, Position.all_of(bill.id))
        recount = bill.recounted(position.claim for position in found)
        stamps = sum(position.stamp for position in found)
        if (recount.filed, recount.decided, stamps) != (bill.filed, bill.decided, bill.stamps):
            raise LostRaceError
        return found

    def case(self, as_of: date, known_on: date | None = None) -> rules.Case:
        return case_of(self.bill, self.positions(), as_of, known_on)

    def waiver_rests_on_claims(self) -> bool:
        """Whether a waiver through a day may cover the penalty on dollars that were denied."""
        bill, due = self.bill, self.due_date
        if not (due and bill.decided and any(each.through for each in bill.waivers())):
            return False
        return self.allocation(due).paid_by(due) < bill.facts.amount

    def lines_to_waive(self, as_of: date) -> list[Line]:
        """Return the lines of the bill's charges, if a waiver through a day needs them."""
        allocation, claims, work = self.allocation(as_of), list[rules.Claim](), Working()
        if allocation.totals.waived_through:
            if self.waiver_rests_on_claims():
                allocation, claims = allocation_of(self.tariff, self.case(as_of), as_of)
            work_bill(work, allocation, [each.now.facts() for each in self.bill.payments], claims)
        return work.lines

    def statement(self, as_of: date) -> Statement:
        return statement(self.tariff, self.case(as_of), as_of)


def _position_keys(bill: Bill) -> list[Key]:
    return [Key(bill.key.pk, sort_key) for sort_key in sorted(bill.position_keys)]


def prefetch_positions(context: Context, bills: Iterable[Bill]) -> None:
    """Reads many bills' claims in a few calls. A bill with many claims still takes its own."""
    context.tx.prefetch(*[key for bill in bills for key in _position_keys(bill)])
