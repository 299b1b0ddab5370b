"""The rows that a long report has gathered so far, so that its next run goes on from there."""

from datetime import datetime, timedelta

from pydantic import Field

from tariffdesk.store.records import Key, Part, Record, join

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

    @property
    def key(self) -> Key:
        return self.at(self.id)

    def expires_at(self) -> datetime:
        return self.begun_at + KEPT
