"""A person's view of the queue: its filters, tab and order, which a cookie keeps between pages."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date, timedelta
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, urlencode

from console.addresses import to
from console.cookies import cookie
from console.replies import Reply
from console.request import Request
from tariffdesk.rules.errors import InvalidError, invalid
from tariffdesk.schemas.claims import UNRESOLVED, ClaimQuery
from tariffdesk.schemas.fields import parse
from tariffdesk.workflow.claims.next_in_queue import next_in_queue
from tariffdesk.workflow.reports.overview import BANDS

SORTS = {"cost": "Costliest to wait", "amount": "Largest", "oldest": "Oldest", "newest": "Newest"}
# A browser drops a cookie of 4,096 bytes.
LONGEST_KEPT = 3500


def band_code(first: int, last: int | None) -> str:
    return f"{first}-{last or ''}"


BANDS_BY_CODE = {band_code(*band): band for band in BANDS}


class QueueView(NamedTuple):
    filters: dict[str, Any]
    status: str
    sorts: list[str]
    # This is the order that the person chose, if any.
    asked: str | None

    @property
    def sort(self) -> str:
        # One account's or invoice's claims have an index of their own, in order of filing.
        narrow = self.filters.keys() & {"account_number", "invoice_number", "reference"}
        return self.asked or ("newest" if narrow else self.sorts[0])

    @property
    def chosen(self) -> dict[str, Any]:
        """Return the view as the query of the queue's address."""
        return self.filters | {"status": self.status, "sort": self.asked}

    def query(self, today: date, **page: object) -> ClaimQuery:
        query = self.filters | {"status": None if self.status == "all" else self.status}
        if band := _band(query, "age"):
            query["filed_to"] = today - timedelta(band[0]) if band[0] else None
            query["filed_from"] = today - timedelta(band[1]) if band[1] else None
        if band := _band(query, "took"):
            query["took_from"], query["took_to"] = band
        return parse(ClaimQuery, query | {"sort": self.sort} | page)


def _band(query: dict[str, Any], name: str) -> tuple[int, int | None] | None:
    code = query.pop(name, None)
    if code and code not in BANDS_BY_CODE:
        raise invalid(name, f"must be one of {', '.join(BANDS_BY_CODE)}")
    return BANDS_BY_CODE.get(code)


def view_of(request: Request, filters: dict[str, Any], given: Mapping[str, str]) -> QueueView:
    """Make a view from the filters, and from any status and sort that `given` names."""
    finance = not request.context.actor.is_carrier
    status = given.get("status") or ("unresolved" if finance else "all")
    by_size = finance and status in ("unresolved", *UNRESOLVED)
    sorts = list(SORTS) if by_size else ["newest", "oldest"]
    asked = given.get("sort")
    return QueueView(filters, status, sorts, asked if asked in sorts else None)


def remember(answer: Reply, view: QueueView) -> Reply:
    kept = urlencode({name: value for name, value in view.chosen.items() if value})
    answer.cookies = [cookie("queue", kept if len(kept) <= LONGEST_KEPT else "")]
    return answer


def last_view(request: Request) -> QueueView:
    """Return the queue as this browser last showed it, or else as it opens."""
    kept = dict(parse_qsl(request.cookie("queue")))
    filters = {name: value for name, value in kept.items() if name not in ("status", "sort")}
    return view_of(request, filters, kept)


def queue_address(request: Request) -> str:
    return to("claims", **(last_view(request).chosen if request.cookie("queue") else {}))


def following(request: Request, claim_id: str) -> str | None:
    """Return the id of the claim to decide after this one. Ask before the decision."""
    # A cookie that cannot be read must not stop a decision.
    with suppress(InvalidError):
        query = last_view(request).query(request.context.today_everywhere())
        return next_in_queue(request.context, claim_id, query)
    return None


def after_decision(claim_id: str, next_id: str | None, done: str) -> str:
    """Lead to the next claim, which says what became of this one, or else back to this one."""
    return to("claims", next_id, after=claim_id) if next_id else to("claims", claim_id, done=done)
