"""A column that changes what a row means is read or asked about, and never passed over."""

from io import BytesIO

import pytest

from tariffdesk.rules.errors import InvalidError
from tariffdesk.schemas.layouts import Layout
from tariffdesk.sheets.reading import Reading
from tariffdesk.sheets.rejects import write_rejects
from tests.sheets.samples import cells_of

HEADINGS = {
    "bills": "BAN,Invoice,Bill Date,Amount",
    "payments": "BAN,Invoice,Check #,Received,Amount",
    "claims": "BAN,Invoice,Amount",
}
STARTS = {"bills": "55,90{0},5/8/2026", "payments": "55,90{0},7{0},6/1/2026", "claims": "55,90{0}"}


def outcomes(text, kind, **options):
    """Each record's amount, or "?" and the column that its error names."""
    reading = Reading(text.replace("|", "\n").encode(), kind, layout=Layout(**options))
    return [r.body["amount"] if r.body else f"? {r.errors[0].column}" for r in reading]


def sheet(kind, heading, *rows):
    lines = [f"{STARTS[kind].format(number)},{row}" for number, row in enumerate(rows)]
    return "|".join([f"{HEADINGS[kind]},{heading}", *lines])


@pytest.mark.parametrize(
    ("heading", "debit", "credit"),
    [
        ("Debit/Credit", "Debit", "Credit"),
        ("Dr/Cr", "DR", "CR"),
        ("Ind", "D", "C"),
        ("CdtDbtInd", "DBIT", "CRDT"),
        ("Type", "debit", "credit"),
    ],
)
def test_a_credit_lowers_bills_and_a_debit_is_no_payment(heading, debit, credit):
    rows = f"1000.00,{debit}", f"400.00,{credit}", f"(5.00),{credit}", f"(6.00),{debit}"
    asked = f"? {heading}"
    assert outcomes(sheet("bills", heading, *rows), "bills") == [
        *("1000.00", "-400.00", "-5.00", asked)
    ]
    assert outcomes(sheet("payments", heading, *rows[:2]), "payments") == [asked, "400.00"]
    assert outcomes(sheet("claims", heading, *rows[:2]), "claims") == [asked, asked]


def test_payments_that_are_mostly_debits_may_be_a_cash_book():
    text = sheet("payments", "D/C", "1,D", "2,D", "3,C")
    assert outcomes(text, "payments") == ["? D/C"] * 3
    assert outcomes(text, "payments", columns={"D/C": None}) == ["1.00", "2.00", "3.00"]


@pytest.mark.parametrize(
    ("kind", "heading", "usual", "odd"),
    [
        ("payments", "Status", "Cleared", "Returned"),
        ("payments", "Status", "Posted", "Returned - NSF"),
        ("payments", "Payment Status", "", "Pending"),
        ("payments", "Status", "OK", "R"),
        ("payments", "Returned?", "N", "Y"),
        ("payments", "Reversal_Flag", "FALSE", "TRUE"),
        ("payments", "Return Date", "", "6/9/2026"),
        ("payments", "NSF", "", "x"),
        ("payments", "Cleared", "Yes", "No"),
        ("payments", "Debit", "0.00", "625.00"),
        ("payments", "Sign", "+", "-"),
        ("payments", "Tran Type", "ACH Credit", "ACH Debit"),
        ("payments", "Type", "Card", "Chargeback"),
        ("payments", "Type", "Check", "Credit Memo"),
        ("payments", "Memo", "Replaces returned check", "RETURNED ITEM 5001"),
        ("payments", "Currency", "USD", "CAD"),
        ("payments", "State", "Posted", "Pending"),
        ("payments", "In/Out", "In", "Out"),
        ("payments", "Multiplier", "1", "-1"),
        ("payments", "Flag", "", "R"),
        ("payments", "Description", "Lockbox deposit", "Deposited item returned"),
        ("payments", "Description", "ACH CREDIT ZZA", "ACH DEBIT ZZA"),
        ("payments", "Trans Type", "PMT", "REV"),
        ("payments", "Trans Type", "PMT", "XFR"),
        ("payments", "Type", "Check", "Credit Applied"),
        ("payments", "Reason Code", "", "R01"),
        ("payments", "Tran Cd", "C", "D"),
        ("payments", "RvslInd", "false", "true"),
        ("payments", "VOIDFLAG", "0", "1"),
        ("payments", "Is Credit", "true", "false"),
        ("payments", "Money In/Out", "In", "Out"),
        ("bills", "Category", "Access", "Credit Memo"),
        ("bills", "Description", "March access", "Credit memo for the outage"),
        ("bills", "Credit Ind", "", "Y"),
        ("bills", "Type", "Invoice", "CustCred"),
        ("bills", "Superseded", "", "Y"),
        ("claims", "Over/Under", "Over", "Under"),
        ("claims", "Resolution", "", "Credited"),
        ("bills", "Ccy", "US$", "XAF"),
        ("bills", "Money", "USD", "EUR"),
        ("bills", "Void", "", "Yes"),
        ("bills", "Credit Memo?", "No", "Yes"),
        ("bills", "Status", "Past due", "Written off"),
        ("claims", "Status", "Open", "Withdrawn"),
        ("claims", "Dispute Status", "Pending", "Closed"),
        ("claims", "Charge Type", "Usage", "Late Payment Charge"),
        ("claims", "Currency", "USD", "CAD"),
    ],
)
def test_a_row_that_is_not_what_it_seems_is_asked_about(kind, heading, usual, odd):
    text = sheet(kind, heading, f"10.00,{usual}", f"20.00,{odd}")
    assert outcomes(text, kind) == ["10.00", f"? {heading}"]
    assert outcomes(text, kind, columns={heading: None}) == ["10.00", "20.00"]


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("State", "MO", "FL"),
        ("Payment Type", "ACH", "Credit Card"),
        ("Payment Type", "ACH", "CHK"),
        ("Branch Cd", "N1", "S2"),
        ("Class", "C", "C"),
        ("Memo", "-", ""),
        ("Return Address", "1 Main St", "2 Main St"),
        ("Debit/Credit", "Credit", "Credit"),
    ],
)
def test_an_ordinary_column_changes_nothing(heading, first, second):
    text = sheet("payments", heading, f"10.00,{first}", f"20.00,{second}")
    assert outcomes(text, "payments") == ["10.00", "20.00"]


def test_unknown_codes_are_asked_about_only_where_rows_differ():
    for second, expected in (("555", ["? BAI Code"] * 2), ("165", ["10.00", "20.00"])):
        text = sheet("payments", "BAI Code", "10.00,165", f"20.00,{second}")
        assert outcomes(text, "payments") == expected


def test_a_voided_row_is_left_out_unless_it_cancels_another():
    text = f"{HEADINGS['bills']},Status|55,1,5/8/2026,7,Void|55,2,5/8/2026,9,Open"
    assert outcomes(text, "bills") == ["9.00"]
    assert outcomes(f"{text}|55,2,5/9/2026,-9,Void", "bills") == ["? Status"] * 2


@pytest.mark.parametrize(("heading", "marks"), [("Status", "Posted NSF"), ("D/C", "C D")])
def test_a_payment_that_a_later_row_undoes_does_not_land(heading, marks):
    first, second = marks.split()
    rows = f"55,1,77,6/1/2026,625,{first}|55,1,0077,6/9/2026,625,{second}"
    assert outcomes(f"{HEADINGS['payments']},{heading}|{rows}", "payments") == [f"? {heading}"] * 2


def test_a_total_may_be_net_of_the_credits():
    text = sheet("bills", "Dr/Cr", "1000,DR", "400,CR") + "|Total,,,600"
    assert outcomes(text, "bills") == ["1000.00", "-400.00"]


@pytest.mark.parametrize(
    "text",
    [
        'BAN,Invoice,Check #,Received,Amount|55,1,77,6/1/2026,"1,000.00"|55,C,77,6/1/2026,(400.00)'
        "|Total,,,,600.00",
        "BAN,Invoice,Check #,Received,Check Amount,Applied|55,1,77,6/1/2026,600,1000"
        "|55,C,77,6/1/2026,600,-400",
        "BAN,Invoice,Check #,Received,Document Type,Amount|55,1,77,6/1/2026,Invoice,1000"
        "|55,C,77,6/1/2026,Credit Memo,400.00 CR",
    ],
)
def test_a_line_of_a_check_may_take_a_credit(text):
    assert outcomes(text, "payments") == ["1000.00", "-400.00"]


@pytest.mark.parametrize(
    "row", ["55,C,78,6/1/2026,-400", "55,,77,6/1/2026,-400", "55,1,77,6/1/2026,-1000"]
)
def test_a_negative_payment_that_takes_no_credit_is_refused(row):
    text = f"{HEADINGS['payments']}|55,1,77,6/1/2026,1000|{row}"
    assert outcomes(text, "payments")[1] == "? Amount"


@pytest.mark.parametrize("kind", HEADINGS)
def test_amounts_with_zeros_in_front_are_cents_or_dollars_as_the_person_says(kind):
    text = sheet(kind, "Note", "00000000062500,")
    with pytest.raises(InvalidError, match="--amounts-in cents"):
        outcomes(text, kind)
    assert outcomes(text, kind, amounts_in="cents") == ["625.00"]
    assert outcomes(text, kind, amounts_in="dollars") == ["62500.00"]
    assert outcomes(sheet(kind, "Note", "625.00,"), kind, amounts_in="cents") == ["? Amount"]
    assert outcomes(sheet(kind, "Note", "000625.00,"), kind) == ["625.00"]


@pytest.mark.parametrize(
    ("top", "cause"),
    [
        ("BAN,Invoice,Amount (cents)", "cents"),
        ("BAN,Invoice,Amount (CAD)", "not in US dollars"),
        ("BAN,Invoice,Amount ($000s)", "not in US dollars"),
        ("Currency:,EUR|BAN,Invoice,Amount", "not in US dollars"),
    ],
)
def test_a_heading_or_title_that_names_another_unit_is_asked_about(top, cause):
    with pytest.raises(InvalidError, match=cause):
        outcomes(f"{top}|55,1,625", "claims")


def test_rejected_cents_come_back_as_cents():
    data = b"BAN,Invoice,Amount\n,1,62500"
    reading = Reading(data, "claims", layout=Layout(amounts_in="cents"))
    write_rejects(file := BytesIO(), reading.table, reading)
    assert cells_of(file.getvalue())[1][3].value == "00000000062500"


@pytest.mark.parametrize(
    ("cell", "read"),
    [
        ("1.23450E+03", "1234.50"),
        ("-6.25000e2", "-625.00"),
        ("5.0E-01", "0.50"),
        ("1.23E+03", "? Amount"),
        ("1.234567E+03", "? Amount"),
    ],
)
def test_scientific_notation_is_read_if_it_shows_the_cents(cell, read):
    assert outcomes(sheet("bills", "Note", f"{cell},"), "bills") == [read]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "BAI2",
            "01,122099999,123456789,260601,0200,1,,,2/|02,031001234,122099999,1,260601,,USD,2/",
        ),
        ("X12", "ISA*00*          *00*          *ZZ*SENDER~GS*RA*A*B~ST*820*0001~"),
        ("NACHA", "101 02100002112345678902606011200A094101" + "BANK".ljust(54)),
        (
            "camt",
            '<?xml version="1.0"?>|<Document xmlns="urn:iso:20022:tech:xsd:camt.053.001.02">',
        ),
        ("OFX", "OFXHEADER:100|DATA:OFXSGML"),
    ],
)
def test_a_banks_own_format_is_named(name, text):
    with pytest.raises(InvalidError, match=f"{name}.*Export a sheet"):
        outcomes(text, "payments")
