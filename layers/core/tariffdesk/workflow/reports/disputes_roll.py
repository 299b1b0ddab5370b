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
from tariffdesk.schemas.books import CloseDifference, RollForward
from tariffdesk.schemas.claims import UNRESOLVED
from tariffdesk.store.billing.editions import as_known
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.lists import resolutions_of
from tariffdesk.store.claims.rulings import Ruling
from tariffdesk.store.reports.file_parts import read_rows
from tariffdesk.store.reports.periods import Disputes
from tariffdesk.workflow.reports.drafting import ASIDE
from tariffdesk.workflow.reports.layout import Row, Scope
from tariffdesk.workflow.reports.month import Figures, Month
from tariffdesk.workflow.reports.open_disputes import claims_and_rows
from tariffdesk.workflow.reports.outcomes import about_resolution
from tariffdesk.workflow.reports.pricing import was_on_appeal
from tariffdesk.workflow.reports.receivables_roll import KINDS, Gathered, Roll

_DIFFERENCES = ("inherited_difference", "difference", "closing")
DISPUTE_LINES = ("opening", "moved", *_DIFFERENCES)


def reserve_and_shares(month: Month, scope: Scope) -> Iterator[Row]:
    """Reads each claim once for the reserve, the roll-forward and the resolutions.

    A claim's share is how much of it has been filed, granted, denied and withdrawn.
    """
    known_on = scope.query.known_on or month.last
    for claims, [now, then] in claims_and_rows(scope, month.first, known_on, month.last):
        yield from now
        yield from (row | {ASIDE: "open-disputes"} for row in then)
        yield from scope.context.atomically(partial(_shares, claims, month))


def _shares(claims: list[Claim], month: Month) -> list[Row]:
    """Returns what each claim has come to by the month's end, and its latest resolution by then.

    `before` serves in the first close, and where the last close did not read the claim.
    """
    made = resolutions_of(claim for claim in claims if claim.rulings > 1 or claim.annulled)
    rows = list[Row]()
    for claim in claims:
        rulings = [each.ruling for each in made.get(claim.id, ())]
        rulings = rulings or ([claim.ruling] if claim.ruling else [])
        numbered = enumerate(rulings, 1)
        dated = {n: each for n, each in numbered if each.settlement.resolved_on <= month.last}
        # The void of a bill annuls the rulings that its claims had by then.
        stands = max(dated, default=0) > claim.annulled
        through = _share(claim, [*dated.values()], month.last, stands=stands)
        row: Row = {ASIDE: "shares", "share_of": claim.id, "carrier": claim.carrier}
        row |= {"account_number": claim.notice.account_number, "against": claim.notice.against}
        before, last = _before(claim, rulings, month)
        # After a void, a claim against the bill can become one against charges.
        was = (each.inputs.claim for each in made.get(claim.id, ()) if each.ruling is last)
        row["was_against"] = next(was, claim.notice).against
        rows.append(row | {"through": _text(through), "before": _text(before)})
        if stands:
            about = about_resolution(claim, dated[max(dated)], max(dated))
            rows.append(about | {ASIDE: "resolutions"})
    return rows


def _before(claim: Claim, rulings: list[Ruling], month: Month) -> tuple[Disputes, Ruling | None]:
    """Returns a claim's share in the month's opening figures, and the last ruling in that share."""
    if month.before is None:
        opening = [each for each in rulings if _is_in_opening(each, month)]
        share = _share(claim, opening, month.first - DAY, stands=bool(opening))
        return share, opening[-1] if opening else None
    # A claim that the last close did not read had closed before that month, or was unknown.
    day = month.before.first_day - DAY
    then = as_known(claim.statuses, day)
    if then is None or then.status in UNRESOLVED:
        return Disputes(), None
    made = [each for each in rulings if each.approved_on <= day]
    share = _share(claim, made, day, stands=bool(made) and then.status == "resolved")
    return share, made[-1] if made else None


def _is_in_opening(ruling: Ruling, month: Month) -> bool:
    """Whether a ruling's entries lie before the first month to close, as those of a cut-over do."""
    if month.opened_on is None:
        return ruling.approved_on < month.first
    is_loaded = ruling.approved_on <= month.opened_on and ruling.effect is None
    return is_loaded and ruling.settlement.resolved_on <= month.opens_after


def _share(claim: Claim, rulings: list[Ruling], day: date, *, stands: bool) -> Disputes:
    """Returns a claim's share on a day, given its rulings by then and whether the last one stands.

    An appeal or a void files the denied part again. A withdrawn claim drops out, as in the reserve.
    """
    if claim.filed_on > day:
        return Disputes()
    amount, denied = claim.notice.amount, sum((each.settlement.denied for each in rulings), ZERO)
    if not stands:
        withdrawn = amount if claim.status == "withdrawn" else ZERO
        return Disputes(filed=amount + denied, denied=denied, withdrawn=withdrawn)
    last = rulings[-1].settlement
    # The claim may have been lowered since, if a void has undone that ruling.
    amount = last.granted + last.denied
    filed_again = denied if was_on_appeal(claim, day) else denied - last.denied
    return Disputes(filed=amount + filed_again, granted=last.granted, denied=denied)


def _text(share: Disputes) -> str:
    return f"{share.filed} {share.granted} {share.denied} {share.withdrawn}"


def _parsed(text: str) -> Disputes:
    return Disputes(**dict(zip(Disputes.model_fields, map(Decimal, text.split()), strict=True)))


class DisputesRoll:
    """The month's disputes, checked for each account against the reserve and the journal."""

    def __init__(self, month: Month, gathered: Gathered) -> None:
        self._month, self._gathered, last = month, gathered, month.frozen_before
        kept = read_rows(last.shares_id) if last else ()
        counted = {row["share_of"]: row for row in kept}
        self.open = Roll("account_number", DISPUTE_LINES, "the reserve less its roll-forward")
        self.grants = Roll(
            "account_number", ("granted", *_DIFFERENCES), "the journal's credits less the grants"
        )
        self._decided, had, has = set[str](), Disputes(), Disputes()
        for row in gathered("shares"):
            earlier = counted.get(row["share_of"], {})
            was = _parsed(earlier.get("through") or row["before"])
            now = _parsed(row["through"])
            had, has = had.plus(was), has.plus(now)
            if (now.granted, now.denied) != (was.granted, was.denied):
                self._decided.add(row["share_of"])
            opening = ZERO if month.follows_count else was.open
            self.open.add(row, opening=opening, moved=now.open - was.open)
            # A grant on a claim against charges is posted as a waiver.
            if row["against"] == "bill":
                self.grants.add(row, granted=now.granted)
            if (earlier.get("against") or row.get("was_against", row["against"])) == "bill":
                self.grants.add(row, granted=-was.granted)
        # Running totals through the last close, and through this one.
        self.before = last.disputes if last else had
        self.through = self.before.plus(has).plus(had, -1)

    def check(self) -> list[CloseDifference]:
        for row in self._gathered("reserve"):
            self.open.add(row, closing=row["amount"])
        for row in self._month.kept("disputes"):
            self.open.add(row, opening=row["closing"], carried=row["carried"])
        for row in self._month.kept("grants"):
            self.grants.add(row, carried=row["carried"])
        for row in self._gathered("journal"):
            if KINDS[row["gl_account_name"]] == "dispute_credit":
                self.grants.add(row, closing=row["debit"] - row["credit"])
        # An earlier release could count a grant a month before its entry, as the receivables show.
        return self.open.check() + ([] if self._month.is_inherited else self.grants.check())

    def resolutions(self) -> Iterator[Figures]:
        """Returns those dated in the month, and those of closed months that were made since."""
        for row in self._gathered("resolutions"):
            if row["resolved_on"] >= self._month.first or row["claim_id"] in self._decided:
                yield row

    def shares_to_keep(self) -> Iterator[Figures]:
        names = "share_of", "through", "against"
        return ({name: row[name] for name in names} for row in self._gathered("shares"))


def roll_forward(before: Disputes, through: Disputes) -> RollForward:
    moved = through.plus(before, -1)
    return RollForward(opening=before.open, closing=through.open, **dict(moved))
