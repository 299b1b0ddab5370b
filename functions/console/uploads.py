"""A file goes from the browser straight to its bucket, since Lambda takes only 6 MB.

The script posts the form to get a presigned upload, sends the file, and posts the form again to
the address that finishes the step.
"""

import json
import os
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from console.forms import Form
from console.replies import Reply, origin, policy, reply
from tariffdesk.rules.errors import ExplainedError, invalid
from tariffdesk.schemas.evidence import LARGEST_FILE, EvidenceUpload, NewEvidence
from tariffdesk.store.aws import client

MB = 1024 * 1024


class Ticket(NamedTuple):
    url: str
    fields: Mapping[str, str]
    finish: str


def chosen_file(form: Form, most_bytes: int) -> tuple[str, int]:
    """Its name and size, as the script reports them. The bucket enforces the limit again."""
    name, size = form.request.sent.get("filename", ""), form.request.sent.get("size", "")
    if not (name and size.isascii() and size.isdecimal() and len(size) < 20):
        raise invalid("", "Choose a file.")
    if not int(size):
        raise invalid("", "The file is empty.")
    if int(size) > most_bytes:
        raise invalid("", f"The file is larger than {most_bytes // MB} MB.")
    return name, int(size)


def begin(form: Form, issue: Callable[[], Ticket]) -> Reply:
    answer: dict[str, Any]
    try:
        answer = issue()._asdict()
    except ExplainedError as error:
        form.refuse(error)
        answer = {"problem": " ".join(text for _, text in form.problems())}
    return reply(form.status, "application/json", json.dumps(answer))


def reaching_bucket(page: Reply, variable: str) -> Reply:
    """Lets this page, and no other, send to that one bucket."""
    bucket = client("s3").generate_presigned_post(os.environ[variable], "any")["url"]
    page.headers["Content-Security-Policy"] = policy(origin(bucket))
    return page


def take_evidence(
    form: Form,
    start: Callable[[NewEvidence], EvidenceUpload],
    folder: str,
    template: str,
    **values: object,
) -> Reply:
    """Show the form for a file of evidence, or begin its upload, to be confirmed below `folder`."""

    def issue() -> Ticket:
        filename, size = chosen_file(form, LARGEST_FILE)
        upload = start(form.parse(NewEvidence, form.body() | {"filename": filename, "size": size}))
        return Ticket(upload.url, upload.fields, f"{folder}/{upload.id}")

    if form.request.posted:
        return begin(form, issue)
    return reaching_bucket(
        form.page(template, most_bytes=LARGEST_FILE, **values), "EVIDENCE_BUCKET"
    )
