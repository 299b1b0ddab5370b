"""What a request has no time for is the importer's."""

import pytest

from tariffdesk.workflow import jobs
from tariffdesk.workflow.billing import oldest_first
from tests.importer.sending import work
from tests.workflow.billing.remitting import bill, parts, read, remit, settle_down


@pytest.mark.parametrize("limit", ["MOST_BILLS_IN_REQUEST", "PLAN_SECONDS"])
def test_oldest_first_over_many_bills_is_worked_out_by_the_job(app, monkeypatch, limit):
    newer, older = bill(app, "03-05"), bill(app, "02-05", account="other")
    monkeypatch.setattr(oldest_first, limit, 0)
    check = remit(app, "2005.00", apply="oldest_first")
    assert (check["status"], check["unapplied"]) == ("applying", "2005.00")
    work()
    check = read(app, check)
    assert check["status"] == "recorded"
    assert parts(check) == [
        (older["invoice_number"], "1000.00", "bill"),
        (newer["invoice_number"], "1000.00", "bill"),
        (older["invoice_number"], "5.00", "charges"),
    ]
    settle_down(app)


def test_a_job_gets_only_what_is_left_of_its_requests_time(app, monkeypatch):
    app.pay(bill(app), "2026-05-04", "1000.00")
    monkeypatch.setattr(jobs, "ANSWER_SECONDS", 0)
    path = f"/billing-runs/{app.analyst.post('/billing-runs')['id']}"
    assert app.analyst.get(path)["status"] == "collecting"
    assert work() == 1
    assert app.analyst.get(path)["total"] == "15.00"
