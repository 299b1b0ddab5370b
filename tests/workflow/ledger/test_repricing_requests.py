"""One bill's repricing waits on the approvals list, like any other change."""

import pytest

from tariffdesk.store.billing.bills import Repricing
from tariffdesk.workflow.ledger.bill_ledger import open_ledger
from tests.workflow.ledger.test_repricing import edit, settled

__all__ = ["edit", "settled"]

WHY = {"reason": "The filed rate is 1%"}


@pytest.fixture
def path(settled, edit):
    edit("rate = 0.015", "rate = 0.01")
    return f"/bills/{settled['id']}/repricing"


def test_it_is_listed_once_with_its_amount_and_approved_from_the_list(app, settled, path):
    app.analyst.post(path, WHY)
    app.analyst.post(path, WHY)
    [listed] = app.approver.every("/approvals")
    assert (listed["amount"], listed["bill_id"]) == ("-50.00", settled["id"])
    app.approver.post(f"/approvals/{listed['id']}/approve")
    assert app.posted(settled) == {"late_penalty": "100.00"}


def test_the_list_does_not_approve_an_amount_that_has_changed(app, settled, path):
    approval_id = app.analyst.post(path, WHY)["approval_id"]
    app.pay(settled, "2026-04-01", "5000.00")
    assert app.approver.send("POST", f"/approvals/{approval_id}/approve").status == 409
    app.approver.post(f"{path}/approve", {"version": app.approver.get(path)["version"]})
    assert app.posted(settled) == {"late_penalty": "50.00"}


def test_its_proposer_sees_why_it_was_sent_back(app, path):
    app.analyst.post(path, WHY)
    app.approver.post(f"{path}/send-back", {"reason": "Not filed yet"})
    shown = app.analyst.get(path)
    assert (shown["proposed_by"], shown["sent_back_because"]) == (None, "Not filed yet")
    assert app.approver.send("POST", f"{path}/approve").status == 409


def test_a_proposal_from_an_earlier_release_still_needs_another_person(app, settled, path):
    context = app.context()

    def propose_as_before():
        ledger, by = open_ledger(context, settled["id"]), app.approver.claims["sub"]
        terms = ledger.newer_terms().digest
        ledger.note(repricing=Repricing(terms=terms, proposer_id=by, proposed_by="approver", **WHY))

    context.atomically(propose_as_before)
    assert app.approver.send("POST", f"{path}/approve").status == 403
    type(app.approver)("second", "approver").post(f"{path}/approve")
    assert app.posted(settled) == {"late_penalty": "100.00"}
