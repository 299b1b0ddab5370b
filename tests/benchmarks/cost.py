"""AWS's price for 10,000 disputes, computed from the calls and item sizes of a sample."""

import itertools
import math
from collections import Counter
from datetime import timedelta
from decimal import Decimal
from functools import partial

import pytest

from tariffdesk.local.template import read_template
from tariffdesk.workflow.sweep import restart_jobs
from tests.app import ACCOUNT, open_app
from tests.benchmarks.calls import items_read, quiet, watching
from tests.notifier.conftest import post_room

BILL = {"account_number": ACCOUNT, "bill_date": "2026-03-05"}
DISPUTES = 10_000
# As many as the daily review reads at once.
SAMPLE = 100
DAYS_OPEN = 30
READS = 10
MINUTES_A_SWEEP = 5
SWEEPS_A_MONTH = 30 * 24 * 60 // MINUTES_A_SWEEP
# Assumed, since nothing here runs on AWS.
SECONDS_A_RUN, SECONDS_A_CALL = Decimal("0.02"), Decimal("0.01")
# Dollars for one, on demand in us-east-1, before any free tier.
PRICES = {
    "write units": Decimal("0.625e-6"),
    "read units": Decimal("0.125e-6"),
    "requests": Decimal("1e-6"),
    "runs": Decimal("0.2e-6"),
    "GB-seconds": Decimal("0.0000133334"),
    "events": Decimal("1e-6"),
}
STORED_GB_MONTH = Decimal("0.25") + Decimal("0.20")
ALARM_METRIC_MONTH = Decimal("0.10")


def size(item):
    return sum(len(name) + len(*value.values()) for name, value in item.items())


def index_keys(item):
    names = [name.removesuffix("_pk") for name in item if name.endswith("_pk")]
    return {(name, item[f"{name}_pk"]["S"], item[f"{name}_sk"]["S"]) for name in names}


def puts(calls):
    actions = (each for _, request, _ in calls for each in request.get("TransactItems", ()))
    return [action["Put"]["Item"] for action in actions if "Put" in action]


class Meter:
    """A transaction costs two units a KB, and each index entry that comes or goes one more."""

    def __init__(self, items=()):
        self.table = {(item["pk"]["S"], item["sk"]["S"]): item for item in items}
        self.used = Counter()

    def add(self, calls, runs=0, requests=0):
        self.used.update(runs=runs + requests, requests=requests)
        self.used["GB-seconds"] += (runs + requests) * SECONDS_A_RUN + len(calls) * SECONDS_A_CALL
        for operation, request, answer in calls:
            sizes = [size(item) for item in items_read(answer)]
            if operation == "Query":
                share = 1 if request.get("ConsistentRead") else Decimal("0.5")
                self.used["read units"] += (math.ceil(sum(sizes) / 4096) or 1) * share
            elif operation in ("GetItem", "BatchGetItem"):
                asked = sum(len(each["Keys"]) for each in request.get("RequestItems", {}).values())
                units = sum(math.ceil(each / 4096) for each in sizes)
                self.used["read units"] += units + max(asked, 1) - len(sizes)
            elif operation == "BatchWriteItem":
                for each in itertools.chain(*request["RequestItems"].values()):
                    item = each["PutRequest"]["Item"]
                    self.used["write units"] += math.ceil(size(item) / 1024)
                    self.table[item["pk"]["S"], item["sk"]["S"]] = item
            elif operation == "PutEvents":
                self.used["events"] += len(request["Entries"])
            for action in request.get("TransactItems", ()):
                self._write(*action.items())

    def _write(self, action):
        kind, detail = action
        new = detail.get("Item", {})
        key = tuple(detail.get("Key", new)[name]["S"] for name in ("pk", "sk"))
        old = self.table.get(key, {})
        self.used["write units"] += 2 * (math.ceil(max(size(old), size(new)) / 1024) or 1)
        if kind in ("Put", "Delete"):
            self.used["write units"] += len(index_keys(old) ^ index_keys(new))
            self.table[key] = new

    def stored_bytes(self):
        """DynamoDB adds 100 bytes to each item and to each index entry."""
        items = [item for item in self.table.values() if item]
        return sum(size(item) + 100 + 250 * len(index_keys(item)) for item in items)


def dollars(used, times):
    return sum(PRICES[name] * amount for name, amount in used.items()) * times


class Month:
    """Takes disputes through their life, and meters each request and all that it sets off."""

    def __init__(self, app, room):
        self.app, self.room, self.meter = app, room, Meter(app.items())
        self.by_step, self.claim_writes = Counter(), []

    def metered(self, name, work, **counts):
        before = self.meter.used["write units"]
        with watching() as calls:
            result = work()
        self.meter.add(calls, **counts)
        steps = [item for item in puts(calls) if item["kind"]["S"] == "step"]
        # At this volume the stream brings one step at a time, so none shares a run.
        for step in (each for each in steps if each["revision"]["N"] == "1"):
            keys = {name: step[name] for name in ("pk", "sk")}
            with watching() as announcing:
                assert not self.room.invoke([{"dynamodb": {"Keys": keys, "SequenceNumber": "1"}}])
            self.meter.add(announcing, runs=1)
        self.by_step[name] += self.meter.used["write units"] - before
        return result, calls

    def request(self, name, work, *args, **kwargs):
        return self.metered(name, partial(work, *args, **kwargs), requests=1)[0]

    def file(self, number):
        body = BILL | {"invoice_number": f"{number:06}", "amount": "10000.00"}
        bill = self.request("bill", self.app.analyst.post, "/bills", body)
        self.request("payment", self.app.pay, bill, "2026-04-02", "10000.00")
        return self.request("filing", self.app.file, bill, reference=f"R{number}")

    def next_day(self):
        self.app.now += timedelta(days=1)
        _, calls = self.metered("open days", self.app.sweep)
        self.claim_writes.append(sum(item["kind"]["S"] == "claim" for item in puts(calls)))

    def resolve(self, claim, last_event):
        for _ in range(READS):
            self.request("reading", self.app.claim, claim)
        self.request("proposal", self.app.propose, claim, "1000.00")
        self.request("approval", self.app.approver.post, f"/claims/{claim['id']}/approve")
        events = self.request("feed", self.app.carrier.get, "/events", after=last_event, limit=200)
        return events["data"][-1]["id"]


def run():
    with (
        pytest.MonkeyPatch.context() as patch,
        open_app(patch) as app,
        post_room(app, patch) as room,
        quiet(),
    ):
        # What a company does only once: the account, the terms, its people and its first entry.
        app.go_to("2026-04-03")
        app.pay(first := app.bill(invoice_number="first"), "2026-04-02", "10000.00")
        app.resolve(app.file(first), "1000.00")
        room.run()
        last_event = app.carrier.get("/events")["data"][-1]["id"]
        app.sweep()
        with watching() as calls:
            app.sweep()
            for _ in range(MINUTES_A_SWEEP):
                restart_jobs(app.context)
        (idle := Meter()).add(calls, runs=1 + MINUTES_A_SWEEP)

        month = Month(app, room)
        stored_before = month.meter.stored_bytes()
        claims = [month.file(number) for number in range(SAMPLE)]
        for _ in range(DAYS_OPEN):
            month.next_day()
        for claim in claims:
            last_event = month.resolve(claim, last_event)

    meter, times = month.meter, DISPUTES // SAMPLE
    print(f"Each of {SAMPLE} disputes, with its own bill and payment, open {DAYS_OPEN} days:")
    for name, amount in meter.used.items():
        price = f"${PRICES[name] * amount * times:.2f} for {DISPUTES:,}"
        print(f"  {Decimal(amount) / SAMPLE:>7.1f} {name:<12} {price}")
    steps = ", ".join(f"{name} {units / SAMPLE:.0f}" for name, units in month.by_step.items())
    print(f"  Write units, with events and search: {steps}")
    days = [str(day) for day, count in enumerate(month.claim_writes, 1) if count]
    print(f"  Of those {DAYS_OPEN} days, the sweep wrote a claim on days {', '.join(days)}")
    print(f"Computed for {DISPUTES:,} disputes: ${dollars(meter.used, times):.2f}")
    gigabytes = Decimal((meter.stored_bytes() - stored_before) * times) / 2**30
    print(f"Keeping them: {gigabytes:.2f} GB, ${gigabytes * STORED_GB_MONTH:.2f} a month")
    alarms = str(read_template()["Resources"]).count("'MetricName'") * ALARM_METRIC_MONTH
    print(f"Idle: ${dollars(idle.used, SWEEPS_A_MONTH):.2f} of sweeps, ${alarms} of alarms a month")
