"""Answers that are too large for Lambda to return, which are handed over through S3 instead."""

import json
from io import BytesIO

from tariffdesk.store import files
from tariffdesk.store.records import new_id

# Lambda returns at most 6 MiB of JSON. The rest is room for the headers.
LARGEST_BODY = 6_000_000


def fits(body: str | bytes) -> bool:
    """Tell whether Lambda can return a body. Bytes travel in base64, and text as a JSON string."""
    return (
        len(body) * 4 // 3 if isinstance(body, bytes) else len(json.dumps(body))
    ) <= LARGEST_BODY


def link_to(body: str | bytes, media_type: str, disposition: str) -> str:
    """Store a body among the exports, and return a link that works for 15 minutes.

    `disposition` is the answer's Content-Disposition header, which names the file. JSON has none.
    """
    key = f"exports/{new_id('ans')}"
    files.write(key, BytesIO(body.encode() if isinstance(body, str) else body), media_type)
    return files.download_url(
        key, disposition.partition("filename=")[2].strip('"') or "answer.json"
    )
