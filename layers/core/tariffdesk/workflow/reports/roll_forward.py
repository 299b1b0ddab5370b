"""How what was in dispute at a month's start became what was in dispute at its end.

A month's movements are what each claim has come to, less what earlier closes counted of it. So
months always chain, and what is recorded late falls in the next to close. Only claims that have
been unresolved since the month began can have moved, so no others are read.
"""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from tariffdesk.rules.calendars import month_end
from tariffdesk.rules.dated import DAY
from tariffdesk.rules.money import ZERO
from tariffdesk.rules.settlement.calculation import Settlement
from tariffdesk.schemas.books import RollForward
from tariffdesk.schemas.claims import UNRESOLVED
from tariffdesk.store.claim_lists import resolutions_of
from tariffdesk.store.claims import Claim, Ruling
from tariffdesk.store.drafts import read_rows, write_rows
from tariffdesk.store.editions import as_known
from tariffdesk.store.periods import Disputes, Frozen
from tariffdesk.workflow.reports.layout import Row
from tariffdesk.workflow.reports.past_status import was_on_appeal


def shares(claims: list[Claim], first: date, *, is_first: bool) -> list[Row]:
    """What each claim has come to by the month's end, and what it had come to `before`.

    `before` serves in the first close, and where the last close did not read the claim.
    """
    made = resolutions_of(claim for claim in claims if claim.rulings > 1 or claim.annulled)
    rows = list[Row]()
    for claim in claims:
        rulings = [each.ruling for each in made.get(claim.id, ())]
        rulings = rulings or ([claim.ruling] if claim.ruling else [])
        settlements = [ruling.settlement for ruling in rulings[claim.annulled :]]
        if is_first:
            before = _share(claim, settlements, first - DAY)
        else:
            before = _as_closed_before((first - DAY).replace(day=1), claim, rulings)
        through = _share(claim, settlements, month_end(first))
        rows.append({"share_of": claim.id, "through": _text(through), "before": _text(before)})
    return rows


def _as_closed_before(day: date, claim: Claim, rulings: list[Ruling]) -> Disputes:
    """A claim that the last close did not read had closed before that month, or was unknown."""
    then = as_known(claim.statuses, day - DAY)
    if then is None or then.status in UNRESOLVED:
        return Disputes()
    if claim.annulled_on and claim.annulled_on < day:
        rulings = rulings[claim.annulled :]
    return _share(claim, [each.settlement for each in rulings if each.approved_on < day], day - DAY)


def _text(share: Disputes) -> str:
    return f"{share.filed} {share.granted} {share.denied} {share.withdrawn}"


def _added(written: Iterable[object]) -> Disputes:
    sums = [ZERO] * 4
    for share in written:
        sums = [had + Decimal(more) for had, more in zip(sums, str(share).split(), strict=True)]
    return Disputes(filed=sums[0], granted=sums[1], denied=sums[2], withdrawn=sums[3])


def disputes_of(rows: list[Row], last: Frozen | None) -> tuple[Disputes, Disputes, str]:
    """Running totals through the last close and this one, and the file that the next will need."""
    counted = {row["share_of"]: row["through"] for row in read_rows(last.shares_id)} if last else {}
    had = _added(counted.get(row["share_of"], row["before"]) for row in rows)
    before = last.disputes if last else had
    through = before.plus(_added(row["through"] for row in rows)).plus(had, -1)
    kept = ({"share_of": row["share_of"], "through": row["through"]} for row in rows)
    return before, through, write_rows(kept)


def _share(claim: Claim, settlements: list[Settlement], day: date) -> Disputes:
    """An appeal files the denied part again. A withdrawn claim drops out, as in the reserve."""
    if claim.filed_on > day:
        return Disputes()
    amount = claim.notice.amount
    if not (made := [each for each in settlements if each.resolved_on <= day]):
        return Disputes(filed=amount, withdrawn=amount if claim.status == "withdrawn" else ZERO)
    appealed = made if was_on_appeal(claim, day) else made[:-1]
    return Disputes(
        filed=amount + _denied(appealed), granted=made[-1].granted, denied=_denied(made)
    )


def _denied(settlements: list[Settlement]) -> Decimal:
    return sum((each.denied for each in settlements), ZERO)


def roll_forward(before: Disputes, through: Disputes) -> RollForward:
    moved = through.plus(before, -1)
    return RollForward(opening=before.open, closing=through.open, **dict(moved))
