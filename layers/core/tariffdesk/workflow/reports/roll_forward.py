"""How what was in dispute at a month's start became what was in dispute at its end.

A month's movements are what each claim has come to, less what earlier closes counted of it. So
months always chain, and what is recorded late falls in the next to close. Only claims that have
been unresolved since the month began can have moved, so no others are read.
"""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import partial

from tariffdesk.rules.dated import DAY
from tariffdesk.rules.money import ZERO
from tariffdesk.rules.settlement.calculation import Settlement
from tariffdesk.schemas.books import CloseDifference, RollForward
from tariffdesk.schemas.claims import UNRESOLVED
from tariffdesk.store.billing.editions import as_known
from tariffdesk.store.claims.claims import Claim, Ruling
from tariffdesk.store.claims.lists import resolutions_of
from tariffdesk.store.reports.file_parts import read_rows
from tariffdesk.store.reports.periods import Disputes
from tariffdesk.workflow.reports.drafting import ASIDE
from tariffdesk.workflow.reports.layout import Row, Scope
from tariffdesk.workflow.reports.month import Figures, Month
from tariffdesk.workflow.reports.open_disputes import claims_and_rows
from tariffdesk.workflow.reports.outcomes import about_resolution
from tariffdesk.workflow.reports.past_status import was_on_appeal
from tariffdesk.workflow.reports.receivables_roll import KINDS, Gathered, Roll

_DIFFERENCES = ("inherited_difference", "difference", "closing")


def reserve_and_shares(month: Month, scope: Scope) -> Iterator[Row]:
    """Reads each claim once for the reserve, the roll-forward and the resolutions."""
    known_on = scope.query.known_on or month.last
    for claims, [now, then] in claims_and_rows(scope, month.first, known_on, month.last):
        yield from now
        yield from (row | {ASIDE: "open-disputes"} for row in then)
        yield from scope.context.atomically(partial(_shares, claims, month))


def _shares(claims: list[Claim], month: Month) -> list[Row]:
    """Returns what each claim has come to by the month's end, and its latest resolution by then.

    `before` serves in the first close, and where the last close did not read the claim.
    """
    made = resolutions_of(claim for claim in claims if claim.rulings > 1)
    rows = list[Row]()
    for claim in claims:
        rulings = [each.ruling for each in made.get(claim.id, ())][claim.annulled :]
        rulings = rulings or ([claim.ruling] if claim.ruling else [])
        through = _share(claim, [ruling.settlement for ruling in rulings], month.last)
        row: Row = {ASIDE: "shares", "share_of": claim.id, "carrier": claim.carrier}
        row |= {"account_number": claim.notice.account_number, "against": claim.notice.against}
        rows.append(
            row | {"through": _text(through), "before": _text(_before(claim, rulings, month))}
        )
        if stood := [each for each in rulings if each.settlement.resolved_on <= month.last]:
            about = about_resolution(claim, stood[-1], claim.annulled + len(stood))
            rows.append(about | {ASIDE: "resolutions"})
    return rows


def _before(claim: Claim, rulings: list[Ruling], month: Month) -> Disputes:
    day = month.first - DAY
    if month.before is None:
        opening = [each.settlement for each in rulings if _is_in_opening(each, month)]
        return _share(claim, opening, day)
    # A claim that the last close did not read had closed before that month, or was unknown.
    began = month.before.first_day
    then = as_known(claim.statuses, began - DAY)
    if then is None or then.status in UNRESOLVED:
        return Disputes()
    made = resolutions_of([claim])[claim.id] if claim.annulled else []
    rulings = [each.ruling for each in made] or rulings
    return _share(claim, [e.settlement for e in rulings if e.approved_on < began], began - DAY)


def _is_in_opening(ruling: Ruling, month: Month) -> bool:
    """Whether its entries lie before the first month to close, as those of a cut-over do."""
    if month.opened_on is None:
        return ruling.approved_on < month.first
    is_loaded = ruling.approved_on <= month.opened_on and ruling.effect is None
    return is_loaded and ruling.settlement.resolved_on <= month.opens_after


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


def _text(share: Disputes) -> str:
    return f"{share.filed} {share.granted} {share.denied} {share.withdrawn}"


def _parsed(text: str) -> Disputes:
    return Disputes(**dict(zip(Disputes.model_fields, map(Decimal, text.split()), strict=True)))


class DisputesRoll:
    """The month's disputes, checked for each account against the reserve and the journal."""

    def __init__(self, month: Month, gathered: Gathered) -> None:
        self._month, self._gathered, last = month, gathered, month.frozen_before
        kept = read_rows(last.shares_id) if last else ()
        counted = {row["share_of"]: row["through"] for row in kept}
        self._open = Roll("account_number", ("open", *_DIFFERENCES), "the reserve less its claims")
        self.grants = Roll(
            "account_number", ("granted", *_DIFFERENCES), "the journal's credits less the grants"
        )
        self._decided, had, has = set[str](), Disputes(), Disputes()
        for row in gathered("shares"):
            was = _parsed(counted.get(row["share_of"]) or row["before"])
            now = _parsed(row["through"])
            had, has = had.plus(was), has.plus(now)
            if (now.granted, now.denied) != (was.granted, was.denied):
                self._decided.add(row["share_of"])
            self._open.add(row, open=now.open)
            # A grant on a claim against charges is posted as a waiver.
            if row["against"] == "bill":
                self.grants.add(row, granted=now.granted - was.granted)
        # Running totals through the last close, and through this one.
        self.before = last.disputes if last else had
        self.through = self.before.plus(has).plus(had, -1)

    def check(self) -> list[CloseDifference]:
        for row in self._gathered("reserve"):
            self._open.add(row, closing=row["amount"])
        for row in self._month.kept("grants"):
            self.grants.add(row, carried=row["carried"])
        for row in self._gathered("journal"):
            if KINDS[row["gl_account_name"]] == "dispute_credit":
                self.grants.add(row, closing=row["debit"] - row["credit"])
        # An earlier release could count a grant a month before its entry, as the receivables show.
        is_inherited = self._month.before and not self._month.follows_count
        return self._open.check() + ([] if is_inherited else self.grants.check())

    def resolutions(self) -> Iterator[Figures]:
        """Returns those dated in the month, and those of closed months that were made since."""
        for row in self._gathered("resolutions"):
            if row["resolved_on"] >= self._month.first or row["claim_id"] in self._decided:
                yield row

    def shares_to_keep(self) -> Iterator[Figures]:
        return (
            {"share_of": r["share_of"], "through": r["through"]} for r in self._gathered("shares")
        )


def roll_forward(before: Disputes, through: Disputes) -> RollForward:
    moved = through.plus(before, -1)
    return RollForward(opening=before.open, closing=through.open, **dict(moved))
