from tests.app import ACCOUNT
from tests.importer.sending import counts, lines, places, send
from tests.workflow.billing.remitting import (
    bill,
    cash,
    line,
    part_path,
    parts,
    read,
    remit,
    settle_down,
    step,
)

HEADING = "Account Number,Invoice Number,Reference,Received On,Amount,Bill or Charges"


def row(target, amount, reference="5001", paid_for=""):
    account, invoice = (
        (target["account_number"], target["invoice_number"]) if target else (ACCOUNT, "")
    )
    return f"{account},{invoice},{reference},2026-04-01,{amount},{paid_for}"


def imported(app, *rows, **options):
    return send(app.analyst, "payments", lines(HEADING, *rows), **options)


def on_file(app):
    found = [read(app, each) for each in app.analyst.every("/remittances")]
    return {each["reference"]: each for each in found}


def test_the_rows_of_one_check_are_one_remittance_and_land_once(app):
    first, second = bill(app), bill(app, account="B")
    rows = row(first, "1000.00"), row(second, "10.00", "5002"), row(None, "75.00")
    rows += row(second, "600.00"), row(second, "5.00", paid_for="Charges"), row(None, "20.00")
    assert counts(imported(app, *rows, dry_run=True)) == (6, 0, 0)
    assert on_file(app) == {}
    assert counts(imported(app, *rows)) == (6, 0, 0)
    whole = on_file(app)["5001"]
    assert (whole["amount"], whole["unapplied"], cash(app)) == ("1700.00", "95.00", "95.00")
    assert [each[1:] for each in parts(whole)] == [
        ("1000.00", "bill"),
        ("600.00", "bill"),
        ("5.00", "charges"),
    ]
    step(app, whole, "applications", {"applications": [line(first, "95")]})
    assert counts(imported(app, *rows)) == (0, 6, 0)
    step(app, whole, "return")
    assert counts(imported(app, *rows, row(bill(app), "1.00"))) == (0, 1, 6)
    settle_down(app)


def test_a_check_with_a_rejected_row_lands_whole_when_it_comes_again(app):
    first, later = bill(app), {"account_number": ACCOUNT, "invoice_number": "L"}
    rows = row(first, "1000.00"), row(later, "40.00")
    assert places(imported(app, *rows)) == [(3, "Invoice Number")]
    bill(app, invoice_number="L")
    assert counts(imported(app, *rows)) == (2, 0, 0)
    assert on_file(app)["5001"]["amount"] == "1040.00"


def test_cash_that_comes_again_with_an_invoice_or_another_amount_is_not_counted_twice(app):
    target = bill(app)
    imported(app, row(None, "75.00"))
    assert counts(imported(app, row(target, "75.00"), row(None, "57.00"))) == (0, 0, 2)
    assert on_file(app)["5001"]["amount"] == "75.00"


def test_a_check_does_not_grow_past_the_amount_that_its_sheet_gives_for_it(app):
    first, second = bill(app), bill(app)
    app.pay(first, "2026-04-01", "1000.00", reference="5001")

    def with_total(total, *rows):
        sheet = lines(f"{HEADING},Check Amount", *(f"{each},{total}" for each in rows))
        return counts(send(app.analyst, "payments", sheet))

    assert with_total("1000.00", row(second, "1000.00")) == (0, 0, 1)
    assert with_total("1400.00", row(first, "1000.00"), row(second, "400.00")) == (1, 1, 0)


def test_a_check_that_a_bank_listed_whole_takes_no_more_once_it_is_applied(app):
    first, second = bill(app), bill(app)
    imported(app, row(None, "1000.00"))
    step(app, on_file(app)["5001"], "applications", {"applications": [line(first, "1000")]})
    part = {"reference": "5001", "received_on": "2026-04-01", "amount": "400.00"}
    assert app.analyst.send("POST", f"/bills/{second['id']}/payments", part).status == 409
    assert counts(imported(app, row(first, "1000.00"))) == (0, 1, 0)
    assert counts(imported(app, row(second, "400.00"))) == (0, 0, 1)
    assert on_file(app)["5001"]["amount"] == "1000.00"


def test_a_checks_own_total_is_not_taken_for_unapplied_cash(app):
    rows = row(None, "300.00"), row(bill(app), "100.00"), row(bill(app), "200.00")
    imported(app, row(bill(app), "7.00", "5000"), *rows, row(bill(app), "9.00", "5002"))
    assert on_file(app).keys() == {"5000", "5002"}


def test_rows_are_the_advice_of_a_check_that_was_recorded_by_hand(app):
    first, second, third = bill(app), bill(app), bill(app)
    paid = remit(app, "1500", line(first, "1000"))
    rows = row(first, "1000.00"), row(second, "400.00"), row(None, "100.00"), row(third, "900.00")
    assert counts(imported(app, *rows)) == (0, 0, 4)
    assert counts(imported(app, *rows[:3])) == (1, 2, 0)
    assert (read(app, paid)["amount"], cash(app)) == ("1500.00", "100.00")


def test_an_imported_payment_is_corrected_as_any_other_and_leaves_no_cash(app):
    imported(app, row(bill(app), "100.00"), row(bill(app), "200.00"))
    whole = on_file(app)["5001"]
    for index, change, amount in [
        (0, {"amount": "1000"}, "1200.00"),
        (0, {"amount": "0"}, "200.00"),
        (1, {"received_on": "2026-04-02"}, "0.00"),
    ]:
        app.analyst.call("PATCH", part_path(whole, index), change)
        assert (read(app, whole)["amount"], cash(app)) == (amount, "0.00")
    settle_down(app)


def test_an_account_with_imported_payments_can_still_change_its_carrier(app):
    imported(app, row(target := bill(app), "1000.00"))
    app.analyst.call("PATCH", f"/accounts/{ACCOUNT}", {"carrier": "ZZB"})
    assert app.rival.get(f"/bills/{target['id']}")["paid"] == "0.00"
    assert on_file(app)["5001"]["unapplied"] == "1000.00"
    settle_down(app)
