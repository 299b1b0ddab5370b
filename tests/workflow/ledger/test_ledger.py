"""Figures in comments are worked from the tariff's rates."""

from secrets import token_hex

import pytest

from tariffdesk.store import transaction
from tariffdesk.store.billing.bills import TrueUp
from tariffdesk.store.table import LARGEST_ITEM
from tariffdesk.workflow.admin.verify import verify
from tariffdesk.workflow.ledger import true_up
from tariffdesk.workflow.ledger.bill_ledger import open_ledger

WHY = {"reason": "Because"}


def payment_path(payment):
    return f"/bills/{payment['bill_id']}/payments/{payment['id']}"


def test_a_penalty_stays_owed_once_its_principal_is_paid(app):
    bill = app.bill()
    app.pay(bill, "2026-04-07", "10000.00")
    app.go_to("2027-03-01")
    app.sweep()
    assert app.posted(bill) == {"late_penalty": "4.07"}
    assert app.statement(bill)["balance"] == "4.07"


def test_a_back_dated_payment_reverses_the_penalty_by_a_new_entry(app):
    app.go_to("2026-05-04")
    bill = app.bill("broadwing-fl-3")
    app.pay(bill, "2026-04-01", "4000.00")
    first = app.ledger(bill)
    # 6000 at 1.5% a month: 26 days to April's end, and then the rest of one month.
    assert [(e["amount"], e["period"]) for e in first] == [
        ("78.00", "2026-04"),
        ("12.00", "2026-05"),
    ]
    app.go_to("2026-05-06")
    app.pay(bill, "2026-04-04", "6000.00")
    entries = app.ledger(bill)
    assert entries[:2] == first
    assert [(e["amount"], e["period"], e["posted_on"]) for e in entries[2:]] == [
        ("-78.00", "2026-04", "2026-05-06"),
        ("-12.00", "2026-05", "2026-05-06"),
    ]


def test_a_returned_payment_brings_the_penalty_back_and_takes_the_interest_away(app):
    app.go_to("2026-05-04")
    bill = app.bill("broadwing-fl-3")
    payment = app.pay(bill, "2026-04-02", "10000.00")
    claim = app.resolve(app.file(bill), "2500.00", resolved_on="2026-05-04")
    # 2500 * (1.015 * (1 + 0.015 * 2/30) - 1) = 40.0375
    assert app.posted(bill)["interest_credit"] == "-40.04"
    app.analyst.post(payment_path(payment) + "/return", WHY)
    owed = {"dispute_credit": "-2500.00", "late_penalty": "112.50", "fee": "25.00"}
    assert app.posted(bill) == owed
    assert app.claim(claim)["settlement"] == claim["settlement"]
    assert app.analyst.send("POST", payment_path(payment) + "/return", WHY).status == 409


def test_a_credit_ends_the_accrual(app):
    app.go_to("2026-05-04")
    bill = app.bill("broadwing-fl-3")
    app.pay(bill, "2026-04-02", "7500.00")
    assert app.posted(bill) == {"late_penalty": "37.50"}
    app.resolve(app.file(bill), "2500.00")
    app.go_to("2027-05-04")
    app.sweep()
    assert app.posted(bill) == {"dispute_credit": "-2500.00"}
    assert app.statement(bill)["balance"] == "0.00"


def test_a_withdrawn_claim_bears_the_penalty_from_the_due_date(app):
    app.go_to("2026-05-04")
    bill = app.bill("broadwing-fl-3")
    claim = app.file(bill, "10000.00")
    assert app.ledger(bill) == []
    app.carrier.post(f"/claims/{claim['id']}/withdraw", WHY)
    assert app.posted(bill) == {"late_penalty": "150.00"}


def test_posting_twice_posts_nothing(app):
    bill = app.bill()
    app.pay(bill, "2026-05-01", "5000.00")
    app.resolve(app.file(bill), "1000.00")
    before, context = app.ledger(bill), app.context()
    context.atomically(lambda: open_ledger(context, bill["id"]).recalculate("again"))
    assert app.ledger(bill) == before != []


def test_a_true_up_that_is_cut_short_is_finished_by_the_sweep(app, monkeypatch):
    app.go_to("2026-05-04")
    bill = app.bill("broadwing-fl-3", amount="500.00")
    payment = app.pay(bill, "2026-04-02", "500.00")
    for claim in [app.file(bill, "100.00") for _ in range(5)]:
        app.resolve(claim, "0.00")
    with monkeypatch.context() as short:
        short.setattr(true_up, "SECONDS", -1)
        short.setattr(true_up, "POSITIONS_A_BATCH", 2)
        app.analyst.post(payment_path(payment) + "/return", WHY)
    assert app.posted(bill) == {"fee": "25.00", "late_penalty": "3.00"}
    assert verify(app.context()).pending == [bill["id"]]
    app.go_to("2026-05-04", 16)
    app.sweep()
    assert app.posted(bill) == {"fee": "25.00", "late_penalty": "7.50"}
    assert not app.analyst.get(f"/bills/{bill['id']}")["true_up_pending"]


def test_a_credit_balance_is_refunded_once(app):
    bill = app.bill()
    app.pay(bill, "2026-04-02", "10000.00")
    app.resolve(app.file(bill, filed_on="2026-04-01"), "2500.00", resolved_on="2026-06-15")

    def refund(amount, day="2026-07-01"):
        body = {"amount": amount, "refunded_on": day}
        return app.analyst.send("POST", f"/bills/{bill['id']}/refunds", body)

    assert refund("2572.24").fields == ["amount"]
    assert refund("2572.23", "2026-06-14").fields == ["refunded_on"]
    assert refund("2572.23").status == 201
    assert refund("0.01", "2026-06-20").fields == ["amount"]
    assert (app.statement(bill)["balance"], app.posted(bill)["refund"]) == ("0.00", "2572.23")


def test_a_credit_that_is_moved_counts_as_a_payment_of_the_same_carrier(app):
    bill, other = app.bill(), app.bill(account="2", amount="300.00")
    rivals = app.bill(account="3", carrier="ZZB")
    app.pay(bill, "2026-04-02", "10300.00")
    path, body = f"/bills/{bill['id']}/refunds", {"amount": "300.00", "refunded_on": "2026-04-06"}
    for wrong in (rivals["id"], bill["id"], "nothing"):
        assert app.analyst.send("POST", path, body | {"to_bill": wrong}).fields == ["to_bill"]
    app.analyst.post(path, body | {"to_bill": other["id"]})
    assert app.statement(bill)["balance"] == app.statement(other)["balance"] == "0.00"
    (moved,) = app.analyst.every(f"/bills/{other['id']}/payments")
    assert app.analyst.send("POST", payment_path(moved) + "/return", WHY).status == 409


def test_corrections_post_the_difference_and_keep_the_old_values(app):
    app.go_to("2026-05-04")
    bill = app.bill("broadwing-fl-3")
    payment = app.pay(bill, "2026-05-04", "10000.00")
    app.analyst.call("PATCH", payment_path(payment), {"received_on": "2026-04-19"} | WHY)
    assert app.posted(bill) == {"late_penalty": "75.00"}
    app.analyst.call("PATCH", f"/bills/{bill['id']}", {"amount": "8000.00"})
    assert app.posted(bill) == {"late_penalty": "60.00"}
    history = app.analyst.every(f"/bills/{bill['id']}/history")
    assert [change for step in history for change in step["changes"]] == [
        {"field": "received_on", "before": "2026-05-04", "after": "2026-04-19"},
        {"field": "amount", "before": "10000.00", "after": "8000.00"},
    ]


def test_a_bill_cannot_be_corrected_out_from_under_its_claims(app):
    bill = app.bill()
    app.file(bill, filed_on="2026-04-01")
    path = f"/bills/{bill['id']}"
    body = {"amount": "2499.99", "bill_date": "2026-04-02"}
    assert app.analyst.send("PATCH", path, body).fields == ["amount", "bill_date"]


def test_a_corrected_invoice_number_is_free_again_and_finds_its_waiting_claim(app):
    bill = app.bill(invoice_number="typo")
    claim = app.file(bill, invoice_number="right")
    app.analyst.call("PATCH", f"/bills/{bill['id']}", {"invoice_number": "right"})
    assert app.claim(claim)["bill_id"] == bill["id"]
    reused = app.bill(invoice_number="typo")
    assert app.file(reused)["bill_id"] == reused["id"] != bill["id"]


def test_a_bill_or_a_payment_is_recorded_once(app):
    bill = app.bill()
    body = {key: bill[key] for key in ("account_number", "invoice_number", "bill_date", "amount")}
    assert app.analyst.send("POST", "/bills", body).json["existing"] == bill["id"]
    payment = app.pay(bill, "2026-04-02", "1.00")
    body = {key: payment[key] for key in ("reference", "received_on", "amount")}
    assert app.analyst.send("POST", f"/bills/{bill['id']}/payments", body).status == 409


def test_an_account_changes_hands_only_before_it_has_claims(app):
    bill = app.bill(account="1")
    app.analyst.call("PATCH", "/accounts/1", {"carrier": "ZZB"})
    assert app.carrier.send("GET", f"/bills/{bill['id']}").status == 404
    assert [each["id"] for each in app.rival.every("/bills")] == [bill["id"]]
    app.file(bill, filed_on="2026-04-01")
    assert app.analyst.send("PATCH", "/accounts/1", {"carrier": "ZZA"}).status == 409
    assert app.analyst.every("/accounts/1/history")[-1]["changes"][0]["before"] == "ZZA"


def test_a_credit_that_was_moved_in_error_can_be_brought_back(app):
    app.go_to("2026-05-04")
    bill, other = app.bill("broadwing-fl-3"), app.bill("broadwing-fl-3", amount="300.00")
    app.pay(bill, "2026-04-02", "10300.00")
    path = f"/bills/{bill['id']}/refunds"
    body = {"amount": "300.00", "refunded_on": "2026-04-03", "to_bill": other["id"]}
    void = f"{path}/{app.analyst.post(path, body)['id']}/void"
    assert app.analyst.post(void, WHY)["voided_on"] == "2026-05-04"
    assert [entry["amount"] for entry in app.ledger(bill)] == ["300.00", "-300.00"]
    assert [app.statement(each)["balance"] for each in (bill, other)] == ["-300.00", "304.50"]
    assert app.analyst.send("POST", void, WHY).status == 409
    assert verify(app.context()).differences == []


def test_a_back_dated_refund_leaves_enough_for_later_ones(app):
    bill = app.bill()
    app.pay(bill, "2026-04-02", "11000.00")
    app.pay(bill, "2026-08-01", "1000.00")
    path, body = f"/bills/{bill['id']}/refunds", {"amount": "1000.00"}
    app.analyst.post(path, body | {"refunded_on": "2026-06-01"})
    answer = app.analyst.send("POST", path, body | {"refunded_on": "2026-05-01"})
    assert answer.fields == ["refunded_on"]


def test_a_payment_with_a_mistyped_year_is_refused(app):
    body = {"reference": "1", "received_on": "2016-04-02", "amount": "1.00"}
    answer = app.analyst.send("POST", f"/bills/{app.bill()['id']}/payments", body)
    assert answer.fields == ["received_on"]


def test_a_bill_under_the_wrong_tariff_is_corrected_until_a_claim_is_resolved(app):
    app.go_to("2026-05-04")
    bill = app.bill("bps-mo-1")
    claim, path = app.file(bill), f"/bills/{bill['id']}"
    app.analyst.call("PATCH", path, {"tariff": "broadwing-fl-3"})
    assert app.posted(bill) == {"late_penalty": "112.50"}
    assert app.claim(claim)["tariff"] == "broadwing-fl-3"
    app.resolve(claim, "0.00")
    assert app.analyst.send("PATCH", path, {"tariff": "nuvox-mo-2"}).status == 409
    assert verify(app.context()).differences == []


def test_a_step_that_shifts_nothing_does_not_restart_a_true_up(app, monkeypatch):
    monkeypatch.setattr(true_up, "OPEN_BATCHES", 1)
    monkeypatch.setattr(true_up, "OPEN_CLAIMS_A_BATCH", 1)
    bill = app.bill()
    for _ in range(3):
        app.file(bill, "10.00", filed_on="2026-04-01")
    app.pay(bill, "2026-04-02", "10000.00")

    def progress():
        context = app.context()
        return context.atomically(lambda: open_ledger(context, bill["id"]).bill.true_up)

    before = progress()
    app.file(bill, "10.00")
    assert progress() == before is not None
    app.go_to("2026-09-30", 16)
    app.sweep()
    assert progress() is None
    # 10 * (1.000407^177 - 1) = 0.75 on each of three.
    assert app.analyst.get("/overview")["unresolved"]["interest_credit"] == "2.25"


def test_but_refuses_a_field_that_does_not_exist():
    with pytest.raises(TypeError, match="TrueUp has no field plase"):
        TrueUp().but(plase=None)


def test_a_true_up_is_cut_by_bytes_too(app, monkeypatch):
    bill = app.bill(amount="100000.00")
    for number in range(4):
        circuits = [f"{number}/{at}/{token_hex(60)}" for at in range(200)]
        items = [{"amount": "10.00", "usoc": "1L5XX", "circuit_id": each} for each in circuits]
        claim = app.file(bill, "2000.00", filed_on="2026-04-01", items=items)
        app.resolve(claim, "2000.00", resolved_on="2026-06-15")
    # Each claim's entry is about 15 KB, so two fit in what is left.
    monkeypatch.setattr(transaction, "MOST_BYTES", LARGEST_ITEM + 40_000)
    commit, batches = transaction.Transaction.commit, []

    def counting(self):
        batches.append(sum(record.kind == "posting" for record in self._puts.values()))
        commit(self)

    monkeypatch.setattr(transaction.Transaction, "commit", counting)
    app.pay(bill, "2026-04-02", "100000.00")
    assert max(batches[1:]) == 2
    # 2000.00 x (1.000407^70 - 1) = 57.79 on each of four.
    assert app.posted(bill) == {"dispute_credit": "-8000.00", "interest_credit": "-231.16"}
