"""Loading history and going live. Broadwing's bill of March 5 is due on April 4."""

from itertools import permutations

import pytest

from tariffdesk.workflow.admin.verify import verify
from tariffdesk.workflow.billing import cutover
from tests.app import ACCOUNT
from tests.books import billed, closed, went_live
from tests.importer.sending import counts, lines, places, send, upload, work
from tests.weak_consistency import WeakDynamoDB

TARIFF = "broadwing-fl-3"
CLOSED = "Reference,BAN,Invoice,Amount,USOC,Filed On,Granted,Resolved On"
SHEETS = {
    "bills": lines("BAN,Invoice,Bill Date,Amount", f"{ACCOUNT},7,2026-03-05,10000"),
    "payments": lines(
        "BAN,Invoice,Reference,Received On,Amount", f"{ACCOUNT},7,K,2026-04-02,10000"
    ),
    "claims": lines(
        CLOSED,
        f"R,{ACCOUNT},7,1500,1L5XX,2026-04-01,1000,2026-06-02",
        f"R,{ACCOUNT},7,1000,TMECS,2026-04-01,0,2026-06-02",
    ),
}


def begin(app, day="2026-07-31"):
    app.account(TARIFF)
    return app.approver.post("/cutover", {"date": day})


def shown(app, bill):
    return [(e["kind"], e["amount"], e["period"], e["opening"]) for e in app.ledger(bill)]


def test_it_is_refused_after_an_entry_or_a_close_and_happens_once(app):
    def start(day="2026-07-31"):
        return app.approver.send("POST", "/cutover", {"date": day})

    assert app.approver.send("POST", "/cutover/finish").status == 409
    assert start("2026-10-01").fields == ["date"]
    bill = app.bill()
    back = app.bookmark()
    for spoil in (lambda: app.pay(bill, "2026-05-04", "1.00"), lambda: closed(app, "2026-08")):
        spoil()
        assert start().status == 409
        back()
    assert start().json == {"status": "loading", "date": "2026-07-31", "problem": None}
    assert start().status == app.approver.send("POST", "/periods/2026-08/close").status == 409
    went_live(app)
    assert start().status == app.approver.send("POST", "/cutover/finish").status == 409


@pytest.mark.parametrize("order", list(permutations(SHEETS)), ids="-".join)
def test_any_order_of_loading_gives_the_same_opening(app, order):
    begin(app)
    for kind in order:
        assert counts(send(app.analyst, kind, SHEETS[kind])) == (1, 0, 0)
        assert counts(send(app.analyst, kind, SHEETS[kind])) == (0, 1, 0)
    [bill] = app.analyst.every("/bills")
    # Two months' interest on 1000, compounded: 30.225.
    assert app.analyst.get("/carriers/ZZA/statement")["balance"] == "-1030.23"
    assert app.ledger(bill) == []
    went_live(app)
    assert shown(app, bill) == [
        ("dispute_credit", "-1000.00", "2026-07", True),
        ("interest_credit", "-30.23", "2026-07", True),
    ]
    [claim] = app.analyst.every("/claims")
    assert claim["settlement"]["interest_credit"] == "30.23"
    assert [item["granted"] for item in claim["settlement"]["items"]] == ["1000.00", "0.00"]
    assert app.carrier.every("/events") == app.carrier.every("/events", topic="billing") == []
    assert billed(app)["count"] == app.analyst.get("/reports/journal")["totals"]["rows"] == 0
    assert verify(app.context()).differences == []


def test_what_follows_the_date_is_posted_as_usual(app):
    # It was on file before the cut-over began, and is never touched while loading.
    unpaid = app.bill(TARIFF)
    begin(app, "2026-08-04")
    paid = app.bill(TARIFF)
    app.pay(paid, "2026-09-04", "10000.00")
    went_live(app)
    opening = ("late_penalty", "600.00", "2026-08", True)
    assert shown(app, unpaid) == [opening]
    assert shown(app, paid) == [opening, ("late_penalty", "150.00", "2026-09", False)]
    assert app.analyst.get("/periods/2026-08")["status"] == "closed"
    app.go_to("2026-10-01")
    # One month and 26 days on the one, and one month on the other.
    assert closed(app, "2026-09")["total"] == "430.00"


@pytest.mark.slow
def test_a_bill_with_more_closed_disputes_than_a_transaction_holds(app):
    begin(app, "2026-05-04")
    bill = app.bill(TARIFF, invoice_number="7")
    rows = [f"R{n},{ACCOUNT},7,110,1L5XX,2026-04-01,10,2026-04-20" for n in range(40)]
    assert counts(send(app.analyst, "claims", lines(CLOSED, *rows))) == (40, 0, 0)
    app.pay(bill, "2026-04-02", "5600.00")
    went_live(app)
    # Each denied 100 is unpaid, and bears 1.50 a month.
    assert app.posted(bill) == {"dispute_credit": "-400.00", "late_penalty": "60.00"}
    assert len(app.ledger(bill)) == 80
    assert {c["settlement"]["late_penalty"] for c in app.analyst.every("/claims")} == {"0.80"}
    # One more month and 26 days.
    assert closed(app, "2026-06")["total"] == "112.00"
    assert billed(app)["count"] == 40
    assert verify(app.context()).differences == []


def test_a_write_off_made_while_loading_is_an_opening_entry(app):
    begin(app, "2026-05-04")
    bill = app.bill(TARIFF)
    path = f"/bills/{bill['id']}/adjustments"
    asked = app.analyst.post(path, {"kind": "write_off", "reason": "Bankrupt"})
    app.approver.post(f"{path}/{asked['id']}/approve")
    went_live(app)
    assert shown(app, bill) == [
        ("late_penalty", "150.00", "2026-05", True),
        ("write_off", "-10150.00", "2026-05", True),
    ]


@pytest.mark.parametrize(
    ("cells", "column"),
    [
        ("2026-04-01,50,2026-08-01", "Resolved On"),
        ("2026-04-01,50,2026-03-31", "Resolved On"),
        ("2026-04-01,50,", "Resolved On"),
        ("2026-04-01,,2026-06-01", "Granted"),
        ("2026-04-01,101,2026-06-01", "Granted"),
        ("2026-04-01,-1,2026-06-01", "Granted"),
    ],
)
def test_a_closed_dispute_that_cannot_be_right_is_refused(app, cells, column):
    begin(app)
    job = send(app.analyst, "claims", lines(CLOSED, f"R,{ACCOUNT},7,100,1L5XX,{cells}"))
    assert (counts(job), places(job)) == ((0, 0, 1), [(2, column)])
    assert app.analyst.every("/claims") == []


def test_only_finance_closes_disputes_by_sheet_and_only_while_loading(app):
    app.account(TARIFF)
    assert counts(send(app.analyst, "claims", SHEETS["claims"])) == (0, 0, 1)
    begin(app, "2026-09-30")
    own = lines(CLOSED, f"R,{ACCOUNT},7,100,1L5XX,,100,2026-09-30")
    assert counts(send(app.carrier, "claims", own)) == (0, 0, 1)
    assert app.analyst.every("/claims") == []


def test_a_sheet_sent_again_can_close_a_claim_but_not_change_how(app):
    begin(app)
    app.bill(TARIFF, invoice_number="7")

    def sent(outcome):
        sheet = lines(CLOSED, f"R,{ACCOUNT},7,100,1L5XX,2026-04-01,{outcome}")
        return send(app.analyst, "claims", sheet)

    sent(",")
    assert sent("60,2026-06-01")["mended"] == 1
    assert places(sent("70,2026-06-01")) == [(2, "Granted")]
    assert app.analyst.every("/claims")[0]["settlement"]["granted"] == "60.00"


def test_a_closed_dispute_whose_bill_comes_too_late_needs_an_approver(app):
    begin(app)
    send(app.analyst, "claims", SHEETS["claims"])
    went_live(app)
    bill = app.bill(TARIFF, invoice_number="7")
    assert app.analyst.every("/claims")[0]["status"] == "pending_approval"
    assert "dispute_credit" not in app.posted(bill)


@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in (1, 2, 3))])
def test_bills_that_no_index_shows_yet_are_opened_too(app, seed, monkeypatch):
    monkeypatch.setattr(cutover, "BILLS_A_BATCH", 2)
    begin(app, "2026-05-04")
    bills = []

    def load_and_finish():
        bills.extend(app.bill(TARIFF) for _ in range(3))
        app.approver.post("/cutover/finish")

    weak = WeakDynamoDB(seed)
    monkeypatch.setattr(weak, "_catch_up", lambda: None)
    weak.run(load_and_finish)
    work()
    assert app.approver.get("/cutover")["status"] == "live"
    assert [shown(app, bill) for bill in bills] == [
        [("late_penalty", "150.00", "2026-05", True)]
    ] * 3


@pytest.mark.parametrize("left", ["import", "waiver", "resolution", "batch"])
def test_it_does_not_finish_while_history_is_on_its_way(app, left):
    begin(app)
    bill, why = app.bill(TARIFF, invoice_number="7"), {"reason": "In the old books"}
    claim, dated = app.file(bill, filed_on="2026-04-01"), {"resolved_on": "2026-06-02"}
    approve = None
    if left == "import":
        upload(app.analyst, "payments", SHEETS["payments"])
    elif left == "waiver":
        asked = app.analyst.post(f"/bills/{bill['id']}/adjustments", why | {"kind": "waiver"})
        approve = f"/approvals/{asked['id']}/approve"
    elif left == "resolution":
        approve = f"/claims/{app.propose(claim, '2500.00', **dated)['id']}/approve"
    else:
        asked = app.analyst.post(
            "/batches", why | dated | {"claims": [claim["id"]], "percent": 100}
        )
        approve = f"/batches/{asked['id']}/approve"
    assert app.approver.send("POST", "/cutover/finish").status == 409
    if approve:
        app.approver.post(approve)
    work()
    went_live(app)
    assert billed(app)["count"] == 0
    assert app.carrier.every("/events") == app.carrier.every("/events", topic="billing") == []


def test_a_credit_of_the_old_books_is_not_billed_again_by_a_later_appeal(app):
    begin(app)
    for kind, sheet in SHEETS.items():
        send(app.analyst, kind, sheet)
    [claim], why = app.analyst.every("/claims"), {"reason": "On appeal"}
    app.analyst.post(f"/claims/{claim['id']}/reopen", why)
    answer = app.analyst.send("POST", f"/claims/{claim['id']}/resolution", why | {"granted": 1200})
    assert answer.fields == ["resolved_on"]
    app.resolve(claim, "1100.00", resolved_on="2026-06-02")
    went_live(app)
    app.analyst.post(f"/claims/{claim['id']}/reopen", why)
    app.resolve(claim, "1200.00")
    credits = [each for each in billed(app)["entries"] if each["kind"] == "dispute_credit"]
    assert [each["amount"] for each in credits] == ["-100.00"]
