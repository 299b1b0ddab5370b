import json

import pytest
import requests

from tests.importer.sending import reported, work
from tests.rules.checks.bills import DS1, NOVEMBER, SEPTEMBER, mileage, termination
from tests.workflow.checks.loading import HIGH_RATE, billed, dispute, load

# It bills $10.00 too much, on a circuit that nobody disputes.
UNNOTICED = termination("100.00", circuit_id="C9", rate="100.00")


def rows(app, name, *fields, **query):
    return [
        tuple(row[each] for each in fields) for row in reported(app.analyst, name, **query)["data"]
    ]


@pytest.fixture
def bills(app):
    """September's overcharge on the DS1 was granted, and October bills it again."""
    september = billed(app, [HIGH_RATE | SEPTEMBER], "2026-09-05")
    app.resolve(dispute(app, september), "30.00")
    return september, billed(app, [HIGH_RATE, UNNOTICED])


def test_overcharges_are_listed_until_they_are_claimed_or_voided(app, bills):
    def listed(**query):
        return sorted(rows(app, "overcharges", "circuit_id", "overcharge", "unclaimed", **query))

    dispute(app, bills[1], "18.00")
    assert listed() == [(DS1, "30.00", "12.00"), ("C9", "10.00", "10.00")]
    assert listed(month="2026-09") == listed(carrier="ZZB") == []
    app.analyst.post(f"/bills/{bills[1]['id']}/void", {"reason": "Sent in error"})
    assert listed() == []


def test_a_circuit_is_still_billed_wrongly_until_the_latest_bill_is_right(app, bills):
    def listed():
        return rows(app, "still-billed-wrongly", "bill_date", "circuit_id", "overcharge")

    assert listed() == [("2026-10-05", DS1, "30.00")]
    november = billed(app, [], "2026-11-05", partial=True)
    assert listed() == [("2026-10-05", DS1, "30.00")]
    right = mileage("12", "23.50", "282.00", **NOVEMBER)
    load(app, november, [right, termination("1918.00", circuit_id="C7", rate=None)])
    assert listed() == []


def test_a_denial_is_no_grant(app):
    app.resolve(dispute(app, billed(app, [HIGH_RATE | SEPTEMBER], "2026-09-05")), "0.00")
    billed(app, [HIGH_RATE])
    assert rows(app, "still-billed-wrongly") == []


@pytest.mark.parametrize("name", ["overcharges", "still-billed-wrongly"])
def test_an_export_resumes_and_is_for_finance_alone(app, bills, name):
    for day, lines in (("2026-09-05", HIGH_RATE | SEPTEMBER), ("2026-10-05", HIGH_RATE)):
        bill = app.bill("broadwing-fl-3", "second", bill_date=day, amount="312.00")
        load(app, bill, [lines])
        app.resolve(dispute(app, bill, "5.00"), "5.00")
    export = app.analyst.post("/exports", {"report": name})
    assert work(seconds_left=1) > 1
    url = app.analyst.get(f"/exports/{export['id']}")["url"]
    found = json.loads(requests.get(url, timeout=5).content)["data"]
    assert found == reported(app.analyst, name)["data"]
    assert len(found) == {"overcharges": 4, "still-billed-wrongly": 2}[name]
    assert app.carrier.send("GET", f"/reports/{name}").status == 403
    assert app.carrier.send("POST", "/exports", {"report": name}).status == 403
