"""Filings and imports count in lanes of their own, and the overview adds them all up."""

import random

import pytest

from tariffdesk.store.claims import tallies
from tariffdesk.workflow import context
from tariffdesk.workflow.reports.overview import get_overview
from tariffdesk.workflow.roles import Actor
from tests.benchmarks.calls import watching
from tests.benchmarks.contention import contend
from tests.importer.sending import CLAIMS, claim_row, lines, send
from tests.weak_consistency import WeakDynamoDB, key_of


def touched(step):
    with watching() as calls:
        step()
    return {key_of(each) for _, request, _ in calls for each in request.get("TransactItems", ())}


def unresolved(app):
    sums = get_overview(app.context(Actor("a", "a", "analyst"))).unresolved
    return sums.claims, str(sums.amount)


def test_an_import_shares_no_item_with_filings_on_other_bills(app):
    app.file(app.bill(), "1.00")
    own, *others = [app.bill() for _ in range(13)]
    rows = [claim_row(number, 1, own["invoice_number"]) for number in range(12)]
    imported = touched(lambda: send(app.carrier, "claims", lines(CLAIMS, *rows)))
    filed = touched(lambda: [app.file(bill, "1.00") for bill in others])
    for keys in (imported, filed):
        assert {"TALLY", "COMPANY", "ENTRIES"} <= {pk.partition("#")[0] for pk, _ in keys}
    assert not imported & filed


def test_a_row_that_counts_no_claim_is_kept_while_it_holds_money(app, monkeypatch):
    monkeypatch.setattr("tariffdesk.store.records.SHARDS", 1)
    bill = app.bill()
    app.file(bill, "70.00")
    tallies.merge_lanes()
    # One claim is counted in its lane, and taken off the row that holds the other.
    app.propose(app.file(bill, "20.00"), "0.00")
    tallies.drop_empty_days()
    assert unresolved(app) == (2, "90.00")


@pytest.mark.parametrize("seed", range(3))
def test_sums_are_right_while_two_sweeps_merge_the_lanes(app, seed):
    bill = app.bill()
    for _ in range(6):
        app.file(bill, "10.00")

    def tidy():
        tallies.merge_lanes()
        tallies.drop_empty_days()

    def read():
        assert [unresolved(app) for _ in range(4)] == [(6, "60.00")] * 4

    WeakDynamoDB(seed, longest_stall=10).run(tidy, tidy, read)
    tidy()
    tidy()
    read()
    overall = (item for item in app.items() if item["pk"]["S"].startswith("TALLY#"))
    assert not [item for item in overall if item["sk"]["S"].startswith("LANE#")]


@pytest.mark.slow
@pytest.mark.parametrize(("lanes", "least", "most"), [(True, 0, 0.1), (False, 0.5, 1)])
def test_few_filings_are_canceled_beside_four_importers(app, monkeypatch, lanes, least, most):
    """With one lane for all, it shows that the conflicts are real."""
    random.seed(0)
    if not lanes:
        monkeypatch.setattr(context, "draw_lane", lambda **_: 0)
    simulation, claims = contend(app, 2)
    assert least <= simulation.canceled["filing"] / simulation.sent["filing"] <= most
    assert unresolved(app)[0] == claims
