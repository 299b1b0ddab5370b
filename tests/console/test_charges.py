"""Forms that file a claim, lower one, or waive a bill's charges."""

from urllib.parse import urlencode

from tests.app import ACCOUNT
from tests.workflow.ledger.test_charges import waive

NUVOX = "nuvox-mo-2"


def file(visitor, bill, **typed):
    named = {"account_number": ACCOUNT, "invoice_number": bill["invoice_number"]}
    form = visitor.get(f"/console/file?{urlencode(named)}")
    return form.press("File the claim", {"amount": "100"} | typed)


def test_filing_the_same_form_again_leads_to_the_same_claim_until_that_is_withdrawn(app, people):
    bill = app.bill()
    file(people.carrier, bill)
    assert "You filed this claim earlier today" in file(people.carrier, bill).text
    [claim] = app.analyst.every("/claims")
    app.carrier.post(f"/claims/{claim['id']}/withdraw", {"reason": "By mistake"})
    file(people.carrier, bill)
    file(people.carrier, bill, amount="101")
    assert len(app.analyst.every("/claims")) == 3


def test_lowering_a_claim_asks_first(app, people):
    claim = app.file(app.bill(), "1200.00")
    form = people.carrier.get(f"/console/claims/{claim['id']}/edit")
    asked = form.press("Save", {"items[0].amount": "120"})
    assert "from $1,200.00 to $120.00" in asked.text
    again = asked.press("Save", {"items[0].amount": "12", "lowered_to": "120.00"})
    assert app.claim(claim)["amount"] == "1200.00"
    again.press("Save", {"lowered_to": "12.00"})
    assert app.claim(claim)["amount"] == "12.00"


def test_a_carrier_disputes_late_charges_and_is_told_when_a_claim_repeats(app, people):
    bill = app.bill(NUVOX)
    assert "disputes late payment charges" in file(people.carrier, bill, against="charges").text
    denied = app.resolve(app.file(bill, "100.00"), "0.00")
    page = file(people.carrier, bill)
    assert f"repeats an item of claim {denied['number']}" in page.text
    assert "Accept as new" not in page.text


def test_during_a_cut_over_the_waiver_form_proposes_the_amount_that_it_shows(app, people):
    app.approver.post("/cutover", {"date": "2026-06-04"})
    bill = app.bill("broadwing-fl-3", amount="3000.00")
    form = people.analyst.get(f"/console/bills/{bill['id']}/waive")
    # It is two months late at 1.5%.
    assert "$90.00" in form.text
    form.press("Propose waiver", {"reason": "Never billed"})
    [waiver] = app.analyst.every(f"/bills/{bill['id']}/adjustments")
    assert (waiver["amount"], waiver["through"]) == ("90.00", "2026-06-04")


def test_a_claim_that_is_loaded_before_its_payment_has_its_interest_on_every_page(app, people):
    app.approver.post("/cutover", {"date": "2026-07-31"})
    claim = app.file(bill := app.bill(), filed_on="2026-04-01")
    app.resolve(claim, "2500.00", resolved_on="2026-06-15")
    app.pay(bill, "2026-04-02", "10000.00")
    for page in ("", "/notice"):
        # 2,500 x 1.000407^70, from the due date of April 6.
        assert "$2,572.23" in people.analyst.get(f"/console/claims/{claim['id']}{page}").text


def test_a_claim_against_unpaid_charges_is_not_called_paid_and_names_a_waiver(app, people):
    bill = app.bill("nuvox-mo-2")
    claim = app.file(bill, "100.00", against="charges")
    waive(app, bill, amount="20.00")
    text = people.analyst.get(f"/console/claims/{claim['id']}").text
    assert "If denied No change The charges stand" in text
    assert "before the $20.00 that was waived" in text
