import io
import tempfile
from dataclasses import replace
from datetime import date
from decimal import Decimal

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from tariffdesk.sheets import writing
from tariffdesk.sheets.kinds import KINDS
from tariffdesk.sheets.reading import Reading
from tariffdesk.sheets.rejects import write_rejects
from tariffdesk.sheets.table import CellError
from tariffdesk.sheets.templates import write_template
from tests.sheets.samples import as_csv, cells_of, places, read

TEXTS = ["=1+1", "+1", "-1", "@SUM(A1)", "007", "https://example.com", "{=A1}"]


def workbook(rows):
    with writing.Workbook(file := io.BytesIO()) as book:
        book.add_sheet("Report", ["Heading"], rows)
    return file.getvalue()


def test_a_workbook_has_real_numbers_and_dates_and_text_stays_text():
    amount, day, *texts = cells_of(workbook([[Decimal("-1234.50"), date(2026, 3, 5), *TEXTS]]))[1]
    assert (amount.value, amount.number_format) == (-1234.5, "#,##0.00")
    assert day.value.date() == date(2026, 3, 5)
    assert [(cell.value, cell.data_type) for cell in texts] == [(text, "s") for text in TEXTS]


def test_text_that_looks_like_a_workbooks_own_markup_stays_text():
    assert cells_of(workbook([["<r><b></r>"]]))[1][0].value.strip() == "<r><b></r>"


def test_control_characters_and_text_like_their_escapes_come_back_as_they_were():
    texts = ["a\x0bb\rc", "_x0041_", " & "]
    sheet = CalamineWorkbook.from_filelike(io.BytesIO(workbook([texts]))).get_sheet_by_index(0)
    assert sheet.to_python()[1] == texts


def test_a_workbook_leaves_nothing_on_the_temporary_disk_even_if_it_fails(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    workbook([["Still billed."]])
    with pytest.raises(ZeroDivisionError):
        workbook([1 // number] for number in (1, 0))
    assert list(tmp_path.iterdir()) == []


def test_rows_past_excels_last_go_on_to_another_sheet(monkeypatch):
    monkeypatch.setattr(writing, "_EXCEL_ROWS", 3)
    data = workbook([[1], [2], [3]])
    assert [row[0].value for row in cells_of(data, 1)] == ["Heading", 3]


def test_csv_guards_text_and_not_numbers():
    writing.write_csv(file := io.BytesIO(), ["A"], [[Decimal("-1.50"), None, *TEXTS[:5]]])
    assert file.getvalue().decode() == "\ufeffA\r\n-1.50,,'=1+1,'+1,'-1,'@SUM(A1),007\r\n"


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("is_csv", [False, True])
def test_a_template_has_every_column_and_no_record(kind, is_csv):
    write_template(file := io.BytesIO(), kind, as_csv=is_csv)
    reading = Reading(file.getvalue(), kind)
    read = {KINDS[kind].by_field[field].sets or field for field in reading.table.places}
    fields = KINDS[kind].shape.model_fields
    assert {field.alias or name for name, field in fields.items()} - {"items"} <= read
    assert (len(reading), reading.notes) == (0, [])


def rejects(data, refused=()):
    """`refused` names records that were sound, but that the service turned away."""
    reading = Reading(data, "claims")
    records = [
        replace(r, errors=[CellError(r.rows[0].number, None, "no")]) if index in refused else r
        for index, r in enumerate(reading)
    ]
    write_rejects(file := io.BytesIO(), reading.table, [r for r in records if r.errors])
    return file.getvalue()


def mended(data, **cells):
    book = openpyxl.load_workbook(io.BytesIO(data))
    for place, value in cells.items():
        book.active[place] = value
    book.save(file := io.BytesIO())
    return file.getvalue()


HEADINGS = ["Ref", "BAN", "Bill Date", "Amount", "Ticket"]


def test_a_rejected_claim_comes_back_whole_and_means_what_it_meant():
    rows = [["A", "007", "13/4/2026", "1,50"], ["B", "007", "5/3/2026", "1.200", "=T1"]]
    data = rejects(as_csv([HEADINGS, *rows, ["B", "007", "5/3/2026", ""]], delimiter=";"))
    _, first, second = cells_of(data)
    assert first[0].value.startswith("Held back with row 4")
    assert second[0].value == "Amount: is blank, and is required"
    assert (first[5].value, first[5].data_type, first[6].value) == ("=T1", "s", 3)
    (claim,), errors = read(mended(data, E3=2))
    assert (claim["account_number"], claim["bill_date"]) == ("007", "2026-03-05")
    assert (claim["amount"], errors) == ("1202.00", [])


def test_what_was_doubtful_does_not_pass_by_being_sent_again():
    rows = [["A", 7, "4/13/2026", "1.00"], ["B", 7, "13/4/2026", "2.00"]]
    again = rejects(as_csv([HEADINGS, *rows, ["C", 7, "2026-03-05", "12,50"]]))
    claims, errors = read(again)
    assert (claims, places(errors)) == ([], [(2, "Bill Date"), (3, "Amount")])
    assert len(cells_of(rejects(again))[0]) == len(cells_of(again)[0])


def test_a_rejected_twin_is_not_taken_for_the_one_that_landed():
    data = as_csv([HEADINGS, *[["", 7, "2026-03-05", "1"]] * 2])
    _, second = Reading(data, "claims")
    (again,) = Reading(rejects(data, refused=[1]), "claims")
    assert again.fingerprint == second.fingerprint
