"""In a browser, a denied and withheld claim is followed from the worklist to its payment."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from playwright.sync_api import expect

from tests.app import notice
from tests.end_to_end.browser import chromium, flaws, follow, press, signed_in
from tests.end_to_end.stack import Stack, eventually

NAME = "Zephyr Long Distance, Inc."


def draft(page, kind):
    follow(page, "Draft a notice")
    page.get_by_label("Kind").select_option(label=kind)
    press(page, "Draft")


def test_a_withheld_claim_is_reminded_noticed_and_cured(tmp_path):
    with chromium() as browser, Stack(tmp_path / "data") as stack:
        analyst, account = stack.analyst(), {"account_number": "0314 555-0100"}
        analyst.post("/accounts", account | {"carrier": "ZZA", "tariff": "nuvox-mo-2"})
        new = {"invoice_number": "2026-03", "bill_date": "2026-03-05", "amount": "10000.00"}
        bill = analyst.post("/bills", account | new)
        payments = f"/bills/{bill['id']}/payments"
        analyst.post(payments, {"reference": "1", "received_on": "2026-04-01", "amount": "7500.00"})
        claim = analyst.post("/claims", notice(bill, filed_on="2026-04-01"))
        analyst.post(
            f"/claims/{claim['id']}/resolution", {"granted": "0.00", "reason": "As billed"}
        )
        stack.approver().post(f"/claims/{claim['id']}/approve")
        eventually(lambda: analyst.get("/collections")["data"])

        with signed_in(browser, stack, "analyst", "/console/collections") as page:
            main, status = page.get_by_role("main"), page.get_by_role("status")
            expect(main).to_contain_text("$2,500.00")
            follow(page, "ZZA")
            follow(page, "Name and address")
            page.get_by_label("Legal name").fill(NAME)
            page.get_by_label("Postal address").fill("12 Main Street\nSpringfield, MO 65801")
            page.get_by_label("Attention").fill("Carrier billing")
            press(page, "Save")
            follow(page, "Note a call")
            page.get_by_label("Note").fill("Left a message")
            press(page, "Save")
            draft(page, "Reminder")
            expect(main).to_contain_text(f"Includes $2,500.00 of claim {claim['number']}")
            follow(page, "Record as sent")
            press(page, "Record as sent")
            follow(page, NAME)
            draft(page, "Notice of discontinuance")
            expect(main).to_contain_text("under clause 2.1.5(A)")

            with signed_in(browser, stack, "approver", page.url) as second:
                press(second, "Approve")
            page.reload()
            follow(page, "Record as sent")
            page.get_by_label("Tracking number").fill("9407 1000")
            press(page, "Record as sent")
            today = datetime.now(ZoneInfo("America/Chicago")).date()
            first = today + timedelta(30)
            expect(status).to_contain_text(
                f"discontinued from {first:%b} {first.day}, {first.year}"
            )
            served = page.url
            assert page.pdf(prefer_css_page_size=True).count(b"/MediaBox [0 0 612 792]") == 1
            for name, address in (
                ("notice", served),
                ("carrier", "/console/carrier?id=ZZA"),
                ("worklist", "/console/collections"),
            ):
                page.goto(address)
                assert flaws(page) == []
                page.screenshot(path=tmp_path / f"{name}.png", full_page=True)

            analyst.post(
                payments, {"reference": "2", "received_on": str(today), "amount": "2500.00"}
            )
            page.goto(served)
            expect(status).to_contain_text("Cured")
            expect(status).not_to_contain_text("discontinued")
