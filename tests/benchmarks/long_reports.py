"""Every export, and a close, at 100,000 open claims. It runs on tests/lean_table.py."""

import gc
import resource
import time
from decimal import Decimal
from types import SimpleNamespace

from importer import handler
from tests.benchmarks.calls import quiet, with_latency
from tests.benchmarks.reports import company
from tests.importer.sending import queued
from tests.workflow.reports.volume import CARRIER, MONTH, exported, table_of

OPEN, RESOLVED = 100_000, 25_000
# A tenth of what the importer has, so that each export must resume.
SECONDS_A_RUN = 22.5


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024


class Importer:
    """Works until the queue is empty, and notes the CPU time of each run."""

    def __init__(self):
        self.runs = []

    def __call__(self):
        while messages := queued():
            began, end = (
                time.process_time(),
                time.monotonic() + SECONDS_A_RUN + handler.SPARE_SECONDS,
            )
            lambda_context = SimpleNamespace(
                get_remaining_time_in_millis=lambda end=end: (end - time.monotonic()) * 1000
            )
            assert handler.handle({"Records": messages}, lambda_context)["batchItemFailures"] == []
            self.runs.append(time.process_time() - began)


def run(names=(), open_claims=OPEN, resolved=RESOLVED):
    with company() as (app, run_id):
        half = open_claims // 2
        table = table_of(app, withheld=half, paid=half, resolved=resolved)
        # Or the collector would walk the whole table again and again.
        gc.freeze()
        before = peak_megabytes()
        print(f"{open_claims:,} open and {resolved:,} resolved claims, each on a bill of its own")

        def measure(name, act):
            importer, calls, read = Importer(), table.calls, table.read
            with table.in_use(), with_latency(), quiet():
                rows = act(importer)
            print(
                f"  {name:<14} {rows:>7,} rows, {len(importer.runs):>2} runs, "
                f"{table.calls - calls:>6,} calls, {table.read - read:>9,} read; "
                f"CPU {sum(importer.runs):.0f} s, the last run {sum(importer.runs[-1:]):.0f} s; "
                f"peak memory so far +{peak_megabytes() - before} MB",
                flush=True,
            )
            return rows

        def export(report, rows, **query):
            found = measure(report, lambda work: exported(app, report, work, **query)["rows"])
            assert found == rows

        def close(work):
            app.approver.post(f"/periods/{MONTH}/close")
            work()
            period = app.analyst.get(f"/periods/{MONTH}")
            assert Decimal(period["disputes"]["closing"]) == 2500 * open_claims, period
            return 2 * period["count"]

        exports = {
            "open-disputes": (open_claims, {"format": "xlsx", "month": MONTH}),
            "claim-status": (open_claims + resolved, {"format": "csv"}),
            "journal": (4 * resolved, {"format": "json"}),
            "resolutions": (resolved, {"format": "xlsx"}),
            "billing-run": (2 * resolved, {"format": "csv", "billing_run": run_id}),
            "audit": (2 * open_claims + 3 * resolved, {"format": "csv", "carrier": CARRIER}),
            "aging": (half + resolved, {"format": "xlsx"}),
            "statement": (open_claims + resolved, {"format": "json"}),
        }
        for name in names or (*exports, "close"):
            if name == "close":
                # The rows of its journal alone.
                assert measure(name, close) == 4 * resolved
            else:
                export(name, exports[name][0], **exports[name][1])
