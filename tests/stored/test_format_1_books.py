"""Entries and steps of format 1 reach billing runs, periods and the audit report."""

import pytest

from tariffdesk.workflow.admin.verify import verify
from tests.books import billed, closed
from tests.stored import test_format_1

app, data, items = test_format_1.app, test_format_1.data, test_format_1.items


@pytest.fixture
def company(app):
    """The sample's entries were posted on September 30 and December 21."""
    app.go_to("2027-01-05")
    return app


def entries(company):
    return [entry for bill in company.analyst.every("/bills") for entry in company.ledger(bill)]


@pytest.mark.parametrize(("day", "count"), [("2026-09-30", 11), ("2026-10-01", 2)])
def test_the_first_run_says_from_which_day(company, day, count):
    earlier = [entry["id"] for entry in entries(company) if entry["posted_on"] >= day]
    late = company.bill(account="new")
    company.pay(late, "2026-05-01", "10000.00")
    assert company.analyst.send("POST", "/billing-runs").fields == ["date_from"]
    taken = {entry["id"] for entry in billed(company, date_from=day)["entries"]}
    assert len(earlier) == count
    assert taken == {*earlier, *(entry["id"] for entry in company.ledger(late))}
    assert billed(company)["count"] == 0
    assert verify(company.context()).differences == []


def test_entries_belong_to_the_month_in_which_they_were_posted(company):
    assert company.approver.send("POST", "/cutover", {"date": "2026-12-31"}).status == 409
    assert {entry["period"] for entry in entries(company)} == {"2026-09", "2026-12"}
    assert company.analyst.get("/reports/journal", period="2026-09")["totals"]["rows"] == 18
    period = closed(company, "2026-12")
    assert period["count"] == sum(entry["period"] == "2026-12" for entry in entries(company)) > 2
    assert verify(company.context()).differences == []


def test_the_audit_report_has_their_steps_before_the_new_ones(company):
    def trail(**query):
        rows = company.analyst.get("/reports/audit", **query)["data"]
        return [(row["step"], row["approved_by"] is not None) for row in rows]

    earlier = trail()
    assert len(earlier) == 11
    assert ("client.registered", False) in earlier
    assert earlier.count(("claim.resolved", True)) == 2
    company.bill(account="new")
    # Polling moves them from an index to their places in the feeds.
    company.analyst.every("/events")
    assert trail() == [*earlier, ("bill.created", False)]
    assert trail(month="2026-09") == earlier
