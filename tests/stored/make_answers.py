"""Record what the second release's routes answered about each table in format-2/half-done.

It is written for that release, commit 8bf0729. In a checkout of it, after `make install`:

    PYTHONPATH=.:functions .venv/bin/python PATH/TO/make_answers.py PATH/TO/format-2/half-done
"""

import gzip
import json
import sys
from base64 import b64decode
from datetime import datetime
from pathlib import Path

import pytest

import tests.conftest  # noqa: F401 - it sets dummy AWS keys
from tests.app import aws, open_app

# The lists, each with the field that names a record, and what can be read under each record.
LISTS = {
    "accounts": ("account_number", "history statement"),
    "bills": ("id", "statement ledger history payments adjustments"),
    "claims": ("id", "history evidence"),
    "remittances": ("id", "history"),
    "batches": ("id", "lines notice"),
    "billing-runs": ("id", "entries"),
    "periods": ("period", ""),
    "approvals": ("id", ""),
    "imports": ("id", ""),
    "tariff-changes": ("id", ""),
    "index-changes": ("id", ""),
}
OTHERS = "/overview /cutover /settings /short-payments /layouts /indexes /carriers/ZZA/statement"
REPORTS = "open-disputes resolutions journal claim-status aging audit"
CARRIERS_OWN = "/accounts /bills /claims /remittances /carriers/ZZA/statement"


def paths(app, sample):
    """List the paths to ask. Events are left out, because polling them writes."""
    yield from OTHERS.split()
    yield from (f"/reports/{name}" for name in REPORTS.split())
    for path in sample["ends"]:
        yield from (path, f"{path}/lines")
    yield from (path for path in sample["to_approve"] if path.endswith("/repricing"))
    for name, (field, parts) in LISTS.items():
        yield f"/{name}"
        for record in app.analyst.every(f"/{name}"):
            for part in ("", *parts.split()):
                yield f"/{name}/{record[field]}/{part}".rstrip("/")


def answers(app, table):
    sample = json.loads(table.with_suffix(".json").read_text())
    for item in map(json.loads, table.read_text().splitlines()):
        if "packed" in item:
            item["packed"]["B"] = b64decode(item["packed"]["B"])
        aws("dynamodb").put_item(TableName="tariffdesk", Item=item)
    app.now = datetime.fromisoformat(sample["now"])
    asked = {"approver": dict.fromkeys(paths(app, sample)), "carrier": CARRIERS_OWN.split()}
    for who, some in asked.items():
        for path in some:
            answer = getattr(app, who).send("GET", path)
            assert answer.status < 500, path
            if answer.status == 200:
                yield who, path, answer.json


def main(folder):
    for table in sorted(folder.glob("*.jsonl")):
        with pytest.MonkeyPatch.context() as monkeypatch, open_app(monkeypatch) as app:
            text = json.dumps(list(answers(app, table)))
        table.with_suffix(".answers.json.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
