"""Months that the second release posted and closed. See make_closed_months.py."""

import json
from decimal import Decimal
from hashlib import sha256
from pathlib import Path

from tariffdesk.workflow.admin.verify import verify
from tests.books import closed, download
from tests.stored.samples import items_of, put_items

SAMPLES = Path(__file__).parent / "format-2" / "months"
# Embarq's interest from April 6 to April 28, on the first grant and on the lower one.
FIRST, LOWER = (round(each * (Decimal("1.000407") ** 22 - 1), 2) for each in (4000, 1000))


def load(app, name):
    put_items(items := items_of(SAMPLES / f"{name}.jsonl"))
    app.go_to("2026-06-02")
    return items


def rolled(app, month):
    """Each account's lines that are not zero."""
    rows = app.analyst.get("/reports/roll-forward", period=month)["data"]
    return {
        row["account_number"]: {n: Decimal(v) for n, v in list(row.items())[2:] if Decimal(v)}
        for row in rows
    }


def test_a_closed_month_stays_as_it_was_and_the_next_shows_what_it_inherits(app):
    [stored] = [each for each in load(app, "april-closed") if each["sk"]["S"] == "2026-04"]
    journal = app.analyst.get("/reports/journal", period="2026-04")
    assert "lowered" in str(verify(app.context()).differences)
    may = closed(app, "2026-05")
    assert may["differences"] == []
    assert rolled(app, "2026-05") == {
        "late": {
            "opening": 9100,
            "dispute_credit": -900,
            "inherited_difference": 900,
            "closing": 9100,
        },
        "lowered": {
            "opening": -4000 - FIRST,
            "dispute_credit": 3000,
            "inherited_difference": FIRST - LOWER,
            "closing": -1000 - LOWER,
        },
        "voided": {"opening": 10000, "voids_and_corrections": -10000},
    }
    assert (may["unapplied"]["opening"], may["unapplied"]["closing"]) == ("500.00", "500.00")
    frozen = json.loads(stored["body"]["S"])["frozen"]["sha256"]
    assert sha256(download(app, "/periods/2026-04/workbook")).hexdigest() == frozen
    assert app.analyst.get("/reports/journal", period="2026-04") == journal
    assert app.analyst.send("GET", "/reports/roll-forward", period="2026-04").fields == ["period"]

    app.go_to("2026-07-01")
    assert closed(app, "2026-06")["receivables"]["inherited_difference"] == "0.00"
    assert verify(app.context()).differences == []


def test_a_closed_months_open_disputes_outlast_the_void_of_their_bill(app):
    load(app, "april-closed")
    before = app.analyst.get("/reports/open-disputes", month="2026-04")
    assert before["totals"]["amount"] == "900.00"
    [bill] = app.analyst.every("/bills", account_number="late")
    asked = app.analyst.post(f"/bills/{bill['id']}/void", {"reason": "Billed in error"})
    app.approver.post(f"/approvals/{asked['id']}/approve")
    assert app.analyst.get("/reports/open-disputes", month="2026-04") == before
    assert closed(app, "2026-05")["differences"] == []


def test_a_month_that_the_release_posted_wrongly_closes_only_with_a_reason(app):
    load(app, "april-open")
    [found] = verify(app.context()).differences
    assert Decimal(found.stored) - Decimal(found.recomputed) == FIRST - LOWER
    app.approver.post("/periods/2026-04/close")
    april = app.analyst.get("/periods/2026-04")
    assert april["status"] == "open"
    assert f"Account lowered is off by {LOWER - FIRST}" in april["problem"]
    app.approver.post("/periods/2026-04/close", {"reason": "It reverses in May"})
    assert rolled(app, "2026-04")["lowered"]["difference"] == LOWER - FIRST
    assert closed(app, "2026-05")["differences"] == []
    assert rolled(app, "2026-05")["lowered"]["inherited_difference"] == FIRST - LOWER
    assert verify(app.context()).differences == []


def test_steps_taken_later_on_the_day_of_that_close_show_on_their_own_lines(app):
    load(app, "april-closed")
    app.go_to("2026-05-04", hour=16)
    [late] = app.analyst.every("/bills", account_number="late")
    app.pay(late, "2026-04-20", "700.00")
    app.bill("bps-mo-1", "new", amount="50.00")
    app.go_to("2026-06-02")
    assert closed(app, "2026-05")["differences"] == []
    lines = rolled(app, "2026-05")
    assert lines["new"] == {"bills_dated_in_closed_months": 50, "closing": 50}
    assert lines["late"]["cash_dated_in_closed_months"] == -700
    assert lines["late"]["inherited_difference"] == 900
