"""An upload's preview, as a person changes and confirms it."""

import json

from tests.app import ACCOUNT
from tests.importer.sending import CLAIMS, claim_row, lines, put, work

UPDATE = "Update the preview"


def uploaded(visitor, data, **sent):
    chosen = {"filename": "march.csv", "size": len(data)}
    ticket = json.loads(visitor.post("/console/imports", chosen | sent | visitor.tokens()).html)
    put({"upload": ticket}, data)
    visitor.post(ticket["finish"], visitor.tokens())
    work()
    return visitor.get(ticket["finish"])


def pressed(page, button, typed=None):
    address = page.press(button, typed).address
    work()
    return page.visitor.get(address)


def amounts(app):
    return [claim["amount"] for claim in app.analyst.every("/claims")]


def test_unknown_columns_are_mapped_once_and_recognized_the_next_time(app, people):
    app.bill()
    page = uploaded(people.carrier, lines("Doc,<em>Owed", "000001,5.00", "000001,7.50"))
    assert "Choose each column below" in page.text
    assert "--column" not in page.text
    assert "<em>" not in page.html
    choices = {"column0": "Invoice Number", "column1": "Amount", "value1": ACCOUNT}
    page = pressed(page, UPDATE, choices)
    assert "Claims 2 Total of the rows $12.50" in page.text
    assert f"2 {ACCOUNT} 000001 5.00" in page.text
    assert amounts(app) == []
    assert "Created 2" in pressed(page, "Import", {"save_layout": "Audit export"}).text

    page = uploaded(people.carrier, lines("Doc,<em>Owed", "000001,9.00"))
    assert "saved layout 'Audit export'" in page.text
    pressed(page, "Import")
    assert amounts(app) == ["5.00", "7.50", "9.00"]
    assert "Audit export" not in people.rival.get("/console/imports").text
    assert "Audit export" not in people.carrier.get("/console/imports").press("Remove").text


def test_a_change_is_previewed_even_if_import_was_pressed(app, people):
    app.bill()
    page = uploaded(people.carrier, lines("BAN,Invoice,Dispute $,Ours", f"{ACCOUNT},000001,5,4"))
    page = pressed(page, "Import", {"column3": "Amount"})
    assert ("Total of the rows $4.00" in page.text, amounts(app)) == (True, [])
    pressed(page, "Import")
    assert amounts(app) == ["4.00"]


def test_a_column_in_doubt_must_be_chosen(app, people):
    data = lines("BAN,Invoice,Amount,Difference", f"{ACCOUNT},000001,640.00,75.00")
    page = pressed(uploaded(people.carrier, data), UPDATE)
    assert "could both be Amount" in page.text
    assert "Total of the rows $640.00" in pressed(page, UPDATE, {"column2": "Amount"}).text


def test_a_total_that_disagrees_must_be_accepted(app, people):
    page = uploaded(people.carrier, lines(CLAIMS, claim_row("A", 1), "Total,,,,30.00"))
    assert "Import" not in page.form(UPDATE).buttons
    assert "Import" in pressed(page, UPDATE, {"accept_total": "yes"}).form(UPDATE).buttons


def test_an_untouched_column_of_types_still_leaves_payments_out_of_bills(app, people):
    rows = [f"{ACCOUNT},{kind},{kind},3/5/2026,10" for kind in ("Invoice", "Payment")]
    page = uploaded(people.analyst, lines("BAN,Type,Invoice,Date,Amount", *rows), kind="bills")
    assert "Bills 1 " in (page := pressed(page, UPDATE)).text
    assert "Bills 2 " in (page := pressed(page, UPDATE, {"column1": ""})).text
    assert "Bills 1 " in pressed(page, UPDATE, {"column1": "Row Type"}).text


def test_the_layouts_name_is_kept_while_the_preview_is_shown_again(app, people):
    app.bill()
    page = uploaded(people.carrier, lines("BAN,Invoice,Dispute $,Ours", f"{ACCOUNT},000001,5,4"))
    page = pressed(page, "Import", {"column3": "Amount", "save_layout": "Audit export"})
    pressed(pressed(page, UPDATE), "Import")
    assert [each["name"] for each in app.carrier.every("/layouts")] == ["Audit export"]


def test_the_preview_asks_whether_padded_amounts_are_cents(app, people):
    page = uploaded(people.carrier, lines("BAN,Invoice,Amount", f"{ACCOUNT},000001,0000062500"))
    assert "with “Amounts are in”" in page.text
    assert "Import" not in page.form(UPDATE).buttons
    assert "Total of the rows $625.00" in pressed(page, UPDATE, {"amounts_in": "cents"}).text
