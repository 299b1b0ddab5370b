"""Cognito ignores the case of a user's name, and gives the name back in lower case."""

from tariffdesk.store.admin.users import Person
from tariffdesk.store.records import Key
from tests.console.visitor import Visitor

INVITED = {"name": "JSmith", "email": "js@example.com", "role": "analyst"}


def assignees(visitor, claim):
    tags = visitor.get(f"/console/claims/{claim['id']}").document.tags
    values = [attrs.get("value") or "" for tag, attrs in tags if tag == "option"]
    return [value for value in values if value.lower() == "jsmith"]


def test_two_spellings_are_one_assignee_and_disabling_removes_it(app, people):
    claim = app.file(app.bill())
    app.admin.post("/users", INVITED)
    Visitor.signed_in("jsmith", "analyst")
    assert assignees(people.analyst, claim) == ["jsmith"]
    app.admin.call("PATCH", "/users/JSmith", {"disabled": True})
    assert assignees(people.analyst, claim) == []


def test_a_claim_is_found_under_any_spelling_of_its_assignee(app, people):
    claim = app.file(app.bill())
    Visitor.signed_in("jsmith", "analyst")
    app.analyst.post(f"/claims/{claim['id']}/assign", {"assignee": "JSmith"})
    assert [each["id"] for each in app.analyst.every("/claims", assignee="jsmith")] == [claim["id"]]
    assert assignees(people.analyst, claim) == ["JSmith"]


def test_twins_that_the_last_release_stored_are_one_person(app, people, monkeypatch):
    claim, context = app.file(app.bill()), app.context()
    with monkeypatch.context() as patch:
        patch.setattr(Person, "at", staticmethod(lambda name: Key("PEOPLE", name)))
        for name in ("JSmith", "jsmith"):
            context.atomically(lambda name=name: context.tx.put(Person(name=name, role="analyst")))
    assert assignees(people.analyst, claim) == ["jsmith"]
    app.admin.post("/users", INVITED | {"name": "JSMITH", "disabled": True})
    assert assignees(people.analyst, claim) == []


def test_a_stale_page_does_not_take_a_claim_from_its_new_assignee_unasked(app, people):
    claim = app.file(app.bill())
    Visitor.signed_in("jsmith", "analyst")
    address = f"/console/claims/{claim['id']}"
    stale = people.analyst.get(address)
    people.approver.get(address).press("Assign", {"assignee": "jsmith"})
    asked = stale.press("Assign", {"assignee": "analyst"})
    assert "was changed to jsmith meanwhile" in asked.text
    assert app.claim(claim)["assignee"] == "jsmith"
    asked.press("Assign")
    assert app.claim(claim)["assignee"] == "analyst"
