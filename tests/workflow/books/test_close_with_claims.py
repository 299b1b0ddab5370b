"""A month ties whatever became of its claims, and whenever it is closed."""

from decimal import Decimal

import pytest

from tariffdesk.workflow.admin.verify import verify
from tariffdesk.workflow.billing import voiding
from tests.app import built_once
from tests.books import closed, went_live, workbook
from tests.importer.sending import lines, send

WHY = {"reason": "Checked again"}
MONTHS = ("2026-04", "2026-05", "2026-06")


def void(app, bill, replaced_by=None):
    asked = app.analyst.post(f"/bills/{bill['id']}/void", WHY | {"replaced_by": replaced_by})
    app.approver.post(f"/approvals/{asked['id']}/approve")
    return replaced_by and app.bill(invoice_number=replaced_by, amount="9000.00")


def appeal(app, claim):
    app.carrier.post(f"/claims/{claim['id']}/escalate", WHY)


def voided(app, bill, claim):
    void(app, bill)


def withdrawn(app, bill, claim):
    void(app, bill)
    app.carrier.post(f"/claims/{claim['id']}/withdraw", WHY)


def decided_again(app, bill, claim):
    void(app, bill, "R1")
    app.resolve(claim, "250.00")


def dated_back(app, bill, claim):
    void(app, bill, "R1")
    app.resolve(claim, "250.00", resolved_on="2026-04-25")


def appealed_first(app, bill, claim):
    appeal(app, claim)
    app.go_to("2026-07-01")
    void(app, bill, "R1")


def appealed_after(app, bill, claim):
    dated_back(app, bill, claim)
    appeal(app, claim)


def repeated(app, bill, claim):
    app.file(bill, "1000.00")


def lowered(app, bill, claim, **fields):
    void(app, bill)
    less = {"amount": "70.00", "items": [{"description": "Mileage", "amount": "70.00"}]}
    app.carrier.call("PATCH", f"/claims/{claim['id']}", less | fields)


def turned_against_charges(app, bill, claim):
    lowered(app, bill, claim, against="charges")


# Each step is taken in June, after 600.00 of 1,000.00 was granted in April. With it comes what then
# stands granted, and what is left in dispute.
ENDINGS = {
    voided: (0, 1000),
    withdrawn: (0, 0),
    decided_again: (250, 0),
    dated_back: (250, 0),
    appealed_first: (0, 1000),
    appealed_after: (250, 750),
    repeated: (600, 1000),
    lowered: (0, 70),
    turned_against_charges: (0, 70),
}


def granted_in_april(app):
    app.go_to("2026-04-02")
    closed(app, "2026-03")
    bill = app.bill()
    app.pay(bill, "2026-04-02", "9500.00")
    claim = app.file(bill, "1000.00")
    app.go_to("2026-04-20")
    app.resolve(claim, "600.00")
    app.go_to("2026-06-02")
    return bill, claim


@pytest.mark.parametrize("closed_before", [0, 1, 2])
@pytest.mark.parametrize("ending", ENDINGS)
def test_the_disputes_the_journal_and_the_reserve_agree(app, ending, closed_before):
    bill, claim = built_once(granted_in_april, app)
    periods = [closed(app, month) for month in MONTHS[:closed_before]]
    ending(app, bill, claim)
    app.go_to("2026-07-02")
    periods += [closed(app, month) for month in MONTHS[closed_before:]]
    granted, left = ENDINGS[ending]
    assert sum(Decimal(each["disputes"]["granted"]) for each in periods) == granted
    assert sum(Decimal(each["receivables"]["dispute_credit"]) for each in periods) == -granted
    assert Decimal(periods[-1]["disputes"]["closing"]) == left
    assert sum(row["Amount"] for row in workbook(app, MONTHS[-1])["Reserve"]) == left
    assert verify(app.context()).differences == []


def test_a_resolution_that_a_void_undid_is_in_no_report(app):
    voided(app, *built_once(granted_in_april, app))
    assert app.analyst.get("/reports/resolutions", month="2026-04")["data"] == []


def test_a_claim_against_charges_is_in_dispute_until_its_grant_is_waived(app):
    app.go_to("2026-05-04")
    bill = app.bill("broadwing-fl-3")
    claim = app.file(bill, "100.00", against="charges", filed_on="2026-04-30")
    assert closed(app, "2026-04")["disputes"]["closing"] == "100.00"
    app.resolve(claim, "60.00")
    app.go_to("2026-06-01")
    may = closed(app, "2026-05")
    assert (may["disputes"]["granted"], may["disputes"]["closing"]) == ("60.00", "0.00")
    assert (may["receivables"]["waiver"], may["receivables"]["dispute_credit"]) == (
        "-60.00",
        "0.00",
    )


def test_the_void_of_a_grant_against_charges_is_no_dispute_credit(app):
    app.go_to("2026-05-04")
    bill = app.bill("broadwing-fl-3")
    claim = app.file(bill, "100.00", against="charges", filed_on="2026-04-30")
    app.resolve(claim, "60.00", resolved_on="2026-04-30")
    app.go_to("2026-07-02")
    for month in MONTHS[:2]:
        closed(app, month)
    void(app, bill)
    june = closed(app, "2026-06")
    assert (june["disputes"]["granted"], june["receivables"]["dispute_credit"]) == (
        "-60.00",
        "0.00",
    )


def test_a_bill_that_was_settled_in_the_month_and_disputed_afterward_lets_it_close(app):
    app.go_to("2026-04-02")
    closed(app, "2026-03")
    bill = app.bill("broadwing-fl-3")
    app.pay(bill, "2026-04-02", "9000.00")
    app.resolve(app.file(bill, "1000.00"), "1000.00")
    app.go_to("2026-05-04")
    app.file(bill, "50.00")
    assert closed(app, "2026-04")["receivables"]["closing"] == "0.00"


def test_a_close_finishes_a_void_that_was_left_half_done(app, monkeypatch):
    bill, _ = built_once(granted_in_april, app)
    with monkeypatch.context() as patch:
        patch.setattr(voiding, "_clear_some", lambda _: False)
        void(app, bill)
    april = closed(app, "2026-04")
    assert (april["receivables"]["closing"], april["unapplied"]["closing"]) == ("0.00", "9500.00")


def load_closed_dispute(app, cut_over):
    app.go_to("2026-05-04")
    app.approver.post("/cutover", {"date": cut_over})
    bill = app.bill()
    row = f"{bill['account_number']},{bill['invoice_number']},2026-03-05,1000.00,2026-03-10"
    headings = "Account Number,Invoice Number,Bill Date,Amount,Filed On,Granted,Resolved On"
    send(app.analyst, "claims", lines(headings, f"{row},600.00,2026-03-20"))
    went_live(app)
    app.go_to("2026-06-01")
    return bill


@pytest.mark.parametrize("cut_over", ["2026-03-31", "2026-04-14"])
def test_a_dispute_that_was_loaded_closed_is_in_the_opening_figures(app, cut_over):
    bill = load_closed_dispute(app, cut_over)
    period = closed(app, "2026-04" if cut_over < "2026-04" else "2026-05")
    assert (period["disputes"]["granted"], period["receivables"]["dispute_credit"]) == ("0.00",) * 2
    assert app.posted(bill)["dispute_credit"] == "-600.00"


def test_the_void_of_a_loaded_bill_takes_its_grant_back_in_the_first_month(app):
    bill = load_closed_dispute(app, "2026-03-31")
    void(app, bill)
    april = closed(app, "2026-04")
    assert (april["disputes"]["granted"], april["disputes"]["closing"]) == ("-600.00", "1000.00")
    assert april["receivables"]["dispute_credit"] == "600.00"
