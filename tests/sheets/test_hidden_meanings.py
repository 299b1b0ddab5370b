"""A title, a format or a neighboring column can change what a figure means."""

from datetime import date
from io import BytesIO

import openpyxl
import pytest

from tariffdesk.rules.errors import InvalidError
from tariffdesk.schemas.layouts import Layout
from tariffdesk.sheets.reading import Reading
from tariffdesk.sheets.rejects import write_rejects

PAYMENTS = "BAN,Invoice,Reference,Received On,Amount"
BILLS = "BAN,Invoice,Bill Date,Amount"
RATES = "Tariff,Rate Element,Effective"
PAID = "55,1,77,6/1/2026"


def reading(text, kind, **options):
    data = text if isinstance(text, bytes) else text.replace("|", "\n").encode()
    return Reading(data, kind, layout=Layout(**options))


def outcomes(text, kind, field="amount", **options):
    found = reading(text, kind, **options)
    return [r.body[field] if r.body else f"? {r.errors[0].column}" for r in found]


def test_rows_under_a_title_of_returns_are_refused_and_stay_so_among_the_rejects():
    text = f"Group,{PAYMENTS}|Returned Items|,{PAID},400|Deposits|,55,2,78,6/1/2026,1000"
    assert outcomes(text, "payments") == ["? Amount", "1000.00"]
    found = reading(text, "payments")
    write_rejects(file := BytesIO(), found.table, [each for each in found if each.errors])
    assert outcomes(file.getvalue(), "payments") == ["? Amount"]


def test_bills_under_a_title_of_credits_need_their_sign():
    text = f"Credit Memo Register|Page 1|{BILLS}|55,1,5/8/2026,400|55,2,5/8/2026,-50"
    assert outcomes(text, "bills") == ["? Amount", "-50.00"]


def test_an_advice_with_our_headings_may_give_the_types_of_its_documents():
    text = f"{PAYMENTS},Type|{PAID},1000,Invoice|55,C,77,6/1/2026,-400,Credit Memo"
    assert outcomes(text, "payments") == ["1000.00", "-400.00"]


def test_a_row_of_a_check_is_not_left_out_as_another_kind_of_record():
    text = f"{PAYMENTS},Type|{PAID},1000,Payment|55,2,77,6/1/2026,15,Late Fee"
    text += "|55,3,,6/1/2026,9,Invoice"
    assert outcomes(text, "payments") == ["1000.00", "? Type"]


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("payments", f"Lockbox detail (in cents)|{PAYMENTS}|{PAID},62500", "cents"),
        ("payments", f"{PAYMENTS}|{PAID},62500|All amounts are in cents", "cents"),
        ("payments", f"{PAYMENTS}|{PAID},0000062500 USD", "cents"),
        ("payments", f"{PAYMENTS},Check Amount|{PAID},625,-625", "-625.00 as its Check Amount"),
        ("rates", f"{RATES},Rate (cents)|x,a,1/1/2026,0.25", "not in US dollars"),
        ("rates", f"Rates in cents|{RATES},Rate|x,a,1/1/2026,0.25", "not in US dollars"),
        ("rates", f"{RATES},Rate,New Rate|x,a,1/1/2026,25,20", "could both be Rate"),
        ("circuits", "BAN,Circuit,Mileage (km)|55,A,37", "kilometers"),
        ("lines", "BAN,Invoice,Qty,Miles,Rate,Amount|55,1,1,23,23.50,540.50", "both be Quantity"),
    ],
)
def test_a_file_whose_figures_may_mean_something_else_is_refused(kind, text, cause):
    with pytest.raises(InvalidError, match=cause):
        reading(text, kind)


def test_miles_that_a_line_does_not_charge_for_change_nothing():
    text = "BAN,Invoice,Qty,Miles,Rate,Amount|55,1,2,23,100,200"
    assert outcomes(text, "lines", "quantity") == ["2"]


def formatted(number_format):
    book = openpyxl.Workbook()
    book.active.append(PAYMENTS.split(","))
    book.active.append(["55", "1", "77", date(2026, 6, 1), 62500])
    book.active["E2"].number_format = number_format
    book.save(file := BytesIO())
    return file.getvalue()


def test_a_cells_format_may_show_cents_or_another_currency():
    with pytest.raises(InvalidError, match="--amounts-in cents"):
        reading(formatted('0"."00'), "payments")
    assert outcomes(formatted('0"."00'), "payments", amounts_in="cents") == ["625.00"]
    assert outcomes(formatted("[$CAD] #,##0.00"), "payments") == ["? Amount"]
    assert outcomes(formatted("[$$-409]#,##0.00"), "payments") == ["62500.00"]


@pytest.mark.parametrize(
    ("heading", "usual", "odd", "read"),
    [
        ("Charge/Credit", "Charge", "Credit", "-20.00"),
        ("Credit Amount", "0.00", "5.00", "? Credit Amount"),
        ("Billable", "Y", "N", "? Billable"),
        ("Jur Cd", "Intrastate", "Interstate", "? Jur Cd"),
    ],
)
def test_a_column_that_changes_a_line_is_read_or_asked_about(heading, usual, odd, read):
    text = f"BAN,Invoice,Charge Amount,{heading}|55,1,10,{usual}|55,1,20,{odd}"
    assert outcomes(text, "lines") == ["10.00", read]


def test_an_interstate_rate_is_not_taken_for_ours_and_an_expiry_is_read():
    text = f"{RATES},Rate,Juris,Expiration Date|x,a,1/1/2026,25,Intrastate,2/1/2026"
    text += "|x,a,1/1/2026,9,Interstate,"
    assert outcomes(text, "rates", "until") == ["2026-02-01", "? Juris"]


@pytest.mark.parametrize(
    ("cells", "read"),
    [
        ("3/1/2026,Completed", "2026-03-01"),
        ("3/1/2026,Cancelled", "? Order Status"),
        ("N/A,Disconnected", "? Order Status"),
        ("12/31/99,", "? Disconnect Date"),
    ],
)
def test_a_circuit_ends_only_on_a_real_day(cells, read):
    text = f"BAN,Circuit,Disconnect Date,Order Status|55,A,{cells}"
    assert outcomes(text, "circuits", "disconnected_on") == [read]
