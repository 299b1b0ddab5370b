import re

from console.site import PAGES
from tests.app import notice, program
from tests.books import billed
from tests.console.visitor import Visitor


def test_an_approver_makes_credentials_that_are_shown_once(app, people):
    bill = app.bill()
    form = people.approver.get("/console/add-program")
    typed = {"name": "Audit robot", "role": "carrier", "carrier": "ZZA"}
    shown = form.press("Make credentials", typed)
    client_id, secret, _ = re.findall("<code>(.*?)</code>", shown.html)
    assert program(client_id).post("/claims", notice(bill))["filed_by"] == "Audit robot"

    again = form.press("Make credentials", typed)
    assert (client_id in again.html, secret in again.html + repr(app.items())) == (True, False)
    assert len(app.analyst.every("/clients")) == 1

    people.approver.get(f"/console/programs/{client_id}/remove").press("Shut out")
    assert program(client_id).send("GET", "/claims").status == 403


def test_a_feed_is_refused_by_every_page(app):
    """No sign-in gives a feed a session. This shows that one would open nothing."""
    feed = Visitor.signed_in("Nightly feed", "feed")
    statuses = {
        feed.send(page.method, re.sub(r"\{\w+\}", "x", page.path)).status
        for page in PAGES
        if page.roles is not None
    }
    assert statuses == {403}


def test_the_carrier_sees_the_invoice_that_has_its_credit(app, people):
    claim = app.resolve(app.file(app.bill(amount="9.00"), "9.00", filed_on="2026-03-20"), "9.00")
    run = billed(app)
    entries = [{"entry_id": each["id"], "invoice_number": "000517"} for each in run["entries"]]
    app.feed().post(f"/billing-runs/{run['id']}/results", {"entries": entries})
    text = people.carrier.get(f"/console/claims/{claim['id']}").text
    assert ("Credited on invoice 000517" in text, "32/HFGS/1: $9.00" in text) == (True, True)
