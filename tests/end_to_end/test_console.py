"""People at work in the console, in Chromium, on the local stack."""

import json
from datetime import UTC, datetime, timedelta
from decimal import ROUND_HALF_UP, Decimal
from itertools import count

import pytest
from playwright.sync_api import expect

from tariffdesk.store.admin.sessions import Session
from tests.app import notice
from tests.end_to_end.browser import PHONE, button, chromium, flaws, follow, press, signed_in

NUMBERS = count(1)
LONG_AND_UNBROKEN = "<script>alert(1)</script>" + "W" * 150


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def bill(stack):
    """NuVox's, paid in full 40 days after its date. Interest runs from that payment."""
    analyst, today = stack.analyst(), datetime.now(UTC).date()
    for user in (stack.approver, lambda: stack.carrier("ZZA"), lambda: stack.carrier("ZZB")):
        user()
    account = {"account_number": f"0816/555 #{next(NUMBERS)}"}
    analyst.post("/accounts", account | {"carrier": "ZZA", "tariff": "nuvox-mo-2"})
    facts = {"invoice_number": "001", "bill_date": str(today - timedelta(100)), "amount": "9000"}
    added = analyst.post("/bills", account | facts)
    paid = {"reference": "1", "received_on": str(today - timedelta(60)), "amount": "9000"}
    analyst.post(f"/bills/{added['id']}/payments", paid)
    return added | {"paid_on": today - timedelta(60)}


def test_a_dispute_goes_from_filing_to_its_notice(browser, stack, bill):
    with (
        signed_in(browser, stack, "ZZA-clerk") as carrier,
        signed_in(browser, stack, "analyst") as analyst,
        signed_in(browser, stack, "approver") as approver,
    ):
        follow(carrier, "File a claim")
        carrier.get_by_role("link", name=bill["account_number"]).click()
        carrier.get_by_label("Invoice", exact=True).select_option("001")
        carrier.get_by_label("Reference", exact=True).fill("WALK-1")
        carrier.get_by_label("Explanation").fill(LONG_AND_UNBROKEN)
        carrier.get_by_label("Description").fill(LONG_AND_UNBROKEN)
        carrier.get_by_label("Amount", exact=True).fill("2,500.005")
        press(carrier, "File the claim")
        expect(carrier.get_by_role("alert")).to_be_focused()
        assert flaws(carrier) == []
        carrier.get_by_label("Amount", exact=True).fill("2,500")
        button(carrier, "File the claim").dblclick()
        expect(carrier.get_by_role("status")).to_have_text("The claim is on record.")
        expect(carrier.get_by_text(LONG_AND_UNBROKEN).first).to_be_visible()
        assert flaws(carrier) == []
        (claim,) = stack.analyst().every("/claims", account_number=bill["account_number"])

        analyst.get_by_label("Search claims").fill("walk-1")
        analyst.keyboard.press("Enter")
        follow(analyst, "WALK-1")
        follow(analyst, "Ask for more")
        analyst.get_by_label("What you need").fill("Please send the order.")
        press(analyst, "Ask for more")

        carrier.reload()
        expect(carrier.get_by_text("Finance has asked for more.")).to_be_visible()
        follow(carrier, "Attach a file")
        order = {"name": "order é.txt", "mimeType": "text/plain", "buffer": b"23 miles"}
        carrier.get_by_label("File", exact=True).set_input_files(order)
        press(carrier, "Attach")

        analyst.reload()
        with analyst.expect_download() as download:
            analyst.get_by_role("link", name="order é.txt").click()
        assert download.value.path().read_bytes() == b"23 miles"
        follow(analyst, "Resolve")
        analyst.get_by_label("Amount granted").fill("1000")
        days = (datetime.fromisoformat(claim["filed_on"]).date() - bill["paid_on"]).days
        interest = (1000 * (Decimal("1.000590") ** days - 1)).quantize(
            Decimal("0.01"), ROUND_HALF_UP
        )
        expect(analyst.locator("#preview")).to_contain_text(f"Interest credit${interest}")
        assert stack.analyst().get(f"/claims/{claim['id']}")["proposal"] is None
        analyst.get_by_label("Resolution reason").fill("The route is 27 miles.")
        press(analyst, "Propose")

        approver.goto("/console/claims?reference=WALK-1")
        approver.get_by_label("Select all").check()
        press(approver, "Review and approve")
        expect(approver.get_by_role("row").last).to_contain_text(f"${interest}")
        press(approver, "Approve the selected claims")
        expect(approver.get_by_role("heading", level=1)).to_have_text("Approved 1 of 1")
        assert flaws(approver) == []
        ledger = stack.analyst().every(f"/bills/{bill['id']}/ledger")
        credits = [(e["kind"], e["amount"]) for e in ledger if e["kind"].endswith("credit")]
        assert credits == [("dispute_credit", "-1000.00"), ("interest_credit", f"-{interest}")]

        carrier.reload()
        follow(carrier, "Resolution notice")
        carrier.emulate_media(media="print")
        expect(carrier.get_by_text("is granted in part")).to_be_visible()
        expect(carrier.locator("nav:visible, button:visible, input:visible")).to_have_count(0)
        carrier.emulate_media(media="screen")
        follow(carrier, "WALK-1")
        follow(carrier, "Appeal")
        carrier.get_by_label("Why it is appealed").fill("It is 23 miles.")
        press(carrier, "Appeal the claim")
        expect(carrier.get_by_text("You have appealed.")).to_be_visible()


def test_one_carrier_cannot_reach_anothers_pages(browser, stack, bill):
    claim = stack.carrier("ZZA").post("/claims", notice(bill, reference="PRIVATE-1"))
    pages = [f"/console/claims/{claim['id']}{tail}" for tail in ("", "/edit", "/withdraw")]
    with signed_in(browser, stack, "ZZA-clerk", pages[0]) as owner:
        expect(owner.get_by_role("heading", level=1)).to_have_text("PRIVATE-1")
        for name in (bill["invoice_number"], bill["account_number"]):
            pages.append(owner.get_by_role("link", name=name, exact=True).get_attribute("href"))
        assert [owner.goto(each).status for each in pages] == [200] * 5
    with signed_in(browser, stack, "ZZB-clerk") as rival:
        assert [rival.goto(each).status for each in pages] == [404] * 5
        assert rival.goto("/console/overview").status == 403
        rival.goto("/console/search?q=PRIVATE-1")
        expect(rival.get_by_text("Nothing matches")).to_be_visible()


def tab_to(page, target):
    for _ in range(60):
        page.keyboard.press("Tab")
        if target.evaluate("element => element === document.activeElement"):
            assert target.evaluate("element => getComputedStyle(element).outlineStyle") == "solid"
            return
    pytest.fail(f"the keyboard does not reach {target}")


def test_a_claim_is_filed_by_keyboard_at_phone_width_without_scripts(browser, stack, bill):
    with signed_in(browser, stack, "ZZA-clerk", viewport=PHONE, java_script_enabled=False) as page:
        tab_to(page, button(page, "Menu"))
        page.keyboard.press("Enter")
        for link in (
            page.get_by_role("navigation", name="Main").get_by_role("link", name="Claims"),
            page.get_by_role("link", name="File a claim", exact=True),
            page.get_by_role("link", name=bill["account_number"]),
        ):
            tab_to(page, link)
            with page.expect_navigation():
                page.keyboard.press("Enter")
        for label, text in (("Invoice", "001"), ("Amount", "75")):
            tab_to(page, page.get_by_label(label, exact=True))
            page.keyboard.type(text)
        page.keyboard.press("Enter")
        expect(page.get_by_role("status")).to_have_text("The claim is on record.")


def test_a_spreadsheet_is_uploaded_and_its_bad_rows_are_named(browser, stack, bill):
    start = f"{bill['account_number']},001"
    rows = f"Account,Invoice,Reference,Amount\n{start},S-1,10.00\n{start},S-2,ten\n"
    with signed_in(browser, stack, "ZZA-clerk", "/console/imports") as page:
        file, sheet = (
            page.get_by_label("File", exact=True),
            {"name": "a.csv", "mimeType": "text/csv"},
        )
        file.set_input_files(sheet | {"buffer": b""})
        button(page, "Upload").click()
        expect(page.get_by_role("alert")).to_have_text("The file is empty.")
        file.set_input_files(sheet | {"buffer": rows.encode()})
        button(page, "Upload").dblclick()
        expect(page.get_by_role("heading", name="First rows")).to_be_visible()
        assert stack.carrier("ZZA").get("/claims", reference="S-1")["data"] == []
        press(page, "Import")
        expect(page.get_by_role("row").last.get_by_role("cell")).to_contain_text(["3", "Amount"])
        with page.expect_download() as download:
            page.get_by_role("link", name="Download the rejected rows").click()
        assert download.value.suggested_filename == "rejected-claims.xlsx"
    assert [job["created"] for job in stack.carrier("ZZA").every("/imports")] == [1]


def test_signing_out_leads_through_cognito_and_ends_the_session(browser, stack, bill):
    with signed_in(browser, stack, "analyst") as page:
        assert page.evaluate("document.cookie") == ""
        press(page, "Sign out")
        expect(page.get_by_role("heading")).to_have_text("You are signed out")
        assert flaws(page) == []
        page.goto("/console/overview")
        expect(page.locator("[name=password]")).to_be_visible()


def test_a_session_is_renewed_with_the_role_that_cognito_now_gives(browser, stack):
    table, name = stack.aws("dynamodb"), {"TableName": stack.environment["TABLE_NAME"]}
    stack.analyst("promoted")
    with signed_in(browser, stack, "promoted") as page:
        stack.approver("promoted")
        assert page.goto("/console/approvals").status == 403
        (token,) = [each["value"] for each in page.context.cookies() if "_session" in each["name"]]
        key = Session.at(Session.digest_of(token))._asdict()
        item = table.get_item(Key={part: {"S": key[part]} for part in key}, **name)["Item"]
        earlier = {"confirmed_at": str(datetime.now(UTC) - timedelta(minutes=16))}
        body = json.dumps(json.loads(item["body"]["S"]) | earlier)
        table.put_item(Item=item | {"body": {"S": body}}, **name)
        page.reload()
        expect(page.get_by_role("heading", level=1)).to_have_text("Approvals")
