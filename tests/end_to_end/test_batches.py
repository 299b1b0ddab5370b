"""A month's claims, from the upload to the ledger, in Chromium."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal

from playwright.sync_api import expect

from tests.end_to_end.browser import chromium, flaws, signed_in
from tests.end_to_end.test_console import tab_to

CLAIMS, MOST_CLICKS = 200, 15


def test_200_claims_go_from_upload_to_posted_in_15_clicks(stack):
    """Each field that is typed in or chosen from counts as a click, and a file as two."""
    analyst, billed_on = stack.analyst(), datetime.now(UTC).date() - timedelta(60)
    stack.approver()
    analyst.post("/accounts", {"account_number": "A1", "carrier": "ZZA", "tariff": "nuvox-mo-2"})
    facts = {"account_number": "A1", "bill_date": str(billed_on), "amount": "9000"}
    bills = [analyst.post("/bills", facts | {"invoice_number": f"I{n}"}) for n in range(4)]
    rows = [f"R{n},A1,I{n % 4},{billed_on},{10 + n % 7}.25,Mileage,Too far" for n in range(CLAIMS)]
    sheet = "\n".join(["Reference,BAN,Invoice,Bill Date,Amount,Description,Explanation", *rows])
    clicks = 0

    def click(page, role, name):
        nonlocal clicks
        clicks += 1
        page.get_by_role(role, name=name, exact=True).first.click(timeout=180_000)

    with (
        chromium() as browser,
        signed_in(browser, stack, "analyst") as first,
        signed_in(browser, stack, "approver") as second,
    ):
        click(first, "link", "Imports")
        file = {"name": "claims.csv", "mimeType": "text/csv", "buffer": sheet.encode()}
        first.get_by_label("File", exact=True).set_input_files(file)
        clicks += 2
        click(first, "button", "Upload")
        click(first, "button", "Import")
        expect(first.get_by_text("No row was rejected.")).to_be_visible(timeout=180_000)
        click(first, "link", "See the claims")
        click(first, "link", "Resolve all that match")
        expect(first.get_by_role("heading", level=1)).to_have_text("Resolve 200 claims")
        first.get_by_label("Decision").select_option("grant")
        first.get_by_label("Resolution reason").fill("The route is 23 miles.")
        clicks += 2
        assert flaws(first) == []
        click(first, "button", "Propose the batch")
        expect(first.get_by_text("Another person approves it.")).to_be_visible()

        click(second, "link", "Approvals")
        click(second, "link", "200 claims")
        expect(second.get_by_role("heading", level=1)).to_have_text("Batch of 200 claims")
        assert flaws(second) == []
        click(second, "button", "Approve and post")
        expect(second.get_by_text("Every claim is posted.")).to_be_visible(timeout=180_000)

    assert clicks <= MOST_CLICKS
    assert len(analyst.every("/claims", status="resolved", limit=200)) == CLAIMS
    entries = [e for b in bills for e in analyst.every(f"/bills/{b['id']}/ledger", limit=200)]
    credits = [Decimal(entry["amount"]) for entry in entries if entry["kind"] == "dispute_credit"]
    assert (len(credits), -sum(credits)) == (CLAIMS, sum(Decimal(r.split(",")[4]) for r in rows))


def test_a_selection_lasts_across_pages_and_is_resolved_by_keyboard(stack):
    analyst, account = stack.analyst(), {"account_number": "A2"}
    analyst.post("/accounts", account | {"carrier": "ZZA", "tariff": "nuvox-mo-2"})
    named = account | {"invoice_number": "1", "bill_date": "2026-03-05"}
    analyst.post("/bills", named | {"amount": "9000"})
    for number in range(30):
        analyst.post("/claims", named | {"amount": "10", "reference": f"S{number}"})
    queue = "/console/claims?account_number=A2"

    def enter(role, name):
        tab_to(page, page.get_by_role(role, name=name, exact=True))
        with page.expect_navigation():
            page.keyboard.press("Enter")

    with chromium() as browser, signed_in(browser, stack, "analyst", queue) as page:
        page.get_by_label("Select all").press("Space")
        enter("link", "Next page")
        tab_to(page, page.get_by_label("Select S0"))
        page.keyboard.press("Space")
        expect(page.get_by_role("status")).to_have_text("26 selected, 25 of them on other pages")
        assert flaws(page) == []
        enter("button", "Resolve together")
        for label, text in (("Decision", "Deny"), ("Resolution reason", "Billed as ordered")):
            tab_to(page, page.get_by_label(label))
            page.keyboard.type(text)
        enter("button", "Propose the batch")
        expect(page.get_by_role("heading", level=1)).to_have_text("Batch of 26 claims")
        page.goto(queue)
        expect(page.locator("[name=claim]:checked")).to_have_count(0)
