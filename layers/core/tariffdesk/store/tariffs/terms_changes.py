"""Changes to a tariff or a rate index: those proposed, and the versions that were approved."""

from datetime import datetime
from decimal import Decimal
from typing import Literal

from tariffdesk.rules.money import ZERO
from tariffdesk.store import indexes
from tariffdesk.store.jobs import Job
from tariffdesk.store.paging import Listing
from tariffdesk.store.records import LAST, Key, Listings, Part, Record, join
from tariffdesk.store.tariffs.tariffs import Subject


class Version(Record):
    """One approved change to a tariff or an index."""

    kind = "version"
    keyed_by = ("subject", "name", "version")

    subject: Subject
    name: str
    version: int
    digest: str
    change_id: str
    reason: str
    proposed_by: str
    proposed_at: datetime
    approved_by: str
    approved_at: datetime

    @staticmethod
    def at(subject: Subject, name: str, version: int) -> Key:
        return Key(join(subject.upper(), name), f"VERSION#{version:06}")


def versions_of(subject: Subject, name: str) -> Listing[Version]:
    """Newest first."""
    partition = Version.at(subject, name, 0).pk
    return Listing(Version, None, [partition], "VERSION#", "VERSION#" + LAST, backward=True)


class Counts(Part):
    """Of the bills that a change bears on."""

    # Those that take the change at once, those among them whose balance moves, and by how much.
    following: int = 0
    changed: int = 0
    difference: Decimal = ZERO
    # Settled bills, which keep their terms. The same two figures, were they repriced.
    pinned: int = 0
    pinned_changed: int = 0
    pinned_difference: Decimal = ZERO
    # Of each of those two groups, the bills that have no balance yet, for want of a rate or a rule.
    unpriced: int = 0
    pinned_unpriced: int = 0
    # The new terms leave out a day that these need.
    uncovered: int = 0


class TermsChange(Job):
    """A proposed tariff or index. It counts the bills, and after approval it trues them up."""

    kind = "terms_change"
    working = ("counting", "applying")

    # Whether it was approved or sent back is on its approval request.
    status: Literal["counting", "counted", "applying", "applied"]
    subject: Subject
    name: str
    digest: str
    # The document that was in force when it was proposed.
    replaces: str | None = None
    approval_id: str
    version: int | None = None
    # The sort key of the last bill that was looked at.
    after: str | None = None
    counts: Counts = Counts()
    counted: bool = False
    trued_up: int = 0
    skipped: int = 0
    # Bills are found by an index, which can lag behind the newest. So they are gone over twice.
    again_at: datetime | None = None

    def due_at(self) -> datetime | None:
        return super().due_at() or self.again_at

    def listings(self) -> Listings:
        return {indexes.BY_KIND: Key(join("CHANGES", self.subject), self.id)}


def changes_to(subject: Subject) -> Listing[TermsChange]:
    """Newest first."""
    return Listing(TermsChange, indexes.BY_KIND, [join("CHANGES", subject)], backward=True)
