"""Rows into claims."""

import json
from hashlib import sha256

import pytest

from tariffdesk.sheets.reading import Reading
from tests.sheets.samples import as_csv, places, read

HEADINGS = "Reference,BAN,Invoice,Bill Date,Amount,Explanation,Service"


def file(*lines):
    return "\n".join([HEADINGS, *lines]).encode()


def amounts(*lines):
    claims, errors = read(file(*lines))
    return [claim["amount"] for claim in claims], places(errors)


def fingerprints(*lines):
    return [record.fingerprint for record in Reading(file(*lines), "claims")]


def test_rows_with_one_reference_and_one_bill_are_one_claim_wherever_they_stand():
    rows = ["A,7,1,,1", "B,7,1,,2", "A,7,2,,4", "A,8,1,,8", "A,7,1,,16"]
    assert amounts(*rows) == (["17.00", "2.00", "4.00", "8.00"], [])


def test_rows_with_no_reference_are_claims_of_their_own():
    assert amounts(",7,1,,1", ",7,1,,1") == (["1.00", "1.00"], [])


def test_a_row_may_name_the_bill_by_its_date_alone():
    assert amounts("A,7,1,2026-03-05,1", "A,7,,2026-03-05,2", "A,7,1,,4") == (["7.00"], [])


@pytest.mark.parametrize(
    ("bad_row", "column"),
    [
        ("A,7,1,,", "Amount"),
        ("A,7.1E+12,1,,2", "BAN"),
        ("A,,1,,2", "BAN"),
        ("A,7,,2/30/2026,2", "Bill Date"),
        ("A,7,,,2", "Invoice"),
        ("A,7,1,2026-03-06,2", "Bill Date"),
        ("A,7,1,,2,,switched", "Service"),
        (",,1,,2", "BAN"),
        ("a,7,1,,2", "Reference"),
    ],
)
def test_a_claim_with_one_bad_row_does_not_land_in_part(bad_row, column):
    rows = ["A,7,1,2026-03-05,1,,special", bad_row, "B,7,1,,4"]
    assert amounts(*rows) == (["4.00"], [(3, column)])


def test_rows_that_name_a_bill_once_by_date_and_once_by_invoice_fail_together():
    assert amounts("A,7,1,,1", "A,7,,2026-03-05,2", "B,7,1,,4") == (["4.00"], [(3, "Invoice")])
    assert amounts("A,7,1,2026-04-05,1", "A,7,,2026-03-05,2") == (["1.00", "2.00"], [])


def test_a_claim_keeps_each_different_explanation():
    (claim,), _ = read(file("A,7,1,,1,Too far", "A,7,1,,1,", "A,7,1,,1,Twice", "A,7,1,,1,Twice"))
    assert claim["explanation"] == "Too far\nTwice"


def test_a_fault_that_only_the_shape_knows_is_put_at_its_cell():
    rows = [["Ref", "BAN", "Invoice", "Amount", "USOC"], ["A", 7, 1, 1], ["A", 7, 1, 2, "X" * 65]]
    assert places(read(as_csv(rows))[1]) == [(3, "USOC")]
    assert amounts("A,7,1,,0") == ([], [(2, "Amount")])
    assert amounts(*["A,7,1,,1"] * 1001) == ([], [(2, "Reference")])


def test_a_record_that_says_total_is_still_a_record():
    assert amounts("A,7,1,,1", "Total,7,1,,1", "B,7,1,,2,Total") == (["1.00", "1.00", "2.00"], [])


def test_identical_rows_have_different_fingerprints_and_sorting_changes_none():
    rows = [",7,1,,1", "A,7,1,,2,Too far", ",7,1,,1", "A,7,1,,3,Twice"]
    assert len(set(fingerprints(*rows))) == 3
    assert set(fingerprints(*rows)) == set(fingerprints(*rows[::-1]))


def test_a_fingerprint_never_changes_between_releases():
    canon = (
        '1 {"account_number": "7", "amount": "1.00", "invoice_number": "1", '
        r'"items": ["{\"amount\": \"1.00\"}"]}'
    )
    assert fingerprints(",7,1,,1") == [sha256(canon.encode()).hexdigest()[:32] + "-1"]


TIMES = {"reported_at": "2026-03-02 09:00 -06:00", "restored_at": "2026-03-02 15:00 -06:00"}
OUTAGE = {"kind": "outage", "service": "special_access", "monthly_charge": "1440.00"}
OUTAGE |= {"interruptions": [TIMES | {"cause": "force_majeure"}]}
PLAIN = {"Outage Service": "special_access", "Outage Monthly Charge": "$1,440"}
PLAIN |= {"Outage Reported At": TIMES["reported_at"], "Outage Restored At": TIMES["restored_at"]}
PLAIN |= {"Outage Cause": "Force majeure"}


def audited(cells):
    return read(as_csv([["BAN", "Invoice", "Amount", *cells], [7, 1, 12, *cells.values()]]))


@pytest.mark.parametrize("cells", [PLAIN, {"Audit": json.dumps(OUTAGE)}])
def test_an_item_carries_its_audit_as_json_or_in_plain_columns(cells):
    (claim,), _ = audited(cells)
    assert claim["items"] == [{"amount": "12.00", "audit": OUTAGE}]


@pytest.mark.parametrize(
    ("cells", "column"),
    [
        (PLAIN | {"Outage Reported At": "2026-03-02 09:00"}, "Outage Reported At"),
        (PLAIN | {"Outage Monthly Charge": ""}, "Outage Monthly Charge"),
        (PLAIN | {"Audit": json.dumps(OUTAGE)}, "Audit"),
        ({"Audit": "{"}, "Audit"),
        ({"Audit": "[" * 900 + "]" * 900}, "Audit"),
        ({"Audit": json.dumps(OUTAGE | {"monthly_charge": "x"})}, "Audit"),
    ],
)
def test_a_fault_in_an_audit_names_its_column(cells, column):
    assert places(audited(cells)[1]) == [(2, column)]
