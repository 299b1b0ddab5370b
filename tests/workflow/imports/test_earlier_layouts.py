"""Claims with no reference land once, however their columns are mapped."""

import pytest

from tests.app import ACCOUNT
from tests.importer.sending import counts, lines, places, send

MAPPED = {"columns": {"Loop": "Circuit ID"}}


def sheet(*rows):
    heading = "BAN,Invoice,Bill Date,Amount,Description,Explanation,Loop,Ticket,Our ID"
    return lines(heading, *(f"{ACCOUNT},000001,2026-03-05,5,Port,Twice,{row},4" for row in rows))


def amounts(app):
    return sorted(claim["amount"] for claim in app.analyst.every("/claims"))


@pytest.mark.parametrize("other", [MAPPED, {"values": {"Contact Name": "Billing desk"}}])
@pytest.mark.parametrize("order", [1, -1])
def test_the_same_rows_under_another_layout_are_on_file(app, other, order):
    app.bill()
    first, second = [{}, other][::order]
    assert counts(send(app.carrier, "claims", sheet("A,T", "B,T"), **first)) == (2, 0, 0)
    again = sheet("A,T", "B,T", "C,T")
    assert counts(send(app.carrier, "claims", again, dry_run=True, **second)) == (1, 2, 0)
    assert counts(send(app.carrier, "claims", again, **second)) == (1, 2, 0)
    assert counts(send(app.analyst, "claims", again, **first)) == (0, 3, 0)


def test_a_change_of_the_saved_layout_adds_nothing(app):
    app.bill()
    send(app.carrier, "claims", sheet("A,T"), save_layout="Ours")
    send(app.carrier, "claims", sheet("B,U"), save_layout="Ours", **MAPPED)
    assert amounts(app) == ["5.00", "5.00"]
    assert counts(send(app.carrier, "claims", sheet("A,T"))) == (0, 1, 0)


@pytest.mark.parametrize("order", [1, -1])
def test_rows_are_on_file_whether_or_not_a_reference_groups_them(app, order):
    app.bill()
    first, second = [{}, {"columns": {"Ticket": "Reference"}}][::order]
    send(app.carrier, "claims", sheet("A,T", "B,T"), **first)
    before, job = amounts(app), send(app.carrier, "claims", sheet("A,T", "B,T"), **second)
    assert (job["created"], job["failed"], amounts(app)) == (0, 0, before)


def test_another_column_of_amounts_is_for_a_person_to_look_at(app):
    app.bill()
    send(app.carrier, "claims", sheet("A,T"))
    job = send(app.carrier, "claims", sheet("A,T"), columns={"Our ID": "Amount"})
    assert (places(job), amounts(app)) == ([(2, "Our ID")], ["5.00"])


def test_the_same_rows_given_another_bill_are_new_claims(app):
    data = lines("BAN,Amount", f"{ACCOUNT},5")
    for bill in (app.bill(), app.bill()):
        job = send(app.carrier, "claims", data, values={"Invoice Number": bill["invoice_number"]})
        assert counts(job) == (1, 0, 0)
