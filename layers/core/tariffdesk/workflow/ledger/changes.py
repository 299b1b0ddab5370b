"""Whether a step on a bill changed what its other claims come to, so that a true-up must follow.

The bill's sums tell, and no claim is read. A wrong "yes" costs only time, but a wrong "no" would
leave wrong money.
"""

from collections.abc import Iterator
from datetime import date
from itertools import chain
from typing import NamedTuple

from tariffdesk.rules.calendars import month_end
from tariffdesk.rules.dated import DAY
from tariffdesk.rules.settlement.allocation import Allocation, Place, Slice
from tariffdesk.store.billing.bills import Bill, TrueUp
from tariffdesk.store.claims.positions import Position
from tariffdesk.workflow.ledger.pinned_bill import PinnedBill


class Paid(NamedTuple):
    """How one day's denied or granted dollars were paid."""

    # Dollars that were all paid alike give only their day: more of them change no claim.
    slices: list[Slice] | date | None
    # The day to which unpaid denied dollars bear a penalty.
    accruing_to: date | None = None


def is_at_open_claims(progress: TrueUp) -> bool:
    """A true-up posts the decided claims first, and then refreshes the open ones' exposure."""
    return progress.after >= Position.open_on("").sk


def true_up_after(before: PinnedBill, after: PinnedBill, as_of: date) -> TrueUp | None:
    """Return a new true-up if the step needs one, or else the one that was under way, if any."""
    old, new = before.bill, after.bill
    under_way = old.true_up
    new_basis = _basis(old) != _basis(new)
    open_changed = _has_open_claims(new) and (new_basis or old.payments != new.payments)
    # A pass over the decided claims loses its place among them when they change.
    lost_place = under_way and not is_at_open_claims(under_way) and old.stamps != new.stamps
    decided_changed = old.decided and (new_basis or _paid_differently(before, after, as_of))
    if not (open_changed or lost_place or decided_changed):
        return under_way
    return TrueUp(open_claims_too=open_changed or bool(under_way and under_way.open_claims_too))


def _basis(bill: Bill) -> tuple[object, ...]:
    """Return the facts of a bill on which every one of its claims' figures rest."""
    through = [each for each in bill.waivers() if each.through]
    return bill.facts, bill.terms, bill.write_off(), through


def _has_open_claims(bill: Bill) -> bool:
    return bill.disputed > sum(bill.decided_through(date.max))


def _paid_differently(before: PinnedBill, after: PinnedBill, as_of: date) -> bool:
    if after.due_date is None:
        return False
    # Whether an escrow covers what a claim left unpaid can turn on any payment.
    denied_due = after.tariff.denied_due.get(after.bill.facts.bill_date)
    if denied_due and denied_due.needs_escrow and before.bill.payments != after.bill.payments:
        return True
    old = before.allocation(before.bill.posted_through or as_of)
    new = after.allocation(as_of)
    if _paid_in_time(old, after.due_date) != _paid_in_time(new, after.due_date):
        return True
    earlier = (
        (before.allocation(end), after.allocation(end)) for end in _hidden_ends(before, after)
    )
    for then, later in chain([(old, new)], earlier):
        was, now = (
            _paid_by_decision_day(before.bill, then),
            _paid_by_decision_day(after.bill, later),
        )
        # A day that only one of them has belongs to the step's own claim, which the step posts.
        if any(was[part] != now[part] for part in was.keys() & now.keys()):
            return True
    return False


def _hidden_ends(before: PinnedBill, after: PinnedBill) -> Iterator[date]:
    """Yield the open months' ends at which a later claim can hide what the step changed.

    That claim may leave the decided dollars paid either way today, though it did not exist then.
    """
    old, new = before.bill, after.bill
    if (old.filed, old.payments) != (new.filed, new.payments):
        day = max(after.context.company.open_from(after.today), min(old.decided))
        while (day := month_end(day)) < max(new.filed, default=day):
            yield day
            day += DAY


def _paid_in_time(allocation: Allocation, due_date: date) -> tuple[bool, bool]:
    """Whether all was paid by the due date, and all that was not disputed by then.

    Interest can depend on the first, and a grace period on the second.
    """
    unpaid = allocation.bill.amount - allocation.paid_by(due_date)
    return unpaid <= 0, unpaid <= allocation.totals.disputed_by_due_date


def _paid_by_decision_day(bill: Bill, allocation: Allocation) -> dict[tuple[date, str], Paid]:
    found, place = {}, Place()
    for day, decided in bill.decided.items():
        if day > allocation.as_of:
            continue
        if denied := allocation.denied_slices(place, decided.denied):
            accruing_to = None if denied[-1].paid_on else allocation.penalty_ends(denied[-1])
            found[day, "denied"] = Paid(_unless_alike(denied), accruing_to)
        if granted := allocation.granted_slices(place, decided.granted):
            found[day, "granted"] = Paid(_unless_alike(granted))
        place = place.past(*decided)
    return found


def _unless_alike(slices: list[Slice]) -> list[Slice] | date | None:
    return slices if len(slices) > 1 else slices[0].paid_on
