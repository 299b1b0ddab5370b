"""Short ways to put a Broadwing bill, its lines and its circuits on file through the API."""

from collections import Counter
from contextlib import contextmanager
from decimal import Decimal

import pytest
from botocore.client import BaseClient

from tests.app import ACCOUNT
from tests.rules.checks.bills import DS1, OTHER, mileage

# It bills $30.00 too much.
HIGH_RATE = mileage("12", "26.00", "312.00")


def load(app, bill, lines, **more):
    return app.analyst.call("PUT", f"/bills/{bill['id']}/lines", {"lines": lines} | more)


def billed(app, lines, bill_date="2026-10-05", **more):
    """A bill with these lines and a correct one on another circuit. Today is November 20."""
    app.go_to("2026-11-20")
    lines = [*lines, OTHER]
    amount = str(sum(Decimal(line["amount"]) for line in lines))
    bill = app.bill("broadwing-fl-3", bill_date=bill_date, amount=amount)
    load(app, bill, lines, **more)
    return bill


def lines_of(app, bill, **query):
    return app.carrier.every(f"/bills/{bill['id']}/lines", **query)


def circuit(app, circuit_id=DS1, caller=None, **facts):
    body = {"account_number": ACCOUNT, "circuit_id": circuit_id} | facts
    return (caller or app.analyst).post("/circuits", body)


def dispute(app, bill, amount="30.00", claim=None, **item):
    item = item or {"circuit_id": DS1, "usoc": "1L5XX"}
    return app.file(bill, amount, items=[{"amount": amount} | item], **claim or {})


def check(app, claim):
    return app.analyst.get(f"/claims/{claim['id']}/check")


def verdict(app, claim):
    """The fresh verdict and amount. The queue's copy must agree with it."""
    found = check(app, claim)
    listed = app.analyst.every("/claims", verdict=found["verdict"])
    assert claim["id"] in [each["id"] for each in listed]
    return f"{found['verdict']} {found['supported']}"


@contextmanager
def counting_calls():
    """Counts AWS calls by operation, and under `bytes` what was read from the buckets."""
    calls, real = [], BaseClient._make_api_call
    counts = Counter()

    def call(client, operation, asked):
        answer = real(client, operation, asked)
        calls.append((operation, answer["ContentLength"] if operation == "GetObject" else 0))
        return answer

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(BaseClient, "_make_api_call", call)
        yield counts
    counts.update(operation for operation, _ in calls)
    counts["bytes"] = sum(size for _, size in calls)
