"""Who is calling, from the request's token."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from api.exchange import Request
from api.tokens import TokenError, verified_claims
from tariffdesk.workflow.admin.revocation import is_revoked
from tariffdesk.workflow.admin.sessions import API_TOKEN_PREFIX, api_session
from tariffdesk.workflow.admin.sign_on import by_password
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.roles import PROGRAM_SCOPE, Actor, person, program

_CONSOLE = "console"


def claims_of(request: Request) -> Mapping[str, Any]:
    """Return the claims of the request's token, once it is verified.

    Someone who may invoke the function itself can state the claims, as the files in events/ do. A
    request through the gateway cannot, since only the gateway fills in the request's context.
    """
    authorizer = request["requestContext"].get("authorizer") or {}
    claims: Mapping[str, Any] = authorizer.get("jwt", {}).get("claims", {})
    if not claims and (words := request.headers.get("authorization", "").split()):
        is_ours = words[-1].startswith(API_TOKEN_PREFIX)
        claims = _claims_from_console(words[-1]) if is_ours else verified_claims(words[-1])
    if claims.get("token_use") != "access":
        raise TokenError("Send an access token, as Authorization: Bearer TOKEN.")
    return claims


def _claims_from_console(token: str) -> Mapping[str, Any]:
    """Describe a token that the console made, as Cognito would have."""
    if (session := api_session(token)) is None:
        raise TokenError("This token has expired, or is unknown. Make another in the console.")
    return {
        "token_use": "access",
        "iss": _CONSOLE,
        "iat": session.confirmed_at.timestamp(),
        "sub": session.subject,
        "username": session.name,
        "cognito:groups": [session.role],
    }


def refuse_if_revoked(context: Context, claims: Mapping[str, Any]) -> None:
    """A person's token outlives a change to their role, and must not outlive their rights."""
    issued_at = datetime.fromtimestamp(float(claims["iat"]), UTC) if "iat" in claims else None
    if "username" in claims and is_revoked(context, context.actor, issued_at):
        raise TokenError("This user was disabled or given another role. Sign in again.")


def caller(claims: Mapping[str, Any]) -> Actor:
    if "username" not in claims and PROGRAM_SCOPE in claims.get("scope", "").split():
        return program(claims["client_id"])
    groups = claims.get("cognito:groups") or []
    if isinstance(groups, str):
        # An event states the list as "[analyst approver]". A group's name has no spaces.
        groups = groups.removeprefix("[").removesuffix("]").split()
    actor = person(claims["sub"], claims.get("username", claims["sub"]), groups)
    return actor if claims.get("iss") == _CONSOLE else by_password(actor)
