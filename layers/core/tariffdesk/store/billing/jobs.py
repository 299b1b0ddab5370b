"""The jobs that apply credit balances and that end a cut-over."""

from datetime import datetime
from decimal import Decimal
from typing import Literal

from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.balances import CreditRunStatus, SkippedAccount
from tariffdesk.store.jobs import FILES_KEPT, Job


class CreditRun(Job):
    kind = "credit_run"
    working = ("applying",)

    status: CreditRunStatus
    # With neither, it covers every account.
    for_carrier: str | None = None
    account_number: str | None = None
    # The last account that is finished. They are taken in the order of their numbers.
    after: str | None = None
    count: int = 0
    applied: Decimal = ZERO
    skipped_count: int = 0
    skipped: tuple[SkippedAccount, ...] = ()

    def expires_at(self) -> datetime | None:
        """Each bill's history keeps what was applied."""
        return None if self.under_way else self.touched_at + FILES_KEPT


class GoingLive(Job):
    """The job that ends a cut-over. The cut-over itself is on the company's record."""

    kind = "going_live"
    working = ("posting",)

    status: Literal["posting", "live"]
    # Bills from before the cut-over began are not listed for it, so the job lists them first.
    listing: bool = True
    after: str | None = None
    # Why it stopped. It can be asked for again.
    problem: str | None = None

    @property
    def under_way(self) -> bool:
        return self.status in self.working and not self.problem
