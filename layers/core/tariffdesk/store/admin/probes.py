"""Reads that find nothing, and so show only that the table and the buckets answer."""

import os
from contextlib import suppress

from tariffdesk.store.aws import reaching
from tariffdesk.store.reading import get_many, query
from tariffdesk.store.records import Index, Key

# No record or file has this name.
_ABSENT = "PROBE"
# Each bucket's variable, and a folder of it that the API may read.
BUCKETS = {"FILES_BUCKET": "imports", "EVIDENCE_BUCKET": "claims"}


def probe_table() -> None:
    get_many([Key(_ABSENT, _ABSENT)])


def probe_index(index: Index) -> None:
    next(query(_ABSENT, index=index, page_size=1), None)


def probe_bucket(variable: str) -> None:
    """A GET, since the answer to a HEAD does not tell a missing key from a missing bucket."""
    with reaching("s3") as s3, suppress(s3.exceptions.NoSuchKey):
        s3.get_object(Bucket=os.environ[variable], Key=f"{BUCKETS[variable]}/{_ABSENT}")
