"""Deciding claims as checked. Each mile is billed at $23.50."""

import pytest

from tariffdesk.workflow.claims.batches.running import run_batch
from tests.console.visitor import ENVIRONMENT, Visitor
from tests.importer.sending import work
from tests.rules.checks.bills import DS1, mileage
from tests.workflow.checks.loading import billed, check, circuit, dispute
from tests.workflow.claims.batches.batching import approve, approving, grants, propose, read
from tests.workflow.claims.batches.test_batches import statuses

SECOND, THIRD, UNBILLED = "77/HFGS/200", "77/HFGS/300", "99/NONE/999"
LONG = mileage("31", "23.50", "728.50")


def on(circuit_id):
    return {"circuit_id": circuit_id, "usoc": "1L5XX"}


@pytest.fixture
def claims(app):
    """Claims that are supported, partly supported, unsupported, and in need of review."""
    bill = billed(app, [LONG | {"circuit_id": each} for each in (DS1, SECOND, THIRD)])
    for each in (DS1, SECOND):
        circuit(app, each, miles=23)
    two = [on(SECOND) | {"amount": "200.00"}, on(UNBILLED) | {"amount": "5.00"}]
    return [
        dispute(app, bill, "188.00"),
        app.file(bill, "205.00", items=two),
        dispute(app, bill, "50.00", **on(UNBILLED)),
        dispute(app, bill, "50.00", **on(THIRD)),
    ]


@pytest.fixture
def people(monkeypatch, app):
    for name, value in ENVIRONMENT.items():
        monkeypatch.setenv(name, value)
    return [Visitor.signed_in(role, role) for role in ("analyst", "approver")]


def test_each_claim_gets_what_the_records_support_with_its_own_reason(app, claims):
    batch = app.analyst.post("/batches", {"filter": {"status": "open"}, "as_checked": True})
    # Eight miles too many, on each of two circuits.
    assert [grants(app, batch).get(c["id"]) for c in claims] == ["188.00", "188.00", "0.00", None]
    [skipped] = batch["skipped"]
    assert (skipped["claim_id"], "needs review" in skipped["reason"]) == (claims[3]["id"], True)
    assert "circuit_changed" not in approve(app, batch)["exceptions"]
    assert statuses(app, claims) == ["resolved"] * 3 + ["open"]
    whole, part = (app.carrier.get(f"/claims/{c['id']}")["settlement"] for c in claims[:2])
    assert "Billed 31 miles; our records show 23." in whole["reason"]
    assert [item["granted"] for item in part["items"]] == ["188.00", "0.00"]
    assert UNBILLED in part["items"][1]["reason"]
    circuit(app, miles=31)
    assert check(app, claims[0])["as_decided"]["supported"] == "188.00"


def test_a_claim_is_skipped_if_its_records_come_to_support_another_amount(app, claims):
    batch = propose(app, claims[:2], as_checked=True)
    circuit(app, miles=30)
    assert approving(app, batch).status == 409
    assert approve(app, read(app, batch))["skipped"][0]["claim_id"] == claims[0]["id"]
    assert statuses(app, claims[:2]) == ["open", "resolved"]


def test_a_claim_is_skipped_if_its_records_change_while_the_batch_is_posted(
    app, claims, monkeypatch
):
    batch = propose(app, claims[:2], as_checked=True)
    monkeypatch.setattr("tariffdesk.workflow.jobs.REQUEST_SECONDS", -1)
    approving(app, batch)
    run_batch(batch["id"], lambda: False)
    circuit(app, miles=30)
    work()
    assert (read(app, batch)["status"], read(app, batch)["granted"]) == ("done", "188.00")
    assert statuses(app, claims[:2]) == ["open", "resolved"]


@pytest.mark.parametrize("how", [{"as_checked": True}, {"percent": 100}])
def test_the_approver_sees_who_changed_a_record_behind_a_grant(
    app, claims, people, how, monkeypatch
):
    monkeypatch.setenv("APPROVAL_THRESHOLD", "1000.00")
    circuit(app, THIRD, miles=23)
    batch = propose(app, claims[3:], **how)
    assert (batch["status"], batch["exceptions"]) == ("pending_approval", {"circuit_changed": 1})
    page = people[1].get(f"/console/batches/{batch['id']}")
    assert f"analyst changed the record of circuit {THIRD} on Nov 20, 2026" in page.text
    circuit(app, THIRD, app.approver, miles=22)
    assert approving(app, batch).status == 409


def test_a_grant_beyond_the_records_is_an_exception(app, claims):
    assert propose(app, claims, percent=100)["exceptions"]["above_records"] == 2


def test_the_whole_queue_is_decided_in_five_clicks(app, claims, people):
    analyst, approver = people
    [link] = [each for each in analyst.get("/console/claims").links if "how=checked" in each]
    proposed = analyst.get(link).press("Propose the batch")
    assert proposed.address in approver.get("/console/approvals").links
    assert "Every claim is posted" in approver.get(proposed.address).press("Approve and post").text
    assert analyst.get("/console/claims").claim_ids == [claims[3]["id"]]


def test_ticked_claims_are_decided_as_checked(app, claims, people):
    form = (
        people[0]
        .get("/console/claims")
        .press("Resolve these as checked", {"claim": claims[0]["id"]})
    )
    assert form.press("Propose the batch").claim_ids == [claims[0]["id"]]
