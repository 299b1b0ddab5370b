"""Embarq's bill of 5 March 2026 is due on 6 April, and its rate is 0.000407 a day."""

from datetime import date
from decimal import ROUND_HALF_UP, Decimal

import pytest

from tests.app import notice
from tests.importer.sending import reported


def accrued(principal, start, end):
    days = (date.fromisoformat(end) - date.fromisoformat(start)).days
    exact = Decimal(principal) * (Decimal("1.000407") ** days - 1)
    return exact.quantize(Decimal("0.01"), ROUND_HALF_UP)


def report(app, **query):
    return reported(app.analyst, "open-disputes", **query)


def figures(app, *fields, **query):
    (row,) = report(app, **query)["data"]
    return [row[field] for field in fields]


@pytest.fixture
def bill(app):
    app.go_to("2026-04-01")
    return app.bill()


def test_a_paid_claim_would_carry_interest_and_a_withheld_one_a_penalty(app, bill):
    withheld = app.bill()
    app.pay(bill, "2026-04-01", "10000.00"), app.file(bill)
    app.pay(withheld, "2026-04-01", "7500.00"), app.file(withheld)
    app.go_to("2026-06-15")
    found = report(app)
    interest = accrued(2500, "2026-04-06", "2026-06-15")
    # Ten working days of grace.
    penalty = accrued(2500, "2026-04-20", "2026-06-15")
    assert [(row["owed_if_granted"], row["collected_if_denied"]) for row in found["data"]] == [
        (str(2500 + interest), "0.00"),
        ("2500.00", str(2500 + penalty)),
    ]
    assert found["totals"]["owed_if_granted"] == str(5000 + interest)
    assert [band["rows"] for band in found["summary"]] == [0, 0, 2, 0]
    assert found["data"][0]["age_days"] == 75


def test_a_closed_month_stays_as_it_was_known(app, bill):
    app.pay(bill, "2026-04-01", "5000.00")
    resolved, withdrawn, lowered = (app.file(bill, "1000.00") for _ in range(3))
    app.carrier.post("/claims", notice(bill | {"invoice_number": "late"}, "9.00"))
    app.go_to("2026-05-31")
    closed = report(app, month="2026-05")
    assert closed["totals"]["amount"] == "3009.00"

    app.go_to("2026-06-10")
    app.pay(bill, "2026-04-02", "5000.00")
    app.file(bill, "50.00", filed_on="2026-05-01")
    app.resolve(resolved, "1000.00", resolved_on="2026-05-20")
    app.carrier.post(f"/claims/{withdrawn['id']}/withdraw", {"reason": "Ours"})
    app.carrier.call(
        "PATCH",
        f"/claims/{lowered['id']}",
        {"amount": "700.00", "items": [{"description": "Mileage", "amount": "700.00"}]},
    )
    app.bill(invoice_number="late")
    assert report(app, month="2026-05") == closed
    hindsight = report(app, as_of="2026-05-31", known_on="2026-06-10")
    assert [row["amount"] for row in hindsight["data"]] == ["700.00", "9.00", "50.00"]


def test_an_appeal_puts_only_the_denied_part_at_stake(app, bill):
    app.pay(bill, "2026-04-01", "7500.00")
    claim = app.file(bill)
    app.go_to("2026-05-01")
    app.resolve(claim, "1000.00")
    app.go_to("2026-06-30")
    app.carrier.post(f"/claims/{claim['id']}/escalate", {"reason": "All of it"})
    assert report(app, month="2026-05")["data"] == []
    penalty = accrued(1500, "2026-04-20", "2026-06-30")
    fields = ("status", "amount", "penalty_reversed_if_granted", "collected_if_denied")
    expected = ["escalated", "1500.00", str(penalty), str(1500 + penalty)]
    assert figures(app, *fields) == expected
    app.go_to("2026-07-05")
    app.resolve(claim, "2500.00")
    assert figures(app, *fields, month="2026-06") == expected
    assert report(app)["data"] == []


def test_a_claim_with_no_bill_counts_its_principal_and_says_so(app, bill):
    app.carrier.post("/claims", notice(bill | {"invoice_number": "late"}))
    owed, collected, note = figures(app, "owed_if_granted", "collected_if_denied", "note")
    assert (owed, collected, "not on file" in note) == ("2500.00", None, True)


def test_a_claim_with_no_bill_keeps_the_amount_that_it_had_on_the_day(app, bill):
    claim = app.carrier.post("/claims", notice(bill | {"invoice_number": "late"}))
    for day, amount in (("2026-05-01", "700.00"), ("2026-06-01", "300.00")):
        app.go_to(day)
        items = [{"description": "Mileage", "amount": amount}]
        app.carrier.call("PATCH", f"/claims/{claim['id']}", {"amount": amount, "items": items})
    app.bill(invoice_number="late")
    days = {"2026-04-30": "2500.00", "2026-05-01": "700.00", "2026-05-31": "700.00"}
    for day, amount in days.items():
        assert figures(app, "amount", "owed_if_granted", as_of=day) == [amount, amount]
    assert figures(app, "amount", as_of="2026-04-30", known_on="2026-06-01") == ["300.00"]
