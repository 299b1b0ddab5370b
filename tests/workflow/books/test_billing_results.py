"""What billing reports of a run. Broadwing charges 1.5% a month, simple, over 30 days."""

from decimal import Decimal

import pytest

from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.reading import get_many
from tariffdesk.workflow import jobs
from tariffdesk.workflow.admin.verify import verify
from tariffdesk.workflow.reports.month_end import get_unsent
from tariffdesk.workflow.roles import Actor
from tests.books import billed, run_file
from tests.importer.sending import reported, work

TARIFF = "broadwing-fl-3"
REJECTED = {"rejected": "Account is closed"}


def report(app, run, *entries, by=None, **result):
    body = {"entries": [{"entry_id": each["id"]} | result for each in entries]}
    return (by or app.analyst).send("POST", f"/billing-runs/{run['id']}/results", body)


def charges_billed(bill):
    return get_many([key := Bill.at(bill["id"])])[key].charges_billed


@pytest.fixture
def claim(app):
    """It is granted in full on an unpaid bill, so its credit is the only entry."""
    items = [{"amount": "60.00", "circuit_id": "C1"}, {"amount": "40.00", "circuit_id": "C2"}]
    filed = app.file(
        app.bill(TARIFF, amount="100.00"), "100.00", items=items, filed_on="2026-03-20"
    )
    return app.resolve(filed, "100.00")


def shown(app, claim):
    credited = app.carrier.get(f"/claims/{claim['id']}")["invoiced_credits"]
    return [(each["invoice_number"], each["circuit_id"], each["amount"]) for each in credited]


def test_the_carrier_sees_the_invoice_and_the_circuit(app, claim):
    run = billed(app)
    assert shown(app, claim) == []
    assert report(app, run, *run["entries"], by=app.feed(), invoice_number="OCT").status == 200
    assert shown(app, claim) == [("OCT", "C1", "60.00"), ("OCT", "C2", "40.00")]
    [row] = reported(app.carrier, "claim-status")["data"]
    assert (row["circuit_id"], row["credited_on_invoice"]) == ("C1; C2", "OCT")
    assert row["credits_by_circuit"] == "C1: 60.00 on OCT; C2: 40.00 on OCT"

    before = app.items()
    assert report(app, run, *run["entries"], invoice_number="OCT").status == 200
    assert report(app, run, *run["entries"], **REJECTED).status == 409
    assert app.items() == before

    assert report(app, run, *run["entries"], invoice_number="NOV").json["invoiced"] == 1
    assert shown(app, claim) == [("NOV", "C1", "60.00"), ("NOV", "C2", "40.00")]


def test_an_appeal_that_takes_credit_back_shows_on_its_own_invoice(app, claim):
    run = billed(app)
    report(app, run, *run["entries"], invoice_number="OCT")
    app.analyst.post(f"/claims/{claim['id']}/reopen", {"reason": "Granted in error"})
    app.resolve(claim, "50.00")
    run = billed(app)
    report(app, run, *run["entries"], invoice_number="NOV")
    assert shown(app, claim)[2:] == [("NOV", "C1", "-30.00"), ("NOV", "C2", "-20.00")]


@pytest.fixture
def late(app):
    """It is paid two months late, and so bears 300.00 of charges."""
    bill = app.bill(TARIFF)
    app.pay(bill, "2026-06-04", "10000.00")
    return bill


def invoice_all(app, number):
    run = billed(app)
    assert report(app, run, *run["entries"], invoice_number=number).status == 200
    return run


def waive(app, bill, amount):
    path, body = f"/bills/{bill['id']}/adjustments", {"kind": "waiver", "reason": "Agreed"}
    waiver = app.analyst.post(path, body | {"amount": amount})
    app.approver.post(f"{path}/{waiver['id']}/approve")


def test_a_grant_against_charges_shows_its_invoices(app, late):
    claim = app.resolve(app.file(late, "200.00", against="charges"), "200.00")
    invoice_all(app, "OCT")
    app.analyst.post(f"/claims/{claim['id']}/reopen", {"reason": "Granted in error"})
    app.resolve(claim, "50.00")
    invoice_all(app, "NOV")
    assert shown(app, claim) == [("OCT", None, "200.00"), ("NOV", None, "-150.00")]


def test_a_void_takes_back_a_grant_against_charges_on_its_own_invoice(app, late):
    claim = app.resolve(app.file(late, "200.00", against="charges"), "200.00")
    invoice_all(app, "OCT")
    app.go_to("2026-10-15")
    request = app.analyst.post(f"/bills/{late['id']}/void", {"reason": "Wrong account"})
    app.approver.post(f"/approvals/{request['id']}/approve")
    invoice_all(app, "NOV")
    assert shown(app, claim) == [("OCT", None, "200.00"), ("NOV", None, "-200.00")]


def test_a_later_waiver_is_not_shown_on_a_claim_against_charges(app, late):
    claim = app.resolve(app.file(late, "200.00", against="charges"), "200.00")
    first = invoice_all(app, "OCT")
    app.go_to("2026-10-15")
    waive(app, late, "30.00")
    invoice_all(app, "DEC")
    report(app, first, *first["entries"], invoice_number="NOV")
    assert shown(app, claim) == [("NOV", None, "200.00")]


def test_a_waiver_entry_that_could_be_either_claims_is_shown_on_neither(app, late):
    items = [[{"amount": "100.00", "circuit_id": circuit}] for circuit in ("C1", "C2")]
    claims = [app.file(late, "100.00", against="charges", items=each) for each in items]
    for claim in claims:
        app.resolve(claim, "100.00")
    invoice_all(app, "OCT")
    assert [shown(app, claim) for claim in claims] == [[], []]


def test_a_rejected_entry_goes_into_the_next_run_once(app, claim):
    first = billed(app)
    [entry] = first["entries"]
    for _ in range(2):
        assert report(app, first, entry, **REJECTED).json["rejected"] == 1
    assert app.claim(claim)["credit_sent_on"] is None
    assert verify(app.context()).differences == []

    second = billed(app)
    assert (second["entries"], second["total"]) == ([entry], "-100.00")
    assert app.claim(claim)["credit_sent_on"] == "2026-09-30"
    assert report(app, first, entry, **REJECTED).status == 200
    assert report(app, first, entry, invoice_number="OCT").status == 409
    assert billed(app)["entries"] == []

    report(app, second, entry, **REJECTED)
    assert billed(app)["entries"] == [entry]
    assert app.analyst.every(f"/billing-runs/{first['id']}/results") == [
        {"entry_id": entry["id"], "invoice_number": None} | REJECTED
    ]
    assert verify(app.context()).differences == []


def test_a_rejected_line_sends_all_that_was_netted_into_it_again(app):
    bill = app.bill(TARIFF)
    payment = app.pay(bill, "2026-05-04", "10000.00")
    # It was 30 days late, for 150.00, and is corrected to 10 days, for 50.00.
    path = f"/bills/{bill['id']}/payments/{payment['id']}"
    app.analyst.call("PATCH", path, {"received_on": "2026-04-14", "reason": "Misread"})
    first = billed(app)
    [line] = run_file(app, first)
    assert (first["count"], line["Amount"], charges_billed(bill)) == (2, "50.00", Decimal(50))

    report(app, first, {"id": line["Entry ID"]}, **REJECTED)
    assert charges_billed(bill) == 0
    assert (run_file(app, billed(app)), charges_billed(bill)) == ([line], Decimal(50))
    assert verify(app.context()).differences == []


@pytest.mark.parametrize(
    ("results", "field"),
    [
        ([{}], "entries[0]"),
        ([REJECTED | {"invoice_number": "OCT"}], "entries[0]"),
        ([REJECTED, REJECTED | {"entry_id": "nothing"}], "entries[1].entry_id"),
        ([REJECTED, {"invoice_number": "OCT"}], "entries[1].entry_id"),
        ([REJECTED] * 1001, "entries"),
    ],
)
def test_a_faulty_report_stores_nothing(app, claim, results, field):
    run = billed(app)
    body = {"entries": [{"entry_id": run["entries"][0]["id"]} | each for each in results]}
    before = app.items()
    answer = app.analyst.send("POST", f"/billing-runs/{run['id']}/results", body)
    assert (answer.fields, app.items()) == ([field], before)


def test_a_report_that_outgrows_a_transaction_goes_on_after_its_answer(app, monkeypatch):
    for _ in range(50):
        app.resolve(
            app.file(app.bill(TARIFF, amount="9.00"), "9.00", filed_on="2026-03-20"), "9.00"
        )
    run = billed(app)
    path, (*entries, last) = f"/billing-runs/{run['id']}", run["entries"]
    report(app, run, last, invoice_number="OCT")
    before = app.items()
    assert report(app, run, *entries, last, **REJECTED).status == 409
    assert app.items() == before

    with monkeypatch.context() as hurried:
        hurried.setattr(jobs, "ANSWER_SECONDS", 0)
        answer = report(app, run, *entries, **REJECTED)
    assert (answer.status, app.analyst.get(path)["status"]) == (202, "recording")
    assert report(app, run, entries[-1], invoice_number="OCT").status == 409
    assert app.analyst.send("GET", f"{path}/file").status == 200

    assert work() == 1
    now = app.analyst.get(path)
    assert (now["status"], now["rejected"], now["invoiced"]) == ("done", 49, 1)
    assert report(app, run, *entries, **REJECTED).status == 200
    assert billed(app)["entries"] == entries
    assert verify(app.context()).differences == []


def test_the_preview_of_a_run_counts_an_entry_that_was_rejected(app, claim):
    run = billed(app)
    report(app, run, *run["entries"], **REJECTED)
    unsent = get_unsent(app.context(Actor("sub-analyst", "analyst", "analyst")))
    assert (unsent.entries, unsent.by_kind) == (1, {"dispute_credit": Decimal("-100.00")})
