"""The overview's figures for a period, and the bills and claims behind them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import ROUND_HALF_UP, Decimal

from tariffdesk.rules.calendars import month_end
from tariffdesk.rules.errors import invalid
from tariffdesk.rules.facts import service_key
from tariffdesk.rules.money import dollars
from tariffdesk.store.admin.upgrade import Upgrade
from tariffdesk.store.billing.bills import bills_of
from tariffdesk.store.claims.lists import resolved_between
from tariffdesk.store.claims.monthly import BILLS_PASS, CLAIMS_PASS, read_months
from tariffdesk.store.claims.tallies import Tally
from tariffdesk.store.records import LAST
from tariffdesk.workflow.claims.causes import NO_CAUSE, cause_names
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.reports.layout import (
    CLAIM_FIELDS,
    Report,
    Row,
    Scope,
    about_claim,
    claims_by_id,
)
from tariffdesk.workflow.reports.outcomes import about_resolution
from tariffdesk.workflow.roles import FINANCE

MOST_MONTHS = 60
_MONTHS = {"first_month": "From", "last_month": "To", "carrier": "Carrier"}
_DECIDED = ("granted", "denied", "interest_credit")


def _first_day(month_number: int) -> date:
    return date(month_number // 12, month_number % 12 + 1, 1)


def _period(scope: Scope) -> tuple[date, date]:
    """Return the first and the last day. By default the period is the last twelve months."""

    def number(month: str) -> int:
        return int(month[:4]) * 12 + int(month[5:]) - 1

    query = scope.query
    last = number(query.last_month or f"{scope.context.today_anywhere():%Y-%m}")
    first = number(query.first_month) if query.first_month else last - 11
    if first > last:
        raise invalid("first_month", f"must not lie after {_first_day(last):%Y-%m}")
    if last - first >= MOST_MONTHS:
        raise invalid("first_month", f"must leave a period of at most {MOST_MONTHS} months")
    return _first_day(first), month_end(_first_day(last))


def _default_months(scope: Scope) -> Row:
    first, last = _period(scope)
    return {"first_month": f"{first:%Y-%m}", "last_month": f"{last:%Y-%m}"}


@use_case(FINANCE)
def is_counted(context: Context) -> bool:
    """Whether the upgrade has added all that earlier releases stored to the monthly sums."""
    upgrade = context.tx.get(Upgrade, Upgrade.at())
    if upgrade is None:
        return next(iter(bills_of().keys(None)), None) is None
    return {BILLS_PASS, CLAIMS_PASS} <= set(upgrade.passes)


def _ratio(part: int, whole: int, places: str) -> Decimal:
    return (Decimal(part) / whole).quantize(Decimal(places), ROUND_HALF_UP)


def _figures(sums: defaultdict[str, Tally], *, decisions_only: bool) -> Row:
    billed, filed, decided = sums["BILLED"], sums["FILED"], sums["DECIDED"]
    row: Row = {
        "claims_decided": decided.claims,
        "granted": dollars(decided.granted),
        "denied": dollars(decided.amount - decided.granted),
        "interest_credit": dollars(decided.interest),
        "average_days": int(_ratio(decided.days, decided.claims, "1")) if decided.claims else None,
    }
    if decisions_only:
        return row
    share = f"{_ratio(100 * filed.amount, billed.amount, '0.1')}%" if billed.amount > 0 else None
    return row | {
        "billed": dollars(billed.amount),
        "claims_filed": filed.claims,
        "disputed": dollars(filed.amount),
        "share_of_billing": share,
    }


def _overview(scope: Scope) -> Iterator[Row]:
    """Yield the total, the months in order, causes by what was granted, and carriers by dispute."""
    groups = defaultdict[tuple[str, str], defaultdict[str, Tally]](lambda: defaultdict(Tally))
    for (month, kind, carrier, cause), tally in read_months(*_period(scope), scope.query.carrier):
        keys = [("total", "total"), ("month", month), ("carrier", carrier)]
        for key in [*keys, ("cause", cause or NO_CAUSE)] if kind == "DECIDED" else keys:
            groups[key][kind] = groups[key][kind].plus(tally)

    def rank(key: tuple[str, str]) -> tuple[object, ...]:
        sums = groups[key]
        by_size = {
            "cause": (-sums["DECIDED"].granted, -sums["DECIDED"].amount),
            "carrier": (-sums["FILED"].amount,),
        }
        return OVERVIEW.groups.index(key[0]), by_size.get(key[0], ()), key[1]

    names = cause_names(scope.context)
    for by, code in sorted(groups, key=rank):
        is_cause = by == "cause"
        name = names.get(code, code.replace("_", " ").capitalize()) if is_cause else code
        about: Row = {"by": by, "name": name, "cause": code if is_cause else None}
        yield about | _figures(groups[by, code], decisions_only=is_cause)


def _billed(scope: Scope) -> Iterator[Row]:
    first, last = _period(scope)
    listing = replace(bills_of(scope.query.carrier), low=str(first), high=f"{last}{LAST}")
    for bills in scope.batches(listing.records(scope.after)):
        for bill in bills:
            day = bill.facts.bill_date
            if not bill.void and first <= day <= last and scope.covers(bill.carrier, None, None):
                names = ("carrier", "account_number", "invoice_number")
                row: Row = {name: getattr(bill, name) for name in names}
                yield row | {"bill_date": day, "billed": bill.facts.amount, "bill_id": bill.id}


def _filed(scope: Scope) -> Iterator[Row]:
    for claim in scope.claims(*_period(scope)):
        if claim.status != "withdrawn":
            yield about_claim(claim) | {"status": claim.status, "reason": claim.notice.reason}


def _decided(scope: Scope) -> Iterator[Row]:
    wanted = scope.query.cause and service_key(scope.query.cause)
    listing = resolved_between(*_period(scope), scope.listed_carrier())
    for listed in scope.batches(listing.records(scope.after)):
        claims = claims_by_id(resolved.claim_id for resolved in listed)
        for resolved in listed:
            claim = claims[resolved.claim_id]
            if claim.ruling and resolved.number == claim.rulings and scope.covers_claim(claim):
                cause = claim.ruling.proposal.cause or NO_CAUSE
                if wanted in (None, cause):
                    yield about_resolution(claim, claim.ruling, claim.rulings) | {"cause": cause}


OVERVIEW = Report(
    name="overview",
    title="Overview",
    about="Billing, disputes and decisions in a period, by month, by cause and by carrier.",
    roles=FINANCE,
    parameters=_MONTHS,
    defaults=_default_months,
    fields=(
        *("by", "name", "billed", "claims_filed", "disputed", "share_of_billing"),
        *("claims_decided", *_DECIDED, "average_days", "cause"),
    ),
    leading=("by", "name"),
    rows=_overview,
    grouped_by="by",
    groups=("total", "month", "cause", "carrier"),
    # Each breakdown holds the same dollars, so a sum of all the rows would mean nothing.
    summed=(),
    is_listed=False,
)
_BEHIND = OVERVIEW._replace(grouped_by="carrier", groups=())
BILLS_ISSUED = _BEHIND._replace(
    name="bills-issued",
    title="Bills issued",
    about="The bills that are dated in a period, without those that were voided.",
    fields=("carrier", "account_number", "invoice_number", "bill_date", "billed", "bill_id"),
    leading=("carrier", "account_number", "invoice_number", "bill_date"),
    rows=_billed,
    summed=("billed",),
)
CLAIMS_FILED = _BEHIND._replace(
    name="claims-filed",
    title="Claims filed",
    about="The claims that were filed in a period, without those that were withdrawn.",
    fields=(*CLAIM_FIELDS, "filed_on", "status", "amount", "reason", "claim_number"),
    leading=("claim_number", "carrier", "filed_on", "status"),
    rows=_filed,
    summed=("amount",),
)
CLAIMS_DECIDED = _BEHIND._replace(
    name="claims-decided",
    title="Claims decided",
    about="The claims whose latest resolution is dated in a period, even if it is under appeal.",
    parameters=_MONTHS | {"cause": "Cause"},
    fields=(
        *CLAIM_FIELDS,
        *("filed_on", "resolved_on", "days_to_resolve", "cause", "amount", *_DECIDED),
        "claim_number",
    ),
    leading=("claim_number", "carrier", "resolved_on", "days_to_resolve", "cause"),
    rows=_decided,
    summed=("amount", *_DECIDED),
)
