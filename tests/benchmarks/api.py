"""The API's cold start and its warm filing, beside a bare handler."""

import compileall
import itertools
import json
import subprocess
import sys
import time
from statistics import median

from tests.app import CONTEXT, http_event, notice
from tests.benchmarks.calls import app_on_a_stack, quiet, watching

STARTS = 31
FILINGS = 300
COLD = """
import json, sys, time
event = json.loads(sys.argv[2])
started = time.process_time()
answer = __import__(sys.argv[1], fromlist=["handle"]).handle(event, None)
assert answer["statusCode"] == 201, answer
print(time.process_time() - started)
"""


def filings(app):
    """Ten claims to a bill, each with a reference and an item of its own."""
    for number in itertools.count():
        if number % 10 == 0:
            bill = app.bill()
            app.pay(bill, "2026-04-02", "10000.00")
        body = notice(bill, "10.00", reference=f"R{number}")
        body["items"][0]["circuit_id"] = f"32/HFGS/{number}"
        yield http_event("POST", "/v1/claims", app.carrier.claims, body)


def cold_start(module, event):
    """From the first import to the answer of a first filing."""
    output = subprocess.check_output([sys.executable, "-c", COLD, module, json.dumps(event)])
    return float(output.splitlines()[-1])


def warm(handle, event):
    started = time.process_time()
    assert handle(event, CONTEXT)["statusCode"] == 201
    return time.process_time() - started


def writes_of(calls):
    """Each item that a filing wrote, with a model that has just its attributes."""
    from pynamodb.attributes import UnicodeAttribute

    from tests.benchmarks.bare import Row

    for action in calls[-1][1]["TransactItems"]:
        item = action.get("Put", {}).get("Item", {})
        # Renamed, so that the stack's own indexes and stream pay them no heed.
        values = {f"a_{n}": str(*v.values()) for n, v in item.items() if n not in ("pk", "sk")}
        yield type("Same", (Row,), {name: UnicodeAttribute() for name in values}), values


def report(title, theirs, ours):
    theirs, ours = median(theirs) * 1000, median(ours) * 1000
    print(f"{title}: {ours:.1f} ms of CPU, bare {theirs:.1f}; ratio {ours / theirs:.2f}")


def run():
    # The deployed layer and functions are precompiled too.
    for folder in ("functions", "layers/core/tariffdesk", "tests/benchmarks"):
        compileall.compile_dir(folder, quiet=1)
    with app_on_a_stack() as app, quiet() as nowhere:
        from api import handler
        from tests.benchmarks import bare

        bare.logger.registered_handler.setStream(nowhere)
        events = list(itertools.islice(filings(app), STARTS + FILINGS + 1))
        modules = (bare.__name__, handler.__name__)
        cold = [[cold_start(module, event) for module in modules] for event in events[:STARTS]]
        with watching() as calls:
            warm(handler.handle, events[STARTS])
        bare.same_writes += writes_of(calls)
        (asked,) = calls[0][1]["RequestItems"].values()
        keys = [(key["pk"]["S"], key["sk"]["S"]) for key in asked["Keys"]]
        writing, reading_too, ours = [], [], []
        for event in events[STARTS + 1 :]:
            for reads, times in (([], writing), (keys, reading_too)):
                bare.same_reads[:] = reads
                times.append(warm(bare.handle, event))
            ours.append(warm(handler.handle, event))
    report("Cold start and a first filing", *zip(*cold, strict=True))
    report("Filing a claim, warm", writing, ours)
    floor, beyond = median(reading_too) / median(writing), median(ours) / median(reading_too)
    print(f"  The one read that a filing needs makes the bare handler {floor:.2f} times as slow.")
    print(f"  Beside the bare handler with that read, the ratio is {beyond:.2f}.")
