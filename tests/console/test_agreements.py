"""A claim under an agreement with fields, conditions and deadlines of its own."""

import pytest

from tests.rules.cases import AGREEMENTS


@pytest.fixture
def claim(app, monkeypatch):
    monkeypatch.setenv("TARIFFS_DIR", str(AGREEMENTS))
    app.go_to("2026-03-25")
    return app.file(app.bill("sbc-13-state"), details={"phone_number": "555-0100"})


def test_the_form_takes_the_agreements_fields_and_an_escrow(app, people, claim):
    form = people.carrier.get(f"/console/claims/{claim['id']}/edit")
    assert "phone number, the circuit of each item or the trunk number" in form.text
    typed = {"details.amount_billed": "90.00", "details.phone_number": "", "funds": "escrow"}
    form.press("Save", typed)
    now = app.claim(claim)
    assert (now["status"], now["details"]) == ("open", {"amount_billed": "90.00"})
    assert (now["funds"], now["flags"]) == ("escrow", [])


def test_a_missed_condition_shows_and_prepares_the_resolution(app, people, claim):
    page = f"/console/claims/{claim['id']}"
    assert "Missed deadline" in people.analyst.get("/console/claims").text
    assert "was not paid or put in escrow by Mar 25, 2026" in people.analyst.get(page).text
    values = people.analyst.get(f"{page}/resolve").values("Propose")
    assert values["granted"] == "0.00"
    assert values["reason"].endswith("so the claim is deemed denied. [Escrow]")
    assert app.claim(claim)["status"] == "incomplete"
