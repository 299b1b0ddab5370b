"""The importer's CPU time, calls and memory at ten times the rows, on the local stack."""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from datetime import date
from decimal import Decimal
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch
from zipfile import ZipFile

SIZES = (10_000, 100_000)
FEWER = (1_000, 10_000)
REJECTED_ROWS = 174_000
ROWS_A_CLAIM = 20
ROWS_A_BILL = 1000
HEADINGS = (
    *("Reference", "BAN", "Invoice #", "Invoice Date", "Amount Disputed", "USOC", "ECCKT"),
    *("Description", "Explanation", "Submitted By"),
)


def write_claims(path, rows, rows_a_claim):
    from tariffdesk.sheets.writing import Workbook

    def row(n):
        claim = (f"D-{n // rows_a_claim}", f"A{rows}", f"{n // ROWS_A_BILL:06}", date(2026, 3, 5))
        item = (Decimal(100 + n % 9973).scaleb(-2), "1L5XX", f"32/HFGS/{n:06}/NW", "Mileage")
        return (*claim, *item, f"Order {n // rows_a_claim} gives 23 miles", "Billing desk")

    with path.open("wb") as file, Workbook(file) as book:
        book.add_sheet("Claims", HEADINGS, map(row, range(rows)))


def only_read(path):
    from tariffdesk.sheets.reading import Reading

    return sum(not record.errors for record in Reading(path.read_bytes(), "claims"))


def whole_import(path, kind="claims", role="carrier"):
    """The real handler, run here so that its memory is this process's."""
    from importer.handler import handle
    from tariffdesk.schemas.imports import NewImport
    from tariffdesk.store import files
    from tariffdesk.workflow.context import Context
    from tariffdesk.workflow.imports import uploads
    from tariffdesk.workflow.roles import Actor

    actor = Actor("benchmark", "benchmark", role, "ZZA" if role == "carrier" else None)
    job = uploads.create_import(Context(actor), NewImport(kind=kind))
    with path.open("rb") as file:
        files.write(job.upload.fields["key"], file, "application/octet-stream")
    uploads.start_import(Context(actor), job.id)
    body = json.dumps({"format": 1, "work": "import", "id": job.id})
    context = SimpleNamespace(get_remaining_time_in_millis=lambda: 300_000)
    handle({"Records": [{"messageId": "1", "body": body}]}, context)
    return uploads.get_import(Context(actor), job.id).created


def rejecting(path):
    """Writes every row to a workbook of rejected rows, and gives the bytes that took on disk."""
    from tariffdesk.sheets.reading import Reading
    from tariffdesk.sheets.records import Record
    from tariffdesk.sheets.rejects import write_rejects
    from tariffdesk.sheets.table import CellError

    reading = Reading(path.read_bytes(), "claims")
    why = "There is no such account. " * 8
    records = (Record(rows, [CellError(rows[0].number, "BAN", why)]) for rows in reading.groups)
    with tempfile.TemporaryFile() as file:
        write_rejects(file, reading.table, records)
        # While XlsxWriter packs a workbook, the disk holds each sheet's XML twice.
        return file.tell() + 2 * sum(part.file_size for part in ZipFile(file).infolist())


def in_child(work, path, environment=None):
    words = [sys.executable, "-m", __spec__.name, work.__name__, str(path)]
    done = subprocess.run(words, env=os.environ | (environment or {}), capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return SimpleNamespace(**json.loads(done.stdout.splitlines()[-1]))


def show(title, work, folder, rows_a_claim, environment=None, sizes=SIZES):
    """CPU time and calls are the child's own, so the local stack's work is not in them."""
    print(title)
    results = []
    for rows in sizes:
        write_claims(path := folder / "claims.xlsx", rows, rows_a_claim)
        results.append(result := in_child(work, path, environment))
        assert result.answer == rows // rows_a_claim, result
        figures = f"{result.seconds:6.1f} s of CPU, {result.calls:,} calls, {result.megabytes} MB"
        print(f"  {rows:>7,} rows: {figures}", flush=True)
    small, large = results
    calls = f", and {large.calls / small.calls:.1f} times the calls" if small.calls else ""
    ratio = large.seconds / small.seconds
    print(f"  {sizes[1] // sizes[0]} times the rows took {ratio:.1f} times the CPU time{calls}")


def show_rejects(folder):
    write_claims(path := folder / "claims.xlsx", REJECTED_ROWS, 1)
    result = in_child(rejecting, path)
    figures = f"{result.answer / 1024**2:.0f} MB of disk, {result.megabytes} MB of memory"
    print(f"A workbook of {REJECTED_ROWS:,} rejected rows: {figures}")


def load_bills(analyst, sizes):
    for rows in sizes:
        account = {"account_number": f"A{rows}"}
        analyst.post("/accounts", account | {"carrier": "ZZA", "tariff": "embarq-mo-26"})
        for number in range(rows // ROWS_A_BILL):
            bill = {"invoice_number": f"{number:06}", "bill_date": "2026-03-05"}
            analyst.post("/bills", account | bill | {"amount": "500000.00"})


def show_whole_import(title, rows_a_claim, sizes=SIZES):
    from tests.end_to_end.stack import Stack

    with tempfile.TemporaryDirectory() as name, Stack(Path(name) / "data") as stack:
        load_bills(stack.analyst(), sizes)
        # A queue with no trigger, so that the stack's own importer stays out of it.
        queue = stack.aws("sqs").create_queue(QueueName="benchmark")["QueueUrl"]
        environment = stack.environment | {"IMPORT_QUEUE_URL": queue}
        show(title, whole_import, Path(name), rows_a_claim, environment, sizes)


def run():
    with tempfile.TemporaryDirectory() as name:
        show("Reading XLSX, one row a claim", only_read, Path(name), 1)
        show_rejects(Path(name))
    show_whole_import(f"Importing XLSX, {ROWS_A_CLAIM} rows a claim", ROWS_A_CLAIM)
    show_whole_import("Importing XLSX, one row a claim", 1, FEWER)


def peak_megabytes():
    """On Linux a child inherits its parent's figure in getrusage, but not in /proc."""
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) // 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024**2


def measure(work, path):
    """Modules are loaded first, since a fixed cost would flatter the ratio."""
    from botocore.client import BaseClient

    import_module("tariffdesk.sheets.reading")
    if work is whole_import:
        import_module("importer.handler")
        import_module("tariffdesk.workflow.imports.running")
    calls, real = 0, BaseClient._make_api_call

    def counted(*asked):
        nonlocal calls
        calls += 1
        return real(*asked)

    started = time.process_time()
    with patch.object(BaseClient, "_make_api_call", counted):
        answer = work(path)
    seconds = time.process_time() - started
    return {"answer": answer, "seconds": seconds, "calls": calls, "megabytes": peak_megabytes()}


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(measure(globals()[sys.argv[1]], Path(sys.argv[2]))))
    else:
        run()
