"""Answers, and the headers that every one of them carries."""

import os
from typing import Any
from urllib.parse import urlsplit

from aws_lambda_powertools.event_handler import Response

from tariffdesk.rules.errors import ExplainedError, RefusalError
from tariffdesk.schemas.answers import Download, SeeOther
from tariffdesk.workflow.errors import status_of

Reply = Response[Any]


class RequestError(RefusalError):
    """A fault of the HTTP request itself."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


def status_for(error: ExplainedError) -> int:
    return error.status if isinstance(error, RequestError) else status_of(error)


def origin(url: str) -> str:
    return "{0.scheme}://{0.netloc}".format(urlsplit(url))


def policy(*buckets: str) -> str:
    """A page that uploads names the origin of the bucket that it sends to."""
    sign_in = origin(os.environ["COGNITO_DOMAIN_URL"])
    return "; ".join(
        [
            "default-src 'none'",
            "script-src 'self'",
            "style-src 'self'",
            "img-src 'self'",
            " ".join(["connect-src 'self'", *buckets]),
            f"form-action 'self' {sign_in}",
            "base-uri 'none'",
            "frame-ancestors 'none'",
        ]
    )


def reply(status: int, media_type: str, body: str | bytes, **headers: str) -> Reply:
    usual = {
        "Content-Security-Policy": policy(),
        "Cache-Control": "no-store",
        "Referrer-Policy": "same-origin",
        "X-Content-Type-Options": "nosniff",
    }
    if os.environ["PUBLIC_URL"].startswith("https:"):
        usual["Strict-Transport-Security"] = "max-age=31536000"
    return Response(status, media_type, body, headers={**usual, **headers})


def redirect(address: str) -> Reply:
    return reply(303, "text/plain", "", Location=address)


def hand_over(file: Download | SeeOther) -> Reply:
    if isinstance(file, SeeOther):
        return redirect(file.location)
    attachment = {"Content-Disposition": f'attachment; filename="{file.filename}"'}
    return reply(200, file.media_type, file.content, **attachment)
