"""A carrier disputes a bill's lines in a browser, and finance reads the verdict."""

from playwright.sync_api import expect

from tests.end_to_end.browser import chromium, flaws, follow, press, signed_in
from tests.rules.checks.bills import DS1, OTHER, mileage, termination

LINES = [
    mileage("31", "23.50", "415.25", billing_percentage="57", description="DS1 mileage"),
    termination(description="Near end"),
    termination(description="Far end"),
    OTHER,
]


def test_a_carrier_disputes_three_lines_without_typing_an_amount(stack, tmp_path):
    analyst, account = stack.analyst(), {"account_number": "407 555-0161"}
    stack.carrier("ZZA", "clerk")
    analyst.post("/accounts", account | {"carrier": "ZZA", "tariff": "broadwing-fl-3"})
    new = {"invoice_number": "BW-1", "bill_date": "2026-03-05", "amount": "2795.25"}
    bill = f"/bills/{analyst.post('/bills', account | new)['id']}"
    march = {"from_date": "2026-03-05", "to_date": "2026-04-04"}
    analyst.call("PUT", f"{bill}/lines", {"lines": [line | march for line in LINES]})
    analyst.post("/circuits", account | {"circuit_id": DS1, "disconnected_on": "2026-02-27"})

    with chromium() as browser:
        with signed_in(browser, stack, "clerk", f"/console{bill}") as page:
            follow(page, "Dispute lines")
            page.get_by_label("Dispute DS1 mileage").check()
            # The tick outlasts a search that hides its line.
            page.get_by_label("Circuit, USOC, description or amount").fill("end")
            press(page, "Search the lines")
            page.get_by_label("Select all").check()
            assert flaws(page) == []
            press(page, "Dispute the ticked lines")
            page.get_by_label("Explanation").fill("The circuit was removed in February.")
            page.screenshot(path=tmp_path / "dispute.png", full_page=True)
            press(page, "File the claim")
            expect(page.get_by_role("status")).to_contain_text("The claim is on record.")
        (claim,) = analyst.every("/claims")
        assert [item["amount"] for item in claim["items"]] == ["415.25", "90.00", "90.00"]
        with signed_in(browser, stack, "analyst", f"/console/claims/{claim['id']}") as page:
            expect(page.locator("#verdict")).to_have_text("Supported: $595.25")
            page.screenshot(path=tmp_path / "verdict.png", full_page=True)
            assert flaws(page) == []
