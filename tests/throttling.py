"""Has DynamoDB throttle chosen calls or refuse a new index, which its emulators never do."""

import time
from contextlib import contextmanager
from types import SimpleNamespace
from unittest.mock import patch

from botocore.client import BaseClient
from botocore.exceptions import ClientError


@contextmanager
def throttling(numbers):
    """Throttles the table's calls with these numbers, from 0. Pauses are added up, not taken."""
    seen, real = SimpleNamespace(calls=0, paused=0), BaseClient._make_api_call

    def make_call(client, operation, request):
        if client.meta.service_model.service_name == "dynamodb":
            seen.calls += 1
            if seen.calls - 1 in numbers:
                error = {"Code": "ThrottlingException", "Message": ""}
                raise ClientError({"Error": error}, operation)
        return real(client, operation, request)

    def pause(seconds):
        seen.paused += seconds

    with patch.object(BaseClient, "_make_api_call", make_call), patch.object(time, "sleep", pause):
        yield seen


def building(index):
    """Refuses each query of an index, in the words that DynamoDB uses while it fills one."""
    real = BaseClient._make_api_call

    def make_call(client, operation, request):
        if request.get("IndexName") == index:
            message = f"Cannot read from backfilling global secondary index: {index}"
            raise ClientError(
                {"Error": {"Code": "ValidationException", "Message": message}}, operation
            )
        return real(client, operation, request)

    return patch.object(BaseClient, "_make_api_call", make_call)
