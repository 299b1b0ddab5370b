"""The close proves itself. Broadwing's bill of March 5 is due on April 4, at 1.5% a month."""

from decimal import Decimal

import pytest

from tariffdesk.store.claims.tallies import Tally
from tariffdesk.store.ledger.entries import Posting
from tariffdesk.store.records import Key
from tariffdesk.store.transaction import Transaction
from tariffdesk.workflow import jobs
from tariffdesk.workflow.admin.verify import verify
from tariffdesk.workflow.reports import close_job, month_reading
from tests.app import ACCOUNT
from tests.books import closed, went_live, workbook
from tests.importer.sending import queued, work
from tests.workflow.claims.batches.batching import propose

TARIFF, NO_TERMS, WHY = "broadwing-fl-3", "bps-mo-1", {"reason": "Checked again"}


@pytest.fixture
def app(app):
    app.go_to("2026-05-04")
    return app


def lines(figures):
    """Those that are not zero."""
    return {name: Decimal(each) for name, each in figures.items() if Decimal(each)}


def close(app, month):
    period = closed(app, month)
    assert (period["differences"], verify(app.context()).differences) == ([], [])
    return lines(period["receivables"]), lines(period["unapplied"])


def bounce(app, bill, payment):
    app.analyst.post(f"/bills/{bill['id']}/payments/{payment['id']}/return", WHY)


def remit(app, amount, received_on, **fields):
    body = {"carrier": "ZZA", "reference": amount, "received_on": received_on, "amount": amount}
    return app.analyst.post("/remittances", body | fields)


def test_each_account_rolls_forward_and_so_does_the_total(app):
    late = app.bill(TARIFF)
    app.pay(late, "2026-04-04", "4000.00")
    app.resolve(
        app.file(late, "1000.00", filed_on="2026-04-01"), "1000.00", resolved_on="2026-04-02"
    )
    other = app.bill(NO_TERMS, "other", "ZZB", bill_date="2026-04-05", amount="700.00")
    bounce(app, other, app.pay(other, "2026-04-20", "700.00"))
    # 5,000.00 is unpaid for 26 days.
    own = {"opening": 10000, "cash": -4000, "dispute_credit": -1000, "late_penalty": 65}
    assert close(app, "2026-04")[0] == own | {
        "bills": 700,
        "cash": -4700,
        "returns": 700,
        "closing": 5765,
    }
    sheet = workbook(app, "2026-04")["Receivables"]
    assert [(row["Account Number"], row["Closing"]) for row in sheet] == [
        (ACCOUNT, 5065),
        ("other", 700),
        (None, 5765),
    ]
    [row] = app.analyst.get("/reports/roll-forward", period="2026-04", carrier="ZZA")["data"]
    del row["carrier"], row["account_number"]
    assert lines(row) == own | {"closing": 5065}


def test_what_is_done_to_a_closed_month_has_a_line_in_the_next(app):
    unpaid, paid, bounced, lowered = (app.bill(NO_TERMS) for _ in range(4))
    app.pay(paid, "2026-03-20", "10000.00")
    check = app.pay(bounced, "2026-03-21", "10000.00")
    assert close(app, "2026-04")[0] == {"opening": 20000, "closing": 20000}
    for bill in (unpaid, paid):
        app.analyst.post(f"/bills/{bill['id']}/void", WHY)
    bounce(app, bounced, check)
    app.analyst.call("PATCH", f"/bills/{lowered['id']}", {"amount": "9950.00"})
    app.pay(app.bill(NO_TERMS, amount="300.00"), "2026-04-01", "200.00")
    app.go_to("2026-06-01")
    receivables, unapplied = close(app, "2026-05")
    assert receivables == {
        "opening": 20000,
        "voids_and_corrections": -20050,
        "returns": 10000,
        "bills_dated_in_closed_months": 300,
        # The voided bill's payment is released, and another is recorded late.
        "cash_dated_in_closed_months": 9800,
        "closing": 20050,
    }
    assert unapplied["closing"] == 10000
    app.go_to("2026-07-01")
    assert close(app, "2026-06")[0] == {"opening": 20050, "closing": 20050}


def test_unapplied_cash_rolls_forward_and_its_refund_is_in_no_journal(app):
    app.bill(NO_TERMS, amount="600.00")
    check, bad = remit(app, "1000.00", "2026-04-10"), remit(app, "50.00", "2026-04-11")
    assert close(app, "2026-04")[1] == {"received": 1050, "closing": 1050}
    app.analyst.post(f"/remittances/{check['id']}/applications", {"apply": "oldest_first"})
    refund = {"amount": "150.00", "refunded_on": "2026-05-04"}
    app.analyst.post(f"/remittances/{check['id']}/refunds", refund)
    app.analyst.post(f"/remittances/{bad['id']}/return", WHY)
    remit(app, "7.00", "2026-04-30")
    app.go_to("2026-06-01")
    receivables, unapplied = close(app, "2026-05")
    assert receivables == {"opening": 600, "cash_dated_in_closed_months": -600}
    assert unapplied == {
        "opening": 1050,
        "applied": -600,
        "refunded": -150,
        "returned": -50,
        "dated_in_closed_months": 7,
        "closing": 257,
    }
    assert workbook(app, "2026-05")["Journal"] == []


def test_a_check_counts_in_the_month_of_its_funds_however_long_it_was_held(app):
    app.bill(NO_TERMS, bill_date="2026-01-05")
    remit(app, "800.00", "2026-01-10", funds_available_on="2026-04-10", apply="oldest_first")
    assert close(app, "2026-04")[1] == {"received": 800, "applied": -800}
    remit(app, "70.00", "2026-01-11", apply="oldest_first")
    app.go_to("2026-06-01")
    assert close(app, "2026-05")[1] == {"dated_in_closed_months": 70, "applied": -70}


def test_a_credit_that_moves_between_accounts_is_a_transfer_on_both(app):
    source, target = app.bill(NO_TERMS), app.bill(NO_TERMS, "other")
    app.pay(source, "2026-03-10", "10400.00")
    move = {"amount": "400.00", "refunded_on": "2026-03-20", "to_bill": target["id"]}
    app.analyst.post(f"/bills/{source['id']}/refunds", move)
    close(app, "2026-04")
    rows = workbook(app, "2026-04")["Receivables"]
    moved = [(row["Opening"], row["Transfer"], row["Closing"]) for row in rows]
    assert moved == [(-400, 400, 0), (10000, -400, 9600), (9600, 0, 9600)]


def test_each_kind_of_entry_has_its_own_line(app):
    def approved(bill, **asked):
        path = f"/bills/{bill['id']}/adjustments"
        app.approver.post(f"{path}/{app.analyst.post(path, asked | WHY)['id']}/approve")

    bounced, granted, small = (
        app.bill(TARIFF),
        app.bill(TARIFF),
        app.bill(NO_TERMS, "b", amount="9"),
    )
    check = app.pay(bounced, "2026-04-04", "10000.00")
    app.pay(granted, "2026-04-04", "10000.00")
    claim = app.file(granted, "1000.00", filed_on="2026-04-01")
    assert close(app, "2026-04")[0] == {"opening": 20009, "cash": -20000, "closing": 9}
    app.go_to("2026-05-19")
    bounce(app, bounced, check)
    approved(bounced, kind="waiver", amount="40.00")
    approved(small, kind="write_off")
    app.resolve(claim, "1000.00")
    refund = {"amount": "300.00", "refunded_on": "2026-05-19"}
    app.analyst.post(f"/bills/{granted['id']}/refunds", refund)
    app.go_to("2026-06-01")
    moved = {"returns": 10000, "fee": 25, "waiver": -40, "write_off": -9, "refund": 300}
    # One month and 27 days late; and 1,000 x (1.015 x 1.0075 - 1) for a month and a half.
    moved |= {"late_penalty": 285, "dispute_credit": -1000, "interest_credit": Decimal("-22.61")}
    assert close(app, "2026-05")[0] == moved | {"opening": 9, "closing": 9 + sum(moved.values())}


def test_the_latest_closed_month_is_the_default_and_an_open_one_is_refused(app):
    app.bill(NO_TERMS)
    assert app.analyst.get("/reports/roll-forward")["data"] == []
    close(app, "2026-04")
    report = app.analyst.get("/reports/roll-forward")
    assert (report["filters"], report["totals"]["closing"]) == ({"period": "2026-04"}, "10000.00")
    assert app.analyst.send("GET", "/reports/roll-forward", period="2026-05").fields == ["period"]


def test_cash_outlasts_the_move_of_its_carriers_only_account(app):
    app.account(NO_TERMS)
    remit(app, "180.00", "2026-04-10")
    close(app, "2026-04")
    app.analyst.call("PATCH", f"/accounts/{ACCOUNT}", {"carrier": "ZZB"})
    app.go_to("2026-06-01")
    assert close(app, "2026-05")[1] == {"opening": 180, "closing": 180}
    assert app.carrier.get("/carriers/ZZA/statement")["balance"] == "-180.00"


def test_the_first_month_opens_with_the_cut_overs_balances(app):
    app.approver.post("/cutover", {"date": "2026-04-14"})
    bill = app.bill(TARIFF)
    went_live(app)
    app.go_to("2026-06-01")
    app.pay(bill, "2026-04-14", "10000.00")
    # Ten days had accrued by the cut-over.
    expected = {"opening": 10050, "cash_dated_in_closed_months": -10000, "closing": 50}
    assert close(app, "2026-05")[0] == expected


def test_a_month_that_stayed_open_for_years_still_gets_its_own_charges(app):
    app.sweep()
    bill = app.bill(TARIFF)
    app.go_to("2028-01-10")
    app.pay(bill, "2028-01-10", "10000.00")
    assert close(app, "2026-04")[0]["late_penalty"] == 130
    # By May 31 it is one month and 27 days late, which comes to 285.00.
    assert close(app, "2026-05")[0]["late_penalty"] == 285 - 130


def misdate(bill, period):
    """Moves a bill's first entry to another month, as a fault in posting would."""
    tx = Transaction()
    posting = tx.get(Posting, Posting.at(bill["id"], 1))
    tx.put(posting.but(entry=posting.entry.model_copy(update={"period": period})))
    for month, sign in ((posting.entry.period, -1), (period, 1)):
        tx.count(*entry_count(month), sign)
    tx.commit()


def entry_count(month):
    return Key(f"ENTRIES#{month}#0", "test"), Tally(claims=1)


@pytest.fixture
def refused(app):
    """April's 130.00 of charges lies in May's journal."""
    app.pay(bill := app.bill(TARIFF), "2026-05-04", "1.00")
    misdate(bill, "2026-05")
    app.approver.post("/periods/2026-04/close")
    work()
    return bill


def test_a_month_that_is_off_stays_open_and_says_where_and_by_how_much(app, refused):
    period = app.analyst.get("/periods/2026-04")
    assert (period["status"], period["sha256"]) == ("open", None)
    assert f"Account {ACCOUNT} is off by 130.00" in period["problem"]
    assert [(each["account_number"], each["amount"]) for each in period["differences"]] == [
        (ACCOUNT, "130.00")
    ]
    [found] = verify(app.context()).differences
    assert (found.stored, found.recomputed) == ("10000.00", "10130.00")
    app.pay(refused, "2026-04-10", "3000.00")
    assert "2026-04" in {entry["period"] for entry in app.ledger(refused)}


def test_an_approver_closes_over_it_and_the_next_month_inherits_it(app, refused):
    app.approver.post("/periods/2026-04/close", {"reason": "It reverses in May"})
    period = app.analyst.get("/periods/2026-04")
    assert (period["status"], period["reason"]) == ("closed", "It reverses in May")
    assert lines(period["receivables"]) == {"opening": 10000, "difference": 130, "closing": 10130}
    assert [row["Amount"] for row in workbook(app, "2026-04")["Differences"]] == [130]
    app.go_to("2026-06-01")
    may = close(app, "2026-05")[0]
    assert (may["opening"], may["inherited_difference"], may.get("difference")) == (
        10130,
        -130,
        None,
    )


def test_a_reason_does_not_cover_a_difference_that_the_approver_has_not_seen(app, refused):
    app.pay(other := app.bill(TARIFF, "other"), "2026-05-04", "1.00")
    misdate(other, "2026-05")
    app.approver.post("/periods/2026-04/close", {"reason": "It reverses in May"})
    period = app.analyst.get("/periods/2026-04")
    assert (period["status"], len(period["differences"])) == ("open", 2)


def months_of_grant(app, month):
    sheets = workbook(app, month)
    credits = [row["Debit"] for row in sheets["Journal"] if row["GL Account"] == "4090"]
    resolved = [row["Granted"] for row in sheets["Resolutions"]]
    return sum(credits), sum(resolved), sheets["Roll-forward"][0]["Granted"]


def test_a_decision_made_while_the_month_is_read_is_on_every_sheet(app, monkeypatch):
    claim = app.file(app.bill(NO_TERMS), "900.00", filed_on="2026-04-01")
    store, steps = (
        month_reading.Reading.store,
        [lambda: app.resolve(claim, "900.00", resolved_on="2026-04-30")],
    )

    def store_after_a_step(reading):
        while steps:
            steps.pop()()
        return store(reading)

    monkeypatch.setattr(month_reading.Reading, "store", store_after_a_step)
    assert close(app, "2026-04")[0]["closing"] == 9100
    assert months_of_grant(app, "2026-04") == (900, 900, 900)


def test_a_decision_dated_in_a_closed_month_is_on_every_sheet_of_the_next(app):
    claim = app.file(app.bill(NO_TERMS), "900.00", filed_on="2026-04-01")
    close(app, "2026-04")
    app.resolve(claim, "900.00", resolved_on="2026-04-30")
    app.go_to("2026-06-01")
    close(app, "2026-05")
    assert months_of_grant(app, "2026-04") == (0, 0, 0)
    assert months_of_grant(app, "2026-05") == (900, 900, 900)


def held_batch(app, monkeypatch, resolved_on):
    """An approved batch whose message has not been delivered."""
    claims = [app.file(app.bill(NO_TERMS), "100.00", filed_on="2026-04-01") for _ in range(2)]
    batch = propose(app, claims, percent="100", resolved_on=resolved_on)
    with monkeypatch.context() as patch:
        patch.setattr(jobs, "work_on", lambda *_: None)
        app.approver.post(f"/batches/{batch['id']}/approve")
    queued()
    return batch


def test_a_close_waits_for_a_batch_that_posts_into_its_month(app, monkeypatch):
    monkeypatch.setattr(close_job, "MOST_TRIES", 2)
    batch = held_batch(app, monkeypatch, "2026-04-30")
    app.approver.post("/periods/2026-04/close")
    work()
    period = app.analyst.get("/periods/2026-04")
    assert (period["status"], batch["id"] in period["waiting_for"]) == ("closing", True)
    for minute in (2, 4):
        app.go_to("2026-05-04", minute=minute)
        app.sweep()
        work()
    assert months_of_grant(app, "2026-04") == (200, 200, 200)


def test_a_close_waits_for_no_proposal_and_no_batch_of_a_later_month(app, monkeypatch):
    held_batch(app, monkeypatch, "2026-05-02")
    claim = app.file(app.bill(NO_TERMS), "100.00", filed_on="2026-04-01")
    propose(app, [claim], percent="100", resolved_on="2026-04-30")
    assert close(app, "2026-04")[0]["closing"] == 30000


def test_a_close_does_not_wait_for_a_stalled_job(app, monkeypatch):
    held_batch(app, monkeypatch, "2026-04-30")
    for minute in (10, 20, 30):
        app.go_to("2026-05-04", minute=minute)
        app.sweep()
        queued()
    assert close(app, "2026-04")[0]["closing"] == 20000
