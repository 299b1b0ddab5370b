"""Pages add up their lists, preview what cannot be undone, and keep the unused out of sight."""

import pytest

from console.fields import Field, as_request
from console.messages import plainer
from tests.console.visitor import Visitor
from tests.in_turn import calls_of


def test_the_accounts_have_a_total_and_the_aging_puts_the_largest_first(app, people):
    app.account(number="B1", carrier="ZZB")
    app.bill(amount="100.25")
    app.bill(account="B1", amount="900.50")
    app.sweep()
    assert "Total $1,000.75" in people.analyst.get("/console/accounts").text
    aging = people.analyst.get("/console/reports/aging").text.partition("Summary")[2]
    assert aging.index("ZZB") < aging.index("ZZA")
    assert "Rows" not in aging


@pytest.mark.parametrize("address", ["/console/accounts", "/console/carrier?id=ZZA"])
def test_many_accounts_take_at_most_ten_calls_in_sequence(app, address):
    for number in range(40):
        app.bill(account=f"A{number:02}", amount="10.00")
    app.sweep()
    visitor = Visitor.signed_in("approver", "approver")
    shown, _, in_sequence = calls_of(lambda: visitor.get(address))
    assert "A31" in shown.text
    assert "No balance" not in shown.text
    assert in_sequence <= 10


def test_run_billing_first_shows_what_it_will_send(app, people):
    app.resolve(app.file(app.bill(), "100.00"), "60.00")
    asked = people.analyst.get("/console/month-end/billing-run")
    assert "on 1 bill" in asked.text
    assert "Dispute credit \N{MINUS SIGN}$60.00" in asked.text
    asked.press("Run billing")
    [run] = app.analyst.every("/billing-runs")
    assert f"{run['count']} ledger line" in asked.text
    assert f"${abs(float(run['total'])):,.2f}" in asked.text.partition("Total")[2]


def test_the_audit_trail_is_in_words_newest_first_and_filtered(app, people):
    bill = app.bill()
    app.pay(bill, "2026-04-02", "5.00")
    app.resolve(app.file(bill, "100.00"), "60.00")

    def steps(query=""):
        text = people.analyst.get(f"/console/reports/audit?{query}").text
        known = ("Added the bill", "Recorded a payment", "Resolved the claim")
        return sorted((each for each in known if each in text), key=text.index)

    assert steps() == ["Resolved the claim", "Recorded a payment", "Added the bill"]
    assert steps("person=APPROVER") == ["Resolved the claim"]
    assert steps("step=payment") == ["Recorded a payment"]
    rows = app.analyst.get("/reports/audit", step="payment.recorded")["data"]
    assert [row["amount"] for row in rows] == ["5.00"]


def test_tariffs_that_no_account_is_under_stay_out_of_the_pickers(app, people):
    app.bill()
    calculator = people.analyst.get("/console/calculator")
    assert "Embarq" in calculator.text
    assert "Broadwing" not in calculator.text
    assert "escrow" not in calculator.text
    assert "Rate indexes" not in people.analyst.get("/console/tariffs").text
    assert "Broadwing" in people.analyst.get("/console/add-account").text


def test_the_calculator_refuses_a_day_before_the_bill(people):
    typed = {"tariff": "embarq-mo-26", "bill.bill_date": "2026-03-05", "bill.amount": "5"}
    shown = people.analyst.get("/console/calculator").press(
        "Calculate", typed | {"as_of": "2026-03-04"}
    )
    assert "As of must not lie before the bill date" in shown.text


def test_oldest_first_says_so_when_it_pays_nothing(app, people):
    app.pay(app.bill(amount="10.00"), "2026-03-10", "10.00")
    check = {"carrier": "ZZA", "reference": "9", "received_on": "2026-04-02", "amount": "5.00"}
    address = f"/console/remittances/{app.analyst.post('/remittances', check)['id']}/apply"
    shown = people.analyst.get(address).press("Apply", {"apply": "yes"})
    assert "Nothing was applied" in shown.text


def test_a_fault_in_a_list_of_days_is_told_at_its_box(people):
    form = people.admin.get("/console/settings/deadlines")
    shown = form.press("Save", {"escalate_days": "30, soon"})
    assert "Flag for a manager after must be a whole number" in shown.text


def test_a_looser_control_is_proposed_in_a_sentence(app):
    app.admin.call("PATCH", "/settings", {"second_person_for": ["refunds", "corrections"]})
    app.admin.post("/users", {"name": "boss", "email": "boss@example.com", "role": "approver"})
    asked = app.admin.call("PATCH", "/settings", {"second_person_for": ["corrections"]})
    assert asked["summary"] == "Change the settings: refunds no longer need a second person"


@pytest.mark.parametrize(
    ("label", "typed", "sent"),
    [("Percentage", "80%", "80"), ("Rate (%)", "1.5 %", "1.5"), ("Miles", "80%", "80%")],
)
def test_only_a_percentage_may_end_in_its_sign(label, typed, sent):
    assert as_request([Field("n", label, "number")], {"n": typed}) == {"n": sent}


def test_a_refusal_loses_its_ids():
    said = "Check 9 is already on file, as rem_0123456789abcdef01234567."
    assert plainer(said) == "Check 9 is already on file."
