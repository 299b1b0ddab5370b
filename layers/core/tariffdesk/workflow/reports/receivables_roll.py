"""Rolls receivables forward by account, and unapplied cash by carrier.

The opening comes from the last close, bills and cash from the facts on file, the entries from the
Journal sheet, and the closing from the Aging sheet. If the lines do not add up, the month is off.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial

from tariffdesk.rules.errors import invalid
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.books import CloseDifference, ReceivablesRollForward, UnappliedRollForward
from tariffdesk.store.reports.periods import periods
from tariffdesk.workflow.reports.bill_counts import cash_held, unpaid
from tariffdesk.workflow.reports.journal import ACCOUNTS
from tariffdesk.workflow.reports.layout import Report, Row, Scope
from tariffdesk.workflow.reports.month import Figures, Month
from tariffdesk.workflow.roles import FINANCE

# By its name, the rows of one section of what the close has gathered.
Gathered = Callable[[str], Iterator[Figures]]
RECEIVABLE_LINES = tuple(ReceivablesRollForward.model_fields)
CASH_LINES = tuple(UnappliedRollForward.model_fields)
KINDS = {title: kind for kind, (_, title) in ACCOUNTS.items()}
# The fields of a count that the next close needs, starting with its key.
_COUNTED = {
    "bills": ("bill_id", "account_number", "carrier", "billed", "received", "returned"),
    "cash": ("remittance_id", "carrier", "received", "applied", "refunded", "returned"),
}
_NO_BILL: Figures = {"billed": None, "received": ZERO, "returned": ZERO}
_NO_CASH: Figures = dict.fromkeys(_COUNTED["cash"][2:], ZERO)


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


def _pairs(
    month: Month, gathered: Gathered, name: str
) -> Iterator[tuple[Figures | None, Figures | None]]:
    """Pairs each bill's or remittance's last count with this one. A missing count is None."""
    key = _COUNTED[name][0]
    now = {row[key]: row for row in gathered(name)}
    for row in month.kept(name) if month.follows_count else gathered(f"opening {name}"):
        yield row, now.pop(row[key], None)
    yield from ((None, row) for row in now.values())


def counts_to_keep(month: Month, gathered: Gathered) -> dict[str, Iterator[Figures]]:
    """Returns the latest count of every bill and remittance, for the next close."""

    def latest(name: str) -> Iterator[Figures]:
        rows = filter(None, (now or before for before, now in _pairs(month, gathered, name)))
        return ({field: row[field] for field in _COUNTED[name]} for row in rows)

    return {name: latest(name) for name in _COUNTED}


def roll_receivables(month: Month, gathered: Gathered) -> Roll:
    roll = Roll("account_number", RECEIVABLE_LINES, "the aging less the roll-forward")
    for row in month.kept("roll-forward"):
        roll.add(row, opening=row["closing"], carried=row["carried"])
    for row in month.inherited_aging():
        if row["account_number"]:
            roll.add(row, opening=row["balance"], carried=row["balance"])

    def opened_with(whose: Figures, by_books: Decimal) -> None:
        """The books give the opening, unless an aging was frozen. Then any gap is carried."""
        roll.add(whose, **({"carried": -by_books} if month.is_inherited else {"opening": by_books}))

    for before, now in _pairs(month, gathered, "bills"):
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
    for row in month.inherited_aging():
        if not row["account_number"]:
            roll.add(row, opening=-row["balance"], dated_in_closed_months=row["balance"])
    for before, now in _pairs(month, gathered, "cash"):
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
    is_sparse=True,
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
