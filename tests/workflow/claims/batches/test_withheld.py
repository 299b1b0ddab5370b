"""A settlement takes up denied claims that are still withheld. The app's day is 2026-09-30."""

import pytest

from tests.workflow.claims.batches.batching import (
    approve,
    approving,
    expected,
    grants,
    in_ledger,
    propose,
)

PAID = [("2026-04-02", "8000.00")]


def settle(app, **how):
    body = {"filter": {"carrier": "ZZA"}, "reason": "Agreed", "final": True}
    return app.analyst.post("/batches", body | how)


@pytest.fixture
def claims(app):
    short, paid = app.bill("nuvox-mo-2"), app.bill("nuvox-mo-2")
    app.pay(short, *PAID[0])
    app.pay(paid, "2026-04-02", "10000.00")
    made = {}
    for name, bill, amount, granted in (
        ("denied", short, "500.00", "0.00"),
        ("partly", short, "1000.00", "800.00"),
        ("granted", short, "200.00", "200.00"),
        ("open", short, "300.00", None),
        ("paid", paid, "400.00", "0.00"),
    ):
        items = [{"description": name, "amount": amount}]
        made[name] = app.file(bill, amount, filed_on="2026-03-20", items=items)
        if granted:
            app.resolve(made[name], granted, resolved_on="2026-06-04")
    return made | {"bill": short}


@pytest.mark.parametrize("how", [{"percent": "60"}, {"total": "600.00"}])
def test_everything_at_sixty_percent_adds_to_what_was_granted_before(app, claims, how):
    batch = settle(app, **how)
    wanted = {"denied": "300.00", "partly": "920.00", "open": "180.00"}
    assert grants(app, batch) == {claims[name]["id"]: each for name, each in wanted.items()}
    assert approve(app, batch)["status"] == "done"
    assert all(app.claim(claims[name])["settlement"]["final"] for name in wanted)
    assert in_ledger(app, claims["bill"]) == expected(app, claims["bill"], PAID, "2026-09-30")


def test_the_settlement_can_waive_the_charges_that_the_denials_have_borne(app, claims):
    assert app.statement(claims["bill"])["late_penalty"] != "0.00"
    approve(app, settle(app, percent="60", waive_penalty_until="2026-10-15"))
    # 40% of the 1,000.00 that was open or denied.
    assert app.statement(claims["bill"])["balance"] == "400.00"
    assert in_ledger(app, claims["bill"]) == (0, 0)


def test_nothing_is_posted_if_the_carrier_pays_before_the_approval(app, claims):
    batch = settle(app, percent="60")
    app.pay(claims["bill"], "2026-09-30", "1000.00")
    assert approving(app, batch).status == 409
    assert app.claim(claims["denied"])["settlement"]["granted"] == "0.00"


def test_only_a_settlement_takes_a_denied_claim_and_only_if_it_is_withheld(app, claims):
    assert propose(app, [claims["denied"], claims["open"]], percent="60")["count"] == 1
    body = {"claims": [claims["paid"]["id"]], "percent": "60", "final": True, "reason": "Agreed"}
    assert app.analyst.send("POST", "/batches", body).fields == ["claims"]


@pytest.fixture
def denied(app):
    """2,500.00 has been withheld since April 3. After 180 days its penalty is 235.37."""
    bill = app.bill("nuvox-mo-2")
    app.pay(bill, "2026-04-01", "7500.00")
    return bill, app.resolve(app.file(bill, filed_on="2026-04-01"), "0.00")


def amount_due(app, claims, **how):
    batch = approve(app, propose(app, claims, final=True, **how))
    return app.carrier.get(f"/batches/{batch['id']}/notice")["amount_due"]


@pytest.mark.parametrize(
    ("how", "due"),
    [
        ({"percent": "0"}, "2735.37"),
        # The 141.22 that is granted of the charges covers the 94.15 that is left of them.
        ({"percent": "60"}, "1000.00"),
        ({"percent": "60", "waive_penalty_until": "2026-10-31"}, "1000.00"),
    ],
)
def test_a_notice_counts_a_disputed_penalty_once(app, denied, how, due):
    bill, claim = denied
    charges = app.file(bill, "235.37", against="charges")
    assert amount_due(app, [claim, charges], **how) == due == app.statement(bill)["balance"]


def test_a_grant_of_charges_that_were_reversed_leaves_nothing_to_pay(app, denied):
    bill, claim = denied
    charges = app.file(bill, "235.37", against="charges")
    assert amount_due(app, [claim], percent="100") == "0.00"
    assert amount_due(app, [charges], percent="100") == "0.00"


@pytest.mark.parametrize("waived", [{"amount": "235.37"}, {"through": "2026-09-30"}])
def test_a_notice_asks_for_no_penalty_that_was_waived(app, denied, waived):
    bill, claim = denied
    path = f"/bills/{bill['id']}/adjustments"
    waiver = app.analyst.post(path, {"kind": "waiver", "reason": "Agreed"} | waived)
    app.approver.post(f"{path}/{waiver['id']}/approve")
    assert amount_due(app, [claim], percent="60") == "1000.00"


@pytest.mark.parametrize(
    ("paid", "pays", "due"), [("200.00", "charges", "2535.37"), ("2735.37", "bill", "0.00")]
)
def test_a_notice_asks_for_no_penalty_that_was_paid(app, denied, paid, pays, due):
    bill, claim = denied
    app.pay(bill, "2026-09-30", paid, **{"for": pays})
    app.carrier.post(f"/claims/{claim['id']}/escalate", {"reason": "Look again"})
    assert amount_due(app, [claim], percent="0") == due
