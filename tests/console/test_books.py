"""Rows that add up, an account with no figures, and a close that finds a difference."""

import re
from decimal import Decimal

import pytest
from bs4 import BeautifulSoup

from tests.app import ACCOUNT
from tests.workflow.books.test_roll_forward import misdate
from tests.workflow.tariffs import agreement


def amounts(shown):
    """For each table row that has a balance: its amounts, by their headings."""

    def first_amount(cell):
        return Decimal(re.sub(r"[$,]", "", next(cell.stripped_strings)).replace("\u2212", "-"))

    rows = BeautifulSoup(shown.html, "html.parser").select("tbody tr:has([data-label=Balance])")
    return [{cell["data-label"]: first_amount(cell) for cell in row.select(".num")} for row in rows]


@pytest.fixture
def mixed(app):
    """One bill has paid its charges, and another has a credit that was partly refunded."""
    app.go_to("2026-05-04")
    late = app.bill("broadwing-fl-3", amount="4000.00")
    app.pay(late, "2026-05-04", "4060.00")
    granted = app.bill("bps-mo-1", "other")
    app.pay(granted, "2026-04-01", "10000.00")
    app.resolve(app.file(granted, "900.00"), "900.00")
    refund = {"amount": "200.00", "refunded_on": "2026-05-04"}
    app.analyst.post(f"/bills/{granted['id']}/refunds", refund)


def test_each_row_of_a_statement_adds_up_from_what_it_shows(people, mixed):
    rows = amounts(people.carrier.get("/console/statement?bills=all"))
    assert [list(row.values()) for row in rows] == [
        [4000, 60, 0, -4060, 0, 0],
        [10000, 0, -900, -10000, 200, -700],
    ]


def test_each_row_of_the_accounts_adds_up_from_what_it_shows(people, mixed):
    rows = amounts(people.analyst.get("/console/accounts"))
    assert [(row.pop("Balance"), sum(row.values())) for row in rows] == [(0, 0), (-700, -700)]


def test_only_the_account_whose_index_has_no_value_lacks_figures(app, people):
    agreement.in_force(app, agreement.PRIME_PLUS_ONE)
    app.bill("acme-ica", "indexed")
    app.bill("bps-mo-1", "plain")
    for address in ("/console/accounts", "/console/carrier?id=ZZA"):
        shown = people.analyst.get(address)
        assert [row["Balance"] for row in amounts(shown)] == [10000]
        assert re.search(r"No balance: .*prime.*invoice 000001", shown.text)
    assert "prime" in people.analyst.get("/console/account?number=indexed").text


def test_an_approver_sees_what_is_off_and_closes_over_it(app, people):
    app.go_to("2026-05-04")
    app.pay(bill := app.bill("broadwing-fl-3"), "2026-05-04", "1.00")
    misdate(bill, "2026-05")
    address, button = "/console/month-end/periods/2026-04/close", "Close April 2026"
    assert f"{ACCOUNT} is off by 130.00" in people.approver.get(address).press(button).text
    form = people.approver.get(address)
    assert "$130.00" in form.text
    app.pay(other := app.bill("broadwing-fl-3", "other"), "2026-05-04", "1.00")
    misdate(other, "2026-05")
    app.approver.post("/periods/2026-04/close")
    form = form.press(button, {"reason": "It reverses in May"})
    assert "The list of differences has changed" in form.text
    done = form.press(button)
    assert "Closed over a difference: It reverses in May" in done.text
    [link] = [each for each in done.links if "/roll-forward" in each]
    assert "ZZA other $10,000.00 $130.00 $10,130.00" in people.analyst.get(link).text
