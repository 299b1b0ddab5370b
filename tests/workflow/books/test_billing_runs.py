"""Each entry reaches billing once. Broadwing charges 1.5% a month, simple, over 30 days."""

from decimal import Decimal

import pytest

from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.errors import TableError
from tariffdesk.store.ledger.billing_runs import Taken, taken_by
from tariffdesk.store.reading import get_many
from tariffdesk.store.transaction import Transaction
from tariffdesk.workflow.admin.verify import verify
from tariffdesk.workflow.ledger import billing_runs
from tariffdesk.workflow.reports import billing_results
from tests.books import billed, run_file
from tests.importer.sending import work
from tests.weak_consistency import WeakDynamoDB

TARIFF = "broadwing-fl-3"


def ids(entries):
    return sorted(entry["id"] for entry in entries)


def paid_late(app):
    """Due on April 4, and paid 30 days later: 150.00."""
    bill = app.bill(TARIFF)
    app.pay(bill, "2026-05-04", "10000.00")
    return bill


def test_a_run_takes_what_no_run_has_taken(app):
    first, second = paid_late(app), paid_late(app)
    run = billed(app)
    assert (run["count"], run["total"]) == (2, "300.00")
    assert ids(run["entries"]) == ids(app.ledger(first) + app.ledger(second))
    assert billed(app)["entries"] == []
    third = paid_late(app)
    assert billed(app)["entries"] == app.ledger(third)
    assert [each["count"] for each in app.analyst.every("/billing-runs", limit=2)] == [1, 0, 2]
    assert get_many([key := Bill.at(first["id"])])[key].charges_billed == Decimal("150.00")
    assert verify(app.context()).differences == []


def test_the_file_has_a_line_for_each_item_and_never_changes(app, monkeypatch):
    monkeypatch.setenv("PHRASE_CODES", "dispute_credit=A01,refund=R09")
    bill = app.bill(TARIFF)
    app.pay(bill, "2026-04-02", "10000.00")
    items = [
        {"amount": "300.00", "usoc": "1L5XX", "circuit_id": "=C1"},
        {"amount": "100.00", "usoc": "TMECS", "circuit_id": "C2"},
    ]
    claim = app.file(bill, "400.00", filed_on="2026-04-03", items=items, reference="D-7")
    app.resolve(claim, "200.00", resolved_on="2026-04-20")
    app.analyst.post(f"/bills/{bill['id']}/refunds", {"amount": "50", "refunded_on": "2026-09-01"})
    assert app.claim(claim)["credit_sent_on"] is None
    run = billed(app)
    lines = run_file(app, run)
    shown = ("Circuit ID", "USOC", "Reference", "Phrase Code", "Amount")
    assert [[line[name] for name in shown] for line in lines] == [
        ["'=C1", "1L5XX", "D-7", "A01", "-150.00"],
        ["C2", "TMECS", "D-7", "A01", "-50.00"],
        ["", "", "", "R09", "50.00"],
    ]
    assert {(line["Invoice Number"], line["Bill Date"]) for line in lines} == {
        ("000001", "2026-03-05")
    }
    assert app.carrier.get(f"/claims/{claim['id']}")["credit_sent_on"] == "2026-09-30"

    monkeypatch.setenv("PHRASE_CODES", "dispute_credit=B02")
    app.carrier.post(f"/claims/{claim['id']}/escalate", {"reason": "All of it"})
    assert app.resolve(claim, "400.00")["credit_sent_on"] is None
    assert run_file(app, run) == lines
    assert run_file(app, billed(app))[0]["Phrase Code"] == "B02"


def test_entries_that_cancel_out_are_netted_in_the_file(app):
    app.go_to("2026-05-04")
    undone, lessened = app.bill(TARIFF), app.bill(TARIFF)
    for bill, in_time in ((undone, "6000.00"), (lessened, "5000.00")):
        app.pay(bill, "2026-04-01", "4000.00")
        app.pay(bill, "2026-04-04", in_time)
    run = billed(app)
    assert (run["count"], run["total"]) == (8, "15.00")
    [line] = run_file(app, run)
    assert (line["Invoice Number"], line["Amount"]) == (lessened["invoice_number"], "15.00")
    assert sorted([line["Entry ID"], *line["Netted With"].split()]) == ids(app.ledger(lessened))


def test_a_bill_with_more_entries_than_a_batch_holds(app, monkeypatch):
    monkeypatch.setattr(billing_runs, "MOST_CREDITS", 2)
    bill = app.bill(TARIFF)
    app.pay(bill, "2026-04-02", "10000.00")
    claims = [app.file(bill, "10.00", filed_on="2026-04-03", items=None) for _ in range(5)]
    for claim in claims:
        app.resolve(claim, "10.00", resolved_on="2026-04-20")
    other = paid_late(app)
    run = billed(app)
    assert ids(run["entries"]) == ids(app.ledger(bill) + app.ledger(other))
    assert {app.claim(claim)["credit_sent_on"] for claim in claims} == {"2026-09-30"}


def test_a_run_that_crashed_goes_on_without_repeating(app, monkeypatch):
    bills = [paid_late(app) for _ in range(3)]
    monkeypatch.setattr(billing_runs, "BILLS_A_BATCH", 1)
    advance = billing_runs.collect_some

    def crash(context, run):
        if run.count:
            raise TableError("gone")
        return advance(context, run)

    with monkeypatch.context() as patch:
        patch.setattr(billing_results, "collect_some", crash)
        app.analyst.send("POST", "/billing-runs")
    [run] = app.analyst.every("/billing-runs")
    assert (run["status"], run["count"]) == ("collecting", 1)
    assert app.analyst.send("GET", f"/billing-runs/{run['id']}/file").status == 409
    app.go_to("2026-09-30", 16)
    app.sweep()
    work()
    taken = app.analyst.every(f"/billing-runs/{run['id']}/entries")
    assert ids(taken) == ids(entry for bill in bills for entry in app.ledger(bill))


def test_only_the_first_run_takes_a_day(app):
    assert app.analyst.send("POST", "/billing-runs", {"date_from": "2026-10-02"}).fields
    billed(app)
    answer = app.analyst.send("POST", "/billing-runs", {"date_from": "2026-09-01"})
    assert answer.fields == ["date_from"]


def test_the_first_runs_day_passes_over_every_entry_before_it(app):
    paid_late(app)
    app.go_to("2026-10-01")
    later = paid_late(app)
    assert billed(app, date_from="2026-10-01")["entries"] == app.ledger(later)
    assert billed(app)["count"] == 0
    assert verify(app.context()).differences == []


def test_verify_finds_an_entry_that_two_runs_took(app):
    bill, runs = paid_late(app), [billed(app), billed(app)]
    [taken] = taken_by(runs[0]["id"])
    tx = Transaction()
    tx.put(Taken(run_id=runs[1]["id"], bill_id=bill["id"], numbers=taken.numbers))
    tx.commit()
    found = {(each.bill_id, each.what) for each in verify(app.context()).differences}
    assert found >= {(bill["id"], "billing runs that took entry 1"), (runs[1]["id"], "total")}


@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in (1, 2, 3))])
def test_runs_side_by_side_with_steps_take_each_entry_once(app, seed):
    bills, seen = [app.bill(TARIFF) for _ in range(3)], []

    def pay_and_bill(bill):
        for day in ("2026-05-04", "2026-04-20"):
            app.pay(bill, day, "3000.00")
        posted = ids(app.ledger(bill))
        app.analyst.post("/billing-runs")
        seen.append(posted)

    WeakDynamoDB(seed).run(*[lambda bill=bill: pay_and_bill(bill) for bill in bills])
    work()
    runs = app.analyst.every("/billing-runs")
    taken = [e for run in runs for e in app.analyst.every(f"/billing-runs/{run['id']}/entries")]
    assert ids(taken) == sorted(each for posted in seen for each in posted)
    assert sum(run["count"] for run in runs) == len(taken)
    assert verify(app.context()).differences == []
