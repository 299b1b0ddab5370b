"""The search box's results."""

from contextlib import suppress
from functools import partial

from console.addresses import to
from console.replies import Reply, redirect
from console.request import Request
from tariffdesk.rules.errors import InvalidError
from tariffdesk.schemas.answers import Page
from tariffdesk.schemas.claim_views import ClaimView
from tariffdesk.schemas.claims import ClaimQuery
from tariffdesk.schemas.fields import parse
from tariffdesk.schemas.search import SearchHit, SearchQuery
from tariffdesk.workflow.claims.views import list_claims
from tariffdesk.workflow.search import finding

PAGE_SIZE = 25
KINDS = {"": "All", "claim": "Claims", "bill": "Bills", "payment": "Payments"}
# The lists of claims know these at once, but only whole.
_WHOLE = {"reference": "Reference", "invoice_number": "Invoice", "account_number": "Account"}


def _address(hit: SearchHit) -> str:
    if hit.kind == "payment":
        return to("bills", hit.bill_id or "") + "#payments"
    return to(f"{hit.kind}s", hit.id)


def search(request: Request) -> Reply:
    text, kind = request.query.get("q", "").strip(), request.query.get("kind", "")
    cursor, hits = request.query.get("cursor"), None
    asked = {"q": text, "kind": kind, "cursor": cursor, "limit": PAGE_SIZE}
    try:
        hits = finding.search(request.context, parse(SearchQuery, asked))
    except InvalidError as error:
        # Text that no field could hold matches nothing.
        if any(fault.field != "q" for fault in error.faults):
            raise
    found = hits.data if hits else []
    if len(found) == 1 and found[0].matched_field == "number":
        return redirect(_address(found[0]))
    fields = {"carrier": "Carrier"} | ({} if found else _WHOLE)
    wants_claims = text and not cursor and kind in ("", "claim")
    return request.render(
        "search.html",
        text=text,
        kind=kind,
        kinds=KINDS,
        hits=hits,
        address=_address,
        lists=_lists(request, text, fields) if wants_claims else [],
        today=request.context.today_everywhere(),
    )


def _lists(
    request: Request, text: str, fields: dict[str, str]
) -> list[tuple[str, Page[ClaimView], str]]:
    """The newest claims that have this whole value: a title, the claims, and a link to them all."""

    def newest(name: str, own: Request) -> Page[ClaimView] | None:
        with suppress(InvalidError):
            query = parse(ClaimQuery, {name: text, "sort": "newest", "limit": 10})
            return list_claims(own.context, query)
        return None

    pages = request.side_by_side(**{name: partial(newest, name) for name in fields})
    return [
        (f"{fields[name]} {text}", page, to("claims", status="all", **{name: text}))
        for name, page in pages.items()
        if page and page.data
    ]
