"""A file as people really save it reads like a clean one."""

import codecs
import csv
from datetime import date

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from tariffdesk.rules.errors import InvalidError
from tariffdesk.schemas.layouts import Layout
from tariffdesk.sheets.reading import Reading
from tests.sheets.samples import (
    CLAIMS,
    HEADINGS,
    ROWS,
    TABLE,
    as_csv,
    as_xls,
    as_xlsx,
    places,
    read,
    with_column,
)

TRADE = ["Claim/Tracking Number", "BAN", "Inv. No.", "Invoice Date (MM/DD/YYYY)"]
TRADE += ["Amount Disputed ($)", "Charge Description", "Reason Amount\nIs In Question"]
TITLES = [["Billing adjustment request, March"], ["BAN", "0417", "Amount", "2,419.99"], []]
NUMBERS = with_column("Amount", 2345.6, 100054.4 - 100000, 19.99)
BARE_INVOICES = with_column("Invoice Number", 731, 731, 802)
MERGED = [HEADINGS, ROWS[0], [None] * 4 + ROWS[1][4:], ROWS[2]]


def in_1904(sheet):
    sheet.parent.epoch = CALENDAR_MAC_1904


def behind_a_cover(sheet):
    sheet.parent.create_sheet("Cover", 0).append(["Account Number", "Amount"])


def beside(title, state="visible"):
    def add(sheet):
        other = sheet.parent.create_sheet(title, 0)
        other.append(HEADINGS)
        other.append(ROWS[2])
        other.sheet_state = state
        sheet.parent.active = 1

    return add


def zero_padded(sheet):
    for cell in sheet["C"]:
        cell.number_format = "000000"


def merged(sheet):
    for column in "ABCD":
        sheet.merge_cells(f"{column}2:{column}3")


def styled_far_down(sheet):
    sheet["XFD1048576"].number_format = "0.00"


def as_page(rows):
    body = "".join("<tr>" + "".join(f"<td>\n {cell}" for cell in row) for row in rows)
    body = body.replace("<td>\n 0417", "<td rowspan=2>0417", 1).replace(
        "<td>\n 0417 555-0199", "", 1
    )
    return f"<html><table><tr><td colspan=7>March &amp; April</td>{body}</table>".encode("cp1252")


def as_excel_xml(rows):
    def cell(value):
        kind = "Number" if isinstance(value, float) else "String"
        text = f"{value}T00:00:00.000" if isinstance(value, date) else value
        return f'<Cell><Data ss:Type="{kind}">{text}</Data><Comment><Data>?</Data></Comment></Cell>'

    body = "".join(f'<Row><Cell ss:Index="2"/>{"".join(map(cell, row))}</Row>' for row in rows)
    return f'<?xml version="1.0"?><Worksheet ss:Name="A"><Table>{body}</Table>'.encode()


SAVED = {
    "a web page named .xls": as_page(TABLE),
    "Excel 2003 XML": as_excel_xml(NUMBERS),
    "clean": as_csv(TABLE),
    "byte-order mark": as_csv(TABLE, "utf-8-sig"),
    "Excel's Unicode text": as_csv(TABLE, "utf-16", delimiter="\t"),
    "UTF-16 with its high bytes first": codecs.BOM_UTF16_BE + as_csv(TABLE, "utf-16-be"),
    "UTF-32": as_csv(TABLE, "utf-32"),
    "Windows-1252": as_csv(TABLE, "cp1252"),
    "two files joined": as_csv(TABLE[:3]) + codecs.BOM_UTF8 + as_csv(TABLE[::3]),
    "old Mac line ends": as_csv(TABLE, lineterminator="\r"),
    "bars": as_csv(TABLE, delimiter="|"),
    "declared separator": b"sep=;\r\n" + as_csv(TABLE, delimiter=";"),
    "decimal commas": as_csv(with_column("Amount", "2.345,60", "54,4", "19,99"), delimiter=";"),
    "all quoted": as_csv(TABLE, quoting=csv.QUOTE_ALL),
    "padded cells": as_csv([[f" {cell} " for cell in row] for row in TABLE]),
    "trailing separators": as_csv([HEADINGS, *[[*row, ""] for row in ROWS]]),
    "titles and blank rows": as_csv([*TITLES, HEADINGS, [], *ROWS[:1], [""] * 7, *ROWS[1:]]),
    "titles with semicolons": as_csv([*TITLES, *TABLE], delimiter=";"),
    "total": as_csv([*TABLE, ["Grand Total:", "", "", "", "2419.99"], ["Page 1 of 1"]]),
    "total with a count": as_csv([*TABLE, ["Totals", "3 rows", "", "", "2419.99"]]),
    "total with no label": as_csv([*TABLE, ["", "", "", "", "2419.99"]]),
    "subtotals": as_csv([*TABLE[:3], ["D-1 Total", "", "", "", "2400.00"], ROWS[2]]),
    "rule under the headings": as_csv([HEADINGS, ["-----"] * 7, *ROWS]),
    "headings over two rows": as_csv(
        [["", "Account", "Invoice", "Bill"], ["Ref", "#", "#", "Date", *HEADINGS[4:]], *ROWS]
    ),
    "columns reversed": as_csv([row[::-1] for row in TABLE]),
    "snake case": as_csv([[h.upper().replace(" ", "_") for h in HEADINGS], *ROWS]),
    "the trade's headings": as_csv([TRADE, *ROWS]),
    "amount billed beside it": as_csv(with_column("Billed Amount", "9000", "9000", "50")),
    "text kept by a formula": as_csv(
        with_column("Invoice Number", '="000731"', "'000731", "000802")
    ),
    "xlsx": as_xlsx(NUMBERS),
    "xlsx from 1904": as_xlsx(NUMBERS, in_1904),
    "xlsx with a margin": as_xlsx([[], [], *[[None, None, *row] for row in NUMBERS]]),
    "xlsx on a later sheet": as_xlsx(TABLE, behind_a_cover),
    "xlsx beside an example": as_xlsx(TABLE, beside("Example")),
    "xlsx beside a hidden copy": as_xlsx(TABLE, beside("Old", "hidden")),
    "xlsx with zeros in the format": as_xlsx(BARE_INVOICES, zero_padded),
    "xlsx with dates unformatted": as_xlsx(with_column("Bill Date", 46086, 46086, 46125)),
    "xlsx with merged cells": as_xlsx(MERGED, merged),
    "xlsx with a total formula": as_xlsx([*NUMBERS, ["Total", None, None, None, "=SUM(E2:E4)"]]),
    "xlsx with a huge empty extent": as_xlsx(TABLE, styled_far_down),
    "xls": as_xls(NUMBERS),
    "xls from 1904": as_xls(NUMBERS, dates_1904=True),
    "xls with zeros in the format": as_xls(BARE_INVOICES, {2: "000000"}),
}


@pytest.mark.parametrize("name", SAVED)
def test_it_reads_like_the_clean_file(name):
    assert read(SAVED[name]) == (CLAIMS, [])


def test_fingerprints_do_not_depend_on_the_format():
    found = {tuple(r.fingerprint for r in Reading(data, "claims")) for data in SAVED.values()}
    assert len(found) == 1


def test_what_is_passed_over_is_said():
    data = as_csv([*with_column("Ticket", 1, 2, 3), ["Total", "", "", "", "9.00"]], "cp1252")
    assert Reading(data, "claims", layout=Layout(accept_total=True)).notes == [
        "The file is not UTF-8, so it was read as Windows-1252.",
        "Columns not read: Ticket.",
        "Rows passed over as totals, headings or notes: 5.",
        "Accepted: row 5 gives a total of 9.00, but the amounts read add up to 2,419.99.",
    ]


def test_two_sheets_with_tables_need_a_choice():
    data = as_xlsx(TABLE, beside("April"))
    with pytest.raises(InvalidError, match="'April' and 'Sheet' both hold a table"):
        read(data)
    assert read(data, sheet="april") == (CLAIMS[1:], [])
    with pytest.raises(InvalidError, match="no sheet 'May'"):
        read(data, sheet="May")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (as_csv(TABLE, "utf-16-be"), "Save it as CSV UTF-8"),
        (b"%PDF-1.7", "is a PDF"),
        (as_page(TABLE)[:-60], "no whole table"),
        (bytes(range(256)), "not a spreadsheet"),
        (as_xlsx(TABLE)[:900], "damaged or cut short"),
        (as_xls(TABLE)[:900], "damaged or cut short"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "has a password"),
        (as_csv(ROWS), "no row of headings"),
        (as_csv([row[:4] for row in TABLE]), "no column for Amount"),
        (as_csv(with_column("BAN", "1", "2", "3")), "columns B and H could both be"),
        (as_csv(TABLE[:1]) + b'D-1,"7\nD-2,8\n', "row 2 has a quotation mark"),
        (as_csv([*TABLE, HEADINGS[::-1], ROWS[0][::-1]]), "row 5 starts a table with other"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_is_refused_with_its_cause(data, cause):
    with pytest.raises(InvalidError, match=cause):
        read(data)


@pytest.mark.parametrize(("cell", "cause"), [("#N/A", "#N/A"), ("=A1", "no saved result")])
def test_a_cell_with_no_value_is_not_taken_for_a_blank(cell, cause):
    claims, errors = read(as_xlsx(with_column("Reference", "D-1", "D-1", cell)))
    assert (claims, places(errors)) == (CLAIMS[:1], [(4, "Reference")])
    assert cause in errors[0].message


@pytest.mark.parametrize("shown", ["0%", "0.00%", "#,##0.0%"])
def test_a_percentage_is_not_read_as_cents(shown):
    def formatted(sheet):
        sheet["C2"].number_format = shown

    table = [["BAN", "Invoice", "Amount"], ["7", "1", 0.5]]
    for data in (as_xlsx(table, formatted), as_xls(table, {2: shown})):
        claims, [error] = read(data)
        assert (claims, "50%" in error.message) == ([], True)


def test_an_amount_split_by_its_own_comma_is_not_read_as_its_first_digits():
    data = b"BAN,Invoice,Amount,USOC\n7,1,2,345.60,\n7,1,2,345.60,1L5XX\n"
    claims, errors = read(data)
    assert (claims, places(errors)) == ([], [(2, "Amount"), (3, "Amount")])


@pytest.mark.parametrize(
    ("columns", "cells", "other"),
    [
        ("Description,Explanation", "1,234.50,Mileage", "20.00,Port,Twice"),
        ("Description,Explanation", "$1,234.5 ,Mileage", "20.00,Port,Twice"),
        ("Description,Explanation", "1,234,Mileage", "20.00,Port,Twice"),
        ("Description,Explanation", "30,50,Mileage", "20.00,Port,Twice"),
        ("USOC,Notes,More", "1,234,567.89,1L5XX", "20.00,1L5XX,,"),
        ("USOC,Notes", "1,234.50,1L5XX", "20.00,,"),
        ("USOC,Notes", "1,234,1L5XX", "20.00,1L5XX"),
        ("Amount Billed,Notes", "1,234.50,2000.00", "20.00,80.00"),
    ],
)
def test_a_split_amount_is_refused_in_a_row_that_leaves_out_its_last_cell(columns, cells, other):
    claims, errors = read(f"BAN,Invoice,Amount,{columns}\n7,1,{cells}\n7,1,{other}\n".encode())
    assert [claim["amount"] for claim in claims] == ["20.00"]
    assert places(errors) == [(2, "Amount")]
    assert "comma has split" in errors[0].message


@pytest.mark.parametrize(
    "table",
    [
        "BAN,Invoice,Amount,Amount Billed\n7,1,100,250.75",
        "BAN,Invoice,Amount,Minutes\n7,1,100,250.75\n7,1,100,9.5",
        "BAN,Invoice,Amount,Miles,Notes\n7,1,100,23\n7,1,100,140",
        "BAN,Invoice,Amount,Circuit ID\n7,1,100,101\n7,1,100,32/HFGS/1",
        "BAN;Invoice;Amount;Miles\n7;1;100;23;",
    ],
)
def test_whole_dollars_beside_a_number_of_its_own_are_read(table):
    claims, errors = read(table.encode())
    assert ({claim["amount"] for claim in claims}, errors) == ({"100.00"}, [])
