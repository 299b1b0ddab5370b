"""Evidence: a record under its claim, and a version of an object in the bucket."""

import hashlib
import os
from base64 import b64encode
from contextlib import closing
from datetime import datetime, timedelta
from typing import Any, NamedTuple
from urllib.parse import quote

from tariffdesk.schemas.evidence import LARGEST_FILE, EvidenceView, NewEvidence
from tariffdesk.store.aws import client, reaching
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.paging import Listing, beneath
from tariffdesk.store.records import Key, Record, join

UPLOAD_FOR = timedelta(minutes=15)
CONFIRM_WITHIN = timedelta(days=1)
DOWNLOAD_FOR = timedelta(minutes=5)
OPAQUE = "application/octet-stream"


class AwaitedEvidence(Record):
    """An upload that is not confirmed. Only the person who began it knows of it."""

    kind = "awaited_evidence"
    keyed_by = ("claim_id", "id")

    id: str
    claim_id: str
    offer: NewEvidence
    uploader_id: str
    begun_at: datetime

    @staticmethod
    def at(claim_id: str, evidence_id: str) -> Key:
        return Key(Claim.at(claim_id).pk, join("AWAITED_EVIDENCE", evidence_id))

    def expires_at(self) -> datetime:
        return self.begun_at + CONFIRM_WITHIN


class Evidence(Record):
    kind = "evidence"

    file: EvidenceView

    @staticmethod
    def at(claim_id: str, evidence_id: str) -> Key:
        return Key(Claim.at(claim_id).pk, join("EVIDENCE", evidence_id))

    @property
    def key(self) -> Key:
        return self.at(self.file.claim_id, self.file.id)


def evidence_of(claim_id: str) -> Listing[Evidence]:
    return beneath(Evidence, Evidence.at(claim_id, ""))


class Arrival(NamedTuple):
    version_id: str
    size: int
    sha256: str


def _object(claim_id: str, evidence_id: str) -> dict[str, str]:
    """Name a file's object in the bucket. No part of that name is a user's text."""
    return {"Bucket": os.environ["EVIDENCE_BUCKET"], "Key": f"claims/{claim_id}/{evidence_id}"}


def _attachment(filename: str) -> str:
    """Whatever the file holds, a browser saves it and runs nothing."""
    plain = "".join(c if " " <= c <= "~" and c not in '"\\%;$' else "_" for c in filename)
    return f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(filename, safe='')}"


def upload_form(awaited: AwaitedEvidence) -> tuple[str, dict[str, str]]:
    """A POST, since only its policy can make S3 refuse a file for its size."""
    offer = awaited.offer
    # Stored with the object, so that it is an attachment by whatever link it is reached.
    fields = {"Content-Type": OPAQUE, "Content-Disposition": _attachment(offer.filename)}
    if offer.sha256:
        digest = b64encode(bytes.fromhex(offer.sha256)).decode()
        fields |= {"x-amz-checksum-algorithm": "SHA256", "x-amz-checksum-sha256": digest}
    sizes: Any = ["content-length-range", offer.size or 1, offer.size or LARGEST_FILE]
    form = client("s3").generate_presigned_post(
        **_object(awaited.claim_id, awaited.id),
        Fields=fields,
        Conditions=[sizes, *[{name: value} for name, value in fields.items()]],
        ExpiresIn=int(UPLOAD_FOR.total_seconds()),
    )
    return form["url"], form["fields"]


def arrival_of(awaited: AwaitedEvidence) -> Arrival | None:
    """The newest version, with a checksum of the bytes that the bucket really holds."""
    with reaching("s3") as s3:
        try:
            found = s3.get_object(**_object(awaited.claim_id, awaited.id))
        except s3.exceptions.NoSuchKey:
            return None
        digest = hashlib.sha256()
        with closing(found["Body"]) as body:
            for chunk in body.iter_chunks(1 << 20):
                digest.update(chunk)
    return Arrival(found["VersionId"], found["ContentLength"], digest.hexdigest())


def download_link(file: EvidenceView) -> str:
    parameters = _object(file.claim_id, file.id) | {
        "VersionId": file.version_id,
        "ResponseContentDisposition": _attachment(file.filename),
        "ResponseContentType": OPAQUE,
    }
    seconds = int(DOWNLOAD_FOR.total_seconds())
    return str(client("s3").generate_presigned_url("get_object", parameters, seconds))
