"""What is past due, the notices that demand it, and their cure.

Each bill is for 10,000.00 and dated March 5. Today is September 30.
"""

import pytest

from tariffdesk.store.steps import Step
from tariffdesk.store.table import to_record
from tariffdesk.tariffs.repository import SHIPPED
from tariffdesk.workflow.notifications.letters import mail_about
from tests.api.examples.collecting import ADDRESS
from tests.app import ACCOUNT, Caller

NUVOX, BROADWING, TODAY = "nuvox-mo-2", "broadwing-fl-3", "2026-09-30"
WHY = {"reason": "Because"}
MAY_ACT = "May discontinue service"


def denied_and_withheld(app, tariff=NUVOX, **resolution):
    bill = app.bill(tariff)
    app.analyst.call("PUT", "/carriers/ZZA", ADDRESS | {"email": "ap@example.com"})
    app.pay(bill, "2026-04-01", "7500.00")
    claim = app.file(bill, filed_on="2026-04-01")
    return bill, app.resolve(claim, "0.00", **resolution)


def dispute(app, bill, amount, **fields):
    item = {"amount": amount, "usoc": "OTHER", "circuit_id": f"C{amount}", "description": "Other"}
    return app.file(bill, amount, items=[item], **fields)


def row(app, *names):
    [found] = [each for each in app.analyst.every("/collections") if each["carrier"] == "ZZA"]
    return [found[name] for name in names or ("past_due", "withheld")]


def draft(app, kind="discontinuance", **fields):
    return app.analyst.send(
        "POST", "/collection-notices", {"carrier": "ZZA", "kind": kind} | fields
    )


def path_of(answer):
    assert answer.status == 201, answer.text
    return f"/collection-notices/{answer.json['id']}"


def served(app, **fields):
    app.approver.post((path := path_of(draft(app, **fields))) + "/approve")
    app.analyst.post(f"{path}/sent", {"sent_on": TODAY})
    return path


def state(app, path):
    notice = app.analyst.get(path)
    return notice["status"], notice["still_past_due"], notice["may_act_on"]


def remit(app, amount):
    check = {"carrier": "ZZA", "reference": "77", "received_on": TODAY, "amount": amount}
    return app.analyst.post("/remittances", check)


def test_a_carrier_reads_its_own_record_under_any_spelling(app):
    app.account()
    assert app.carrier.get("/carriers/ZZA")["address"] is None
    app.analyst.call("PUT", "/carriers/zza", ADDRESS)
    assert app.carrier.get("/carriers/ZZA") == ADDRESS | {"id": "ZZA", "email": None}
    assert app.analyst.send("GET", "/carriers/NONE").status == 404
    assert app.analyst.send("PUT", "/carriers/ZZA", {"name": "Z"}).fields == ["address"]


def test_the_worklist_ranks_by_past_due_and_shows_charges_beside_it(app):
    denied_and_withheld(app, BROADWING)
    dispute(app, app.bill(BROADWING, "B", "ZZB"), "1000.00", filed_on="2026-04-01")
    app.bill(BROADWING, "C", "ZZC", bill_date="2026-08-31")
    app.bill("bps-mo-1", "D", "ZZD")
    rows = [
        [r[n] for n in ("carrier", "past_due", "charges", "withheld")]
        for r in app.analyst.every("/collections", limit=1)
    ]
    # April 4 to September 30 is 5 months and 26 days, which at 1.5% a month is 8.8%.
    assert rows == [["ZZB", "9000.00", "792.00", "1000.00"], ["ZZA", "2500.00", "220.00", "0.00"]]
    app.go_to("2026-10-01")
    assert app.analyst.get("/collections")["data"][0]["carrier"] == "ZZC"


def test_appealed_dollars_are_withheld_even_while_a_new_resolution_waits(app):
    _, claim = denied_and_withheld(app)
    app.carrier.post(f"/claims/{claim['id']}/escalate", WHY)
    assert (row(app), draft(app, "reminder").status) == (["0.00", "2500.00"], 422)
    app.propose(claim, "500.00")
    assert row(app) == ["0.00", "2500.00"]
    app.approver.post(f"/claims/{claim['id']}/approve")
    assert row(app) == ["2000.00", "0.00"]


def test_a_claim_with_a_mistyped_bill_date_withholds_its_dollars(app):
    bill = app.bill(NUVOX)
    app.analyst.call("PUT", "/carriers/ZZA", ADDRESS)
    claim = dispute(app, bill, "2500.00", bill_date="2026-03-06")
    assert (claim["missing"], row(app)) == (["bill"], ["7500.00", "2500.00"])
    path = served(app)
    app.pay(bill, TODAY, "7500.00")
    assert state(app, path) == ("cured", "0.00", None)
    # The notice never listed those dollars, so it stays cured when they become past due.
    app.carrier.post(f"/claims/{claim['id']}/withdraw", WHY)
    assert (row(app), state(app, path)[0]) == (["2500.00", "0.00"], "cured")


def test_refiling_a_denied_item_with_a_mistyped_bill_date_cures_nothing(app):
    bill, _ = denied_and_withheld(app)
    path = served(app)
    app.file(bill, reference="again", bill_date="2026-03-06")
    assert state(app, path) == ("sent", "2500.00", "2026-10-30")


def test_finance_is_not_told_to_act_once_oldest_first_has_sent_the_sum_elsewhere(app):
    _, claim = denied_and_withheld(app)
    app.carrier.post(f"/claims/{claim['id']}/escalate", WHY)
    app.bill(NUVOX, bill_date="2026-05-05", amount="2000.00")
    path = served(app)
    check = {"carrier": "ZZA", "received_on": TODAY, "apply": "oldest_first"}
    app.analyst.post("/remittances", check | {"reference": "8", "amount": "1999.99"})
    assert (app.analyst.get(path)["caution"], *row(app, "next_step")) == (None, MAY_ACT)
    app.analyst.post("/remittances", check | {"reference": "9", "amount": "0.01"})
    assert "fallen by $2,000.00" in app.analyst.get(path)["caution"]
    assert row(app, "next_step") == ["Check where its payment went"]


def test_finance_is_not_told_to_act_once_a_credit_that_was_taken_off_goes_elsewhere(app):
    bill, _ = denied_and_withheld(app)
    app.bill(NUVOX, "B", amount="-1000.00")
    path = served(app)
    app.pay(bill, TODAY, "1500.00")
    app.bill(NUVOX, "B", bill_date=TODAY, amount="4000.00")
    app.analyst.post("/accounts/B/apply-credits")
    assert row(app, "past_due", "next_step") == ["1000.00", "Check where its payment went"]
    assert "fallen by $1,500.00" in app.analyst.get(path)["caution"]


def test_a_reminder_can_be_sent_on_a_day_that_has_begun_only_in_florida(app):
    denied_and_withheld(app, BROADWING)
    app.go_to("2026-10-01", 4, 30)
    path = path_of(draft(app, "reminder"))
    assert app.analyst.post(f"{path}/sent", {"sent_on": "2026-10-01"})["status"] == "sent"


def test_unpaid_dollars_with_no_due_date_are_shown_beside_what_is_past_due(app):
    denied_and_withheld(app)
    dispute(app, app.bill("bps-mo-1", "D"), "1000.00")
    assert row(app, "past_due", "withheld", "no_due_date") == ["2500.00", "1000.00", "9000.00"]


def test_a_claim_that_is_too_large_for_the_reissued_bill_withholds_all_of_it(app):
    bill = app.bill(NUVOX)
    app.analyst.call("PUT", "/carriers/ZZA", ADDRESS)
    claim = dispute(app, bill, "9000.00")
    app.analyst.post(f"/bills/{bill['id']}/void", WHY | {"replaced_by": "NEW"})
    app.bill(NUVOX, invoice_number="NEW", amount="8000.00")
    assert (app.claim(claim)["missing"], row(app)) == (["bill"], ["0.00", "8000.00"])
    assert draft(app, "reminder").status == 422


def test_a_claim_for_a_bill_that_is_not_on_file_withholds_nothing(app):
    dispute(app, app.bill(NUVOX), "2500.00", invoice_number="OTHER")
    assert row(app) == ["10000.00", "0.00"]


def test_disputed_charges_are_withheld(app):
    bill, _ = denied_and_withheld(app, BROADWING)
    dispute(app, bill, "20.00", against="charges")
    assert row(app, "past_due", "charges", "withheld") == ["2500.00", "200.00", "20.00"]


def test_a_sum_is_not_past_due_until_its_agreed_date_has_passed(app):
    denied_and_withheld(app, waive_penalty_until="2026-10-15")
    app.go_to("2026-10-15")
    assert draft(app).status == 422
    app.go_to("2026-10-16")
    assert row(app) == ["2500.00", "0.00"]


def test_credits_cash_and_write_offs_come_off(app):
    bill, _ = denied_and_withheld(app)
    app.bill(NUVOX, amount="-300.00")
    remit(app, "200.00")
    notice = draft(app, "reminder").json
    assert (notice["past_due"], notice["credits"], row(app)[0]) == ("2000.00", "500.00", "2000.00")
    [line] = notice["bills"]
    assert [line["past_due"], line["denied_claims"][0]["past_due"]] == ["2500.00"] * 2
    adjustments = f"/bills/{bill['id']}/adjustments"
    proposed = app.analyst.post(adjustments, {"kind": "write_off"} | WHY)
    app.approver.post(f"{adjustments}/{proposed['id']}/approve")
    assert app.analyst.get("/collections")["data"] == []


@pytest.mark.parametrize(
    ("tariff", "clause", "first_day"),
    [(NUVOX, "2.1.5(A)", "2026-10-30"), (BROADWING, "2.6.3(A)", "2026-10-02")],
)
def test_a_discontinuance_is_approved_mailed_and_cured(app, tariff, clause, first_day):
    bill, _ = denied_and_withheld(app, tariff)
    path = path_of(made := draft(app))
    assert (made.json["status"], made.json["clause"]) == ("pending_approval", clause)
    assert app.analyst.send("POST", f"{path}/sent", {"sent_on": TODAY}).status == 409
    assert Caller("analyst", "approver").send("POST", f"{path}/approve").status == 403
    assert app.approver.post(f"{path}/approve")["status"] == "ready"
    assert app.carrier.send("GET", path).status == 404
    assert app.carrier.get("/collection-notices")["data"] == []
    for day in ("2026-09-29", "2026-10-01"):
        assert app.analyst.send("POST", f"{path}/sent", {"sent_on": day}).fields == ["sent_on"]
    sent = app.analyst.post(f"{path}/sent", {"sent_on": TODAY})
    assert row(app, "next_step_on") == [sent["may_act_on"]] == [first_day]

    app.analyst.call("PUT", "/carriers/ZZA", ADDRESS | {"address": "Elsewhere"})
    app.admin.call("PATCH", "/settings", {"remit_to": "Box 9"})
    app.pay(bill, TODAY, "1000.00")
    assert app.carrier.get(path) == sent | {"still_past_due": "1500.00"}
    payment = app.pay(bill, TODAY, "1500.00")
    assert state(app, path) == ("cured", "0.00", None)
    app.analyst.post(
        f"/bills/{bill['id']}/payments/{payment['id']}/return", {"returned_on": TODAY} | WHY
    )
    assert state(app, path) == ("sent", "1500.00", first_day)
    remit(app, "1500.00")
    assert state(app, path) == ("cured", "0.00", None)


def test_a_new_claim_cures_a_notice_until_it_is_withdrawn(app):
    bill = app.bill(NUVOX)
    app.analyst.call("PUT", "/carriers/ZZA", ADDRESS)
    path, claim = served(app), dispute(app, bill, "10000.00")
    assert state(app, path) == ("cured", "0.00", None)
    app.carrier.post(f"/claims/{claim['id']}/withdraw", WHY)
    assert state(app, path) == ("sent", "10000.00", "2026-10-30")


@pytest.mark.parametrize("cure", ["payment", "claim"])
@pytest.mark.parametrize("later", ["denied", "withdrawn", "billed"])
def test_a_debt_that_the_notice_never_listed_does_not_undo_its_cure(app, cure, later):
    bill = app.bill(NUVOX)
    app.analyst.call("PUT", "/carriers/ZZA", ADDRESS)
    earlier, path = dispute(app, bill, "4000.00"), served(app)
    _ = app.pay(bill, TODAY, "6000.00") if cure == "payment" else dispute(app, bill, "6000.00")
    if later == "denied":
        app.resolve(earlier, "0.00")
    elif later == "withdrawn":
        app.carrier.post(f"/claims/{earlier['id']}/withdraw", WHY)
    else:
        app.bill(NUVOX, amount="4000.00")
    assert state(app, path) == ("cured", "0.00", None)
    assert row(app, "past_due", "next_step") == ["4000.00", "Send a reminder"]


def test_paying_what_was_demanded_cures_though_an_appealed_claim_was_denied_first(app):
    bill = app.bill(NUVOX)
    app.analyst.call("PUT", "/carriers/ZZA", ADDRESS)
    appealed = app.resolve(dispute(app, bill, "4000.00"), "0.00")
    app.resolve(dispute(app, bill, "1000.00"), "0.00")
    app.carrier.post(f"/claims/{appealed['id']}/escalate", WHY)
    path = served(app)
    app.pay(bill, TODAY, "6000.00")
    assert (state(app, path)[0], row(app)) == ("cured", ["0.00", "4000.00"])


def test_a_notice_that_is_out_of_date_is_neither_approved_nor_sent(app):
    _, claim = denied_and_withheld(app)
    waiting, ready = path_of(draft(app)), path_of(draft(app, "reminder"))
    app.go_to("2026-10-01")
    app.carrier.post(f"/claims/{claim['id']}/escalate", WHY)
    assert app.approver.send("POST", f"{waiting}/approve").status == 409
    assert app.analyst.send("POST", f"{ready}/sent", {"sent_on": "2026-10-01"}).status == 409
    assert app.analyst.post(f"{ready}/sent", {"sent_on": TODAY})["status"] == "cured"
    assert app.analyst.post(f"{waiting}/withdraw", WHY)["status"] == "withdrawn"
    assert app.approver.get("/approvals")["data"] == []


def test_a_notice_that_is_sent_back_or_withdrawn_gives_no_day(app):
    denied_and_withheld(app)
    back = path_of(made := draft(app))
    app.approver.post(f"/approvals/{made.json['approval_id']}/send-back", WHY)
    app.analyst.post((sent := served(app)) + "/withdraw", WHY)
    assert state(app, back) == state(app, sent) == ("withdrawn", "2500.00", None)
    assert row(app, "next_step") == ["Send a reminder"]


def test_a_discontinuance_covers_one_tariff_that_has_the_clause(app):
    app.bill()
    assert "address" in draft(app, "reminder").text
    app.analyst.call("PUT", "/carriers/ZZA", ADDRESS)
    assert draft(app).fields == ["kind"]
    app.bill(NUVOX, "N", amount="700.00")
    assert draft(app).json["past_due"] == "700.00"
    app.bill(BROADWING, "B", amount="80.00")
    app.bill(NUVOX, "theirs", "ZZB")
    assert draft(app).fields == draft(app, account_number="theirs").fields == ["account_number"]
    assert draft(app, account_number=ACCOUNT).fields == ["kind"]
    assert draft(app, account_number="B").json["past_due"] == "80.00"
    assert draft(app, tariff=NUVOX).json["past_due"] == "700.00"
    assert draft(app, "reminder").json["past_due"] == "10780.00"


@pytest.mark.parametrize("tariff", [NUVOX, BROADWING])
def test_adding_the_clause_unpins_no_bill_and_covers_earlier_ones(
    app, monkeypatch, tmp_path, tariff
):
    before, _, rest = (SHIPPED / f"{tariff}.toml").read_text().partition("[discontinuance]")
    (tmp_path / "own.toml").write_text(before + rest.partition("\n\n")[2])
    monkeypatch.setenv("TARIFFS_DIR", str(tmp_path))
    bill, _ = denied_and_withheld(app, tariff)
    pinned = app.analyst.get(f"/bills/{bill['id']}")
    assert draft(app).fields == ["kind"]
    monkeypatch.delenv("TARIFFS_DIR")
    assert app.analyst.get(f"/bills/{bill['id']}") == pinned
    assert (pinned["terms_outdated"], draft(app).status) == (False, 201)


def test_a_broken_promise_comes_first_until_it_is_paid(app):
    bill, _ = denied_and_withheld(app)
    app.bill(NUVOX, "B", "ZZB")
    app.analyst.post("/carriers/ZZA/notes", {"text": "Called", "promised_by": "2026-10-05"})

    def order(day):
        app.go_to(day)
        return [each["carrier"] for each in app.analyst.every("/collections")]

    assert (order("2026-10-05"), row(app, "next_step_on")) == (["ZZB", "ZZA"], ["2026-10-06"])
    assert order("2026-10-06") == ["ZZA", "ZZB"]
    app.pay(bill, "2026-10-06", "2500.00")
    app.bill(NUVOX, amount="50.00")
    assert order("2026-10-06") == ["ZZB", "ZZA"]
    assert "carrier.noted" not in app.carrier.send("GET", "/events", topic="billing").text


def test_no_demand_is_mailed_unless_a_person_chooses_to(app, monkeypatch):
    monkeypatch.setenv("MAIL_SENDER", "desk@example.com")
    denied_and_withheld(app)
    app.admin.call("PATCH", "/settings", {"remit_to": "Box 9"})

    def letters():
        steps = [to_record(each) for each in app.items() if each["sk"]["S"].startswith("STEP#")]
        own = [s for s in steps if isinstance(s, Step) and s.entry.type.startswith("collection")]
        context = app.context()
        return list(filter(None, context.atomically(lambda: [mail_about(context, s) for s in own])))

    served(app)
    reminder = path_of(draft(app, "reminder"))
    app.sweep()
    assert letters() == []
    app.analyst.post(f"{reminder}/sent", {"sent_on": TODAY, "email": True})
    [(to, letter)] = letters()
    assert (to, letter.subject) == (("ap@example.com",), "Reminder: $2,500.00 is past due")
    assert "Send payment to:\nBox 9" in letter.body


def test_a_notice_cannot_be_approved_once_its_account_is_under_another_tariff(app):
    denied_and_withheld(app)
    path = path_of(draft(app))
    app.analyst.call("PATCH", f"/accounts/{ACCOUNT}", {"tariff": "embarq-mo-26"} | WHY)
    refused = app.approver.send("POST", f"{path}/approve")
    assert (refused.status, "another tariff" in refused.text) == (409, True)
