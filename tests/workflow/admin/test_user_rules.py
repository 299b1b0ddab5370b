from tests.app import carrier
from tests.workflow.admin.test_users import approve, change, user


def test_the_last_approver_keeps_the_role_and_is_disabled_with_a_warning(app):
    app.admin.post("/users", user("amy", "approver"))
    for role in ("analyst", "admin"):
        assert change(app, "amy", role=role).status == 409
    approve(app, app.admin.send("POST", "/users", user("bob", "approver")))
    assert change(app, "amy", disabled=True).json["warning"] is None
    assert change(app, "bob", role="analyst").status == 409
    last = change(app, "bob", disabled=True).json
    assert (last["disabled"], "admin-add-user-to-group" in last["warning"]) == (True, True)


def test_one_address_holds_one_of_the_companys_logins(app):
    app.admin.post("/users", user("ann", "analyst"))
    same = {"email": "ANN@example.com"}
    for role in ("approver", "analyst", "admin"):
        assert app.admin.send("POST", "/users", user("other", role) | same).status == 409
    app.admin.post("/users", user("clerk", "carrier", carrier="ZZA") | same)
    assert change(app, "clerk", role="approver").status == 409
    app.admin.post("/users", user("amy", "approver"))
    change(app, "ann", disabled=True)
    assert change(app, "amy", **same).status == 409


def test_two_waiting_invitations_cannot_share_a_name_or_an_address(app):
    app.admin.post("/users", user("amy", "approver"))
    first = app.admin.send("POST", "/users", user("ann", "analyst"))
    assert app.admin.send("POST", "/users", user("Ann", "analyst")).status == 409
    second = app.admin.send("POST", "/users", user("ann", "approver") | {"name": "other"})
    assert [approve(app, each).status for each in (first, second)] == [200, 409]


def test_staff_invited_before_their_carrier_has_an_account_see_it_in_any_spelling(app):
    invited = app.admin.post("/users", user("clerk", "carrier", carrier="Acme"))
    app.account(number="A1", carrier="ACME")
    seen = carrier(invited["carrier"]).every("/accounts")
    assert [each["account_number"] for each in seen] == ["A1"]
