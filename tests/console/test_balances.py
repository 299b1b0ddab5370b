from tariffdesk.workflow.reports import delivery
from tests.app import ACCOUNT


def short_paid(app):
    """A credit of 200.00, taken off the next bill, which has since borne 3 months of 1.5%."""
    app.bill("broadwing-fl-3", bill_date="2026-05-01", amount="-200.00")
    bill = app.bill("broadwing-fl-3", bill_date="2026-05-31", amount="1000.00")
    app.pay(bill, "2026-06-20", "700.00")
    app.file(bill, "100.00", filed_on="2026-06-10")
    return bill


def test_a_carrier_sees_its_balance_on_each_page_and_on_a_statement(app, people):
    bill = short_paid(app)
    text = people.carrier.get(f"/console/bills/{bill['id']}").text
    assert "$200.00 undisputed or denied $100.00 withheld in dispute $9.00 in late" in text
    for address in (f"/account?number={ACCOUNT}", "/carrier"):
        text = people.carrier.get(f"/console{address}").text
        assert all(
            each in text for each in ("Undisputed or denied $200.00", "Withheld in dispute $100.00")
        )
        assert "Late payment charges $9.00" in text
    assert "$109.00" in people.carrier.get("/console/accounts").text
    assert "Owed by the carrier $109.00" in people.carrier.get("/console/statement").text
    assert (
        "Owed to the carrier $200.00"
        in people.carrier.get("/console/statement?as_of=2026-05-15").text
    )
    assert people.carrier.get("/console/statement?as_of=soon").status == 422


def test_finance_applies_credits_and_the_charge_is_gone(app, people):
    short_paid(app)
    done = people.analyst.get(f"/console/account/apply-credits?number={ACCOUNT}").press(
        "Apply credits"
    )
    assert "$200.00 of credit is applied" in done.text
    assert "Balance $100.00" in people.analyst.get("/console/carrier?id=ZZA").text
    assert (
        "nothing to apply"
        in people.analyst.get("/console/apply-credits").press("Apply credits").text
    )


def test_a_statement_too_large_to_show_is_made_in_the_background(app, people, monkeypatch):
    short_paid(app)
    monkeypatch.setattr(delivery, "ANSWER_SECONDS", 0)
    offer = people.carrier.get("/console/statement?as_of=2026-06-30")
    assert "It is being made" in offer.press("Make it in the background").text
