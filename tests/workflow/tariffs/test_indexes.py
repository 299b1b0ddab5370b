"""Prime plus 1%, on 10,000 over a 360-day year: each day at 12% is 3.33⅓, and at 18% it is 5."""

import pytest
from tenacity import retry, retry_if_exception_type, stop_after_attempt

from tariffdesk.schemas.bills import NewPayment
from tariffdesk.store.billing.bills import bills_of
from tariffdesk.store.errors import BusyError
from tariffdesk.workflow import jobs
from tariffdesk.workflow.admin.verify import verify
from tariffdesk.workflow.billing.payments import add_payment
from tariffdesk.workflow.claims.batches.running import run_batch
from tariffdesk.workflow.roles import Actor
from tariffdesk.workflow.tariffs import bills
from tariffdesk.workflow.tariffs.indexes import approve_index
from tests.importer.sending import work
from tests.weak_consistency import WeakDynamoDB
from tests.workflow.claims.batches.batching import approving, propose
from tests.workflow.tariffs.agreement import (
    PRIME_PLUS_ONE,
    WHY,
    in_force,
    paid_on,
    propose_prime,
    quoted,
    set_prime,
)

# For the last 15 of the 30 days from 5 April: 50.00 + 75.00.
RISE = ("2026-04-20", "0.17")


@pytest.fixture(autouse=True)
def at_eleven_percent(app):
    app.go_to("2026-05-04")
    in_force(app, PRIME_PLUS_ONE)
    set_prime(app, ("2026-01-01", "0.11"))


def test_a_value_counts_once_a_second_person_approves(app):
    body = {"index": "prime", "values": [{"effective_on": RISE[0], "rate": 0.17}]} | WHY
    change = app.approver.post("/index-changes", body)
    assert change["changes"] == [{"field": "2026-04-20", "before": None, "after": "17% a year"}]
    assert change["followed_by"] == ["acme-ica", "nuvox-mo-2"]
    assert app.approver.send("POST", f"/index-changes/{change['id']}/approve").status == 403
    assert quoted(app) == "100.00"
    set_prime(app, RISE)
    assert quoted(app) == "125.00"
    assert [v["rate"] for v in app.analyst.get("/indexes/prime")["values"]] == ["0.11", "0.17"]


def test_settled_bills_are_trued_up_and_their_settlements_still_verify(app):
    late, early = paid_on(app, "2026-05-04"), paid_on(app, "2026-04-19")
    denied = app.bill("acme-ica")
    claim = app.resolve(app.file(denied, "10000.00"), "0.00")
    path = propose_prime(app, RISE)
    counts = app.analyst.get(path)["bills"]
    assert [counts[name] for name in ("following", "changed", "difference")] == [3, 2, "50.00"]

    app.approver.post(f"{path}/approve")
    posted = [app.posted(bill)["late_penalty"] for bill in (late, early, denied)]
    assert posted == ["125.00", "50.00", "125.00"]
    assert app.analyst.get(path)["trued_up"] == 2
    assert app.claim(claim)["settlement"]["late_penalty"] == "100.00"
    assert not app.analyst.get(f"/bills/{late['id']}")["terms_outdated"]
    assert verify(app.context()).differences == []

    set_prime(app, remove=[RISE[0]])
    assert [app.posted(bill)["late_penalty"] for bill in (late, denied)] == ["100.00"] * 2
    assert verify(app.context()).differences == []


def test_a_bill_pinned_to_an_earlier_text_keeps_its_margin_and_follows_the_index(app):
    bill = paid_on(app, "2026-05-04")
    in_force(
        app, PRIME_PLUS_ONE.replace('index = "prime", plus = 0.01', 'rate = 0.5, per = "year"')
    )
    set_prime(app, RISE)
    assert app.posted(bill) == {"late_penalty": "125.00"}
    assert verify(app.context()).differences == []


def test_a_true_up_that_outlasts_its_request_reaches_each_bill_once(app, monkeypatch):
    late = [paid_on(app, "2026-05-04") for _ in range(5)]
    monkeypatch.setattr(jobs, "REQUEST_SECONDS", 0)
    monkeypatch.setattr(bills, "BILLS_A_BATCH", 2)
    path = propose_prime(app, RISE)
    assert app.analyst.get(path)["bills"] is None
    work()
    assert app.analyst.get(path)["bills"]["difference"] == "125.00"
    app.approver.post(f"{path}/approve")
    assert app.analyst.get(path)["under_way"]
    assert {app.statement(bill)["late_penalty"] for bill in late} == {"125.00"}
    assert verify(app.context()).differences == []
    work()
    assert app.analyst.get(path)["trued_up"] == 5
    assert [app.posted(bill)["late_penalty"] for bill in late] == ["125.00"] * 5


def test_a_bill_that_a_lagging_index_hid_is_trued_up_by_the_second_pass(app, monkeypatch):
    bill = paid_on(app, "2026-05-04")
    # The second pass of the first value would find the bill too.
    app.go_to("2026-05-04", minute=6)
    app.sweep()
    work()
    with monkeypatch.context() as lagging:
        lagging.setattr(bills, "bills_of", lambda: bills_of("no such carrier"))
        path = set_prime(app, RISE)
    assert app.posted(bill) == {"late_penalty": "100.00"}
    app.go_to("2026-05-04", minute=12)
    app.sweep()
    work()
    assert app.posted(bill) == {"late_penalty": "125.00"}
    assert app.analyst.get(path)["trued_up"] == 1
    app.sweep()
    assert work() == 0


@pytest.mark.parametrize("seed", range(4))
def test_payments_that_race_an_approval_all_end_at_the_new_rate(app, seed):
    late, path = [app.bill("acme-ica") for _ in range(3)], propose_prime(app, RISE)
    analyst, approver = Actor("a", "a", "analyst"), Actor("b", "b", "approver")

    def pay(bill):
        paid = NewPayment(reference=bill["id"], received_on="2026-05-04", amount="10000.00")
        # One that meets the approval half committed for too long is told to try again.
        again = retry(retry=retry_if_exception_type(BusyError), stop=stop_after_attempt(5))
        return again(lambda: add_payment(app.context(analyst), bill["id"], paid))

    change_id = path.rpartition("/")[2]
    WeakDynamoDB(seed).run(lambda: approve_index(app.context(approver), change_id), *map(pay, late))
    assert [app.posted(bill) for bill in late] == [{"late_penalty": "125.00"}] * 3
    assert verify(app.context()).differences == []


def test_a_bill_left_without_a_rate_is_counted_and_keeps_its_ledger(app):
    bill = paid_on(app, "2026-05-04")
    change = app.analyst.get(set_prime(app, RISE, remove=["2026-01-01"]))
    assert (change["bills"]["uncovered"], change["skipped"]) == (1, 1)
    assert app.posted(bill) == {"late_penalty": "100.00"}
    set_prime(app, ("2026-01-01", "0.11"))
    assert app.posted(bill) == {"late_penalty": "125.00"}


def test_a_value_that_comes_after_its_month_is_closed_is_posted_in_the_open_one(app):
    bill = paid_on(app, "2026-05-04")
    app.approver.post("/periods/2026-04/close")
    closed = [entry for entry in app.ledger(bill) if entry["period"] == "2026-04"]
    set_prime(app, RISE)
    assert [entry for entry in app.ledger(bill) if entry["period"] == "2026-04"] == closed
    assert app.posted(bill) == {"late_penalty": "125.00"}
    assert verify(app.context()).differences == []


def test_a_batch_that_a_value_overtakes_keeps_its_settlement_and_posts_the_new_rate(
    app, monkeypatch
):
    claim = app.file(bill := app.bill("acme-ica"), "10000.00", filed_on="2026-04-01")
    batch = propose(app, [claim], percent="0")
    with monkeypatch.context() as slow:
        slow.setattr(jobs, "REQUEST_SECONDS", 0)
        approving(app, batch)
        run_batch(batch["id"], lambda: False)
    assert app.claim(claim)["status"] != "resolved"
    set_prime(app, RISE)
    work()
    assert app.claim(claim)["settlement"]["late_penalty"] == "100.00"
    assert app.posted(bill) == {"late_penalty": "125.00"}
    assert verify(app.context()).differences == []


def test_values_for_different_dates_can_both_be_approved(app):
    paid_on(app, "2026-05-04")
    slow = propose_prime(app, ("2026-05-01", "0.05"))
    same_day = propose_prime(app, (RISE[0], "0.3"))
    set_prime(app, RISE)
    assert app.approver.send("POST", f"{same_day}/approve").status == 409
    assert [app.analyst.get(each)["stale"] for each in (slow, same_day)] == [False, True]
    # The last 4 days now fall from 18% to 6%: 10,000 x 0.12 x 4 / 360.
    assert app.analyst.get(slow)["bills"]["difference"] == "-13.33"
    app.approver.post(f"{slow}/approve")
    assert quoted(app) == "111.67"


def test_a_deployed_files_audit_takes_the_values_too(app):
    set_prime(app, ("2024-01-01", "0.063"))
    deposit = {"deposit": "10000.00", "held_from": "2025-09-20", "as_of": "2025-09-30"}
    found = app.carrier.post(
        "/audits", {"kind": "deposit_interest", "tariff": "nuvox-mo-2"} | deposit
    )
    # Ten days at 7.3% a year.
    assert found["amount"] == "20.00"


@pytest.mark.parametrize(
    ("fields", "faulty"),
    [
        ({"values": [{"effective_on": RISE[0], "rate": "7.25"}]}, "values[0].rate"),
        ({"values": [{"effective_on": RISE[0], "rate": -0.01}]}, "values[0].rate"),
        ({"values": [{"effective_on": RISE[0], "rate": "0.07", "per": "day"}]}, "values[0].rate"),
        ({"values": [{"effective_on": RISE[0], "rate": "0.07"}] * 2}, "values[1].effective_on"),
        ({"remove": ["2026-01-02"]}, "remove[0]"),
        ({"index": "Prime rate", "values": [{"effective_on": RISE[0], "rate": 0}]}, "index"),
        ({}, "values"),
    ],
)
def test_a_faulty_value_is_named(app, fields, faulty):
    answer = app.analyst.send("POST", "/index-changes", {"index": "prime"} | WHY | fields)
    assert answer.fields == [faulty]
