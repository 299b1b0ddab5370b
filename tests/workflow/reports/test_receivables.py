import csv
import io
import json
from base64 import b64decode
from datetime import date
from decimal import Decimal

import pytest
from openpyxl import load_workbook

from tariffdesk.workflow.billing.credit_runs import apply_credits
from tariffdesk.workflow.ledger import statement_pages
from tariffdesk.workflow.reports import delivery, receivables
from tariffdesk.workflow.roles import Actor
from tests.app import ACCOUNT, built_once
from tests.importer.sending import work
from tests.rules import oracle

BROADWING = "broadwing-fl-3"
OWN = f"/accounts/{ACCOUNT}/statement"
PARTS = ("balance", "undisputed", "disputed", "charges", "credit")


def build(app):
    """Today is September 30. A bill is due in 30 days, and then bears 1.5% a month."""

    def bill(name, day, amount, **more):
        return app.bill(BROADWING, invoice_number=name, bill_date=day, amount=amount, **more)

    late = bill("late", "2026-05-31", "1000.00")
    app.pay(late, "2026-06-20", "400.00")
    app.file(late, "200.00", filed_on="2026-06-10")
    app.pay(bill("=prepaid", "2026-09-10", "500.00"), "2026-08-01", "100.00")
    bill("credit", "2026-07-01", "-50.00")
    bill("second", "2026-08-01", "200.00", account="second")
    bill("rival", "2026-07-01", "100.00", account="rival", carrier="ZZB")
    return late


@pytest.fixture
def late(app):
    return built_once(build, app)


def figures(found, names=PARTS):
    return [found[name] for name in names]


def listed(statement):
    return [(each["invoice_number"], each["balance"]) for each in statement["bills"]]


def test_an_accounts_statement_splits_each_bill_and_the_whole(app, late):
    found = app.carrier.get(OWN)
    case = {
        "tariff": BROADWING,
        "as_of": date(2026, 9, 30),
        "bill": {"bill_date": date(2026, 5, 31), "amount": 100_000},
        "payments": [{"received_on": date(2026, 6, 20), "amount": 40_000}],
        "claims": [{"amount": 20_000, "filed_on": date(2026, 6, 10)}],
    }
    assert oracle.settle(case, {})["balance"] == 61_800
    assert listed(found) == [("late", "618.00"), ("credit", "-50.00"), ("=prepaid", "400.00")]
    assert figures(found) == ["968.00", "800.00", "200.00", "18.00", "50.00"]
    assert (found["as_of"], found["next_cursor"]) == ("2026-09-30", None)
    bill = app.carrier.get(f"/bills/{late['id']}")
    assert figures(bill["balance_parts"] | {"balance": bill["balance"]}) == figures(
        found["bills"][0]
    )


@pytest.mark.parametrize(
    ("as_of", "bills"),
    [
        ("2026-05-30", []),
        ("2026-06-15", [("late", "1000.00")]),
        ("2026-08-30", [("late", "612.00"), ("credit", "-50.00"), ("=prepaid", "-100.00")]),
        ("2026-11-10", [("late", "626.20"), ("credit", "-50.00"), ("=prepaid", "406.00")]),
    ],
)
def test_a_statement_is_for_any_day_and_counts_a_later_bills_prepayment(app, late, as_of, bills):
    found = app.analyst.get(OWN, as_of=as_of)
    assert listed(found) == bills
    assert Decimal(found["balance"]) == sum(Decimal(balance) for _, balance in bills)


def test_a_carriers_statement_covers_its_accounts_less_its_unapplied_cash(app, late):
    check = {"carrier": "ZZA", "reference": "7001", "received_on": "2026-09-15", "amount": "70.00"}
    app.analyst.post("/remittances", check)
    found = app.carrier.get("/carriers/zza/statement")
    assert [name for name, _ in listed(found)] == ["late", "credit", "second", "=prepaid"]
    assert figures(found, ("carrier", "unapplied", "balance")) == ["ZZA", "70.00", "1101.00"]
    assert app.carrier.get("/carriers/ZZA/statement", as_of="2026-09-14")["unapplied"] == "0.00"
    for report in ("statement", "aging"):
        totals = app.analyst.get(f"/reports/{report}", carrier="ZZA")["totals"]
        assert figures(totals, ("unapplied", "balance")) == ["70.00", "1101.00"]
    assert app.analyst.send("GET", "/carriers/nobody/statement").status == 404


def test_a_carrier_gets_no_row_of_anothers(app, late):
    assert [r["invoice_number"] for r in app.rival.get("/reports/statement")["data"]] == ["rival"]
    for asked in ({"carrier": "ZZA"}, {"account_number": ACCOUNT}):
        assert app.rival.get("/reports/statement", **asked)["data"] == []
    assert app.rival.send("GET", "/reports/aging").status == 403


@pytest.mark.parametrize("limit", [1, None])
def test_a_long_statement_comes_in_pages_with_whole_totals(app, late, monkeypatch, limit):
    if not limit:
        monkeypatch.setattr(statement_pages, "PAGE_BYTES", 700)
    pages = [app.analyst.get(OWN, limit=limit)]
    while cursor := pages[-1]["next_cursor"]:
        pages.append(app.analyst.get(OWN, limit=limit, cursor=cursor))
    assert [(page["balance"], listed(page)[0][0]) for page in pages] == [
        ("968.00", name) for name in ("late", "credit", "=prepaid")
    ]


def test_a_bills_long_working_comes_in_pages_with_whole_totals(app, late, monkeypatch):
    for day in range(1, 5):
        app.pay(late, f"2026-08-0{day}", "10.00")
    whole, path = app.statement(late), f"/bills/{late['id']}/statement"
    monkeypatch.setattr(statement_pages, "PAGE_BYTES", 1200)
    pages = [app.analyst.get(path)]
    while cursor := pages[-1]["next_cursor"]:
        assert pages[-1]["notes"].pop()["code"] == "continued"
        pages.append(app.analyst.get(path, cursor=cursor))
    assert len(pages) > 2
    assert {page["balance"] for page in pages} == {whole["balance"]}
    for name in ("lines", "notes"):
        assert [entry for page in pages for entry in page[name]] == whole[name]
    assert max(len(json.dumps(page["lines"])) for page in pages) < 1200


def test_a_statement_downloads_as_csv_and_as_a_workbook(app, late):
    answer = app.carrier.send("GET", OWN, format="csv", as_of="2026-08-30")
    text = b64decode(answer.text).decode() if answer.raw["isBase64Encoded"] else answer.text
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [(row["Invoice Number"], row["Balance"]) for row in rows] == [
        ("late", "612.00"),
        ("credit", "-50.00"),
        ("'=prepaid", "-100.00"),
    ]
    answer = app.carrier.send("GET", "/carriers/ZZA/statement", format="xlsx")
    headings, own, *_ = load_workbook(io.BytesIO(b64decode(answer.text)))["Summary"].values
    assert dict(zip(headings, own, strict=True))["Balance"] == 1171


def test_one_too_large_to_answer_says_how_to_get_it(app, late, monkeypatch):
    monkeypatch.setattr(delivery, "ANSWER_SECONDS", 0)
    for form in ("json", "csv"):
        answer = app.carrier.send("GET", OWN, format=form)
        assert (answer.status, "POST /v1/exports" in answer.json["detail"]) == (409, True)
    job = app.carrier.post("/exports", {"report": "statement", "account_number": ACCOUNT})
    work()
    assert app.carrier.get(f"/exports/{job['id']}")["rows"] == 3


AGED = ("current", "days_1_to_30", "days_31_to_60", "days_61_to_90", "over_90_days", "credit")


@pytest.mark.parametrize(
    ("asked", "own", "rivals"),
    [
        # The first bill is 92 days past due, the second account's 30 and the rival's 61.
        ({}, [400, 203, 0, 0, 618, 50], [0, 0, 0, 103, 0, 0]),
        ({"as_of": "2026-08-29"}, [200, 0, 612, 0, 0, 150], [0, "101.45", 0, 0, 0, 0]),
        ({"month": "2026-06"}, [600, 0, 0, 0, 0, 0], None),
    ],
)
def test_the_aging_goes_by_days_past_due_on_any_day(app, late, asked, own, rivals):
    summary = app.analyst.get("/reports/aging", **asked)["summary"]
    found = [[Decimal(each) for each in figures(row, AGED)] for row in summary]
    assert found == [[Decimal(each) for each in row] for row in (own, rivals) if row]
    for row, (*ages, credit) in zip(summary, found, strict=True):
        assert Decimal(row["balance"]) == sum(ages) - credit


def test_the_aging_refuses_a_period(app):
    asked = {"date_from": "2026-01-01", "known_on": "2026-01-01"}
    assert app.analyst.send("GET", "/reports/aging", **asked).fields == ["date_from", "known_on"]


def test_a_statement_is_read_again_if_a_credit_moves_meanwhile(app, late, monkeypatch):
    monkeypatch.setattr(receivables, "BATCH", 1)
    monkeypatch.setattr(receivables, "READERS", 1)
    real, calls = receivables._read, []

    def read(*arguments):
        # By invoice number, the bill with the credit is read just before the one that it pays.
        if len(calls) == 2:
            apply_credits(app.context(Actor("a", "analyst", "analyst")), ACCOUNT)
        calls.append(arguments)
        return real(*arguments)

    monkeypatch.setattr(receivables, "_read", read)
    # 50.00 of the 400.00 is now only a day late: 0.03 in place of 2.25.
    assert app.carrier.get(OWN)["balance"] == "965.78"
