"""Makes format-2/months: books whose April does not tie, left open and closed.

It is written for the second release, commit 8bf0729. In a checkout of it, after `make install`:

    PYTHONPATH=.:functions .venv/bin/python PATH/TO/make_closed_months.py NEW_FOLDER
"""

import json
import sys
from base64 import b64encode
from pathlib import Path
from unittest.mock import patch

import pytest
from tariffdesk.store.periods import periods

import tests.conftest  # noqa: F401 - it sets dummy AWS keys
from tariffdesk.workflow import jobs
from tests.app import open_app
from tests.books import closed
from tests.importer.sending import work

NO_TERMS, WHY = "bps-mo-1", {"reason": "Checked again"}


def save(app, path):
    lines = (json.dumps(item, default=lambda raw: b64encode(raw).decode()) for item in app.items())
    path.write_text("".join(f"{line}\n" for line in lines))


def main(app, folder):
    app.go_to("2026-04-02")
    closed(app, "2026-03")
    lowered = app.bill(account="lowered")
    app.pay(lowered, "2026-04-02", "10000.00")
    claim, late = app.file(lowered, "4000.00"), app.file(app.bill(NO_TERMS, "late"), "900.00")
    voided = app.bill(NO_TERMS, "voided")
    check = {"carrier": "ZZA", "reference": "77", "received_on": "2026-04-02", "amount": "500.00"}
    app.analyst.post("/remittances", check)
    app.go_to("2026-04-28")
    app.resolve(claim, "4000.00")
    # The release takes the interest back in April, and the principal in May.
    app.go_to("2026-05-02")
    app.analyst.post(f"/claims/{claim['id']}/reopen", WHY)
    app.resolve(claim, "1000.00")
    save(app, folder / "april-open.jsonl")

    # This grant comes after April is locked and before its workbook is made.
    app.go_to("2026-05-04")
    with patch.object(jobs, "work_on", lambda *_: None):
        app.approver.post("/periods/2026-04/close")
    while not next(iter(periods())).locked_on:
        jobs.work_on("period", "2026-04", lambda: False)
    app.resolve(late, "900.00", resolved_on="2026-04-30")
    work()
    assert app.analyst.get("/periods/2026-04")["status"] == "closed"
    app.go_to("2026-05-06")
    app.analyst.post(f"/bills/{voided['id']}/void", WHY)
    save(app, folder / "april-closed.jsonl")


if __name__ == "__main__":
    Path(sys.argv[1]).mkdir(parents=True, exist_ok=True)
    with pytest.MonkeyPatch.context() as monkeypatch, open_app(monkeypatch) as opened:
        main(opened, Path(sys.argv[1]))
