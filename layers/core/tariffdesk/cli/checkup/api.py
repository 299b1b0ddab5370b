"""The checks in their order, and those of the API itself."""

import json
import time
from base64 import urlsafe_b64decode
from collections.abc import Callable, Generator, Iterator
from typing import Any

import requests

from tariffdesk import __version__
from tariffdesk.cli.checkup.background import check_background
from tariffdesk.cli.checkup.console import check_console
from tariffdesk.cli.checkup.findings import CheckError, Finding, failure, json_in, send

_NEW_TOKEN = "Get a new access token, as docs/deploying.md shows."
# By the subject of the sentence that /v1/health answers with.
_HEALTH_MENDS = {
    "tariff": "The api function's log names the file or folder. Try your files with `tariffdesk "
    "serve --tariffs DIR`, check the TariffsDir parameter, then build and deploy again.",
    "setting": "Deploy again, so that the template sets the function's environment. Change it "
    "through the stack's parameters, never by hand.",
    "table": "Check that the table in the TableName output exists and is active, and that the "
    "api function's role may read it. The function's log has DynamoDB's error.",
}
QUOTED_TARIFF = "embarq-mo-26"
_CLAIM = {"amount": "2500.00", "filed_on": "2026-04-01", "documented_on": "2026-04-01"}
CASE = {
    "tariff": QUOTED_TARIFF,
    "as_of": "2026-06-15",
    "bill": {"bill_date": "2026-03-05", "amount": "10000.00"},
    "payments": [{"received_on": "2026-04-02", "amount": "10000.00"}],
    "claims": [_CLAIM | {"granted": "2500.00", "resolved_on": "2026-06-15"}],
}
# 2,500.00 at 0.000407 a day, compounded for the 70 days after the due date.
INTEREST = "72.23"


def check_api(url: str, token: str) -> Iterator[Finding]:
    """Run every check. A check that an earlier fault makes pointless is reported as skipped."""
    try:
        health = _reach(url)
    except CheckError as error:
        yield error.finding("address")
        yield Finding("the rest", "skipped", "Nothing else can be checked until the API answers.")
        return
    yield Finding("address", "ok", f"{url} answers.")
    yield _found("health", lambda: _health(health))
    yield _found("gateway", lambda: _guard(url))
    if seen := (yield from _token(url, token)):
        yield _release(seen)
        yield _found("tariffs", lambda: _tariffs(url, token, seen))
        yield _found("quote", lambda: _quote(url, token, seen["own_tariffs"]))
        yield from check_background(seen)
    else:
        yield Finding("records", "skipped", "Tariffs, a quote, storage and background work.")
    yield from check_console(url)


def _found(name: str, check: Callable[[], str]) -> Finding:
    try:
        return Finding(name, "ok", check())
    except CheckError as error:
        return error.finding(name)


def _reach(url: str) -> requests.Response:
    response = send(f"{url}/v1/health")
    if json_in(response).get("status") == "ok" or response.status_code in (429, *range(500, 600)):
        return response
    raise CheckError(
        f"{url} answers {response.status_code}, but not as tariffdesk does.",
        "Give the stack's Url output, with no stage or path after it. If that is your own "
        "domain, map it to the gateway's $default stage.",
    )


def _health(response: requests.Response) -> str:
    if response.ok:
        return "The tariffs load, the settings parse and the table answers."
    detail = str(json_in(response).get("detail", ""))
    for subject, mend in _HEALTH_MENDS.items():
        if subject in detail:
            raise CheckError(detail, mend)
    raise failure(response, "api")


def _guard(url: str) -> str:
    response = send(f"{url}/v1/tariffs")
    if response.status_code == 401:
        return "A request with no token is refused."
    if response.ok:
        raise CheckError(
            "A request with no token was answered.",
            "Look for a proxy that adds a token.",
        )
    raise failure(response, "api")


def _token(url: str, token: str) -> Generator[Finding, None, dict[str, Any] | None]:
    """Returns the stack's diagnostics, if the token may read them."""
    try:
        response = send(f"{url}/v1/diagnostics", token)
        if "indexes" not in (seen := json_in(response)):
            raise _refusal(response, token)
    except CheckError as error:
        yield error.finding("token")
        return None
    yield Finding("token", "ok", f"It is {seen['caller']}'s, with the role {seen['role']}.")
    return seen


def _refusal(response: requests.Response, token: str) -> CheckError:
    if response.status_code == 401:
        return CheckError(f"The token was refused. {_why_refused(token)}", _NEW_TOKEN)
    if response.status_code == 403:
        return CheckError(
            f"The token is valid, but not finance's. {json_in(response).get('detail', '')}",
            "Use a user who is in the group analyst or approver, and in no carrier's. "
            "After a change of groups, get a new token.",
        )
    if response.status_code == 404:
        return CheckError("The stack is older than this command.", "Deploy this release.")
    return failure(response, "api")


def _why_refused(token: str) -> str:
    """The token is read unverified, only to explain the gateway's refusal."""
    if token.startswith("tds_"):
        return "A token from the console lasts an hour, and works only on its own stack."
    try:
        claims = json.loads(urlsafe_b64decode(token.split(".")[1] + "=="))
        if claims.get("token_use") == "id":
            return "It is an ID token, and the API takes access tokens."
        if claims["exp"] < time.time():
            return "It has expired."
    except (ValueError, LookupError, TypeError, AttributeError):
        return "It is not a whole access token."
    return "It is from another stack's user pool, or from a client that the gateway does not admit."


def _release(seen: dict[str, Any]) -> Finding:
    version = seen.get("version", "an earlier release")
    text = f"The stack runs {version}, and this command is {__version__}."
    if seen.get("migrating"):
        text += " The sweep has not finished going over the stored records."
    return Finding("release", "ok", text)


def _tariffs(url: str, token: str, seen: dict[str, Any]) -> str:
    response = send(f"{url}/v1/tariffs?limit=200", token)
    if not (tariffs := json_in(response).get("data")):
        raise failure(response, "api")
    if ignored := seen.get("ignored_files"):
        raise CheckError(
            f"The deployed file of {', '.join(ignored)} has changed, but is not in force: a tariff "
            "with that id was approved in the console.",
            "Upload the file under Tariffs and have it approved, or take it out of the layer.",
        )
    own = seen["own_tariffs"]
    return f"{len(tariffs)} are on file. Your own: {', '.join(own) or 'none'}."


def _quote(url: str, token: str, own: list[str]) -> str:
    response = send(f"{url}/v1/quotes", token, CASE)
    if QUOTED_TARIFF in own and response.status_code in (200, 422):
        return f"A sample is answered. Its figure is not checked, as {QUOTED_TARIFF} is your own."
    if (interest := json_in(response).get("interest_credit")) is None:
        raise failure(response, "api")
    if interest != INTEREST:
        raise CheckError(
            f"A sample dispute earns {interest} of interest, where the tariff gives {INTEREST}.",
            "Build and deploy again from a clean checkout, then run `tariffdesk verify`.",
        )
    return f"A sample dispute earns {INTEREST} of interest, as the tariff gives."
