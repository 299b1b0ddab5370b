"""The walk itself: its clock, its own records, and the few verbs in which steps are written.

A step is a function of the walk, marked with `@step(weight)`. It picks what it needs, sends its
requests, and notes in the walk's records what it did. `pick` ends a step that has nothing to work
on, and `post` ends one that the product refuses.
"""

import json
import random
import re
from collections import Counter
from contextlib import nullcontext
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from functools import lru_cache

from tests.importer.sending import content, lines, upload
from tests.walk.stack import hurried

WHY = {"reason": "Because"}
ZERO, CENT = Decimal("0.00"), Decimal("0.01")
STEPS = {}


def step(weight):
    def register(take):
        STEPS[take] = weight
        return take

    return register


class NotTakenError(Exception):
    """The step had nothing to work on, or was refused."""


@dataclass
class Check:
    """A check as the bank would know it, whatever the product has made of it."""

    number: int
    carrier: str
    received_on: date
    funds_available_on: date
    received: Decimal
    # Its lines as they were first sent, each a bill (or None) and an amount.
    advice: list = field(default_factory=list)
    returned: Decimal = ZERO
    # What was paid back of it, by the refund's id.
    refunds: dict = field(default_factory=dict)
    # A sheet that has it is still being imported.
    landing: bool = False


def typed(value):
    """Turns an answer's amounts into Decimals, and its dates into dates."""
    if isinstance(value, dict):
        return {name: typed(each) for name, each in value.items()}
    if isinstance(value, list):
        return [typed(each) for each in value]
    return _read(value) if isinstance(value, str) else value


@lru_cache(maxsize=10_000)
def _read(text):
    if re.fullmatch(r"-?\d+\.\d\d", text):
        return Decimal(text)
    return date.fromisoformat(text) if re.fullmatch(r"\d{4}-\d\d-\d\d", text) else text


class Walk:
    def __init__(self, app, table, queue, seed):
        self.app, self.table, self.queue, self.rng = app, table, queue, random.Random(seed)
        self.log, self.taken = [], Counter()
        # What the walk did, in its own records.
        self.accounts, self.billed, self.checks, self.filed = {}, {}, {}, {}
        self.readings, self.readings_now, self.notices = {}, {}, {}
        # By reference, the claims that a job has still to file. And the sheets that all landed.
        self.expected, self.claim_sheets = {}, []
        # What the product showed after the last step.
        self.bills, self.claims, self.remittances = {}, {}, {}
        self.entries, self.decisions, self.closed, self.runs = {}, {}, {}, {}
        # What billing reported, by run and entry.
        self.results = {}
        # Proposals that wait for the approver, and what to look at once all jobs have ended.
        self.proposals, self.awaited = [], []
        # No job is half done. A month that closes alone does so with no other step in between.
        self.at_rest, self.closing_alone, self.swept_at = True, None, None

    @property
    def today(self):
        return self.app.now.date()

    def take_a_step(self):
        """Draws steps until one has something to work on."""
        while not self.take(*self.rng.choices(list(STEPS), list(STEPS.values())), self.chance(0.2)):
            self.log.pop()

    def take(self, take, hurry=False):
        """Takes a step, and says whether it did anything. A hurried step leaves its jobs undone."""
        self.app.now += timedelta(seconds=5)
        self.log.append(f"{self.today} {take.__name__}{' (hurried)' * hurry}")
        logged, was_at_rest = len(self.log), self.at_rest
        self.at_rest = was_at_rest and not hurry
        try:
            with hurried() if hurry else nullcontext():
                take(self)
            self.taken[take.__name__] += 1
        except NotTakenError:
            if len(self.log) == logged:
                self.at_rest = was_at_rest
                return False
        if self.at_rest:
            self.finish_jobs()
        return True

    def finish_jobs(self):
        for _ in range(500):
            if not self.queue.messages:
                break
            self.queue.run_one(self.rng.randrange(len(self.queue.messages)))
        assert not self.queue.messages, "The jobs never end."
        while self.at_rest and self.awaited:
            self.awaited.pop(0)()

    def sweep(self):
        self.swept_at, done = self.app.now, self.app.sweep()
        assert not done["failed"], done

    def come_to_rest(self):
        """Lets the jobs end, and the sweep take up whatever was dropped."""
        self.log.append(f"{self.today} all jobs end")
        self.finish_jobs()
        for _ in range(2):
            self.app.now += timedelta(minutes=3)
            self.sweep()
            self.finish_jobs()
        self.at_rest = True
        self.finish_jobs()

    def chance(self, share):
        return self.rng.random() < share

    def pick(self, choices):
        if not (choices := list(choices)):
            raise NotTakenError
        return self.rng.choice(choices)

    def some(self, choices, most=3):
        choices = list(choices)
        return self.rng.sample(choices, self.pick(range(1, min(most, len(choices)) + 1)))

    def part_of(self, amount):
        """All of an amount, or a round or an odd part, so that sums often meet exactly."""
        share = self.pick([100, 100, 50, 25, self.rng.randint(1, 99)])
        return max(CENT, (amount * share / 100).quantize(CENT))

    def lately(self, earliest=date.min):
        """Today, or an earlier day, which may be in a closed month."""
        day = self.today - timedelta(self.pick([0, 0, 0, 1, 6, 20, 45]))
        return min(max(day, earliest), self.today)

    def live_bills(self, **having):
        live = (each for each in self.bills.values() if not each["voided_on"])
        return [each for each in live if having.items() <= each.items()]

    def get(self, path, **query):
        return typed(json.loads(content(self.app.analyst.send("GET", path, **query))))

    def every(self, path, **query):
        return typed(self.app.analyst.every(path, limit=200, **query))

    def send(self, path, body=None, by=None, method="POST"):
        """Sends a request. A refusal must give a reason, and store nothing."""
        text, before = json.dumps(body or {}, default=str), dict(self.table.items)
        answer = (by or self.app.analyst).send(method, path, text)
        told = (
            answer.json.get("id", "")
            if answer.status < 300
            else answer.json.get("errors") or answer.json["detail"]
        )
        self.log.append(f"    {method} {path} {text} -> {answer.status} {told}")
        assert answer.status in (200, 201, 202, 409, 422), answer.text
        # A batch that has gone stale is worked out afresh, for the approver to look at again.
        if answer.status >= 300 and not re.fullmatch("/batches/.*/approve", path):
            assert self.table.items == before, "A refusal stored something."
        return answer

    def post(self, path, body=None, by=None, method="POST"):
        if (answer := self.send(path, body, by, method)).status >= 300:
            raise NotTakenError
        return typed(answer.json)

    def propose(self, path, then=lambda: None):
        """Has `path` approved now, or leaves it to a later step. `then` notes what that did."""
        self.proposals.append((path, then))
        if self.chance(0.7):
            self.approve(self.proposals[-1])

    def approve(self, proposal):
        path, then = proposal
        self.proposals.remove(proposal)
        if self.send(f"{path}/approve", by=self.app.approver).status >= 300:
            if self.chance(0.5):
                self.proposals.append(proposal)
            else:
                self.send(f"{path}/send-back", WHY)
            raise NotTakenError
        then()

    def correct(self, path, body, then=lambda: None, method="POST"):
        """Takes a step that may have to wait for a second person."""
        answer = self.post(path, body, method=method)
        if answer.get("status") == "pending_approval":
            self.propose(f"/approvals/{answer['id']}", then)
        else:
            then()

    def upload(self, kind, heading, rows, then=lambda job: None):
        """Imports a sheet. `then` is given the import once it has ended."""
        rows = [",".join(f'"{cell}"' for cell in row) for row in rows]
        self.log += [f"    {kind}: {row}" for row in rows]
        job = upload(self.app.analyst, kind, lines(heading, *rows))

        def ended():
            done = self.get(f"/imports/{job['id']}")
            counts = {name: done[name] for name in ("created", "duplicates", "errors")}
            self.log.append(f"    {kind} imported: {counts}")
            assert done["status"] == "done", done
            then(done)

        self.awaited.append(ended)

    def story(self, more=""):
        """The steps so far, with short names in place of ids."""
        names = {}

        def name(found):
            return names.setdefault(found[0], f"{found[1]}{len(names) + 1}")

        return re.sub(r"\b([a-z]{3})_[0-9a-f]{24}\b", name, "\n".join([*self.log, more]))
