"""Files that are attached to a claim."""

import re
import unicodedata
from datetime import datetime
from typing import Annotated

from pydantic import AfterValidator, Field, StringConstraints

from tariffdesk.schemas.answers import View
from tariffdesk.schemas.fields import Flag, Maybe, Name, Remark, Schema
from tariffdesk.schemas.history import Role

LARGEST_FILE = 50 * 1024 * 1024


def _bare_name(path: str) -> str:
    """Strip a file's name of its folder, and of invisible marks that make `exe` read as `pdf`."""
    name = re.split(r"[/\\]", path)[-1]
    name = "".join(c for c in name if unicodedata.category(c) not in ("Cc", "Cf", "Zl", "Zp"))
    if not name.strip(". "):
        raise ValueError("must name a file")
    return name.strip()


def _within_limit(size: int) -> int:
    if size > LARGEST_FILE:
        raise ValueError(f"must be at most {LARGEST_FILE} bytes ({LARGEST_FILE >> 20} MB)")
    return size


def _digest(text: str) -> str:
    if not re.fullmatch("[0-9a-fA-F]{64}", text):
        raise ValueError("must be 64 hexadecimal digits, as sha256sum prints them")
    return text.lower()


class NewEvidence(Schema):
    filename: Annotated[Name, AfterValidator(_bare_name)]
    description: Maybe[Remark] = None
    # If either is given, a file that differs is refused.
    size: Maybe[Annotated[int, Field(strict=True, ge=1), AfterValidator(_within_limit)]] = None
    sha256: Maybe[Annotated[str, StringConstraints(strict=True), AfterValidator(_digest)]] = None
    internal: Flag = False


class EvidenceUpload(View):
    """POST `fields` to `url` as a multipart form, with the file last as `file`. Then confirm."""

    id: str
    url: str
    fields: dict[str, str]
    expires_at: datetime
    largest_size: int


class EvidenceView(View):
    id: str
    claim_id: str
    filename: str
    description: str | None
    size: int
    sha256: str
    # Of the object in the bucket.
    version_id: str
    internal: bool
    added_by: str
    role: Role
    added_at: datetime
