"""What passes from a voided bill to its replacement, and what the void undoes."""

from decimal import Decimal

from tariffdesk.workflow.admin.verify import verify
from tariffdesk.workflow.billing import voiding
from tariffdesk.workflow.claims import waiting
from tests.workflow.ledger.test_charges import NUVOX, WHY, balance, compounded, item, waive


def reissue(app, bill, **fields):
    return app.bill(bill["tariff"], invoice_number=bill["invoice_number"], **fields)


def void_with_approval(app, bill):
    held = app.analyst.send("POST", f"/bills/{bill['id']}/void", WHY)
    assert (held.status, held.json["status"]) == (202, "pending_approval")
    assert app.analyst.get(f"/bills/{bill['id']}")["voided_on"] is None
    app.approver.post(f"/approvals/{held.json['id']}/approve")


def test_a_waiver_passes_to_the_replacement_and_can_be_voided_only_there(app):
    bill = app.bill(NUVOX)
    waiver = waive(app, bill, through="2026-09-30")
    app.analyst.post(f"/bills/{bill['id']}/void", WHY)
    new = reissue(app, bill, amount="9000.00")
    app.pay(new, "2026-09-30", "9000.00")
    charges = compounded(9000, 180)
    assert app.posted(new) == {"late_penalty": str(charges), "waiver": str(-charges)}
    assert (balance(app, new), app.posted(bill)) == (0, {})
    path = f"adjustments/{waiver['id']}/void"
    assert app.analyst.send("POST", f"/bills/{bill['id']}/{path}", WHY).status == 409
    proposed = app.analyst.post(f"/bills/{new['id']}/{path}", WHY)
    app.approver.post(f"/approvals/{proposed['id']}/approve")
    assert balance(app, new) == charges


def test_a_waiver_passes_to_a_replacement_that_has_charges_posted(app):
    bill, new = app.bill(NUVOX), app.bill(NUVOX)
    app.pay(new, "2026-05-03", "10000.00")
    waive(app, bill, amount="100.00")
    app.analyst.post(f"/bills/{bill['id']}/void", {"replaced_by": new["id"]} | WHY)
    assert app.posted(new) == {"late_penalty": "151.09", "waiver": "-100.00"}


def test_an_approver_can_void_a_bill_with_resolved_claims_which_are_decided_again(app):
    app.go_to("2026-08-20")
    app.pay(bill := app.bill(NUVOX), "2026-04-01", "8000.00")
    claim = app.resolve(app.file(bill, "2500.00"), "1000.00")
    charges = app.resolve(app.file(bill, "10.00", against="charges"), "10.00")
    app.go_to("2026-09-10")
    app.analyst.post(f"/claims/{claim['id']}/reopen", WHY)
    app.resolve(claim, "400.00")
    assert set(app.posted(bill)) == {"dispute_credit", "late_penalty", "waiver"}

    void_with_approval(app, bill)
    by_month = {}
    for entry in app.ledger(bill):
        key = entry["period"], entry["kind"], entry["claim_id"]
        by_month[key] = by_month.get(key, 0) + Decimal(entry["amount"])
        assert not entry["items"] or sum(Decimal(i["amount"]) for i in entry["items"]) == Decimal(
            entry["amount"]
        )
    assert set(by_month.values()) == {0}
    assert [(app.claim(c)["status"], app.claim(c)["settlement"]) for c in (claim, charges)] == [
        ("incomplete", None)
    ] * 2

    new = reissue(app, bill)
    moved = app.claim(claim)
    assert (moved["status"], moved["bill_id"], moved["filed_on"]) == (
        "open",
        new["id"],
        "2026-08-20",
    )
    app.resolve(claim, "2500.00")
    assert app.posted(new)["dispute_credit"] == "-2500.00"
    assert verify(app.context()).differences == []


def test_the_month_closes_after_a_void_has_undone_one_of_its_resolutions(app):
    app.go_to("2026-08-20")
    app.pay(bill := app.bill(NUVOX), "2026-04-01", "10000.00")
    app.resolve(app.file(bill, "2500.00"), "1000.00")
    app.go_to("2026-09-10")
    void_with_approval(app, bill)
    reissue(app, bill)
    for month in ("2026-07", "2026-08"):
        app.approver.post(f"/periods/{month}/close")
        assert app.analyst.get(f"/periods/{month}")["status"] == "closed"
    assert verify(app.context()).differences == []


def test_no_penalty_is_posted_on_disputed_dollars_while_claims_join_a_reissue(app, monkeypatch):
    bill = app.bill(NUVOX)
    for number in range(24):
        app.file(
            bill, "400.00", filed_on="2026-04-01", items=[item("400.00", circuit_id=str(number))]
        )
    with monkeypatch.context() as hurried:
        hurried.setattr(voiding, "REQUEST_SECONDS", 0)
        hurried.setattr(waiting, "REQUEST_SECONDS", 0)
        app.analyst.post(f"/bills/{bill['id']}/void", WHY)
        new = reissue(app, bill)
    app.pay(new, "2026-04-01", "300.00")
    shown = app.analyst.get(f"/bills/{new['id']}")
    assert (shown["claims_pending"], shown["true_up_pending"]) == (True, True)
    assert Decimal(shown["disputed"]) < 9600
    assert "not_settled" in [note["code"] for note in app.statement(new)["notes"]]
    assert app.ledger(new) == []

    app.go_to("2026-09-30", hour=16)
    app.sweep()
    assert not app.analyst.get(f"/bills/{new['id']}")["claims_pending"]
    assert sum(abs(Decimal(each["amount"])) for each in app.ledger(new)) == compounded(100, 180)
    assert balance(app, new) == 9700 + compounded(100, 180)
