"""Broadwing's bills are due in 30 days and then bear 1.5% a month, so each figure is simple."""

from collections import Counter
from datetime import date, timedelta
from decimal import Decimal

from tariffdesk.store.errors import BusyError
from tariffdesk.workflow.admin.verify import verify
from tariffdesk.workflow.ledger import applied_credits
from tariffdesk.workflow.lookup import bill_for
from tests.app import ACCOUNT
from tests.books import went_live
from tests.importer.sending import work
from tests.operations import declaring
from tests.rules import oracle

BROADWING = "broadwing-fl-3"


def bill(app, day, amount="1000.00", **more):
    return app.bill(BROADWING, bill_date=f"2026-{day}", amount=amount, **more)


def overpaid(app, by, day="03-05", paid_on="03-20", **more):
    """The bill, and the payment that is all too much."""
    source = bill(app, day, **more)
    app.pay(source, f"2026-{day}", "1000.00")
    return source, app.pay(source, f"2026-{paid_on}", by)


def apply(app, account=ACCOUNT):
    answer = app.analyst.send("POST", f"/accounts/{account}/apply-credits")
    assert (answer.status, answer.json["status"]) == (200, "done"), answer.text
    return answer.json


def received(app, target):
    payments = app.analyst.get(f"/bills/{target['id']}")["payments"]
    standing = [p for p in payments if p["from_bill"] and p["amount"] != "0.00"]
    return [(p["received_on"][5:], p["amount"], p["for"]) for p in standing]


def correct(app, source, payment, **changes):
    app.analyst.call("PATCH", f"/bills/{source['id']}/payments/{payment['id']}", changes)


def balances(app, *bills):
    return [app.statement(each)["balance"] for each in bills]


def journal(app):
    """Debits less credits, by the general ledger's account."""
    sums = Counter()
    for row in app.analyst.get("/reports/journal")["data"]:
        sums[row["gl_account"]] += Decimal(row["debit"]) - Decimal(row["credit"])
    return {code: str(amount) for code, amount in sums.items() if amount}


def settle_down(app):
    app.now += timedelta(minutes=10)
    app.sweep()
    work()
    assert verify(app.context()).differences == []


def test_a_carrier_that_takes_its_credit_off_the_next_bill_is_not_charged(app):
    first = app.bill()
    app.pay(first, "2026-04-02", "10000.00")
    claim = app.file(first, "2500.00", filed_on="2026-04-01", documented_on="2026-04-01")
    app.resolve(claim, "1000.00", resolved_on="2026-06-15")
    dates = {"filed_on": date(2026, 4, 1), "documented_on": date(2026, 4, 1)}
    case = {
        "tariff": "embarq-mo-26",
        "as_of": date(2026, 9, 30),
        "bill": {"bill_date": date(2026, 3, 5), "amount": 1_000_000},
        "payments": [{"received_on": date(2026, 4, 2), "amount": 1_000_000}],
        "claims": [dates | {"amount": 250_000, "granted": 100_000}],
    }
    case["claims"][0]["resolved_on"] = date(2026, 6, 15)
    credit = Decimal(-oracle.settle(case, {})["balance"]).scaleb(-2)
    second = app.bill(bill_date="2026-07-05")
    app.pay(second, "2026-07-30", str(10_000 - credit))
    assert credit > 1000
    assert Decimal(app.posted(second)["late_penalty"]) > 0

    run = apply(app)

    assert (run["count"], run["applied"]) == (1, str(credit))
    assert received(app, second) == [("07-05", str(credit), "bill")]
    assert (balances(app, first, second), app.posted(second)) == (["0.00", "0.00"], {})
    # Only the grant and its interest are left in the books: no cash, no transfer, no penalty.
    assert journal(app) == {"1200": str(-credit), "4090": "1000.00", "7500": str(credit - 1000)}
    assert apply(app)["count"] == 0
    settle_down(app)


def test_principal_goes_first_oldest_first_then_charges_and_never_a_dispute(app):
    old, disputed = bill(app, "01-05", "400.00"), bill(app, "02-05", "300.00")
    app.file(disputed, "200.00", filed_on="2026-02-10")
    elsewhere = bill(app, "01-05", account="other")
    credit_note, later = bill(app, "04-04", "-600.00"), bill(app, "06-05", "90.00")

    assert apply(app)["applied"] == "600.00"

    # Two months late on 400.00 is 12.00, of which the last 10.00 of the credit pays part.
    assert received(app, old) == [("04-04", "400.00", "bill"), ("04-04", "10.00", "charges")]
    assert received(app, disputed) == [("04-04", "100.00", "bill")]
    assert received(app, later) == [("06-05", "90.00", "bill")]
    assert received(app, elsewhere) == []
    # 100.00 was 28 days late: 1.40.
    assert balances(app, old, disputed, credit_note, later) == ["2.00", "201.40", "0.00", "0.00"]
    settle_down(app)


def test_each_part_counts_from_its_own_day_and_the_oldest_credit_goes_first(app):
    target = bill(app, "01-05", "250.00")
    source, _ = overpaid(app, "100.00")
    app.pay(source, "2026-05-01", "500.00")
    bill(app, "04-01", "-30.00")
    apply(app)
    assert received(app, target)[:3] == [
        ("03-20", "100.00", "bill"),
        ("04-01", "30.00", "bill"),
        ("05-01", "120.00", "bill"),
    ]
    assert balances(app, target) == ["0.00"]


def test_a_credit_that_shrinks_is_taken_back_newest_first(app):
    source, extra = overpaid(app, "300.00")
    targets = [bill(app, f"{month}-01", "100.00") for month in ("07", "08", "09")]
    apply(app)
    correct(app, source, extra, amount="140.00")
    assert [received(app, each) for each in targets] == [
        [("07-01", "100.00", "bill")],
        [("08-01", "40.00", "bill")],
        [],
    ]
    # The 60.00 has been due since August 31: a month.
    assert balances(app, source, *targets) == ["0.00", "0.00", "60.90", "100.00"]
    assert journal(app) == {"1200": "0.90", "4800": "-0.90"}
    settle_down(app)


def test_a_chain_of_credits_is_taken_back(app):
    source, extra = overpaid(app, "300.00")
    middle = bill(app, "04-05", "300.00")
    apply(app)
    app.pay(middle, "2026-04-20", "300.00")
    last = bill(app, "09-05", "300.00")
    apply(app)
    assert received(app, last) == [("09-05", "300.00", "bill")]
    app.analyst.post(f"/bills/{source['id']}/payments/{extra['id']}/return", {"reason": "NSF"})
    assert received(app, middle) == received(app, last) == []
    assert balances(app, source, middle, last) == ["25.00", "0.00", "300.00"]
    settle_down(app)


def test_a_credit_that_turns_out_to_have_arisen_later_counts_from_then(app):
    target = bill(app, "02-18", "200.00")
    source, extra = overpaid(app, "200.00", paid_on="03-20")
    apply(app)
    assert balances(app, target) == ["0.00"]
    correct(app, source, extra, received_on="2026-04-20")
    assert (received(app, target), balances(app, target)) == (
        [("04-20", "200.00", "bill")],
        ["3.00"],
    )


def test_the_sweep_takes_back_what_a_crashed_request_did_not(app, monkeypatch):
    source, extra = overpaid(app, "100.00")
    target = bill(app, "09-05", "100.00")
    apply(app)

    def busy(*_):
        raise BusyError("busy")

    with declaring("credits", follow_up=busy):
        correct(app, source, extra, amount="0.00")
    assert balances(app, source, target) == ["100.00", "0.00"]
    # What is owed again until then is no debt for another credit to pay.
    bill(app, "09-06", "-5.00")
    assert apply(app)["count"] == 0
    settle_down(app)
    assert balances(app, source, target) == ["0.00", "100.00"]


def test_a_returned_remittance_takes_its_credit_back(app):
    source, target = bill(app, "03-05"), bill(app, "09-05", "100.00")
    line = {"account_number": ACCOUNT, "invoice_number": source["invoice_number"]}
    app.pay(source, "2026-03-10", "1000.00")
    check = {"carrier": "ZZA", "reference": "7001", "received_on": "2026-03-20", "amount": "80.00"}
    made = app.analyst.post("/remittances", check | {"applications": [line | {"amount": "80.00"}]})
    assert apply(app)["applied"] == "80.00"
    app.analyst.post(f"/remittances/{made['id']}/return", {"reason": "NSF"})
    assert balances(app, source, target) == ["25.00", "100.00"]


def test_a_voided_bill_sends_its_credit_back_and_a_written_off_one_takes_none(app):
    source, _ = overpaid(app, "100.00")
    target = bill(app, "09-05", "100.00")
    apply(app)
    app.analyst.post(f"/bills/{target['id']}/void", {"reason": "Billed twice"})
    path = f"/bills/{bill(app, '09-06', '40.00')['id']}/adjustments"
    write_off = app.analyst.post(path, {"kind": "write_off", "reason": "Too small"})
    app.approver.post(f"{path}/{write_off['id']}/approve")
    assert apply(app)["count"] == 0
    found = app.carrier.get("/carriers/ZZA/statement", bills="open")
    assert (found["balance"], found["unapplied"], found["bill_count"]) == ("-100.00", "0.00", 2)
    assert [each["id"] for each in found["bills"]] == [source["id"]]
    settle_down(app)


def test_verify_names_a_credit_that_is_not_there_or_did_not_arrive(app, monkeypatch):
    source, extra = overpaid(app, "100.00")
    target = bill(app, "09-05", "100.00")
    apply(app)
    monkeypatch.setattr(applied_credits, "unbacked", lambda _: [])
    correct(app, source, extra, amount="60.00")
    context = app.context()
    context.atomically(lambda: context.tx.put(bill_for(context, target["id"]).but(payments=())))
    assert [(each.stored, each.recomputed) for each in verify(context).differences] == [
        ("0.00", "100.00"),
        ("100.00 from 2026-03-20", "60.00 from 2026-03-20"),
        # The bill that lost its payment is still marked as settled.
        ("0.00", "100.00"),
    ]


def test_credits_are_applied_during_a_cut_over_and_nothing_is_posted(app):
    app.approver.post("/cutover", {"date": "2026-08-31"})
    source, extra = overpaid(app, "200.00")
    target = bill(app, "04-05")
    app.pay(target, "2026-05-01", "800.00")
    apply(app)
    assert balances(app, source, target) == ["0.00", "0.00"]
    correct(app, source, extra, amount="150.00")
    assert received(app, target) == [("04-05", "150.00", "bill")]
    assert app.ledger(source) == app.ledger(target) == []
    correct(app, source, extra, amount="200.00")
    apply(app)

    went_live(app)

    assert (app.posted(source), app.posted(target), journal(app)) == ({"refund": "200.00"}, {}, {})
    correct(app, source, extra, amount="150.00")
    # 50.00 has been due since May 5: four months and 25 days.
    assert journal(app) == {"1200": "3.63", "4800": "-3.63"}
    settle_down(app)
