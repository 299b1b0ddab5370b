"""A second-release table, with every kind of job and proposal half done, finishes them.

See make_half_done.py and make_answers.py. The balances and answers are the release's own.
"""

import gzip
import json
from base64 import b64decode
from datetime import datetime, timedelta
from math import inf
from pathlib import Path

import pytest

from tariffdesk.workflow.admin.upgrade import OLD_CODE_ENDS_WITHIN, upgrade
from tariffdesk.workflow.admin.verify import verify
from tariffdesk.workflow.pending import pending
from tests.app import aws
from tests.directory.pool import enroll, groups
from tests.importer.sending import work
from tests.stored.samples import changes, items_of, put_items

SAMPLES = Path(__file__).parent / "format-2" / "half-done"
PROPOSALS = (
    "resolution batch refund correction user settings adjustment void_adjustment tariff index"
)
PENDING = {
    "jobs": "batch billing_run credit_run dispute export import remittance repricing_batch "
    "terms_change write_off_batch",
    "proposals": f"{PROPOSALS} repricing_batch write_off_batch",
    "close-accruing": "period",
    "close-locked": "period",
    "cutover": "going_live",
}


def balances(app):
    return {bill["id"]: app.statement(bill)["balance"] for bill in app.analyst.every("/bills")}


def load(app, name):
    sample = json.loads((SAMPLES / f"{name}.json").read_text())
    put_items(items_of(SAMPLES / f"{name}.jsonl"))
    for key, content in sample["files"].items():
        aws("s3").put_object(Bucket="files", Key=key, Body=b64decode(content))
    enroll("approver", "approver")
    app.now = datetime.fromisoformat(sample["now"])
    return sample


@pytest.mark.slow
@pytest.mark.parametrize("name", PENDING)
def test_every_record_reads_as_before_the_migration_and_after_it(app, name):
    load(app, name)
    answers = json.loads(gzip.decompress((SAMPLES / f"{name}.answers.json.gz").read_bytes()))

    def changed():
        now = ((old, getattr(app, who).get(path), path) for who, path, old in answers)
        return [change for each in now for change in changes(*each)]

    assert changed() == []
    upgrade(app.context, inf)
    assert not app.analyst.get("/diagnostics")["migrating"]
    assert changed() == []


def test_a_check_that_the_old_code_records_during_the_update_is_listed_later(app):
    items = items_of(SAMPLES / "jobs.jsonl")
    late = [item for item in items if item["pk"]["S"].startswith("REMITTANCE#")]
    put_items(item for item in items if item["kind"]["S"] in ("account", "bill", "upgrade"))
    upgrade(app.context, inf)
    put_items(late)
    app.now += OLD_CODE_ENDS_WITHIN
    upgrade(app.context, inf)
    check = {"carrier": "ZZA", "reference": "05001", "received_on": "2026-05-04", "amount": "6100"}
    assert app.analyst.send("POST", "/remittances", check).status == 409


@pytest.mark.parametrize("name", PENDING)
def test_the_upgrade_changes_no_balance_and_the_work_finishes(app, name):
    sample = load(app, name)
    assert balances(app) == sample["balances"]
    assert {each.operation.name for each in pending(app.context())} == set(PENDING[name].split())

    for path in sample["to_approve"]:
        app.approver.post(f"{path}/approve")
    app.now += timedelta(minutes=10)
    assert not app.sweep()["failed"]
    work()
    assert {path: app.approver.get(path)["status"] for path in sample["ends"]} == sample["ends"]
    assert list(pending(app.context())) == []
    assert balances(app) == sample["final_balances"]
    assert verify(app.context()).differences == []
    if name == "proposals":
        assert groups("newcomer") == {"analyst"}
