"""Who gets in once the company's sign-on is in force. The browser's way is in end_to_end/."""

from datetime import timedelta
from urllib.parse import parse_qsl, urlencode, urlsplit

import pytest

from console.cookies import name_of
from tariffdesk.store.admin import directory
from tariffdesk.workflow.admin import sign_on
from tests.app import CONTEXT, Caller, http_event
from tests.console.test_sign_in import is_signed_in, issuer
from tests.console.visitor import Visitor
from tests.directory.pool import cognito, enroll
from tests.rights import TEMPLATE

__all__ = ["issuer"]

PROFILE = {
    "aud": "staff-client",
    "sub": "sub-of-the-profile",
    "cognito:username": "sign-on_1234",
    "cognito:groups": None,
    "identities": [{"providerName": "sign-on", "userId": "1234"}],
    "email": "Ann@Example.com",
}


@pytest.fixture(autouse=True)
def in_force(app, monkeypatch):
    monkeypatch.setenv("SIGN_ON", "https://login.example.com")
    monkeypatch.setenv("STAFF_CLIENT_ID", "staff-client")
    monkeypatch.setenv("EMERGENCY_ADMIN", "Admin")
    enroll("ann", "analyst", email="ann@example.com")


def sign_in(issuer, way="sign-on", claims=PROFILE):
    visitor = Visitor()
    asked = dict(parse_qsl(urlsplit(visitor.get(f"/console/sign-in?way={way}").location).query))
    issuer.claims |= claims | {"nonce": asked["nonce"]}
    return visitor.get("/console/callback?" + urlencode({"code": "c", "state": asked["state"]}))


def api_token(visitor):
    shown = visitor.get("/console/api-token").press("Make a token")
    return next(attrs["value"] for _, attrs in shown.document.tags if attrs.get("id") == "token")


def status_with(token):
    from api.handler import handle

    event = http_event("GET", "/v1/tariffs", None, None, {})
    event["headers"]["authorization"] = f"Bearer {token}"
    return handle(event, CONTEXT)["statusCode"]


def test_the_provider_signs_in_the_invited_user_under_their_own_id(issuer):
    """The two-person rules compare ids, so one person must not have a second."""
    attributes = cognito("admin_get_user", Username="ann")["UserAttributes"]
    subject = next(each["Value"] for each in attributes if each["Name"] == "sub")
    actor = sign_on.by_address("ANN@example.com")
    assert (actor.id, actor.name, actor.role) == (subject, "ann", "analyst")
    visitor = sign_in(issuer, claims=PROFILE | {"cognito:groups": ["approver"]}).visitor
    assert is_signed_in(visitor)
    assert visitor.get("/console/approvals").status == 403


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"email": "stranger@example.com"}, "No enabled member of staff has"),
        ({"email": "clerk@example.com"}, "No enabled member of staff has"),
        ({"email": "twins@example.com"}, "More than one user has"),
        ({"email": None}, "SignOnEmailClaim"),
        ({"identities": None}, "did not come through"),
        ({"cognito:username": "ann"}, "did not come through"),
    ],
)
def test_no_one_else_gets_in_by_the_sign_on(issuer, change, words):
    enroll("clerk", "carrier", "carrier:ZZA", email="clerk@example.com")
    for name in ("castor", "pollux"):
        enroll(name, "approver", email="twins@example.com")
    answer = sign_in(issuer, claims=PROFILE | change)
    assert (answer.status, words in answer.text) == (403, True)
    assert not is_signed_in(answer.visitor)


@pytest.mark.parametrize(
    ("name", "groups", "is_let_in"),
    [
        *((role, [role], False) for role in ("analyst", "approver", "auditor")),
        ("other", ["admin"], False),
        ("admin", ["approver"], False),
        ("admin", ["admin"], True),
        ("clerk", ["carrier", "carrier:ZZA"], True),
    ],
)
def test_a_password_serves_only_carriers_and_the_emergency_admin(issuer, name, groups, is_let_in):
    answer = sign_in(issuer, "password", {"cognito:username": name, "cognito:groups": groups})
    assert answer.status == (303 if is_let_in else 403)
    path = "/tariffs" if "carrier" in groups else "/settings"
    assert Caller(name, *groups).send("GET", path).status == (200 if is_let_in else 403)


def test_a_session_is_renewed_only_if_it_came_by_the_sign_on(app, issuer, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.delenv("SIGN_ON")
        by_password = sign_in(issuer, "password", {}).visitor
    app.now += timedelta(minutes=16)
    assert not is_signed_in(by_password)

    signed_on = sign_in(issuer).visitor
    app.now += timedelta(minutes=16)
    assert is_signed_in(signed_on)
    assert issuer.requests[-1][1]["client_id"] == "staff-client"


def test_disabling_ends_the_session_the_token_and_the_next_sign_on(app, issuer, monkeypatch):
    visitor = sign_in(issuer).visitor
    token = api_token(visitor)
    assert status_with(token) == 200
    # All this holds before Cognito has heard of the change.
    monkeypatch.setattr(directory, "apply_changes", lambda: None)

    app.admin.call("PATCH", "/users/ann", {"disabled": True})

    assert (is_signed_in(visitor), status_with(token), sign_in(issuer).status) == (False, 401, 403)


def test_a_disabled_user_cannot_read_a_claim_through_its_preview(app, monkeypatch):
    monkeypatch.delenv("SIGN_ON")
    ann, path = Caller("ann", "analyst"), f"/claims/{app.file(app.bill())['id']}/preview"
    assert ann.send("POST", path, {"granted": "1.00", "reason": "Why"}).status == 200
    app.admin.call("PATCH", "/users/ann", {"disabled": True})
    assert ann.send("POST", path, {"granted": "1.00", "reason": "Why"}).status == 401


def test_an_api_token_lasts_an_hour_opens_no_page_and_is_not_stored(app, issuer):
    token, other = api_token(sign_in(issuer).visitor), Visitor()
    other.cookies[name_of("session")] = token
    assert not is_signed_in(other)
    assert token not in str(app.items())
    assert status_with(token + "x") == 401
    app.now += timedelta(minutes=59)
    assert status_with(token) == 200
    app.now += timedelta(minutes=1)
    assert status_with(token) == 401


def test_cognitos_profiles_are_not_users(app):
    enroll("sign-on_1234", email="ann@example.com")
    assert [user["name"] for user in app.admin.every("/users")] == ["ann"]
    assert app.admin.send("PATCH", "/users/sign-on_1234", {"role": "admin"}).status == 404
    new = {"name": "Sign-On_1", "email": "new@example.com", "role": "admin"}
    assert app.admin.send("POST", "/users", new).status == 422


def test_two_admins_cannot_share_the_address_that_tells_them_apart(app):
    enroll("root", "admin", email="it@example.com")
    new = {"name": "second", "email": "it@example.com", "role": "admin"}
    assert app.admin.send("POST", "/users", new).status == 409


def test_the_client_that_can_write_an_address_gives_people_no_way_to():
    provider, client = (
        TEMPLATE["Resources"][name]["Properties"] for name in ("SignOnProvider", "StaffClient")
    )
    assert provider["ProviderName"] == sign_on.PROVIDER
    assert client["WriteAttributes"] == list(provider["AttributeMapping"])
    assert client["ExplicitAuthFlows"] == ["ALLOW_REFRESH_TOKEN_AUTH"]
    assert client["AllowedOAuthScopes"] == ["openid", "email"]
