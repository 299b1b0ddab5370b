"""Running sums of bills, filings and decisions, by month and carrier.

Each year has partitions of its own, so reading a period costs the same however old the books are.
"""

from collections.abc import Iterator
from datetime import date
from typing import Literal

from tariffdesk.rules.money import cents
from tariffdesk.store.billing.bills import Bill, Counted
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.tallies import Tally, in_lane, read_tallies
from tariffdesk.store.records import Key, join, shard_of, shards
from tariffdesk.store.transaction import Transaction

# The upgrade's passes that add what earlier releases stored.
BILLS_PASS, CLAIMS_PASS = "bills by month", "claims by month"
Kind = Literal["BILLED", "FILED", "DECIDED"]


def _row(tx: Transaction, kind: Kind, day: date, carrier: str, cause: str = "") -> Key:
    partition = shard_of(join("MONTHS", day.year), carrier)
    return in_lane(Key(partition, join(f"{day:%Y-%m}", kind, carrier, cause)), tx.lane)


def count_bill(tx: Transaction, bill: Bill) -> Bill:
    """Move a bill in the sums, and return it with a note of how it is now counted."""
    now = None if bill.void else Counted(bill.facts.bill_date, bill.carrier, bill.facts.amount)
    if now == bill.counted:
        return bill
    for counted, sign in ((bill.counted, -1), (now, 1)):
        if counted:
            row = _row(tx, "BILLED", counted.bill_date, counted.carrier)
            tx.count(row, Tally(1, cents(counted.amount)), sign)
    return bill.but(counted=now)


def count_claim(tx: Transaction, old: Claim | None, new: Claim) -> Claim:
    """Move a claim in the sums. A resolution counts until another replaces it, or it is undone."""
    for claim, sign in ((old if old and old.counted else None, -1), (new, 1)):
        if claim is None or claim.status == "withdrawn":
            continue
        filed = Tally(1, cents(claim.notice.amount))
        tx.count(_row(tx, "FILED", claim.filed_on, claim.carrier), filed, sign)
        if ruling := claim.ruling:
            settled = ruling.settlement
            decided = filed._replace(
                granted=cents(settled.granted),
                interest=cents(settled.interest_credit),
                days=(settled.resolved_on - claim.filed_on).days,
            )
            cause = ruling.proposal.cause or ""
            tx.count(_row(tx, "DECIDED", settled.resolved_on, claim.carrier, cause), decided, sign)
    return new.but(counted=True)


def year_partitions(first: int, last: int, carrier: str | None = None) -> list[str]:
    years = [join("MONTHS", year) for year in range(first, last + 1)]
    if carrier:
        return [shard_of(year, carrier) for year in years]
    return [shard for year in years for shard in shards(year)]


def read_months(first: date, last: date, carrier: str | None) -> Iterator[tuple[list[str], Tally]]:
    """Yield each row's month, kind, carrier and cause, with its sums."""
    for parts, tally in read_tallies(year_partitions(first.year, last.year, carrier)):
        if f"{first:%Y-%m}" <= parts[0] <= f"{last:%Y-%m}" and carrier in (None, parts[2]):
            yield parts, tally
