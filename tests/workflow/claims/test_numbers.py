import re

import pytest

from tariffdesk.store.claims import numbers


def test_a_claim_is_found_by_its_number_however_that_is_typed(app):
    claim = app.file(app.bill())
    number = claim["number"]
    assert re.fullmatch(r"C\d{4}-\d{4}", number)
    for typed in (number, number.lower(), number[1:], number.replace("-", ""), f" {number[1:]}"):
        assert app.carrier.get(f"/claims/{typed}")["id"] == claim["id"]


def test_each_step_taken_by_number_lands_on_the_claims_own_id(app):
    claim = app.file(bill := app.bill(), contact_name=None)
    path = f"/claims/{claim['number']}"
    app.carrier.call("PATCH", path, {"contact_name": "Pat"})
    app.carrier.post(f"{path}/comments", {"text": "See the order"})
    app.analyst.post(f"{path}/resolution", {"granted": "1000.00", "reason": "In part"})
    app.approver.post(f"{path}/approve")
    appealed = app.carrier.post(f"{path}/escalate", {"reason": "Too little"})
    assert (appealed["id"], appealed["number"]) == (claim["id"], claim["number"])
    assert [each["claim_id"] for each in app.carrier.every(f"{path}/history")][-1] == claim["id"]
    assert {e["claim_id"] for e in app.ledger(bill) if e["kind"] == "dispute_credit"} == {
        claim["id"]
    }
    events = app.carrier.every("/events")
    assert {(e["claim_id"], e["claim_number"]) for e in events} == {(claim["id"], claim["number"])}
    assert not [item for item in app.items() if item["pk"]["S"] == f"CLAIM#{claim['number']}"]


def test_another_carriers_number_answers_as_one_that_is_free(app):
    claim = app.file(app.bill())
    theirs, free = (app.rival.send("GET", f"/claims/{n}") for n in (claim["number"], "C0000-0000"))
    assert theirs.status == 404
    assert theirs.text.replace(claim["number"], "C0000-0000") == free.text


def test_a_number_that_is_taken_is_drawn_again(app, monkeypatch):
    drawn = iter(["C1111-1111", "C1111-1111", "C2222-2222"])
    monkeypatch.setattr(numbers, "draw_number", lambda: next(drawn))
    bill = app.bill()
    first, second = app.file(bill), app.file(bill)
    assert (first["number"], second["number"]) == ("C1111-1111", "C2222-2222")
    assert app.carrier.get("/claims/C1111-1111")["id"] == first["id"]
    assert len(app.carrier.every("/claims")) == 2


@pytest.mark.parametrize(
    ("report", "place"),
    [("resolutions", -1), ("journal", -1), ("open-disputes", -1), ("claim-status", -4)],
)
def test_reports_keep_the_number_in_its_column(app, report, place):
    claim = app.file(app.bill())
    if report != "open-disputes":
        app.resolve(claim, "1000.00")
    rows = app.analyst.get(f"/reports/{report}", format="json")["data"]
    own = [row for row in rows if row["claim_id"] == claim["id"]]
    assert {list(row.items())[place] for row in own} == {("claim_number", claim["number"])}
