"""What someone who has read nothing meets on the pages of claims and disputes."""

from urllib.parse import urlencode

import pytest

from tests.app import ACCOUNT

WHY = {"reason": "Checked"}
FILE = "/console/file?" + urlencode({"account_number": ACCOUNT})
DISPUTE = "/console/dispute?" + urlencode({"account_number": ACCOUNT, "reference": "D-1"})


@pytest.fixture
def dispute(app):
    bills = [app.bill(bill_date=f"2026-0{month}-05") for month in (3, 4, 5)]
    return [app.file(bill, "100.00", reference="D-1", filed_on="2026-05-10") for bill in bills]


def test_a_dispute_is_one_row_that_selects_all_its_claims(app, dispute, people):
    app.file(app.bill(account="B 1"), "7.00", reference="D-1")
    shown = people.analyst.get("/console/claims")
    assert "D-1 3 claims" in shown.text
    assert "3 bills $300.00" in shown.text
    assert DISPUTE in shown.links
    several, _ = (value for _, value in shown.form("Assign").boxes)
    assert "Resolve 3 claims" in shown.press("Resolve together", {"claim": several}).text


def test_claims_in_a_waiting_batch_await_approval_and_are_not_overdue(app, dispute, people):
    assert "Decision overdue" in people.analyst.get("/console/claims").text
    ids = [claim["id"] for claim in dispute]
    batch = app.analyst.post("/batches", {"claims": ids, "percent": "0"} | WHY)
    for address in ("/console/claims", f"/console/claims/{ids[0]}", DISPUTE):
        shown = people.analyst.get(address)
        assert "Decision overdue" not in shown.text
        assert 'class="badge pending_approval"' in shown.html
        assert 'class="badge open"' not in shown.html
    tab = people.analyst.get("/console/claims?status=pending_approval")
    assert "Awaiting approval 3" in tab.text
    assert f"/console/batches/{batch['id']}" in tab.links


def test_a_dispute_is_appealed_once_and_is_then_in_dispute_again(app, dispute, people):
    for claim, granted in zip(dispute, ("0.00", "40.00", "100.00"), strict=True):
        app.resolve(claim, granted)
    [address] = [link for link in people.carrier.get(DISPUTE).links if "/appeal" in link]
    form = people.carrier.get(address)
    assert "the $160.00 that was denied in 2 claims" in form.text
    shown = form.press("Appeal the dispute", WHY)
    assert "Still in dispute $160.00" in shown.text
    assert "Granted $140.00 Denied $0.00" in shown.text
    assert address not in shown.links


def test_finance_can_ask_for_more_of_an_incomplete_or_appealed_claim(app, people):
    bill = app.bill()
    incomplete, appealed = app.file(bill, explanation=None), app.resolve(app.file(bill), "0.00")
    app.carrier.post(f"/claims/{appealed['id']}/escalate", WHY)
    for claim, status in ((incomplete, "incomplete"), (appealed, "escalated")):
        page = f"/console/claims/{claim['id']}"
        assert f"{page}/request-information" in people.analyst.get(page).links
        form = people.analyst.get(f"{page}/request-information")
        form.press("Ask for more", {"reason": "Send the order"})
        assert app.claim(claim)["status"] == status
        asked = people.carrier.get(page)
        assert "Finance has asked for more. “Send the order”" in asked.text
        assert "has asked for more" not in asked.press("Add comment", {"text": "Here"}).text


def test_the_invoice_is_chosen_from_the_bills_on_file(app, people):
    bill = app.bill()
    form = people.carrier.get(FILE)
    assert "000001 of Mar 5, 2026, for $10,000.00" in form.text
    assert "escrow" not in form.text.lower()
    typed = {"bill": "000001", "amount": "5"}
    assert form.press("File the claim", typed | {"invoice_number": "9"}).status == 422
    form.press("File the claim", typed)
    [claim] = app.carrier.every("/claims")
    assert claim["bill_id"] == bill["id"]


def test_a_claim_that_was_filed_by_bill_date_names_its_invoice(app, people):
    claim = app.resolve(app.file(app.bill(), invoice_number=None), "1.00")
    assert "Invoice 000001" in people.carrier.get(f"/console/claims/{claim['id']}/notice").text


def test_a_claim_too_large_for_the_reissue_is_to_be_corrected(app, people):
    bill = app.bill()
    page = f"/console/claims/{app.file(bill)['id']}"
    app.analyst.post(f"/bills/{bill['id']}/void", WHY)
    assert "Add the bill" in people.analyst.get(page).text
    app.bill(invoice_number=bill["invoice_number"], amount="10.00")
    text = people.analyst.get(page).text
    assert ("Add the bill" in text, "Correct the claim" in text) == (False, True)


def test_a_batch_under_the_threshold_shows_its_figures_before_it_is_posted(
    app, people, monkeypatch
):
    claim = app.file(app.bill(), "100.00")
    monkeypatch.setenv("APPROVAL_THRESHOLD", "500.00")
    form = people.analyst.get("/console/decide")
    seen = form.press("Propose the batch", {"how": "percent", "percent": "40"} | WHY)
    assert "Granted $40.00" in seen.text
    again = seen.press("Post these figures", {"percent": "50"})
    assert "Granted $50.00" in again.text
    assert app.analyst.every("/batches") == []
    again.press("Post these figures")
    assert app.claim(claim)["settlement"]["granted"] == "50.00"


def test_approving_with_nothing_ticked_stays_on_the_list(app, people):
    claim = app.propose(app.file(app.bill()), "1.00")
    shown = people.approver.get("/console/approvals").press("Approve the selected claims")
    assert (shown.status, shown.claim_ids) == (422, [claim["id"]])
