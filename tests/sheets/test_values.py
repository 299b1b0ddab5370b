"""What is ambiguous or destroyed is an error at its cell, never a guess."""

from datetime import date, datetime
from functools import partial

import pytest

from tariffdesk.sheets.reading import Reading
from tests.sheets.samples import as_csv, as_xlsx

semicolons = partial(as_csv, delimiter=";")


def column(field, cells, save=as_csv):
    """Each cell's value, or its error's message."""
    usual = {"account_number": "7", "invoice_number": "1", "bill_date": "2026-03-05", "amount": "1"}
    rows = [list(usual), *[list((usual | {field: cell}).values()) for cell in cells]]
    found = []
    for number, record in enumerate(Reading(save(rows), "bills"), 2):
        assert [error[:2] for error in record.errors] in ([], [(number, field)])
        found.append(record.body[field] if record.body else record.errors[0].message)
    return found


@pytest.mark.parametrize(
    "cell",
    [
        "1234.5",
        "$1,234.50",
        "$ 1,234.50 ",
        "1,234.50 USD",
        "1 234,50",
        "1'234.50",
        "1234.5000",
        "+1234.50",
        "1234.4999999999998",
    ],
)
def test_an_amount_is_read_however_it_is_dressed(cell):
    assert column("amount", [cell]) == ["1234.50"]


@pytest.mark.parametrize(
    ("cause", "cells"),
    {
        "blank": ["", " "],
        "two decimals": ["380.005", "0.001", "380.0000001", "1.000"],
        "not an amount": ["-", "$ -", "n/a", "1,23,4", "30%", "\u20ac30", "NaN", "1 2"],
        "at most": ["10000000000.00"],
        "spreadsheet error": ["#REF!", "#######"],
    }.items(),
)
def test_a_doubtful_amount_is_refused(cause, cells):
    for cell in cells:
        assert cause in column("amount", [cell])[0], cell


def test_a_negative_amount_is_read_however_it_is_dressed():
    cells = ["($30.00)", "$(30.00)", "-30", "-$30", "$-30", "30.00-", "30 CR", "\u221230"]
    assert set(column("amount", cells)) == {"-30.00"}


def test_the_column_decides_what_a_mark_before_three_digits_means():
    assert column("amount", ["1,234"]) == ["1234.00"]
    assert column("amount", ["1.234", "5,60"], semicolons) == ["1234.00", "5.60"]
    assert column("amount", ["1,234", "5.60"], semicolons) == ["1234.00", "5.60"]
    assert "thousands mark" in column("amount", ["1,234"], semicolons)[0]
    assert "decimal point" in column("amount", ["12,50", "5.60"])[0]


def test_number_cells_lose_their_noise_and_nothing_else():
    cells = [0.1 + 0.2, 1234.5 - 1214.51, 9876543210.1 + 0.02, 380.005, -30, True, date(2026, 3, 5)]
    found = column("amount", cells, as_xlsx)
    assert found[:3] == ["0.30", "19.99", "9876543210.12"]
    causes = ["two decimals", "-30.00", "not an amount", "is a date"]
    assert all(cause in message for cause, message in zip(causes, found[3:], strict=True))


@pytest.mark.parametrize(
    "cell",
    [
        "2026-03-05",
        "3/5/2026",
        "03/05/26",
        "3-5-2026",
        "05-Mar-26",
        "5 March 2026",
        "05MAR2026",
        "Mar. 5th, 2026",
        "Thursday, March 5, 2026",
        "20260305",
        "2026/3/5",
        "3/5/2026 12:00:00 AM",
        "2026-03-05T23:30:00-06:00",
    ],
)
def test_a_date_is_read_however_it_is_written(cell):
    assert column("bill_date", [cell]) == ["2026-03-05"]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("2/30/2026", "not a date that exists"),
        ("5-Mar", "a day, a month and a year"),
        ("Mar-26", "a day, a month and a year"),
        ("Mar 2026", "a day, a month and a year"),
        ("46086", "is a number"),
        ("05.03.2026", "day first or month first"),
        ("26-03-05", "its day or its year"),
        ("1/1/1900", "must lie between"),
    ],
)
def test_a_doubtful_date_is_refused(cell, cause):
    assert cause in column("bill_date", [cell])[0]


def test_one_date_proves_its_column_day_first():
    assert column("bill_date", ["5/3/2026", "13/4/2026"]) == ["2026-03-05", "2026-04-13"]
    assert column("bill_date", ["05.03.2026", "13.04.2026"]) == ["2026-03-05", "2026-04-13"]


def test_a_date_that_does_not_exist_proves_nothing():
    assert column("bill_date", ["5/3/2026", "31/2/2026"])[0] == "2026-05-03"


def test_a_column_is_never_read_both_ways():
    found = column("bill_date", ["4/13/2026", "4/4/2026", "13/4/2026", "5/3/2026"])
    assert found[:2] == ["2026-04-13", "2026-04-04"]
    assert all("both month-first and day-first" in message for message in found[2:])


def test_a_column_that_proves_nothing_follows_its_neighbour():
    data = b"BAN,Invoice,Amount,Bill Date,Mailed On\n7,1,5,28/2/2026,2/3/2026\n"
    assert next(iter(Reading(data, "bills"))).body["mailed_on"] == "2026-03-02"


@pytest.mark.parametrize(
    ("layout", "cells", "first"),
    [
        ("DD/MM/YYYY", ["05/03/2026"], "2026-03-05"),
        ("d.m.yy", ["5.3.26"], "2026-03-05"),
        ("MM.DD.YYYY", ["05.03.2026"], "2026-05-03"),
        ("YYYY-MM-DD", ["05/03/2026"], "2026-05-03"),
        ("DD/MM/YYYY", ["05/03/2026", "04/13/2026"], "2026-05-03"),
    ],
)
def test_a_column_that_proves_nothing_follows_its_heading(layout, cells, first):
    rows = [["BAN", "Invoice", "Amount", f"Bill Date ({layout})"]]
    rows += [["7", "1", "5", cell] for cell in cells]
    assert next(iter(Reading(as_csv(rows), "bills"))).body["bill_date"] == first


def test_a_heading_that_other_dates_contradict_is_not_trusted():
    data = b"BAN,Invoice,Amount,Bill Date (DD/MM/YY),Mailed On\n7,1,5,3/5/26,3/13/26\n"
    assert "day-first" in next(iter(Reading(data, "bills"))).errors[0].message


def test_dates_that_excel_half_converted_are_not_trusted():
    swapped, text = column("bill_date", [date(2026, 5, 3), "13/04/2026"], as_xlsx)
    assert ("swapped" in swapped, text) == (True, "2026-04-13")


def test_a_date_cell_may_have_a_time():
    assert column("bill_date", [datetime.fromisoformat("2026-03-05 23:59")], as_xlsx) == [
        "2026-03-05"
    ]


def test_codes_stay_as_they_were_written():
    cells = ["00123", "1E5", "5364E0000", "4170555019900011234", "=1+1"]
    assert column("account_number", cells) == cells
    assert column("account_number", [417055501990001], as_xlsx) == ["417055501990001"]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("4.17056E+12", "scientific notation"),
        ("4,17056E+12", "scientific notation"),
        (4170555019900011234, "only 15 digits"),
        (731.1, "a fraction"),
        (date(2026, 3, 5), "turned into the date"),
    ],
)
def test_a_code_that_excel_destroyed_is_refused(cell, cause):
    assert cause in column("account_number", [cell], as_xlsx)[0]
