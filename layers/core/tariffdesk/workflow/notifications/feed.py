"""The feed of events, for a program that polls."""

import re
import time

from tariffdesk.rules.errors import invalid
from tariffdesk.schemas.answers import Page
from tariffdesk.schemas.events import Event, EventQuery
from tariffdesk.store.backlog import read_each
from tariffdesk.store.errors import BusyError
from tariffdesk.store.notifications.feeds import START, extend, following
from tariffdesk.store.steps import Feed, Step, step_with_id
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.roles import ANYONE, FEED

CATCH_UP_SECONDS = 10
INDEX_LAG_SECONDS = 60


@use_case(ANYONE | FEED)
def list_events(context: Context, query: EventQuery) -> Page[Event]:
    """List events, oldest first. Resume with `after`, and none is missed or repeated."""
    feed = Feed(query.topic, context.actor.carrier if context.actor.is_carrier else None)
    field, last_seen = ("cursor", query.cursor) if query.cursor else ("after", query.after)
    place = _place_of(feed, field, last_seen) if last_seen else START
    keys = following(feed, place, query.limit + 1)
    steps, _ = read_each(Step, keys)
    events = [step.event() for step in steps[: query.limit]]
    more = len(keys) > query.limit and events
    return Page(data=events, next_cursor=events[-1].id if more else None)


def _place_of(feed: Feed, field: str, event_id: str) -> int:
    """An id that came by webhook may have no place yet."""
    made = re.fullmatch("evt_([0-9a-f]{14})[0-9a-f]{10}", event_id)
    step = step_with_id(event_id) if made else None
    if made and not step and abs(time.time() - int(made[1], 16) / 1e6) < INDEX_LAG_SECONDS:
        raise BusyError("That event is not listed yet. Send the same request again.")
    if step is None or feed not in step.feeds:
        raise invalid(field, f"is not the id of one of your events on the topic {feed.topic}")
    stop_at, more = time.monotonic() + CATCH_UP_SECONDS, True
    while feed.reader not in step.places:
        if not more or time.monotonic() > stop_at:
            raise BusyError("The feed has not reached that event yet. Send the same request again.")
        more = extend(feed)
        [step], _ = read_each(Step, [step.key])
    return step.places[feed.reader]
