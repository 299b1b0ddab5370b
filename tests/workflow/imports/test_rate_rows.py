"""A sheet of rates becomes a tariff change."""

from datetime import date
from decimal import Decimal

import pytest

from tariffdesk.rules.audits.terms import FiledRate
from tariffdesk.tariffs.loader import check_tariff
from tariffdesk.tariffs.rate_pages import place_of, with_rates
from tests.importer.sending import counts, lines, places, send
from tests.rules.cases import HEAD, TARIFFS

HEADING = "USOC,Rate Element,Rate,Per,Effective Date,Clause"
BROADWING = "broadwing-fl-3"


def load(app, *rows, **options):
    sheet = lines(HEADING, *rows)
    return send(app.analyst, "rates", sheet, values={"Tariff": BROADWING}, **options)


def approve(app, job):
    (change_id,) = job["change_ids"]
    app.approver.post(f"/tariff-changes/{change_id}/approve")


def test_rates_apply_once_approved_and_a_usoc_is_named_once(app):
    app.account(tariff=BROADWING)
    bill = app.bill(amount="235.00")
    line = {"amount": "235.00", "usoc": "1L5XX", "quantity": "10", "unit": "mile", "rate": "23.50"}
    app.analyst.call("PUT", f"/bills/{bill['id']}/lines", {"lines": [line]})

    def overcharged():
        return app.analyst.get(f"/bills/{bill['id']}/check")["overcharged"]

    first = "1L5XX,DS1 Facility,20.00,,2026-01-01,"
    assert counts(load(app, first, dry_run=True)) == (1, 0, 0)
    assert app.analyst.every("/tariff-changes") == []
    job = load(app, first)
    assert (counts(job), overcharged()) == ((1, 0, 0), "0.00")
    again = load(app, first)
    assert (counts(again), again["change_ids"]) == ((0, 1, 0), job["change_ids"])
    approve(app, job)
    assert (overcharged(), counts(load(app, first))) == ("35.00", (0, 1, 0))
    approve(app, load(app, "1l5xx,,21.50,,2026-01-01,"))
    assert overcharged() == "20.00"


@pytest.mark.parametrize(
    ("bad", "columns"),
    [
        ("ZZZ,,1.00,,2026-01-01,", ["Rate Element"]),
        (",new_port,1.00,,,", ["Per", "Effective Date", "Clause"]),
        (",ds3_facility,1.00,Per minute,2026-01-01,", ["Per"]),
        (",ds3_facility,,,2026-01-01,", ["Rate"]),
        (",ds1_facility,19.00,,2026-01-01,", ["Rate"]),
        ("1L5XX,ds3_facility,,,,", ["USOC"]),
    ],
)
def test_one_faulty_row_holds_back_the_whole_change(app, bad, columns):
    job = load(app, "1L5XX,ds1_facility,20.00,,2026-01-01,", bad)
    assert (counts(job), places(job)) == ((0, 0, 2), [(3, column) for column in columns])
    assert app.analyst.every("/tariff-changes") == []


ONE_PAGE = 'clause = "1", from = 2020-01-01, per = "each", prices = { a = 1.10, b = 2 }'
TEXTS = {name: TARIFFS.file(name).text for name in TARIFFS.ids()} | {
    "no audits": HEAD,
    "a list": f"{HEAD}\n[audits]\nrates = [{{ {ONE_PAGE} }}]\n",
    "one table": f"{HEAD}\n[audits]\nrates = {{ {ONE_PAGE} }}\n",
}


@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
def test_any_rate_of_any_file_can_be_replaced_and_the_rest_are_kept(text):
    day, tiny = date(2026, 1, 1), Decimal("0.00000001")
    added = FiledRate("port", "originating", "east", True, tiny, "minute", day, day, False, "9")
    for start, usoc in enumerate(("A1", "B2")):
        old = check_tariff(text, "old").audits.rates
        new = [r._replace(rate=r.rate + 1, undated=False) for r in old[start::2]] + [added]
        text = with_rates(text, new, {usoc: "port"})
        audits = check_tariff(text, "new").audits
        assert set(audits.rates) == set({place_of(r): r for r in (*old, *new)}.values())
    assert audits.usocs == {"A1": "port", "B2": "port"}
