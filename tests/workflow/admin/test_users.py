from datetime import timedelta
from unittest.mock import patch

import pytest

from directory import pool
from tariffdesk.store.admin import directory
from tariffdesk.store.admin.users import UserChanges, all_people
from tariffdesk.store.steps import history_of
from tariffdesk.workflow.admin.sessions import actor_of, open_session
from tariffdesk.workflow.roles import Actor
from tests.app import Caller, notice
from tests.directory.pool import cognito, enroll, groups


def user(name, role, **more):
    return {"name": name, "email": f"{name}@example.com", "role": role} | more


def change(app, name, /, **body):
    return app.admin.send("PATCH", f"/users/{name}", body)


def approve(app, waiting):
    assert waiting.status == 202, waiting.text
    return app.approver.send("POST", f"/approvals/{waiting.json['id']}/approve")


def steps():
    return [step.entry for step in history_of(UserChanges.at())]


def test_an_invited_user_is_in_cognito_in_the_history_and_among_the_assignees(app):
    app.admin.post("/users", user("clerk", "carrier", carrier="A&B Tel"))
    app.admin.post("/users", user("ann", "analyst"))
    assert groups("clerk") == {"carrier", "carrier:A%26B%20Tel"}
    assert groups("ann") == {"analyst"}
    assert [(each.type, each.actor, each.details["user"]) for each in steps()] == [
        ("user.created", "admin", "clerk"),
        ("user.created", "admin", "ann"),
    ]
    assert [(each.name, each.takes_claims) for each in all_people()] == [("ann", True)]
    change(app, "ann", disabled=True)
    assert cognito("admin_get_user", Username="ann")["Enabled"] is False
    assert [each.takes_claims for each in all_people()] == [False]
    assert app.admin.send("POST", "/users", user("ann", "admin")).status == 409


def test_users_made_in_cognito_itself_are_listed_and_can_be_changed(app):
    enroll("old", "carrier", "carrier:ZZA", "their-own", email="old@example.com")
    enroll("both", "admin", "analyst")
    app.admin.post("/users", user("New", "admin"))
    listed = app.admin.every("/users", limit=1)
    assert [(each["name"], each["role"], each["carrier"]) for each in listed] == [
        ("both", None, None),
        ("New", "admin", None),
        ("old", "carrier", "ZZA"),
    ]
    assert change(app, "old", role="analyst").json["carrier"] is None
    assert groups("old") == {"analyst", "their-own"}
    assert change(app, "nobody", disabled=True).status == 404


def test_nobody_is_an_admin_and_something_else(app):
    for other in ("analyst", "approver", "carrier:ZZA"):
        assert Caller("both", "admin", other).send("GET", "/settings").status == 403


@pytest.mark.parametrize(
    ("body", "fields"),
    [
        (user("a b", "boss", email="nowhere"), ["email", "name", "role"]),
        (user("ann", "carrier"), ["carrier"]),
        (user("ann", "analyst", carrier="ZZA"), ["carrier"]),
        (user("ann", "carrier", carrier="&" * 41), ["carrier"]),
    ],
)
def test_a_faulty_user_is_refused(app, body, fields):
    assert app.admin.send("POST", "/users", body).fields == fields
    assert app.items() == []


def test_once_an_approver_exists_a_finance_role_waits_for_one(app):
    assert app.admin.send("POST", "/users", user("approver", "approver")).status == 201
    waiting = app.admin.send("POST", "/users", user("ann", "analyst"))
    assert app.admin.send("GET", "/users/ann").status == 404
    assert app.admin.send("POST", f"/approvals/{waiting.json['id']}/approve").status == 403
    assert approve(app, waiting).status == 200
    assert groups("ann") == {"analyst"}
    assert (steps()[-1].actor, steps()[-1].details["proposed_by"]) == ("approver", "admin")


@pytest.mark.parametrize(
    ("held", "body", "status"),
    [
        ("analyst", {"role": "approver"}, 202),
        ("analyst", {"email": "mine@example.com"}, 202),
        ("analyst", {"email": "mine@example.com", "role": "admin"}, 202),
        ("admin", {"role": "analyst"}, 202),
        ("approver", {"role": "analyst"}, 200),
        ("analyst", {"disabled": True}, 200),
        ("analyst", {"role": "carrier", "carrier": "ZZA"}, 200),
        ("admin", {"email": "mine@example.com"}, 200),
    ],
)
def test_which_changes_wait(app, held, body, status):
    enroll("approver", "approver")
    enroll("admin", "admin")
    enroll("pat", held, email="pat@example.com")
    before = app.admin.get("/users/pat")
    answer = change(app, "pat", **body)
    assert answer.status == status
    if status == 202:
        assert app.admin.get("/users/pat") == before
        assert approve(app, answer).status == 200
    assert app.admin.get("/users/pat") == before | body


def test_disabling_every_approver_frees_the_admin_of_none(app):
    enroll("approver", "approver")
    assert change(app, "approver", disabled=True).status == 200
    assert change(app, "approver", disabled=False).status == 202
    assert change(app, "approver", role="admin").status == 200
    assert app.admin.send("POST", "/users", user("mine", "approver")).status == 202


def test_an_approval_is_of_the_user_as_they_were_shown(app):
    enroll("approver", "approver")
    enroll("pat", "carrier", "carrier:ZZA", email="pat@example.com")
    waiting = change(app, "pat", role="analyst")
    assert "pat@example.com" in waiting.json["summary"]
    assert change(app, "pat", email="mine@example.com").status == 200
    assert approve(app, waiting).status == 409
    assert "analyst" not in groups("pat")


def test_the_last_admin_stays(app):
    enroll("admin", "admin")
    assert change(app, "admin", disabled=True).status == 409
    assert change(app, "admin", role="analyst").status == 409
    app.admin.post("/users", user("second", "admin"))
    assert change(app, "admin", disabled=True).status == 200
    assert (
        Caller("second", "admin").send("PATCH", "/users/second", {"disabled": True}).status == 409
    )
    assert app.admin.send("PATCH", "/users/admin", {"disabled": False}).status == 401


def test_a_disabled_users_token_and_session_end_at_once(app):
    enroll("analyst", "analyst")
    bill = app.bill()
    session = open_session(Actor("sub-analyst", "analyst", "analyst"))
    change(app, "analyst", disabled=True)
    assert actor_of(session, lambda: None) is None
    before = app.items()
    assert app.analyst.send("GET", "/claims").status == 401
    assert app.analyst.send("POST", "/claims", notice(bill)).status == 401
    assert app.items() == before
    change(app, "analyst", disabled=False)
    assert app.analyst.send("GET", "/claims").status == 200


def test_a_token_keeps_no_role_that_was_taken_away_unless_cognito_gave_it_again(app):
    enroll("approver", "approver")
    enroll("another", "approver")
    change(app, "approver", role="analyst")
    assert app.approver.send("GET", "/claims").status == 401
    later = Caller("approver", "approver", iat=str(int(app.now.timestamp()) + 1))
    assert later.send("GET", "/claims").status == 200


@pytest.mark.parametrize("failing", ["apply", "_set_groups", "_invite"])
def test_a_change_that_cognito_missed_is_shown_and_the_sweep_applies_it(app, failing):
    with patch.object(pool, failing, side_effect=ConnectionError):
        assert app.admin.send("POST", "/users", user("ann", "analyst")).status == 201
    assert [(each["name"], each["role"]) for each in app.admin.every("/users")] == [
        ("ann", "analyst")
    ]
    app.now += timedelta(minutes=2)
    with patch.object(pool, "_invite") as invite:
        assert app.sweep()["tended"] == 1
        assert not app.sweep()["tended"]
    assert groups("ann") == {"analyst"}
    invite.assert_called_once_with("ann")


def test_a_change_that_comes_while_another_is_applied_is_not_lost(app):
    apply = pool.apply

    def slowly(first):
        with patch.object(directory, "apply_changes"):
            change(app, "ann", disabled=True)
        apply(first)

    with patch.object(pool, "apply", slowly):
        app.admin.post("/users", user("ann", "analyst"))
    directory.apply_changes()
    assert cognito("admin_get_user", Username="ann")["Enabled"] is False


def test_the_audit_report_has_each_change(app):
    app.admin.post("/users", user("approver", "approver"))
    approve(app, app.admin.send("POST", "/users", user("ann", "analyst")))
    app.admin.call("PATCH", "/settings", {"answer_days": 12})
    rows = app.analyst.get("/reports/audit")["data"]
    assert [(row["step"], row["proposed_by"], row["approved_by"]) for row in rows] == [
        ("user.created", "admin", None),
        ("user.created", "admin", "approver"),
        ("approval.granted", "admin", "approver"),
        ("settings.changed", "admin", None),
    ]
