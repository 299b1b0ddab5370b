"""The clock, the approver, the workers, and the month's end."""

from collections import Counter
from datetime import date, timedelta

from tests.rules import oracle
from tests.walk.cases import month_end
from tests.walk.identities import same
from tests.walk.walker import NotTakenError, step

REJECTED = {"rejected": "Account is closed"}


@step(11)
def days_pass(walk):
    walk.app.go_to(walk.today + timedelta(walk.pick([1, 2, 5, 9, 16])))
    if walk.chance(0.6):
        walk.sweep()


@step(1)
def sweep(walk):
    walk.sweep()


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
    reported = set(walk.results)

    def each_entry_is_sent_once():
        for run in {each["id"] for each in walk.every("/billing-runs")} - walk.runs.keys():
            walk.runs[run] = {
                each["id"]: each for each in walk.every(f"/billing-runs/{run}/entries")
            }
        sent = [(run, name) for run, taken in walk.runs.items() for name in taken]
        kept = [name for run, name in sent if walk.results.get((run, name)) != REJECTED]
        same(len(kept), len(set(kept)), "Entries that were sent")
        since = {name for _, name in walk.results.keys() - reported}
        same(posted - set(kept) - since, set(), "Entries that were left")

    walk.awaited.append(each_entry_is_sent_once)


@step(3)
def billing_reports(walk):
    """Billing puts one bill's entries of a run on an invoice, or rejects them."""
    run, name = walk.pick((run, name) for run, taken in walk.runs.items() for name in taken)
    entries = [
        e for e in walk.runs[run].values() if e["bill_id"] == walk.runs[run][name]["bill_id"]
    ]
    result = walk.pick([REJECTED, {"invoice_number": "L1"}, {"invoice_number": "L2"}])
    if len(entries) > 20:
        raise NotTakenError
    body = {"entries": [{"entry_id": each["id"]} | result for each in entries]}
    answer, earlier = walk.send(f"/billing-runs/{run}/results", body), walk.results.get((run, name))
    contradicts = earlier and (earlier == REJECTED) != (result == REJECTED)
    assert answer.status in ((409,) if contradicts else (200, 202)), "Billing's report"
    if answer.status == 202:
        walk.finish_jobs()
    if not contradicts:
        walk.results |= {(run, each["id"]): result for each in entries}

    for claim_id in {each["claim_id"] for each in entries} - {None}:
        expected, shown = Counter(), Counter()
        for (run, name), result in walk.results.items():
            entry = walk.runs[run][name]
            if entry["claim_id"] == claim_id and "credit" in entry["kind"] and result != REJECTED:
                expected[result["invoice_number"]] -= entry["amount"]
        for each in walk.get(f"/claims/{claim_id}")["invoiced_credits"]:
            shown[each["invoice_number"]] += each["amount"]
        same(shown, expected, "A claim's credits by invoice")


@step(3)
def close_a_month(walk):
    """The books open in February, the month before the walk starts."""
    month = f"{oracle.months_later(date(2026, 2, 1), len(walk.closed)):%Y-%m}"
    if month_end(month) >= walk.today:
        raise NotTakenError
    walk.post(f"/periods/{month}/close", by=walk.app.approver)
    walk.closing_alone = month if walk.at_rest else None
