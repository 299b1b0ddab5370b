"""A row that has landed never lands again, and a corrected one completes its claim."""

import pytest

from tariffdesk.store.imports.imports import ImportedRow
from tariffdesk.store.transaction import Transaction
from tests.app import ACCOUNT
from tests.importer.sending import counts, followed, lines, places, send

BILLS = "BAN,Invoice,Bill Date,Amount"
PAYMENTS = "BAN,Invoice,Check #,Received,Amount"
CLAIMS = "Reference,BAN,Invoice,Bill Date,Amount,Description,Explanation"


def claims(*rows):
    return lines(CLAIMS, *(row.replace("@", ACCOUNT) for row in rows))


@pytest.fixture(params=["this release", "an earlier release"])
def release(request, monkeypatch):
    """An earlier one kept no record of the bills and payments that it imported."""
    if request.param != "this release":
        put = Transaction.put
        monkeypatch.setattr(
            Transaction,
            "put",
            lambda tx, new: new if isinstance(new, ImportedRow) else put(tx, new),
        )


@pytest.mark.usefixtures("release")
def test_a_payment_whose_reference_was_corrected_is_not_paid_twice(app):
    path = f"/bills/{app.bill()['id']}/payments"
    data = lines(PAYMENTS, f"{ACCOUNT},000001,55,4/2/26,600")
    send(app.analyst, "payments", data)
    app.analyst.call("PATCH", f"{path}/{app.analyst.every(path)[0]['id']}", {"reference": "56"})
    assert counts(send(app.analyst, "payments", data)) == (0, 1, 0)
    other = lines(PAYMENTS, f"{ACCOUNT},000001,57,4/2/26,600")
    assert counts(send(app.analyst, "payments", other)) == (1, 0, 0)


@pytest.mark.usefixtures("release")
def test_a_bill_whose_number_was_corrected_is_not_billed_twice(app):
    app.account()
    data = lines(BILLS, *[f"{ACCOUNT},01,3/5/26,900"] * 2)
    send(app.analyst, "bills", data)
    (bill,) = app.analyst.every("/bills")
    app.analyst.call("PATCH", f"/bills/{bill['id']}", {"invoice_number": "02"})
    assert counts(send(app.analyst, "bills", data)) == (0, 2, 0)


def test_a_row_does_not_land_again_when_all_of_it_was_corrected(app):
    path = f"/bills/{app.bill()['id']}/payments"
    data = lines(PAYMENTS, f"{ACCOUNT},000001,55,4/2/26,600")
    send(app.analyst, "payments", data)
    correction = {"reference": "56", "amount": "60.00", "received_on": "2026-04-03"}
    app.analyst.call("PATCH", f"{path}/{app.analyst.every(path)[0]['id']}", correction)
    assert counts(send(app.analyst, "payments", data)) == (0, 1, 0)


@pytest.mark.parametrize("second", ["ACH", "ach"])
def test_a_check_with_two_equal_rows_is_refused_aloud(app, second):
    app.bill()
    data = lines(PAYMENTS, *(f"{ACCOUNT},000001,{each},2026-04-01,500" for each in ("ACH", second)))
    for dry_run in (True, False):
        job = send(app.analyst, "payments", data, dry_run=dry_run)
        assert (counts(job), places(job)) == ((0, 0, 2), [(3, "Check #")])
    if second == "ACH":
        rejects = followed(app.analyst.send("GET", f"/imports/{job['id']}/rejects"))
        assert counts(send(app.analyst, "payments", rejects)) == (0, 0, 2)


@pytest.mark.parametrize("dry_run", [True, False])
def test_a_claim_that_names_its_bill_in_two_ways_does_not_land_in_part(app, dry_run):
    app.bill()
    data = claims("A,@,,2026-03-05,1,Port,Twice", "A,@,000001,,2,Loop,Twice")
    assert counts(send(app.carrier, "claims", data, dry_run=dry_run)) == (0, 0, 1)


@pytest.mark.parametrize("reference", ["A", ""])
@pytest.mark.parametrize(
    ("wrong", "lacks"),
    [
        ("@,000001,2026-03-05,5,Port,", "explanation"),
        ("@,000009,2026-03-05,5,Port,Twice", "bill"),
        ("@,000001,2026-03-06,5,Port,Twice", "bill"),
    ],
)
def test_a_corrected_row_completes_its_claim_which_keeps_its_date(app, reference, wrong, lacks):
    app.bill()
    (named,) = send(app.carrier, "claims", claims(f"{reference},{wrong}"))["incomplete_claims"]
    assert (named["row"], [each["field"] for each in named["missing"]]) == (2, [lacks])
    app.go_to("2026-10-07")
    data = claims(f"{reference},@,000001,2026-03-05,5,Port,Twice")
    for dry_run in (True, False):
        job = send(app.carrier, "claims", data, dry_run=dry_run)
        assert (counts(job), job["mended"], job["incomplete_claims"]) == ((0, 0, 0), 1, [])
    assert counts(send(app.carrier, "claims", data)) == (0, 1, 0)
    (claim,) = app.carrier.every("/claims")
    assert (claim["id"], claim["status"]) == (named["claim_id"], "open")
    assert (claim["number"], claim["filed_on"]) == (named["number"], "2026-09-30")


@pytest.mark.parametrize(
    "rows",
    [
        ["A,@,000001,2026-03-05,6,Port,Twice"],
        ["B,@,000001,2026-03-05,5,Port,Twice"],
        ["A,@,000008,2026-04-05,5,Port,Twice"],
        ["A,@,000001,2026-03-05,5,Port,Twice", "A,@,000009,2026-03-05,5,Port,Twice"],
    ],
    ids=["amount", "reference", "invoice and date", "its own row is still there"],
)
def test_another_claim_is_not_taken_for_a_correction(app, rows):
    app.bill()
    send(app.carrier, "claims", claims("A,@,000009,2026-03-05,5,Port,Twice"))
    job = send(app.carrier, "claims", claims(*rows))
    assert (job["created"], job["mended"]) == (1, 0)


def test_with_no_reference_a_row_about_another_charge_is_a_new_claim(app):
    app.bill()
    send(app.carrier, "claims", claims(",@,000001,2026-03-05,5,Port,"))
    job = send(app.carrier, "claims", claims(",@,000001,2026-03-05,5,Loop,Twice"))
    assert (job["created"], job["mended"]) == (1, 0)
