"""What every piece of work that outgrows one transaction has in its record."""

from datetime import datetime, timedelta
from typing import ClassVar

from tariffdesk.schemas.history import Role
from tariffdesk.store import indexes
from tariffdesk.store.backlog import oldest_first, read_each
from tariffdesk.store.records import LAST, Key, Part, Record, instant, join

# A job that has committed nothing for this long is shown as paused, and is queued again.
PAUSED_AFTER = timedelta(minutes=1)
# No worker runs this long, so by then the job has surely been dropped.
STALLED_AFTER = timedelta(minutes=6)
MOST_IDLE_RESTARTS = 3
# As long as the bucket keeps a file.
FILES_KEPT = timedelta(days=90)


class Requester(Part):
    """The work is done in this person's name, and with the role that they had when they asked."""

    id: str
    name: str
    role: Role
    carrier: str | None = None


class Job(Record):
    kind = "job"
    # The statuses in which there is work to do.
    working: ClassVar[tuple[str, ...]] = ("queued", "running")
    # How long it may commit nothing before it counts as paused.
    patience: ClassVar[timedelta] = PAUSED_AFTER

    id: str
    status: str
    requester: Requester
    requested_at: datetime
    touched_at: datetime
    # Times that a worker has taken it up since it last made progress.
    tries: int = 0
    # When the sweep last found it dropped, and how many times in a row that had happened.
    restarted_at: datetime | None = None
    restarts_in_vain: int = 0

    @classmethod
    def at(cls, job_id: str) -> Key:
        return Key(join(cls.kind.upper(), job_id), cls.kind.upper())

    @property
    def carrier(self) -> str | None:
        return self.requester.carrier

    @property
    def under_way(self) -> bool:
        return self.status in self.working

    @property
    def idle_restarts(self) -> int:
        """Counts the restarts since a worker last touched it."""
        is_idle = self.restarted_at is not None and self.restarted_at > self.touched_at
        return self.restarts_in_vain if is_idle else 0

    @property
    def is_stalled(self) -> bool:
        return self.idle_restarts >= MOST_IDLE_RESTARTS

    def is_paused(self, now: datetime) -> bool:
        return self.under_way and now - self.touched_at >= self.patience

    def due_at(self) -> datetime | None:
        if not self.under_way:
            return None
        if self.restarted_at and self.idle_restarts:
            return self.restarted_at + STALLED_AFTER
        return self.touched_at + self.patience


def jobs_due_by(moment: datetime) -> list[Job]:
    """Bills and claims are most of what is due, so their keys are passed over unread."""
    keys = oldest_first(indexes.DUE, "DUE", instant(moment) + LAST)
    found, _ = read_each(Job, (key for key in keys if key.sk not in ("BILL", "CLAIM")))
    return found
