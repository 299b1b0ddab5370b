"""Which steps an auditor is shown, and how they are found without a scan."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date
from itertools import islice, takewhile

from tariffdesk.store import indexes
from tariffdesk.store.backlog import oldest_first
from tariffdesk.store.notifications.feeds import Stretch
from tariffdesk.store.paging import Listing
from tariffdesk.store.reading import BATCH, get_many, under
from tariffdesk.store.records import LAST, Key, join, shards
from tariffdesk.store.steps import Feed, Step

_FAMILIES = (
    *("bill", "payment", "refund", "remittance", "waiver", "write_off"),
    *("cutover", "period", "billing_run"),
)
_CONTROLS = ("user", "client", "settings", "tariff")
_OTHERS = (
    *("claim.resolved", "claim.restated", "claim.withdrawn"),
    *("batch.approved", "approval.granted"),
)
_ONLY_ASKS = ("proposed", "requested", "sent_back")


def changes_money(step_type: str) -> bool:
    """Say whether a step changes money, who may change it, or the rules by which it changes."""
    family = step_type.partition(".")[0]
    if family in _FAMILIES:
        return not step_type.endswith(_ONLY_ASKS)
    return family in _CONTROLS or step_type in _OTHERS


def audited_between(
    first: date, last: date, carrier: str | None = None, *, of_format_1: bool = False
) -> Listing[Step]:
    """List audited steps. Steps of format 1 are listed apart, once the upgrade has finished."""
    name = "AUDIT_1" if of_format_1 else "AUDIT"
    index = indexes.AUDITED_BY_CARRIER if carrier else indexes.AUDITED
    partitions = shards(join(name, carrier) if carrier else name)
    return Listing(Step, index, partitions, str(first), f"{last}{LAST}")


def steps_of_format_1(since: date = date.min) -> Listing[Step]:
    """List the steps of format 1 from finance's feeds. Some may be from before the day `since`."""
    return _InFeeds(Step, None, [], str(since))


@dataclass(frozen=True)
class _InFeeds(Listing[Step]):
    def records(self, after: str | None = None, batch: int = BATCH) -> Iterator[tuple[str, Step]]:
        """These steps precede the first that was audited at once, which bounds the search."""
        listed = audited_between(date.min, date.max).records(batch=1)
        oldest = next((step for _, step in listed), None)
        if oldest and str(oldest.entry.at.astimezone(UTC).date()) < self.low:
            return
        before, feeds = (
            oldest.key.sk if oldest else LAST,
            (Feed("claims", None), Feed("billing", None)),
        )
        keys = {key for feed in feeds for key in _in(feed, before) if key.sk > (after or "")}
        rest = iter(sorted(keys, key=lambda key: key.sk))
        while chunk := list(islice(rest, batch)):
            found = get_many(chunk)
            for key in chunk:
                if isinstance(step := found.get(key), Step) and not step.audited:
                    yield key.sk, step


def _in(feed: Feed, before: str) -> Iterator[Key]:
    """Yield a feed's steps. Unplaced steps come first, so that none is missed as it is placed."""
    yield from takewhile(lambda key: key.sk < before, oldest_first(feed.waiting_in, feed.name))
    for stretch in under(Stretch, Key(feed.name, "STRETCH#"), page_size=20):
        if not (earlier := [key for key in stretch.steps if key.sk < before]):
            return
        yield from earlier
