"""What a check finds, and the one way in which checks call out."""

from typing import Any, Literal, NamedTuple
from urllib.parse import urlsplit

import requests

from tariffdesk.cli.remote import problem_in

# API Gateway gives up after 30 seconds.
TIMEOUT = (5, 32)


class Finding(NamedTuple):
    check: str
    result: Literal["ok", "fault", "skipped"]
    text: str
    mend: str | None = None


class CheckError(Exception):
    """What is wrong, and how to mend it."""

    def __init__(self, text: str, mend: str) -> None:
        super().__init__(text)
        self.mend = mend

    def finding(self, check: str) -> Finding:
        return Finding(check, "fault", str(self), self.mend)


def send(url: str, token: str | None = None, body: object = None) -> requests.Response:
    """Send a GET, or POST the body. No redirect is followed, so the token goes nowhere else."""
    try:
        return requests.request(
            "GET" if body is None else "POST",
            url,
            json=body,
            headers={"Authorization": f"Bearer {token}"} if token else {},
            timeout=TIMEOUT,
            allow_redirects=False,
        )
    except requests.exceptions.SSLError:
        raise CheckError(
            f"{origin(url)} has no certificate that this machine trusts.",
            "Check the address, and your own domain's certificate in API Gateway.",
        ) from None
    except (requests.RequestException, ValueError):
        raise CheckError(
            f"{origin(url)} does not answer.",
            "Check the address against the stack's outputs, and this machine's network. "
            "A new domain can take some minutes to resolve.",
        ) from None


def origin(url: str) -> str:
    try:
        parts = urlsplit(url)
    except ValueError:
        return url
    return f"{parts.scheme}://{parts.netloc}".lower().removesuffix(":443")


def json_in(response: requests.Response) -> dict[str, Any]:
    """Return the answer's JSON object, or an empty one if the answer is anything else."""
    try:
        found = response.json()
    except ValueError:
        return {}
    return found if isinstance(found, dict) else {}


def failure(response: requests.Response, function: str) -> CheckError:
    """Return a general error, for a bad answer that no check has better words for."""
    text = f"The answer was {response.status_code}: {problem_in(response).rstrip('.')}."
    if response.status_code in (429, 503):
        return CheckError(
            text,
            "Run this again. If it stays, compare RequestsPerSecond and the account's Lambda "
            f"concurrency with the load, and read the {function} function's log.",
        )
    request_id = response.headers.get("apigw-requestid")
    where = f"the request id {request_id}" if request_id else "its latest ERROR"
    return CheckError(text, f"Look in the {function} function's log for {where}.")
