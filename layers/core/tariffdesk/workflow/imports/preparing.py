"""What comes before an import's rows land: its file is read, by a saved layout if one fits."""

from functools import partial

from tariffdesk.rules.errors import invalid
from tariffdesk.schemas.imports import RowError
from tariffdesk.schemas.layouts import Layout
from tariffdesk.sheets.kinds import KINDS
from tariffdesk.sheets.preview import preview_of
from tariffdesk.sheets.reading import Reading
from tariffdesk.sheets.recognition import combined, recognize
from tariffdesk.store import files
from tariffdesk.store.imports.imports import Import
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.imports.layouts import layouts_for
from tariffdesk.workflow.jobs import job_for


class OvertakenError(Exception):
    """Another worker has the import, since a message can be delivered twice."""


def uploaded(job: Import) -> bytes:
    data = files.read(job.upload_key, job.etag)
    if data is None:
        raise invalid("", "the file was replaced or removed after the import began. Send it again")
    return data


def read(context: Context, job: Import, data: bytes, layout: Layout | None = None) -> Reading:
    kind, tariffs = job.asked.kind, context.tariffs
    names = tariffs.names() if kind in ("accounts", "rates") else None
    return Reading(data, kind, layout=layout or job.asked, tariffs=names, with_disputes=True)


def with_saved_layout(context: Context, job: Import, data: bytes) -> Import:
    """Copy a saved layout that fits into a new import, so that every reading is the same."""
    was_read = job.layout_name or job.preview or job.confirmed_at or job.total is not None
    if was_read or not (saved := layouts_for(job)):
        return job
    found = recognize(data, job.asked.sheet, [frozenset(each.headings) for each in saved])
    if found is None:
        return job
    name, layout = saved[found.place].name, saved[found.place].layout
    if found.is_rejects:
        layout = layout.model_copy(update={"values": {}})
    asked = job.asked.model_copy(update=dict(combined(layout, job.asked)))
    return change_import(context, job, asked=asked, layout_name=name)


def layout_notes(job: Import) -> list[str]:
    if not job.layout_name:
        return []
    values = ", ".join(f"{field} {value[:80]!r}" for field, value in job.asked.values.items())
    given = f" Every row is given {values}." if values else ""
    return [f"The headings are those of the saved layout {job.layout_name!r}.{given}"]


def make_preview(context: Context, job: Import, data: bytes) -> None:
    """Leaves the import waiting for the person who sent it."""
    preview, errors, notes = preview_of(KINDS[job.asked.kind], partial(read, context, job, data))
    change_import(
        context,
        job,
        status="awaiting_confirmation",
        tries=0,
        preview=preview,
        notes=(*layout_notes(job), *notes),
        errors=tuple(RowError(**error._asdict()) for error in errors),
    )


def is_at(now: Import, processed: int, taken: Import) -> bool:
    """Whether the import has come just so far, in the reading that a worker took up."""
    same_reading = (now.asked, now.restarts) == (taken.asked, taken.restarts)
    return same_reading and (now.status, now.processed) == ("running", processed)


def change_import(context: Context, job: Import, **changes: object) -> Import:
    """Store changes to an import, unless another worker has moved it on."""

    def change() -> Import:
        now = job_for(context, Import, job.id)
        if not is_at(now, job.processed, job):
            raise OvertakenError
        return context.tx.put(now.but(touched_at=context.now, **changes))

    return context.atomically(change)
