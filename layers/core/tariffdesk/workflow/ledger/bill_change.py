"""What one step on a bill posts, and how a cut-over alters that."""

from dataclasses import dataclass
from datetime import date
from typing import ClassVar

from tariffdesk.rules.calendars import month_end
from tariffdesk.rules.dated import DAY
from tariffdesk.rules.settlement.allocation import Allocation
from tariffdesk.store.billing.bills import MOST_POSITION_KEYS, Bill, TrueUp
from tariffdesk.store.company import rely_on_company
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.ledger.changes import is_at_open_claims, true_up_after
from tariffdesk.workflow.ledger.pinned_bill import PinnedBill
from tariffdesk.workflow.ledger.posting import Poster


@dataclass(frozen=True)
class BillChange:
    """A bill before and after a step, and the day as of which the difference is posted."""

    before: PinnedBill
    bill: Bill
    as_of: date
    # Whether every claim is worked out again, although its facts may be the same.
    afresh: bool
    posts: ClassVar[bool] = True

    def finish(self, poster: Poster) -> Bill:
        """Post all but the step's own claim, and return the bill with what must follow."""
        # Until the waiting claims have all joined, disputed dollars would pass for undisputed.
        is_joining = self.before.bill.claims_may_wait and self.bill.claims_may_wait
        if not is_joining:
            poster.undisputed()
        poster.refunds()
        true_up = self._true_up(poster)
        claims_are_posted = true_up is None or is_at_open_claims(true_up) or not self.bill.decided
        if claims_are_posted and not is_joining:
            if self.bill.claims > MOST_POSITION_KEYS and poster.waiver_rests_on_claims():
                # The waiver needs every claim, and only a true-up may read so many.
                true_up = TrueUp(open_claims_too=true_up is not None)
            else:
                poster.adjustments()
        accrues_to = next_month_end(poster.allocation(self.as_of))
        return poster.bill.but(posted_through=self.as_of, accrues_to=accrues_to, true_up=true_up)

    def _true_up(self, poster: Poster) -> TrueUp | None:
        if self.bill.void:
            # Each claim's entries are reversed as the claim leaves.
            return None
        if self.afresh:
            poster.sums()
            return TrueUp(open_claims_too=True) if self.bill.claims else None
        return true_up_after(self.before, poster, self.as_of)


class LoadedChange(BillChange):
    """While a cut-over is loading, a step changes the bill's facts and posts nothing."""

    posts = False

    def finish(self, poster: Poster) -> Bill:
        return poster.bill.but(posted_through=None, accrues_to=None, true_up=None)


def next_month_end(allocation: Allocation) -> date | None:
    """Return the next month's end by which unpaid dollars will have borne a penalty, if any."""
    as_of, due = allocation.as_of, allocation.due_date
    is_paid = allocation.paid_by(as_of) >= allocation.undisputed + allocation.totals.denied
    if due is None or is_paid or (allocation.penalties_end or date.max) <= as_of:
        return None
    return month_end(max(due, as_of) + DAY)


def is_opening(context: Context, bill: Bill) -> bool:
    """Whether what is posted on the bill belongs to a cut-over's opening balance."""
    cutover = context.company.cutover
    if cutover and cutover.status != "live" and not bill.entries:
        rely_on_company(context.tx)
        return True
    return bill.opening


def change_of(before: PinnedBill, bill: Bill, as_of: date, afresh: bool) -> BillChange:
    """Describe a step. Until a bill has its opening balance, that is as of the cut-over's date."""
    old, company = before.bill, before.context.company
    leaves_opening = old.opening and not bill.opening
    if company.cutover and not leaves_opening and is_opening(before.context, old):
        afresh = afresh or not old.opening or old.posted_through != company.cutover.date
        bill, as_of = bill.but(opening=True), company.cutover.date
    return (LoadedChange if company.is_loading else BillChange)(before, bill, as_of, afresh)
