"""The order in which a poller sees events.

Ids cannot give it: a step may commit, or reach an index, after one with a later id was listed.
So a feed is a list that only grows, and a poll first appends the steps that have no place in it
yet. A step that is late joins the end. Steps never write to a feed, so they share no key.
"""

from collections.abc import Iterator
from itertools import islice

from tariffdesk.store.backlog import read_each
from tariffdesk.store.paging import Listing
from tariffdesk.store.reading import under
from tariffdesk.store.records import Key, Record
from tariffdesk.store.steps import HEAVIEST_COMMIT, Feed, Step, unplaced
from tariffdesk.store.transaction import MOST_ACTIONS, Transaction

# A place is a stretch's number times this, plus the offset in that stretch.
SPAN = 100
START = -1


class Stretch(Record):
    """The steps that one poll appended. Of two that append at once, one loses the race."""

    kind = "feed_stretch"

    feed: str
    number: int
    steps: tuple[Key, ...]

    @staticmethod
    def sort_key(number: int) -> str:
        return f"STRETCH#{number:012}"

    @property
    def key(self) -> Key:
        return Key(self.feed, self.sort_key(self.number))


def following(feed: Feed, place: int, most: int) -> list[Key]:
    """The steps after a place. Raises LostRaceError if it should be asked again."""
    more = True
    while len(keys := list(islice(_placed(feed, place), most))) < most and more:
        more = extend(feed)
    return keys


def _placed(feed: Feed, after: int) -> Iterator[Key]:
    skipped = Stretch.sort_key(after // SPAN - 1) if after >= SPAN else None
    for stretch in under(Stretch, Key(feed.name, "STRETCH#"), skipped, page_size=20):
        yield from stretch.steps[max(0, after + 1 - stretch.number * SPAN) :]


def extend(feed: Feed) -> bool:
    """Gives places to the oldest steps that have none. Whether more may be waiting."""
    steps: list[Step] = []
    room = HEAVIEST_COMMIT
    for step in islice(_waiting(feed), MOST_ACTIONS - 1):
        if (room := room - step.weight) < 0 and steps:
            break
        steps.append(step)
    if not steps:
        return False
    last = next(Listing(Stretch, None, [feed.name], backward=True).records(batch=1), None)
    number = last[1].number + 1 if last else 0
    tx = Transaction()
    tx.put(Stretch(feed=feed.name, number=number, steps=tuple(step.key for step in steps)))
    for place, step in enumerate(steps, number * SPAN):
        tx.put(step.but(places=step.places | {feed.reader: place}))
    tx.commit()
    return room < 0 or len(steps) == MOST_ACTIONS - 1


def _waiting(feed: Feed) -> Iterator[Step]:
    keys = unplaced(feed)
    while chunk := list(islice(keys, MOST_ACTIONS - 1)):
        # One that cannot be read waits here until it is mended. The notifier raises the alarm.
        steps, _ = read_each(Step, chunk)
        # The index may still show a step that was placed a moment ago.
        yield from (step for step in steps if feed.reader not in step.places)
