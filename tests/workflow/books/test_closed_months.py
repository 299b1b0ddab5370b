"""Nothing that is done later changes a closed month, and its files survive a throttle."""

import json
from datetime import UTC, datetime
from unittest.mock import patch

import pytest
from botocore.client import BaseClient
from botocore.exceptions import ClientError

from tariffdesk.store.reports import file_parts
from tariffdesk.workflow.admin.verify import verify
from tariffdesk.workflow.reports import layout, month_reading, receivables
from tests.books import closed, workbook
from tests.importer.sending import deliver, queued, work
from tests.workflow.reports.test_resuming import file_of, start

WHY = {"reason": "Billed in error"}


@pytest.fixture
def disputed(app):
    app.go_to("2026-05-04")
    bill = app.bill(amount="100000.00")
    app.pay(bill, "2026-04-02", "100000.00")
    app.file(bill, "40000.00", filed_on="2026-04-01")
    closed(app, "2026-04")
    app.go_to("2026-06-02")
    return bill


def void_and_reissue(app, bill):
    app.analyst.post(f"/bills/{bill['id']}/void", WHY | {"replaced_by": "R1"})
    app.bill(invoice_number="R1", amount="90000.00")


@pytest.mark.parametrize(
    "query", [{"month": "2026-05"}, {"as_of": "2026-05-31", "known_on": "2026-06-02"}]
)
def test_a_void_leaves_a_closed_months_open_disputes(app, disputed, query):
    closed(app, "2026-05")
    before = app.analyst.get("/reports/open-disputes", **query)
    # 40,000 x (1.000407^55 - 1), from the due date of April 6.
    assert before["totals"]["interest_if_granted"] == "905.31"
    void_and_reissue(app, disputed)
    assert app.analyst.get("/reports/open-disputes", **query) == before
    assert app.analyst.get("/reports/open-disputes", carrier="ZZB", **query)["data"] == []


def test_a_void_leaves_the_open_disputes_of_any_earlier_day(app, disputed):
    before = app.analyst.get("/reports/open-disputes", as_of="2026-05-20")
    assert before["data"][0]["note"] is None
    void_and_reissue(app, disputed)
    assert app.analyst.get("/reports/open-disputes", as_of="2026-05-20") == before


def test_a_corrected_invoice_number_leaves_a_closed_months_journal(app, monkeypatch):
    app.go_to("2026-05-04")
    source, target = app.bill("bps-mo-1"), app.bill("bps-mo-1")
    app.pay(source, "2026-04-01", "10400.00")
    move = {"amount": "400.00", "refunded_on": "2026-04-20", "to_bill": target["id"]}
    app.analyst.post(f"/bills/{source['id']}/refunds", move)
    before = app.analyst.get("/reports/journal", period="2026-04")
    closed(app, "2026-04")
    app.analyst.call("PATCH", f"/bills/{target['id']}", {"invoice_number": "other"})
    monkeypatch.setattr(layout, "BATCH", 1)
    path = start(app, "journal", period="2026-04")
    assert work(seconds_left=1) > 4
    assert json.loads(file_of(app, path)) == before


def test_a_throttled_part_is_written_again_alone_and_parts_share_no_partition(app, monkeypatch):
    app.go_to("2026-05-04")
    app.bill()
    monkeypatch.setattr(file_parts, "PART_BYTES", 2000)
    monkeypatch.setattr(file_parts, "PAUSES_WHEN_BUSY", (0,))
    real, tried = BaseClient._make_api_call, []

    def throttle_each_first_try(client, operation, request):
        item = request.get("TransactItems", [{}])[-1].get("Put", {}).get("Item", {})
        if item.get("kind") == {"S": "file_part"}:
            tried.append(item["pk"]["S"])
            if tried.count(tried[-1]) == 1:
                raise ClientError({"Error": {"Code": "ThrottlingException"}}, operation)
        return real(client, operation, request)

    monkeypatch.setattr(BaseClient, "_make_api_call", throttle_each_first_try)
    closed(app, "2026-04")
    stored = [item["pk"]["S"] for item in app.items() if item["kind"]["S"] == "file_part"]
    assert sum("workbook" in key for key in stored) > 3
    assert sorted(tried) == sorted([*set(stored)] * 2) == sorted(stored * 2)
    assert len(workbook(app, "2026-04")["Aging"]) == 1
    assert verify(app.context()).differences == []


def test_two_workers_that_store_a_month_at_once_write_the_same_files(app, disputed, monkeypatch):
    store, stored = month_reading.Reading.store, []

    def store_twice(reading):
        # XlsxWriter would otherwise put the time of day in the file.
        for year in (2030, 2031):
            with patch("xlsxwriter.core.datetime", wraps=datetime) as clock:
                clock.now.return_value = datetime(year, 1, 1, tzinfo=UTC)
                stored.append(store(reading))
        return stored[0]

    monkeypatch.setattr(month_reading.Reading, "store", store_twice)
    closed(app, "2026-05")
    assert stored == [stored[0]] * 2


@pytest.fixture
def move(app, monkeypatch):
    """Gives a step that moves a payment from the first bill that is read to the last."""
    monkeypatch.setattr(layout, "BATCH", 1)
    first, last = (app.bill("bps-mo-1", number) for number in "AB")
    app.bill("bps-mo-1", "C", "ZZB")
    payment = app.pay(first, "2026-04-01", "4000.00")
    path = f"/bills/{first['id']}/payments/{payment['id']}/move"
    return lambda: app.analyst.post(path, WHY | {"to_bill": last["id"]})


def balances(report):
    return {row["account_number"]: row["balance"] for row in report["data"]}


MOVED = {"A": "10000.00", "B": "6000.00", "C": "10000.00"}


@pytest.mark.parametrize("report", ["aging", "statement"])
def test_money_that_moves_during_an_export_is_counted_once(app, move, report):
    path = start(app, report)
    for _ in range(2):
        deliver(queued(), seconds_left=1)
    move()
    work()
    exported = json.loads(file_of(app, path))
    assert (balances(exported), exported["totals"]["rows"]) == (MOVED, 3)


@pytest.mark.parametrize(
    ("path", "total"), [("/reports/aging", "26000.00"), ("/carriers/ZZA/statement", "16000.00")]
)
def test_money_that_moves_during_an_answer_is_counted_once(app, move, monkeypatch, path, total):
    monkeypatch.setattr(receivables, "BATCH", 1)
    real, steps = receivables.receivable, [move]

    def after_a_step(pinned, day):
        while steps and pinned.bill.account_number == "A":
            steps.pop()()
        return real(pinned, day)

    monkeypatch.setattr(receivables, "receivable", after_a_step)
    answer = app.analyst.get(path)
    assert answer.get("totals", answer)["balance"] == total
