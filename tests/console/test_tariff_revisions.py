"""Revising a proposed tariff, going on as text, and keeping a tariff private."""

from tests.workflow.tariffs.agreement import TEXT, WHY, in_force, paid_on, quoted

CHANGE = "/console/tariff-form?change=acme-ica"
RATE, FROM = "late_penalty_rate_rate", "late_penalty_rate_from"
PRIVATE = TEXT.replace("format = 2", "format = 2\nprivate = true")


def test_a_proposed_rate_comes_back_with_its_date_and_is_replaced(app, people):
    in_force(app)
    first = people.analyst.get(CHANGE).press("Propose", {RATE: "24", FROM: "2026-04-10"} | WHY)
    [revise] = [link for link in first.links if "revise=" in link]
    shown = people.analyst.get(revise)
    values = shown.values("Propose")
    assert (values[RATE], values[FROM], values["reason"]) == ("24", "2026-04-10", WHY["reason"])
    assert shown.press("Propose", {FROM: ""}).status == 422
    shown.press("Propose", {RATE: "18", FROM: "2026-04-20"})
    [waiting] = app.analyst.every("/approvals")
    app.approver.post(f"/approvals/{waiting['id']}/approve")
    # 10,000 for 15 days at 12% and 15 days at 18%, over 360.
    assert quoted(app) == "125.00"


def test_edit_as_text_keeps_what_was_typed(app, people):
    in_force(app)
    shown = people.analyst.get(CHANGE).press("Edit as text", {RATE: "18"} | WHY)
    assert "rate = 0.18" in shown.values("Propose")["text"]
    shown.press("Propose")
    [waiting] = app.analyst.every("/approvals")
    assert waiting["reason"] == WHY["reason"]


def test_the_form_ticks_private_for_a_new_tariff_only(app, people):
    in_force(app)
    for address, ticked in (("/console/tariff-form", "yes"), (CHANGE, None)):
        assert people.analyst.get(address).values("Propose").get("private") == ticked
    people.analyst.get(CHANGE).press("Propose", {"private": "yes"} | WHY)
    [waiting] = app.analyst.every("/approvals")
    app.approver.post(f"/approvals/{waiting['id']}/approve")
    assert app.analyst.get("/tariffs/acme-ica")["private"]


def test_a_private_tariff_is_unknown_to_a_carrier_with_no_account_under_it(app, people):
    in_force(app)
    bill = paid_on(app, "2026-05-04")
    in_force(app, PRIVATE)
    app.account(number="B1", carrier="ZZB")
    assert not app.analyst.get(f"/bills/{bill['id']}")["terms_outdated"]
    case = {"as_of": "2026-05-04", "bill": {"bill_date": "2026-03-05", "amount": "10000.00"}}
    assert app.carrier.post("/quotes", case | {"tariff": "acme-ica"})["late_penalty"] == "100.00"
    assert "acme-ica" in app.carrier.send("GET", "/tariffs").text

    def answers(tariff):
        return [
            app.rival.send("POST", "/quotes", case | {"tariff": tariff}).text,
            app.rival.send("GET", f"/tariffs/{tariff}").text,
            app.rival.send("GET", "/reports/claim-status", tariff=tariff).text,
            people.rival.get(f"/console/tariffs/{tariff}").text,
        ]

    assert answers("acme-ica") == answers("no-such")
    pages = ("tariffs", "calculator", "audits", "reports/claim-status")
    seen = [people.rival.get(f"/console/{page}").html for page in pages]
    seen += [*answers("no-such"), app.rival.send("GET", "/tariffs").text]
    assert "acme" not in "".join(seen).lower()
