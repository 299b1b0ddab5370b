"""Addresses on paper, what a carrier sees of collecting, and the clause in the tariff's form."""

from io import BytesIO

from openpyxl import load_workbook

from tariffdesk.tariffs.repository import SHIPPED
from tests.api.examples.collecting import ADDRESS
from tests.console.test_tariff_form import edited
from tests.importer.sending import content
from tests.workflow.collecting.test_collecting import denied_and_withheld, draft, served
from tests.workflow.tariffs import agreement


def test_notices_and_statements_are_addressed_and_say_where_to_pay(app, people):
    _, claim = denied_and_withheld(app)
    app.admin.call("PATCH", "/settings", {"remit_to": "Box 9"})
    for path in (served(app), f"/claims/{claim['id']}/notice", "/statement"):
        text = people.carrier.get(f"/console{path}").text
        assert f"To {ADDRESS['name']} Attention: Carrier billing 12 Main Street" in text
        assert "Send payment to Box 9" in text
    book = content(app.carrier.send("GET", "/carriers/ZZA/statement", format="xlsx"))
    cells = [cell for row in load_workbook(BytesIO(book))["Summary"].values for cell in row]
    assert {ADDRESS["name"], "Box 9"} <= set(cells)


def test_a_statement_totals_its_bills_and_warns_finance_that_it_names_no_sender(app, people):
    app.pay(app.bill(bill_date="2026-09-25"), "2026-09-28", "9000.00")
    app.bill(bill_date="2026-09-26")
    address = "/console/statement?carrier=ZZA"
    text = people.analyst.get(address).text
    assert "Total of these bills $11,000.00" in text
    assert "names no sender" in text
    assert "recorded after" not in text
    assert "names no sender" not in people.carrier.get(address).text
    assert "recorded after Sep 27, 2026" in people.analyst.get(f"{address}&as_of=2026-09-27").text


def test_a_carrier_sees_neither_notes_nor_promises_nor_drafts(app, people):
    denied_and_withheld(app)
    app.analyst.post("/carriers/ZZA/notes", {"text": "Stalling", "promised_by": "2026-10-05"})
    draft(app)
    private = ["Stalling", "Promised to pay by", "Notice of discontinuance"]
    for visitor, expected in ((people.analyst, private), (people.carrier, [])):
        text = visitor.get("/console/carrier?id=ZZA").text
        assert "Past due $2,500.00" in text
        assert [each for each in private if each in text] == expected


def test_a_clause_added_in_the_form_allows_a_notice_and_outdates_no_bill(app):
    bill, _ = denied_and_withheld(app, "embarq-mo-26")
    before = app.analyst.get(f"/bills/{bill['id']}")
    clause = {"hours": "48", "delivery": "written", "clause": "2.1.8"}
    typed = {f"discontinuance_{name}": value for name, value in clause.items()}
    agreement.in_force(app, edited((SHIPPED / "embarq-mo-26.toml").read_text(), **typed))
    assert app.analyst.get(f"/bills/{bill['id']}") == before
    assert app.analyst.get(served(app))["may_act_on"] == "2026-10-03"
