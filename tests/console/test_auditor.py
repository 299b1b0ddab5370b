"""What the walks over every route and page do not show of the role auditor."""

import pytest

from tariffdesk.schemas.bills import NewAccount
from tariffdesk.workflow.billing.accounts import add_account
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.errors import ForbiddenError
from tariffdesk.workflow.reports.output import REPORTS
from tariffdesk.workflow.roles import Actor
from tests.app import Caller
from tests.directory.pool import enroll
from tests.importer.sending import work

AUDITOR = {"name": "ida", "email": "ida@example.com", "role": "auditor"}


def test_a_step_that_no_route_stops_commits_nothing_for_an_auditor(app):
    new = NewAccount(account_number="A1", carrier="ZZA", tariff="embarq-mo-26")
    before = app.items()
    with pytest.raises(ForbiddenError, match="An auditor reads"):
        add_account(Context(Actor("sub-ida", "ida", "auditor")), new)
    assert app.items() == before


def test_an_auditor_gets_each_report_as_an_analyst_does(app):
    app.resolve(app.file(app.bill(), "500.00", filed_on="2026-04-01"), "400.00")
    for name in (name for name, report in REPORTS.items() if not report.required):
        theirs, ours = (
            each.send("GET", f"/reports/{name}", format="csv")
            for each in (app.auditor, app.analyst)
        )
        assert (theirs.status, theirs.text) == (200, ours.text), name
        export = app.auditor.post("/exports", {"report": name, "format": "csv"})
        work()
        assert app.auditor.get(f"/exports/{export['id']}")["status"] == "done", name


def test_an_auditors_pages_keep_the_records_and_lose_the_buttons(app, people):
    claim = app.file(app.bill(), "500.00", filed_on="2026-04-01")
    path = f"/claims/{claim['id']}"
    app.analyst.post(f"{path}/comments", {"text": "Only for us", "internal": True})

    queue, page = people.auditor.get("/console/claims"), people.auditor.get(f"/console{path}")

    assert queue.claim_ids == [claim["id"]]
    assert "Only for us" in page.text
    for words in ("Add comment", "Attach a file", "Ask for more"):
        assert words in people.analyst.get(f"/console{path}").text
        assert words not in page.text
    assert 'type="checkbox"' not in queue.html


@pytest.mark.parametrize("other", ["analyst", "approver", "admin", "carrier", "carrier:ZZA"])
def test_an_auditor_holds_no_other_role(app, other):
    assert Caller("ida", "auditor", other).send("GET", "/tariffs").status == 403


def test_an_admin_cannot_make_or_promote_an_auditor_alone(app):
    enroll("approver", "approver")
    request = app.admin.send("POST", "/users", AUDITOR)
    assert request.status == 202
    app.approver.post(f"/approvals/{request.json['id']}/approve")
    assert app.admin.get("/users/ida")["role"] == "auditor"

    for change in ({"role": "analyst"}, {"email": "other@example.com"}):
        assert app.admin.send("PATCH", "/users/ida", change).status == 202
    assert app.admin.send("POST", "/users", AUDITOR | {"name": "b", "role": "admin"}).status == 409
