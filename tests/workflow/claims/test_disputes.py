"""One dispute over many bills."""

from datetime import timedelta

import pytest

from tariffdesk.workflow import jobs
from tariffdesk.workflow.claims.related_claims import relatives_of
from tests.app import ACCOUNT
from tests.importer.sending import work

ITEM = {"description": "Mileage", "amount": "100.00", "usoc": "1L5XX", "circuit_id": "32/HFGS/1"}
SHARED = {"account_number": ACCOUNT, "reference": "D-7", "explanation": "Disconnected in 2024"}


def monthly(app, count, tariff="embarq-mo-26"):
    """The last is dated September 5, 2026."""
    months = [divmod(2026 * 12 + 8 - back, 12) for back in reversed(range(count))]
    return [app.bill(tariff, bill_date=f"{year}-{month + 1:02}-05") for year, month in months]


def over(first, last, **fields):
    dates = {"from_bill_date": first["bill_date"], "to_bill_date": last["bill_date"]}
    return SHARED | dates | {"amount": "100.00", "items": [ITEM]} | fields


def listed(*bills, amount="100.00"):
    each = [{"invoice_number": bill["invoice_number"], "amount": amount} for bill in bills]
    return SHARED | {"bills": each}


def claims(app):
    return app.carrier.every("/claims", account_number=ACCOUNT, reference="D-7")


def test_a_range_files_one_claim_a_bill_with_both_ends_included(app):
    bills = monthly(app, 5)
    answer = app.carrier.send("POST", "/disputes", over(bills[1], bills[3]))
    assert (answer.status, answer.json["status"], answer.json["amount"]) == (201, "done", "300.00")
    assert [(c["bill_id"], c["due_date"], c["status"]) for c in claims(app)] == [
        (bill["id"], bill["due_date"], "open") for bill in bills[1:4]
    ]


def test_each_bill_keeps_its_own_window(app):
    bills = monthly(app, 5, "broadwing-fl-3")
    app.carrier.post("/disputes", over(bills[0], bills[-1]))
    # 95 days from June 5 end on September 8, and from July 5 on October 8.
    assert [claim["time_barred"] for claim in claims(app)] == [True, True, False, False, False]


def test_claims_that_are_stored_after_midnight_keep_the_day_of_the_notice(app, monkeypatch):
    bills = monthly(app, 30)
    monkeypatch.setattr(jobs, "REQUEST_SECONDS", 0)
    answer = app.carrier.send("POST", "/disputes", over(bills[0], bills[-1]))
    assert (answer.status, answer.json["status"]) == (202, "filing")
    assert len(claims(app)) < 30
    # Another claim takes the room that the last one was checked for.
    app.file(bills[-1], "9950.00")
    app.now += timedelta(days=1)
    work()
    assert app.carrier.get(f"/disputes/{answer.json['id']}")["status"] == "done"
    found = claims(app)
    assert [(c["filed_on"], c["documented_on"]) for c in found] == [("2026-09-30",) * 2] * 30
    assert [claim["missing"] for claim in found] == [[]] * 29 + [["bill"]]


def test_every_fault_is_named_and_nothing_is_filed(app):
    bills = monthly(app, 3)
    body = listed(*bills, bills[0])
    body["bills"][1]["amount"] = "10000.01"
    body["bills"][2]["items"] = [ITEM | {"amount": "99.00"}]
    before = app.items()
    answer = app.carrier.send("POST", "/disputes", body)
    assert answer.fields == ["bills[1].amount", "bills[2].items", "bills[3]"]
    assert app.items() == before


def test_a_reference_that_one_bill_has_already_refuses_them_all(app):
    bills = monthly(app, 3)
    first = app.file(bills[2], reference="d-7")
    answer = app.carrier.send("POST", "/disputes", listed(*bills))
    assert answer.status == 409
    assert first["id"] in answer.text
    assert len(claims(app)) == 1


@pytest.mark.parametrize(
    ("fields", "faulty"),
    [
        ({"reference": None}, ["reference"]),
        ({"amount": None}, ["amount"]),
        ({"to_bill_date": "2026-01-01"}, ["to_bill_date"]),
        ({"from_bill_date": "2020-01-01", "to_bill_date": "2020-12-31"}, ["from_bill_date"]),
        ({"from_bill_date": None, "to_bill_date": None}, ["bills"]),
        ({"bills": [{"bill_date": "2026-09-05", "amount": "1.00"}] * 121}, ["bills"]),
        ({"filed_on": "2026-10-01"}, ["filed_on"]),
    ],
)
def test_a_faulty_request_is_refused(app, fields, faulty):
    [bill] = monthly(app, 1)
    assert app.analyst.send("POST", "/disputes", over(bill, bill, **fields)).fields == faulty


def test_only_finance_gives_the_day_of_a_letter(app):
    bills = monthly(app, 2)
    body = over(*bills, filed_on="2026-09-10")
    assert app.carrier.send("POST", "/disputes", body).status == 403
    app.analyst.post("/disputes", body)
    assert {claim["filed_on"] for claim in claims(app)} == {"2026-09-10"}


def test_claims_that_share_a_reference_are_one_dispute_however_they_came(app):
    bills = monthly(app, 4)
    app.carrier.post("/disputes", over(bills[0], bills[2]))
    app.file(bills[3], "40.00", reference="d-7")
    app.file(app.bill(account="another"), reference="D-7")
    first, second, *_ = claims(app)
    app.resolve(first, "70.00")
    app.carrier.post(f"/claims/{second['id']}/withdraw", {"reason": "Ours"})
    dispute = app.carrier.get("/disputes", account_number=ACCOUNT, reference="D-7")
    totals = [dispute[name] for name in ("count", "claimed", "undecided", "granted", "denied")]
    assert totals == [3, "240.00", "140.00", "70.00", "30.00"]


def test_relatives_are_the_same_circuit_on_other_bills(app):
    bills = monthly(app, 3)
    earlier = app.file(bills[0], "100.00", items=[ITEM | {"circuit_id": "32.hfgs.1"}])
    app.resolve(earlier, "0.00")
    app.file(bills[1], "100.00", items=[ITEM | {"circuit_id": "32/HFGS/2"}])
    claim, _ = app.file(bills[2]), app.file(bills[2])
    context = app.context()
    found = context.atomically(lambda: relatives_of.act(context, claim["id"])).same_circuit
    assert [(each.id, each.outcome) for each in found] == [(earlier["id"], "denied")]
