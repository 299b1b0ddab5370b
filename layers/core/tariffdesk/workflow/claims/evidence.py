"""Attaching files to a claim or a bill. The bytes go straight to the bucket, and come from it."""

from collections.abc import Iterator

from tariffdesk.rules.errors import Fault, refuse_if_any
from tariffdesk.schemas.answers import Page, SeeOther
from tariffdesk.schemas.evidence import LARGEST_FILE, EvidenceUpload, EvidenceView, NewEvidence
from tariffdesk.schemas.fields import PageQuery
from tariffdesk.store.claims.evidence import (
    UPLOAD_FOR,
    Arrival,
    AwaitedEvidence,
    Evidence,
    arrival_of,
    download_link,
    evidence_of,
    upload_form,
)
from tariffdesk.store.records import Record, new_id
from tariffdesk.workflow.claims.correspondence import take_as_reply
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError, ForbiddenError, NotFoundError
from tariffdesk.workflow.history import record
from tariffdesk.workflow.lookup import LONGEST_ID, bill_for, claim_for
from tariffdesk.workflow.roles import ANYONE, FEED, FINANCE


@use_case(ANYONE)
def begin_evidence(context: Context, claim_id: str, offer: NewEvidence) -> EvidenceUpload:
    """Get a form with which to upload a file. The claim shows nothing until it is confirmed."""
    claim = claim_for(context, claim_id)
    if not _sees(context, offer):
        raise ForbiddenError("Only finance may attach an internal file.")
    return await_upload(context, claim.id, offer)


def await_upload(context: Context, owner_id: str, offer: NewEvidence) -> EvidenceUpload:
    """Notes a file that is to come for a claim or a batch, and gives the form that sends it."""
    awaited = AwaitedEvidence(
        id=new_id("evd"),
        claim_id=owner_id,
        offer=offer,
        uploader_id=context.actor.id,
        begun_at=context.now,
    )
    url, fields = upload_form(context.tx.put(awaited))
    return EvidenceUpload(
        id=awaited.id,
        url=url,
        fields=fields,
        expires_at=context.now + UPLOAD_FOR,
        largest_size=offer.size or LARGEST_FILE,
    )


@use_case(ANYONE)
def confirm_evidence(context: Context, claim_id: str, evidence_id: str) -> EvidenceView:
    """Attach the uploaded file, as it is now. A carrier's answers a request for information."""
    claim = claim_for(context, claim_id)
    if file := _attach(context, claim.id, evidence_id):
        _record(context, "claim.evidence_added", take_as_reply(context, claim), file, file.internal)
    return _file(context, claim.id, evidence_id)


def _attach(context: Context, owner_id: str, evidence_id: str) -> EvidenceView | None:
    """Return None if no such upload waits, as when it is confirmed a second time."""
    key = AwaitedEvidence.at(owner_id, evidence_id[:LONGEST_ID])
    awaited = context.tx.get(AwaitedEvidence, key)
    if not (awaited and _sees(context, awaited.offer) and context.now <= awaited.expires_at()):
        return None
    if awaited.uploader_id != context.actor.id:
        raise ForbiddenError("An upload is confirmed by the person who asked for its form.")
    return context.tx.replace(awaited, Evidence(file=arrived_file(context, awaited))).file


def _record(context: Context, step: str, owner: Record, file: EvidenceView, internal: bool) -> None:
    details = {"evidence_id": file.id, "filename": file.filename}
    details |= file.model_dump(include=set(Arrival._fields))
    record(context, step, owner, file.description, details=details, internal=internal)


def arrived_file(context: Context, awaited: AwaitedEvidence) -> EvidenceView:
    """Return the file as it is in the bucket now, if it is the one that was offered."""
    offer = awaited.offer
    if (arrival := arrival_of(awaited)) is None:
        raise ConflictError("The file has not arrived. Upload it, then confirm again.")
    refuse_if_any(_faults(offer, arrival))
    return EvidenceView(
        id=awaited.id,
        claim_id=awaited.claim_id,
        filename=offer.filename,
        description=offer.description,
        internal=offer.internal,
        added_by=context.actor.name,
        role=context.actor.role,
        added_at=context.now,
        **arrival._asdict(),
    )


@use_case(ANYONE)
def list_evidence(context: Context, claim_id: str, query: PageQuery) -> Page[EvidenceView]:
    """List a claim's files, oldest first."""
    return _files(context, claim_for(context, claim_id).id, query)


@use_case(ANYONE)
def get_evidence(context: Context, claim_id: str, evidence_id: str) -> EvidenceView:
    """Read what is recorded of a file."""
    return _file(context, claim_for(context, claim_id).id, evidence_id)


@use_case(ANYONE)
def download_evidence(context: Context, claim_id: str, evidence_id: str) -> SeeOther:
    """Download the version that was confirmed, through a link that lasts five minutes."""
    return SeeOther(download_link(get_evidence(context, claim_id, evidence_id)))


@use_case(FINANCE | FEED)
def begin_invoice_file(context: Context, bill_id: str, offer: NewEvidence) -> EvidenceUpload:
    """Get a form with which to upload a bill's invoice, such as its PDF. Then confirm it."""
    return await_upload(context, bill_for(context, bill_id).id, offer)


@use_case(FINANCE | FEED)
def confirm_invoice_file(context: Context, bill_id: str, evidence_id: str) -> EvidenceView:
    """Attach the uploaded file to its bill. The carrier can read it unless it is internal."""
    bill = bill_for(context, bill_id)
    if file := _attach(context, bill.id, evidence_id):
        _record(context, "bill.invoice_attached", bill, file, internal=True)
    return _file(context, bill.id, evidence_id)


@use_case(ANYONE | FEED)
def list_invoice_files(context: Context, bill_id: str, query: PageQuery) -> Page[EvidenceView]:
    """List a bill's files, oldest first. The `claim_id` of each is the bill's id."""
    return _files(context, bill_for(context, bill_id).id, query)


@use_case(ANYONE)
def download_invoice_file(context: Context, bill_id: str, evidence_id: str) -> SeeOther:
    """Download a bill's file, through a link that lasts five minutes."""
    return SeeOther(download_link(_file(context, bill_for(context, bill_id).id, evidence_id)))


def _files(context: Context, owner_id: str, query: PageQuery) -> Page[EvidenceView]:
    found, cursor = evidence_of(owner_id).page(
        query.limit, query.cursor, keep=lambda each: _sees(context, each.file)
    )
    return Page(data=[each.file for each in found], next_cursor=cursor)


def _file(context: Context, owner_id: str, evidence_id: str) -> EvidenceView:
    evidence = context.tx.get(Evidence, Evidence.at(owner_id, evidence_id[:LONGEST_ID]))
    if evidence is None or not _sees(context, evidence.file):
        raise NotFoundError(f"There is no evidence {evidence_id[:LONGEST_ID]} here.")
    return evidence.file


def _sees(context: Context, file: NewEvidence | EvidenceView) -> bool:
    return not (file.internal and context.actor.is_carrier)


def _faults(offer: NewEvidence, arrival: Arrival) -> Iterator[Fault]:
    if not 0 < arrival.size <= LARGEST_FILE:
        yield Fault("size", f"must be 1 to {LARGEST_FILE} bytes, but {arrival.size} arrived")
    elif offer.size not in (None, arrival.size):
        yield Fault("size", f"was given as {offer.size}, but {arrival.size} bytes arrived")
    if offer.sha256 not in (None, arrival.sha256):
        yield Fault("sha256", f"is not that of the file that arrived, {arrival.sha256}")
