"""`verify` names what an earlier release recorded otherwise, until finance has corrected it."""

import pytest

from tariffdesk.workflow.admin.verify import verify
from tariffdesk.workflow.billing import reissues
from tariffdesk.workflow.claims import matching
from tariffdesk.workflow.lookup import claim_for
from tests.workflow.ledger.test_charges import NUVOX, WHY, balance, compounded, waive


def to_review(app):
    verdict = verify(app.context())
    assert verdict.differences == []
    return [case.text for case in verdict.to_review]


@pytest.fixture
def file_as_before(app, monkeypatch):
    def file(bill, amount):
        with monkeypatch.context() as before:
            before.setattr(matching, "repeated_by", lambda *_: None)
            claim, context = app.file(bill, amount), app.context()
        context.atomically(
            lambda: context.tx.put(claim_for(context, claim["id"]).but(screened=False))
        )
        return claim

    return file


def test_an_earlier_repeat_is_named_and_one_that_finance_accepted_is_not(app, file_as_before):
    bill = app.bill(NUVOX)
    first = app.resolve(app.file(bill, "400.00"), "0.00")
    accepted = app.analyst.post(f"/claims/{app.file(bill, '400.00')['id']}/accept", WHY)
    assert accepted["repeat_of"] is None
    assert balance(app, bill) == 10_000 + compounded(9200, 180) + compounded(400, 180)
    again = file_as_before(bill, "400.00")
    [text] = to_review(app)
    assert (again["number"] in text, first["number"] in text) == (True, True)
    app.resolve(again, "0.00")
    assert to_review(app) == []


def test_an_earlier_claim_for_just_the_late_charges_is_named(app, file_as_before):
    app.pay(bill := app.bill(NUVOX), "2026-05-03", "10000.00")
    claim = file_as_before(bill, "151.09")
    assert [claim["number"] in text for text in to_review(app)] == [True]
    app.analyst.call("PATCH", f"/claims/{claim['id']}", {"against": "charges"})
    assert to_review(app) == []


def test_a_waived_amount_that_compounds_is_named_until_its_day_is_waived_through(app):
    waive(app, bill := app.bill(NUVOX))
    app.go_to("2026-10-31")
    assert ["through 2026-09-30" in text for text in to_review(app)] == [True]
    assert waive(app, bill, through="2026-09-30")["amount"] == "0.00"
    assert (to_review(app), balance(app, bill)) == ([], 10_000 + compounded(10_000, 31))


def test_a_waiver_that_a_reissue_lost_is_named(app, monkeypatch):
    monkeypatch.setattr(reissues, "_pass_waivers", lambda *_: None)
    waive(app, bill := app.bill(NUVOX), amount="5.00")
    new = app.bill(NUVOX)
    app.analyst.post(f"/bills/{bill['id']}/void", {"replaced_by": new["id"]} | WHY)
    assert [new["invoice_number"] in text for text in to_review(app)] == [True]
    waive(app, new, amount="5.00")
    assert to_review(app) == []
