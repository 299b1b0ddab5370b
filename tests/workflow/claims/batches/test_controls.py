"""What an approver refused, or a settlement promised, is not undone by a side door."""

import pytest

from tariffdesk.store import transaction
from tests.importer.sending import work
from tests.workflow.claims.batches.batching import approve, approving, propose, read
from tests.workflow.claims.batches.test_batches import (
    WHY,
    either_way,  # noqa: F401 - a fixture
    filed,
    statuses,
)


def take_out(caller, batch, *claims):
    body = {"claims": [claim["id"] for claim in claims]}
    answer = caller.send("POST", f"/batches/{batch['id']}/take-out", body)
    work()
    return answer


@pytest.fixture
def small(app, monkeypatch):
    """Three claims that need an approver together, and none when they are apart."""
    monkeypatch.setenv("APPROVAL_THRESHOLD", "250.00")
    return filed(app, *["100.00"] * 3)


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize("refusal", ["taken out", "sent back"])
def test_what_an_approver_refused_needs_an_approver(app, small, refusal, monkeypatch):
    batch = propose(app, small, percent="100")
    with monkeypatch.context() as patch:
        # The claims are then marked in more than one transaction.
        patch.setattr(transaction, "MOST_ACTIONS", 5 if refusal == "sent back" else 100)
        if refusal == "taken out":
            take_out(app.approver, batch, *small[:2])
        else:
            app.approver.post(f"/batches/{batch['id']}/send-back", WHY)
            work()
    again = propose(app, small[:1], percent="100")
    assert (again["status"], again["exceptions"]["turned_down"]) == ("pending_approval", 1)
    assert app.propose(small[1], "100.00")["status"] == "pending_approval"
    assert approve(app, again)["status"] == "done"


def test_what_the_proposer_took_out_is_under_the_threshold_as_before(app, small):
    take_out(app.analyst, propose(app, small, percent="100"), small[0])
    assert app.propose(small[0], "100.00")["status"] == "resolved"


def test_a_resolution_that_was_sent_back_needs_an_approver_whatever_its_size(app, monkeypatch):
    [claim] = filed(app, "100.00")
    app.propose(claim, "100.00")
    app.approver.post(f"/claims/{claim['id']}/send-back", WHY)
    monkeypatch.setenv("APPROVAL_THRESHOLD", "250.00")
    assert propose(app, [claim], percent="100")["status"] == "pending_approval"
    assert app.propose(claim, "100.00")["status"] == "pending_approval"


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize("warned_before", [False, True])
def test_taking_claims_out_keeps_the_warning_that_others_have_changed(app, warned_before):
    claims = filed(app, "1.00", "2.00", "3.00", "4.00")
    batch = propose(app, claims, percent="100")
    app.carrier.post(f"/claims/{claims[0]['id']}/comments", {"text": "More"})
    if warned_before:
        approving(app, batch)
        work()
    for claim in claims[1:3]:
        take_out(app.approver, batch, claim)
        assert claims[0]["number"] in read(app, batch)["problem"]
    take_out(app.approver, batch, claims[0])
    assert read(app, batch)["problem"] is None


WHOLE = [{"total": "1.50"}, {"total": "1.50", "final": True}, {"percent": "50", "final": True}]


@pytest.mark.parametrize("how", WHOLE)
def test_a_lump_sum_or_a_settlement_covers_one_carrier_and_exactly_its_claims(app, how):
    own, withdrawn = filed(app, "10.00", "20.00")
    app.carrier.post(f"/claims/{withdrawn['id']}/withdraw", WHY)
    [rivals] = filed(app, "30.00", bill=app.bill(account="B1", carrier="ZZB"))
    for other, said in ((withdrawn, withdrawn["number"]), (rivals, "ZZA and ZZB")):
        body = {"claims": [own["id"], other["id"]]} | WHY | how
        answer = app.analyst.send("POST", "/batches", body)
        assert answer.fields == ["claims"]
        assert said in answer.text


@pytest.mark.parametrize("how", WHOLE)
def test_a_lump_sum_or_a_settlement_loses_no_claim_while_it_waits(app, how):
    claims = filed(app, "10.00", "20.00")
    batch = propose(app, claims, **how)
    assert take_out(app.approver, batch, claims[0]).status == 409
    app.carrier.post(f"/claims/{claims[1]['id']}/withdraw", WHY)
    assert [approving(app, read(app, batch)).status for _ in "12"] == [409, 409]
    assert statuses(app, claims) == ["open", "withdrawn"]


@pytest.mark.parametrize("how", ["alone", "in a batch"])
@pytest.mark.parametrize("said", [{}, {"final": False}])
def test_a_correction_stays_final_unless_finance_says_otherwise(app, how, said):
    app.pay(bill := app.bill(), "2026-04-02", "10000.00")
    [claim] = filed(app, "100.00", bill=bill)
    settlement = approve(app, propose(app, [claim], total="60.00", final=True, waive_interest=True))
    for granted in (70, 80):
        app.analyst.post(f"/claims/{claim['id']}/reopen", WHY)
        if how == "alone":
            app.resolve(claim, f"{granted}.00", **said)
        else:
            approve(app, propose(app, [claim], percent=granted, **said))
    settled = app.claim(claim)["settlement"]
    appeal = app.carrier.send("POST", f"/claims/{claim['id']}/escalate", WHY)
    found = settled["final"], settled["agreed_in"], appeal.status, list(app.posted(bill))
    if said:
        assert found == (False, None, 200, ["dispute_credit", "interest_credit"])
    else:
        assert found == (True, settlement["id"], 409, ["dispute_credit"])
