"""A check counts once, in whichever way it is recorded."""

from contextlib import contextmanager
from datetime import date
from decimal import Decimal

import pytest

from tariffdesk.schemas.bills import NewPayment
from tariffdesk.store.admin.upgrade import Upgrade
from tariffdesk.store.billing.accounts import Account
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.billing.checks import Check
from tariffdesk.store.billing.remittances import remittances_with_cash
from tariffdesk.store.spellings import check_number
from tariffdesk.store.transaction import Transaction
from tariffdesk.workflow.admin.verify import verify
from tariffdesk.workflow.billing.checks import CheckOnFile
from tariffdesk.workflow.billing.payments import add_payment
from tariffdesk.workflow.errors import DuplicateError
from tests.app import ACCOUNT
from tests.importer.sending import counts, lines, send
from tests.workflow.billing.remitting import (
    BROADWING,
    WHY,
    balances,
    bill,
    cash,
    check,
    line,
    read,
    remit,
    settle_down,
    start_loading,
    step,
)


def paying(app, target, reference="5001", day="2026-04-01"):
    body = {"reference": reference, "received_on": day, "amount": "400.00"}
    return app.analyst.send("POST", f"/bills/{target['id']}/payments", body)


def test_a_payment_is_refused_while_its_check_is_held_as_cash(app):
    target = bill(app)
    held = remit(app, "400.00", reference="chk9")
    refusal = paying(app, target, "CHK9")
    assert (refusal.status, held["id"] in refusal.json["detail"]) == (409, True)
    other = paying(app, target, "CHK9", "2026-04-02").json
    path = f"/bills/{target['id']}/payments/{other['id']}"
    assert app.analyst.send("PATCH", path, {"received_on": "2026-04-01"}).status == 409
    step(app, held, "void")
    assert app.analyst.send("PATCH", path, {"received_on": "2026-04-01"}).status == 200


def test_a_check_of_a_stated_amount_pays_no_more_than_that(app):
    remit(app, "400.00", line(bill(app), "400.00"))
    assert paying(app, bill(app)).status == 409


def test_a_sheets_check_may_have_lacked_a_row(app):
    first, second = bill(app), bill(app)
    row = f"{ACCOUNT},{first['invoice_number']},5001,2026-04-01,400"
    send(app.analyst, "payments", lines("BAN,Invoice,Reference,Received On,Amount", row))
    assert paying(app, second).status == 201


def sheet(app, *rows, reference="5001", day="2026-04-01"):
    """Each row is a bill, or None, and an amount."""
    named = [(target["invoice_number"] if target else "", amount) for target, amount in rows]
    text = [f'{ACCOUNT},{invoice},"{reference}",{day},{amount}' for invoice, amount in named]
    heading = "BAN,Invoice,Reference,Received On,Amount"
    return counts(send(app.analyst, "payments", lines(heading, *text)))


def received(app, *bills):
    """The cash on these bills, and the carrier's unapplied cash."""
    return [app.statement(each)["payments"] for each in bills] + [cash(app)]


def reissue(app, old, **fields):
    app.analyst.post(f"/bills/{old['id']}/void", WHY)
    return bill(app, "03-06", **{"invoice_number": old["invoice_number"]} | fields)


ROUTES = {
    "payment": lambda app, target, name: paying(app, target, name).status == 201,
    "advice": lambda app, target, name: (
        app.analyst.send(
            "POST", "/remittances", check("400", line(target, "400"), reference=name)
        ).status
        == 201
    ),
    "cash": lambda app, _, name: (
        app.analyst.send("POST", "/remittances", check("400", reference=name)).status == 201
    ),
    "row": lambda app, target, name: sheet(app, (target, "400"), reference=name)[0] == 1,
    "bare row": lambda app, _, name: sheet(app, (None, "400"), reference=name)[0] == 1,
}


@pytest.mark.parametrize("first", ROUTES)
@pytest.mark.parametrize("between", ["nothing", "reissue", "move"])
def test_a_check_counts_once_by_every_route(app, first, between):
    target, other = bill(app), bill(app)
    assert ROUTES[first](app, target, "5001")
    if between == "reissue":
        target = reissue(app, target)
    for each in app.analyst.every(f"/bills/{target['id']}/payments") if between == "move" else ():
        path = f"/bills/{target['id']}/payments/{each['id']}/move"
        app.analyst.post(path, WHY | {"to_bill": other["id"]})
    spellings = ["0000005001", "5,001", "5001.0", "50 01", "#5001"]
    for route, name in zip(ROUTES.values(), spellings, strict=True):
        route(app, target, name)
        assert sum(map(Decimal, received(app, target, other))) == 400
    verdict = verify(app.context())
    assert verdict.differences == verdict.to_review == []


def test_a_row_does_not_revive_a_payment_that_was_keyed_again_on_another_bill(app):
    wrong, right = bill(app), bill(app)
    path = f"/bills/{wrong['id']}/payments/{paying(app, wrong).json['id']}"
    app.analyst.call("PATCH", path, WHY | {"amount": "0.00"})
    assert paying(app, right).status == 201
    assert sheet(app, (wrong, "400")) == (0, 0, 1)
    assert received(app, wrong, right) == ["0.00", "400.00", "0.00"]


def test_a_row_for_charges_does_not_repeat_a_payment_of_that_amount_for_the_bill(app):
    paying(app, target := bill(app))
    heading = "BAN,Invoice,Reference,Received On,Amount,Bill or Charges"
    row = f"{ACCOUNT},{target['invoice_number']},5001,2026-04-01,400"
    assert counts(send(app.analyst, "payments", lines(heading, f"{row},charges"))) == (0, 1, 0)
    both = lines(heading, f"{row},bill", f"{row},charges")
    assert counts(send(app.analyst, "payments", both)) == (1, 1, 0)


def test_a_bills_credit_is_not_paid_out_while_a_bounced_refund_is_owed(app):
    paying(app, overpaid := bill(app, amount="100.00"))
    refund = {"amount": "400.00", "refunded_on": "2026-04-10"}
    bounced = remit(app, "400.00", reference="1")
    step(app, bounced, "refunds", refund)
    step(app, bounced, "return")
    path, refund = f"/bills/{overpaid['id']}/refunds", refund | {"amount": "300.00"}
    assert app.analyst.send("POST", path, refund).status == 409
    remit(app, "400.00", reference="2", apply="oldest_first")
    assert app.analyst.send("POST", path, refund).status == 201


def test_a_row_does_not_repeat_a_payment_of_which_a_part_was_moved_back_for_charges(app):
    first, second = bill(app), bill(app)
    path = f"/bills/{first['id']}/payments/{paying(app, first).json['id']}/move"
    moved = app.analyst.post(path, WHY | {"to_bill": second["id"]})
    back = WHY | {"to_bill": first["id"], "amount": "10.00", "for": "charges"}
    app.analyst.post(f"/bills/{second['id']}/payments/{moved['id']}/move", back)
    assert sheet(app, (first, "400")) == (0, 0, 1)


@pytest.mark.parametrize("first", ["payment", "row"])
def test_released_cash_that_paid_another_bill_is_not_recorded_for_a_reissue(app, first):
    ROUTES[first](app, old := bill(app), "5001")
    other, new = bill(app), reissue(app, old, invoice_number="another")
    [held] = app.analyst.every("/remittances")
    step(app, held, "applications", {"applications": [line(other, "400.00")]})
    assert (sheet(app, (new, "400")), paying(app, new).status) == ((0, 0, 1), 409)


def test_a_payment_does_not_repeat_a_row_with_no_invoice_that_has_been_applied(app):
    first, second = bill(app), bill(app)
    sheet(app, (None, "400"))
    [held] = app.analyst.every("/remittances")
    step(app, held, "applications", {"applications": [line(first, "400.00")]})
    assert paying(app, second).status == 409


@pytest.mark.parametrize("number", ["000001", "another"])
@pytest.mark.parametrize("first", ["payment", "advice", "row"])
def test_a_row_takes_the_cash_that_a_void_released(app, first, number):
    ROUTES[first](app, old := bill(app), "5001")
    new = reissue(app, old, invoice_number=number)
    assert [sheet(app, (new, "400")) for _ in range(2)] == [(1, 0, 0), (0, 1, 0)]
    assert received(app, new) == ["400.00", "0.00"]


def test_a_remittance_is_refused_with_the_payment_that_it_repeats(app):
    first = paying(app, bill(app)).json
    again = app.analyst.send("POST", "/remittances", check("400"))
    assert (again.status, first["id"] in again.text) == (409, True)
    app.analyst.post(f"/bills/{first['bill_id']}/payments/{first['id']}/return", WHY)
    remit(app, "400")


def test_the_same_reference_on_another_day_is_another_transfer(app):
    target = bill(app)
    for day in ("2026-04-01", "2026-04-02"):
        assert sheet(app, (target, "100"), reference="ACH", day=day) == (1, 0, 0)
    assert paying(app, target, "ACH", "2026-04-03").status == 201
    assert received(app, target) == ["600.00", "0.00"]


def test_two_rows_for_one_invoice_both_land(app):
    target, part_paid = bill(app), bill(app)
    assert sheet(app, (target, "600"), (target, "400")) == (2, 0, 0)
    assert sheet(app, (target, "1000")) == (0, 1, 0)
    paying(app, part_paid, "77")
    assert sheet(app, (part_paid, "600"), reference="77") == (0, 0, 1)
    assert sheet(app, (part_paid, "600"), (part_paid, "400"), reference="77") == (1, 1, 0)
    assert received(app, target, part_paid) == ["1000.00", "1000.00", "0.00"]


def test_a_corrected_sheet_records_a_voided_check_again_whole(app):
    first, second = bill(app), bill(app)
    sheet(app, (first, "100"), (second, "200"))
    step(app, app.analyst.every("/remittances")[0], "void")
    assert sheet(app, (first, "100"), (second, "200")) == (0, 2, 0)
    assert sheet(app, (first, "100"), (second, "250")) == (2, 0, 0)
    assert received(app, first, second) == ["100.00", "250.00", "0.00"]


@pytest.mark.parametrize("is_loading", [False, True])
def test_a_check_too_large_for_one_transaction_lands_whole_or_not_at_all(app, is_loading):
    app.account(BROADWING)
    rows = [({"invoice_number": f"N{number}"}, "10") for number in range(40)]

    def add_bills():
        return [bill(app, "03-20", "10.00", **target) for target, _ in rows]

    if is_loading:
        start_loading(app)
    else:
        bills = add_bills()
        assert sheet(app, *rows, ({"invoice_number": "absent"}, "1")) == (0, 0, 41)
    assert [sheet(app, *rows) for _ in range(2)] == [(40, 0, 0), (0, 40, 0)]
    if is_loading:
        bills = add_bills()
    assert received(app, *bills) == ["10.00"] * 40 + ["0.00"]


def test_a_check_bears_one_fee_however_its_parts_are_spelled(app):
    bills = bill(app, "02-05"), bill(app)
    for target, name in zip(reversed(bills), ("5001", "005001"), strict=True):
        payment = paying(app, target, name).json
        app.analyst.post(f"/bills/{target['id']}/payments/{payment['id']}/return", WHY)
    assert [app.statement(each)["fees"] for each in bills] == ["25.00", "0.00"]
    settle_down(app)


@pytest.mark.parametrize("route", ["advice", "sheet"])
def test_a_negative_line_takes_a_credit(app, route):
    owing, memo = bill(app), bill(app, "02-05", "-400.00")
    if route == "advice":
        remit(app, "600", line(owing, "1000"), line(memo, "-400"))
    else:
        assert sheet(app, (owing, "1000"), (memo, "(400.00)")) == (2, 0, 0)
    assert sheet(app, (owing, "1000"), (memo, "-400"), reference="05001") == (0, 2, 0)
    (whole,) = app.analyst.every("/remittances")
    assert [whole["amount"], cash(app), *balances(app, owing, memo)] == ["600.00"] + ["0.00"] * 3
    assert app.analyst.send("POST", f"/bills/{memo['id']}/void", WHY).status == 409
    settle_down(app)
    step(app, whole, "return")
    assert [app.statement(each)["fees"] for each in (owing, memo)] == ["25.00", "0.00"]
    assert balances(app, memo) == ["-400.00"]
    step(app, whole, "void")
    assert (read(app, whole)["skipped"], cash(app)) == ([], "0.00")
    settle_down(app)


def test_a_line_that_takes_too_much_credit_leaves_a_debt_without_penalty(app):
    owing, memo = bill(app), bill(app, "02-05", "-400.00")
    remit(app, "550", line(owing, "1000"), line(memo, "-450"))
    assert balances(app, owing, memo) == ["0.00", "50.00"]
    assert remit(app, "60", reference="2", apply="oldest_first")["unapplied"] == "10.00"
    settle_down(app)


def test_a_refund_that_bounced_is_a_debt_that_oldest_first_settles(app):
    bill(app, "09-20")
    bounced, refund = remit(app, "500"), {"amount": "500", "refunded_on": "2026-05-02"}
    paid_out = step(app, bounced, "refunds", refund).json["refunds"][0]
    step(app, bounced, "return")
    again = remit(app, "500", reference="2", day="05-02")
    assert step(app, again, "refunds", refund).status == 409
    again = step(app, again, "applications", {"apply": "oldest_first"}).json
    assert (again["refunded"], again["unapplied"], cash(app)) == ("500.00", "0.00", "0.00")
    assert [each.cash_on(date.max) for each in remittances_with_cash("ZZA")] == [0, 0]
    assert step(app, bounced, f"refunds/{paid_out['id']}/void").status == 409
    settle_down(app)
    step(app, again, f"refunds/{again['refunds'][0]['id']}/void")
    assert [each.cash_on(date.max) for each in remittances_with_cash("ZZA")] == [-500, 500]
    settle_down(app)


@pytest.fixture
def earlier_release(app, monkeypatch):
    """Inside it nothing lists a check or looks for a twin, as before the `Check` record."""

    @contextmanager
    def earlier():
        put = Transaction.put

        def without_checks(tx, new):
            return new if isinstance(new, Check | Upgrade) else put(tx, new)

        with monkeypatch.context() as patch:
            patch.setattr(Transaction, "put", without_checks)
            patch.setattr(CheckOnFile, "_is_listed", lambda *_: True)
            patch.setattr(CheckOnFile, "payments_on", lambda *_: [])
            yield

    return earlier


@pytest.mark.parametrize("is_swept", [False, True])
def test_a_check_of_an_earlier_release_is_recognized(app, earlier_release, is_swept):
    with earlier_release():
        target = bill(app)
        paying(app, target, "CK-01")
        remit(app, "400", reference="0077")
    if is_swept:
        app.sweep()
    assert not ROUTES["cash"](app, target, "ck01")
    assert not ROUTES["payment"](app, target, "77")
    assert received(app, target) == ["400.00", "400.00"]


def test_verify_names_the_twins_of_an_earlier_release(app, earlier_release):
    with earlier_release():
        target, old = bill(app), bill(app)
        paying(app, target, "1")
        held = remit(app, "400", reference="1")
        paying(app, target, "2"), paying(app, target, "002")
        paying(app, old, "3")
        sheet(app, (reissue(app, old), "400"), reference="3")
    verdict = verify(app.context())
    assert [each.text.split()[1] for each in verdict.to_review] == ["1", "002", "3"]
    assert (verdict.to_review[0].about, verdict.differences) == (held["id"], [])


def test_of_two_routes_at_once_only_one_records_the_check(app, monkeypatch):
    target, commit = bill(app), Transaction.commit

    def overtaken(tx):
        monkeypatch.setattr(Transaction, "commit", commit)
        remit(app, "400")
        commit(tx)

    monkeypatch.setattr(Transaction, "commit", overtaken)
    new, context = (
        NewPayment(reference="5001", received_on="2026-04-01", amount="400"),
        app.context(),
    )
    with pytest.raises(DuplicateError):
        context.atomically(lambda: add_payment.act(context, target["id"], new))
    assert received(app, target) == ["0.00", "400.00"]


def test_a_carrier_with_no_account_left_keeps_its_cash_and_its_debt(app):
    def aging():
        rows = app.analyst.get("/reports/aging", format="json")["data"]
        return sorted(row["unapplied"] for row in rows if row["carrier"] == "ZZA")

    bill(app, "09-20")
    held, bounced = remit(app, "180"), remit(app, "50", reference="2")
    step(app, bounced, "refunds", {"amount": "50", "refunded_on": "2026-05-01"})
    step(app, bounced, "return")
    app.analyst.call("PATCH", f"/accounts/{ACCOUNT}", {"carrier": "ZZB"})
    assert (aging(), cash(app)) == (["-50.00", "180.00"], "130.00")
    step(app, held, "void")
    assert aging() == ["-50.00"]
    remit(app, "50", reference="3", apply="oldest_first")
    assert aging() == []


def test_months_close_over_a_negative_line_and_a_repaid_refund(app):
    def close(month, day):
        app.go_to(day)
        app.sweep()
        app.approver.post(f"/periods/{month}/close")
        settle_down(app)
        assert app.approver.get(f"/periods/{month}")["status"] == "closed"

    app.go_to("2026-03-25")
    owing, memo = bill(app), bill(app, amount="-400.00")
    netted = remit(app, "600", line(owing, "1000"), line(memo, "-400"), day="03-20")
    bounced = remit(app, "50", reference="2", day="03-20")
    step(app, bounced, "refunds", {"amount": "50", "refunded_on": "2026-03-21"})
    close("2026-03", "2026-04-03")
    step(app, bounced, "return")
    assert remit(app, "70", reference="3", apply="oldest_first")["refunded"] == "50.00"
    assert step(app, netted, "return").status == 200
    close("2026-04", "2026-05-03")
    assert cash(app) == "20.00"


def test_returning_a_remittance_returns_the_rest_of_its_check(app):
    older, voided, later = bill(app, "02-05"), bill(app), bill(app)
    paying(app, older), paying(app, voided)
    rows = "BAN,Invoice,Reference,Received On,Amount,Funds Available On"
    row = f"{ACCOUNT},{later['invoice_number']},5001,2026-04-01,70,2026-04-06"
    send(app.analyst, "payments", lines(rows, row))
    app.analyst.post(f"/bills/{voided['id']}/void", WHY)
    assert received(app, older, later) == ["400.00", "70.00", "400.00"]
    assert step(app, app.analyst.every("/remittances", unapplied="true")[0], "return").status == 200
    assert received(app, older, later) == ["0.00"] * 3
    assert [app.statement(each)["fees"] for each in (older, later)] == ["25.00", "0.00"]
    settle_down(app)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("is_reissued", [False, True])
def test_a_row_never_records_a_former_carriers_cash_for_the_new_one(app, route, is_reissued):
    app.go_to("2026-04-02")
    target = bill(app)
    assert ROUTES[route](app, target, "5001")
    app.analyst.call("PATCH", f"/accounts/{ACCOUNT}", {"carrier": "ZZB"})
    if is_reissued:
        target = reissue(app, target)
    assert sheet(app, (target, "400")) == (0, 0, 1)
    assert received(app, target) == ["0.00", "400.00"]
    [held] = app.analyst.every("/remittances", unapplied="true")
    step(app, held, "void")
    assert sheet(app, (target, "400")) == (1, 0, 0)
    assert app.statement(target)["payments"] == "400.00"


def test_a_row_is_refused_too_if_an_earlier_release_changed_the_carrier(app):
    app.go_to("2026-04-02")
    target, context = bill(app), app.context()
    remit(app, "400", line(target, "400"))

    def hand_over():
        for kind, name in ((Account, ACCOUNT), (Bill, target["id"])):
            context.tx.put(context.tx.get(kind, kind.at(name)).but(carrier="ZZB"))

    context.atomically(hand_over)
    target = reissue(app, target)
    assert sheet(app, (target, "400")) == (0, 0, 1)
    assert received(app, target) == ["0.00", "400.00"]


def test_a_bills_refund_that_is_owed_again_stays_on_the_bill_and_blocks_no_refund(app):
    target, refund = bill(app, amount="300.00"), {"amount": "100", "refunded_on": "2026-04-02"}
    paid = paying(app, target).json
    app.analyst.post(f"/bills/{target['id']}/refunds", refund)
    app.analyst.post(f"/bills/{target['id']}/payments/{paid['id']}/return", WHY)
    remit(app, "300", line(target, "300"), reference="2")
    assert step(app, remit(app, "100", reference="3"), "refunds", refund).status < 300
    # The refund is owed with Broadwing's fee for the returned check.
    assert (balances(app, target), cash(app)) == (["125.00"], "0.00")


@pytest.mark.parametrize(
    ("written", "number"),
    [("5001.000", "5001"), ("5.000", "5000"), ("\N{FULLWIDTH DIGIT FIVE}001", "5001")],
)
def test_a_checks_number_survives_how_a_sheet_writes_it(written, number):
    assert check_number(written) == number
