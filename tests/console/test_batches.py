"""Batches and disputes in the console."""

from base64 import b64decode
from io import BytesIO

import openpyxl
import pytest

from tests.app import ACCOUNT

WHY = {"reason": "Checked"}


def test_selected_claims_are_decided_together_and_one_is_taken_out(app, people):
    bill = app.bill()
    kept, out, unselected = (app.file(bill, "100.00") for _ in range(3))
    chosen = {"claim": [kept["id"], out["id"]]}
    form = people.analyst.get("/console/claims").press("Resolve together", chosen)
    assert "Resolve 2 claims" in form.text
    mixed = form.press("Propose the batch", {"how": "deny", "percent": "50"} | WHY)
    assert "Percentage must be blank for this decision" in mixed.text
    proposed = mixed.press("Propose the batch", {"how": "percent"})
    assert "Approve and post" not in proposed.text

    assert "Awaiting approval 2" in people.analyst.get("/console/claims").text
    pages = [people.analyst.get(f"/console/claims/{each['id']}") for each in (kept, unselected)]
    assert [proposed.address in page.links for page in pages] == [True, False]
    assert "batch" not in people.carrier.get(f"/console/claims/{kept['id']}").text
    assert proposed.address in people.approver.get("/console/approvals").links
    shown = people.approver.get(proposed.address)
    fewer = shown.press("Take the selected claims out", {"claim": out["id"]})
    assert shown.press("Approve and post").status == 409
    assert "Every claim is posted" in fewer.press("Approve and post").text
    assert [app.claim(c)["status"] for c in (kept, out, unselected)] == ["resolved", "open", "open"]
    notice = people.carrier.get(f"{proposed.address}/notice").text
    assert "Of $100.00 in 1 claim, $50.00 is granted" in notice
    assert "The $50.00 that is denied and unpaid has been due since" in notice


def test_an_approver_is_shown_the_new_figures_when_a_payment_came_meanwhile(app, people):
    bill = app.bill()
    app.file(bill, filed_on="2026-04-01", reason="Wrong rate")
    app.file(bill, "7.00", reason="Not ordered")
    app.go_to("2026-06-15")
    form = people.analyst.get("/console/decide?reason=Wrong+rate")
    shown = people.approver.get(form.press("Propose the batch", {"how": "grant"} | WHY).address)
    app.pay(bill, "2026-04-02", "10000.00")
    refused = shown.press("Approve and post")
    # 2,500 x (1.000407^70 - 1), from the due date of April 6.
    assert (refused.status, "$72.23" in shown.text, "$72.23" in refused.text) == (409, False, True)
    assert refused.text.count("Nothing was posted") == 1
    assert "Every claim is posted" in refused.press("Approve and post").text


def test_a_carrier_files_a_range_and_sees_one_dispute(app, people):
    for month in (3, 4, 5):
        app.bill(bill_date=f"2026-0{month}-05")
    one = people.carrier.get(f"/console/file?account_number={ACCOUNT.replace(' ', '+')}")
    [address] = [link for link in one.links if "/file/dispute" in link]
    typed = {"from_bill_date": "2026-04-01", "to_bill_date": "2026-05-31", "reference": "D-1"}
    typed |= {"items[0].amount": "1,250", "items[0].circuit_id": "32/HFGS/1"}
    filed = people.carrier.get(address).press("File the dispute", typed)
    assert "$2,500.00 on 2 bills" in filed.text
    claim = people.carrier.get(f"/console/claims/{filed.claim_ids[0]}")
    assert "Other claims on this circuit" in claim.text
    [dispute] = [link for link in claim.links if link.startswith("/console/dispute?")]
    assert people.carrier.get(dispute).claim_ids == filed.claim_ids

    typed = {"bills[0].bill_date": "2026-03-05", "bills[0].amount": "9", "bills[0].usoc": "MQ3"}
    listed = people.carrier.get(f"{address}&by=list")
    assert "$9.00 on 1 bill" in listed.press("File the dispute", typed | {"reference": "D-1"}).text
    assert "$2,509.00" in people.carrier.get(dispute).text


def test_a_claim_that_is_filed_meanwhile_is_not_decided_unseen(app, people):
    app.file(bill := app.bill(), "100.00")
    form = people.analyst.get("/console/decide")
    app.file(bill, "7.00")
    asked = form.press("Propose the batch", {"how": "grant"} | WHY)
    assert (asked.status, app.analyst.every("/batches")) == (409, [])
    assert ("Resolve 1 claim" in form.text, "Resolve 2 claims" in asked.text) == (True, True)
    assert "Batch of 2 claims" in asked.press("Propose the batch").text


@pytest.mark.parametrize(
    "decision",
    [
        {"how": "percent", "percent": "62.5", "waive_interest": "yes"},
        {"how": "total", "total": "125.00", "final": "yes", "resolved_on": "2026-09-29"},
    ],
)
def test_a_batch_that_is_sent_back_comes_back_as_it_was(app, people, decision):
    claim = app.file(bill := app.bill(), "200.00", filed_on="2026-04-01")
    batch = people.analyst.get("/console/decide").press("Propose the batch", decision | WHY)
    back = people.approver.get(f"{batch.address}/send-back").press("Send back", {"reason": "No"})
    app.file(bill, "7.00")
    [again] = [link for link in back.links if "again=" in link]
    form = people.analyst.get(again)
    typed = {name: value for name, value in form.values("Propose the batch").items() if value}
    assert typed.keys() - {"csrf", "shown", "seen"} == {*decision, "reason"}
    assert typed.items() >= (decision | WHY).items()
    assert form.press("Propose the batch").claim_ids == [claim["id"]]
    file = people.analyst.get(again.replace("?", "/download?"))
    [row] = list(openpyxl.load_workbook(BytesIO(b64decode(file.html))).active.values)[1:]
    assert row[7:9] == (125, "Checked")
