"""Reports cover the records of format 1 before, during and after the upgrade."""

import json

import pytest
import requests

from tariffdesk.store.admin.upgrade import is_upgraded
from tariffdesk.workflow.admin.upgrade import upgrade
from tariffdesk.workflow.reports import layout
from tests.benchmarks.calls import watching
from tests.importer.sending import deliver, queued, reported, work
from tests.stored import test_format_1

app, data, items = test_format_1.app, test_format_1.data, test_format_1.items

NAMES = ("open-disputes", "journal", "resolutions", "audit", "aging")
IDS = ("claim_id", "entry_id", "event_id", "bill_id", "debit", "amount", "balance")


@pytest.fixture
def company(app):
    """The sample's steps were taken on September 30 and December 21."""
    app.go_to("2027-01-05")
    return app


def found(report):
    return sorted(str([row.get(name) for name in IDS]) for row in report["data"])


def reports(company):
    asked = [(name, {"month": "2026-09"}) for name in NAMES]
    asked += [(name, {"carrier": "ZZA"}) for name in NAMES]
    # With hindsight, so that claims which closed on September 30 count.
    asked += [("open-disputes", {"as_of": "2026-05-01", "known_on": "2026-12-31"})]
    return [found(reported(company.analyst, name, **query)) for name, query in asked]


@pytest.mark.slow
def test_they_are_the_same_at_each_stage(company):
    before, steps = reports(company), 0
    assert all(before)
    while not is_upgraded():
        # With no time, it does one record.
        upgrade(company.context, stop_at=0)
        if (steps := steps + 1) % 12 == 0:
            assert reports(company) == before
    assert steps > 36
    assert reports(company) == before


def test_afterwards_they_read_neither_feeds_nor_all_claims_nor_each_bills_claims(company):
    before = reports(company)
    upgrade(company.context, stop_at=float("inf"))
    with watching() as calls:
        assert reports(company) == before
    queries = [str(request) for name, request, _ in calls if name == "Query"]
    assert not [each for each in queries if "FEED#" in each or "'CLAIMS#0'" in each]
    assert not [each for each in queries if "POSITION#" in each]


@pytest.mark.parametrize("name", NAMES)
def test_an_export_that_began_before_the_upgrade_is_whole_after_it(company, name, monkeypatch):
    before = found(reported(company.analyst, name, carrier="ZZA"))
    monkeypatch.setattr(layout, "BATCH", 2)
    job = company.analyst.post("/exports", {"report": name, "carrier": "ZZA"})
    assert deliver(queued(), seconds_left=1) == []
    upgrade(company.context, stop_at=float("inf"))
    work()
    url = company.analyst.get(f"/exports/{job['id']}")["url"]
    assert found(json.loads(requests.get(url, timeout=5).content)) == before
