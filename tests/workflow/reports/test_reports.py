"""The journal, the resolutions and a carrier's claims, and how each is delivered."""

import csv
import json
from argparse import ArgumentParser
from collections import Counter
from datetime import date
from decimal import Decimal

import pytest
import requests

from tariffdesk.cli import report as command
from tariffdesk.schemas.reports import ReportQuery
from tariffdesk.workflow.reports import delivery
from tariffdesk.workflow.reports.layout import Report
from tariffdesk.workflow.reports.output import REPORTS
from tariffdesk.workflow.roles import FINANCE, Actor
from tests.importer.sending import content, followed, reported, work
from tests.sheets.samples import cells_of


@pytest.fixture
def books(app):
    """In June one paid claim is granted and refunded. In July a withheld one is denied."""
    app.go_to("2026-04-02")
    paid, withheld = app.bill(), app.bill("nuvox-mo-2", "B-2", "ZZB")
    app.pay(paid, "2026-04-02", "10000.00"), app.pay(withheld, "2026-04-02", "7500.00")
    granted = app.file(paid, reference="=A1", filed_on="2026-04-01")
    denied = app.file(withheld, reference="B-1", filed_on="2026-04-01")
    app.go_to("2026-06-15")
    app.resolve(granted, "2500.00")
    app.analyst.post(f"/bills/{paid['id']}/refunds", {"amount": "500", "refunded_on": "2026-06-15"})
    app.go_to("2026-07-01")
    app.resolve(denied, "0.00")
    return paid, withheld, denied


def rows(caller, name, **query):
    return reported(caller, name, **query)["data"]


def net(lines):
    sums = Counter()
    for line in lines:
        sums[line["gl_account"]] += Decimal(line["debit"]) - Decimal(line["credit"])
    return {account: str(amount) for account, amount in sums.items()}


def test_a_report_is_offered_everywhere_once_it_is_listed(app, monkeypatch):
    own = Report("Days", FINANCE, ("day",), lambda scope: [{"day": scope.query.as_of}], "day", ())
    monkeypatch.setitem(REPORTS, "days", own._replace(name="days", parameters={"as_of": "On"}))
    assert app.analyst.get("/reports/days", as_of="2026-01-02")["data"] == [{"day": "2026-01-02"}]
    assert app.analyst.send("GET", "/reports/days", carrier="ZZA").fields == ["carrier"]
    assert app.analyst.post("/exports", {"report": "days"})["report"] == "days"
    assert app.analyst.send("POST", "/exports", {"report": "weeks"}).fields == ["report"]
    command.configure(parser := ArgumentParser())
    assert "days" in parser.format_help()


def test_the_journal_balances_and_agrees_with_the_ledgers(app, books):
    journal = reported(app.analyst, "journal")
    # 2500 x (1.000407^70 - 1) is 72.23, and 2500 x (1.0005^89 - 1) is 113.73.
    assert net(journal["data"]) == {
        **{"4090": "2500.00", "7500": "72.23", "1000": "-500.00", "4800": "-113.73"},
        "1200": "-1958.50",
    }
    assert journal["totals"] == {"rows": 8, "debit": "3185.96", "credit": "3185.96"}
    ledgers = [entry for bill in books[:2] for entry in app.ledger(bill)]
    assert sum(Decimal(entry["amount"]) for entry in ledgers) == Decimal("-1958.50")


def test_a_correction_belongs_to_the_month_that_it_was_posted_in(app, books):
    july = rows(app.analyst, "journal", month="2026-07")
    app.go_to("2026-08-03")
    app.pay(books[1], "2026-04-02", "2500.00")
    assert rows(app.analyst, "journal", month="2026-07") == july
    assert net(rows(app.analyst, "journal", month="2026-08"))["4800"] == "113.73"


def test_a_credit_that_is_moved_touches_no_cash(app, books):
    app.go_to("2026-08-03")
    moved = {"amount": "40", "refunded_on": "2026-08-03"}
    moved["to_bill"] = app.bill(bill_date="2026-08-01")["id"]
    app.analyst.post(f"/bills/{books[0]['id']}/refunds", moved)
    assert net(rows(app.analyst, "journal", month="2026-08")) == {
        "1200": "0.00",
        "1290": "0.00",
    }


def test_the_operator_sets_the_account_codes(app, books, monkeypatch):
    monkeypatch.setenv("JOURNAL_ACCOUNTS", "receivable=1180-01, late_penalty = 5264")
    assert net(rows(app.analyst, "journal", carrier="ZZB")) == {
        "1180-01": "113.73",
        "5264": "-113.73",
    }
    monkeypatch.setenv("JOURNAL_ACCOUNTS", "recievable=1180")
    assert "'recievable=1180' is not" in app.analyst.send("GET", "/reports/journal").text


def test_resolutions_say_who_decided_what_and_how_long_it_took(app, books):
    (row,) = rows(app.analyst, "resolutions", month="2026-06")
    fields = ("granted", "interest_credit", "days_to_resolve", "proposed_by", "approved_by")
    assert [row[field] for field in fields] == ["2500.00", "72.23", 75, "analyst", "approver"]


def test_a_claim_decided_twice_counts_once_in_any_period(app, books):
    app.go_to("2026-08-03")
    app.rival.post(f"/claims/{books[2]['id']}/escalate", {"reason": "See the order"})
    app.resolve(books[2], "100.00")
    for query, granted in (({}, "100.00"), ({"month": "2026-07"}, "0.00")):
        (row,) = rows(app.analyst, "resolutions", carrier="ZZB", **query)
        assert row["granted"] == granted


def test_every_filter_narrows_every_report(app, books):
    (
        app.file(books[0], "1.00", reference="A-2"),
        app.file(books[1], "1.00", filed_on="2026-07-01"),
    )
    for name in ("journal", "resolutions", "claim-status", "open-disputes"):
        assert {row["carrier"] for row in rows(app.analyst, name)} == {"ZZA", "ZZB"}
        for query in ({"carrier": "ZZB"}, {"account_number": "B-2"}, {"tariff": "nuvox-mo-2"}):
            assert {row["carrier"] for row in rows(app.analyst, name, **query)} == {"ZZB"}
        assert rows(app.analyst, name, date_to="2026-03-31") == []
        assert rows(app.analyst, name, date_from="2026-07-02") == []


def test_a_carrier_gets_its_own_claims_and_never_a_proposal(app, books):
    app.propose(app.file(books[0], "1.00", reference="A-2"), "1.00")
    found = [(r["reference"], r["status"], r["granted"]) for r in rows(app.carrier, "claim-status")]
    assert found == [("=A1", "resolved", "2500.00"), ("A-2", "pending_approval", None)]
    assert rows(app.carrier, "claim-status", carrier="ZZB") == []
    assert rows(app.carrier, "claim-status", account_number="B-2") == []
    for name in ("journal", "resolutions", "open-disputes"):
        assert app.carrier.send("GET", f"/reports/{name}").status == 403
        assert app.carrier.send("POST", "/exports", {"report": name}).status == 403


def test_csv_and_xlsx_hold_the_same_rows(app, books):
    text, book = (
        content(app.carrier.send("GET", "/reports/claim-status", format=form))
        for form in ("csv", "xlsx")
    )
    (line,) = csv.DictReader(text.decode("utf-8-sig").splitlines())
    assert (line["Reference"], line["Interest Credit"]) == ("'=A1", "72.23")
    row = {heading.value: cell for heading, cell in zip(*cells_of(book), strict=True)}
    assert (row["Reference"].value, row["Reference"].data_type) == ("=A1", "s")
    assert (row["Interest Credit"].value, row["Filed On"].value.date()) == (72.23, date(2026, 4, 1))
    assert [cell.value for cell in cells_of(book, 1)[2][:3]] == ["Total", 1, 2500]


def test_a_large_answer_goes_through_the_bucket(app, books, monkeypatch):
    expected = reported(app.analyst, "journal")
    monkeypatch.setattr(delivery, "LARGEST_ANSWER", 100)
    assert json.loads(followed(app.analyst.send("GET", "/reports/journal"))) == expected


def test_a_slow_report_is_made_in_the_background(app, books, monkeypatch):
    expected = reported(app.analyst, "journal")
    monkeypatch.setattr(delivery, "ANSWER_SECONDS", 0)
    assert "POST /v1/exports" in app.analyst.send("GET", "/reports/journal").text
    path = f"/exports/{app.analyst.post('/exports', {'report': 'journal'})['id']}"
    work()
    assert requests.get(app.analyst.get(path)["url"], timeout=5).json() == expected
    assert app.carrier.send("GET", path).status == 404


def test_a_preview_adds_up_the_rows_that_it_does_not_show(app, books, monkeypatch):
    monkeypatch.setattr(delivery, "PREVIEW_ROWS", 3)
    context = app.context(Actor("analyst", "analyst", "analyst"))
    preview = delivery.preview_report(context, "journal", ReportQuery())
    assert (len(preview.rows), preview.totals["debit"]) == (3, Decimal("3185.96"))


@pytest.mark.parametrize(
    ("query", "field"),
    [
        ({"month": "2026-13"}, "month"),
        ({"month": "2026-06", "date_to": "2026-06-30"}, "month"),
        ({"date_from": "2026-06-02", "date_to": "2026-06-01"}, "date_to"),
        ({"as_of": "2026-06-30"}, "as_of"),
        ({"format": "pdf"}, "format"),
        ({"tariff": "unknown"}, "tariff"),
    ],
)
def test_a_filter_that_makes_no_sense_is_refused(app, query, field):
    assert app.analyst.send("GET", "/reports/journal", **query).fields == [field]
