"""An import survives a time-out, a crash and a message that comes twice."""

from datetime import timedelta

import pytest

from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.imports.imports import Import
from tariffdesk.store.steps import history_of
from tariffdesk.store.transaction import Transaction
from tariffdesk.workflow.imports import running
from tariffdesk.workflow.jobs import MOST_TRIES
from tests.importer.sending import (
    CLAIMS,
    claim_row,
    counts,
    deliver,
    lines,
    put,
    queued,
    result,
    send,
    upload,
    work,
)

FIVE = lines(CLAIMS, *[claim_row("", 30)] * 5)


@pytest.fixture
def bill(app, monkeypatch):
    """Three of the five claims fit it, and they land two at a time."""
    monkeypatch.setattr(running, "RECORDS_A_BATCH", 2)
    return app.bill(amount="100.00")


def claims(app):
    return len(app.analyst.every("/claims"))


@pytest.mark.parametrize("dry_run", [False, True])
def test_out_of_time_it_queues_the_rest(app, bill, dry_run):
    job = upload(app.carrier, "claims", FIVE, dry_run=dry_run)
    assert deliver(queued(), seconds_left=1) == []
    progress = result(app.carrier, job)
    assert (progress["status"], progress["processed"], progress["total"]) == ("running", 2, 5)
    assert work(seconds_left=1) == 3
    assert counts(result(app.carrier, job)) == (3, 0, 2)
    assert claims(app) == (0 if dry_run else 3)


@pytest.mark.parametrize("landed", [False, True])
@pytest.mark.parametrize("commit_number", range(1, 6))
def test_a_crash_at_any_commit_loses_and_repeats_nothing(
    app, bill, monkeypatch, commit_number, landed
):
    job = upload(app.carrier, "claims", FIVE)
    commit, numbers = Transaction.commit, iter(range(1, 100))

    def crashing(transaction):
        crashes = next(numbers) == commit_number
        if landed or not crashes:
            commit(transaction)
        if crashes:
            raise OSError

    monkeypatch.setattr(Transaction, "commit", crashing)
    (message,) = queued()
    assert deliver([message]) == [{"itemIdentifier": message["messageId"]}]
    assert deliver([message]) == []
    assert (counts(result(app.carrier, job)), claims(app)) == ((3, 0, 2), 3)
    (step,) = history_of(Import.at(job["id"]))
    assert (step.entry.type, step.entry.details["created"]) == ("import.finished", "3")


def test_a_worker_that_is_overtaken_stops(app, bill):
    job = upload(app.carrier, "claims", FIVE)
    messages = queued()
    running.run_import(job["id"], has_time=lambda: not deliver(messages))
    assert (counts(result(app.carrier, job)), claims(app)) == ((3, 0, 2), 3)


def test_the_sweep_restarts_an_import_whose_message_was_lost(app, bill):
    job = upload(app.carrier, "claims", FIVE)
    queued()
    app.sweep()
    assert work() == 0
    app.now += timedelta(minutes=7)
    app.sweep()
    work()
    assert counts(result(app.carrier, job)) == (3, 0, 2)


def test_one_that_always_crashes_stalls_until_it_is_started_again(app, bill, monkeypatch):
    job = upload(app.carrier, "claims", FIVE)
    messages = queued()
    with monkeypatch.context() as patch:
        patch.setattr(running, "read", None)
        assert all(deliver(messages) for _ in range(MOST_TRIES + 1))
    assert result(app.carrier, job)["status"] == "stalled"
    app.carrier.post(f"/imports/{job['id']}/start")
    work()
    assert counts(result(app.carrier, job)) == (3, 0, 2)


def test_a_file_cannot_be_swapped_under_an_earlier_date(app, bill):
    job = upload(app.carrier, "claims", FIVE)
    put(job, lines(CLAIMS, claim_row("later", 1)))
    work()
    assert "was replaced" in result(app.carrier, job)["errors"][0]["message"]
    assert claims(app) == 0


def test_it_starts_only_once_the_file_is_there_and_only_for_who_asked(app):
    job = app.analyst.post("/imports", {"kind": "bills"})
    assert app.analyst.send("POST", f"/imports/{job['id']}/start").status == 409
    put(job, b"")
    assert app.approver.send("POST", f"/imports/{job['id']}/start").status == 403


def test_a_file_that_cannot_be_read_fails_with_its_cause(app):
    job = send(app.carrier, "claims", b"%PDF-1.7")
    assert (job["status"], job["has_rejects"]) == ("failed", False)
    assert "is a PDF" in job["errors"][0]["message"]


def test_batches_stay_within_a_transaction_and_their_steps_name_the_import(app):
    app.bill()
    rows = [f"{claim_row(f'R{n // 9}', 1)},{n}" for n in range(9 * 12)]
    job = send(app.carrier, "claims", lines(f"{CLAIMS},Circuit", *rows))
    assert counts(job) == (12, 0, 0)
    (step,) = history_of(Claim.at(app.carrier.every("/claims")[-1]["id"]))
    assert step.import_id == job["id"]
