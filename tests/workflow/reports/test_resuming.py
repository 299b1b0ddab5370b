"""An export or a close that takes many runs gives what one run would have given."""

import itertools
import json
from contextlib import contextmanager
from datetime import timedelta

import pytest
import requests
from botocore.client import BaseClient

from tariffdesk.store.reports.exports import Export
from tariffdesk.workflow import jobs
from tariffdesk.workflow.reports import delivery, drafting, layout
from tariffdesk.workflow.reports.output import REPORTS
from tests.app import aws, built_once
from tests.books import billed, closed, workbook
from tests.importer.sending import content, deliver, queued, reported, work

# These need a bill's lines, and resume in tests/workflow/checks/test_reports.py.
OF_LINES = ("overcharges", "still-billed-wrongly")


def build(app):
    """Each of three bills has a resolved claim and two open ones. One bill's are withheld."""
    app.go_to("2026-04-02")
    app.sweep()
    bills = [
        app.bill(account=account, carrier=carrier, invoice_number=invoice)
        for account, carrier, invoice in (("A", "ZZA", "2"), ("A", "ZZA", "1"), ("A 1", "ZZB", "3"))
    ]
    for bill, paid in zip(bills, ("10000.00", "9100.00", "10000.00"), strict=True):
        app.pay(bill, "2026-04-02", paid)
    claims = [
        app.file(bill, amount, filed_on="2026-04-01", items=None)
        for amount in ("200.00", "300.00", "400.00")
        for bill in bills
    ]
    app.go_to("2026-04-28")
    for claim in claims[:3]:
        app.resolve(claim, "150.00")
    run_id = billed(app)["id"]
    app.go_to("2026-05-04")
    closed(app, "2026-03")
    return claims, run_id


@pytest.fixture
def books(app, monkeypatch):
    made = built_once(build, app)
    monkeypatch.setattr(layout, "BATCH", 2)
    return made


def start(app, report, **query):
    return f"/exports/{app.analyst.post('/exports', {'report': report} | query)['id']}"


def one_batch():
    assert deliver(queued(), seconds_left=1) == []


def file_of(app, path):
    job = app.analyst.get(path)
    assert job["status"] == "done", job
    return requests.get(job["url"], timeout=5).content


@pytest.mark.parametrize(
    "report", [n for n in REPORTS if "roll-forward" not in n and n not in (*OF_LINES, "overview")]
)
def test_every_export_resumes_and_gives_the_same_file(app, books, report, monkeypatch):
    query = {"billing_run": books[1]} if report == "billing-run" else {}
    path = start(app, report, **query)
    assert work(seconds_left=1) > 2
    monkeypatch.setattr(layout, "BATCH", 100)
    expected = content(app.analyst.send("GET", f"/reports/{report}", **query))
    assert len(json.loads(expected)["data"]) >= 3
    assert file_of(app, path) == expected


class CrashError(BaseException):
    """Nothing catches it, as when Lambda ends a run."""


@contextmanager
def crashing(monkeypatch, step):
    """Even steps are just before a write, and odd ones just after."""
    real, steps = BaseClient._make_api_call, itertools.count()

    def make_call(client, operation, request):
        writes = operation in ("TransactWriteItems", "PutObject", "SendMessage")
        if writes and next(steps) == step:
            raise CrashError
        answer = real(client, operation, request)
        if writes and next(steps) == step:
            raise CrashError
        return answer

    with monkeypatch.context() as patch:
        patch.setattr(BaseClient, "_make_api_call", make_call)
        yield


def crashes(monkeypatch, step, kind, job_id, is_done):
    """Works on a job to its end, with one crash. False if it ended before that step."""
    try:
        with crashing(monkeypatch, step):
            while not is_done():
                jobs.work_on(kind, job_id, lambda: False)
    except CrashError:
        while not is_done():
            jobs.work_on(kind, job_id, lambda: True)
        return True
    return False


@pytest.mark.slow
def test_an_export_is_whole_after_a_crash_at_any_step(app, books, monkeypatch):
    monkeypatch.setattr(layout, "BATCH", 4)
    expected = content(app.analyst.send("GET", "/reports/open-disputes"))
    for step in itertools.count():
        path = start(app, "open-disputes")
        is_done = lambda path=path: app.analyst.get(path)["status"] == "done"  # noqa: E731
        crashed = crashes(monkeypatch, step, "export", path.rpartition("/")[2], is_done)
        assert file_of(app, path) == expected
        if not crashed:
            break
    assert step > 20


def test_a_run_that_saves_progress_does_not_count_towards_stalling(app, books, monkeypatch):
    monkeypatch.setattr(jobs, "MOST_TRIES", 2)
    monkeypatch.setattr(drafting, "ROWS_A_SAVE", 1)
    path = start(app, "claim-status")
    for _ in range(4):
        # The try is counted, a file is written, and the draft is saved.
        with crashing(monkeypatch, 5), pytest.raises(CrashError):
            jobs.work_on(Export.kind, path.rpartition("/")[2], lambda: True)
    work()
    assert json.loads(file_of(app, path))["totals"]["amount"] == "2700.00"


def test_two_workers_on_one_export_add_no_row_twice(app, books):
    export_id = (path := start(app, "claim-status")).rpartition("/")[2]

    def overtaken():
        delivery.run_export(export_id, lambda: False)
        return False

    delivery.run_export(export_id, overtaken)
    work()
    totals = json.loads(file_of(app, path))["totals"]
    assert (totals["rows"], totals["amount"]) == (9, "2700.00")


def test_a_draft_that_may_have_expired_is_begun_again(app, books):
    path = start(app, "claim-status")
    one_batch()
    app.now += timedelta(days=7)
    expire(app)
    work()
    assert json.loads(file_of(app, path))["totals"]["rows"] == 9


def expire(app):
    """As DynamoDB may: the files go, and the draft is still there."""
    for item in app.items():
        if item["kind"]["S"] == "file_part" and "expires" in item:
            key = {name: item[name] for name in ("pk", "sk")}
            aws("dynamodb").delete_item(TableName="tariffdesk", Key=key)


@pytest.mark.parametrize("query", [{}, {"month": "2026-04"}, {"carrier": "ZZA"}])
def test_claims_that_close_meanwhile_stay_in_the_reserve_of_its_day(app, books, query):
    expected = reported(app.analyst, "open-disputes", **query)
    path = start(app, "open-disputes", **query)
    one_batch()
    app.go_to("2026-05-05")
    for claim in books[0][3:]:
        app.resolve(claim, "0.00")
    work()
    found = json.loads(file_of(app, path))
    assert [row["claim_id"] for row in found["data"]] == [r["claim_id"] for r in expected["data"]]
    assert found["totals"] == expected["totals"]


def test_a_claim_that_is_decided_again_meanwhile_has_one_row(app, books):
    path = start(app, "resolutions")
    one_batch()
    for claim in books[0][:3]:
        caller = app.carrier if claim["carrier"] == "ZZA" else app.rival
        caller.post(f"/claims/{claim['id']}/escalate", {"reason": "See the order"})
        app.resolve(claim, "200.00")
    # The index does not show the last of them yet.
    key = {"pk": {"S": f"CLAIM#{books[0][2]['id']}"}, "sk": {"S": "RESOLUTION#0002"}}
    aws("dynamodb").update_item(
        TableName="tariffdesk", Key=key, UpdateExpression="REMOVE index1_pk, index1_sk"
    )
    work()
    rows = json.loads(file_of(app, path))["data"]
    assert [row["granted"] for row in rows] == ["150.00", "150.00", "200.00"]


def test_a_journal_has_one_set_of_codes(app, books, monkeypatch):
    path = start(app, "journal")
    one_batch()
    monkeypatch.setenv("JOURNAL_ACCOUNTS", "receivable=1180")
    work()
    codes = {row["gl_account"] for row in json.loads(file_of(app, path))["data"]}
    assert ("1180" in codes, "1200" in codes) == (True, False)


def test_an_export_of_too_many_rows_says_so_and_gives_no_part(app, books, monkeypatch):
    monkeypatch.setattr(drafting, "MOST_ROWS", 3)
    path = start(app, "claim-status")
    work(seconds_left=1)
    job = app.analyst.get(path)
    assert (job["status"], job["url"]) == ("failed", None)
    assert "more than 3 rows. Ask for a shorter period" in job["problem"]


def april(app):
    period = app.analyst.get("/periods/2026-04")
    return period | {"sha256": None}, workbook(app, "2026-04")


def test_a_close_resumes_and_freezes_the_same_workbook(app, books, monkeypatch):
    restore = app.bookmark()
    assert closed(app, "2026-04")["disputes"]["closing"] == "2100.00"
    expected = april(app)
    restore()
    monkeypatch.setattr(jobs, "REQUEST_SECONDS", 0)
    app.approver.post("/periods/2026-04/close")
    assert work(seconds_left=1) > 10
    assert april(app) == expected


@pytest.mark.slow
def test_a_close_is_whole_after_a_crash(app, books, monkeypatch):
    monkeypatch.setattr(layout, "BATCH", 100)
    monkeypatch.setattr(jobs, "REQUEST_SECONDS", 0)
    app.approver.post("/periods/2026-04/close")
    restore = app.bookmark()
    work()
    expected = april(app)
    # Every fifth, since each takes seconds.
    for step in itertools.count(0, 5):
        restore()
        is_done = lambda: app.analyst.get("/periods/2026-04")["status"] == "closed"  # noqa: E731
        crashed = crashes(monkeypatch, step, "period", "2026-04", is_done)
        assert april(app) == expected
        if not crashed:
            break
    assert step > 20
