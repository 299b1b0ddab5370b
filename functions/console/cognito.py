"""The authorization code flow with PKCE. Authlib speaks OAuth, and joserfc checks the ID token."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, Literal
from urllib.parse import urlencode

import requests
from authlib.integrations.requests_client import OAuth2Session, OAuthError
from joserfc import jwt
from joserfc.errors import JoseError
from joserfc.jwk import KeySet

from console.addresses import to
from console.replies import RequestError
from tariffdesk.workflow.admin import sign_on
from tariffdesk.workflow.errors import ForbiddenError
from tariffdesk.workflow.roles import Actor, person
from tariffdesk.workflow.telemetry import log_failure, logger

SECONDS = 8
CLOCK_SKEW_SECONDS = 60
# Each way to sign in has an app client of its own.
Way = Literal["password", "sign-on"]


class NotVouchedForError(RequestError):
    def __init__(self) -> None:
        super().__init__(400, "The sign-in could not be confirmed. Please sign in again.")


def _endpoint(path: str) -> str:
    return os.environ["COGNITO_DOMAIN_URL"] + path


def way_named(name: str | None) -> Way:
    return "sign-on" if name == "sign-on" and sign_on.is_in_force() else "password"


def _client_id(way: Way) -> str:
    return os.environ["STAFF_CLIENT_ID"] if way == "sign-on" else os.environ["CONSOLE_CLIENT_ID"]


@contextmanager
def _client(way: Way) -> Iterator[Any]:
    client = OAuth2Session(
        _client_id(way),
        scope="openid email" if way == "sign-on" else "openid",
        redirect_uri=os.environ["PUBLIC_URL"] + to("callback"),
        code_challenge_method="S256",
        default_timeout=SECONDS,
    )
    try:
        with client:
            yield client
    except requests.RequestException as error:
        status = error.response.status_code if error.response is not None else None
        log_failure("Cognito did not answer", error, cognito_status=status)
        raise RequestError(503, "The sign-in service did not answer. Try again.") from error
    except (OAuthError, JoseError) as error:
        # A code such as invalid_client or invalid_claim. The description could quote a token.
        logger.warning("a sign-in was not confirmed", extra={"code": error.error})
        raise NotVouchedForError from error


def sign_in_address(way: Way, state: str, verifier: str, nonce: str) -> str:
    provider = {"identity_provider": sign_on.PROVIDER} if way == "sign-on" else {}
    with _client(way) as client:
        address, _ = client.create_authorization_url(
            _endpoint("/oauth2/authorize"),
            state=state,
            code_verifier=verifier,
            nonce=nonce,
            **provider,
        )
    return str(address)


def sign_out_address() -> str:
    query = {
        "client_id": os.environ["CONSOLE_CLIENT_ID"],
        "logout_uri": os.environ["PUBLIC_URL"] + to("signed-out"),
    }
    return _endpoint(f"/logout?{urlencode(query)}")


def redeem(way: Way, code: str, verifier: str, nonce: str) -> tuple[Actor, str]:
    """Return who signed in, and their renewal: the refresh token, after its way and a colon."""
    with _client(way) as client:
        tokens = client.fetch_token(
            _endpoint("/oauth2/token"),
            grant_type="authorization_code",
            code=code,
            code_verifier=verifier,
        )
        return _identify(way, tokens, nonce=nonce), f"{way}:{tokens.get('refresh_token', '')}"


def _parts_of(renewal: str) -> tuple[Way, str]:
    way, _, refresh_token = renewal.rpartition(":")
    return way_named(way), refresh_token


def confirm(renewal: str) -> Actor | None:
    """Who this is now. None for someone who was disabled, or who has lost their role."""
    way, refresh_token = _parts_of(renewal)
    with suppress(NotVouchedForError, ForbiddenError), _client(way) as client:
        return _identify(way, client.refresh_token(_endpoint("/oauth2/token"), refresh_token))
    return None


def revoke(renewal: str) -> None:
    way, refresh_token = _parts_of(renewal)
    # The session has ended already, so a failure here must not keep anyone from leaving.
    with suppress(RequestError), _client(way) as client:
        client.revoke_token(_endpoint("/oauth2/revoke"), refresh_token)


def _identify(way: Way, tokens: Mapping[str, Any], **expected: str) -> Actor:
    answer = requests.get(os.environ["COGNITO_JWKS_URL"], timeout=SECONDS)
    answer.raise_for_status()
    keys = KeySet.import_key_set(answer.json())
    claims = jwt.decode(tokens.get("id_token", ""), keys, algorithms=["RS256"]).claims
    expected |= {
        "iss": os.environ["COGNITO_ISSUER"],
        "aud": _client_id(way),
        "token_use": "id",
    }
    wanted: dict[str, Any] = {name: {"essential": True} for name in ("exp", "sub")}
    wanted |= {name: {"essential": True, "value": value} for name, value in expected.items()}
    jwt.JWTClaimsRegistry(leeway=CLOCK_SKEW_SECONDS, **wanted).validate(claims)
    name = claims.get("cognito:username") or claims["sub"]
    if way == "password":
        return sign_on.by_password(person(claims["sub"], name, claims.get("cognito:groups", [])))
    # Cognito's cookie spans app clients, so the client alone does not prove who vouched.
    providers = [each.get("providerName") for each in claims.get("identities", [])]
    if not (sign_on.is_profile(name) and sign_on.PROVIDER in providers):
        raise ForbiddenError("This sign-in did not come through the company's sign-on.")
    if not claims.get("email"):
        raise ForbiddenError("The sign-on gave no address. SignOnEmailClaim may be wrong.")
    return sign_on.by_address(claims["email"])
