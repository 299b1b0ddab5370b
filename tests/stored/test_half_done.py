"""A second-release table, with every kind of job and proposal half done, finishes them.

See make_half_done.py. The balances are those that the release itself gave.
"""

import json
from base64 import b64decode
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from tariffdesk.workflow.admin.verify import verify
from tariffdesk.workflow.pending import pending
from tests.app import aws
from tests.directory.pool import enroll, groups
from tests.importer.sending import work
from tests.stored.samples import items_of, put_items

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


@pytest.mark.parametrize("name", PENDING)
def test_the_upgrade_changes_no_balance_and_the_work_finishes(app, name):
    sample = json.loads((SAMPLES / f"{name}.json").read_text())
    put_items(items_of(SAMPLES / f"{name}.jsonl"))
    for key, content in sample["files"].items():
        aws("s3").put_object(Bucket="files", Key=key, Body=b64decode(content))
    enroll("approver", "approver")
    app.now = datetime.fromisoformat(sample["now"])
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
