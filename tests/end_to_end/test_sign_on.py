"""The company's sign-on in a browser, from the first invitation to the provider going down."""

import json
import subprocess
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from tariffdesk.local.access import DEFAULT_PASSWORD, issue_token
from tests.end_to_end.browser import DESKTOP, chromium, flaws, follow, press
from tests.end_to_end.provider import Provider
from tests.end_to_end.stack import TARIFFDESK, Client, Stack


@pytest.fixture
def provider():
    started = Provider()
    yield started
    started.stop()


@pytest.fixture
def stack(provider, tmp_path):
    values = {"OidcIssuer": provider.url, "OidcClientId": provider.client_id}
    values |= {"OidcSecretName": provider.secret, "EmergencyAdmin": "root"}
    options = [f"--set={name}={value}" for name, value in values.items()]
    with Stack(tmp_path / "data", *options) as started:
        yield started


@contextmanager
def visit(browser, stack, *, address=None, user=None):
    """Sign in at the provider with an address, or else at Cognito with a user's password."""
    with browser.new_context(base_url=stack.url, viewport=DESKTOP) as context:
        page = context.new_page()
        page.goto("/console/settings" if address else "/console")
        follow(page, "Company sign-on" if address else "Sign in with a password")
        if address:
            page.fill("[name=email]", address)
        else:
            page.fill("[name=username]", user)
            page.fill("[name=password]", DEFAULT_PASSWORD)
        page.keyboard.press("Enter")
        page.wait_for_url(f"{stack.url}/console**")
        yield page


def is_in(page):
    page.goto("/console")
    return "/sign-in" not in page.url


def doctor(stack, token):
    words = [*TARIFFDESK, "doctor", "--url", stack.url, "--token", token, "--json"]
    checks = json.loads(subprocess.run(words, capture_output=True, check=False).stdout)["checks"]
    return {each["check"]: (each["result"], each["text"]) for each in checks}


def test_staff_use_the_sign_on_and_no_one_gets_around_it(stack, provider):
    root = Client(stack, issue_token(stack.data, "root", "admin"))
    for name, role in {"ann": "analyst", "ida": "auditor"}.items():
        root.post("/users", {"name": name, "email": f"{name}@example.com", "role": role})
    clerk = {"name": "clerk", "email": "clerk@example.com", "role": "carrier", "carrier": "ZZA"}
    root.post("/users", clerk)

    with chromium() as browser:
        with visit(browser, stack, address="new@example.com") as page:
            expect(page.get_by_text("No enabled member of staff has the address")).to_be_visible()
            assert not is_in(page)
            assert flaws(page) == []
        # Having been turned away does not stand in the way of an invitation.
        root.post("/users", {"name": "new", "email": "new@example.com", "role": "analyst"})
        with visit(browser, stack, address="new@example.com") as page:
            assert is_in(page)
            press(page, "Sign out")
            assert not is_in(page)

        with visit(browser, stack, user="ann") as page:
            expect(page.get_by_text("and not with a password")).to_be_visible()
            assert not is_in(page)
        by_password = Client(stack, issue_token(stack.data, "ann", "analyst"))
        assert by_password.send("GET", "/claims").status_code == 403

        with visit(browser, stack, address="Ann@Example.com") as page:
            assert page.url == f"{stack.url}/console/settings"
            page.goto("/console/api-token")
            press(page, "Make a token")
            ann = Client(stack, page.input_value("#token"))
            checks = doctor(stack, ann.token)
            assert {result for result, _ in checks.values()} == {"ok"}, checks
            assert checks["token"][1] == "It is ann's, with the role analyst."
            assert provider.url in checks["sign-on"][1]

            root.call("PATCH", "/users/ann", {"disabled": True})
            assert not is_in(page)
            assert ann.send("GET", "/claims").status_code == 401
        with visit(browser, stack, address="ann@example.com") as page:
            assert not is_in(page)

        provider.client_id = "another"
        assert doctor(stack, "none")["sign-on"] == ("fault", f"{provider.url} answers 400.")
        provider.stop()
        assert doctor(stack, "none")["sign-on"][0] == "fault"
        for user in ("root", "clerk"):
            with visit(browser, stack, user=user) as page:
                assert is_in(page)

    assert [user["name"] for user in root.every("/users")] == ["ann", "clerk", "ida", "new", "root"]
