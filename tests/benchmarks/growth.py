"""Work that must not grow too fast or stall, at its usual size and at ten times that.

The product runs on moto, and on a clock of its own: its CPU time, and 10 ms for each call in
sequence. The emulator's and botocore's time is left out, and so is whatever else the machine does.
"""

import os
import time
from contextlib import contextmanager
from datetime import date, timedelta
from functools import partial
from unittest.mock import Mock, patch

import pytest
from botocore.client import BaseClient

from sweeper import handler as sweeper
from tariffdesk.schemas.claims import MOST_ITEMS
from tests import in_turn
from tests.app import ACCOUNT, CONTEXT, open_app
from tests.benchmarks.calls import SECONDS_A_CALL, items_read, quiet
from tests.console.visitor import ENVIRONMENT, Visitor
from tests.everyday import PAGES, at_work
from tests.importer.sending import work
from tests.operations import declaring
from tests.workflow.billing.remitting import bill, check, line
from tests.workflow.claims.batches.batching import approving, propose, read


def measured(act):
    """Return the result of `act`, and its cost in words."""
    real, began, emulated, reads = BaseClient._make_api_call, time.process_time(), 0.0, 0

    def make_call(*call):
        nonlocal emulated, reads
        before = time.process_time()
        try:
            answer = real(*call)
        finally:
            emulated += time.process_time() - before
        reads += len(items_read(answer))
        return answer

    def seconds():
        own = time.process_time() - began - emulated
        return own + in_turn.counted.in_sequence * SECONDS_A_CALL

    with patch.object(BaseClient, "_make_api_call", make_call), patch("time.monotonic", seconds):
        result, calls, in_sequence = in_turn.calls_of(act)
    return (
        result,
        f"{calls:,} calls, {in_sequence:,} in sequence, {reads:,} reads, {seconds():.2f} s",
    )


def request_and_job(app, caller, path, body=None):
    answer, request = measured(lambda: caller.send("POST", path, body))
    assert answer.status < 300, answer.text
    runs, job = measured(work)
    return answer.json, f"request: {request}" + (f"; job: {job}" if runs else "")


def overpaid_accounts(app, size):
    lines = [line(bill(app, account=f"A{number}"), "1000.01") for number in range(size)]
    body = check(f"{size * 100_001 // 100}.{size % 100:02}", *lines)
    made, cost = request_and_job(app, app.analyst, "/remittances", body)
    assert app.analyst.get(f"/remittances/{made['id']}")["status"] == "recorded"
    return cost


def unknown_accounts(app, size):
    known = bill(app)
    lines = [line(known, "1.00", account_number=f"U{number}") for number in range(size)]
    body = check(f"{size}.00", *lines)
    answer, cost = measured(lambda: app.analyst.send("POST", "/remittances", body))
    assert answer.status == 422, answer.text
    return f"request: {cost}"


def dispute(app, size):
    first = date(2026, 1, 1)
    for day in range(size):
        app.bill(bill_date=str(first + timedelta(day)))
    item = {"description": "Mileage", "amount": "1.00", "usoc": "1L5XX"}
    body = {
        "account_number": ACCOUNT,
        "reference": "D-1",
        "explanation": "These circuits were removed.",
        "from_bill_date": str(first),
        "to_bill_date": str(first + timedelta(size)),
        "amount": f"{MOST_ITEMS}.00",
        "items": [item | {"circuit_id": f"32/HFGS/{n}"} for n in range(MOST_ITEMS)],
    }
    made, cost = request_and_job(app, app.carrier, "/disputes", body)
    claims = app.carrier.get(f"/disputes/{made['id']}")["claims"]
    assert sum(bool(claim["id"]) for claim in claims) == size
    return cost


def credits(app, size):
    for _ in range(size // 2):
        bill(app, "03-01", "-1.00")
        bill(app, "09-05", "1.00")
    made, cost = request_and_job(app, app.analyst, f"/accounts/{ACCOUNT}/apply-credits")
    assert app.analyst.get(f"/credit-runs/{made['id']}")["applied"] == f"{size // 2}.00"
    return cost


def killed_batch(app, size):
    """The schedule runs each minute, and at worst just before the job counts as paused."""
    batch = propose(app, [app.file(app.bill()) for _ in range(size)], percent="50")
    with declaring("batch", work=Mock()):
        approving(app, batch)
    killed_at = app.now
    app.now -= timedelta(seconds=1)
    while read(app, batch)["status"] != "done":
        app.now += timedelta(minutes=1)
        assert app.now - killed_at < timedelta(hours=1)
        _, restart = measured(lambda: sweeper.handle({"only": "jobs"}, CONTEXT))
        _, job = measured(work)
    return f"goes on after {(app.now - killed_at).seconds} s; restart: {restart}; job: {job}"


def pages(app, size):
    ids, visitor = at_work(app, size), Visitor.signed_in("approver", "approver")
    costs = []
    for name, address in PAGES.items():
        # The first visit compiles the page's templates.
        visit = partial(visitor.get, address.format_map(ids))
        assert visit().status == 200
        costs.append(f"\n  {name}: {measured(visit)[1]}")
    return "".join(costs)


CASES = (
    ("An advice over {:,} accounts, each overpaid by a cent", overpaid_accounts, 150),
    ("Refusing {:,} unknown accounts", unknown_accounts, 200),
    (f"A dispute of {{:,}} bills with {MOST_ITEMS:,} items each", dispute, 12),
    ("Applying credits on {:,} bills, half of them credit bills", credits, 36),
    ("A batch of {:,} claims whose worker is killed", killed_batch, 10),
    ("Pages, with {:,} bills of four claims each", pages, 6),
)


@contextmanager
def new_app():
    with (
        pytest.MonkeyPatch.context() as patches,
        patch.dict(os.environ, ENVIRONMENT),
        open_app(patches) as app,
        quiet(),
    ):
        yield app


def run():
    for title, case, usual in CASES:
        for size in (usual, 10 * usual):
            with new_app() as app:
                cost = case(app, size)
            print(f"{title.format(size)}: {cost}", flush=True)
