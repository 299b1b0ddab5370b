"""Sheets of bills' lines and of circuit records."""

import pytest

from tests.app import ACCOUNT
from tests.importer.sending import content, counts, followed, lines, places, send

HEADING = "BAN,Invoice,Bill Date,Kind,Circuit ID,Qty,Unit,Rate,BIP,Amount"


def row(amount, invoice="000001", day="2026-03-05", figures=",,,", account=ACCOUNT):
    return f"{account},{invoice},{day},MRC,C1,{figures},{amount}"


def load(app, *rows, heading=HEADING, **options):
    return send(app.analyst, "lines", lines(heading, *rows), **options)


def on_file(app):
    return {
        bill["invoice_number"]: (
            bill["amount"],
            [line["amount"] for line in app.analyst.every(f"/bills/{bill['id']}/lines")],
        )
        for bill in app.analyst.every("/bills")
    }


def test_one_file_loads_several_bills_and_adds_those_that_are_not_on_file(app):
    bill = app.bill(amount="1000.00")
    rows = (
        row("415.25", figures="31,Miles,23.5,57%"),
        row("70.00", "N2", "2026-04-05"),
        row("584.75"),
        row("(20.00)", "n2", ""),
    )
    assert counts(load(app, *rows, dry_run=True)) == (4, 0, 0)
    assert on_file(app) == {"000001": ("1000.00", [])}
    job = load(app, *rows)
    assert (counts(job), job["bills_created"]) == ((4, 0, 0), 1)
    assert on_file(app) == {
        "000001": ("1000.00", ["415.25", "584.75"]),
        "N2": ("50.00", ["70.00", "-20.00"]),
    }
    first = app.analyst.every(f"/bills/{bill['id']}/lines")[0]
    figures = [first[name] for name in ("kind", "quantity", "unit", "rate", "billing_percentage")]
    assert figures == ["recurring", "31", "mile", "23.50", "57"]
    assert counts(load(app, *rows)) == (0, 4, 0)
    downloaded = app.analyst.send("GET", f"/bills/{bill['id']}/lines/download")
    assert counts(send(app.analyst, "lines", content(downloaded))) == (0, 2, 0)


@pytest.mark.parametrize(
    ("bad", "place"),
    [
        (row("x"), (3, "Amount")),
        (row("400.00", figures="lots,,,"), (3, "Qty")),
        (row("400.00", figures=",,,0.57"), (3, "BIP")),
        (row("400.00", day="2026-03-06"), (3, "Bill Date")),
        (row("400.00").replace("MRC", "Credit"), (3, "Kind")),
        (row("399.00"), (2, "Amount")),
    ],
)
def test_a_faulty_row_names_its_cell_and_leaves_the_earlier_lines(app, bad, place):
    app.bill(amount="1000.00")
    load(app, row("1000.00"))
    job = load(app, row("600.00"), bad, row("5.00", "N2"))
    assert (counts(job), places(job)) == ((1, 0, 2), [place])
    assert on_file(app)["000001"] == ("1000.00", ["1000.00"])
    rejects = followed(app.analyst.send("GET", f"/imports/{job['id']}/rejects"))
    assert counts(send(app.analyst, "lines", rejects)) == (0, 0, 2)


def test_a_row_that_names_no_bill_holds_back_each_that_it_could_belong_to(app):
    app.account()
    app.analyst.post("/accounts", {"account_number": "B", "carrier": "ZZA", "tariff": "nuvox-mo-2"})
    job = load(app, row("1.00", "N1"), row("2.00", ""), row("3.00", "N2"), row("4.00", account="B"))
    assert (counts(job), places(job)) == ((1, 0, 3), [(3, "Invoice")])
    assert on_file(app) == {"000001": ("4.00", ["4.00"])}


def test_some_of_a_bills_lines_are_loaded_as_partial_but_make_no_bill(app):
    app.bill(amount="1000.00")
    job = load(app, row("600.00"), row("5.00", "N2"), values={"Partial": "yes"})
    assert (counts(job), places(job)) == ((1, 0, 1), [(3, "Partial")])
    assert on_file(app) == {"000001": ("1000.00", ["600.00"])}


@pytest.mark.parametrize(
    ("heading", "bad", "column"),
    [
        ("", row("1000.00", "1"), "Invoice"),
        ("", row("5.00", "N2", ""), "Invoice"),
        (",Invoice Total", row("5.00,6.00", "N2"), "Amount"),
        (",Description", row("5.00,Previous balance", "N2"), "Description"),
        (",Description", row("5.00,Late Payment Charges", "N2"), "Description"),
        (",Description", row("-5.00,Payment - Thank You", "N2"), "Description"),
        (",Description", row("5.00,Amount of last bill", "N2"), "Description"),
        (",Rate Element", row("5.00,Finance Charge", "N2"), "Rate Element"),
        (",Currency", row("5.00,CAD", "N2"), "Currency"),
    ],
)
def test_a_doubtful_bill_is_not_added(app, heading, bad, column):
    app.bill(amount="1000.00")
    assert places(load(app, bad, heading=HEADING + heading)) == [(2, column)]
    assert list(on_file(app)) == ["000001"]


@pytest.mark.parametrize("label", ["", "Current Charges"])
def test_a_new_bills_own_total_is_not_taken_for_a_line(app, label):
    app.account()
    cells = "Port,100.00", "Mileage,50.00", f"{label},150.00"
    rows = [f"{ACCOUNT},N1,2026-03-05,{each}" for each in cells]
    heading = "BAN,Invoice,Bill Date,Description,Amount"
    assert places(load(app, *rows, heading=heading)) == [(4, "Amount")]
    load(app, *rows[:2], heading=heading)
    assert on_file(app) == {"N1": ("150.00", ["100.00", "50.00"])}


def test_a_bill_with_too_many_lines_is_refused(app, monkeypatch):
    monkeypatch.setattr("tariffdesk.workflow.imports.documents.MOST_LINES", 2)
    app.account()
    job = load(app, *[row("1.00")] * 3, *[row("1.00", "N2")] * 2)
    assert (counts(job), places(job)) == ((2, 0, 3), [(2, None)])


def test_a_column_of_debits_and_credits_gives_a_line_its_sign(app):
    app.account()
    load(app, row("1000.00,DR"), row("400.00,CR"), heading=HEADING + ",Dr/Cr")
    assert on_file(app) == {"000001": ("600.00", ["1000.00", "-400.00"])}


def test_a_carrier_is_told_of_an_item_that_is_not_on_the_bill(app):
    app.account()
    load(app, row("1000.00"))
    sheet = lines("BAN,Invoice,Circuit,Amount", *(f"{ACCOUNT},000001,{c},5" for c in ("C1", "Z9")))
    job = send(app.carrier, "claims", sheet)
    assert (job["created"], [each["row"] for each in job["mismatches"]]) == (2, [3])


def circuits(app, heading, *rows):
    return send(app.analyst, "circuits", lines(heading, *(f"{ACCOUNT},{each}" for each in rows)))


def test_a_blank_cell_clears_a_circuits_field_and_a_missing_column_keeps_it(app):
    app.account()
    first = "BAN,ECCKT,Install Date,Disconnect Date,Miles", "C/1,1/5/2020,3/1/2026,23"
    assert counts(circuits(app, *first)) == (1, 0, 0)
    assert counts(circuits(app, *first)) == (0, 1, 0)
    assert circuits(app, "BAN,ECCKT,Disconnected On", "c-1,")["mended"] == 1
    (found,) = app.analyst.every("/circuits")
    facts = [found[name] for name in ("installed_on", "disconnected_on", "miles")]
    assert facts == ["2020-01-05", None, 23]


def test_a_circuit_in_doubt_is_refused(app):
    app.account()
    rows = "C1,23,Active", "C1,24,Active", "C2,5,Disconnected", "C3,5.5,", "C4,7,Active", "C4,7,"
    job = circuits(app, "BAN,Circuit,Miles,Status", *rows)
    assert (counts(job), places(job)) == ((1, 1, 4), [(3, "Miles"), (4, "Status"), (5, "Miles")])


def test_an_invoice_that_one_file_spells_two_ways_adds_only_one_bill(app):
    app.account()
    job = load(app, row("100.00", "0077"), row("50.00", "77"))
    assert (counts(job), on_file(app)) == ((1, 0, 1), {"0077": ("100.00", ["100.00"])})
