"""Every kind of notice adds up, and agrees with the ledger. The app's day is 2026-09-30.

The expected figures are read from the ledger's entries, never from what a notice was made of.
"""

import re
from collections import Counter
from decimal import Decimal
from io import BytesIO
from typing import NamedTuple

import openpyxl
import pytest

from tests.console.visitor import ENVIRONMENT, Visitor
from tests.notifier.test_batches import with_files  # noqa: F401 - a fixture
from tests.workflow.claims.batches.batching import approve, approving, in_ledger, propose, read

WHY = {"reason": "Look again"}
MONEY = r"[-\N{MINUS SIGN}]?\$[\d,]+\.\d\d"
KINDS = {
    "Granted": "principal",
    "Interest credit": "interest",
    "Interest credit on other claims of the same bills": "interest",
    "Late payment charge": "charges",
    "Other late payment charges and waivers on the same bills": "charges",
}
IN_LEDGER = {"dispute_credit": "principal", "interest_credit": "interest"}


def number(text):
    return Decimal(re.sub(r"[$,]", "", text.replace("\N{MINUS SIGN}", "-")))


class Told(NamedTuple):
    text: str
    owed: list
    posted: list

    @property
    def balance(self):
        """Return the one sum, which is positive where the carrier owes."""
        label, amount = self.owed[-1]
        return amount if label.startswith("Owed by") else -amount


def on_page(shown):
    owed, posted = shown.html.split("<h2>What is owed</h2>")[1].split("<h2>What is posted</h2>")
    lines = re.findall(rf'<div class="(?:total)?"><dt>(.+?)</dt><dd>({MONEY})</dd>', owed)
    rows = re.findall(
        rf'<tr>\s*<td[^>]*>([^<]+)</td>.*?"Posted">({MONEY})', posted.split("</table>")[0], re.S
    )
    return Told(shown.text, *([(k, number(v)) for k, v in each] for each in (lines, rows)))


def in_letter(body):
    def block(start):
        [found] = [each for each in body.split("\n\n") if each.startswith(start)]
        return [(k, number(v)) for k, v in re.findall(rf"^(.+?): ({MONEY})", found, re.M)]

    return Told(body, block("What is owed"), block("Posted to"))


class Desk:
    """Takes a decision, and holds its page, its e-mail and its approver's figures to the ledger."""

    def __init__(self, app, room, mail, attached):
        self.app, self.room, self.mail, self.attached = app, room, mail, attached
        self.kinds = KINDS
        self.bills, self.carrier = [], Visitor.signed_in("clerk", "carrier", "ZZA")

    def bill(self, tariff, amount, paid, paid_on="2026-04-02", **fields):
        self.bills.append(bill := self.app.bill(tariff, amount=amount, **fields))
        self.app.pay(bill, paid_on, paid)
        return bill

    def claim(self, bill, amount, **fields):
        item = {"description": "Mileage", "amount": amount, "usoc": "1L5XX"}
        self.app.count["circuits"] += 1
        item["circuit_id"] = f"C{self.app.count['circuits']}"
        return self.app.file(bill, amount, **{"filed_on": "2026-04-01", "items": [item]} | fields)

    def ledger(self):
        sums = Counter()
        for entry in (each for bill in self.bills for each in self.app.ledger(bill)):
            if entry["kind"] != "refund":
                sums[IN_LEDGER.get(entry["kind"], "charges")] += Decimal(entry["amount"])
        return sums

    def balance(self):
        return sum(Decimal(self.app.statement(bill)["balance"]) for bill in self.bills)

    def resolve(self, claim, granted, **fields):
        before = self.ledger()
        effect = self.app.propose(claim, granted, **fields)["proposal"]["effect"]
        self.app.approver.post(f"/claims/{claim['id']}/approve")
        self.room.run()
        return self.checked(f"/claims/{claim['id']}", self.mail[-1].body, effect, before)

    def batch(self, claims, **fields):
        before, self.last = self.ledger(), propose(self.app, claims, **fields)
        assert approve(self.app, self.last)["status"] == "done"
        self.room.run()
        body = self.attached[-1].get_body().get_content().replace("\r\n", "\n")
        return self.checked(f"/batches/{self.last['id']}", body, self.last["effect"], before)

    def notice(self, path):
        return self.carrier.get(f"/console{path}/notice")

    def checked(self, path, body, effect, before):
        posted = self.ledger()
        posted.subtract(before)
        assert Decimal(effect["total"]) == sum(posted.values())
        page, letter = on_page(self.notice(path)), in_letter(body)
        for told in (page, letter):
            assert sum(amount for _, amount in told.owed[:-1]) == told.owed[-1][1]
            assert told.posted[-1] == ("Total", sum(posted.values()))
            stated = Counter()
            for label, amount in told.posted[:-1]:
                stated[self.kinds[label]] += amount
            assert stated == posted
        assert [each for _, each in page.owed] == [each for _, each in letter.owed]
        return page, letter


@pytest.fixture
def desk(app, room, mail, with_files, monkeypatch):  # noqa: F811
    for name, value in ENVIRONMENT.items():
        monkeypatch.setenv(name, value)
    return Desk(app, room, mail, with_files)


@pytest.mark.parametrize("how", ["alone", "in a batch"])
@pytest.mark.parametrize(
    ("tariff", "paid", "paid_on", "percent"),
    [
        ("embarq-mo-26", "1000.00", "2026-04-02", 100),
        ("nuvox-mo-2", "1000.00", "2026-04-02", 0),
        ("nuvox-mo-2", "600.00", "2026-04-02", 25),
        ("broadwing-fl-3", "900.00", "2026-04-02", 50),
        ("bps-mo-1", "650.00", "2026-04-02", 50),
    ],
)
def test_a_first_notice_gives_what_is_left_on_the_bill(desk, how, tariff, paid, paid_on, percent):
    claims = [desk.claim(desk.bill(tariff, "1000.00", paid, paid_on), "400.00")]
    if how == "alone":
        both = desk.resolve(claims[0], f"{4 * percent}.00")
    else:
        both = desk.batch(claims, percent=percent)
    assert [told.balance for told in both] == [desk.balance()] * 2


def test_a_back_dated_notice_gives_the_charge_that_is_posted_through_today(desk):
    claim = desk.claim(desk.bill("nuvox-mo-2", "1000.00", "600.00"), "400.00")
    page, _ = desk.resolve(claim, "0.00", resolved_on="2026-06-04")
    # 400.00 x 1.0005^62, from the due date of April 3.
    assert page.balance == Decimal("412.59") < desk.balance()


@pytest.mark.parametrize("how", ["alone", "in a batch"])
@pytest.mark.parametrize(
    ("first", "second", "on", "said"),
    [
        # 2,000.00 x 1.000407^70 = 2,057.79, and a quarter of that is 514.45.
        (2000, 500, "2026-07-01", "$1,543.34 is charged to your account on"),
        (2000, 500, "2026-07-01", "$2,057.79 for this claim, and now holds a credit of $514.45"),
        (2000, 2000, "2026-07-01", "is posted: your account still holds a credit of $2,057.79"),
        (0, 2000, "2026-06-15", "$2,057.79 is credited to your account on"),
        (2000, 0, "2026-06-15", "$2,057.79 is charged to your account on"),
    ],
)
def test_a_later_notice_gives_the_earlier_figure_the_new_one_and_the_difference(
    app, desk, how, first, second, on, said
):
    app.go_to("2026-06-15")
    claim = desk.claim(desk.bill("embarq-mo-26", "10000.00", "10000.00"), "2000.00")
    desk.resolve(claim, f"{first}.00")
    app.go_to(on)
    app.analyst.post(f"/claims/{claim['id']}/reopen", WHY)
    if how == "alone":
        both = desk.resolve(claim, f"{second}.00")
    else:
        both = desk.batch([claim], percent=second // 20)
    for told in both:
        assert said in told.text
        assert "This notice replaces" in told.text
        assert "We owe you" not in told.text
        assert told.balance == desk.balance()


def test_an_appeal_that_is_turned_down_posts_the_charge_that_has_accrued_since(app, desk):
    app.go_to("2026-06-15")
    claim = desk.claim(desk.bill("nuvox-mo-2", "1000.00", "600.00"), "400.00")
    desk.resolve(claim, "0.00")
    app.carrier.post(f"/claims/{claim['id']}/escalate", WHY)
    app.go_to("2026-06-25")
    page, _ = desk.resolve(claim, "0.00")
    assert page.posted[-1][1] > 0
    assert page.balance == desk.balance()


@pytest.mark.parametrize("how", ["alone", "in a batch"])
def test_a_decision_that_changes_an_earlier_one_says_so_and_so_does_the_earlier_notice(desk, how):
    bill = desk.bill("nuvox-mo-2", "1000.00", "800.00")
    first, second = desk.claim(bill, "200.00"), desk.claim(bill, "200.00")
    before, _ = desk.batch([first], percent=100)
    earlier = [f"/batches/{desk.last['id']}", f"/claims/{first['id']}"]
    assert "No interest" in desk.notice(earlier[1]).text
    both = desk.resolve(second, "200.00") if how == "alone" else desk.batch([second], percent=100)
    # The first claim's dollars now count as paid: 200.00 x (1.00059^181 - 1), from April 2.
    for told in both:
        assert "the interest credit on your earlier claims rises by $22.53" in told.text
        assert before.balance + told.balance == desk.balance() == Decimal("-222.53")
    for path in earlier:
        assert "now has $22.53 of interest credit" in desk.notice(path).text
        assert "No interest" not in desk.notice(path).text


def test_the_approver_must_look_again_if_the_effect_on_other_claims_has_changed(app, desk):
    bill = desk.bill("nuvox-mo-2", "1000.00", "800.00")
    first, second = desk.claim(bill, "200.00"), desk.claim(bill, "200.00")
    batch = propose(app, [second], percent=100)
    seen = app.resolve(first, "200.00")
    assert (batch["interest_credit"], seen["settlement"]["interest_credit"]) == ("0.00", "0.00")
    assert approving(app, batch).status == 409
    assert read(app, batch)["effect"]["other_interest"] == "22.53"
    page = Visitor.signed_in("approver", "approver").get(f"/console/batches/{batch['id']}")
    assert "And $22.53 on earlier claims" in page.text


def mixed(desk, account="A1"):
    """File 1,000.00 on a bill that is paid, and 800.00 on each of two that withhold it."""
    bills = [desk.bill("broadwing-fl-3", "2000.00", "2000.00", account="A1")]
    bills += [desk.bill("broadwing-fl-3", "2000.00", "1200.00", account=account) for _ in "12"]
    return [desk.claim(b, x) for b, x in zip(bills, ("1000.00", "800.00", "800.00"), strict=True)]


def pay(app, amount):
    body = {"carrier": "ZZA", "reference": "77", "received_on": str(app.now.date())}
    app.analyst.post("/remittances", body | {"amount": str(amount), "apply": "oldest_first"})


@pytest.mark.parametrize(
    ("account", "due", "left"), [("A1", "800.00", "0.00"), ("A2", "1200.00", "-400.00")]
)
def test_paying_a_settlements_sum_by_its_day_settles_it(app, desk, account, due, left):
    """A credit is applied only within its account, so one on another is not taken off the sum."""
    app.go_to("2026-06-15")
    terms = {"final": True, "waive_interest": True, "waive_penalty_until": "2026-07-15"}
    claims = mixed(desk, account)
    claims.append(desk.claim(desk.bills[0], "600.00"))
    for told in desk.batch(claims, percent=25, **terms):
        assert told.balance == Decimal(due)
        assert f"If you pay ${Decimal(due):,} by" in told.text
    app.go_to("2026-07-15")
    pay(app, due)
    app.go_to("2026-09-30")
    app.sweep()
    assert desk.balance() == Decimal(left)
    assert [in_ledger(app, bill) for bill in desk.bills] == [(0, 0)] * 3


@pytest.mark.parametrize("final", [False, True])
def test_paying_a_batchs_sum_on_its_date_stops_every_charge(app, desk, final):
    app.go_to("2026-06-04")
    page, _ = desk.batch(mixed(desk), percent=25, final=final)
    # Two months at 1.5%: 1,200.00 x 1.03 is denied, and 250.00 x 1.015^2 and two days is granted.
    assert page.balance == Decimal("1236.00") - final * Decimal("257.81")
    pay(app, page.balance)
    app.go_to("2026-09-30")
    assert [app.statement(bill)["balance"] for bill in desk.bills[1:]] == ["0.00"] * 2


def test_a_batchs_notice_and_the_claim_that_replaces_part_of_it_link_to_each_other(app, desk):
    claims = mixed(desk)
    desk.batch(claims, percent=25)
    batch, claim = f"/batches/{desk.last['id']}", f"/claims/{claims[1]['id']}"
    assert "replaced" not in desk.notice(batch).text
    app.carrier.post(f"{claim}/escalate", WHY)
    desk.resolve(claims[1], "800.00")
    assert "This notice is partly replaced" in desk.notice(batch).text
    assert f"/console{claim}/notice" in desk.notice(batch).links
    for page in (desk.notice(claim), desk.carrier.get(f"/console{claim}")):
        assert f"/console{batch}/notice?carrier=ZZA" in page.links
    assert app.carrier.get(f"{batch}/notice")["replaced_since"] == [claims[1]["id"]]


def test_the_workbook_of_a_notice_adds_up_to_the_ledger(app, desk):
    bill = desk.bill("nuvox-mo-2", "1000.00", "800.00")
    desk.resolve(desk.claim(bill, "200.00"), "200.00")
    before = sum(desk.ledger().values())
    desk.batch([desk.claim(bill, "100.00"), desk.claim(bill, "100.00")], percent=100)
    [file] = desk.attached[-1].iter_attachments()
    headings, *rows = openpyxl.load_workbook(BytesIO(file.get_content())).active.values

    def total(heading):
        return sum(Decimal(str(row[headings.index(heading)])) for row in rows)

    assert total("Posted Now") == sum(desk.ledger().values()) - before
    assert total("Owed by Carrier") == desk.balance()


def test_no_two_pages_of_a_batch_share_a_partition(app, desk, monkeypatch):
    monkeypatch.setattr("tariffdesk.store.claims.batch_pages.PAGE", 1)
    desk.batch(mixed(desk), percent=25)
    pages = [item["pk"]["S"] for item in app.items() if item["kind"]["S"] == "batch_lines"]
    assert len(set(pages)) == len(pages) == 3


@pytest.mark.parametrize("how", ["alone", "in a batch"])
@pytest.mark.parametrize(("paid", "owed"), [("1000.00", "9.00"), ("1015.00", "-6.00")])
def test_a_notice_on_late_charges_gives_what_is_left_of_them(desk, how, paid, owed):
    # One month late at 1.5% is 15.00, of which 6.00 is waived.
    bill = desk.bill("broadwing-fl-3", "1000.00", paid, "2026-05-04")
    claim = desk.claim(bill, "15.00", against="charges", filed_on="2026-06-01")
    # The ledger has a grant of charges as a waiver.
    desk.kinds = KINDS | {"Granted": "charges"}
    both = desk.resolve(claim, "6.00") if how == "alone" else desk.batch([claim], percent=40)
    for told in both:
        assert told.balance == desk.balance() == Decimal(owed)
        assert "waives that much of them" in told.text
        assert "due since" not in told.text


@pytest.fixture
def repeat(app, desk):
    """A claim for the 400.00 that an earlier claim withheld, and was denied."""
    app.go_to("2026-06-15")
    first = desk.claim(bill := desk.bill("nuvox-mo-2", "1000.00", "600.00"), "400.00")
    desk.resolve(first, "100.00")
    return desk.claim(bill, "400.00", items=first["items"], filed_on="2026-06-15")


@pytest.mark.parametrize("how", ["alone", "in a batch"])
def test_denying_a_repeat_posts_nothing_and_says_that_the_first_decision_stands(desk, repeat, how):
    both = desk.resolve(repeat, "0.00") if how == "alone" else desk.batch([repeat], percent=0)
    for told in both:
        assert (told.balance, told.posted) == (0, [("Total", 0)])
        assert "under the earlier decision is still owed" in told.text


def test_a_rule_for_many_claims_does_not_grant_a_repeat(app, desk, repeat):
    batch = propose(app, [repeat, desk.claim(desk.bills[0], "50.00")], percent=100)
    assert (batch["granted"], batch["skipped"][0]["claim_id"]) == ("50.00", repeat["id"])


def test_a_grant_on_a_repeat_gives_the_charge_that_it_reverses(app, desk):
    app.go_to("2026-06-15")
    first = desk.claim(bill := desk.bill("nuvox-mo-2", "1000.00", "100.00"), "400.00")
    desk.resolve(first, "0.00")
    again = desk.claim(bill, "400.00", items=first["items"], filed_on="2026-06-15")
    page, _ = desk.resolve(again, "400.00")
    # 400.00 x (1.0005^73 - 1) is 14.87, give or take a cent for the rounding of two lines.
    assert abs(page.posted[-1][1] + Decimal("414.87")) <= Decimal("0.01")


def void(app, bill):
    held = app.analyst.post(f"/bills/{bill['id']}/void", WHY)
    app.approver.post(f"/approvals/{held['id']}/approve")


@pytest.mark.parametrize(("paid", "verb"), [("1000.00", "charged"), ("600.00", "credited")])
def test_voiding_a_bill_tells_the_carrier_that_its_notice_is_undone(app, desk, paid, verb):
    claim = desk.claim(bill := desk.bill("nuvox-mo-2", "1000.00", paid), "400.00")
    desk.batch([claim], percent=1, final=True)
    batch, held = f"/batches/{desk.last['id']}", abs(sum(desk.ledger().values()))
    void(app, bill)
    desk.room.run()
    assert (sum(desk.ledger().values()), held > 0) == (0, True)
    assert f"${held} is {verb} to your account" in desk.mail[-1].body
    assert "This notice is replaced" in desk.notice(batch).text
    assert "because its bill was voided" in desk.notice(batch).text

    again = desk.bill("nuvox-mo-2", "900.00", "500.00", invoice_number=bill["invoice_number"])
    for told in desk.resolve(claim, "100.00"):
        assert "This notice replaces" in told.text
        assert "cannot be appealed" in told.text
        assert told.balance == Decimal(app.statement(again)["balance"])
    assert "was decided again" in desk.notice(batch).text


def test_a_bill_can_be_voided_after_a_final_settlement_has_applied_its_credit(app, desk):
    desk.batch(mixed(desk), percent=25, final=True)
    source, *owing = desk.bills
    for refund in app.analyst.get(f"/bills/{source['id']}")["refunds"]:
        app.analyst.post(f"/bills/{source['id']}/refunds/{refund['id']}/void", WHY)
    for bill in (source, *owing):
        void(app, bill)
    assert [in_ledger(app, bill) for bill in desk.bills] == [(0, 0)] * 3
    assert desk.balance() == 0
