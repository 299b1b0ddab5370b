"""Wrong figures that the release of format 1 stored. `verify` names them; the sweep corrects them.

That release wrote the items in format-1/faults, on 30 September 2026. On the bill "torn", its
true-up was made to miss a claim, as it could when it read during another's commit.
"""

import json
from pathlib import Path

import pytest

from tariffdesk.cli.main import main
from tariffdesk.store.admin.upgrade import is_upgraded
from tariffdesk.store.transaction import Transaction
from tests.stored.samples import items_of, put_items

SAMPLE = Path(__file__).parent / "format-1" / "faults"
# 10000 x 0.0005 x 153 days; one fee for a check; 500 x (1.0005^180 - 1).
RIGHT = {
    "undisputed": ("late_penalty", "765.00"),
    "denied": ("late_penalty", "765.00"),
    "oldest": ("fee", "25.00"),
    "second": ("fee", None),
    "third": ("fee", None),
    "torn": ("late_penalty", "47.07"),
}


@pytest.fixture
def bills(app, monkeypatch):
    monkeypatch.setenv("TARIFFS_DIR", str(SAMPLE))
    put_items(items_of(SAMPLE / "items.jsonl"))
    return {bill["invoice_number"]: bill for bill in app.analyst.every("/bills")}


def named_by_verify(bills, capsys):
    capsys.readouterr()
    main(["verify", "--table", "tariffdesk", "--json"])
    ids = {each["bill_id"] for each in json.loads(capsys.readouterr().out)["differences"]}
    return {invoice for invoice, bill in bills.items() if bill["id"] in ids}


def posted(app, bills):
    return {name: (kind, app.posted(bills[name]).get(kind)) for name, (kind, _) in RIGHT.items()}


def test_they_are_named_and_then_corrected_by_further_entries(app, bills, capsys):
    assert named_by_verify(bills, capsys) >= RIGHT.keys() - {"oldest"}
    before = {name: app.ledger(bill) for name, bill in bills.items()}
    assert not app.sweep()["failed"]
    assert posted(app, bills) == RIGHT
    assert all(app.ledger(bills[name])[: len(old)] == old for name, old in before.items())
    assert named_by_verify(bills, capsys) == set()
    [denied] = app.carrier.every("/claims", reference="denied")
    assert denied["settlement"]["late_penalty"] == "765.00"
    assert app.history(denied)[-1]["type"] == "claim.restated"


def test_twins_stay_and_a_claim_that_waited_for_another_spelling_meets_its_bill(app, bills):
    app.sweep()
    for invoice, paid in (("INV-77", "0.00"), ("inv-77", "200.00")):
        [bill] = app.analyst.every("/bills", invoice_number=invoice)
        assert (bill["invoice_number"], bill["paid"]) == (invoice, paid)
        assert app.file(bill, "1.00")["bill_id"] == bill["id"]
    [waiting] = app.carrier.every("/claims", reference="waiting")
    assert waiting["bill_id"] == bills["Inv-88"]["id"]


def test_the_upgrade_goes_on_after_each_crash(app, bills, monkeypatch, capsys):
    commit, left = Transaction.commit, []

    def crashing(self):
        if len(self):
            left.pop()
        commit(self)

    with monkeypatch.context() as patch:
        patch.setattr(Transaction, "commit", crashing)
        failures = 0
        while not is_upgraded():
            left[:] = range(7)
            failures += app.sweep()["failed"]
            assert failures < 30
    assert failures
    app.go_to("2026-09-30", 17)
    app.sweep()
    assert posted(app, bills) == RIGHT
    assert named_by_verify(bills, capsys) == set()
