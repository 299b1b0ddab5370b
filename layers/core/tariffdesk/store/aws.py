"""Clients for the services beside the table. boto3 is imported only when one is first needed."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from botocore.exceptions import BotoCoreError, ClientError

from tariffdesk.store.errors import BusyError

_making = threading.Lock()


def is_local() -> bool:
    return os.environ.get("LOCAL_STACK") == "true"


def client(service: str) -> Any:
    # A client may be shared between threads, but making one is not thread-safe.
    with _making:
        return _client(service, os.environ.get("AWS_ENDPOINT_URL"))


@cache
def _client(service: str, endpoint: str | None) -> Any:
    import boto3
    from botocore.config import Config

    # All tries of one call must end inside API Gateway's 30 seconds.
    config = Config(
        connect_timeout=2, read_timeout=7, retries={"mode": "standard", "total_max_attempts": 3}
    )
    if service == "s3":
        # A presigned link to the global address would be redirected, which a browser refuses.
        style: Any = {"addressing_style": "path" if endpoint else "virtual"}
        config = config.merge(Config(signature_version="s3v4", s3=style))
    make: Any = boto3.Session().client
    return make(service, config=config)


@contextmanager
def reaching(service: str) -> Iterator[Any]:
    """Give a service's client, and turn a failure that will pass into a BusyError."""
    try:
        yield client(service)
    except (BotoCoreError, ClientError) as error:
        if isinstance(error, ClientError):
            status = error.response.get("ResponseMetadata", {}).get("HTTPStatusCode", 0)
            if status < 500:
                raise
        raise BusyError("The service is busy. Send the same request again.") from error
