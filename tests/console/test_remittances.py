from tests.app import ACCOUNT
from tests.workflow.billing.remitting import balances, bill, line, parts, read, remit


def test_a_check_is_recorded_with_its_advice_and_a_claim_is_filed_from_it(app, people):
    target = bill(app)
    typed = {"carrier": "ZZA", "reference": "77", "amount": "$1,000", "received_on": "2026-04-01"}
    advice = line(target, "800", note="Mileage is wrong")
    typed |= {f"applications[0].{name}": value for name, value in advice.items()}
    shown = people.analyst.get("/console/add-remittance").press("Record payment", typed)
    assert "$200.00" in shown.text
    listed = people.analyst.get("/console/short-payments")
    assert "Mileage is wrong" in listed.text
    [link] = [each for each in listed.links if each.endswith("/claim")]
    people.analyst.get(link).press("File claim")
    [claim] = app.analyst.every("/claims", account_number=ACCOUNT)
    assert (claim["amount"], claim["filed_on"]) == ("200.00", "2026-04-01")


def test_cash_is_applied_to_open_bills_and_a_fault_is_shown_at_its_box(app, people):
    first, second = bill(app), bill(app, "03-06")
    held = remit(app, "1500")
    page = people.analyst.get(f"/console/remittances/{held['id']}/apply")
    refused = page.press("Apply", {first["id"]: "1,000", second["id"]: "5.005"})
    assert f"Invoice {second['invoice_number']} must have at most two decimals" in refused.text
    # It is paid while the page is open, and so leaves the list.
    app.pay(second, "2026-04-01", "1000.00")
    refused.press("Apply", {second["id"]: "5"})
    assert [amount for _, amount, _ in parts(read(app, held))] == ["1000.00", "5.00"]
    assert balances(app, first, second) == ["0.00", "-5.00"]


def test_a_voided_bill_leads_to_its_reissue_and_its_cash(app, people):
    target = bill(app)
    app.pay(target, "2026-04-01", "1000.00", reference="check 9")
    form = people.analyst.get(f"/console/bills/{target['id']}/void")
    shown = form.press("Void bill", {"reason": "Wrong rates"})
    [reissue] = [each for each in shown.links if each.startswith("/console/add-bill")]
    people.analyst.get(reissue).press("Add bill", {"bill_date": "2026-03-05", "amount": "900"})
    assert app.analyst.get(f"/bills/{target['id']}")["replaced_by"]
    [cash] = [each for each in shown.links if "unapplied" in each]
    assert "check 9" in people.analyst.get(cash).text


def test_a_negative_line_is_typed_and_a_move_changes_what_a_payment_is_for(app, people):
    owing, memo = bill(app, amount="2000.00"), bill(app, amount="-1400.00")
    typed = {"carrier": "ZZA", "reference": "77", "amount": "600", "received_on": "2026-04-01"}
    first, second = (
        {f"applications[{at}].{name}": value for name, value in advice.items()}
        for at, advice in enumerate([line(owing, "2,000"), line(memo, "-$1,400")])
    )
    form = people.analyst.get("/console/add-remittance").press("Add another line", typed | first)
    shown = form.press("Record payment", second)
    assert "Takes its credit" in shown.text
    [move] = [each for each in shown.links if each.endswith("/move")]
    asked = {"to_bill": memo["invoice_number"], "amount": "5", "for": "charges", "reason": "Fees"}
    people.analyst.get(move).press("Move payment", asked)
    paid = app.analyst.every(f"/bills/{memo['id']}/payments")
    assert [(p["amount"], p["for"]) for p in paid] == [("-1400.00", "bill"), ("5.00", "charges")]
