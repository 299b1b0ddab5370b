"""One signed POST to a webhook."""

import socket
import ssl
import threading
from contextlib import closing, suppress
from datetime import UTC, datetime
from http.client import HTTPException

from standardwebhooks import Webhook as Signer
from urllib3.connection import HTTPConnection, HTTPSConnection
from urllib3.exceptions import HTTPError

from tariffdesk.schemas.events import Event
from tariffdesk.schemas.notifications import Attempt
from tariffdesk.store.notifications.recipients import Webhook
from tariffdesk.workflow.notifications.targets import (
    Target,
    TargetError,
    checked_addresses,
    read_target,
)

CONNECT_SECONDS = 4
ANSWER_SECONDS = 10
MOST_ADDRESSES = 3
_BROKEN = (OSError, HTTPError, HTTPException)


class _UnreachedError(Exception):
    """A webhook was not reached. The words are ours, as a library's could quote the other end."""


def call(webhook: Webhook, event: Event, now: datetime) -> Attempt:
    try:
        target = read_target(webhook.url)
        with closing(_connect(target)) as connection:
            status = _post(connection, target, webhook.secret, event)
    except TargetError as error:
        return Attempt(at=now, status_code=None, error=f"The URL {error}.")
    except _UnreachedError as error:
        return Attempt(at=now, status_code=None, error=str(error))
    fault = "Redirects are not followed." if 300 <= status < 400 else "The answer was not a 2xx."
    return Attempt(at=now, status_code=status, error=None if 200 <= status < 300 else fault)


def _connect(target: Target) -> HTTPConnection:
    """Connect to an address that was checked, with a certificate for the URL's own host.
    A bare connection follows no redirect and uses no proxy."""
    why = "No connection could be made."
    for address in checked_addresses(target)[:MOST_ADDRESSES]:
        connection = (
            HTTPSConnection(
                address, target.port, timeout=CONNECT_SECONDS, server_hostname=target.host
            )
            if target.secure
            else HTTPConnection(address, target.port, timeout=CONNECT_SECONDS)
        )
        try:
            connection.connect()
        except (*_BROKEN, ValueError) as error:
            connection.close()
            if isinstance(error, ssl.SSLCertVerificationError | ValueError):
                why = "The certificate is not trusted, has expired, or is for another host."
            elif isinstance(error, ssl.SSLError):
                why = "The TLS handshake failed."
        else:
            return connection
    raise _UnreachedError(why)


def _post(connection: HTTPConnection, target: Target, secret: str, event: Event) -> int:
    body, sent_at = event.model_dump_json(), datetime.now(UTC)
    headers = {
        "Host": target.authority,
        "Content-Type": "application/json",
        "User-Agent": "tariffdesk",
        "webhook-id": event.id,
        "webhook-timestamp": str(int(sent_at.timestamp())),
        "webhook-signature": Signer(secret).sign(event.id, sent_at, body),
    }
    # A socket's timeout starts again with each byte, so a trickle could last for ever.
    watchdog = threading.Timer(ANSWER_SECONDS, _cut, [connection.sock])
    connection.timeout = ANSWER_SECONDS + 1
    watchdog.start()
    try:
        connection.request("POST", target.path, body.encode(), headers, preload_content=False)
        # Its body is never read, so it can be neither stored nor shown.
        with closing(connection.getresponse()) as response:
            return response.status
    except _BROKEN:
        raise _UnreachedError(f"No HTTP answer came within {ANSWER_SECONDS} seconds.") from None
    finally:
        watchdog.cancel()


def _cut(line: socket.socket) -> None:
    with suppress(OSError):
        # Beneath TLS, whose own state belongs to the thread that is reading.
        socket.socket.shutdown(line, socket.SHUT_RDWR)
