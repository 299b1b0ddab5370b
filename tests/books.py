"""Short ways to go live, run billing and close a month."""

import csv
import io
import os
from base64 import b64decode
from collections import Counter
from decimal import Decimal

from openpyxl import load_workbook

from tariffdesk.store.admin.upgrade import Upgrade
from tariffdesk.store.transaction import Transaction
from tests.app import aws
from tests.importer.sending import work


def empty_ledger(app):
    """For a test that is handed a table with bills in it. People stay signed in."""
    for item in app.items():
        if item["pk"]["S"].startswith(("BILL#", "ACCOUNT#", "CLAIM#", "COMPANY", "UNBILLED")):
            key = {name: item[name] for name in ("pk", "sk")}
            aws("dynamodb").delete_item(TableName=os.environ["TABLE_NAME"], Key=key)


def before_the_upgrade():
    """Makes the stack read as one whose upgrade has not finished."""
    tx = Transaction()
    tx.put(tx.get(Upgrade, Upgrade.at()).but(finished=False, passes=()))
    tx.commit()


def went_live(app):
    app.approver.post("/cutover/finish")
    work()
    assert app.approver.get("/cutover")["status"] == "live"


def billed(app, **body):
    """A finished run, with its entries."""
    run = app.analyst.post("/billing-runs", body)
    work()
    run = app.analyst.get(f"/billing-runs/{run['id']}")
    assert run["status"] == "done"
    return run | {"entries": app.analyst.every(f"/billing-runs/{run['id']}/entries", limit=7)}


def closed(app, month):
    app.approver.post(f"/periods/{month}/close")
    work()
    period = app.analyst.get(f"/periods/{month}")
    assert period["status"] == "closed", period
    return period


def download(app, path, **query):
    answer = app.analyst.send("GET", path, **query)
    assert answer.status == 200, answer.text
    return b64decode(answer.text) if answer.raw.get("isBase64Encoded") else answer.text.encode()


def run_file(app, run):
    text = download(app, f"/billing-runs/{run['id']}/file").decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text)))


def workbook(app, month):
    """Each sheet's rows, by heading."""
    book = load_workbook(io.BytesIO(download(app, f"/periods/{month}/workbook")))
    sheets = {sheet.title: list(sheet.values) for sheet in book}
    return {
        name: [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]
        for name, rows in sheets.items()
    }


def sums(entries, *by):
    """Without those that come to nothing."""
    found = Counter()
    for entry in entries:
        key = tuple(entry[name] for name in by)
        found[key if len(by) > 1 else key[0]] += Decimal(entry["amount"])
    return {key: amount for key, amount in found.items() if amount}
