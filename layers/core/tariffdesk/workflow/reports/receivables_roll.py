"""Rolls receivables forward by account, and unapplied cash by carrier.

The opening comes from the last close, bills and cash from the facts on file, the entries from the
Journal sheet, and the closing from the Aging sheet. If the lines do not add up, the month is off.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from functools import partial

from tariffdesk.rules.errors import invalid
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.books import CloseDifference, ReceivablesRollForward, UnappliedRollForward
from tariffdesk.store.reports.periods import periods
from tariffdesk.workflow.reports.bill_counts import cash_held, unpaid
from tariffdesk.workflow.reports.journal import ACCOUNTS
from tariffdesk.workflow.reports.layout import Report, Row, Scope
from tariffdesk.workflow.reports.month import Figures, Month, frozen_aging
from tariffdesk.workflow.roles import FINANCE

# By its name, the rows of one section of what the close has gathered.
Gathered = Callable[[str], Iterator[Figures]]
RECEIVABLE_LINES = tuple(ReceivablesRollForward.model_fields)
CASH_LINES = tuple(UnappliedRollForward.model_fields)
KINDS = {title: kind for kind, (_, title) in ACCOUNTS.items()}
_OF_BILL = ("bill_id", "account_number", "carrier", "billed", "received", "returned")
_OF_CASH = ("remittance_id", "carrier", "received", "applied", "refunded", "returned")
_NO_BILL: Figures = {"billed": None, "received": ZERO, "returned": ZERO}
_NO_CASH: Figures = dict.fromkeys(_OF_CASH[2:], ZERO)


class Roll:
    """The lines of each account, or of each carrier if `by` is "carrier"."""

    def __init__(self, by: str, lines: tuple[str, ...], what: str) -> None:
        self._by, self._lines, self._what = by, lines, what
        # `carried` is the part of the opening that the books have never accounted for.
        self._sums = defaultdict[str, Figures](lambda: dict.fromkeys((*lines, "carried"), ZERO))

    def add(self, whose: Figures, **amounts: Decimal) -> None:
        sums = self._sums[whose[self._by]]
        sums |= {"carrier": whose["carrier"], self._by: whose[self._by]}
        sums |= {line: sums[line] + amount for line, amount in amounts.items()}

    def check(self) -> list[CloseDifference]:
        """Fills in the two lines for differences, and returns those that are this month's own.

        A difference that an earlier month left stays carried until the books move to undo it.
        """
        found = []
        for _, sums in sorted(self._sums.items()):
            if off := sums["closing"] - sum(sums[line] for line in self._lines[:-1]):
                inherited = ZERO - sums["carried"]
                sums["inherited_difference"] = inherited
                sums["difference"] = sums["carried"] = off - inherited
            if sums["difference"]:
                whose = {"carrier": sums["carrier"], "account_number": sums.get("account_number")}
                found.append(CloseDifference(**whose, what=self._what, amount=sums["difference"]))
        return found

    def rows(self) -> Iterator[Figures]:
        used = (
            sums for sums in self._sums.values() if any(sums[n] for n in (*self._lines, "carried"))
        )
        return iter(sorted(used, key=lambda sums: (sums["carrier"], sums[self._by])))

    def totals(self) -> dict[str, Decimal]:
        return {n: sum((sums[n] for sums in self._sums.values()), ZERO) for n in self._lines}


def _chained(
    before: Iterable[Figures], now: dict[str, Figures], key: str
) -> Iterator[tuple[Figures | None, Figures | None]]:
    """Pairs the last count of each record with this one. Either is None if it was not counted."""
    left = dict(now)
    for row in before:
        yield row, left.pop(row[key], None)
    yield from ((None, row) for row in left.values())


def _bill_pairs(
    month: Month, gathered: Gathered
) -> Iterator[tuple[Figures | None, Figures | None]]:
    before = month.kept("bills") if month.follows_count else gathered("opening")
    return _chained(before, {row["bill_id"]: row for row in gathered("counts")}, "bill_id")


def _cash_pairs(
    month: Month, gathered: Gathered
) -> Iterator[tuple[Figures | None, Figures | None]]:
    before = month.kept("cash") if month.follows_count else gathered("opening cash")
    return _chained(
        before, {row["remittance_id"]: row for row in gathered("cash")}, "remittance_id"
    )


def counts_to_keep(month: Month, gathered: Gathered) -> dict[str, Iterator[Figures]]:
    """Returns the latest count of every bill and remittance, for the next close."""

    def latest(
        pairs: Iterator[tuple[Figures | None, Figures | None]], fields: tuple[str, ...]
    ) -> Iterator[Figures]:
        rows = filter(None, (now or before for before, now in pairs))
        return ({field: row[field] for field in fields} for row in rows)

    bills, cash = _bill_pairs(month, gathered), _cash_pairs(month, gathered)
    return {"bills": latest(bills, _OF_BILL), "cash": latest(cash, _OF_CASH)}


def roll_receivables(month: Month, gathered: Gathered) -> Roll:
    roll = Roll("account_number", RECEIVABLE_LINES, "the aging less the roll-forward")
    for row in month.kept("roll-forward"):
        roll.add(row, opening=row["closing"], carried=row["carried"])
    is_inherited = month.before is not None and not month.follows_count
    if month.frozen_before and is_inherited:
        for row in frozen_aging(month.frozen_before):
            if row["account_number"]:
                roll.add(row, opening=row["balance"], carried=row["balance"])

    def opened_with(whose: Figures, by_books: Decimal) -> None:
        roll.add(whose, **({"carried": -by_books} if is_inherited else {"opening": by_books}))

    for before, now in _bill_pairs(month, gathered):
        if before and not month.follows_count:
            opened_with(before, unpaid(before) + before["posted"])
        if now:
            roll.add(now, **_movements(before or _NO_BILL, now))
    for row in gathered("journal"):
        if (kind := KINDS[row["gl_account_name"]]) != "receivable":
            roll.add(row, **{kind: row["credit"] - row["debit"]})
            # `posted` took off every credit received, but this one came in the month.
            if row["entry_id"].endswith("-in") and not month.follows_count:
                opened_with(row, row["debit"] - row["credit"])
    for row in gathered("aging"):
        if row.get("account_number"):
            roll.add(row, closing=row["balance"])
    return roll


def _movements(before: Figures, now: Figures) -> dict[str, Decimal]:
    lines, billed = dict[str, Decimal](), before["billed"]
    if billed is None and now["billed"] is not None:
        billed = now["first_billed"]
        lines["bills" if now["is_new"] else "bills_dated_in_closed_months"] = billed
    return lines | {
        "voids_and_corrections": (now["billed"] or ZERO) - (billed or ZERO),
        "cash": ZERO - now["cash"],
        "cash_dated_in_closed_months": before["received"] - (now["received"] - now["cash"]),
        "returns": now["returned"] - before["returned"],
    }


def roll_cash(month: Month, gathered: Gathered) -> Roll:
    roll = Roll("carrier", CASH_LINES, "the aging's unapplied cash less its roll-forward")
    for row in month.kept("cash-roll-forward"):
        roll.add(row, opening=row["closing"], carried=row["carried"])
    if month.frozen_before and not month.follows_count:
        for row in frozen_aging(month.frozen_before):
            if not row["account_number"]:
                roll.add(row, opening=-row["balance"], dated_in_closed_months=row["balance"])
    for before, now in _cash_pairs(month, gathered):
        if before and not month.follows_count:
            line = "dated_in_closed_months" if month.before else "opening"
            roll.add(before, **{line: cash_held(before)})
        if now:
            moved = {name: now[name] - (before or _NO_CASH)[name] for name in _NO_CASH}
            line = "received" if now["is_new"] else "dated_in_closed_months"
            roll.add(now, **{line: moved.pop("received")})
            roll.add(now, **{name: ZERO - amount for name, amount in moved.items()})
    for row in gathered("aging"):
        if not row.get("account_number"):
            roll.add(row, closing=row["unapplied"])
    return roll


def _last_closed(scope: Scope) -> Row:
    """Chooses the month as of the request, so that a later close does not change an export."""
    closed = (
        each.id for each in periods() if each.closed_at and each.closed_at <= scope.context.now
    )
    return {"period": scope.query.period or next(closed, None)}


def _kept_rows(name: str, scope: Scope) -> Iterator[Row]:
    rows = scope.frozen_rows(str(month := _last_closed(scope)["period"]), name)
    if rows is None and scope.query.period:
        raise invalid("period", f"{month} has no roll-forward. A month gets one when it is closed")
    return rows or iter(())


ROLL_FORWARD = Report(
    name="roll-forward",
    title="Receivables roll-forward",
    about="How each account's balance moved in a closed month, from its opening to its closing.",
    roles=FINANCE,
    parameters={"period": "Closed month", "carrier": "Carrier", "account_number": "Account"},
    defaults=_last_closed,
    fields=("carrier", "account_number", *RECEIVABLE_LINES),
    rows=partial(_kept_rows, "roll-forward"),
    grouped_by="carrier",
    summed=RECEIVABLE_LINES,
)
CASH_ROLL_FORWARD = Report(
    name="cash-roll-forward",
    title="Unapplied cash roll-forward",
    about="How each carrier's unapplied cash moved in a closed month.",
    roles=FINANCE,
    parameters={"period": "Closed month", "carrier": "Carrier"},
    defaults=_last_closed,
    fields=("carrier", *CASH_LINES),
    rows=partial(_kept_rows, "cash-roll-forward"),
    grouped_by="carrier",
    summed=CASH_LINES,
)
