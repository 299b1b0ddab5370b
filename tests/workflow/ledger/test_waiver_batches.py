"""Waiving the charges of many bills through one day."""

from decimal import Decimal

from tests.workflow.ledger.test_charges import NUVOX, WHY, balance, compounded

# A bill of 5 March is due on 3 April, which is 150 days before this.
THROUGH = {"through": "2026-08-31"} | WHY


def approved(app, batch):
    app.analyst.post(f"/waiver-batches/{batch['id']}/propose")
    app.approver.post(f"/waiver-batches/{batch['id']}/approve")
    return app.analyst.get(f"/waiver-batches/{batch['id']}")


def test_one_batch_waives_a_carriers_charges_and_no_other_carriers(app):
    unpaid, paid, on_time = (app.bill(NUVOX) for _ in range(3))
    other = app.bill(NUVOX, account="other", carrier="ZZB")
    app.pay(paid, "2026-05-03", "10151.09")
    app.pay(on_time, "2026-04-01", "10000.00")
    batch = app.analyst.post("/waiver-batches", THROUGH | {"carrier": "zza"})
    shown = app.analyst.get(f"/waiver-batches/{batch['id']}")
    amount = str(compounded(10_000, 150) + Decimal("151.09"))
    assert [shown[name] for name in ("count", "amount", "paid")] == [2, amount, "151.09"]

    done = approved(app, batch)
    assert (done["status"], done["posted_amount"]) == ("done", amount)
    assert balance(app, unpaid) == 10_000 + compounded(10_000, 30)
    assert balance(app, paid) == Decimal("-151.09")
    assert balance(app, other) == 10_000 + compounded(10_000, 180)
    [listed] = app.analyst.every(f"/bills/{unpaid['id']}/adjustments")
    assert (listed["through"], listed["batch_id"]) == ("2026-08-31", batch["id"])


def test_a_bill_whose_charges_grew_or_that_was_voided_since_the_preview_is_skipped(app):
    bounced, voided, plain = (app.bill(NUVOX) for _ in range(3))
    payment = app.pay(bounced, "2026-05-03", "10000.00")
    batch = app.analyst.post("/waiver-batches", THROUGH)
    app.analyst.post(f"/bills/{bounced['id']}/payments/{payment['id']}/return", WHY)
    app.analyst.post(f"/bills/{voided['id']}/void", WHY)
    assert approved(app, batch)["skipped"] == 2
    lines = app.analyst.every(f"/waiver-batches/{batch['id']}/lines")
    assert [line["status"] for line in lines] == ["skipped", "skipped", "waived"]
    assert ("waiver" in app.posted(bounced), "waiver" in app.posted(plain)) == (False, True)


def test_a_cut_over_opens_with_its_charges_waived_and_bills_only_later_ones(app):
    app.approver.post("/cutover", {"date": "2026-08-31"})
    bill = app.bill(NUVOX)
    late = app.analyst.send("POST", "/waiver-batches", THROUGH | {"through": "2026-09-01"})
    assert late.fields == ["through"]
    approved(app, app.analyst.post("/waiver-batches", THROUGH))
    app.approver.post("/cutover/finish")
    app.pay(bill, "2026-09-30", "10000.00")
    sums = {True: 0, False: 0}
    for entry in app.ledger(bill):
        sums[entry["opening"]] += Decimal(entry["amount"])
    assert sums == {True: 0, False: compounded(10_000, 30)}


def test_a_loaded_claim_shows_the_interest_that_the_opening_balance_will_hold(app):
    app.approver.post("/cutover", {"date": "2026-08-31"})
    bill = app.bill(NUVOX)
    claim = app.file(bill, "1000.00", filed_on="2026-04-10")
    app.resolve(claim, "1000.00", resolved_on="2026-05-01")
    app.pay(bill, "2026-04-01", "10000.00")
    interest = str(round(1000 * (Decimal("1.00059") ** 30 - 1), 2))
    assert app.claim(claim)["settlement"]["interest_credit"] == interest
    app.approver.post("/cutover/finish")
    assert app.posted(bill)["interest_credit"] == f"-{interest}"


def test_a_step_out_of_turn_is_refused_in_plain_words(app):
    app.bill(NUVOX)
    path = f"/waiver-batches/{app.analyst.post('/waiver-batches', THROUGH)['id']}"
    early = app.approver.send("POST", f"{path}/approve")
    assert early.json["detail"] == (
        "The batch has not been proposed, so it cannot be approved or sent back."
    )
    app.analyst.post(f"{path}/propose")
    again = app.analyst.send("POST", f"{path}/propose")
    assert again.json["detail"] == "The batch is awaiting approval, so it cannot be proposed."
