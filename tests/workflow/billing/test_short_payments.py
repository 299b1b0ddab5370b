from datetime import date

import pytest

from tests.books import before_the_upgrade
from tests.workflow.billing.remitting import (
    balances,
    bill,
    expected,
    line,
    remit,
    step,
)


def listed(app, **query):
    return [
        (each["bill_id"], each["short"]) for each in app.analyst.every("/short-payments", **query)
    ]


@pytest.mark.parametrize("upgraded", [False, True])
def test_only_a_bill_that_was_paid_short_with_no_claim_is_listed(app, upgraded):
    short, partly_claimed, claimed, whole, _ = (bill(app, f"03-0{day}") for day in range(1, 6))
    app.file(partly_claimed, "50.00")
    app.resolve(app.file(claimed, "200.00", filed_on="2026-03-10"), "0.00")
    lines = [line(each, "800") for each in (short, partly_claimed, claimed)]
    paid = remit(app, "3400", *lines, line(whole, "1000"))
    if not upgraded:
        before_the_upgrade()
    assert listed(app) == [(short["id"], "200.00"), (partly_claimed["id"], "150.00")]
    assert listed(app, carrier="ZZB") == []
    step(app, paid, "return")
    assert listed(app) == []


def test_a_claim_from_an_advice_is_dated_by_it(app):
    target = bill(app, tariff="embarq-mo-26")
    remit(app, "700", line(target, "700", note="Circuit 12 was disconnected"), day="03-30")
    app.pay(target, "2026-04-02", "100.00")
    path = f"/short-payments/{target['id']}/claim"
    assert app.analyst.send("POST", path, {"amount": "200.01"}).fields == ["amount"]
    claim = app.analyst.post(path, {})
    assert (claim["filed_on"], claim["amount"]) == ("2026-03-30", "200.00")
    assert claim["explanation"] == "Circuit 12 was disconnected"
    facts = {"amount": 20000, "filed_on": date(2026, 3, 30)}
    owed = expected(target, ("03-30", 700), ("04-02", 100), claims=[facts])
    assert balances(app, target) == [owed] == ["200.00"]
    assert (listed(app), app.analyst.send("POST", path, {}).status) == ([], 409)


def test_a_short_payment_alone_is_no_notice(app):
    app.pay(target := bill(app), "2026-04-02", "100.00")
    refused = app.analyst.send("POST", f"/short-payments/{target['id']}/claim", {})
    assert refused.fields == ["explanation"]
