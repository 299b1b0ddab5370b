from tests.workflow.claims.batches.batching import approve, propose


def item(circuit, amount):
    return [{"description": "Mileage", "usoc": "1L5XX", "circuit_id": circuit, "amount": amount}]


def test_a_resolution_records_a_listed_cause_that_only_finance_sees(app):
    claim = app.file(app.bill())
    body = {"granted": "1.00", "reason": "Checked", "cause": "gremlins"}
    assert app.analyst.send("POST", f"/claims/{claim['id']}/resolution", body).fields == ["cause"]
    assert app.resolve(claim, "1.00", cause="Billed twice")["cause"] == "duplicate"
    seen = app.carrier.get(f"/claims/{claim['id']}"), app.history(claim, app.carrier)
    assert "duplicate" not in str(seen)
    app.carrier.post(f"/claims/{claim['id']}/escalate", {"reason": "More"})
    assert app.resolve(claim, "2.00")["cause"] == "duplicate"


def test_a_batch_gives_its_cause_or_each_claim_takes_the_finding_before_the_wording(app):
    causes = [{"name": "Rate table", "wordings": ["RATE"]}, {"name": "Wrong mileage"}]
    app.analyst.call("PUT", "/causes", {"causes": causes})
    bill, circuit = app.bill(), "32/HCGS/1"
    line = {"kind": "recurring", "circuit_id": circuit, "usoc": "1L5XX", "unit": "mile"}
    lines = [line | {"quantity": "12", "rate": "25", "amount": "300.00"}]
    app.analyst.call("PUT", f"/bills/{bill['id']}/lines", {"lines": lines, "partial": True})
    record = {"account_number": bill["account_number"], "circuit_id": circuit, "miles": 10}
    app.analyst.post("/circuits", record)
    claims = [
        app.file(bill, "50.00", reason=reason, items=item(name, "50.00"))
        for name, reason in ((circuit, "Rate"), ("B", "rate."), ("C", "Hmm"), ("D", "Rate"))
    ]
    approve(app, propose(app, claims[:3], percent="100"))
    approve(app, propose(app, claims[3:], percent="100", cause="wrong_mileage"))
    recorded = [app.claim(each)["cause"] for each in claims]
    assert recorded == ["wrong_mileage", "rate_table", None, "wrong_mileage"]


def test_a_wording_stands_for_one_cause_and_a_removed_cause_stays_on_its_claims(app):
    claim = app.file(app.bill())
    app.propose(claim, "1.00", cause="outage")
    clash = [{"name": "Rates", "wordings": ["Price"]}, {"name": "PRICE"}]
    assert app.analyst.send("PUT", "/causes", {"causes": clash}).fields == ["causes[1].name"]
    app.analyst.call("PUT", "/causes", {"causes": clash[:1]})
    assert app.approver.post(f"/claims/{claim['id']}/approve")["cause"] == "outage"
