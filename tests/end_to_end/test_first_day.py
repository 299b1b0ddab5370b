"""From an empty stack to a resolution under the company's own tariff, with one command."""

from collections import Counter
from datetime import UTC, datetime, timedelta
from decimal import ROUND_HALF_UP, Decimal

from playwright.sync_api import expect

from tests.end_to_end.browser import chromium, flaws, follow, press, signed_in
from tests.end_to_end.operating import command
from tests.end_to_end.stack import TARIFFDESK


def fill(page, **by_label):
    for label, value in by_label.items():
        page.get_by_label(label.replace("_", " "), exact=True).fill(str(value))


def invite(admin, name, role, carrier=""):
    admin.goto("/console/add-user")
    fill(
        admin, User_name=name, Or_a_new_carrier=carrier, **{"E-mail address": f"{name}@example.com"}
    )
    admin.get_by_label("Role").select_option(role)
    press(admin, "Invite")
    expect(admin.get_by_role("status")).to_have_text("The invitation is on its way.")


def set_up_the_company(admin):
    assert flaws(admin) == []
    follow(admin, "Name the company")
    fill(admin, Name="Rural Telephone", Address="1 Main Street\nHale, MO 64643")
    press(admin, "Save")
    follow(admin, "Choose the controls")
    admin.get_by_label("Refunds need a second person").check()
    assert flaws(admin) == []
    press(admin, "Save")
    invite(admin, "analyst", "analyst")
    invite(admin, "approver", "approver")
    invite(admin, "clerk", "carrier", "ZZA")
    assert flaws(admin) == []


def fill_card(page, title, typed, chosen=()):
    card = page.get_by_role("group", name=title, exact=True)
    for label, value in typed.items():
        card.get_by_label(label, exact=True).fill(value)
    for label, option in dict(chosen).items():
        card.get_by_label(label, exact=True).select_option(label=option)


def type_in_a_tariff(analyst):
    follow(analyst, "Add your tariff")
    named = {"Name": "Rural access agreement", "ID": "rural", "In force from": "2020-01-01"}
    fill_card(analyst, "The tariff or agreement", named, {"Time zone": "America/Chicago"})
    fill_card(analyst, "When a bill is due", {"Time to pay": "30", "Clause": "4.1"})
    yearly = {"Per": "Year", "Compounded": "No, simple"}
    fill_card(analyst, "Paying late", {"Rate (%)": "18.25", "Clause": "4.2"}, yearly)
    daily = {"Per": "Day", "Compounded": "Daily", "Runs from": "The payment"}
    fill_card(analyst, "Interest on a refund", {"Rate (%)": "0.04", "Clause": "5.3"}, daily)
    press(analyst, "Preview")
    # 45 days at 0.05% a day, on 10,000.
    expect(analyst.get_by_role("region", name="Worked examples")).to_contain_text("$225.00")
    assert flaws(analyst) == []
    fill(analyst, Reason="Signed today")
    press(analyst, "Propose")


def approve_the_tariff(approver):
    approver.goto("/console/approvals")
    follow(approver, "Review")
    terms = approver.get_by_role("region", name="The terms in plain words")
    expect(terms).to_contain_text("The rate is 0.04% a day, compounded daily.")
    assert flaws(approver) == []
    press(approver, "Approve")


def add_a_paid_bill(analyst, tariff, bill_date, paid_on):
    analyst.goto("/console/add-account")
    fill(analyst, Account_number="0100", Or_a_new_carrier="ZZA")
    analyst.get_by_label("Tariff").select_option(tariff)
    press(analyst, "Add account")
    analyst.goto("/console/add-bill")
    fill(analyst, Account="0100", Invoice_number="001", Bill_date=bill_date, Amount="9,000")
    press(analyst, "Add bill")
    follow(analyst, "Record a payment")
    # Tab moves on to the amount, and Enter records the payment.
    analyst.get_by_label("Check or transfer number").focus()
    analyst.keyboard.type("4471")
    analyst.keyboard.press("Tab")
    analyst.keyboard.type("9,000")
    analyst.get_by_label("Received on").fill(str(paid_on))
    with analyst.expect_navigation():
        analyst.get_by_label("Received on").press("Enter")
    expect(analyst.get_by_role("status")).to_have_text("The payment is recorded.")


def test_a_company_goes_from_an_empty_stack_to_a_posted_resolution(stack):
    made = command(
        stack, *TARIFFDESK, "first-admin", "admin", "admin@example.com", "--stack", "tariffdesk"
    )
    assert made.returncode == 0, made.stderr
    today = datetime.now(UTC).date()
    bill_date, paid_on = today - timedelta(100), today - timedelta(60)
    with chromium() as browser:
        with signed_in(browser, stack, "admin") as admin:
            set_up_the_company(admin)
        with (
            signed_in(browser, stack, "analyst") as analyst,
            signed_in(browser, stack, "approver") as approver,
            signed_in(browser, stack, "clerk") as clerk,
        ):
            assert flaws(analyst) == []
            type_in_a_tariff(analyst)
            approve_the_tariff(approver)
            add_a_paid_bill(analyst, "rural", bill_date, paid_on)
            approver.goto("/console")
            expect(approver.get_by_text("To do")).to_have_count(0)
            follow(approver, "Go live")
            press(approver, "Go live")

            clerk.goto(f"/console/file?account_number=0100&bill_date={bill_date}")
            fill(clerk, Reference="D-1", Explanation="Billed 31 miles", Amount="2,500")
            clerk.get_by_label("Description").fill("Mileage")
            press(clerk, "File the claim")
            analyst.goto("/console")
            analyst.get_by_role("link", name="Resolve open claims").click()
            follow(analyst, "D-1")
            follow(analyst, "Resolve")
            analyst.get_by_label("Amount granted").fill("1000")
            analyst.get_by_label("Reason").fill("The route is 27 miles.")
            press(analyst, "Propose")
            approver.goto("/console/approvals")
            approver.get_by_label("Select all").check()
            press(approver, "Approve the selected claims")

            clerk.reload()
            follow(clerk, "Resolution notice")
            expect(clerk.get_by_role("article")).to_contain_text("Rural Telephone")
            assert flaws(clerk) == []

    reader = stack.analyst()
    [claim] = reader.every("/claims")
    days = (datetime.fromisoformat(claim["settlement"]["resolved_on"]).date() - paid_on).days
    interest = (1000 * (Decimal("1.0004") ** days - 1)).quantize(Decimal("0.01"), ROUND_HALF_UP)
    ledger = reader.every(f"/bills/{claim['bill_id']}/ledger")
    posted = Counter()
    for entry in ledger:
        posted[entry["kind"]] += Decimal(entry["amount"])
    # The 8,000 that was owed came 10 days late, at 0.05% a day.
    assert posted == {"dispute_credit": -1000, "interest_credit": -interest, "late_penalty": 40}
