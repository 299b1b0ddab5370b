"""The month that is being closed, and where the books stood before it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from tariffdesk.rules.dated import DAY
from tariffdesk.rules.money import ZERO
from tariffdesk.sheets.formats import xlsx
from tariffdesk.store.billing.jobs import GoingLive
from tariffdesk.store.reports.file_parts import read_file, read_rows
from tariffdesk.store.reports.periods import Frozen, Period, stored_period
from tariffdesk.workflow.billing.cutover import JOB_ID
from tariffdesk.workflow.context import Context

# A row that the close gathers or keeps for its own use.
Figures = dict[str, Any]


@dataclass(frozen=True)
class Month:
    period: Period
    # The month before, if it was closed here.
    before: Period | None
    # The last day that the opening balance covers, and the day on which that balance was struck.
    # With neither a close nor a cut-over before it, the opening uses all that is known.
    opens_after: date
    opened_on: date | None

    @classmethod
    def of(cls, context: Context, period: Period) -> "Month":
        day = period.first_day - DAY
        if (before := stored_period(f"{day:%Y-%m}")) and before.closed_at:
            return cls(period, before, day, before.closed_at.date())
        cutover, live = context.company.cutover, context.tx.get(GoingLive, GoingLive.at(JOB_ID))
        if cutover and live:
            return cls(period, None, cutover.date, live.touched_at.date())
        return cls(period, None, day, None)

    @property
    def first(self) -> date:
        return self.period.first_day

    @property
    def last(self) -> date:
        return self.period.last_day

    @property
    def frozen_before(self) -> Frozen | None:
        return self.before.frozen if self.before else None

    @property
    def follows_count(self) -> bool:
        """Whether the last close noted what it counted. One by an earlier release did not."""
        return bool(self.frozen_before and self.frozen_before.files)

    @property
    def is_inherited(self) -> bool:
        """Whether the month opens with figures that an earlier release froze without a check."""
        return self.before is not None and not self.follows_count

    def kept(self, name: str) -> Iterator[Figures]:
        """Returns the rows that the last close kept under this name, if it kept any."""
        if self.before and self.follows_count:
            return read_rows(self.before.file_id(name))
        return iter(())

    def inherited_aging(self) -> Iterator[Figures]:
        frozen = self.frozen_before
        return frozen_aging(frozen) if frozen and self.is_inherited else iter(())


def frozen_aging(frozen: Frozen) -> Iterator[Figures]:
    """Reads the Aging sheet of a frozen workbook, which is all that an earlier release kept."""
    for grid in xlsx.grids(read_file(frozen.file_id), "Aging"):
        names = [str(cell).lower().replace(" ", "_") for cell in grid.rows[0].cells]
        for cells in (row.cells for row in grid.rows[1:]):
            row = dict(zip(names, cells, strict=False))
            yield row | {"balance": Decimal(str(row["balance"])).quantize(ZERO)}
