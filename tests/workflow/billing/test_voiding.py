from datetime import date

import pytest

from tariffdesk.schemas.bills import BillVoid, NewBill
from tariffdesk.schemas.claims import Notice
from tariffdesk.store import transaction
from tariffdesk.workflow.billing.bills import add_bill
from tariffdesk.workflow.billing.voiding import void_bill
from tariffdesk.workflow.claims.filing import file_claim
from tariffdesk.workflow.roles import Actor
from tests.app import ACCOUNT, notice
from tests.importer.sending import counts, lines, send
from tests.operations import declaring
from tests.weak_consistency import WeakDynamoDB
from tests.workflow.billing.remitting import (
    WHY,
    balances,
    bill,
    cash,
    check,
    expected,
    line,
    read,
    remit,
    settle_down,
    step,
)


def void(app, target, **more):
    return app.analyst.send("POST", f"/bills/{target['id']}/void", WHY | more)


def test_voiding_reverses_the_charges_and_leaves_the_payments_as_cash(app):
    target = bill(app)
    app.pay(target, "2026-05-04", "300.00", funds_available_on="2026-05-06")
    paid = remit(app, "200", line(target, "200"), day="06-04")
    bounced = app.pay(target, "2026-04-01", "50.00")
    app.analyst.post(f"/bills/{target['id']}/payments/{bounced['id']}/return", WHY)
    assert app.posted(target).keys() == {"late_penalty", "fee"}
    voided = void(app, target).json
    assert (voided["voided_on"], voided["amount"], voided["paid"]) == (
        "2026-09-30",
        "1000.00",
        "0.00",
    )
    assert (app.posted(target), balances(app, target)) == ({}, ["0.00"])
    assert [cash(app, day) for day in ("2026-05-05", "2026-05-06", None)] == [
        "0.00",
        "300.00",
        "500.00",
    ]
    assert read(app, paid)["unapplied"] == "200.00"

    reissued = bill(app, amount="900.00", invoice_number=target["invoice_number"])
    for held in app.analyst.every("/remittances"):
        step(app, held, "applications", {"applications": [line(reissued, held["unapplied"])]})
    assert balances(app, reissued) == [expected(reissued, ("05-06", 300), ("06-04", 200))]
    assert app.analyst.get(f"/bills/{target['id']}")["replaced_by"] == reissued["id"]
    settle_down(app)


def test_a_voided_bill_takes_nothing_more(app):
    target, other = bill(app), bill(app)
    path = f"/bills/{target['id']}"
    payment = app.pay(target, "2026-04-01", "5.00")
    elsewhere = f"/bills/{other['id']}/payments/{app.pay(other, '2026-04-01', '5.00')['id']}"
    void(app, target)
    for method, at, body in [
        ("POST", path + "/void", WHY),
        ("PATCH", path, {"amount": "5"}),
        (
            "POST",
            path + "/payments",
            {"reference": "2", "received_on": "2026-04-01", "amount": "1"},
        ),
        ("PATCH", f"{path}/payments/{payment['id']}", {"amount": "5"}),
        ("POST", elsewhere + "/move", WHY | {"to_bill": target["id"]}),
    ]:
        assert app.analyst.send(method, at, body).status == 409, at
    refused = app.analyst.send("POST", "/remittances", check("1", line(target, "1")))
    assert refused.fields == ["applications[0].invoice_number"]
    assert app.file(target, "10.00")["status"] == "incomplete"


def test_a_resolution_a_refund_or_a_write_off_stands_in_the_way(app):
    resolved, refunded, written_off = bill(app), bill(app), bill(app)
    app.resolve(app.file(resolved, "10.00", filed_on="2026-03-10"), "0.00")
    app.pay(refunded, "2026-03-10", "1005.00")
    path = f"/bills/{refunded['id']}/refunds"
    refund = app.analyst.post(path, {"amount": "5", "refunded_on": "2026-04-01"})
    adjustments = f"/bills/{written_off['id']}/adjustments"
    proposed = app.analyst.post(adjustments, WHY | {"kind": "write_off"})
    app.approver.post(f"{adjustments}/{proposed['id']}/approve")
    assert [void(app, each).status for each in (resolved, refunded, written_off)] == [202, 409, 409]
    app.analyst.post(f"{path}/{refund['id']}/void", WHY)
    assert void(app, refunded).status == 200
    settle_down(app)


def test_credits_that_were_moved_or_applied_to_it_go_back(app, monkeypatch):
    target, *sources = bill(app), *(bill(app, amount="-40.00") for _ in range(4))
    moved = {"amount": "40", "refunded_on": "2026-04-01", "to_bill": target["id"]}
    app.analyst.post(f"/bills/{sources[0]['id']}/refunds", moved)
    app.analyst.post(f"/accounts/{ACCOUNT}/apply-credits")
    assert balances(app, *sources) == ["0.00"] * 4
    monkeypatch.setattr(transaction, "MOST_ACTIONS", 22)
    void(app, target)
    assert (balances(app, target, *sources), cash(app)) == (["0.00"] + ["-40.00"] * 4, "0.00")
    settle_down(app)


@pytest.mark.parametrize("how", ["same number", "id", "number to come", "named later"])
def test_claims_wait_for_the_replacement_and_keep_their_dates(app, how):
    old = bill(app, tariff="embarq-mo-26")
    dates = {"filed_on": "2026-03-20", "documented_on": "2026-03-25"}
    claim = app.file(old, "400.00", reference="R1", **dates)
    by_date = app.file(old, "100.00", invoice_number=None, **dates)
    app.propose(claim, "400.00")
    bill(app, tariff="embarq-mo-26")

    def reissue(number="R-1"):
        return bill(app, "04-05", "800.00", "embarq-mo-26", invoice_number=number)

    if how == "id":
        void(app, old, replaced_by=(new := reissue())["id"])
    else:
        void(app, old, **({"replaced_by": "r-1"} if how == "number to come" else {}))
        assert (app.claim(claim)["status"], app.claim(claim)["missing"]) == ("incomplete", ["bill"])
        new = reissue(old["invoice_number"] if how == "same number" else "R-1")
        if how == "named later":
            assert void(app, old, replaced_by="R-1").status == 200
    for each in map(app.claim, (claim, by_date)):
        assert (each["status"], each["bill_id"]) == ("open", new["id"])
        assert {name: each[name] for name in dates} == dates
    assert app.analyst.send("POST", "/claims", notice(new, "1.00", reference="R1")).status == 409
    app.resolve(claim, "150.00", resolved_on="2026-06-01")
    facts = {name: date.fromisoformat(day) for name, day in dates.items()}
    decided = {"amount": 40000, "granted": 15000, "resolved_on": date(2026, 6, 1)}
    claims = [facts | decided, facts | {"amount": 10000}]
    assert balances(app, old, new) == ["0.00", expected(new, claims=claims)]
    assert void(app, old, replaced_by=new["id"]).status == 409
    settle_down(app)


def test_a_claim_that_the_replacement_cannot_hold_says_so(app):
    old, small = bill(app), bill(app, amount="100.00")
    claim = app.file(old, "400.00")
    for wrong in (old["id"], "bil_none", bill(app, account="B")["id"]):
        assert void(app, old, replaced_by=wrong).fields == ["replaced_by"]
    void(app, old, replaced_by=small["id"])
    assert "does not fit" in app.claim(claim)["missing_details"][0]["message"]
    void(app, small, replaced_by=(last := bill(app))["id"])
    assert app.claim(claim)["bill_id"] == last["id"]
    settle_down(app)


def test_a_voided_bills_row_does_not_land_again_but_its_reissue_does(app):
    void(app, bill(app, invoice_number="7"))
    heading = "Account Number,Invoice Number,Bill Date,Amount"
    for amount, outcome in [("1000.00", (0, 1, 0)), ("900.00", (1, 0, 0))]:
        sheet = lines(heading, f"{ACCOUNT},7,2026-03-05,{amount}")
        assert counts(send(app.analyst, "bills", sheet)) == outcome


def test_the_sweep_finishes_voiding_a_bill_with_more_than_a_transaction_holds(app, monkeypatch):
    old, new = bill(app), bill(app)
    claims = [app.file(old, "10.00") for _ in range(4)]
    for _ in range(4):
        app.pay(old, "2026-04-01", "10.00")
    monkeypatch.setattr(transaction, "MOST_ACTIONS", 30)
    with declaring("void", follow_up=lambda *_: None):
        assert void(app, old, replaced_by=new["id"]).json["true_up_pending"]
    settle_down(app)
    assert {app.claim(each)["bill_id"] for each in claims} == {new["id"]}
    assert (cash(app), balances(app, old)) == ("40.00", ["0.00"])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_no_claim_is_left_behind_by_a_race_with_the_replacement(app, seed):
    old = bill(app)
    app.file(old, "10.00")
    new = NewBill(account_number=ACCOUNT, invoice_number="R", bill_date="2026-04-05", amount="900")

    def context():
        return app.context(Actor("analyst", "analyst", "analyst"))

    WeakDynamoDB(seed).run(
        lambda: void_bill(context(), old["id"], BillVoid(replaced_by="R", **WHY)),
        lambda: add_bill(context(), new),
        lambda: file_claim(context(), Notice(**notice(old, "20.00"))),
    )
    settle_down(app)
    [reissued] = app.analyst.every("/bills", invoice_number="R")
    assert reissued["disputed"] == "30.00"
