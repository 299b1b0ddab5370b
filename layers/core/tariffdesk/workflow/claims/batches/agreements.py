"""A final settlement's signed agreement. It is uploaded and kept as a claim's evidence is."""

from tariffdesk.rules.errors import invalid
from tariffdesk.schemas.answers import SeeOther
from tariffdesk.schemas.batches import BatchView
from tariffdesk.schemas.evidence import EvidenceUpload, NewEvidence
from tariffdesk.store.claims.batches import ClaimBatch
from tariffdesk.store.claims.evidence import AwaitedEvidence, download_link
from tariffdesk.workflow.claims.batches.notices import notice_for
from tariffdesk.workflow.claims.batches.preparing import note
from tariffdesk.workflow.claims.batches.views import batch_for, batch_view
from tariffdesk.workflow.claims.evidence import arrived_file, await_upload
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError, NotFoundError
from tariffdesk.workflow.lookup import LONGEST_ID
from tariffdesk.workflow.roles import ANYONE, FINANCE


def _must_take_one(batch: ClaimBatch) -> None:
    if not batch.asked.final:
        raise ConflictError("Only a final settlement has an agreement.")
    if len(batch.carriers) > 1:
        raise ConflictError("An agreement is with one carrier, and this batch has several.")
    if batch.status == "done" and batch.agreement:
        raise ConflictError(
            "The agreement of a final settlement that is posted cannot be replaced."
        )
    if batch.status not in ("pending_approval", "done"):
        raise ConflictError(
            "An agreement can be attached only while the batch awaits approval, or once it is done."
        )


@use_case(FINANCE)
def begin_agreement(context: Context, batch_id: str, offer: NewEvidence) -> EvidenceUpload:
    """Get a form with which to upload a final settlement's signed agreement, to be confirmed."""
    _must_take_one(batch := batch_for(context, batch_id))
    if offer.internal:
        raise invalid("internal", "must be false: the carrier can read its agreement")
    return await_upload(context, batch.id, offer)


@use_case(FINANCE)
def confirm_agreement(context: Context, batch_id: str, upload_id: str) -> BatchView:
    """Attach the uploaded agreement in your name. An approver must then read the batch again."""
    batch = batch_for(context, batch_id)
    if not (batch.agreement and batch.agreement.id == upload_id):
        key = AwaitedEvidence.at(batch.id, upload_id[:LONGEST_ID])
        awaited = context.tx.get(AwaitedEvidence, key)
        if awaited is None or context.now > awaited.expires_at():
            raise NotFoundError(f"There is no upload {upload_id[:LONGEST_ID]} for this batch.")
        _must_take_one(batch)
        file = arrived_file(context, awaited)
        context.tx.delete(awaited)
        batch = context.tx.put(batch.but(agreement=file, edition=batch.edition + 1))
        note(context, "batch.agreement_added", batch, f"{file.filename}, SHA-256 {file.sha256}")
    return batch_view(context, batch)


@use_case(ANYONE)
def download_agreement(context: Context, batch_id: str) -> SeeOther:
    """Download a final settlement's signed agreement. Its carrier can once the batch is posted."""
    is_carrier = context.actor.is_carrier
    batch = notice_for(context, batch_id, None)[0] if is_carrier else batch_for(context, batch_id)
    if batch.agreement is None:
        raise NotFoundError("No agreement is attached to this batch.")
    return SeeOther(download_link(batch.agreement))
