"""The manager's page: a period's disputes by month, by cause and by carrier, and what is owed."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import partial
from itertools import accumulate
from math import inf

from console.choices import carrier_field
from console.fields import Field
from console.forms import Form
from console.replies import Reply
from console.request import Request
from tariffdesk.rules.errors import InvalidError
from tariffdesk.schemas.reports import ReportQuery
from tariffdesk.workflow.jobs import for_seconds
from tariffdesk.workflow.reports.layout import OutOfTimeError, Row, Scope
from tariffdesk.workflow.reports.output import Run
from tariffdesk.workflow.reports.trends import is_counted

# Receivables accrue daily, so they are worked out from the unsettled bills, for at most this long.
AGING_SECONDS = 4
_MONTHS = (
    Field("first_month", "From", placeholder="YYYY-MM"),
    Field("last_month", "To", placeholder="YYYY-MM"),
)


def _figures(query: ReportQuery, request: Request) -> tuple[Row, list[Row]]:
    run = Run("overview", Scope(request.context, query, for_seconds(inf)))
    return run.filters, list(run.rows())


def _receivables(carrier: str | None, request: Request) -> Row | None:
    """Return the aging's totals, or None if they cannot be had here. Its own page says why."""
    scope = Scope(request.context, ReportQuery(carrier=carrier), for_seconds(AGING_SECONDS))
    try:
        run = Run("aging", scope)
        for _ in run.rows():
            pass
    except (OutOfTimeError, InvalidError):
        return None
    return run.totals()


def _bars(rows: list[Row], fields: list[str]) -> Iterator[tuple[Row, object]]:
    """Yield each row with its fields' starts and lengths, as percentages of the longest bar."""
    sizes = [[Decimal(str(row[field] or 0).removesuffix("%")) for field in fields] for row in rows]
    longest = max(map(sum, sizes), default=0) or 1
    for row, own in zip(rows, sizes, strict=True):
        lengths = [round(100 * size / longest, 2) for size in own]
        yield row, zip(fields, accumulate(lengths, initial=Decimal()), lengths, strict=False)


def _month_name(month: str) -> str:
    return f"{date.fromisoformat(f'{month}-01'):%b %Y}"


def overview(request: Request) -> Reply:
    try:
        query = Form(request, [*_MONTHS, Field("carrier", "Carrier")]).parse(ReportQuery)
        carriers, (filters, rows), (counted, owed) = request.side_by_side(
            carriers=carrier_field,
            figures=partial(_figures, query),
            # The first of these reads two records that the aging needs as well.
            owed=lambda own: (is_counted(own.context), _receivables(query.carrier, own)),
        ).values()
        form = Form(request, [*_MONTHS, carriers])
        # Only now is the list of carriers known.
        form.parse(ReportQuery)
    except InvalidError as error:
        form = Form(request, [*_MONTHS, carrier_field(request)])
        form.refuse(error)
        return form.page("overview.html", filters=None)
    form.typed |= filters
    return form.page(
        "overview.html",
        filters=filters,
        rows=rows,
        owed=owed,
        counted=counted,
        bars=_bars,
        month_name=_month_name,
    )
