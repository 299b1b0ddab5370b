"""The first page lists what needs each role, and old addresses still lead somewhere."""

import pytest

from tariffdesk.workflow.collecting import debtors
from tests.console.visitor import Visitor
from tests.workflow.collecting.test_collecting import denied_and_withheld, remit


def test_each_role_is_told_what_needs_it(app, people):
    bill = app.bill()
    own = app.file(bill, "100.00", reference="A")
    app.analyst.post(f"/claims/{own['id']}/assign", {"assignee": "analyst"})
    app.file(bill, "250.00", reference="B")
    app.propose(app.file(bill, "40.00", reference="C"), "40.00")
    asked = app.file(bill, "7.00", reference="D")
    app.analyst.post(f"/claims/{asked['id']}/request-information", {"reason": "Which circuit?"})
    check = {"carrier": "ZZA", "reference": "9", "received_on": "2026-04-02", "amount": "12.34"}
    app.analyst.post("/remittances", check)

    analyst, approver, carrier = (
        each.get("/console") for each in (people.analyst, people.approver, people.carrier)
    )

    assert "Resolve open claims 2 $350.00 is in dispute" in analyst.text
    assert "assigned to you 1 $100.00" in analyst.text
    assert "Apply payments 1 $12.34 is not yet on any bill" in analyst.text
    assert "Approve proposals" not in analyst.text
    assert "Approve proposals 1" in approver.text
    assert "Answer finance's questions 1" in carrier.text
    [link] = [each for each in carrier.links if "status=" in each]
    assert people.carrier.get(link).claim_ids == [asked["id"]]
    assert "Nothing needs you today" in people.rival.get("/console").text


def test_a_carrier_is_listed_only_while_a_step_is_due(app, people):
    denied_and_withheld(app)
    assert "Chase carriers 1 $2,500.00 is past due" in people.analyst.get("/console").text
    app.analyst.post("/carriers/ZZA/notes", {"text": "Will pay", "promised_by": "2026-10-05"})
    assert "is past due" not in people.analyst.get("/console").text

    app.go_to("2026-10-07")
    approver = Visitor.signed_in("approver", "approver")
    text = approver.get("/console").text
    assert "Follow up broken promises 1 $2,500.00 is past due" in text
    assert "Chase carriers" not in text
    remit(app, "2500.00")
    text = approver.get("/console").text
    assert "Apply payments 1" in text
    assert "is past due" not in text


def test_too_many_bills_to_add_up_still_leave_a_first_page(app, people, monkeypatch):
    denied_and_withheld(app)
    monkeypatch.setattr(debtors, "for_seconds", lambda _: lambda: False)
    assert "Look over collections" in people.analyst.get("/console").text


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("/console?status=open&carrier=ZZA", "/console/claims?status=open&carrier=ZZA"),
        ("/console/carrier", "/console/accounts"),
        ("/console/statement", "/console/reports/statement"),
    ],
)
def test_an_old_or_bare_address_leads_on(people, old, new):
    assert people.analyst.get(old).location == new


def test_going_live_first_names_the_steps_that_are_left(people):
    asked = people.admin.get("/console/go-live")
    assert "You have yet to name the company" in asked.text
    assert "Set up" in people.admin.get("/console").text

    asked.press("Go live")
    assert "Name the company" in people.admin.get("/console").text


def test_a_resolution_that_is_sent_back_reaches_its_proposer(app, people):
    claim = app.file(app.bill())
    app.propose(claim, "100.00")
    app.approver.post(f"/claims/{claim['id']}/send-back", {"reason": "Check the miles"})
    assert "Work on the claims assigned to you 1" in people.analyst.get("/console").text
    address, banner = f"/console/claims/{claim['id']}", "sent the last proposal back"
    assert f"approver {banner}. “Check the miles”" in people.analyst.get(address).text
    assert banner not in people.carrier.get(address).text
    app.propose(claim, "200.00")
    assert banner not in people.analyst.get(address).text


def test_a_batch_that_is_sent_back_reaches_only_its_proposer(app, people):
    asked = {"claims": [app.file(app.bill())["id"]], "percent": "50", "reason": "Agreed"}
    batch = app.analyst.post("/batches", asked)
    app.approver.post(f"/batches/{batch['id']}/send-back", {"reason": "Too much"})
    assert "Look again at your batch" in people.analyst.get("/console").text
    assert "Look again at your batch" not in people.approver.get("/console").text


def test_a_carrier_is_told_of_its_own_decisions_for_two_weeks(app, people):
    claim, told = app.file(app.bill()), "Read the decisions"
    app.propose(claim, "100.00")
    assert told not in people.carrier.get("/console").text
    app.approver.post(f"/claims/{claim['id']}/approve")
    assert told in people.carrier.get("/console").text
    assert told not in people.rival.get("/console").text
    app.go_to("2026-10-15")
    assert told not in Visitor.signed_in("later", "carrier", "ZZA").get("/console").text
