"""One list has everything that waits, and a proposer sees each outcome."""

from console.pages import approvals
from tests.console.test_administration import enroll, invite
from tests.workflow.claims.batches.batching import propose

WHY = {"reason": "As agreed"}


def test_the_pages_of_the_list_hold_each_proposal_once(app, people, monkeypatch):
    monkeypatch.setattr(approvals, "PAGE_SIZE", 2)
    bills = [app.bill() for _ in range(3)]
    for bill in bills:
        app.analyst.post(f"/bills/{bill['id']}/adjustments", WHY | {"kind": "waiver"})
    batches = [propose(app, [app.file(bills[0], "5.00")], percent="50") for _ in range(2)]
    claims = [app.propose(app.file(bills[1], "5.00"), "1.00") for _ in range(2)]
    wanted = {"bills": bills, "batches": batches, "claims": claims}
    wanted = [f"/console/{stem}/{each['id']}" for stem, made in wanted.items() for each in made]
    address, links = "/console/approvals", []
    while address:
        page = people.approver.get(address)
        links += [link for link in page.links if link in wanted]
        address = next((a["href"] for _, a in page.document.tags if a.get("rel") == "next"), None)
    assert sorted(links) == sorted(wanted)


def test_an_admin_learns_that_a_request_was_sent_back_and_why(app, people):
    enroll("approver", "approver")
    invite(people.admin, "ann", "analyst")
    [waiting] = app.approver.every("/approvals")
    app.approver.post(f"/approvals/{waiting['id']}/send-back", {"reason": "Not hired yet"})
    for address in ("/console/users", "/console/proposals"):
        assert "Not hired yet" in people.admin.get(address).text
    [own] = app.admin.every("/proposals")
    assert (own["status"], own["sent_back_because"]) == ("sent_back", "Not hired yet")
    assert app.analyst.every("/proposals") == []
