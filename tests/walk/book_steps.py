"""The clock, the approver, the workers, and the month's end."""

from datetime import timedelta

from tests.walk.identities import same
from tests.walk.walker import step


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
    run = walk.post("/billing-runs")

    def each_entry_is_sent_once():
        taken = [each["id"] for each in walk.every(f"/billing-runs/{run['id']}/entries")]
        same(sorted(taken), sorted(set(taken) - walk.sent), "Entries that were not yet sent")
        walk.sent.update(taken)
        same(posted - walk.sent, set(), "Entries that the run left")

    walk.awaited.append(each_entry_is_sent_once)


@step(4)
def close_a_month(walk):
    months = sorted(each["period"] for each in walk.every("/periods") if each["status"] != "closed")
    month = walk.pick(each for each in months[:1] if each < f"{walk.today:%Y-%m}")
    walk.post(f"/periods/{month}/close", by=walk.app.approver)
    walk.closing_alone = month if walk.at_rest else None
