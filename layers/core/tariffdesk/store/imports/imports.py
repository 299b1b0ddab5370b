"""An import, its batches and saved layouts, and what keeps a row from being imported twice."""

from datetime import datetime, timedelta
from decimal import Decimal

from pydantic import Field

from tariffdesk.schemas.imports import IncompleteClaim, JobStatus, NewImport, RowError
from tariffdesk.schemas.layouts import Layout, Preview
from tariffdesk.store import indexes
from tariffdesk.store.jobs import FILES_KEPT, STALLED_AFTER, Job
from tariffdesk.store.paging import Listing, beneath
from tariffdesk.store.records import Key, Listings, Part, Record, join, shard_of, shards

# How long an import is kept while it waits for its sender.
_WAITS = {"awaiting_upload": timedelta(days=1), "awaiting_confirmation": timedelta(days=30)}


class EarlierReading(Part):
    """How far an import had come when an upgrade changed how its file is counted."""

    number: int = 0
    # Where it had stopped among the records as they are counted now: at least, and at most.
    passed: int = 0
    reached: int = 0
    # How many of them were on file then, and how many of those the import had created.
    on_file: int = 0
    created: int = 0


class Import(Job):
    kind = "import"
    # A large file takes minutes, with nothing to commit meanwhile.
    patience = STALLED_AFTER

    status: JobStatus
    asked: NewImport
    uploaded_at: datetime | None = None
    # The upload's form stays valid, so the file is known by its tag.
    etag: str = ""
    finished_at: datetime | None = None
    rows: int | None = None
    total: int | None = None
    created: int = 0
    incomplete: int = 0
    duplicates: int = 0
    failed: int = 0
    # What a workbook of resolutions proposed.
    batch_id: str | None = None
    notes: tuple[str, ...] = ()
    errors: tuple[RowError, ...] = ()
    mended: int = 0
    incomplete_claims: tuple[IncompleteClaim, ...] = ()
    # Of the saved layout that was copied into `asked`.
    layout_name: str | None = None
    preview: Preview | None = None
    confirmed_at: datetime | None = None
    earlier: EarlierReading | None = None
    # Earlier releases took payments in the file's order, and counted their progress so.
    by_check: bool = False
    change_ids: tuple[str, ...] = ()
    bills_created: int = 0
    mismatches: tuple[RowError, ...] = ()

    @property
    def restarts(self) -> int:
        return self.earlier.number if self.earlier else 0

    @property
    def processed(self) -> int:
        return self.created + self.mended + self.duplicates + self.failed

    @property
    def upload_key(self) -> str:
        return f"imports/{self.id}/upload"

    @property
    def rejects_key(self) -> str:
        return f"imports/{self.id}/rejects.xlsx"

    def listings(self) -> Listings:
        if self.status == "awaiting_upload":
            return {}
        listings: Listings = {indexes.BY_KIND: Key(shard_of("IMPORTS", self.id), self.id)}
        if self.carrier:
            listings[indexes.BY_CARRIER] = Key(join("IMPORTS", self.carrier), self.id)
        return listings

    def expires_at(self) -> datetime | None:
        waits = _WAITS.get(self.status)
        return self.touched_at + waits if waits else None


def imports_of(carrier: str | None) -> Listing[Import]:
    if carrier:
        return Listing(Import, indexes.BY_CARRIER, [join("IMPORTS", carrier)], backward=True)
    return Listing(Import, indexes.BY_KIND, shards("IMPORTS"), backward=True)


class Rejection(Part):
    # The record's place in the file's order. A document has the place of its first row.
    index: int
    fingerprint: str = ""
    errors: tuple[RowError, ...]


class Batch(Record):
    """What a run of records came to, where the import's own counts do not say it all."""

    kind = "import_batch"

    import_id: str
    first: int
    rejections: tuple[Rejection, ...] = ()
    # In a dry run, what its claims would have added to each bill.
    claimed: dict[str, Decimal] = Field(default_factory=dict)
    made_at: datetime
    restarts: int = 0

    @property
    def key(self) -> Key:
        pk, start = _batches_at(self.import_id, self.restarts)
        return Key(pk, f"{start}{self.first:07}")

    def expires_at(self) -> datetime | None:
        return self.made_at + FILES_KEPT


def _batches_at(import_id: str, restarts: int) -> Key:
    """Each reading of the file numbers its records afresh, so it has batches of its own."""
    return Key(Import.at(import_id).pk, f"BATCH{restarts or ''}#")


def batches_of(import_id: str, restarts: int = 0) -> Listing[Batch]:
    return beneath(Batch, _batches_at(import_id, restarts))


class ImportedClaim(Record):
    """Keeps rows from landing twice, though they have no reference or the claim has changed."""

    kind = "imported_claim"
    keyed_by = ("fingerprint",)

    fingerprint: str
    claim_id: str
    # A digest of the rows' cells that gave no field. Earlier releases kept none.
    unread: str | None = None

    @staticmethod
    def at(fingerprint: str) -> Key:
        return Key(join("IMPORTED", fingerprint), "IMPORTED")


class ImportedRow(Record):
    """Keeps a bill or a payment from landing twice, though it has been corrected since."""

    kind = "imported_row"
    keyed_by = ("digest",)

    digest: str

    @staticmethod
    def at(fingerprint: str) -> Key:
        """Equal rows share one, so the number that tells them apart is dropped."""
        return Key(join("IMPORTED", fingerprint.partition("-")[0]), "ROW")


class SavedLayout(Record):
    """Each owner has a partition, so no lookup can reach another's."""

    kind = "layout"
    keyed_by = ("carrier", "id")

    # The same for the same kind of import and the same headings.
    id: str
    # None for finance.
    carrier: str | None = None
    name: str
    import_kind: str
    headings: tuple[str, ...]
    layout: Layout
    saved_by: str
    saved_at: datetime

    @staticmethod
    def at(carrier: str | None, layout_id: str = "") -> Key:
        """Return a layout's key or, with no id, the start of all of its owner's keys."""
        return Key(join("LAYOUTS", carrier) if carrier else "LAYOUTS", f"LAYOUT#{layout_id}")
