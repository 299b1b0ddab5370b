"""Makes format-2/half-done: tables with every kind of job and proposal left half done.

It is written for the second release, commit 8bf0729. In a checkout of it, after `make install`:

    PYTHONPATH=.:functions .venv/bin/python PATH/TO/make_half_done.py NEW_FOLDER

Beside each table's items, a JSON file holds the stored files and the steps that are left. It also
holds the balances that the release gave at that moment, and after it had finished the work itself.
"""

import itertools
import json
import sys
from base64 import b64encode
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import pytest

import tests.conftest  # noqa: F401 - it sets dummy AWS keys
from tariffdesk.store import transaction
from tariffdesk.workflow import jobs
from tariffdesk.workflow.imports import running
from tariffdesk.workflow.ledger import bill_batches, billing_runs
from tariffdesk.workflow.tariffs import bills as changed_bills
from tests.app import aws, notice, open_app
from tests.directory.pool import enroll
from tests.importer.sending import lines, queued, upload, work
from tests.workflow.tariffs import agreement

WHY = {"reason": "As agreed"}
ACME = "acme-ica"


def bills(app, account, tariff="embarq-mo-26", count=4, **fields):
    return [app.bill(tariff, account, amount="1000.00", **fields) for _ in range(count)]


@contextmanager
def unattended(actions=24):
    """Inside it, transactions are small, and no request works on the job that it starts."""
    with (
        patch.object(jobs, "work_on", lambda *_: None),
        patch.object(transaction, "MOST_ACTIONS", actions),
    ):
        yield


def halfway(app, kind, path, done, caller=None, job_id=None):
    """Works on a job, one transaction at a time, until `done` holds of its answer."""
    turns = itertools.count()
    with (
        patch.object(transaction, "MOST_ACTIONS", 24),
        patch.object(running, "RECORDS_A_BATCH", 2),
        patch.object(bill_batches, "LINES_A_BATCH", 2),
        patch.object(billing_runs, "BILLS_A_BATCH", 2),
        patch.object(changed_bills, "BILLS_A_BATCH", 3),
    ):
        while not done(answer := (caller or app.analyst).get(path)):
            assert next(turns) < 100, answer
            jobs.work_on(kind, job_id or path.rpartition("/")[2], lambda: False)
    assert answer["status"] not in ("done", "recorded", "closed", "live"), answer
    return path


def made(app, path, body=None):
    return f"{path}/{app.analyst.post(path, body)['id']}"


def proposed_batch(app, path, body):
    app.analyst.post(f"{(batch := made(app, path, body | WHY))}/propose")
    return batch


def settled_under_old_terms(app):
    agreement.in_force(app)
    found = bills(app, "repriced", ACME, 6)
    for bill in found:
        app.resolve(app.file(bill, "1000.00", filed_on="2026-04-01"), "0.00")
    agreement.in_force(app, agreement.at_rate("0.18"))
    return found


def jobs_under_way(app):
    settled_under_old_terms(app)
    repricing = proposed_batch(app, "/repricing-batches", {"tariff": ACME})
    bills(app, "small", "broadwing-fl-3", 6)
    write_offs = proposed_batch(
        app, "/write-off-batches", {"up_to": "2000.00", "account_number": "small"}
    )
    claims = [app.file(bill, "400.00") for bill in bills(app, "batch")]
    asked = {"claims": [claim["id"] for claim in claims], "percent": "25"}
    batch = made(app, "/batches", asked | WHY)
    paid, disputed = bills(app, "paid", count=6), bills(app, "disputed", count=6)
    imported = bills(app, "imported", count=6)
    bills(app, "credits", count=6), app.bill(account="credits", amount="-6000.00")
    other = agreement.TEXT.replace(ACME, "other-ica")
    agreement.in_force(app, other)
    for bill in bills(app, "following", "other-ica", 8, bill_date="2026-09-20"):
        app.file(bill, "100.00")
    change = agreement.propose(app, other.replace("0.12", "0.24"))
    applications = [
        {name: bill[name] for name in ("account_number", "invoice_number", "amount")}
        for bill in paid
    ]
    check = {"carrier": "ZZA", "reference": "5001", "received_on": "2026-05-04", "amount": "6100"}
    dispute = notice(disputed[0], "50.00", invoice_number=None, bill_date=None, reference="range")
    dispute |= {"from_bill_date": "2026-03-01", "to_bill_date": "2026-03-31"}
    rows = [
        f"imported,{b['invoice_number']},w{b['invoice_number']},2026-04-02,600" for b in imported
    ]
    with unattended():
        for path in (repricing, write_offs, batch, change):
            app.approver.post(f"{path}/approve")
        remittance = made(app, "/remittances", check | {"applications": applications})
        filing = made(app, "/disputes", dispute)
        credits = f"/credit-runs/{app.analyst.post('/accounts/credits/apply-credits')['id']}"
        sheet = lines("BAN,Invoice,Reference,Received On,Amount", *rows)
        payments = f"/imports/{upload(app.analyst, 'payments', sheet)['id']}"
        export = made(app, "/exports", {"report": "resolutions", "format": "json"})
        run = made(app, "/billing-runs")
    return {
        halfway(app, "repricing_batch", repricing, lambda it: it["posted_count"]): "done",
        halfway(app, "write_off_batch", write_offs, lambda it: it["posted_count"]): "done",
        halfway(app, "batch", batch, lambda it: it["posted"]): "done",
        halfway(app, "terms_change", change, lambda it: it["trued_up"]): "approved",
        halfway(app, "remittance", remittance, lambda it: it["applications"]): "recorded",
        halfway(app, "dispute", filing, lambda it: it["claims"]): "done",
        halfway(app, "credit_run", credits, lambda it: it["count"]): "done",
        halfway(app, "import", payments, lambda it: it["created"]): "done",
        halfway(app, "billing_run", run, lambda it: it["count"]): "done",
        export: "done",
    }, []


def proposals(app):
    single, *_ = settled_under_old_terms(app)
    app.analyst.post(f"/bills/{single['id']}/repricing", WHY)
    proposed_batch(app, "/repricing-batches", {"tariff": ACME})
    paths = [f"/bills/{single['id']}/repricing"]
    resolved, batched, waived, voided, overpaid, corrected = bills(app, "live", count=6)
    paths.append(f"/claims/{app.propose(app.file(resolved, '300.00'), '100.00')['id']}")
    asked = {"claims": [app.file(batched, "400.00")["id"]], "total": "150.00", "final": True}
    paths.append(made(app, "/batches", asked | WHY))
    waiver = {"kind": "waiver", "amount": "10.00"} | WHY
    made(app, f"/bills/{waived['id']}/adjustments", waiver)
    posted = made(app, f"/bills/{voided['id']}/adjustments", waiver)
    app.approver.post(f"{posted}/approve")
    app.analyst.post(f"{posted}/void", WHY)
    bills(app, "small", "broadwing-fl-3", 2)
    proposed_batch(app, "/write-off-batches", {"up_to": "2000.00", "account_number": "small"})
    app.pay(overpaid, "2026-04-02", "1200.00")
    enroll("approver", "approver")
    app.admin.call("PATCH", "/settings", {"second_person_for": ["refunds", "corrections"]})
    app.analyst.post(
        f"/bills/{overpaid['id']}/refunds", {"amount": "200.00", "refunded_on": "2026-09-30"}
    )
    app.analyst.call("PATCH", f"/bills/{corrected['id']}", {"amount": "900.00"} | WHY)
    app.admin.post("/users", {"name": "newcomer", "email": "new@example.com", "role": "analyst"})
    app.admin.call("PATCH", "/settings", {"approval_threshold": "50.00"})
    agreement.propose(app, agreement.TEXT.replace(ACME, "other-ica"))
    agreement.propose_prime(app, ("2026-01-01", "0.07"))
    requests = app.approver.every("/approvals")
    assert len({each["action"] for each in requests}) == 10, requests
    return {}, [*paths, *(f"/approvals/{each['id']}" for each in requests)]


def close(app, locked):
    for bill in bills(app, "closing", count=6):
        app.pay(bill, "2026-08-10", "400.00")
    for bill in bills(app, "unpaid", count=12):
        app.file(bill, "100.00", filed_on="2026-08-03")
    app.go_to("2026-10-02")
    app.approver.post("/periods/2026-08/close")
    with unattended():
        app.approver.post("/periods/2026-09/close")
    with patch.object(transaction, "MOST_ACTIONS", 24):
        jobs.work_on("period", "2026-09", lambda: False)
    while locked and not any(
        "locked_on" in str(i) for i in app.items() if i["sk"]["S"] == "2026-09"
    ):
        jobs.work_on("period", "2026-09", lambda: False)
    assert app.analyst.get("/periods/2026-09")["status"] == "closing"
    return {"/periods/2026-09": "closed"}, []


def cutover(app):
    app.approver.post("/cutover", {"date": "2026-08-31"})
    for bill in bills(app, "history", count=8):
        app.pay(bill, "2026-05-04", "700.00")
    with unattended():
        app.approver.post("/cutover/finish")
    has_posted = lambda _: any(each["kind"]["S"] == "posting" for each in app.items())  # noqa: E731
    return {halfway(app, "going_live", "/cutover", has_posted, app.approver, "cutover"): "live"}, []


STACKS = {
    "jobs": jobs_under_way,
    "proposals": proposals,
    "close-accruing": lambda app: close(app, locked=False),
    "close-locked": lambda app: close(app, locked=True),
    "cutover": cutover,
}


def balances(app):
    return {bill["id"]: app.statement(bill)["balance"] for bill in app.analyst.every("/bills")}


def stored_files():
    listed = aws("s3").list_objects_v2(Bucket="files").get("Contents", [])
    return {
        each["Key"]: aws("s3").get_object(Bucket="files", Key=each["Key"])["Body"].read()
        for each in listed
    }


def record(build):
    with pytest.MonkeyPatch.context() as monkeypatch, open_app(monkeypatch) as app:
        app.sweep()
        ends, to_approve = build(app)
        while queued():
            pass
        sample = {"now": app.now.isoformat(), "ends": ends, "to_approve": to_approve}
        sample |= {"balances": balances(app), "files": stored_files(), "items": app.items()}
        for path in to_approve:
            app.approver.post(f"{path}/approve")
        app.now = app.now.replace(minute=10)
        app.sweep(), work()
        assert {path: app.approver.get(path)["status"] for path in ends} == ends
        return sample | {"final_balances": balances(app)}


def as_json(value, **options):
    return json.dumps(value, default=lambda raw: b64encode(raw).decode(), **options)


def main(folder):
    folder.mkdir(parents=True, exist_ok=True)
    for name, build in STACKS.items():
        sample = record(build)
        items = "".join(f"{as_json(item)}\n" for item in sample.pop("items"))
        (folder / f"{name}.jsonl").write_text(items)
        (folder / f"{name}.json").write_text(as_json(sample, indent=1) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
