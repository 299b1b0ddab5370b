"""Proposing, approving and posting a batch."""

import random
from collections import Counter

import pytest
import requests

from tariffdesk.workflow import jobs
from tariffdesk.workflow.claims.batches import proposing, selection
from tariffdesk.workflow.ledger import true_up
from tests.api.examples.base import AUDIT
from tests.app import ACCOUNT
from tests.importer.sending import followed, work
from tests.workflow.claims.batches.batching import (
    approve,
    approving,
    cents,
    expected,
    grants,
    in_ledger,
    propose,
    read,
    resolutions,
)

WHY = {"reason": "Because"}


@pytest.fixture(params=["in the request", "in the background"])
def either_way(request, monkeypatch):
    if request.param == "in the background":
        monkeypatch.setattr(proposing, "MOST_AT_ONCE", 1)
        monkeypatch.setattr(selection, "MOST_AT_ONCE", 1)


def filed(app, *amounts, bill=None, filed_on="2026-04-01", **fields):
    bill = bill or app.bill()
    return [app.file(bill, amount, filed_on=filed_on, **fields) for amount in amounts]


def statuses(app, claims):
    return [app.claim(claim)["status"] for claim in claims]


@pytest.mark.parametrize(
    ("how", "shares"),
    [
        ({"percent": "50"}, ["50.01", "50.01", "0.01"]),
        ({"percent": 12.5}, ["12.50", "12.50", "0.00"]),
        ({"percent": 0}, ["0.00", "0.00", "0.00"]),
        # Of 101 cents, the first two have 50.497 each. The odd cent goes to the one filed first.
        ({"total": "1.01"}, ["0.50", "0.51", "0.00"]),
    ],
)
def test_a_percentage_rounds_half_up_and_a_lump_sum_adds_up(app, how, shares):
    bill = app.bill()
    claims = filed(app, "100.01", bill=bill, filed_on="2026-04-02")
    claims += filed(app, "100.01", "0.01", bill=bill)
    assert approve(app, propose(app, claims, **how))["status"] == "done"
    assert [app.claim(claim)["settlement"]["granted"] for claim in claims] == shares


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(n, marks=pytest.mark.slow) for n in range(2, 9))]
)
def test_claims_that_share_a_bill_are_posted_as_they_were_shown(app, seed):
    """Payments end among the claims' dollars, so their order and each other's grants matter."""
    rng = random.Random(seed)
    bill = app.bill(["nuvox-mo-2", "broadwing-fl-3", "embarq-mo-26"][seed % 3], amount="9000.00")
    days = [f"2026-03-{rng.randint(10, 14)}" for _ in range(14)]
    claims = [app.file(bill, f"{rng.randint(300, 600)}.17", filed_on=day) for day in days]
    payments = [("2026-04-01", "3500.00"), ("2026-05-11", f"{rng.randint(1, 2500)}.00")]
    payments.append(("2026-07-02", f"{rng.randint(1500, 3000)}.00"))
    for day, amount in payments:
        app.pay(bill, day, amount)
    if seed > 4:
        # Decided the same day, and filed among the batch's own.
        app.resolve(claims.pop(), "200.00")
    shown = propose(app, claims, percent=rng.choice(["35", "62.5", "80"]))
    before = len(app.ledger(bill))
    assert approve(app, shown)["status"] == "done"

    assert in_ledger(app, bill) == expected(app, bill, payments, "2026-09-30")
    own = {claim["id"] for claim in claims}
    entries = [entry for entry in app.ledger(bill)[before:] if entry["claim_id"] in own]
    assert "true_up" not in {entry["step"] for entry in entries}
    sums = Counter()
    for entry in entries:
        sums[entry["kind"]] += abs(cents(entry["amount"]))
    sums["granted"] = sums["dispute_credit"]
    settled = [app.claim(claim)["settlement"] for claim in claims]
    for name in ("granted", "interest_credit", "late_penalty"):
        assert cents(shown[name]) == sums[name] == sum(cents(each[name]) for each in settled)
    assert sums["interest_credit"] + sums["late_penalty"]


def test_many_claims_on_one_bill_cause_one_true_up(app, monkeypatch):
    bill = app.bill("nuvox-mo-2")
    claims = filed(app, *["100.00"] * 30, bill=bill)
    app.pay(bill, "2026-04-02", "8450.00")
    batch, real, calls = propose(app, claims, percent="40"), true_up.true_up, []
    monkeypatch.setattr(true_up, "true_up", lambda *given: (calls.append(given), real(*given)))
    approve(app, batch)
    assert len(calls) == 1


def test_the_resolution_date_is_the_day_it_was_proposed(app):
    bill = app.bill()
    app.pay(bill, "2026-04-02", "10000.00")
    claims = filed(app, "2500.00", bill=bill)
    app.go_to("2026-06-15")
    batch = propose(app, claims, percent="100")
    app.go_to("2026-06-18")
    # 2,500 x (1.000407^70 - 1), from the due date of April 6.
    assert (batch["resolved_on"], batch["interest_credit"]) == ("2026-06-15", "72.23")
    approve(app, batch)
    assert app.posted(bill) == {"dispute_credit": "-2500.00", "interest_credit": "-72.23"}
    [step] = resolutions(app, claims[0])
    names = ("proposed_by", "approved_by", "resolved_on", "batch_id")
    assert [step["details"][n] for n in names] == ["analyst", "approver", "2026-06-15", batch["id"]]


def test_the_threshold_is_on_the_total(app, monkeypatch):
    monkeypatch.setenv("APPROVAL_THRESHOLD", "250.00")
    claims = filed(app, *["100.00"] * 5)
    assert propose(app, claims[:3], percent="0")["status"] == "pending_approval"
    assert propose(app, claims[3:], percent="0")["status"] == "done"
    assert statuses(app, claims) == ["open"] * 3 + ["resolved"] * 2


def test_the_proposer_cannot_approve(app):
    body = {"claims": [filed(app, "5.00")[0]["id"]], "percent": "100"} | WHY
    assert approving(app, app.approver.post("/batches", body)).status == 403


def test_a_claim_that_cannot_be_decided_is_skipped_with_its_reason(app, either_way):
    bill = app.bill("broadwing-fl-3")
    good, resolved, proposed = filed(app, "10.00", "20.00", "30.00", bill=bill)
    late, waiting = app.file(bill), app.file(bill | {"invoice_number": "unknown"})
    app.resolve(resolved, "0.00")
    app.propose(proposed, "0.00")
    unable = [resolved, proposed, late, waiting, {"id": "clm_none"}]
    batch = propose(app, [good, {"id": good["number"]}, *unable], percent="70")
    assert grants(app, batch) == {good["id"]: "7.00"}
    reasons = {each["claim_id"]: each["reason"] for each in batch["skipped"]}
    words = ("is resolved", "awaiting approval", "time-barred", "bill is on file", "no such")
    for claim, word in zip(unable, words, strict=True):
        assert word in reasons[claim["id"]]


def test_a_filter_takes_all_that_match(app, either_way):
    wanted = filed(app, "10.00", "20.00", "30.00", reason="Wrong mileage")
    filed(app, "40.00", reason="Wrong rate")
    query = {"account_number": ACCOUNT, "reason": "wrong_mileage", "status": "open"}
    batch = propose(app, [], filter=query, percent="100")
    assert set(grants(app, batch)) == {claim["id"] for claim in wanted}


def test_a_filter_that_matches_too_many_ends_the_batch(app, monkeypatch):
    filed(app, "1.00", "2.00", "3.00")
    monkeypatch.setattr(selection, "MOST_AT_ONCE", 1)
    monkeypatch.setattr(selection, "MOST_CLAIMS", 2)
    batch = propose(app, [], filter={}, percent="100")
    assert (batch["status"], batch["count"]) == ("sent_back", 0)
    assert "more than 2 claims" in batch["problem"]


@pytest.mark.parametrize(
    ("fields", "faulty"),
    [
        ({}, ["percent"]),
        ({"percent": "5", "supported": True}, ["percent"]),
        ({"percent": "100.01"}, ["percent"]),
        ({"percent": True}, ["percent"]),
        ({"total": "10.01"}, ["total"]),
        ({"total": "1.00", "filter": {"limit": 5}}, ["claims", "filter.limit"]),
        ({"total": "1.00", "resolved_on": "2026-10-01"}, ["resolved_on"]),
        ({"total": "1.00", "claims": ["clm_1"] * 10_001}, ["claims"]),
        ({"total": "1.00", "claims": [], "filter": {"status": "withdrawn"}}, ["filter"]),
    ],
)
def test_a_faulty_request_stores_nothing(app, fields, faulty):
    body, before = {"claims": [filed(app, "10.00")[0]["id"]]} | WHY | fields, app.items()
    assert app.analyst.send("POST", "/batches", body).fields == faulty
    assert app.items() == before


@pytest.mark.parametrize("change", ["comment", "payment", "withdrawal"])
def test_nothing_is_posted_if_a_claim_or_a_figure_has_changed(app, either_way, change):
    bill = app.bill()
    claims = filed(app, "100.00", "200.00") + filed(app, "300.00", bill=bill)
    batch, path = propose(app, claims, percent="50"), f"/claims/{claims[2]['id']}"
    if change == "payment":
        app.pay(bill, "2026-04-02", "10000.00")
    else:
        step = ("comments", {"text": "More"}) if change == "comment" else ("withdraw", WHY)
        app.carrier.post(f"{path}/{step[0]}", step[1])
    answer = app.approver.send("POST", f"/batches/{batch['id']}/approve")
    work()
    assert answer.status == (409 if proposing.MOST_AT_ONCE > 1 else 202)
    assert not any(resolutions(app, claim) or app.claim(claim)["locked"] for claim in claims)
    again = read(app, batch)
    assert claims[2]["number"] in again["problem"]
    assert approving(app, batch).status == 409

    assert approve(app, again)["status"] == "done"
    settled = [found for claim in claims if (found := app.claim(claim)["settlement"])]
    assert [each["granted"] for each in settled] == ["50.00", "100.00", "150.00"][: again["count"]]
    assert sum(cents(each["interest_credit"]) for each in settled) == cents(
        again["interest_credit"]
    )
    assert (again["interest_credit"] != "0.00") == (change == "payment")


def test_claims_that_are_taken_out_stay_open_and_the_rest_keep_their_grants(app, either_way):
    first, second, third = claims = filed(app, "100.00", "200.00", "300.00")
    batch = propose(app, claims, percent="10")
    app.approver.post(f"/batches/{batch['id']}/take-out", {"claims": [second["number"]]})
    work()
    assert approving(app, batch).status == 409
    done = approve(app, read(app, batch))
    assert grants(app, done) == {first["id"]: "10.00", third["id"]: "30.00"}
    assert [each["reason"] for each in done["skipped"]] == ["It was taken out by approver."]
    assert statuses(app, claims) == ["resolved", "open", "resolved"]


def test_a_batch_that_is_sent_back_leaves_its_claims(app):
    claims = filed(app, "100.00")
    batch = propose(app, claims, percent="100")
    assert app.approver.post(f"/batches/{batch['id']}/send-back", WHY)["status"] == "sent_back"
    assert approving(app, read(app, batch)).status == 409
    assert statuses(app, claims) == ["open"]


def test_what_the_audits_support_counts_the_batchs_other_claims_against_a_cap(app):
    # 20 days earn 960/1440 of the month's 2,880.00, and two of them cannot exceed it.
    def outage(first, last):
        times = {"reported_at": f"2026-03-{first}T00:00Z", "restored_at": f"2026-03-{last}T00:00Z"}
        audit = AUDIT | {"interruptions": [times | {"cause": "company"}]}
        return [{"amount": "2500.00", "usoc": "1L5XX", "circuit_id": "C2", "audit": audit}]

    claims = [
        filed(app, "2500.00", items=outage(*days))[0] for days in (("02", "22"), ("09", "29"))
    ]
    batch = propose(app, [*claims, *filed(app, "5.00")], supported=True)
    assert list(map(grants(app, batch).get, [each["id"] for each in claims])) == [
        "1920.00",
        "960.00",
    ]
    assert "audit" in batch["skipped"][0]["reason"]
    assert approve(app, batch)["status"] == "done"


def test_a_batch_corrects_resolutions_that_were_appealed(app):
    bill, payments = app.bill("broadwing-fl-3"), [("2026-04-02", "9500.00")]
    app.pay(bill, *payments[0])
    claims = filed(app, "400.00", "700.00", bill=bill)
    for claim in claims:
        app.resolve(claim, "0.00", resolved_on="2026-06-01")
        app.carrier.post(f"/claims/{claim['id']}/escalate", WHY)
    batch = propose(app, claims, percent="75")
    assert batch["exceptions"]["replaces_resolution"] == 2
    approve(app, batch)
    figures = (cents(batch["interest_credit"]), cents(batch["late_penalty"]))
    assert in_ledger(app, bill) == expected(app, bill, payments, "2026-09-30") == figures


def test_a_settlement_locks_its_claims_and_has_no_appeal(app, monkeypatch):
    bill = app.bill()
    app.pay(bill, "2026-04-02", "10000.00")
    claims = filed(app, "100.00", "200.00", bill=bill)
    batch, path = propose(app, claims, total="90.00", final=True, waive_interest=True), "/claims/"
    path += claims[0]["id"]
    leaving = {"claims": [claims[0]["id"]]}
    assert app.approver.send("POST", f"/batches/{batch['id']}/take-out", leaving).status == 409
    monkeypatch.setattr(jobs, "REQUEST_SECONDS", 0)
    assert approving(app, batch).json["status"] == "posting"
    assert app.carrier.send("POST", f"{path}/withdraw", WHY).status == 409
    assert app.carrier.send("PATCH", path, {"explanation": "New"}).status == 409
    assert app.analyst.send("POST", f"{path}/resolution", {"granted": "1"} | WHY).status == 409
    assert app.analyst.send("POST", f"/bills/{bill['id']}/void", WHY).status == 409
    work()
    assert app.posted(bill) == {"dispute_credit": "-90.00"}
    assert app.carrier.send("POST", f"{path}/escalate", WHY).status == 409
    assert app.analyst.post(f"{path}/reopen", WHY)["status"] == "escalated"


def test_a_settlement_is_approved_whole_or_not_at_all(app, either_way):
    claims = filed(app, "100.00", "200.00")
    batch = propose(app, claims, total="90.00", final=True)
    app.carrier.post(f"/claims/{claims[1]['id']}/withdraw", WHY)
    for _ in range(2):
        approving(app, read(app, batch))
        work()
    assert statuses(app, claims) == ["open", "withdrawn"]
    assert "approved whole" in read(app, batch)["problem"]


def test_the_carrier_gets_the_signed_agreement_once_it_is_posted(app):
    batch = propose(app, filed(app, "100.00"), total="90.00", final=True)
    path = f"/batches/{batch['id']}/agreement"
    form = app.analyst.post(path, {"filename": "signed.pdf"})
    requests.post(form["url"], form["fields"], files={"file": b"signed"}, timeout=5)
    attached = app.analyst.post(f"{path}/{form['id']}/confirm")
    assert [approving(app, batch).status, app.carrier.send("GET", path).status] == [409, 404]
    approve(app, attached)
    assert followed(app.carrier.send("GET", path)) == b"signed"
    assert app.rival.send("GET", path).status == 404
