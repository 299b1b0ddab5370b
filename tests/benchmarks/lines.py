"""Loading and checking a bill at ten times the lines, and a claim's calls at any size."""

import csv
import json
import os
import subprocess
import sys
import tempfile
from decimal import Decimal
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

from tests.benchmarks import imports

SIZES = (100, 10_000, 100_000)
LINES_A_CIRCUIT, MOST_RATIO = 4, 11
HEADINGS = (
    *("Account Number", "Invoice Number", "Bill Date", "Kind", "Circuit ID", "USOC"),
    *("Rate Element", "From", "To", "Quantity", "Unit", "Rate", "Amount"),
)


def rows(size):
    """Every tenth line bills $26.00 a mile, which is $2.50 above the tariff's rate."""
    for n in range(size):
        miles, rate = 1 + n % 40, Decimal("23.50" if n % 10 else "26.00")
        charge = ("recurring", f"41/HCGS/{n // LINES_A_CIRCUIT:06}", f"1L5X{n % LINES_A_CIRCUIT}")
        figures = ("2026-03-05", "2026-04-04", miles, "mile", rate, miles * rate)
        yield f"A{size}", "1", "2026-03-05", *charge, "ds1_facility", *figures


def load(path):
    return imports.whole_import(path, "lines", "analyst")


def check(bill_id):
    from tariffdesk.workflow.checks.whole_bills import check_bill
    from tariffdesk.workflow.context import Context
    from tariffdesk.workflow.roles import Actor

    analyst = Actor("benchmark", "benchmark", "analyst")
    return str(check_bill(Context(analyst), str(bill_id)).overcharged)


def in_child(work, argument):
    words = [sys.executable, "-m", __spec__.name, work.__name__, str(argument)]
    done = subprocess.run(words, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return SimpleNamespace(**json.loads(done.stdout.splitlines()[-1]))


def measure_bill(app, folder, size):
    """Return the bill, and the figures of loading it and of checking it."""
    with (path := folder / "lines.csv").open("w", newline="") as file:
        csv.writer(file).writerows([HEADINGS, *rows(size)])
    amount = str(sum(row[-1] for row in rows(size)))
    bill = app.bill("broadwing-fl-3", f"A{size}", invoice_number="1", amount=amount)
    loaded, checked = in_child(load, path), in_child(check, bill["id"])
    assert Decimal(checked.answer) == sum(
        Decimal("2.50") * (1 + n % 40) for n in range(0, size, 10)
    )
    return bill, {"load": loaded, "check": checked}


def claim_calls(app, bill):
    """Return the calls that file a claim and open its page, and the bytes of lines they read."""
    from tests.benchmarks.calls import watching
    from tests.console.visitor import Visitor

    analyst = Visitor.signed_in("analyst", "analyst")
    item = {"amount": "2.50", "circuit_id": "41/HCGS/000000", "usoc": "1L5X0"}
    with watching() as filing:
        claim = app.file(bill, "2.50", items=[item])
    with watching() as page:
        assert "Supported: $2.50" in analyst.get(f"/console/claims/{claim['id']}").text
    read = sum(answer["ContentLength"] for name, _, answer in filing + page if name == "GetObject")
    return len(filing), len(page), read


def run():
    from tests.app import aws
    from tests.benchmarks.calls import app_on_a_stack, quiet
    from tests.console.visitor import ENVIRONMENT

    with tempfile.TemporaryDirectory() as folder, app_on_a_stack() as app:
        # A queue with no trigger, so that the stack's own importer stays out of it.
        queue = aws("sqs").create_queue(QueueName="benchmark")["QueueUrl"]
        with patch.dict(os.environ, ENVIRONMENT | {"IMPORT_QUEUE_URL": queue}), quiet():
            measured = [measure_bill(app, Path(folder), size) for size in SIZES]
            # The first claim also fills this process's caches.
            claim_calls(app, measured[1][0])
            calls = {SIZES[n]: claim_calls(app, measured[n][0]) for n in (0, -1)}
    for step in ("load", "check"):
        small, large = (figures[step] for _, figures in measured[1:])
        for size, each in zip(SIZES[1:], (small, large), strict=True):
            figures = f"{each.seconds:.1f} s of CPU, {each.calls:,} calls, {each.megabytes} MB"
            print(f"To {step} {size:,} lines: {figures}")
        cpu, asked = large.seconds / small.seconds, large.calls / small.calls
        verdict = "within" if max(cpu, asked) <= MOST_RATIO else "OVER"
        print(f"  {cpu:.1f} times the CPU and {asked:.1f} times the calls, {verdict} {MOST_RATIO}")
    for size, (filing, page, read) in calls.items():
        print(f"{size:,} lines: {filing} calls to file a claim, {page} to open it, {read:,} bytes")


if __name__ == "__main__":
    if sys.argv[1:]:
        import_module("importer.handler")
        import_module("tariffdesk.workflow.wiring")
        print(json.dumps(imports.measure(globals()[sys.argv[1]], Path(sys.argv[2]))))
    else:
        run()
