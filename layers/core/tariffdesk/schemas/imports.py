"""An import, as it is asked for and as it is shown."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from tariffdesk.schemas.answers import View
from tariffdesk.schemas.claim_views import Missing
from tariffdesk.schemas.fields import Flag, Maybe, Name, Schema
from tariffdesk.schemas.layouts import Layout, Preview

ImportKind = Literal[
    "accounts", "bills", "payments", "claims", "resolutions", "lines", "circuits", "rates"
]
# `failed` is for a file that cannot be read at all. An import with bad rows still ends `done`.
# One that is `stalled` met a fault of ours again and again, and can be started again.
JobStatus = Literal[
    "awaiting_upload", "queued", "running", "done", "failed", "stalled", "awaiting_confirmation"
]
UNDER_WAY: tuple[JobStatus, ...] = ("queued", "running")
_SAVE_LAYOUT = "A name under which to save the layout, for later files with the same headings."


class LayoutChange(Layout):
    """Another layout for an import that awaits confirmation."""

    save_layout: Maybe[Name] = Field(None, description=_SAVE_LAYOUT)


class NewImport(Layout):
    kind: ImportKind
    dry_run: Flag = False
    filename: Maybe[Name] = None
    preview: Flag = Field(False, description="Show how the file is read, and await confirmation.")
    save_layout: Maybe[Name] = Field(None, description=_SAVE_LAYOUT)


class Confirmation(Schema):
    """Lets an import go on from its preview."""

    save_layout: Maybe[Name] = Field(None, description=_SAVE_LAYOUT)


class UploadForm(View):
    """POST the fields to the URL as multipart/form-data, with the file last, as `file`."""

    url: str
    fields: dict[str, str]
    most_bytes: int


class RowError(View):
    """A fault of the whole file has no row and no column."""

    row: int | None
    column: str | None
    message: str


class IncompleteClaim(View):
    """A claim that is on record, but lacks a required field or its bill."""

    row: int = Field(description="Its first row.")
    claim_id: str | None = Field(description="Null in a dry run.")
    number: str | None = Field(None, description="Its short number.")
    reference: str | None = Field(description="The carrier's own number for it.")
    missing: tuple[Missing, ...] = Field(description="What it lacks.")


class ImportView(View):
    """Counts are of rows, except that a claim counts once however many rows it has."""

    id: str
    kind: ImportKind
    status: JobStatus
    dry_run: bool
    filename: str | None
    requested_by: str
    requested_at: datetime
    uploaded_at: datetime | None
    finished_at: datetime | None
    rows: int | None
    total: int | None
    processed: int
    created: int
    # Of the claims created, those that lack a required field or their bill.
    incomplete: int
    duplicates: int
    failed: int
    notes: tuple[str, ...]
    # The first few. The workbook of rejected rows has them all.
    errors: tuple[RowError, ...]
    has_rejects: bool
    upload: UploadForm | None = None
    mended: int = Field(0, description="Incomplete claims and circuit records that a row changed.")
    incomplete_claims: tuple[IncompleteClaim, ...] = Field(
        (), description="The first 100 claims, created or mended, that are incomplete."
    )
    layout: Layout = Field(default_factory=Layout, description="How the file is read.")
    batch_id: str | None = Field(None, description="The batch that `resolutions` proposed.")
    change_ids: tuple[str, ...] = Field((), description="The tariff changes that `rates` proposed.")
    bills_created: int = Field(0, description="The bills that `lines` added.")
    mismatches: tuple[RowError, ...] = Field(
        (), description="The first 100 items that their bills do not bear out. They are recorded."
    )
    layout_name: str | None = Field(None, description="The saved layout that was recognized.")
    save_layout: str | None = Field(None, description="The name that its layout is saved under.")
    preview: Preview | None = Field(None, description="Until the import is confirmed.")
