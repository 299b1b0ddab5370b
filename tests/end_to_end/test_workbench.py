"""The search through the real stream, and reports at a laptop's width."""

from tests.app import notice
from tests.end_to_end.browser import chromium, flaws, follow, press, signed_in
from tests.end_to_end.stack import Stack, eventually

LAPTOP = {"width": 1366, "height": 768}
HIDDEN_AMOUNTS = """() => [...document.querySelectorAll('.scroll td.num')]
    .filter(cell => cell.innerText.includes('$'))
    .filter(cell => cell.getBoundingClientRect().right
        > cell.closest('.scroll').getBoundingClientRect().right + 1).length"""


def test_a_search_leads_to_a_decision_and_every_reports_amounts_fit(tmp_path):
    with chromium() as browser, Stack(tmp_path / "data") as stack:
        analyst, approver = stack.analyst(), stack.approver()
        account = {"account_number": "0314 555-0100 123 4567"}
        carrier = "Mississippi Valley Long Distance Company of Missouri"
        analyst.post("/accounts", account | {"carrier": carrier, "tariff": "embarq-mo-26"})
        new = {"invoice_number": "2026-03-000000482-ACCESS", "bill_date": "2026-03-05"}
        bill = analyst.post("/bills", account | new | {"amount": "9000000.00"})
        payment = {"reference": "2026-77", "received_on": "2026-04-02", "amount": "5000000.00"}
        analyst.post(f"/bills/{bill['id']}/payments", payment)
        about = {"filed_on": "2026-04-03", "reason": "Wrong mileage"}
        claims = [
            analyst.post("/claims", notice(bill, "2500000.00", reference=f"{n}-" * 20, **about))
            for n in range(3)
        ]
        path = f"/claims/{claims[0]['number']}"
        analyst.post(f"{path}/resolution", {"granted": "1200000.00", "reason": "In part"})
        approver.post(f"{path}/approve")
        eventually(lambda: len(analyst.get("/search?q=2026")["data"]) == 5)

        with signed_in(browser, stack, "analyst", viewport=LAPTOP) as page:
            page.screenshot(path=tmp_path / "queue.png")
            for report in ("open-disputes", "resolutions", "journal", "claim-status"):
                page.goto(f"/console/reports/{report}")
                page.screenshot(path=tmp_path / f"{report}.png", full_page=True)
                assert page.locator(".scroll td.num").count()
                assert page.evaluate(HIDDEN_AMOUNTS) == 0, report
            page.goto("/console/search?q=2026")
            page.screenshot(path=tmp_path / "search.png")
            assert flaws(page) == []
            follow(page, claims[1]["reference"])
            follow(page, "Resolve")
            page.get_by_label("Amount granted").fill("0")
            page.get_by_label("Resolution reason").fill("Billed as ordered")
            press(page, "Propose")
            page.screenshot(path=tmp_path / "next.png")
            assert claims[2]["id"] in page.url
            assert flaws(page) == []
