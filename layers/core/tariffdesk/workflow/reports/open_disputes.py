"""The month-end reserve: what is in dispute, by age, and what it could come to either way."""

from collections.abc import Iterator
from datetime import date
from functools import partial

from tariffdesk.rules.calendars import month_end
from tariffdesk.rules.dated import DAY
from tariffdesk.schemas.fields import FIRST_DAY
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.unresolved import unresolved_since
from tariffdesk.store.records import Key
from tariffdesk.store.reports.periods import stored_period
from tariffdesk.workflow.reports.layout import (
    CLAIM_FIELDS,
    OF_A_DAY,
    WHOSE,
    Report,
    Row,
    Scope,
    about_claim,
    as_of,
    calendar,
    default_day,
)
from tariffdesk.workflow.reports.overview import BANDS
from tariffdesk.workflow.reports.pricing import Pricing, unresolved_status
from tariffdesk.workflow.reports.reserve import FIGURES, without_bill
from tariffdesk.workflow.roles import FINANCE

_AGES = {
    f"{first} to {last} days" if last else f"{first} days or more": last for first, last in BANDS
}
_FILED = {"date_from": "Filed from", "date_to": "Filed to"}


def claims_and_rows(
    scope: Scope, since: date, *known_on: date
) -> Iterator[tuple[list[Claim], list[list[Row]]]]:
    """Yields batches of the claims that were unresolved at any time from a day on.

    With each batch come the reserve's rows, as they were known on each of the days `known_on`.
    """
    query, context, day = scope.query, scope.context, as_of(scope)
    is_current = not (query.as_of or query.month)
    pricings = [Pricing(context, day, each, is_current) for each in known_on]

    def rows(claims: list[Claim], pricing: Pricing) -> list[Row]:
        statuses = {claim.id: unresolved_status(claim, day, pricing.known_on) for claim in claims}
        unresolved = [claim for claim in claims if statuses[claim.id]]
        figures = pricing.figures(unresolved)
        return [
            _about(claim, day) | {"status": statuses[claim.id]} | _amounts(claim, own)
            for claim in unresolved
            if (own := figures[claim.id]) is not None
        ]

    def read(keys: list[Key]) -> tuple[list[Claim], list[list[Row]]]:
        context.tx.prefetch(*keys)
        found = (context.tx.get(Claim, key) for key in keys)
        claims = [claim for claim in found if claim and scope.covers_claim(claim)]
        return claims, [rows(claims, pricing) for pricing in pricings]

    listing = scope.claim_listing(query.date_from or FIRST_DAY, min(query.date_to or day, day))
    for keys in scope.batches(unresolved_since(listing, since, calendar(context), scope.after)):
        yield context.atomically(partial(read, keys))


def _about(claim: Claim, day: date) -> Row:
    age = (day - claim.filed_on).days
    band = next(name for name, most in _AGES.items() if most is None or age <= most)
    return about_claim(claim) | {"age_days": age, "age": band}


def _amounts(claim: Claim, figures: Row) -> Row:
    return figures or without_bill(claim.notice.amount)


def _rows(scope: Scope) -> Iterator[Row]:
    query, day = scope.query, as_of(scope)
    known_on = max(query.known_on or day, day)
    if kept := _as_closed(scope, day, known_on):
        first, last = str(query.date_from or FIRST_DAY), str(query.date_to or day)
        return (row for row in kept if first <= str(row["filed_on"]) <= last)
    return (row for _, [rows] in claims_and_rows(scope, day + DAY, known_on) for row in rows)


def _as_closed(scope: Scope, day: date, known_on: date) -> Iterator[Row] | None:
    """A close keeps the rows as known at the month's end, and as known on the day of the close."""
    period = stored_period(f"{day:%Y-%m}") if day == month_end(day) else None
    if period is None or known_on not in (day, period.locked_on):
        return None
    return scope.frozen_rows(period.id, "open-disputes" if known_on == day else "reserve")


OPEN_DISPUTES = Report(
    name="open-disputes",
    about="What was in dispute on a day, how old it was, and what it would cost. Claims that "
    "were entered after that day are left out, unless you give a later day as known on.",
    parameters=OF_A_DAY | {"known_on": "As known on"} | _FILED | WHOSE,
    defaults=default_day,
    leading=("claim_number", "carrier", "age_days"),
    title="Open disputes",
    roles=FINANCE,
    fields=(
        *CLAIM_FIELDS,
        "status",
        "filed_on",
        "age_days",
        "age",
        *FIGURES,
        "note",
        "claim_number",
    ),
    rows=_rows,
    grouped_by="age",
    summed=FIGURES,
    groups=tuple(_AGES),
)
