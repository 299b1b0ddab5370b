import json

import pytest

from tariffdesk.workflow import jobs
from tariffdesk.workflow.checks import renewal
from tests.api.examples.base import AUDIT
from tests.importer.sending import reported, work
from tests.rules.checks import test_worked_cases as worked
from tests.rules.checks.bills import DS1, OTHER, SEPTEMBER, UNDATED, line, mileage, termination
from tests.workflow.checks.loading import (
    HIGH_RATE,
    billed,
    check,
    circuit,
    counting_calls,
    dispute,
    lines_of,
    load,
    verdict,
)

LONG = mileage("31", "23.50", "728.50")


@pytest.mark.parametrize("name", worked.CASES)
def test_worked_case(app, name):
    item, lines, records, expected = worked.CASES[name]
    bill = billed(app, lines, partial=records.get("partial", False))
    for earlier in records.get("earlier", ()):
        billed(app, earlier, "2026-09-05")
    if "later" in records:
        billed(app, records["later"], "2026-11-05")
    if "circuit" in records:
        circuit(app, **records["circuit"])
    for other in records.get("decided", ()):
        app.resolve(dispute(app, bill), str(other.granted))
    claim = dispute(app, bill, str(item.amount), circuit_id=item.circuit_id, usoc=item.usoc)
    codes = sorted({each["code"] for each in check(app, claim)["items"][0]["findings"]})
    assert " ".join([verdict(app, claim), *codes]) == expected


def test_a_company_with_no_lines_reads_no_bucket_and_every_claim_needs_review(app):
    bill = app.bill()
    with counting_calls() as calls:
        claim = app.file(bill)
        assert verdict(app, claim) == "needs_review 0.00"
    assert ("verdict" in app.claim(claim), claim["mismatches"], calls["GetObject"]) == (
        False,
        [],
        0,
    )


@pytest.mark.parametrize(
    ("item", "code"),
    [
        ({"circuit_id": "99/HCGS/1", "usoc": "1L5XX"}, "not_billed"),
        ({"circuit_id": DS1, "usoc": "OTHER"}, "not_matched"),
        ({"line_id": "lin_unknown"}, "not_matched"),
        ({"circuit_id": DS1, "usoc": "1L5XX"}, "more_than_billed"),
    ],
)
def test_the_carrier_is_told_at_once_what_the_bill_does_not_bear_out(app, item, code):
    claim = dispute(app, billed(app, [HIGH_RATE]), "400.00", **item)
    assert [(each["item"], each["code"]) for each in claim["mismatches"]] == [(0, code)]
    right = {"amount": "30.00", "circuit_id": DS1, "usoc": "1L5XX"}
    path = f"/claims/{claim['id']}"
    assert (
        app.carrier.call("PATCH", path, {"amount": "30.00", "items": [right]})["mismatches"] == []
    )
    assert verdict(app, claim) == "supported 30.00"


def test_a_carrier_learns_nothing_of_the_verdict_or_the_circuit_records(app):
    claim = dispute(app, billed(app, [LONG]))
    before = app.carrier.get(f"/claims/{claim['id']}")
    circuit(app, miles=23)
    assert app.claim(claim)["verdict"] == "supported"
    assert app.carrier.get(f"/claims/{claim['id']}") == before
    seen = [before, app.history(claim, app.carrier), app.carrier.every("/events")]
    app.sweep()
    seen += [app.carrier.every(f"/bills/{claim['bill_id']}/history")]
    seen += [app.carrier.every("/events", topic="billing")]
    seen += [reported(app.carrier, "claim-status"), app.carrier.get("/search", q="204817")]
    assert [
        w for w in ("verdict", "circuit.", "cir_", "our records") if w in json.dumps(seen)
    ] == []
    assert "circuit.added" in [
        each["type"] for each in app.analyst.every("/events", topic="billing")
    ]
    assert app.carrier.send("GET", "/claims", verdict="supported").status == 403


def test_the_queue_follows_the_lines_the_circuits_and_the_other_claims(app):
    app.go_to("2026-11-20")
    bill = app.bill("broadwing-fl-3", bill_date="2026-10-05", amount="2928.50")
    first, second = dispute(app, bill, "100.00"), dispute(app, bill, "100.00")
    load(app, bill, [LONG, OTHER])
    assert verdict(app, first) == verdict(app, second) == "needs_review 0.00"
    circuit(app, miles=25)
    assert verdict(app, first) == "supported 100.00"
    assert verdict(app, second) == "partly_supported 41.00"
    app.carrier.post(f"/claims/{first['id']}/withdraw", {"reason": "Filed twice"})
    assert verdict(app, second) == "supported 100.00"
    assert app.analyst.every("/claims", verdict="needs_review") == []
    app.resolve(dispute(app, bill, "141.00"), "141.00")
    assert verdict(app, second) == "unsupported 0.00"


def test_a_claim_that_came_earlier_by_letter_goes_first(app):
    bill = billed(app, [HIGH_RATE])
    keyed_first, letter = dispute(app, bill), dispute(app, bill, claim={"filed_on": "2026-11-01"})
    assert verdict(app, letter) == "supported 30.00"
    assert verdict(app, keyed_first) == "needs_review 0.00"


def test_the_daily_review_follows_a_credit_on_another_bill(app):
    claim = dispute(app, billed(app, [HIGH_RATE]))
    billed(app, [line("-30.00", kind="other")], "2026-11-05")
    assert check(app, claim)["verdict"] == "needs_review"
    app.sweep()
    assert verdict(app, claim) == "needs_review 0.00"


@pytest.mark.parametrize(
    ("day", "voided", "expected"),
    [
        ("2025-10-05", False, "needs_review"),
        ("2025-10-04", False, "supported"),
        ("2026-09-05", True, "supported"),
    ],
)
def test_other_bills_count_for_a_year_unless_they_are_voided(app, day, voided, expected):
    other = billed(app, [line("-30.00", kind="other", **UNDATED)], day)
    if voided:
        app.analyst.post(f"/bills/{other['id']}/void", {"reason": "Sent in error"})
    assert check(app, dispute(app, billed(app, [HIGH_RATE])))["verdict"] == expected


def test_lines_stop_being_complete_when_their_bill_is_corrected(app):
    bill = billed(app, [HIGH_RATE])
    claim = dispute(app, bill, circuit_id="99/HCGS/1", usoc="1L5XX")
    assert verdict(app, claim) == "unsupported 0.00"
    app.analyst.call(
        "PATCH", f"/bills/{bill['id']}", {"amount": "3000.00", "reason": "Keyed wrong"}
    )
    assert check(app, claim)["verdict"] == "needs_review"


def test_a_claim_is_checked_against_the_bill_that_replaces_its_own(app):
    bill = billed(app, [HIGH_RATE])
    claim = dispute(app, bill)
    reissued = billed(app, [mileage("12", "24.00", "288.00")], "2026-10-20")
    void = {"reason": "Reissued", "replaced_by": reissued["id"]}
    app.analyst.post(f"/bills/{bill['id']}/void", void)
    assert verdict(app, claim) == "partly_supported 6.00"


def test_the_check_names_who_changed_a_circuit_after_the_filing(app):
    bill = billed(app, [LONG])
    circuit(app, miles=31)
    claim = dispute(app, bill)
    assert check(app, claim)["changed_circuits"] == []
    circuit(app, caller=app.approver, miles=23)
    assert [each["changed_by"] for each in check(app, claim)["changed_circuits"]] == ["approver"]


def test_a_whole_bill_says_what_nobody_has_claimed(app):
    doubtful = termination("80.00", circuit_id="C9", rate="100.00")
    bill = billed(app, [HIGH_RATE, termination("100.00", rate="100.00"), doubtful])

    def sums():
        found = app.analyst.get(f"/bills/{bill['id']}/check")
        return found["overcharged"], found["unclaimed"], found["lines_with_findings"]

    assert sums() == ("40.00", "40.00", 3)
    claim = dispute(app, bill, "18.00")
    assert sums() == ("40.00", "22.00", 3)
    app.carrier.post(f"/claims/{claim['id']}/withdraw", {"reason": "Mistaken"})
    assert sums() == ("40.00", "40.00", 3)


@pytest.fixture
def outage(app):
    """Ten hours under Embarq earn 20/1440 of the $1,440.00 that the circuit costs a month."""
    bill = app.bill(amount="5300.00")
    lines = [line("1440.00"), line("1440.00", **SEPTEMBER), line("2420.00", circuit_id="C9")]
    load(app, bill, lines)
    facts = AUDIT | {"monthly_charge": "50000.00"}
    return lambda name=DS1: dispute(app, bill, "694.44", circuit_id=name, audit=facts)


def test_an_audit_takes_its_monthly_charge_from_the_lines(app, outage):
    (finding,) = outage()["findings"]
    assert (finding["supported"], finding["from_lines"]) == ("20.00", ["monthly_charge"])
    assert finding["confirmed_by"] is None


def test_an_outage_on_an_invented_circuit_is_supported_for_nothing(app, outage):
    claim = outage("99/INVENTED")
    assert (claim["supported"], verdict(app, claim)) == ("0.00", "unsupported 0.00")


def test_finance_confirms_or_corrects_an_outage_until_its_item_changes(app, outage):
    claim = outage()
    path = f"/claims/{claim['id']}"
    assert verdict(app, claim) == "needs_review 0.00"
    app.analyst.call("PUT", f"{path}/items/0/audit", {})
    assert verdict(app, claim) == "partly_supported 20.00"
    shorter = [AUDIT["interruptions"][0] | {"restored_at": "2026-03-02T14:00Z"}]
    app.analyst.call("PUT", f"{path}/items/0/audit", {"audit": AUDIT | {"interruptions": shorter}})
    assert verdict(app, claim) == "partly_supported 10.00"
    assert app.claim(claim)["findings"][0]["confirmed_by"] == "analyst"
    assert app.carrier.get(path)["supported"] == "20.00"
    app.carrier.call("PATCH", path, {"items": [claim["items"][0] | {"circuit_id": "C9"}]})
    assert verdict(app, claim) == "needs_review 0.00"


def test_finance_adds_an_audit_to_an_outage_that_gave_no_times(app):
    bill = app.bill(amount="1440.00")
    load(app, bill, [line("1440.00")])
    claim = dispute(app, bill, "20.00", {"reason": "Service outage"}, circuit_id=DS1)
    audit = f"/claims/{claim['id']}/items/0/audit"
    assert app.analyst.send("PUT", audit, {}).fields == ["audit"]
    assert app.analyst.call("PUT", audit, {"audit": AUDIT})["verdict"] == "supported"
    assert app.resolve(claim, "20.00")["findings"][0]["supported"] == "20.00"
    assert app.analyst.send("PUT", audit, {}).status == 409


def test_a_decision_keeps_its_check_when_the_lines_are_loaded_again(app):
    bill = billed(app, [HIGH_RATE])
    claim = dispute(app, bill)
    before = check(app, claim)
    assert before.pop("as_decided") is None
    settlement = app.resolve(claim, "30.00")["settlement"]
    load(app, bill, [mileage("12", "23.50", "282.00")], partial=True)
    after = check(app, claim)
    assert (after["verdict"], after["as_decided"]) == ("needs_review", before)
    assert app.claim(claim)["settlement"] == settlement


def test_a_claim_against_late_charges_is_about_no_line(app):
    bill = billed(app, [HIGH_RATE], "2026-06-05")
    charges = dispute(app, bill, claim={"against": "charges"})
    assert verdict(app, charges) == "needs_review 0.00"
    app.resolve(charges, "30.00")
    assert verdict(app, dispute(app, bill)) == "supported 30.00"


def test_a_line_of_another_bill_is_not_this_bills(app):
    twin = lines_of(app, billed(app, [HIGH_RATE], "2026-10-05"))[0]
    claim = dispute(app, billed(app, [HIGH_RATE]), line_id=twin["id"])
    assert verdict(app, claim) == "needs_review 0.00"


def test_a_dispute_says_at_once_which_of_its_bills_lack_the_circuit(app):
    billed(app, [], "2026-09-05")
    bill = billed(app, [HIGH_RATE])
    body = {"account_number": bill["account_number"], "reference": "D-1", "amount": "30.00"}
    body |= {"from_bill_date": "2026-09-01", "to_bill_date": "2026-10-31"}
    body |= {"items": [{"amount": "30.00", "circuit_id": DS1, "usoc": "1L5XX"}]}
    claims = app.carrier.post("/disputes", body)["claims"]
    assert [[each["code"] for each in c["mismatches"]] for c in claims] == [["not_billed"], []]


def test_a_job_renews_the_verdicts_that_a_request_had_no_time_for(app, monkeypatch):
    bill = billed(app, [LONG])
    claims = [dispute(app, bill, "10.00") for _ in range(3)]
    monkeypatch.setattr(jobs, "REQUEST_SECONDS", 0)
    monkeypatch.setattr(renewal, "CLAIMS_AT_ONCE", 2)
    circuit(app, miles=23)
    assert app.analyst.every("/claims", verdict="supported") == []
    work()
    assert [verdict(app, claim) for claim in claims] == ["supported 10.00"] * 3
