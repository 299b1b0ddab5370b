"""Claims against charges, claims that repeat a decided one, and waivers through a day."""

from decimal import Decimal

import pytest

from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.claims.charges import Denials
from tariffdesk.workflow.admin.verify import verify
from tests.app import notice
from tests.importer.sending import lines, send

NUVOX, WHY = "nuvox-mo-2", {"reason": "Agreed by phone"}


def compounded(principal, days):
    """NuVox's penalty. A bill of 5 March 2026 is due on 3 April, 180 days before today."""
    return (principal * (Decimal("1.0005") ** days - 1)).quantize(Decimal("0.01"))


def waive(app, bill, **fields):
    path = f"/bills/{bill['id']}/adjustments"
    proposed = app.analyst.post(path, {"kind": "waiver"} | WHY | fields)
    return app.approver.post(f"{path}/{proposed['id']}/approve")


def balance(app, bill):
    assert verify(app.context()).differences == []
    return Decimal(app.statement(bill)["balance"])


def item(amount, **fields):
    return {"description": "Mileage", "amount": amount, "usoc": "1L5XX"} | fields


def test_a_waiver_through_today_stops_the_waived_penalty_from_compounding(app):
    bill = app.bill(NUVOX, amount="100000.00")
    waiver = waive(app, bill, through="2026-09-30")
    assert (Decimal(waiver["amount"]), waiver["through"]) == (
        compounded(100_000, 180),
        "2026-09-30",
    )
    app.go_to("2026-11-01")
    app.sweep()
    assert sum(map(Decimal, app.posted(bill).values())) == Decimal("1561.68")
    assert balance(app, bill) == 100_000 + compounded(100_000, 32)


@pytest.mark.parametrize("others", [0, 13])
def test_a_waiver_through_a_day_covers_the_penalty_of_a_claim_that_is_denied_later(app, others):
    bill = app.bill(NUVOX)
    claim = app.file(bill, "2500.00")
    for _ in range(others):
        app.file(bill, "100.00")
    waive(app, bill, through="2026-09-20")
    app.resolve(claim, "0.00")
    afresh = compounded(7500 - 100 * others, 10) + compounded(2500, 10)
    assert (
        balance(app, bill)
        == 10_000 + afresh
        == 10_000 + sum(map(Decimal, app.posted(bill).values()))
    )


def test_a_waiver_through_a_day_splits_a_denied_claims_penalty_until_it_is_voided(app):
    bill = app.bill(NUVOX)
    app.resolve(app.file(bill, "10000.00"), "0.00")
    waiver = waive(app, bill, through="2026-08-31")
    assert balance(app, bill) == 10_000 + compounded(10_000, 30)
    path = f"/bills/{bill['id']}/adjustments"
    voiding = app.analyst.post(f"{path}/{waiver['id']}/void", WHY)
    app.approver.post(f"{path}/{voiding['id']}/approve")
    assert app.posted(bill) == {"late_penalty": str(compounded(10_000, 180))}


@pytest.mark.parametrize(
    "body",
    [
        {"kind": "waiver", "through": "2026-10-01"},
        {"kind": "waiver", "through": "2026-04-03"},
        {"kind": "waiver", "through": "2026-09-30", "amount": "1.00"},
        {"kind": "write_off", "through": "2026-09-30"},
    ],
)
def test_a_day_to_waive_through_is_refused_where_it_makes_no_sense(app, body):
    path = f"/bills/{app.bill(NUVOX)['id']}/adjustments"
    assert app.analyst.send("POST", path, body | WHY).fields == ["through"]


@pytest.fixture
def paid_late(app):
    """It has 151.09 of charges."""
    app.pay(bill := app.bill(NUVOX), "2026-05-03", "10000.00")
    assert compounded(10_000, 30) == Decimal("151.09")
    return bill


def test_a_claim_against_charges_changes_no_figure_until_its_grant_waives_them(app, paid_late):
    before = app.ledger(paid_late)
    claim = app.file(paid_late, "151.09", against="charges")
    assert (claim["against"], claim["status"]) == ("charges", "open")
    assert (app.ledger(paid_late), balance(app, paid_late)) == (before, Decimal("151.09"))
    settled = app.resolve(claim, "100.00")["settlement"]
    assert (settled["interest_credit"], settled["late_penalty"]) == ("0.00", "0.00")
    assert app.posted(paid_late) == {"late_penalty": "151.09", "waiver": "-100.00"}
    assert balance(app, paid_late) == Decimal("51.09")


def test_a_smaller_grant_against_charges_is_corrected_in_the_month_that_it_is_made(app, paid_late):
    claim = app.resolve(app.file(paid_late, "151.09", against="charges"), "100.00")
    app.go_to("2026-10-02")
    app.analyst.post(f"/claims/{claim['id']}/reopen", WHY)
    app.resolve(claim, "30.00")
    waivers = [(e["period"], e["amount"]) for e in app.ledger(paid_late) if e["kind"] == "waiver"]
    assert waivers == [("2026-09", "-100.00"), ("2026-10", "70.00")]
    assert app.statement(paid_late, "2026-09-30")["waived"] == "100.00"
    assert balance(app, paid_late) == Decimal("121.09")


def test_claims_against_charges_together_stay_within_what_is_not_waived(app, paid_late):
    waive(app, paid_late, amount="51.09")
    first = app.file(paid_late, "60.00", against="charges")
    too_much = notice(paid_late, "40.01", against="charges")
    assert app.carrier.send("POST", "/claims", too_much).fields == ["amount"]
    app.file(paid_late, "10000.00")
    app.carrier.post(f"/claims/{first['id']}/withdraw", WHY)
    assert app.carrier.send("POST", "/claims", too_much).fields == ["amount"], "none is left"


def test_a_claim_filed_against_the_bill_by_mistake_can_be_turned_to_its_charges(app):
    app.pay(bill := app.bill(NUVOX), "2026-05-03", "10000.00")
    claim = app.file(bill, "151.09")
    path = f"/claims/{claim['id']}"
    assert app.carrier.call("PATCH", path, {"against": "charges"})["against"] == "charges"
    assert balance(app, bill) == Decimal("151.09")
    assert app.carrier.send("PATCH", path, {"against": "bill"}).fields == ["against"]


@pytest.fixture
def denied(app):
    """A bill of 5,300.00 with 4,900.00 paid in time, and its claim of 400.00."""
    app.pay(bill := app.bill(NUVOX, amount="5300.00"), "2026-04-01", "4900.00")
    items = [item("300.00", circuit_id="32/HFGS/1"), item("100.00", usoc="TMECS")]
    return bill, app.resolve(app.file(bill, "400.00", items=items), "0.00")


@pytest.mark.parametrize(
    ("amount", "items", "is_repeat"),
    [
        ("250.00", [item("250.00", circuit_id="32.hfgs.1", usoc="1l5xx")], True),
        ("100.00", [item("100.00", usoc="TMECS")], True),
        ("400.00", None, True),
        ("99.00", [item("99.00", usoc="TMECS")], False),
        ("300.00", [item("300.00", circuit_id="32/HFGS/2")], False),
    ],
)
def test_an_item_that_was_denied_takes_no_dollars_again(app, denied, amount, items, is_repeat):
    bill, first = denied
    again = app.file(bill, amount, items=items, reference="second")
    assert bool(again["repeat_of"]) == is_repeat
    assert app.analyst.get(f"/bills/{bill['id']}")["disputed"] == str(
        Decimal("400.00") + (0 if is_repeat else Decimal(amount))
    )
    if is_repeat:
        assert first["number"] in again["repeat_of"]["text"]
        assert "appeal" in again["repeat_of"]["text"]
        app.resolve(again, "0.00")
        assert balance(app, bill) == 400 + compounded(400, 180)


def test_a_claim_cannot_be_amended_into_a_repeat_that_stops_the_penalty(app, denied):
    bill, _ = denied
    other = app.file(bill, "400.00", items=[item("400.00", circuit_id="other")])
    assert balance(app, bill) == 400
    amendment = {"items": [item("400.00", circuit_id="32/HFGS/1")]}
    assert app.carrier.call("PATCH", f"/claims/{other['id']}", amendment)["repeat_of"]
    assert balance(app, bill) == 400 + compounded(400, 180)


def test_a_repeat_stays_one_on_the_reissue_of_its_bill(app, denied):
    bill, first = denied
    again = app.file(bill, "300.00", items=[item("300.00", circuit_id="32/HFGS/1")])
    request = app.analyst.post(f"/bills/{bill['id']}/void", WHY | {"replaced_by": "R"})
    app.approver.post(f"/approvals/{request['id']}/approve")
    app.carrier.call("PATCH", f"/claims/{again['id']}", {"explanation": "While it waits"})
    reissue = app.bill(NUVOX, amount="5300.00", invoice_number="R")
    app.pay(reissue, "2026-04-01", "4900.00")
    app.resolve(first, "0.00")
    app.carrier.call("PATCH", f"/claims/{again['id']}", {"explanation": "On the reissue"})
    assert balance(app, reissue) == 400 + compounded(400, 180)
    assert app.claim(again)["repeat_of"]["claim_id"] == first["id"]


def test_a_letter_that_came_before_the_denial_is_no_repeat(app, denied):
    assert app.file(denied[0], "400.00", filed_on="2026-09-29")["repeat_of"] is None


def test_granting_a_repeat_accepts_it_as_new(app, denied):
    bill, _ = denied
    assert app.resolve(app.file(bill, "400.00"), "400.00")["repeat_of"] is None
    assert balance(app, bill) == 0


def test_a_repeat_is_recorded_but_not_granted_on_a_bill_with_no_room(app):
    bill = app.bill(NUVOX)
    app.resolve(app.file(bill, "10000.00"), "0.00")
    again = app.file(bill, "10000.00")
    refused = app.analyst.send("POST", f"/claims/{again['id']}/resolution", {"granted": "1"} | WHY)
    assert (refused.status, "Reopen the earlier claim" in refused.text) == (422, True)


def test_a_denial_from_an_earlier_release_is_found(app, denied):
    bill, context = denied[0], app.context()

    def forget():
        context.tx.put(context.tx.get(Bill, Bill.at(bill["id"])).but(denials_listed=False))
        for key in (Denials.at(bill["id"], bucket) for bucket in range(4)):
            if record := context.tx.get(Denials, key):
                context.tx.delete(record)

    context.atomically(forget)
    assert app.file(bill, "400.00")["repeat_of"]["claim_id"] == denied[1]["id"]


def test_a_batch_decides_both_kinds_beside_an_ordinary_claim(app, denied):
    bill, _ = denied
    ordinary = app.file(bill, "50.00", items=[item("50.00", circuit_id="other")])
    claims = [ordinary, app.file(bill, "10.00", against="charges"), app.file(bill, "400.00")]
    batch = app.analyst.post("/batches", {"claims": [c["id"] for c in claims], "percent": 0} | WHY)
    app.approver.post(f"/batches/{batch['id']}/approve")
    assert [app.claim(each)["status"] for each in claims] == ["resolved"] * 3
    assert balance(app, bill) == 400 + compounded(350, 180) + compounded(50, 180)


def test_one_dispute_covers_the_charges_of_many_bills(app, paid_late):
    app.pay(second := app.bill(NUVOX), "2026-05-03", "10000.00")
    bills = [{"invoice_number": b["invoice_number"], "amount": "150"} for b in (paid_late, second)]
    body = {"account_number": second["account_number"], "reference": "D", "against": "charges"}
    app.carrier.post("/disputes", body | {"bills": bills})
    assert [claim["against"] for claim in app.analyst.every("/claims")] == ["charges"] * 2
    assert [balance(app, bill) for bill in (paid_late, second)] == [Decimal("151.09")] * 2


def test_a_sheet_files_claims_against_charges_and_repeats(app, denied):
    bill, _ = denied
    on_bill = f"{bill['account_number']},{bill['invoice_number']}"
    sheet = lines(
        "Reference,Account Number,Invoice Number,Amount,USOC,Circuit ID,Against",
        f"A,{on_bill},10.00,,,Late charges",
        f"B,{on_bill},300.00,1L5XX,32/HFGS/1,",
    )
    send(app.carrier, "claims", sheet)
    charges, repeat = (app.analyst.every("/claims", reference=each)[0] for each in "AB")
    assert (charges["against"], bool(repeat["repeat_of"])) == ("charges", True)
    assert balance(app, bill) == 400 + compounded(400, 180)


def test_a_grant_against_charges_is_decided_again_on_the_reissued_bill(app, paid_late):
    claim = app.resolve(app.file(paid_late, "151.09", against="charges"), "100.00")
    held = app.analyst.post(f"/bills/{paid_late['id']}/void", WHY)
    app.approver.post(f"/approvals/{held['id']}/approve")
    assert (app.posted(paid_late), app.claim(claim)["status"]) == ({}, "incomplete")
    again = app.bill(NUVOX, invoice_number=paid_late["invoice_number"])
    app.resolve(claim, "100.00")
    assert balance(app, again) == 10_000 + compounded(10_000, 180) - 100


def test_a_repeat_stops_no_penalty_after_a_final_settlement_or_an_appeal(app):
    bill = app.bill(NUVOX, amount="400.00")
    first = app.file(bill, "200.00")
    app.resolve(first, "0.00", final=True)
    assert app.file(bill, "200.00")["repeat_of"]["final"]
    app.analyst.post(f"/claims/{first['id']}/reopen", WHY)
    assert app.file(bill, "200.00")["repeat_of"]
    assert balance(app, bill) == 400 + 2 * compounded(200, 180)


def test_an_appeals_exposure_leaves_out_the_penalty_that_is_waived_through_a_day(app):
    bill = app.bill(NUVOX)
    app.pay(bill, "2026-04-01", "7500.00")
    claim = app.resolve(app.file(bill, filed_on="2026-04-01"), "0.00")
    waive(app, bill, through="2026-08-31")
    app.carrier.post(f"/claims/{claim['id']}/escalate", WHY)
    penalty = app.claim(claim)["exposure"]["if_denied"]["late_penalty"]
    assert Decimal(penalty) == compounded(2_500, 30)
