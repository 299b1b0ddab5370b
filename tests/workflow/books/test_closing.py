"""Months and their close. Broadwing's bill of March 5 is due on April 4, at 1.5% a month."""

from decimal import Decimal

import pytest

from tariffdesk.store.reports import file_parts
from tariffdesk.store.reports.periods import Period
from tariffdesk.store.transaction import Transaction
from tariffdesk.workflow.admin.verify import verify
from tariffdesk.workflow.reports import close_job
from tests.books import closed, download, sums, workbook
from tests.importer.sending import work
from tests.weak_consistency import WeakDynamoDB

TARIFF = "broadwing-fl-3"


@pytest.fixture
def app(app):
    app.go_to("2026-05-04")
    return app


def by_period(app, bill):
    return {month: str(amount) for month, amount in sums(app.ledger(bill), "period").items()}


def journal(app, **query):
    rows = app.analyst.get("/reports/journal", **query)["data"]
    return [row for row in rows if row["gl_account_name"] == "Accounts receivable"]


def refusal(app, month):
    answer = app.approver.send("POST", f"/periods/{month}/close")
    assert answer.status == 409
    return answer.json["detail"]


def test_months_close_in_order_once_they_have_ended(app):
    statuses = [app.analyst.get(f"/periods/2026-0{month}")["status"] for month in (3, 4, 5)]
    assert statuses == ["closed", "open", "open"]
    assert "2026-04 is still open" in refusal(app, "2026-05")
    assert "first open month is 2026-04" in refusal(app, "2026-03")
    assert closed(app, "2026-04")["closed_by"] == "approver"
    assert "closed already" in refusal(app, "2026-04")
    assert "has not ended" in refusal(app, "2026-05")
    assert app.approver.send("POST", "/periods/2026-13/close").status == 404
    assert app.analyst.send("GET", "/periods/2026-03/workbook").status == 404


def test_the_close_posts_the_accrual_of_a_bill_that_was_only_just_added(app):
    bill = app.bill(TARIFF)
    assert app.ledger(bill) == []
    period = closed(app, "2026-04")
    # 26 days of 30.
    assert (period["count"], period["total"]) == (1, "130.00")
    assert [row["debit"] for row in journal(app, period="2026-04")] == ["130.00"]
    assert journal(app, month="2026-04") == []
    assert len(journal(app, month="2026-05")) == 1
    assert journal(app, period="2026-05") == []


def test_the_close_waits_for_the_penalty_on_denied_claims(app):
    app.go_to("2026-04-03")
    app.sweep()
    bill = app.bill(TARIFF)
    app.pay(bill, "2026-04-02", "7000.00")
    for _ in range(2):
        app.resolve(app.file(bill, "1500.00", items=None), "0.00")
    app.go_to("2026-05-01")
    closed(app, "2026-03")
    assert closed(app, "2026-04")["total"] == "39.00"


def test_a_returned_check_corrects_each_open_month_and_no_closed_one(app):
    bills = [app.bill(TARIFF), app.bill(TARIFF)]
    payments = [app.pay(bill, "2026-04-02", "10000.00") for bill in bills]

    def bounce(index):
        path = f"/bills/{bills[index]['id']}/payments/{payments[index]['id']}/return"
        app.analyst.post(path, {"reason": "No funds"})

    bounce(0)
    closed(app, "2026-04")
    bounce(1)
    # With the fee of 25.00.
    assert by_period(app, bills[0]) == {"2026-04": "130.00", "2026-05": "45.00"}
    assert by_period(app, bills[1]) == {"2026-05": "175.00"}


def test_interest_that_a_returned_check_had_earned_is_taken_back_in_its_month(app):
    bill = app.bill(TARIFF)
    payment = app.pay(bill, "2026-03-10", "10000.00")
    claim = app.file(bill, "10000.00", filed_on="2026-03-20")
    app.resolve(claim, "10000.00", resolved_on="2026-04-10")
    assert by_period(app, bill) == {"2026-04": "-10150.00"}
    app.analyst.post(f"/bills/{bill['id']}/payments/{payment['id']}/return", {"reason": "No funds"})
    assert by_period(app, bill) == {"2026-04": "-10000.00", "2026-05": "25.00"}


def test_a_month_keeps_its_penalty_when_all_is_disputed_only_afterward(app):
    bill = app.bill(TARIFF)
    app.file(bill, "10000.00")
    closed(app, "2026-04")
    assert by_period(app, bill) == {"2026-04": "130.00", "2026-05": "-130.00"}
    assert [row["Balance"] for row in workbook(app, "2026-04")["Aging"]] == [10130]


def test_a_denials_penalty_takes_effect_no_earlier_than_the_denial(app):
    bill = app.bill(TARIFF)
    claim = app.file(bill, "10000.00", filed_on="2026-04-01")
    app.pay(bill, "2026-04-19", "10000.00")
    app.resolve(claim, "0.00")
    assert by_period(app, bill) == {"2026-05": "75.00"}


def test_nothing_done_later_changes_the_workbook(app, monkeypatch):
    monkeypatch.setenv("JOURNAL_ACCOUNTS", "late_penalty=5264")
    monkeypatch.setattr(file_parts, "PART_BYTES", 3000)
    bill = app.bill(TARIFF)
    app.file(bill, "4000.00", filed_on="2026-04-01")
    closed(app, "2026-04")
    file, sheets = download(app, "/periods/2026-04/workbook"), workbook(app, "2026-04")
    assert [*sheets] == [
        *("Journal", "Reserve", "Aging", "Resolutions", "Roll-forward"),
        *("Receivables", "Unapplied Cash", "Summary"),
    ]
    lines = [(row["GL Account"], row["Debit"], row["Credit"]) for row in sheets["Journal"]]
    assert lines == [("1200", 78, 0), ("5264", 0, 78)]
    assert [row["Amount"] for row in sheets["Reserve"]] == [4000]
    assert [row["Balance"] for row in sheets["Aging"]] == [10078]

    monkeypatch.setenv("JOURNAL_ACCOUNTS", "late_penalty=9999")
    app.pay(bill, "2026-04-02", "10000.00")
    assert download(app, "/periods/2026-04/workbook") == file
    rows = app.analyst.get("/reports/journal", period="2026-04")["data"]
    assert [row["gl_account"] for row in rows] == ["1200", "5264"]
    assert verify(app.context()).differences == []


def test_the_roll_forward_chains_and_ends_at_the_reserve(app):
    bill = app.bill(TARIFF)
    claims = [
        app.file(bill, amount, filed_on=day, items=None)
        for amount, day in (
            ("1000.00", "2026-03-10"),
            ("200.00", "2026-04-02"),
            ("30.00", "2026-04-03"),
            ("4.00", "2026-04-04"),
        )
    ]
    app.resolve(claims[0], "600.00", resolved_on="2026-04-20")
    app.carrier.post(f"/claims/{claims[2]['id']}/withdraw", {"reason": "Our error"})

    def rolled(month):
        moved = [Decimal(each) for each in closed(app, month)["disputes"].values()]
        sheets = workbook(app, month)
        assert [*sheets["Roll-forward"][0].values()] == moved
        assert sum(row["Amount"] for row in sheets["Reserve"]) == moved[-1]
        return moved

    assert rolled("2026-04") == [1000, 234, 600, 400, 30, 204]
    # Both are dated in April, which is closed. The appeal files the denied 400 again.
    app.file(bill, "50.00", filed_on="2026-04-15", items=None)
    app.resolve(claims[1], "200.00", resolved_on="2026-04-25")
    app.carrier.post(f"/claims/{claims[0]['id']}/escalate", {"reason": "All of it"})
    app.go_to("2026-06-02")
    app.resolve(claims[0], "900.00")
    assert rolled("2026-05") == [204, 450, 200, 0, 0, 454]
    app.go_to("2026-07-01")
    assert rolled("2026-06") == [454, 0, 300, 100, 0, 54]


def test_an_appeal_that_is_answered_with_a_date_in_the_month_is_not_left_open(app):
    app.go_to("2026-04-10")
    closed(app, "2026-03")
    app.resolve(claim := app.file(app.bill(TARIFF), "1000.00"), "600.00")
    app.carrier.post(f"/claims/{claim['id']}/escalate", {"reason": "All of it"})
    app.go_to("2026-05-04")
    app.resolve(claim, "900.00", resolved_on="2026-04-28")
    moved = [Decimal(each) for each in closed(app, "2026-04")["disputes"].values()]
    assert moved == [0, 1400, 900, 500, 0, 0]
    assert workbook(app, "2026-04")["Reserve"] == []


def test_a_journal_that_the_index_does_not_show_whole_is_never_frozen(app, monkeypatch):
    app.bill(TARIFF)
    with monkeypatch.context() as patch:
        patch.setattr("tariffdesk.workflow.reports.journal.listed_for", lambda *_: [])
        patch.setattr(close_job, "MOST_TRIES", 2)
        app.approver.post("/periods/2026-04/close")
    period = app.analyst.get("/periods/2026-04")
    assert (period["status"], period["count"]) == ("open", None)
    assert "lacks 1 of" in period["problem"]
    assert closed(app, "2026-04")["count"] == 1


def test_verify_finds_a_frozen_journal_that_differs_from_the_ledgers(app):
    app.bill(TARIFF)
    closed(app, "2026-04")
    tx = Transaction()
    period = tx.get(Period, Period.at("2026-04"))
    tx.put(period.but(frozen=period.frozen.but(entries=2, sha256="0")))
    tx.commit()
    assert [each.what for each in verify(app.context()).differences] == [
        "journal entries",
        "workbook",
    ]


def test_a_carriers_journal_over_all_time_is_its_part_of_the_whole(app):
    for carrier in ("ZZA", "ZZB", "ZZA"):
        app.pay(app.bill(TARIFF, carrier, carrier), "2026-05-04", "10000.00")
    own = [row for row in journal(app) if row["carrier"] == "ZZA"]
    assert len(own) == 4
    assert journal(app, carrier="ZZA") == journal(app, account_number="ZZA") == own


@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in (1, 2, 3))])
def test_a_close_amid_steps_freezes_every_entry_of_its_month(app, seed):
    bills = [app.bill(TARIFF) for _ in range(2)]

    def pay(bill):
        for day in range(10, 16):
            app.pay(bill, f"2026-04-{day}", "1000.00")

    WeakDynamoDB(seed).run(
        lambda: app.approver.post("/periods/2026-04/close"),
        *[lambda bill=bill: pay(bill) for bill in bills],
    )
    work()
    april = [e["id"] for bill in bills for e in app.ledger(bill) if e["period"] == "2026-04"]
    frozen_ids = {row["Entry ID"] for row in workbook(app, "2026-04")["Journal"]}
    assert frozen_ids == set(april) != set()
    assert verify(app.context()).differences == []
