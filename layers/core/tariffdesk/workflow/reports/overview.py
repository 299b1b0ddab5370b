"""All claims at a glance, from running sums."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date

from tariffdesk.rules.money import dollars
from tariffdesk.schemas.overview import AgeBand, Outcomes, Overview, Sums
from tariffdesk.store.claims.claims import REPRICED_AFTER
from tariffdesk.store.claims.tallies import Tally, read_tallies
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.roles import FINANCE

# The first and last day of each band.
BANDS = ((0, 30), (31, 60), (61, 90), (91, None))


def _band(days: int) -> tuple[int, int | None]:
    return next(band for band in BANDS if band[1] is None or days <= band[1])


def _sums(tally: Tally) -> Sums:
    return Sums(
        claims=tally.claims,
        amount=dollars(tally.amount),
        granted=dollars(tally.granted),
        interest_credit=dollars(tally.interest),
        unpaid=dollars(tally.unpaid),
        late_penalty=dollars(tally.penalty),
        daily_cost=dollars(tally.daily),
    )


def _outcomes(sums: Mapping[tuple[object, ...], Tally], group: str) -> list[Outcomes]:
    rows = [
        Outcomes(
            name=str(name),
            all=_sums(sums[group, name]),
            **{
                outcome: _sums(sums.get((group, name, outcome), Tally()))
                for outcome in ("granted", "partly_granted", "denied")
            },
        )
        for name in {key[1] for key in sums if key[0] == group}
    ]
    return sorted(rows, key=lambda row: (-row.all.amount, row.name))


@use_case(FINANCE)
def get_overview(context: Context) -> Overview:
    """Open exposure, aging, outcomes and time to resolve. Open interest may be a week old."""
    today = context.today_everywhere()
    sums: dict[tuple[object, ...], Tally] = defaultdict(Tally)
    took: list[tuple[int, int]] = []
    for (row, *parts), tally in read_tallies():
        keys: list[tuple[object, ...]]
        if row == "OPEN":
            age = (today - date.fromisoformat(parts[0])).days
            keys = [("open",), ("age", _band(age)), ("status", parts[1])]
        elif row == "DONE":
            carrier, reason, outcome = parts
            keys = [("done",), ("carrier", carrier), ("carrier", carrier, outcome)]
            keys += [("reason", reason), ("reason", reason, outcome)]
        else:
            took.append((int(parts[0]), tally.claims))
            keys = [("took", _band(int(parts[0])))]
        for key in keys:
            sums[key] = sums[key].plus(tally)

    def bands(group: str) -> list[AgeBand]:
        return [AgeBand(from_days=b[0], to_days=b[1], sums=_sums(sums[group, b])) for b in BANDS]

    return Overview(
        as_of=today,
        priced_since=today - REPRICED_AFTER,
        unresolved=_sums(sums["open",]),
        by_status={str(key[1]): _sums(tally) for key, tally in sums.items() if key[0] == "status"},
        ageing=bands("age"),
        resolved=_sums(sums["done",]),
        by_carrier=_outcomes(sums, "carrier"),
        by_reason=_outcomes(sums, "reason"),
        time_to_resolve=bands("took"),
        median_days_to_resolve=_median(took),
    )


def _median(counts: list[tuple[int, int]]) -> int | None:
    """Return the lower median of values that come with their counts."""
    left = (sum(count for _, count in counts) + 1) // 2
    for value, count in sorted(counts):
        if (left := left - count) <= 0:
            return value
    return None
