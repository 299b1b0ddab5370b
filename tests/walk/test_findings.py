"""The smallest case of each fault that the walk has found."""

from collections import Counter
from decimal import Decimal

import pytest

from tariffdesk.workflow.admin.verify import verify
from tests.app import ACCOUNT, notice
from tests.books import closed
from tests.importer.sending import reported, work
from tests.walk.stack import hurried
from tests.walk.walker import WHY
from tests.workflow.billing.remitting import bill, cash, line, remit, step
from tests.workflow.billing.test_one_check import ROUTES, paying, reissue, sheet
from tests.workflow.ledger.test_charges import waive


def test_cash_that_is_still_leaving_a_voided_bill_is_no_credit(app):
    old, other = app.bill(), app.bill(bill_date="2026-09-20")
    for _ in range(4):
        app.pay(old, "2026-04-01", "10.00")
    with hurried():
        voided = app.analyst.post(f"/bills/{old['id']}/void", WHY)
    assert (voided["true_up_pending"], voided["balance"]) == (True, "0.00")
    assert app.analyst.post(f"/accounts/{ACCOUNT}/apply-credits")["applied"] == "0.00"
    assert app.statement(other)["balance"] == "10000.00"


def test_the_fee_for_a_returned_check_never_passes_to_a_voided_bill(app):
    first, second, third = (bill(app, day) for day in ("09-05", "09-06", "09-07"))
    paid = [line(each, "100.00") for each in (first, first, second, third)]
    paid[1]["for"] = "charges"
    step(app, remit(app, "400.00", *paid, day="09-10"), "return")
    for each in (second, first):
        app.analyst.post(f"/bills/{each['id']}/void", WHY)
    assert [app.posted(each) for each in (first, second, third)] == [{}, {}, {"fee": "25.00"}]


def test_a_write_off_that_was_all_recovered_leaves_principal_beside_a_credit_in_the_aging(app):
    lost = bill(app, "09-20")
    path = f"/bills/{lost['id']}/adjustments"
    asked = app.analyst.post(path, {"kind": "write_off"} | WHY)
    app.approver.post(f"{path}/{asked['id']}/approve")
    app.pay(lost, "2026-09-25", "1000.00", **{"for": "charges"})
    app.go_to("2026-12-15")
    [row] = reported(app.analyst, "aging")["data"]
    assert (row["undisputed"], row["credit"], row["balance"]) == ("1000.00", "1000.00", "0.00")


def change_carrier(app):
    app.analyst.call("PATCH", f"/accounts/{ACCOUNT}", {"carrier": "ZZB"})


def paid_by_the_new_carrier(app):
    statement = app.analyst.get("/carriers/ZZB/statement")
    return sum(map(Decimal, [statement["unapplied"], *(b["payments"] for b in statement["bills"])]))


@pytest.mark.parametrize("first", ROUTES)
def test_a_check_counts_once_after_its_account_changes_carrier(app, first):
    target = bill(app, "09-20")
    assert ROUTES[first](app, target, "5001")
    change_carrier(app)
    for is_reissued in (False, True):
        named = reissue(app, target) if is_reissued else target
        for route in ("payment", "row", "bare row"):
            assert not ROUTES[route](app, named, "05001")
    assert (cash(app), paid_by_the_new_carrier(app)) == ("400.00", 0)


def test_a_check_goes_to_the_new_carrier_once_it_is_voided_under_the_old(app):
    rows = (bill(app, "09-20"), "400"), (None, "50")
    sheet(app, *rows)
    change_carrier(app)
    assert sheet(app, *rows) == (0, 0, 2)
    [held] = app.analyst.every("/remittances")
    step(app, held, "void")
    assert sheet(app, *rows) == (2, 0, 0)
    assert paid_by_the_new_carrier(app) == 450


def test_a_returned_check_is_not_revived_under_the_accounts_new_carrier(app):
    target = bill(app, "09-20", tariff="embarq-mo-26")
    paid = paying(app, target).json
    app.analyst.post(f"/bills/{target['id']}/payments/{paid['id']}/return", WHY)
    change_carrier(app)
    assert sheet(app, (reissue(app, target), "400")) == (0, 0, 1)
    assert paid_by_the_new_carrier(app) == 0


def test_a_grant_that_was_taken_back_is_credited_anew_even_on_the_same_day(app):
    app.go_to("2026-03-05")
    app.pay(paid := bill(app, "02-23", "10000.00"), "2026-03-05", "10000.00")
    path = f"/claims/{app.analyst.post('/claims', notice(paid, '4000.00'))['id']}"
    for day, granted in [("04-14", "1000.00"), ("05-09", "0.00"), ("05-09", "4000.00")]:
        app.go_to(f"2026-{day}")
        if day != "04-14":
            app.analyst.post(f"{path}/reopen", WHY)
        app.analyst.post(f"{path}/resolution", {"granted": granted} | WHY)
        app.approver.post(f"{path}/approve")
    # Two months and four days at 1.5% a month: 4,000 * (1.015 ** 2 * 1.002 - 1).
    assert app.statement(paid)["interest_credit"] == "129.14"


def test_a_bill_that_was_settled_under_its_former_carrier_is_aged_once(app):
    app.go_to("2026-03-20")
    app.pay(bill(app, "02-23"), "2026-03-20", "1000.00")
    change_carrier(app)
    rows = reported(app.analyst, "aging", as_of="2026-02-28")["data"]
    assert [(row["carrier"], row["balance"]) for row in rows] == [("ZZB", "1000.00")]


def by_month(app, billed):
    sums = Counter()
    for entry in app.ledger(billed):
        sums[entry["period"]] += Decimal(entry["amount"])
    return {month: str(amount) for month, amount in sums.items() if amount}


def test_a_void_reverses_a_grant_against_charges_in_the_month_that_holds_it(app):
    app.go_to("2026-04-26")
    billed = app.bill("nuvox-mo-2")
    against_charges = app.file(billed, "3.00", against="charges")
    app.resolve(against_charges, "3.00")
    app.go_to("2026-04-28")
    app.resolve(app.file(billed, filed_on="2026-04-01"), "0.00")
    app.go_to("2026-05-08")
    waive(app, billed, amount="1.00")
    held = app.analyst.post(f"/bills/{billed['id']}/void", WHY)
    app.approver.post(f"/approvals/{held['id']}/approve")
    assert by_month(app, billed) == {}


def test_a_close_posts_the_penalty_of_a_bill_that_was_paid_late_and_disputed_after_it(app):
    app.go_to("2026-05-10")
    billed = app.bill("nuvox-mo-2")
    app.file(billed, "10000.00")
    app.pay(billed, "2026-04-13", "10000.00")
    assert verify(app.context()).differences == []
    closed(app, "2026-04")
    # Ten days late: 10,000 * (1.0005 ** 10 - 1). The claim takes that back in May.
    assert by_month(app, billed) == {"2026-04": "50.11", "2026-05": "-50.11"}


@pytest.mark.parametrize(("action", "status"), [("void", "voided"), ("return", "returned")])
def test_an_approved_step_on_a_large_check_finishes_under_the_corrections_control(
    app, action, status
):
    bills = [bill(app, f"09-0{day}") for day in (5, 6, 7)]
    check = remit(app, "300.00", *(line(each, "100.00") for each in bills), day="09-10")
    path = f"/remittances/{check['id']}"
    app.admin.call("PATCH", "/settings", {"second_person_for": ["corrections"]})
    held = app.analyst.post(f"{path}/{action}", WHY)
    with hurried():
        app.approver.post(f"/approvals/{held['id']}/approve")
    assert app.analyst.get(path)["status"] == "applying"
    work()
    assert app.analyst.get(path)["status"] == status
    assert [app.statement(each)["payments"] for each in bills] == ["0.00"] * 3


def test_a_claim_dated_back_corrects_a_month_that_a_later_claim_does_not_reach(app):
    app.go_to("2026-04-20")
    billed = app.bill("nuvox-mo-2")
    app.pay(billed, "2026-04-01", "9000.00")
    app.resolve(app.file(billed, "1000.00", filed_on="2026-04-01"), "0.00")
    app.go_to("2026-05-10")
    for circuit, filed_on in (("2", "2026-05-10"), ("3", "2026-04-25")):
        item = {"description": "Mileage", "amount": "1000.00", "usoc": "A", "circuit_id": circuit}
        app.file(billed, "1000.00", items=[item], filed_on=filed_on)
    # At April's end the payment covered all but the open claim, so April holds no penalty.
    assert by_month(app, billed) == {}
