import re
import subprocess
from urllib.parse import urljoin

import pytest
import requests
from authlib.integrations.requests_client import OAuth2Session
from joserfc import jwt
from joserfc.jwk import KeySet

from tariffdesk.local.access import create_client
from tests.end_to_end.stack import TARIFFDESK


def claims_of(stack, token):
    keys = KeySet.import_key_set(requests.get(stack.environment["COGNITO_JWKS_URL"]).json())
    return jwt.decode(token, keys).claims


def token_command(data, *words):
    command = [*TARIFFDESK, "token", "--data", data, *words]
    return subprocess.run(command, capture_output=True, text=True)


def test_token_prints_only_a_token_for_any_name_and_carrier(probe):
    done = token_command(probe.data, "--user", "Zoë O'N", "--role", "carrier", "--carrier", "A&B 1")
    claims = claims_of(probe, done.stdout.removesuffix("\n"))
    assert (claims["username"], claims["token_use"]) == ("Zoë O'N", "access")
    assert claims["cognito:groups"] == ["carrier", "carrier:A%26B%201"]


def test_a_known_user_keeps_its_identity_and_has_only_the_role_last_given(probe):
    first = claims_of(probe, probe.token("mover", "carrier", "ACME"))
    second = claims_of(probe, probe.token("mover", "approver"))
    assert (second["sub"], second["cognito:groups"]) == (first["sub"], ["approver"])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--role", "carrier"], "needs --carrier"),
        (["--role", "analyst", "--carrier", "ACME"], "goes with the role carrier"),
        (["--role", "analyst"], "no local stack is running"),
    ],
)
def test_token_names_what_is_wrong(tmp_path, words, cause):
    done = token_command(tmp_path, "--user", "someone", *words)
    assert (done.returncode, done.stdout) == (1, "")
    assert cause in done.stderr


def test_a_carriers_program_signs_in_with_client_credentials(probe):
    client_id, secret, url = create_client(probe.data, "ACME billing")
    form = {"grant_type": "client_credentials", "scope": "tariffdesk/claims"}
    token = requests.post(url, form, auth=(client_id, secret)).json()["access_token"]
    claims = claims_of(probe, token)
    assert (claims["client_id"], claims["scope"]) == (client_id, "tariffdesk/claims")
    assert requests.post(url, form, auth=(client_id, "wrong")).status_code == 400


def test_the_browser_flow_signs_in_and_out(probe):
    probe.token("visitor", "analyst", password="own password")
    probe.token("visitor", "analyst")
    environment = probe.environment
    domain, client_id = environment["COGNITO_DOMAIN_URL"], environment["CONSOLE_CLIENT_ID"]
    callback, verifier = f"{probe.url}/console/callback", "v" * 48
    session = OAuth2Session(
        client_id, scope="openid", redirect_uri=callback, code_challenge_method="S256"
    )
    url, _ = session.create_authorization_url(f"{domain}/oauth2/authorize", code_verifier=verifier)
    page = requests.get(url).text
    form = dict(re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', page))

    def submit(password):
        action = urljoin(url, re.search(r'action="([^"]+)"', page)[1])
        fields = form | {"username": "visitor", "password": password}
        return requests.post(action, fields, headers={"Origin": domain}, allow_redirects=False)

    assert "Location" not in submit("wrong").headers
    returned = submit("own password").headers["Location"]
    assert returned.startswith(f"{callback}?")
    tokens = session.fetch_token(
        f"{domain}/oauth2/token", authorization_response=returned, code_verifier=verifier
    )
    keys = KeySet.import_key_set(requests.get(environment["COGNITO_JWKS_URL"]).json())
    identity = jwt.decode(tokens["id_token"], keys).claims
    assert (identity["iss"], identity["aud"]) == (environment["COGNITO_ISSUER"], client_id)
    assert claims_of(probe, tokens["access_token"])["cognito:groups"] == ["analyst"]

    leave = {"client_id": client_id, "logout_uri": f"{probe.url}/console/signed-out"}
    left = requests.get(f"{domain}/logout", leave, allow_redirects=False)
    assert left.headers["Location"] == leave["logout_uri"]
