"""The bucket of uploads and exports, and the queue of work on them."""

import json
import os
from datetime import datetime
from typing import IO, NamedTuple

from botocore.exceptions import ClientError

from tariffdesk.store.aws import client, reaching

UPLOAD_SECONDS = 3600
DOWNLOAD_SECONDS = 900
MESSAGE_FORMAT = 1


class Stored(NamedTuple):
    size: int
    etag: str
    stored_at: datetime


def _status(error: ClientError) -> int:
    return error.response["ResponseMetadata"]["HTTPStatusCode"]


def _bucket() -> str:
    return os.environ["FILES_BUCKET"]


def upload_form(key: str, most_bytes: int) -> tuple[str, dict[str, str]]:
    form = client("s3").generate_presigned_post(
        _bucket(),
        key,
        Conditions=[["content-length-range", 0, most_bytes]],
        ExpiresIn=UPLOAD_SECONDS,
    )
    return form["url"], form["fields"]


def download_url(key: str, filename: str) -> str:
    asked = {"ResponseContentDisposition": f'attachment; filename="{filename}"'}
    url: str = client("s3").generate_presigned_url(
        "get_object", {"Bucket": _bucket(), "Key": key, **asked}, ExpiresIn=DOWNLOAD_SECONDS
    )
    return url


def look_at(key: str) -> Stored | None:
    with reaching("s3") as s3:
        try:
            found = s3.head_object(Bucket=_bucket(), Key=key)
        except ClientError as error:
            if _status(error) == 404:
                return None
            raise
    return Stored(found["ContentLength"], found["ETag"], found["LastModified"])


def read(key: str, etag: str) -> bytes | None:
    """Return an object's bytes, or None if it is gone or no longer has this tag."""
    with reaching("s3") as s3:
        try:
            found = s3.get_object(Bucket=_bucket(), Key=key, IfMatch=etag)
        except ClientError as error:
            if _status(error) in (404, 412):
                return None
            raise
        return bytes(found["Body"].read())


def write(key: str, file: IO[bytes], media_type: str) -> None:
    file.seek(0)
    with reaching("s3") as s3:
        s3.put_object(Bucket=_bucket(), Key=key, Body=file, ContentType=media_type)


def enqueue(work: str, job_id: str) -> None:
    body = json.dumps({"format": MESSAGE_FORMAT, "work": work, "id": job_id})
    with reaching("sqs") as sqs:
        sqs.send_message(QueueUrl=os.environ["IMPORT_QUEUE_URL"], MessageBody=body)
