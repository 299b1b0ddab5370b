"""The clock, the approver, the workers, and the month's end."""

from datetime import date, timedelta

from tests.rules import oracle
from tests.walk.cases import month_end
from tests.walk.identities import same
from tests.walk.walker import NotTakenError, step


@step(11)
def days_pass(walk):
    walk.app.go_to(walk.today + timedelta(walk.pick([1, 2, 5, 9, 16])))
    if walk.chance(0.6):
        sweep(walk)


@step(1)
def sweep(walk):
    done = walk.app.sweep()
    assert not done["failed"], done


@step(8)
def run_part_of_a_job(walk):
    walk.queue.run_one(walk.pick(range(len(walk.queue.messages))), has_time=False)


@step(4)
def approve(walk):
    walk.approve(walk.pick(walk.proposals))


@step(2)
def run_billing(walk):
    # The journal has both halves of a credit that was moved, and a run has one line for the two.
    posted = {name for name in walk.entries if not name.endswith("-in")}
    walk.post("/billing-runs")

    def each_entry_is_sent_once():
        for run in {each["id"] for each in walk.every("/billing-runs")} - walk.runs.keys():
            walk.runs[run] = [each["id"] for each in walk.every(f"/billing-runs/{run}/entries")]
        sent = [name for taken in walk.runs.values() for name in taken]
        same(len(sent), len(set(sent)), "Entries that were sent")
        same(posted - set(sent), set(), "Entries that were left")

    walk.awaited.append(each_entry_is_sent_once)


@step(3)
def close_a_month(walk):
    """The books open in February, the month before the walk starts."""
    month = f"{oracle.months_later(date(2026, 2, 1), len(walk.closed)):%Y-%m}"
    if month_end(month) >= walk.today:
        raise NotTakenError
    walk.post(f"/periods/{month}/close", by=walk.app.approver)
    walk.closing_alone = month if walk.at_rest else None
