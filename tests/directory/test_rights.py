import json
from pathlib import Path

from directory import handler
from tests.directory.pool import enroll
from tests.rights import TEMPLATE, granted, held_to_its_policy


def test_its_policy_gives_what_it_uses_and_no_more(app):
    enroll("root", "admin")
    clerk = {"name": "clerk", "email": "clerk@example.com", "role": "carrier", "carrier": "ZZA"}
    with held_to_its_policy("directory"):
        app.admin.post("/users", clerk)
        for change in ({"disabled": True}, {"disabled": False, "email": "new@example.com"}):
            app.admin.call("PATCH", "/users/clerk", change)
        app.admin.call("PATCH", "/users/clerk", {"role": "analyst"})
        made = app.approver.post("/clients", {"name": "Nightly feed", "role": "feed"})
        app.approver.call("DELETE", f"/clients/{made['client_id']}")
        listed = handler.handle(json.loads(Path("events/directory.json").read_text()), None)
    assert [user["name"] for user in listed["users"]] == ["clerk", "root"]


def test_no_other_function_has_rights_in_cognito():
    for name in ("Api", "Console", "Importer", "Notifier", "Sweeper"):
        assert [right for right, _ in granted(f"{name}Function") if "cognito" in right] == []


def test_no_client_lets_people_change_their_own_address():
    for name in ("ConsoleClient", "CommandLineClient"):
        assert TEMPLATE["Resources"][name]["Properties"]["WriteAttributes"] == ["locale"]
