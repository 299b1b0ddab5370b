"""Posts a penalty, a fee or an adjustment, so that each open month holds what accrued in it."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from tariffdesk.rules.calendars import month_end
from tariffdesk.rules.dated import DAY
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.bill_views import EntryKind
from tariffdesk.store.billing.bills import Accrued

# A step's entries must fit its transaction. So only the earliest open month, which is the next to
# close, and this many of the latest get an entry. The months between accrue with the next entry.
MOST_MONTH_ENDS = 12


class Owed(NamedTuple):
    """One kind's whole amount so far."""

    kind: EntryKind
    amount: Decimal
    effective_on: date
    clause: str | None = None


def accruals(
    owed: Callable[[date], Owed],
    posted: Decimal,
    accrued: Accrued,
    first_open: date,
    span: tuple[date, date],
) -> tuple[list[Owed], Accrued]:
    """Return the running totals to post, one for each month that is wrong, and where they leave it.

    `span` is from the first day on which it can take effect to the day that it is posted for.
    A fact that is dated back so corrects each open month, and the closed ones in the earliest.
    """
    start, as_of = span
    days = [month_end(max(first_open, start, accrued.since or start))]
    while days[-1] < as_of:
        days.append(month_end(days[-1] + DAY))
    by_month = {end: amount for end, amount in accrued.by_month.items() if end >= first_open}
    totals = []
    ends = days[:-1]
    for day in [*ends[:1], *ends[1:][-MOST_MONTH_ENDS:], as_of]:
        due, later = owed(day), accrued.after(day) if day < as_of else ZERO
        if difference := due.amount - (posted - later):
            in_time = month_end(max(due.effective_on, first_open)) >= month_end(start)
            earliest = start if start == span[0] else day
            effective_on = due.effective_on if in_time else earliest
            end = month_end(max(effective_on, first_open))
            by_month[end], posted = by_month.get(end, ZERO) + difference, posted + difference
            totals.append(due._replace(amount=posted, effective_on=effective_on))
        start = day + DAY
    return totals, accrued.but(by_month=by_month)
