import pytest

from console.cookies import name_of
from tests.notifier.conftest import post_room


@pytest.fixture
def ids(app):
    """By name, which is also the order of their amounts. Only `other` has another reason."""
    bill = app.bill()
    amounts = {"first": "3000.00", "other": "2500.00", "second": "2000.00", "third": "1000.00"}
    return {
        name: app.file(
            bill, amount, reference=name, reason="Not ordered" if name == "other" else "Wrong rate"
        )["id"]
        for name, amount in amounts.items()
    }


def propose(visitor, claim_id):
    form = visitor.get(f"/console/claims/{claim_id}/resolve")
    return form.press("Propose", {"granted": "100.00", "reason": "In part"})


def test_a_decision_leads_to_the_next_claim_of_the_persons_own_queue(app, ids, people):
    queue = people.analyst.get("/console/claims?reason=wrong+RATE&sort=amount")
    assert queue.claim_ids == [ids["first"], ids["second"], ids["third"]]
    shown = propose(people.analyst, ids["second"])
    assert shown.address == f"/console/claims/{ids['third']}?after={ids['second']}"
    number = app.claim({"id": ids["second"]})["number"]
    assert f"Claim {number} (second) has a proposed resolution" in shown.text
    assert "/console/claims?reason=wrong+RATE&status=unresolved&sort=amount" in shown.links
    # From the end back to the start, and then there is none left.
    assert propose(people.analyst, ids["third"]).address.startswith(
        f"/console/claims/{ids['first']}?"
    )
    last = propose(people.analyst, ids["first"])
    assert last.address == f"/console/claims/{ids['first']}?done=proposed"

    people.approver.get("/console/claims?status=pending_approval&sort=newest")
    shown = people.approver.get(f"/console/claims/{ids['third']}").press("Approve these figures")
    assert shown.address == f"/console/claims/{ids['second']}?after={ids['third']}"
    assert "(third) is resolved, with $100.00 granted" in shown.text
    back = people.approver.get(f"/console/claims/{ids['second']}/send-back")
    assert ids["first"] in back.press("Send back", {"reason": "No"}).address


def test_a_claim_outside_the_queue_or_a_spoilt_cookie_leads_nowhere_else(ids, people):
    people.analyst.get("/console/claims?reason=Wrong+rate")
    assert propose(people.analyst, ids["other"]).address.endswith(f"{ids['other']}?done=proposed")
    people.analyst.cookies[name_of("queue")] = "age=soon&nothing=1"
    assert propose(people.analyst, ids["first"]).address.endswith(f"{ids['first']}?done=proposed")


def test_next_claim_passes_over_one_that_waits_for_the_carrier(app, ids, people):
    app.analyst.post(f"/claims/{ids['other']}/request-information", {"reason": "Which?"})
    people.analyst.get("/console/claims?sort=oldest")
    following = people.analyst.get(f"/console/claims/{ids['first']}/next")
    assert following.location == f"/console/claims/{ids['second']}"


def test_a_reason_that_is_a_sentence_can_be_filtered_by(app, people):
    claim = app.file(app.bill(), reason="Billed for a circuit that was disconnected")
    shown = people.carrier.get("/console/claims?reason=billed+for+a+circuit+that+was+disconnected")
    assert shown.claim_ids == [claim["id"]]


@pytest.mark.parametrize(
    "address",
    [
        *("/claims?carrier=", "/accounts?carrier=", "/bills?carrier=", "/notifications?carrier="),
        *("/reports/journal?carrier=", "/reports/journal/download?carrier="),
    ],
)
def test_a_mistyped_carrier_is_refused(app, people, address):
    app.account()
    assert people.analyst.get(f"/console{address}zza").status == 200
    refused = people.analyst.get(f"/console{address}ZAZ")
    assert (refused.status, "is not on the list" in refused.text) == (422, True)


def test_only_someone_in_finance_can_be_assigned_in_the_console(app, people):
    claim = app.file(app.bill())
    page = people.analyst.get(f"/console/claims/{claim['id']}")
    offered = [attrs["value"] for tag, attrs in page.document.tags if tag == "option"]
    assert offered == ["", "analyst", "approver"]
    for name in ("aprover", "ZZA-clerk"):
        assert page.press("Assign", {"assignee": name}).status == 422
        several = {"assignee": name, "claim": claim["id"]}
        assert people.analyst.get("/console/claims").press("Assign", several).status == 422
        assert people.analyst.get(f"/console/claims?assignee={name}").status == 422
    assert app.claim(claim)["assignee"] is None
    page.press("Assign", {"assignee": "approver"})
    assert app.claim(claim)["assignee"] == "approver"
    assert app.analyst.post(f"/claims/{claim['id']}/assign", {"assignee": "Pat"})["assignee"]


def test_a_new_carrier_is_added_only_on_purpose(app, people):
    app.account()
    form = people.analyst.get("/console/add-account")
    account = {"account_number": "2", "tariff": "bps-mo-1"}
    for wrong in ({"carrier": "ZAZ"}, {"carrier": "ZZA", "new_carrier": "NEW"}, {}):
        assert form.press("Add account", account | wrong).status == 422
    form.press("Add account", account | {"new_carrier": "NEW"})
    assert app.analyst.get("/accounts/2")["carrier"] == "NEW"


def test_the_search_leads_to_claims_bills_and_payments(app, people, monkeypatch):
    with post_room(app, monkeypatch) as room:
        bill = app.bill(invoice_number="X-1")
        app.pay(bill, "2026-04-02", "10.00", reference="X-2")
        claim = app.file(bill)
        room.run()
    page, paid = f"/console/claims/{claim['id']}", f"/console/bills/{bill['id']}#payments"
    shown = people.carrier.get("/console/search?q=x")
    assert {page, paid, paid.partition("#")[0]} <= set(shown.links)
    assert people.carrier.get("/console/search?q=x&kind=payment").claim_ids == []
    assert people.carrier.get(f"/console/search?q={claim['number'][1:]}").location == page
    assert "Nothing matches" in people.rival.get(f"/console/search?q={claim['number']}").text


def test_pages_show_a_claims_number_and_never_its_id(app, people):
    claim = app.file(bill := app.bill(), reference="R1")
    app.resolve(claim, "100.00")
    own = f"/claims/{claim['number']}"
    for page in (
        "/claims?status=all",
        own,
        f"{own}/notice",
        "/reports/journal",
        "/reports/resolutions",
    ):
        text = people.analyst.get(f"/console{page}").text
        assert (claim["number"] in text, "clm_" in text) == (True, False), page
    assert "clm_" not in people.analyst.get(f"/console/bills/{bill['id']}").text
    form = people.carrier.get(f"/console/file?account_number={bill['account_number']}")
    again = {"invoice_number": bill["invoice_number"], "amount": "5", "reference": "R1"}
    refused = people.carrier.post(form.address, again | people.carrier.tokens())
    assert f"on this bill, by {claim['number']}." in refused.text


def test_a_report_leads_with_the_claim_and_its_amounts_but_downloads_as_ever(app, people):
    app.resolve(app.file(app.bill()), "100.00")
    report = "/console/reports/resolutions"
    leading = (
        "Detail Claim number Carrier Resolved on Outcome Amount Granted Denied Interest credit"
    )
    assert leading in people.analyst.get(report).text
    fields = list(app.analyst.get("/reports/resolutions", format="json")["data"][0])
    assert fields[:3] == ["reference", "claim_id", "carrier"]
