"""Reads every unresolved claim once a day, and writes only those that need it.

Reading them costs far less than storing on each claim when to look next. It also follows a new
setting, tariff or payment with no further work.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC, datetime, time
from functools import partial
from itertools import islice

from tariffdesk.rules.dated import DAY
from tariffdesk.schemas.claims import UNRESOLVED, ClaimQuery
from tariffdesk.store.backlog import UNREADABLE, read_each
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.lists import claims_matching, matches
from tariffdesk.store.claims.monthly import year_partitions
from tariffdesk.store.claims.tallies import drop_empty_days, merge_lanes
from tariffdesk.store.claims.unresolved import Review
from tariffdesk.store.errors import BusyError
from tariffdesk.store.reading import BATCH
from tariffdesk.store.records import Key
from tariffdesk.workflow.claims.reminders import needs_review
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.jobs import HasTime

Unreadable = Callable[[Key, Exception], None]


def review_claims(
    context: Context, tend: Callable[[Claim], None], unreadable: Unreadable, has_time: HasTime
) -> bool:
    """Resume the review, give `tend` each claim that needs work, and say whether it has ended."""
    today = context.today_everywhere()
    review = context.atomically(lambda: context.tx.get(Review, Review.at()))
    # One that is unfinished goes on, or the newest claims might never be reached.
    if review is None or (review.after is None and review.day != today):
        review = Review(day=today)
    if review.after is None:
        return True
    after: str | None = review.after
    try:
        for sort_key, claim in _in_need(context, review.after, unreadable):
            if claim:
                tend(claim)
            after = sort_key
            if not has_time():
                return False
        merge_lanes()
        drop_empty_days()
        # Earlier years seldom change, and their sums are right whether or not they are merged.
        merge_lanes(recent := year_partitions(today.year - 2, today.year))
        drop_empty_days(recent)
        after = None
        return True
    finally:
        context.atomically(lambda: context.tx.overwrite(review.but(after=after)))


def unreviewed(context: Context, by: datetime, most: int) -> list[datetime]:
    """Return when each claim fell due, if no review has begun for the day on which `by` lies."""
    zones = context.tariffs.time_zones()
    day = min(by.astimezone(zone).date() for zone in zones)
    review = context.tx.get(Review, Review.at())
    if review and review.day >= day:
        return []
    query = ClaimQuery(status="unresolved", filed_to=day - DAY)
    midnight = max(datetime.combine(day, time.min, zone) for zone in zones).astimezone(UTC)
    return [midnight for each in islice(claims_matching(query), most) if matches(query, each)]


def _in_need(
    context: Context, after: str, unreadable: Unreadable
) -> Iterator[tuple[str, Claim | None]]:
    """Give each claim's sort key, with the claim if it needs work. A hundred share their calls."""
    listed = claims_matching(ClaimQuery(status="unresolved")).keys(after)
    while some := list(islice(listed, BATCH)):
        claims, faults = read_each(Claim, [key for _, key in some])
        for key, error in faults.items():
            unreadable(key, error)
        needy = context.atomically(partial(_needy, context, claims))
        yield from ((sort_key, needy.get(key)) for sort_key, key in some)


def _needy(context: Context, claims: list[Claim]) -> dict[Key, Claim]:
    claims = [claim for claim in claims if claim.status in UNRESOLVED]
    # One bill that cannot be read fails only its own claims, below.
    with suppress(*UNREADABLE):
        context.tx.prefetch(*[Bill.at(claim.bill_id) for claim in claims if claim.bill_id])
    return {claim.key: claim for claim in claims if _needs_work(context, claim)}


def _needs_work(context: Context, claim: Claim) -> bool:
    try:
        return not claim.bill_id or needs_review(context, claim)
    except BusyError:
        raise
    except Exception:  # noqa: BLE001 - the work fails alike, and is then logged and put off
        return True
