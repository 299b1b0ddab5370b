from decimal import Decimal

import pytest

from tariffdesk.store.billing.remittances import Remittance
from tariffdesk.workflow.admin.verify import verify
from tariffdesk.workflow.billing import advice
from tests.app import ACCOUNT
from tests.books import billed
from tests.workflow.billing.remitting import (
    WHY,
    adds_up,
    balances,
    bill,
    cash,
    check,
    expected,
    line,
    part_path,
    parts,
    read,
    remit,
    settle_down,
    start_loading,
    step,
)


def test_an_advice_pays_bills_across_accounts_and_leaves_the_rest_unapplied(app):
    first, second = bill(app), bill(app, "02-05", tariff="embarq-mo-26", account="B")
    lines = line(first, "1000.00"), line(second, "600.00")
    answer = app.analyst.send(
        "POST", "/remittances", check("2000", *lines, funds_available_on="2026-04-20")
    )
    assert (answer.status, answer.json["status"], answer.json["unapplied"]) == (
        201,
        "recorded",
        "400.00",
    )
    assert (
        read(app, answer.json)
        == answer.json
        == app.carrier.get(f"/remittances/{answer.json['id']}")
    )
    assert balances(app, first, second) == [
        expected(first, ("04-20", 1000)),
        expected(second, ("04-20", 600)),
    ]
    assert [cash(app, "2026-04-19"), cash(app, "2026-04-20")] == ["0.00", "400.00"]
    settle_down(app)


def test_every_fault_of_an_advice_is_named_and_nothing_is_stored(app):
    own, foreign = bill(app), bill(app, account="B", carrier="ZZB")
    lines = line(own, "900"), line(foreign, "100"), line(own, "1", invoice_number="none")
    before = app.items()
    answer = app.analyst.send("POST", "/remittances", check("1000", *lines, day="10-01"))
    assert answer.fields == [
        "applications",
        "applications[1].account_number",
        "applications[2].invoice_number",
        "received_on",
    ]
    for body, field in [
        (check("1", carrier="ZZC"), "carrier"),
        (check("1", line(own, "1"), apply="oldest_first"), "apply"),
        (check("1", account_number=ACCOUNT), "account_number"),
        (check("1", apply="oldest_first", account_number="B"), "account_number"),
        (check("1", line(own, "1"), received_on="2024-04-01"), "received_on"),
        (check("9000", *[line(own, "1")] * 2001), "applications"),
    ]:
        assert app.analyst.send("POST", "/remittances", body).fields == [field]
    assert app.items() == before


def test_a_check_is_recorded_once_unless_it_was_returned(app):
    target = bill(app)
    first = remit(app, "100", reference="ach-1")
    again = app.analyst.send("POST", "/remittances", check("100", reference="ACH-1", carrier="zza"))
    assert again.status == 409
    assert first["id"] in again.text
    remit(app, "100", reference="ach-1", day="05-01")
    app.pay(target, "2026-04-01", "50.00", reference="5001")
    for more in ({"applications": [line(target, "50")]}, {"apply": "oldest_first"}):
        assert app.analyst.send("POST", "/remittances", check("50", **more)).status == 409
    step(app, first, "return")
    remit(app, "100", reference="ach-1")
    assert cash(app) == "200.00"


def test_oldest_first_pays_principal_and_then_charges_and_nothing_else(app):
    newer, oldest = bill(app, "03-05", account="B"), bill(app, "01-05")
    disputed, after = bill(app, "02-05"), bill(app, "05-05")
    app.file(disputed, "300.00", filed_on="2026-02-10")
    app.resolve(
        app.file(disputed, "200.00", filed_on="2026-02-10"), "150.00", resolved_on="2026-03-01"
    )
    voided = bill(app, "01-01")
    app.analyst.post(f"/bills/{voided['id']}/void", WHY)
    paid = remit(app, "3000", day="05-04", apply="oldest_first")
    # 1000.00 for three months from February 4; 550.00 for a month and 27 days; 1000.00 for one.
    assert parts(paid) == [
        (oldest["invoice_number"], "1000.00", "bill"),
        (disputed["invoice_number"], "550.00", "bill"),
        (newer["invoice_number"], "1000.00", "bill"),
        (oldest["invoice_number"], "45.00", "charges"),
        (disputed["invoice_number"], "15.68", "charges"),
        (newer["invoice_number"], "15.00", "charges"),
    ]
    assert balances(app, oldest, disputed, newer, after) == [
        "0.00",
        "300.00",
        "0.00",
        expected(after),
    ]
    assert paid["unapplied"] == "374.32"
    # An older bill that comes later does not move it.
    bill(app, "01-02")
    assert read(app, paid) == paid
    settle_down(app)


def test_oldest_first_keeps_to_one_account_and_stops_with_the_cash(app):
    bill(app, "01-05", account="B")
    first, second, _ = bill(app, "02-05"), bill(app, "03-05"), bill(app, "03-06")
    paid = remit(app, "1200", apply="oldest_first", account_number=ACCOUNT)
    assert parts(paid) == [
        (first["invoice_number"], "1000.00", "bill"),
        (second["invoice_number"], "200.00", "bill"),
    ]
    assert paid["status"] == "recorded"


def test_oldest_first_pays_a_refund_that_is_owed_again(app):
    target = bill(app)
    app.pay(target, "2026-03-10", "1000.00")
    extra = app.pay(target, "2026-03-11", "80.00")
    app.analyst.post(
        f"/bills/{target['id']}/refunds", {"amount": "80", "refunded_on": "2026-03-12"}
    )
    app.analyst.call("PATCH", f"/bills/{target['id']}/payments/{extra['id']}", {"amount": "0"})
    assert remit(app, "100", apply="oldest_first")["unapplied"] == "20.00"
    assert balances(app, target) == ["0.00"]


def test_a_later_application_counts_from_the_day_that_the_funds_came(app):
    target, held = bill(app), remit(app, "1500")
    assert balances(app, target) == [expected(target)]
    applied = step(app, held, "applications", {"applications": [line(target, "1000")]})
    assert (applied.status, adds_up(applied.json)["unapplied"]) == (200, "500.00")
    assert balances(app, target) == ["0.00"]
    too_much = {"applications": [line(target, "500.01")]}
    assert step(app, held, "applications", too_much).fields == ["applications"]
    assert step(app, held, "applications", {}).fields == ["applications"]
    assert app.analyst.get("/remittances", unapplied="true")["data"][0]["id"] == held["id"]
    step(app, held, "applications", {"applications": [line(target, "500")]})
    assert app.carrier.get("/remittances", unapplied="true")["data"] == []
    settle_down(app)


def bill_charges_through(app, day):
    """Sends billing the penalties of the months that had ended by then."""
    app.go_to(f"2026-{day}")
    app.sweep()
    billed(app)
    app.go_to("2026-09-30")


@pytest.mark.parametrize(
    ("billed_on", "said", "own", "charges"),
    [
        ("06-02", {}, "1005.00", "45.00"),
        ("03-02", {}, "1038.00", "12.00"),
        ("02-02", {}, "1050.00", None),
        ("06-02", {"for": "bill"}, "1050.00", None),
    ],
)
def test_a_lines_excess_first_pays_the_charges_that_were_billed(app, billed_on, said, own, charges):
    # Due on February 4, it bears 12.00 by that month's end, and 45.00 by May 4.
    app.go_to("2026-01-10")
    late, elsewhere = bill(app, "01-05"), bill(app, "01-05", account="B")
    bill_charges_through(app, billed_on)
    for each in (late, elsewhere):
        app.pay(each, "2026-05-04", "1000.00")
    current = bill(app, "06-05")
    paid = remit(app, "1050", line(current, "1050", **said), day="06-20")
    assert parts(paid) == [
        (current["invoice_number"], own, "bill"),
        *([(late["invoice_number"], charges, "charges")] if charges else []),
    ]


def test_an_excess_pays_only_what_the_checks_other_lines_leave(app):
    app.go_to("2026-05-02")
    late, current = bill(app, "01-05"), bill(app, "05-01")
    bill_charges_through(app, "07-02")
    lines = line(current, "1100"), line(late, "1000"), line(late, "5", **{"for": "charges"})
    remit(app, "2105", *lines, day="05-04")
    # Paid on May 4, the bill bears 45.00 in all, though more was billed.
    assert balances(app, late, current) == ["0.00", "-60.00"]


def test_a_line_that_covers_the_disputed_dollars_pays_them_before_older_charges(app):
    app.go_to("2026-01-10")
    late = bill(app, "01-05")
    bill_charges_through(app, "06-02")
    app.pay(late, "2026-05-04", "1000.00")
    app.file(current := bill(app, "06-05"), "250.00", filed_on="2026-06-10")
    paid = remit(app, "1010", line(current, "600"), line(current, "410"), day="06-20")
    assert [each[1:] for each in parts(paid)] == [
        ("600.00", "bill"),
        ("400.00", "bill"),
        ("10.00", "charges"),
    ]
    move = WHY | {"to_bill": current["id"], "for": "bill"}
    assert app.analyst.post(part_path(paid, 2) + "/move", move)["for"] == "bill"


def test_an_advice_that_overpays_many_accounts_is_worked_out_by_its_job(app, monkeypatch):
    monkeypatch.setattr(advice, "MOST_ACCOUNTS_IN_REQUEST", 1)
    app.go_to("2026-01-10")
    late = bill(app, "01-05")
    bill_charges_through(app, "06-02")
    app.pay(late, "2026-05-04", "1000.00")
    own, other = bill(app, "06-05"), bill(app, "06-05", account="B")
    paid = remit(app, "2100", line(own, "1050"), line(other, "1050"), day="06-20")
    assert paid["status"] == "applying"
    settle_down(app)
    assert balances(app, late, own, other) == ["0.00", "-5.00", "-50.00"]


def test_a_returned_remittance_bears_one_fee_on_its_oldest_bill_that_has_one(app):
    no_fee = bill(app, "01-05", tariff="embarq-mo-26", account="B")
    newer, older = bill(app, "03-05"), bill(app, "02-05")
    paid = remit(app, "3100", *(line(each, "1000") for each in (newer, no_fee, older)))
    assert step(app, paid, "return", WHY | {"returned_on": "2026-03-31"}).fields == ["returned_on"]
    returned = adds_up(step(app, paid, "return", WHY | {"returned_on": "2026-04-10"}).json)
    assert returned["status"] == "returned"
    assert all(each["returned"] for each in returned["applications"])
    fees = [
        [e["amount"] for e in app.ledger(b) if e["kind"] == "fee"] for b in (no_fee, older, newer)
    ]
    assert fees == [[], ["25.00"], []]
    assert balances(app, no_fee, newer) == [expected(no_fee), expected(newer)]
    assert cash(app) == "0.00"
    assert step(app, paid, "return").status == 409
    assert step(app, paid, "applications", {"apply": "oldest_first"}).status == 409
    settle_down(app)


def test_a_check_that_paid_no_bill_bears_no_fee(app):
    target = bill(app)
    assert step(app, remit(app, "100"), "return").json["status"] == "returned"
    assert app.statement(target)["fees"] == "0.00"


def test_one_part_can_be_returned_and_the_check_still_bears_one_fee(app):
    older, newer = bill(app, "02-05"), bill(app)
    paid = remit(app, "2000", line(older, "1000"), line(newer, "1000"))
    app.analyst.post(part_path(paid, 1) + "/return", WHY)
    assert [each["returned"] for each in read(app, paid)["applications"]] == [False, True]
    assert app.analyst.send("PATCH", part_path(paid, 1), {"amount": "0"}).status == 409
    step(app, paid, "return")
    assert [app.statement(each)["fees"] for each in (older, newer)] == ["25.00", "0.00"]
    settle_down(app)


def test_a_corrected_part_trades_with_the_unapplied_cash(app):
    paid = remit(app, "1000", line(bill(app), "900"))
    for amount, unapplied in [("1000", "0.00"), ("0", "1000.00"), ("400", "600.00")]:
        app.analyst.call("PATCH", part_path(paid), {"amount": amount})
        assert read(app, paid)["unapplied"] == cash(app) == unapplied
    assert app.analyst.send("PATCH", part_path(paid), {"amount": "1000.01"}).fields == ["amount"]
    assert app.analyst.send("PATCH", part_path(paid), {"received_on": "2026-04-02"}).status == 409
    settle_down(app)


def test_a_corrected_remittance_takes_its_parts_along(app):
    target = bill(app)
    paid, _ = remit(app, "1100", line(target, "1000")), remit(app, "5", reference="other")
    path = f"/remittances/{paid['id']}"
    assert app.analyst.send("PATCH", path, {"amount": "999"}).fields == ["amount"]
    assert app.analyst.send("PATCH", path, {"reference": "other"}).status == 409
    changes = {"amount": "1000", "received_on": "2026-06-04", "reference": "5002"}
    assert adds_up(app.analyst.call("PATCH", path, changes))["unapplied"] == "0.00"
    assert app.analyst.get(part_path(paid))["reference"] == "5002"
    assert balances(app, target) == [expected(target, ("06-04", 1000))]
    remit(app, "7")
    assert app.analyst.send("POST", "/remittances", check("1") | changes).status == 409
    settle_down(app)


def test_a_voided_remittance_leaves_nothing_and_can_be_recorded_again(app):
    target = bill(app)
    voided = adds_up(step(app, remit(app, "1100", line(target, "1000")), "void").json)
    assert (voided["status"], voided["amount"], cash(app)) == ("voided", "0.00", "0.00")
    assert balances(app, target) == [expected(target)]
    remit(app, "1000", line(target, "1000"))
    settle_down(app)


def test_unapplied_cash_is_refunded_and_is_owed_again_if_the_check_bounces(app):
    bill(app)
    held = remit(app, "500")
    wrong = {"amount": "500.01", "refunded_on": "2026-03-31"}
    assert step(app, held, "refunds", wrong).fields == ["amount", "refunded_on"]
    refunded = adds_up(
        step(app, held, "refunds", {"amount": "500", "refunded_on": "2026-05-01"}).json
    )
    assert [cash(app, "2026-04-30"), cash(app, "2026-05-01")] == ["500.00", "0.00"]
    assert step(app, held, "void").status == 409
    step(app, held, "return")
    assert cash(app) == "-500.00"
    step(app, held, f"refunds/{refunded['refunds'][0]['id']}/void")
    assert cash(app) == "0.00"
    settle_down(app)


@pytest.mark.parametrize("is_part", [True, False])
def test_a_moved_payment_keeps_its_dates(app, is_part):
    wrong, right = bill(app), bill(app, "02-05", account="B")
    if is_part:
        path = part_path(paid := remit(app, "1000", line(wrong, "1000")))
    else:
        path = f"/bills/{wrong['id']}/payments/{app.pay(wrong, '2026-04-01', '1000')['id']}"
    move = WHY | {"to_bill": right["id"]}
    foreign = {"to_bill": bill(app, account="C", carrier="ZZB")["id"], "amount": "1000.01"}
    assert app.analyst.send("POST", path + "/move", move | foreign).fields == ["amount", "to_bill"]
    moved = app.analyst.post(path + "/move", move | {"amount": "400"})
    assert (moved["bill_id"], moved["received_on"]) == (right["id"], "2026-04-01")
    assert balances(app, wrong, right) == [
        expected(wrong, ("04-01", 600)),
        expected(right, ("04-01", 400)),
    ]
    app.analyst.post(path + "/move", move)
    assert balances(app, wrong, right) == [expected(wrong), expected(right, ("04-01", 1000))]
    assert app.analyst.send("POST", path + "/move", move).status == 409
    if is_part:
        assert {each["bill_id"] for each in read(app, paid)["applications"]} == {right["id"]}
    settle_down(app)


def test_a_payment_for_charges_stops_no_penalty(app):
    target = bill(app)
    payment = app.pay(target, "2026-04-01", "1000.00", **{"for": "charges"})
    assert payment["for"] == "charges"
    assert balances(app, target) == [expected(target, ("04-01", 1000, {"for": "charges"}))]
    app.analyst.call("PATCH", f"/bills/{target['id']}/payments/{payment['id']}", {"for": "bill"})
    assert balances(app, target) == ["0.00"]
    app.pay(target, "2026-04-01", "5.00", reference=payment["reference"], **{"for": "charges"})
    assert balances(app, target) == ["-5.00"]


def test_a_negative_bill_is_a_credit(app):
    credit = bill(app, amount="-40.00")
    assert balances(app, credit) == ["-40.00"]
    app.analyst.call("PATCH", f"/bills/{credit['id']}", {"amount": -55})
    assert balances(app, credit) == ["-55.00"]
    settle_down(app)


def test_during_a_cutover_nothing_is_posted_or_announced(app):
    start_loading(app)
    first, second = bill(app, "01-05"), bill(app)
    bounced = remit(app, "500", line(second, "500"), reference="bad")
    step(app, bounced, "return")
    paid = remit(app, "2000", day="05-04", apply="oldest_first")
    app.analyst.post(f"/bills/{second['id']}/void", WHY)
    assert read(app, paid)["unapplied"] == "1000.00"
    assert balances(app, first, second) == ["45.00", "0.00"]
    assert app.ledger(first) == app.ledger(second) == []
    quiet = [
        item for item in app.items() if '"type":"remittance.' in item.get("body", {}).get("S", "")
    ]
    assert len(quiet) == 3
    assert all('"quiet":true' in item["body"]["S"] for item in quiet)


def test_verify_finds_a_remittance_that_does_not_match_its_parts(app):
    paid, context = remit(app, "1000", line(bill(app), "900")), app.context()

    def spoil():
        stored = context.tx.get(Remittance, Remittance.at(paid["id"]))
        context.tx.put(stored.but(applied=Decimal(1000), reference="x"))

    context.atomically(spoil)
    found = [each.what.split()[0] for each in verify(context).differences]
    assert found == ["applied", "counted", "part"]
