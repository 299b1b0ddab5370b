"""What `import`, `report` and `doctor` share: calling a running service, and waiting on it."""

import os
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from typing import IO, Any
from uuid import uuid4

import requests
from tenacity import (
    Retrying,
    retry_if_exception_type,
    retry_if_result,
    stop_after_delay,
    wait_fixed,
)

from tariffdesk.rules.errors import RefusalError

TIMEOUT = (10, 60)
# Once the service has answered, it may be away this long, as in a restart.
PATIENCE_SECONDS = 120
# The secret has no option, since other users of a machine can see a command's words.
SECRET = "TARIFFDESK_CLIENT_SECRET"
_PASSING = (429, 502, 503, 504)


def add_arguments(parser: ArgumentParser) -> None:
    for name, what in (
        ("url", "the service's address"),
        ("token", "a bearer token"),
        ("client-id", f"a program's id, in place of a token, with its secret in {SECRET}"),
        ("token-url", "where that program gets its tokens"),
    ):
        variable = f"TARIFFDESK_{name.upper().replace('-', '_')}"
        given = os.environ.get(variable)
        required = name == "url" and not given
        parser.add_argument(
            f"--{name}", default=given, required=required, help=f"{what}; or set {variable}"
        )


def _program_token(client_id: str, token_url: str | None) -> str:
    """Exchange a program's credentials for an access token."""
    if not (token_url and (secret := os.environ.get(SECRET, "").strip())):
        raise RefusalError(f"--client-id needs --token-url, and the secret in {SECRET}")
    form = {"grant_type": "client_credentials", "scope": "tariffdesk/claims"}
    credentials = client_id.strip(), secret
    try:
        answer = requests.post(token_url.strip(), form, auth=credentials, timeout=TIMEOUT)
        if answer.status_code in (400, 401):
            raise RefusalError("the client id and secret were refused. They may have been replaced")
        return str(answer.json()["access_token"])
    except (requests.RequestException, KeyError, TypeError, UnicodeError):
        raise RefusalError(f"{token_url} gave no token") from None


class Remote:
    def __init__(self, args: Namespace) -> None:
        self.base = args.url.strip().rstrip("/").removesuffix("/v1") + "/v1"
        if not self.base.startswith(("http://", "https://")):
            raise RefusalError("--url must start with http:// or https://")
        if bool(args.token) == bool(args.client_id):
            raise RefusalError("give either --token, or a program's --client-id and --token-url")
        self._program = (args.client_id, args.token_url) if args.client_id else None
        token = _program_token(*self._program) if self._program else args.token
        token = token.strip().removeprefix("Bearer ")
        if not (token and token.isascii() and token.isprintable()):
            raise RefusalError("--token is not a token")
        self.token = token
        self._session = requests.Session()
        self._patience = 0

    def call(self, method: str, path: str, body: object = None) -> dict[str, Any]:
        response = self._send(method, path, body)
        try:
            answer: dict[str, Any] = response.json()
        except ValueError:
            raise RefusalError(f"{self.base} does not answer as tariffdesk does") from None
        return answer

    def watch(self, path: str) -> Iterator[dict[str, Any]]:
        """Yield a job's state again and again: often at first, since most jobs end in a moment."""
        pause = 0.05
        while True:
            time.sleep(pause)
            yield self.call("GET", path)
            pause = min(pause * 1.15, 1)

    def download(self, path: str, file: IO[bytes]) -> None:
        fetch(self._send("GET", path, None).headers["Location"], file)

    def _send(self, method: str, path: str, body: object) -> requests.Response:
        response = self._request(method, path, body)
        if response.status_code == 401 and self._program:
            # A token lasts an hour, and a large import can take longer.
            self.token = _program_token(*self._program)
            response = self._request(method, path, body)
        if not response.ok:
            raise RefusalError(problem_in(response))
        self._patience = PATIENCE_SECONDS
        return response

    def _request(self, method: str, path: str, body: object) -> requests.Response:
        headers = {"Authorization": f"Bearer {self.token}"}
        headers |= {"Idempotency-Key": str(uuid4())} if method == "POST" else {}
        retrying = Retrying(
            retry=retry_if_exception_type(requests.RequestException)
            | retry_if_result(lambda response: response.status_code in _PASSING),
            stop=stop_after_delay(self._patience),
            wait=wait_fixed(1),
            retry_error_callback=lambda state: state.outcome and state.outcome.result(),
        )
        options = {"json": body, "headers": headers, "timeout": TIMEOUT, "allow_redirects": False}
        try:
            response: requests.Response = retrying(
                self._session.request, method, self.base + path, **options
            )
        except requests.RequestException:
            raise RefusalError(f"{self.base} does not answer") from None
        return response


def problem_in(response: requests.Response) -> str:
    if response.status_code == 401:
        return "the token was refused. It may have expired"
    try:
        problem = response.json()
        faults = [
            f"{fault['field']} {fault['message']}".strip() for fault in problem.get("errors") or ()
        ]
        return "; ".join(faults) or str(problem["detail"])
    except (ValueError, KeyError, TypeError, AttributeError):
        return f"the service answered {response.status_code} {response.reason}"


def fetch(url: str, file: IO[bytes]) -> None:
    """Download a file. Its address is signed, so it takes no token and is kept out of messages."""
    try:
        with requests.get(url, stream=True, timeout=TIMEOUT) as response:
            response.raise_for_status()
            for chunk in response.iter_content(1 << 20):
                file.write(chunk)
    except requests.RequestException:
        raise RefusalError("the file could not be downloaded") from None
