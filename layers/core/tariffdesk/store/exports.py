"""A report that is made in the background."""

from datetime import datetime

from tariffdesk.schemas.imports import JobStatus
from tariffdesk.schemas.reports import NewExport
from tariffdesk.store.jobs import FILES_KEPT, STALLED_AFTER, Job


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
