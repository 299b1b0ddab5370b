"""What reports read, and that reading less changes no figure."""

from datetime import date
from decimal import Decimal

import pytest

from tariffdesk.store import open_since
from tariffdesk.store.admin.upgrade import is_upgraded
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.claims import unresolved
from tariffdesk.store.transaction import Transaction
from tariffdesk.workflow.admin.verify import verify
from tariffdesk.workflow.reports import layout
from tariffdesk.workflow.reports.reserve import FIGURES, reserve
from tests.app import built_once
from tests.benchmarks.calls import watching
from tests.books import closed
from tests.importer.sending import reported
from tests.workflow.reports.volume import (
    CARRIER,
    MODELS,
    MONTH,
    build,
    exported,
    reads_of,
    table_of,
)

OWN = {"withheld": 10, "paid": 10, "resolved": 10, "resolved_since": 10}


@pytest.fixture
def run_id(app):
    return built_once(build, app)


@pytest.mark.parametrize("query", [{}, {"month": MONTH}, {"carrier": CARRIER}])
def test_the_reserve_makes_at_most_one_call_for_ten_claims(app, run_id, query):
    with table_of(app, withheld=400, paid=400).in_use() as table:
        assert exported(app, "open-disputes", **query)["rows"] == 800
    assert table.calls <= 80


def same_reads(app, others, asked):
    few, many = (table_of(app, **OWN, **dict.fromkeys(others, count)) for count in (5, 50))
    for report, query in asked:
        assert reads_of(app, few, report, **query) == reads_of(app, many, report, **query), report


def test_a_months_report_reads_the_same_with_ten_times_the_history(app, run_id):
    names = ("open-disputes", "journal", "resolutions", "audit", "aging")
    asked = [(name, {"month": MONTH}) for name in names]
    asked += [("journal", {"period": MONTH}), ("claim-status", {"month": "2026-04"})]
    asked += [(name, query | {"carrier": CARRIER}) for name, query in asked]
    asked += [("billing-run", {"billing_run": run_id})]
    same_reads(app, ("earlier", "rival_earlier"), asked)


def test_only_the_first_close_reads_more_with_ten_times_the_history(app, run_id):
    def second_close(earlier):
        with table_of(app, **OWN, earlier=earlier, rival_earlier=earlier).in_use() as table:
            closed(app, MONTH)
            calls, read = table.calls, table.read
            assert closed(app, "2026-07")["count"] == 2 * OWN["resolved_since"]
        return table.calls - calls, table.read - read

    app.go_to("2026-08-03")
    assert second_close(5) == second_close(50)


def test_a_new_stack_reads_by_its_indexes_before_its_first_sweep(app):
    app.account()
    assert is_upgraded()


def test_a_months_reserve_reads_no_claim_that_was_filed_later(app, run_id):
    same_reads(app, ["later"], [("open-disputes", {"month": MONTH})])


def test_a_carriers_report_reads_the_same_with_ten_times_as_much_of_others(app, run_id):
    names = ("open-disputes", "journal", "resolutions", "audit", "aging", "statement")
    asked = [(name, {"carrier": CARRIER}) for name in (*names, "claim-status")]
    asked += [("journal", {"carrier": CARRIER, "period": MONTH})]
    same_reads(app, ("rival_earlier", "rival_open", "rival_resolved"), asked)


@pytest.mark.parametrize("query", [{}, {"carrier": CARRIER}])
def test_the_reserve_has_each_claim_once_however_its_keys_are_paged(
    app, run_id, monkeypatch, query
):
    monkeypatch.setattr(unresolved, "FEW", 3)
    monkeypatch.setattr(open_since.OpenSince.between, "__defaults__", (7,))
    with table_of(app, **OWN, earlier=5, later=5, rival_open=4).in_use():
        rows = reported(app.analyst, "open-disputes", month=MONTH, **query)["data"]
    ids = [row["claim_id"] for row in rows]
    assert (len(ids), ids) == (30 if query else 34, sorted(set(ids)))


def test_the_lean_table_answers_as_moto_does(app, run_id):
    for name in ("open-disputes", "journal", "aging", "audit"):
        expected = reported(app.analyst, name)["summary"]
        with table_of(app, **dict.fromkeys(MODELS, 1)).in_use():
            assert reported(app.analyst, name)["summary"] == expected


def crowded(app):
    """A bill with fourteen claims, of which two are open. Payments end among their dollars."""
    app.go_to("2026-04-02")
    app.sweep()
    bill = app.bill()
    app.pay(bill, "2026-04-02", "8700.00")
    claims = [app.file(bill, "100.00", items=None) for _ in range(14)]
    app.go_to("2026-05-04")
    for claim in claims[1:13]:
        app.resolve(claim, "50.00")
    app.pay(bill, "2026-05-04", "650.00")
    app.go_to("2026-06-10")
    return bill, claims


def as_one_bill(app, bill, day, appeals=()):
    context = app.context()
    found = context.atomically(lambda: reserve(context, bill["id"], day, day, appeals))
    return {claim: [str(row[name]) for name in FIGURES] for claim, row in found.items() if row}


def figures(app, **query):
    rows = reported(app.analyst, "open-disputes", **query)["data"]
    return {row["claim_id"]: [row[name] for name in FIGURES] for row in rows}


def position_queries(calls):
    return sum(name == "Query" and "POSITION#" in str(request) for name, request, _ in calls)


@pytest.mark.parametrize(
    ("day", "queries", "rows"), [("2026-06-10", 0, 2), ("2026-05-31", 0, 2), ("2026-04-30", 1, 14)]
)
def test_a_bills_decided_claims_are_read_only_if_it_has_changed_since(app, day, queries, rows):
    bill, _ = built_once(crowded, app)
    with watching() as calls:
        found = figures(app, as_of=day)
    assert (position_queries(calls), len(found)) == (queries, rows)
    assert found == as_one_bill(app, bill, date.fromisoformat(day))


def test_a_bill_is_read_once_and_priced_whole_though_its_claims_span_batches(app, monkeypatch):
    bill, claims = built_once(crowded, app)
    appeals = [claims[at]["id"] for at in (2, 11)]
    for claim_id in appeals:
        app.carrier.post(f"/claims/{claim_id}/escalate", {"reason": "See the order"})
    monkeypatch.setattr(layout, "BATCH", 1)
    with watching() as calls:
        found = figures(app)
    # Once more when its first appeal is met.
    assert (position_queries(calls), len(found)) == (2, 4)
    assert found == as_one_bill(app, bill, date(2026, 6, 10), appeals)


@pytest.mark.slow
def test_a_claim_that_closed_months_ago_rolls_forward_when_it_is_appealed(app):
    def rolled(month):
        moved = closed(app, month)["disputes"]
        names = ("opening", "filed", "granted", "denied", "withdrawn", "closing")
        return [Decimal(moved[name]) for name in names]

    app.go_to("2026-04-02")
    app.sweep()
    bill = app.bill()
    app.pay(bill, "2026-04-02", "10000.00")
    old, kept = (app.file(bill, amount, items=None) for amount in ("1000.00", "70.00"))
    app.resolve(old, "600.00")
    app.go_to("2026-06-02")
    rolled("2026-03")
    assert rolled("2026-04") == [0, 1070, 600, 400, 0, 70]
    assert rolled("2026-05") == [70, 0, 0, 0, 0, 70]
    app.carrier.post(f"/claims/{old['id']}/escalate", {"reason": "All of it"})
    app.go_to("2026-07-02")
    app.carrier.post(f"/claims/{kept['id']}/withdraw", {"reason": "Ours"})
    assert rolled("2026-06") == [70, 400, 0, 0, 70, 400]
    app.resolve(old, "900.00")
    app.go_to("2026-08-03")
    assert rolled("2026-07") == [400, 0, 300, 100, 0, 0]


def test_the_aging_passes_over_a_bill_only_on_days_when_it_had_no_balance(app):
    def balances(day):
        stated, aged = (reported(app.analyst, n, as_of=day)["data"] for n in ("statement", "aging"))
        parts = ("undisputed", "disputed", "charges", "refund_owed", "credit")
        owing = [row for row in stated if any(Decimal(row[part]) for part in parts)]
        assert {row["bill_id"] for row in aged} == {row["bill_id"] for row in owing}
        return {row["invoice_number"] for row in aged}

    app.go_to("2026-03-10")
    app.sweep()
    names = ("paid", "bounced", "disputed", "granted", "late")
    bills = {name: app.bill(invoice_number=name) for name in names}
    paid = {name: app.pay(bills[name], "2026-03-10", "10000.00") for name in names[:4]}
    app.go_to("2026-05-04")
    app.pay(bills["late"], "2026-05-04", "10000.00")
    app.resolve(app.file(bills["disputed"]), "0.00")
    app.resolve(app.file(bills["granted"]), "2500.00")
    app.go_to("2026-06-03")
    back = {"returned_on": "2026-06-03", "reason": "No funds"}
    app.analyst.post(
        f"/bills/{bills['bounced']['id']}/payments/{paid['bounced']['id']}/return", back
    )
    refund = {"amount": app.statement(bills["granted"])["balance"][1:], "refunded_on": "2026-06-03"}
    app.analyst.post(f"/bills/{bills['granted']['id']}/refunds", refund)
    app.go_to("2026-07-06")
    assert balances("2026-03-09") == set(names)
    assert balances("2026-04-30") == {"bounced", "late"}
    assert balances("2026-06-02") == {"bounced", "late", "granted"}
    assert balances("2026-07-06") == {"bounced", "late"}
    assert verify(app.context()).differences == []


def test_verify_names_a_bill_that_is_marked_as_settled_and_has_a_balance(app):
    tx = Transaction()
    tx.put(tx.get(Bill, Bill.at(app.bill()["id"])).but(settled_on=date(2026, 9, 30)))
    tx.commit()
    assert [each.what for each in verify(app.context()).differences] == ["balance since 2026-09-30"]
