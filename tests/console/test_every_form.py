"""Each form of the console carries the version that its user saw, and keeps what was typed."""

import pytest

from console.site import PAGES
from tests.app import built_once
from tests.console.examples import example_for
from tests.console.examples.base import World

SHOWN = {page.path for page in PAGES if page.method == "GET"}
FORMS = [page for page in PAGES if page.method == "POST" and page.roles and page.path in SHOWN]
# These open with suggestions for something new. Any other that opens filled in edits a record.
SUGGESTING = {
    "/bills/{bill_id}/lines/dispute",
    "/bills/{bill_id}/refund",
    "/calculator",
    "/collection-notices/{notice_id}/sent",
    "/imports",
    "/index-changes",
    "/remittances/{remittance_id}/refund",
    "/repricings",
    "/short-payments/{bill_id}/claim",
    "/waivers",
}


def own_form(shown):
    """Return the form that posts to its own page, with the names of the fields that take text."""
    path = shown.address.partition("?")[0]
    texts = {
        attrs.get("name")
        for tag, attrs in shown.document.tags
        if tag == "textarea" or (tag == "input" and attrs["type"] in ("text", "date"))
    }
    forms = [each for each in shown.document.forms if each.action in (None, path)]
    posting = [each for each in forms if "csrf" in dict(each.values)]
    values = dict(posting[0].values) if posting else {}
    return values, [name for name in values if name in texts]


@pytest.fixture
def world(app, monkeypatch, tmp_path):
    return built_once(World, app, monkeypatch, tmp_path)


@pytest.mark.parametrize("page", FORMS, ids=[page.path for page in FORMS])
def test_a_form_carries_its_version_and_keeps_what_was_typed(page, app, world, people):
    example = example_for(page)
    address, _ = example.body(world, page.path)
    visitor = getattr(people, "approver" if "approver" in example.roles else max(example.roles))
    values, texts = own_form(shown := visitor.get(address))
    if any(values[name] for name in texts) and page.path[len("/console") :] not in SUGGESTING:
        assert values.get("seen"), "a form that edits a record must be an EditForm"

    # No field takes so long a text, so the form is refused or drawn again.
    typed = {name: f"{name} {'x' * 20_000}" for name in texts[:60]}
    # A script sends an upload's form, and the page stays as it is.
    if typed and "data-upload" not in shown.html:
        again, _ = own_form(visitor.post(address, values | typed))
        assert {name: again.get(name) for name in typed} == typed
        assert again.get("seen") == values.get("seen")
    if "seen" in values:
        before = app.items()
        stale = visitor.post(address, values | typed | {"seen": "0", "intent": "propose"})
        assert (stale.status, "has changed since" in stale.text) == (409, True)
        again, _ = own_form(stale)
        assert {name: again.get(name) for name in typed} == typed
        assert (again["seen"], app.items()) == (values["seen"], before)


def test_a_stale_form_takes_the_other_change_and_keeps_its_own(app, people):
    bill = app.bill(amount="5000.00")
    address = f"/console/bills/{bill['id']}/edit"
    first, second, third = (people.analyst.get(address) for _ in range(3))
    first.press("Save", {"amount": "4000.00"})

    refused = second.press("Save", {"mailed_on": "2026-03-07"})
    assert (refused.status, "Amount was changed meanwhile" in refused.text) == (409, True)
    refused.press("Save")
    now = app.analyst.get(f"/bills/{bill['id']}")
    assert (now["amount"], now["mailed_on"]) == ("4000.00", "2026-03-07")

    refused = third.press("Save", {"amount": "4500.00"})
    assert "Amount was changed to 4000.00 meanwhile" in refused.text
    kept = refused.values("Save")
    assert (kept["amount"], kept["mailed_on"]) == ("4500.00", "2026-03-07")


def test_a_stale_form_does_not_give_a_user_their_old_carrier_back(app, people):
    app.account(), app.account(number="B1", carrier="ZZB")
    user = {"name": "pat", "email": "pat@example.com", "role": "carrier", "carrier": "ZZA"}
    app.admin.post("/users", user)
    opened = people.admin.get("/console/user?name=pat")
    app.admin.call("PATCH", "/users/pat", {"carrier": "ZZB"})
    opened.press("Save", {"email": "p@example.com"}).press("Save")
    now = app.admin.get("/users/pat")
    assert (now["email"], now["carrier"]) == ("p@example.com", "ZZB")
