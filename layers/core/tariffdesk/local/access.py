"""Reaches a running stack, given its data folder. Imports little, so that `token` is quick."""

import json
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

from tariffdesk.local.folder import running
from tariffdesk.rules.errors import RefusalError

ROLES = ("analyst", "approver", "auditor", "carrier", "admin")
DEFAULT_PASSWORD = "tariffdesk-local"
# The published version of each function, which its triggers call.
ALIAS = "live"
ENROL_PATH = "/_tariffdesk/enrol"


class ClientCredentials(NamedTuple):
    client_id: str
    client_secret: str
    token_url: str


def issue_token(
    data: Path, user: str, role: str, carrier: str | None = None, password: str | None = None
) -> str:
    """Creates the user if needed, gives it exactly this role, and returns an access token.

    Without a password, a new user gets DEFAULT_PASSWORD and a known one keeps its own.
    """
    if not user.strip():
        raise RefusalError("the user needs a name")
    if role not in ROLES:
        raise RefusalError(f"the role must be one of {', '.join(ROLES)}")
    if role == "carrier" and not carrier:
        raise RefusalError("the role carrier needs --carrier ID")
    if role != "carrier" and carrier:
        raise RefusalError(f"--carrier goes with the role carrier, not {role}")
    groups = [role, f"carrier:{quote(carrier, safe='')}"] if carrier else [role]
    request = {"user": user, "groups": groups, "password": password}
    if not (token := _post(running(data).endpoint, ENROL_PATH, request)["token"]):
        raise RefusalError(f"the user {user} is disabled")
    return str(token)


def create_client(data: Path, name: str) -> ClientCredentials:
    """Registers a carrier's program with Cognito. An approver then maps it to its carrier."""
    stack = running(data)
    request = {
        "UserPoolId": stack.user_pool_id,
        "ClientName": name,
        "GenerateSecret": True,
        "AllowedOAuthFlowsUserPoolClient": True,
        "AllowedOAuthFlows": ["client_credentials"],
        "AllowedOAuthScopes": ["tariffdesk/claims"],
    }
    target = "AWSCognitoIdentityProviderService.CreateUserPoolClient"
    client = _post(stack.endpoint, "/", request, {"X-Amz-Target": target})["UserPoolClient"]
    token_url = f"{stack.endpoint}/oauth2/token"
    return ClientCredentials(client["ClientId"], client["ClientSecret"], token_url)


def invoke(data: Path, function: str, event: object = None) -> Any:
    """Runs a function, such as `sweeper`, and returns its result."""
    path = f"/2015-03-31/functions/{quote(function, safe='')}/invocations?Qualifier={ALIAS}"
    return _post(running(data).endpoint, path, {} if event is None else event)


def _post(endpoint: str, path: str, body: object, headers: dict[str, str] | None = None) -> Any:
    with closing(HTTPConnection(endpoint.removeprefix("http://"), timeout=900)) as connection:
        connection.request("POST", path, json.dumps(body), headers or {})
        answer = connection.getresponse()
        text = answer.read().decode()
    if answer.status != 200 or answer.getheader("X-Amz-Function-Error"):
        raise RefusalError(f"the local stack answered {path} with an error: {text}")
    return json.loads(text or "null")
