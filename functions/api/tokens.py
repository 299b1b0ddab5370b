"""Verifies an access token against the user pool's keys.

The gateway's own authorizer needs a list of at most 50 clients, so the function checks instead.
"""

import os
import time
from functools import cache
from typing import Any

import requests
from joserfc import jwt
from joserfc.errors import ExpiredTokenError, JoseError
from joserfc.jwk import GuestProtocol, Key, KeySet

from api.problems import RequestError

SECONDS = 8
CLOCK_SKEW_SECONDS = 5
# A key that Cognito has withdrawn is trusted for this long at most.
KEYS_KEPT_SECONDS = 600
# A token that names an unknown key makes the function fetch the keys, but only this often.
REFETCH_SECONDS = 1


class TokenError(RequestError):
    def __init__(self, message: str) -> None:
        super().__init__(401, message, **{"WWW-Authenticate": "Bearer"})


class _PoolKeys:
    """The pool's public keys. They are kept between requests, and follow a rotation."""

    def __init__(self, url: str) -> None:
        self._url, self._keys, self._fetched_at = url, KeySet([]), -float("inf")

    def key_for(self, token: GuestProtocol) -> Key:
        key_id = token.headers().get("kid")
        is_known = any(key.kid == key_id for key in self._keys)
        age = time.monotonic() - self._fetched_at
        if age > (KEYS_KEPT_SECONDS if is_known else REFETCH_SECONDS):
            try:
                answer = requests.get(self._url, timeout=SECONDS)
                answer.raise_for_status()
                self._keys = KeySet.import_key_set(answer.json())
            except requests.RequestException as error:
                raise RequestError(503, "The sign-in service did not answer. Try again.") from error
            self._fetched_at = time.monotonic()
        return self._keys.get_by_kid(key_id)


_keys_at = cache(_PoolKeys)


def verified_claims(token: str) -> dict[str, Any]:
    """Return a token's claims, if the pool signed it as an access token and it has not expired."""
    wanted: dict[str, Any] = {name: {"essential": True} for name in ("exp", "sub", "client_id")}
    wanted["iss"] = {"essential": True, "value": os.environ["COGNITO_ISSUER"]}
    wanted["token_use"] = {"essential": True, "value": "access"}
    keys = _keys_at(os.environ["COGNITO_JWKS_URL"])
    try:
        claims = jwt.decode(token, keys.key_for, algorithms=["RS256"]).claims
        jwt.JWTClaimsRegistry(leeway=CLOCK_SKEW_SECONDS, **wanted).validate(claims)
    except ExpiredTokenError:
        raise TokenError("The token has expired. Get a new one.") from None
    except (JoseError, ValueError, TypeError):
        raise TokenError("This is not an access token of this service.") from None
    own_clients = os.environ["CONSOLE_CLIENT_ID"], os.environ["COMMAND_LINE_CLIENT_ID"]
    if "username" in claims and claims["client_id"] not in own_clients:
        raise TokenError(
            "A person must sign in through the console's or the command line's client."
        )
    return claims
