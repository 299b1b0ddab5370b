"""Remittances that outgrow a transaction, under crashes and races."""

from contextlib import suppress
from itertools import count

import pytest

from tariffdesk.rules.errors import RefusalError
from tariffdesk.schemas.bills import BillVoid, PaymentCorrection, PaymentMove, PaymentReturn
from tariffdesk.schemas.fields import parse
from tariffdesk.schemas.remittances import Advice, CashRefund, NewRemittance
from tariffdesk.store import transaction
from tariffdesk.store.billing import remittances as stored
from tariffdesk.store.errors import BusyError
from tariffdesk.workflow import jobs
from tariffdesk.workflow.billing import applying, payments, remittance_parts, remittances
from tariffdesk.workflow.billing.remittance_views import get_remittance
from tariffdesk.workflow.billing.voiding import void_bill
from tariffdesk.workflow.roles import Actor
from tests.app import ACCOUNT
from tests.importer.sending import lines, send
from tests.weak_consistency import WeakDynamoDB
from tests.workflow.billing.remitting import (
    WHY,
    adds_up,
    balances,
    bill,
    cash,
    check,
    expected,
    line,
    read,
    remit,
    settle_down,
    start_loading,
    step,
)


@pytest.fixture(autouse=True)
def small_transactions(monkeypatch):
    """So that six bills take several transactions, plans and pages."""
    monkeypatch.setattr(transaction, "MOST_ACTIONS", 22)
    monkeypatch.setattr(applying, "LINES_A_PLAN", 3)
    monkeypatch.setattr(remittance_parts, "PARTS_A_PAGE", 4)


def slow(*values):
    return [pytest.param(each, marks=pytest.mark.slow) for each in values]


def six_bills(app):
    return [bill(app, f"03-0{day}") for day in range(6, 0, -1)]


def crash_at(monkeypatch, number, *, committed):
    """That commit fails, before or after it takes effect, and so does each one after it."""
    commit, calls = transaction.Transaction.commit, count(1)

    def failing(tx):
        call = next(calls)
        if call < number or (call == number and committed):
            commit(tx)
        if call >= number:
            raise BusyError("down")

    monkeypatch.setattr(transaction.Transaction, "commit", failing)
    monkeypatch.setattr(jobs, "PAUSES_WHEN_BUSY", ())


@pytest.mark.parametrize("committed", [False, True])
@pytest.mark.parametrize("number", [2, *slow(3, 4)])
def test_it_adds_up_after_a_crash_and_the_sweep_finishes_it(app, number, committed):
    bills = six_bills(app)
    body = check("6100", *(line(each, "1000") for each in bills), day="03-20")
    with pytest.MonkeyPatch.context() as patch:
        crash_at(patch, number, committed=committed)
        answer = app.analyst.send("POST", "/remittances", body)
    assert (answer.status, adds_up(answer.json)["status"]) == (202, "applying")
    if read(app, answer.json)["status"] == "applying":
        assert step(app, answer.json, "return").status == 409
    settle_down(app)
    assert read(app, answer.json)["status"] == "recorded"
    assert (balances(app, *bills), cash(app)) == (["0.00"] * 6, "100.00")

    with pytest.MonkeyPatch.context() as patch:
        crash_at(patch, number, committed=committed)
        assert step(app, answer.json, "return").status == 202
    read(app, answer.json)
    settle_down(app)
    assert read(app, answer.json)["status"] == "returned"
    fees = [[e["amount"] for e in app.ledger(each) if e["kind"] == "fee"] for each in bills]
    assert fees == [[]] * 5 + [["25.00"]]
    assert balances(app, *bills[:5]) == [expected(each) for each in bills[:5]]
    assert not [item for item in app.items() if item["kind"]["S"] == stored.Plan.kind]


def test_a_bill_that_is_voided_before_its_turn_leaves_its_cash_unapplied(app):
    bills = six_bills(app)
    with pytest.MonkeyPatch.context() as patch:
        crash_at(patch, 2, committed=False)
        paid = remit(app, "6000", *(line(each, "1000") for each in bills))
    app.analyst.post(f"/bills/{bills[-1]['id']}/void", WHY)
    settle_down(app)
    done = read(app, paid)
    assert (done["status"], done["unapplied"]) == ("recorded", "1000.00")
    assert [each["bill_id"] for each in done["skipped"]] == [bills[-1]["id"]]


def test_it_is_under_way_until_its_bills_claims_are_posted(app, monkeypatch):
    bills = six_bills(app)
    denied = app.file(bills[-1], "400.00", filed_on="2026-03-10")
    app.resolve(denied, "0.00", resolved_on="2026-06-01")
    dropped, follow_up = [True], jobs.follow_up

    def drop_the_first(context, name, bill_id):
        if not (dropped and dropped.pop()):
            follow_up(context, name, bill_id)

    monkeypatch.setattr("tariffdesk.workflow.ledger.bill_ledger.follow_up", drop_the_first)
    paid = remit(app, "6000", *(line(each, "1000") for each in bills), day="03-20")
    assert (read(app, paid)["status"], dropped) == ("recorded", [])
    assert app.posted(bills[-1]) == {}


def analyst(app):
    return app.context(Actor("analyst", "analyst", "analyst"))


def maybe(app, use_case, *arguments):
    """A step that another may have made impossible."""

    def take():
        with suppress(RefusalError):
            use_case(analyst(app), *arguments)

    return take


@pytest.mark.parametrize("seed", [0, *slow(1, 2, 3)])
def test_two_checks_never_pay_the_same_dollars_and_a_twin_is_refused(app, seed):
    bills = six_bills(app)
    bodies = [check("3500", day="03-20", apply="oldest_first", reference=each) for each in "AAB"]
    steps = [maybe(app, remittances.add_remittance, parse(NewRemittance, b)) for b in bodies]
    WeakDynamoDB(seed).run(*steps)
    settle_down(app)
    assert len(app.analyst.every("/remittances")) == 2
    assert (balances(app, *bills), cash(app)) == (["0.00"] * 6, "1000.00")


@pytest.mark.parametrize("seed", [1, *slow(0, *range(2, 12))])
def test_it_adds_up_whatever_races_with_it(app, seed):
    bills = six_bills(app)
    paid = read(app, remit(app, "5000", *(line(each, "900") for each in bills[:5])))
    name, part = paid["id"], [(p["bill_id"], p["payment_id"]) for p in paid["applications"]]

    def watch():
        for _ in range(4):
            adds_up(get_remittance(analyst(app), name).model_dump(mode="json"))

    move = PaymentMove(to_bill=bills[5]["id"], amount="300", **WHY)
    steps = [
        maybe(app, remittances.apply_remittance, name, Advice(apply="oldest_first")),
        maybe(
            app, remittances.refund_cash, name, CashRefund(amount="400", refunded_on="2026-05-01")
        ),
        maybe(app, payments.correct_payment, *part[0], PaymentCorrection(amount="1300")),
        maybe(app, payments.move_payment, *part[1], move),
        maybe(app, payments.return_payment, *part[2], PaymentReturn(**WHY)),
        maybe(app, void_bill, bills[3]["id"], BillVoid(**WHY)),
        *[maybe(app, remittances.return_remittance, name, PaymentReturn(**WHY))] * (seed % 2),
    ]
    WeakDynamoDB(seed).run(watch, *steps)
    settle_down(app)
    on_bills = [p for each in bills for p in app.analyst.get(f"/bills/{each['id']}")["payments"]]
    listed = {(each["payment_id"], each["amount"]) for each in read(app, paid)["applications"]}
    assert listed == {(p["id"], p["amount"]) for p in on_bills if p["amount"] != "0.00"}
    assert sum(app.statement(each)["fees"] == "25.00" for each in bills) <= 1


def test_a_row_that_waited_for_its_bill_does_not_end_its_remittances_job(app):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(transaction, "MOST_ACTIONS", 100)
        start_loading(app)
    bills = six_bills(app)
    held = remit(app, "6500")
    heading = "Account Number,Invoice Number,Reference,Received On,Amount"
    send(app.analyst, "payments", lines(heading, f"{ACCOUNT},late,5001,2026-04-01,500.00"))
    with pytest.MonkeyPatch.context() as patch:
        crash_at(patch, 2, committed=False)
        patch.setattr(transaction, "MOST_ACTIONS", 16)
        step(app, held, "applications", {"applications": [line(each, "1000") for each in bills]})
    bill(app, invoice_number="late")
    assert read(app, held)["status"] == "applying"
    settle_down(app)
    assert (read(app, held)["status"], cash(app)) == ("recorded", "0.00")
