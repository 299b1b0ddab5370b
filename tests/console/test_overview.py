"""The manager's page. The app's day is 2026-09-30."""

from pathlib import Path

import pytest

from tests.app import ACCOUNT
from tests.monthly_sums import as_reported, by_hand
from tests.stored.samples import items_in, put_items

STORED = Path(__file__).parents[1] / "stored"
WHY = {"reason": "Look again"}


@pytest.fixture
def claims(app):
    paid, other = app.bill(), app.bill(account="B 1", carrier="ZZB", bill_date="2026-05-05")
    app.pay(paid, "2026-04-02", "10000.00")
    made = {
        "rate": app.file(paid, "300.00", filed_on="2026-05-01", reason="WRONG RATE"),
        "odd": app.file(paid, "200.00", filed_on="2026-05-01", reason="Not ordered"),
        "twice": app.file(other, "750.00", filed_on="2026-05-20"),
        "open": app.file(other, "40.00", filed_on="2026-08-30"),
    }
    app.resolve(made["rate"], "100.00", resolved_on="2026-05-31")
    app.resolve(made["odd"], "0.00", resolved_on="2026-06-01")
    app.resolve(made["twice"], "700.00", resolved_on="2026-06-10", cause="duplicate")
    return made


def must_agree(app, **query):
    query = {"first_month": "2025-01", "last_month": "2026-12"} | query
    expected = by_hand(app.analyst.every("/bills"), app.analyst.every("/claims"), **query)
    assert expected
    assert as_reported(app.analyst.get("/reports/overview", **query)["data"]) == expected


def test_each_figure_is_the_sum_of_its_claims_after_every_kind_of_step(app, claims):
    def path(name, verb):
        return f"/claims/{claims[name]['id']}/{verb}"

    unclaimed = app.bill(account="C 1", carrier="ZZC", bill_date="2025-12-05")
    void = f"/bills/{claims['twice']['bill_id']}/void"
    post, call = app.analyst.post, app.analyst.call
    for step in (
        lambda: app.carrier.post(path("rate", "escalate"), WHY),
        lambda: app.resolve(claims["rate"], "250.00"),
        lambda: post(path("odd", "reopen"), WHY),
        lambda: post(path("open", "withdraw"), WHY),
        lambda: call("PATCH", "/accounts/C 1", {"carrier": "ZZB"}),
        lambda: call("PATCH", f"/bills/{unclaimed['id']}", {"bill_date": "2026-01-05"}),
        lambda: app.approver.post(f"/approvals/{post(void, WHY)['id']}/approve"),
        app.sweep,
    ):
        step()
        must_agree(app)
        must_agree(app, carrier="ZZB")
    must_agree(app, first_month="2026-06", last_month="2026-06")
    assert app.claim(claims["twice"])["settlement"] is None


def test_the_sweep_finishes_counting_a_large_account_that_changed_carrier(app):
    for number in range(36):
        app.bill(bill_date=f"{2023 + number // 12}-{number % 12 + 1:02}-05")
    app.analyst.call("PATCH", f"/accounts/{ACCOUNT}", {"carrier": "ZZB"})
    app.sweep()
    must_agree(app, first_month="2023-01")


@pytest.mark.parametrize("sample", ["format-1/under-way", "format-2"])
def test_the_upgrade_adds_up_what_earlier_releases_stored(app, people, monkeypatch, sample):
    monkeypatch.setenv("TARIFFS_DIR", str(STORED / sample / "tariffs"))
    put_items(items_in(STORED / sample / "data"))
    assert "still adding up" in people.analyst.get("/console/overview").text
    # A claim that a step has already counted is not counted again.
    app.analyst.post(
        f"/claims/{app.analyst.every('/claims', status='resolved')[0]['id']}/reopen", WHY
    )
    for _ in range(2):
        assert not app.sweep()["failed"]
        must_agree(app)
    assert "still adding up" not in people.analyst.get("/console/overview").text


def test_each_figure_leads_to_a_report_that_adds_up_to_it(app, claims, people):
    app.carrier.post(f"/claims/{claims['odd']['id']}/escalate", WHY)
    app.resolve(claims["odd"], "20.00")
    shown = people.analyst.get("/console/overview")
    # May: 1,250.00 filed against 10,000.00 billed. The days are 30, 21 and 152.
    assert "May 2026 12.5% $1,250.00 $10,000.00" in shown.text
    assert "Average time to decide 68 days 3 claims decided" in shown.text
    assert shown.text.index("Billed twice $700.00") < shown.text.index("Wrong rate $100.00")
    balance = app.analyst.get("/reports/aging")["totals"]["balance"]
    assert f"Balance ${balance}" in shown.text.replace(",", "")
    year = "first_month=2025-10&last_month=2026-09"
    for address, total in {
        "bills-issued?first_month=2026-05&last_month=2026-05": "$10,000.00",
        "claims-filed?first_month=2026-05&last_month=2026-05": "3 $1,250.00",
        "claims-decided?first_month=2026-06&last_month=2026-06": "1 $750.00 $700.00 $50.00",
        f"claims-decided?{year}&cause=not_recorded": "1 $200.00 $20.00 $180.00",
        f"claims-decided?{year}&carrier=ZZA": "2 $500.00 $120.00 $380.00",
    }.items():
        (link,) = {each for each in shown.links if set(_parts(each)) == set(_parts(address))}
        assert f"Total {total}" in people.analyst.get(link).text
    assert all(people.analyst.get(each).status == 200 for each in shown.links if "reports/" in each)


def _parts(address):
    return address.rpartition("/")[2].replace("?", "&").split("&")


@pytest.mark.parametrize(
    "query", ["first_month=May", "first_month=2026-10", "first_month=2020-01", "carrier=ZZQ"]
)
def test_a_faulty_period_or_carrier_is_named(people, query):
    shown = people.analyst.get(f"/console/overview?{query}")
    assert shown.status == 422
    assert "Receivables today" not in shown.text


def test_a_wording_that_finance_maps_is_suggested_on_the_next_claim(app, claims, people):
    page = people.analyst.get("/console/causes")
    assert "Carriers have also written: Not ordered." in page.text
    page.press("Save", {"causes[2].wordings": "Not ordered\n\nNO ORDER"})
    claim = app.file({**claims["rate"]}, "5.00", reason="no order.", items=[{"amount": "5.00"}])
    form = people.analyst.get(f"/console/claims/{claim['id']}/resolve")
    form.press("Propose", {"granted": "5.00", "reason": "Agreed"})
    assert app.claim(claim)["cause"] == "disconnected"


def test_a_settlement_in_the_console_can_include_the_denied_claims(app, claims, people):
    page = people.analyst.get("/console/decide?carrier=ZZB")
    (link,) = (each for each in page.links if "decide?" in each and "status=all" in each)
    form, typed = people.analyst.get(link), {"how": "percent", "percent": "60"} | WHY
    assert form.press("Propose the batch", typed).status == 422
    form.press("Propose the batch", typed | {"final": "yes", "cause": "other"})
    (batch,) = app.analyst.every("/batches")
    # 60% of the open 40.00, and the 700.00 that stands with 60% of the denied 50.00.
    assert (batch["count"], batch["granted"], batch["cause"]) == (2, "754.00", "other")
