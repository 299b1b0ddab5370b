"""A report that is made in the background, and the rows that it has gathered so far."""

from datetime import datetime, timedelta

from pydantic import Field

from tariffdesk.schemas.imports import JobStatus
from tariffdesk.schemas.reports import NewExport
from tariffdesk.store.jobs import FILES_KEPT, STALLED_AFTER, Job
from tariffdesk.store.records import Key, Part, Record, join


class Export(Job):
    kind = "export"
    # A large file takes minutes, with nothing to commit meanwhile.
    patience = STALLED_AFTER

    status: JobStatus
    asked: NewExport
    rows: int | None = None
    filename: str = ""
    problem: str | None = None

    @property
    def file_key(self) -> str:
        return f"exports/{self.id}"

    def expires_at(self) -> datetime | None:
        return self.requested_at + FILES_KEPT


KEPT = timedelta(days=7)


class Section(Part):
    """One report's rows, through the record whose sort key is `after`."""

    file_ids: tuple[str, ...] = ()
    rows: int = 0
    after: str | None = None
    complete: bool = False
    # For balances: each carrier's count of moves at the start, the carriers whose money had moved
    # by the end, and how many times the section was begun again for that.
    moves: dict[str, int] | None = None
    moved: tuple[str, ...] | None = None
    tries: int = 0


class Draft(Record):
    kind = "draft"

    id: str
    begun_at: datetime
    sections: dict[str, Section] = Field(default_factory=dict)

    @staticmethod
    def at(draft_id: str) -> Key:
        return Key(join("DRAFT", draft_id), "DRAFT")

    def expires_at(self) -> datetime:
        return self.begun_at + KEPT
