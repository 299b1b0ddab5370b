"""A cut-over closes claims with no approval, so one person may not use it on a live company."""

from tariffdesk.workflow.admin.setup import go_live
from tariffdesk.workflow.roles import Actor
from tests.app import ACCOUNT, Caller
from tests.books import went_live
from tests.importer.sending import lines, places, send
from tests.workflow.books.test_cutover import CLOSED, TARIFF

JULY, SECOND = {"date": "2026-07-31"}, Caller("second", "approver")


def start_with_approval(app, method="POST", body=JULY):
    before = app.approver.get("/cutover")
    held = app.approver.send(method, "/cutover", body)
    assert (held.status, app.approver.get("/cutover")) == (202, before)
    assert app.approver.send("POST", f"/approvals/{held.json['id']}/approve").status == 403
    SECOND.post(f"/approvals/{held.json['id']}/approve")
    assert app.approver.get("/cutover") == {"status": "loading", "problem": None} | body


def test_after_going_live_a_cut_over_and_a_change_of_its_date_need_a_second_person(app):
    go_live(app.context(Actor("id", "approver", "approver")))
    start_with_approval(app)
    start_with_approval(app, "PATCH", {"date": "2026-06-30"})


def test_a_sheet_closes_no_claim_that_the_cut_over_did_not_load(app):
    bill = app.bill(TARIFF, invoice_number="7")
    app.pay(bill, "2026-04-01", "10000.00")
    live = app.file(bill, "9000.00", reference="R", filed_on="2026-04-01", items=None)
    start_with_approval(app)
    row = f"R,{ACCOUNT},7,9000,1L5XX,2026-04-01,9000,2026-06-02"
    assert places(send(app.approver, "claims", lines(CLOSED, row))) == [(2, "Granted")]
    went_live(app)
    assert (app.claim(live)["settlement"], app.posted(bill)) == (None, {})


def test_a_mistyped_date_can_be_changed_until_the_cut_over_is_finished(app):
    app.approver.post("/cutover", {"date": "2025-07-31"})
    app.pay(bill := app.bill(TARIFF), "2026-05-04", "10000.00")
    assert app.approver.call("PATCH", "/cutover", JULY)["date"] == "2026-07-31"
    went_live(app)
    assert [(each["amount"], each["opening"]) for each in app.ledger(bill)] == [("150.00", True)]
    assert app.approver.send("PATCH", "/cutover", JULY).status == 409
