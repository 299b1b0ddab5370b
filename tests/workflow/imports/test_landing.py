"""What an import lands, and what it turns away."""

import pytest

from tests.app import ACCOUNT, notice
from tests.importer.sending import (
    CLAIMS,
    claim_row,
    counts,
    followed,
    lines,
    places,
    send,
    upload,
    work,
)
from tests.sheets.samples import cells_of

BILLS = "BAN,Invoice,Bill Date,Amount"
PAYMENTS = "BAN,Invoice,Check #,Received,Amount"


def amounts(app):
    return [claim["amount"] for claim in app.analyst.every("/claims")]


def test_accounts_bills_and_payments_land_once_and_changes_are_reported(app):
    files = {
        "accounts": ("BAN,Carrier,Tariff", "007,ZZA,nuvox-mo-2", "007,ZZB,nuvox-mo-2", "Carrier"),
        "bills": (BILLS, "007,01,3/5/26,900", "007,01,3/5/26,901", "Amount"),
    }
    for kind, (headings, row, changed, column) in files.items():
        data = lines(headings, row, row, changed)
        assert counts(send(app.analyst, kind, data, dry_run=True)) == (1, 1, 1)
        assert counts(send(app.analyst, kind, data)) == (1, 1, 1)
        again = send(app.analyst, kind, data)
        assert (counts(again), places(again)) == ((0, 2, 1), [(4, column)])
    paid = lines(PAYMENTS, "007,01,55,4/2/26,600")
    assert counts(send(app.analyst, "payments", paid)) == (1, 0, 0)
    assert counts(send(app.analyst, "payments", paid)) == (0, 1, 0)
    (bill,) = app.analyst.every("/bills")
    assert app.statement(bill, "2026-04-03")["balance"] == "300.00"


def test_a_payment_needs_its_bill(app):
    app.account()
    job = send(app.analyst, "payments", lines(PAYMENTS, f"{ACCOUNT},9,55,4/2/26,600"))
    assert (counts(job), places(job)) == ((0, 0, 1), [(2, "Invoice")])


def test_the_same_file_twice_adds_nothing_with_or_without_references(app):
    app.bill()
    data = lines(CLAIMS, claim_row("A", 1), claim_row("A", 2), claim_row("", 5), claim_row("", 5))
    assert counts(send(app.carrier, "claims", data)) == (3, 0, 0)
    assert counts(send(app.carrier, "claims", data)) == (0, 3, 0)
    assert counts(send(app.carrier, "claims", lines(data.decode(), claim_row("", 5)))) == (
        1,
        3,
        0,
    )
    assert amounts(app) == ["3.00", "5.00", "5.00", "5.00"]


def test_a_changed_row_under_a_known_reference_is_reported(app):
    app.bill()
    send(app.carrier, "claims", lines(CLAIMS, claim_row("A", 1), claim_row("B", 2)))
    changed = [claim_row("A", 7), claim_row("B", 2).replace("Mileage", "Usage")]
    job = send(app.carrier, "claims", lines(CLAIMS, *changed))
    assert (counts(job), places(job)) == ((0, 0, 2), [(2, "Amount"), (3, "Reference")])
    assert "already on file with 1.00" in job["errors"][0]["message"]


def test_a_claim_filed_by_the_api_or_amended_since_is_a_duplicate(app):
    body = notice(app.bill(), "1.00", reference="A", explanation="Too far")
    app.carrier.post("/claims", body | {"items": [{"description": "Mileage", "amount": "1"}]})
    data = lines(CLAIMS, claim_row("A", 1), claim_row("B", 2))
    assert counts(send(app.carrier, "claims", data)) == (1, 1, 0)
    claim = app.carrier.get("/claims", reference="B")["data"][0]
    app.carrier.call("PATCH", f"/claims/{claim['id']}", {"explanation": "23 miles"})
    assert counts(send(app.carrier, "claims", data)) == (0, 2, 0)


@pytest.mark.parametrize("dry_run", [True, False])
def test_a_refused_claim_leaves_nothing_and_its_neighbours_land(app, dry_run):
    app.bill(amount="100.00")
    rows = [claim_row("A", 60), claim_row("B", 20), claim_row("B", 30), claim_row("C", 40)]
    job = send(app.carrier, "claims", lines(CLAIMS, *rows, claim_row("D", "")), dry_run=dry_run)
    assert (counts(job), places(job)) == ((2, 0, 2), [(3, "Amount"), (6, "Amount")])
    assert amounts(app) == ([] if dry_run else ["60.00", "40.00"])
    assert app.analyst.get("/overview")["unresolved"]["amount"] == ("0.00" if dry_run else "100.00")
    _, *rejected = cells_of(followed(app.carrier.send("GET", f"/imports/{job['id']}/rejects")))
    assert [row[1].value for row in rejected] == ["B", "B", "D"]
    assert "exceed their bill" in rejected[0][0].value


def test_a_claim_dates_from_its_upload(app):
    app.bill()
    app.go_to("2026-10-01", hour=4, minute=59)
    upload(app.carrier, "claims", lines(CLAIMS, claim_row("A", 1)))
    app.go_to("2026-10-02")
    work()
    (claim,) = app.carrier.every("/claims")
    assert (claim["filed_on"], claim["documented_on"]) == ("2026-09-30", "2026-09-30")
    assert claim["filed_by"] == "ZZA-clerk"


def test_only_finance_gives_earlier_dates(app):
    app.bill()
    data = lines(f"{CLAIMS},Filed On", f"{claim_row('A', 1)},4/1/2026")
    job = send(app.carrier, "claims", data)
    assert (counts(job), places(job)) == ((0, 0, 1), [(2, "Filed On")])
    assert counts(send(app.analyst, "claims", data)) == (1, 0, 0)
    assert app.carrier.every("/claims")[0]["filed_on"] == "2026-04-01"


def test_a_waiting_claim_completes_when_its_bill_is_loaded(app):
    app.account()
    assert send(app.carrier, "claims", lines(CLAIMS, claim_row("A", 1)))["incomplete"] == 1
    send(app.analyst, "bills", lines(BILLS, f"{ACCOUNT},000001,3/5/26,900"))
    assert app.carrier.every("/claims")[0]["status"] == "open"


def test_a_carrier_learns_nothing_of_anothers_accounts_or_imports(app):
    app.bill()
    data = lines(CLAIMS, claim_row("A", 1))
    own, rivals = send(app.carrier, "claims", data), send(app.rival, "claims", data)
    assert counts(rivals) == (0, 0, 1)
    assert rivals["errors"][0]["message"] == f"There is no account {ACCOUNT}."
    for method, path in (("GET", ""), ("GET", "/rejects"), ("POST", "/start")):
        assert app.carrier.send(method, f"/imports/{rivals['id']}{path}").status == 404
    assert [job["id"] for job in app.carrier.every("/imports")] == [own["id"]]
    assert [job["id"] for job in app.analyst.every("/imports")] == [rivals["id"], own["id"]]
    assert app.carrier.send("POST", "/imports", {"kind": "bills"}).status == 403
