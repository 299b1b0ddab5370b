"""`tariffdesk quote` on 100,000 full cases, beside LibreOffice Calc on 100,000 formulas."""

import csv
import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from datetime import timedelta
from decimal import Decimal
from pathlib import Path

from tariffdesk.cli.parallel import WORKERS
from tests.benchmarks.engine import late_payments

CASES = 100_000


def full_cases():
    """Two payments and a partly granted claim each, under three tariffs."""
    pick = random.Random(2)
    for billed, paid, cents in late_payments(CASES):

        def part(percent, cents=cents):
            return str(Decimal(cents * percent // 100).scaleb(-2))

        filed = str(billed + timedelta(pick.randrange(40)))
        claim = {"amount": part(25), "filed_on": filed, "documented_on": filed}
        resolved_on = str(billed + timedelta(pick.randrange(40, 200)))
        yield {
            "tariff": pick.choice(("embarq-mo-26", "nuvox-mo-2", "broadwing-fl-3")),
            "as_of": "2026-12-31",
            "bill": {"bill_date": str(billed), "amount": part(100)},
            "payments": [
                {
                    "received_on": str(billed + timedelta(20)),
                    "amount": part(pick.choice((76, 100))),
                },
                {"received_on": str(paid), "amount": part(15)},
            ],
            "claims": [claim | {"granted": part(10), "resolved_on": resolved_on}],
        }


def simple_cases():
    """Those that the spreadsheet works out."""
    for billed, paid, cents in late_payments(CASES):
        amount = {"amount": str(Decimal(cents).scaleb(-2))}
        yield {
            "tariff": "embarq-mo-26",
            "as_of": "2026-12-31",
            "bill": {"bill_date": str(billed)} | amount,
            "payments": [{"received_on": str(paid)} | amount],
        }


def formulas():
    for row, (billed, paid, cents) in enumerate(late_payments(CASES), 1):
        days = f"B{row}-WORKDAY(WORKDAY(A{row}+30;1);10)"
        yield f"{billed},{paid},{cents / 100},=ROUND(C{row}*(1.000407^({days})-1);2)\n"


# Started from a small process, because a child's peak memory begins at its parent's.
MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[2:], stdout=open(sys.argv[1], "wb"), check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
peak = used.ru_maxrss // (1024**2 if sys.platform == "darwin" else 1024)
print(used.ru_utime + used.ru_stime, peak)
"""


def measure(output, *words):
    started = time.perf_counter()
    used = subprocess.check_output([sys.executable, "-c", MEASURE, output, *words])
    cpu, megabytes = used.split()
    return time.perf_counter() - started, f"{float(cpu):.1f} s of CPU", int(megabytes)


def quote(folder, title, cases, form):
    path, answers = folder / "cases.jsonl", folder / "answers.jsonl"
    path.write_text("".join(json.dumps(case) + "\n" for case in cases))
    words = (sys.executable, "-m", "tariffdesk", "quote", path, form)
    seconds, cpu, megabytes = measure(answers, *words)
    with answers.open() as lines:
        rows = csv.DictReader(lines) if form == "--csv" else map(json.loads, lines)
        assert sum(bool(row["balance"]) for row in rows) == CASES
    processes = f"{1 + WORKERS} processes of at most {megabytes} MB"
    print(f"{title}, {form}: {seconds:.1f} s, {cpu}, in {processes}")
    return seconds


def run():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        ours = {
            "full cases as CSV": quote(folder, "Full cases", full_cases(), "--csv"),
            "full cases as JSON": quote(folder, "Full cases", full_cases(), "--json"),
            "the same penalties": quote(folder, "One late payment each", simple_cases(), "--csv"),
        }
        if not (app := shutil.which("soffice")):
            return print("LibreOffice is not installed, so there is nothing to compare with.")
        sheet = folder / "sheet.csv"
        words = [app, f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless"]
        words += ["--convert-to", "csv", "--outdir", folder / "out", sheet]
        # The first start builds a profile, which is no part of the work.
        sheet.write_text("1\n")
        measure(os.devnull, *words)
        sheet.write_text("".join(formulas()))
        theirs, cpu, megabytes = measure(os.devnull, *words)
        rows = (folder / "out" / "sheet.csv").read_text().splitlines()
        assert sum(Decimal(row.split(",")[3]).is_finite() for row in rows) == CASES
        print(f"LibreOffice Calc: {theirs:.1f} s, {cpu}, {megabytes} MB")
        for name, seconds in ours.items():
            print(f"Ratio on {name}: {seconds / theirs:.2f}")
