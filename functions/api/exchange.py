"""The request as API Gateway sends it, and the answer as it takes it."""

from base64 import b64encode
from typing import Any

from aws_lambda_powertools.utilities.data_classes import APIGatewayProxyEventV2

from api.problems import RequestError
from tariffdesk.rules.errors import InvalidError
from tariffdesk.schemas.fields import read_json
from tariffdesk.store import large_answers

JSON = "application/json"
HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}

Answer = dict[str, Any]


class Request(APIGatewayProxyEventV2):
    """API Gateway's event, with JSON numbers read as exact decimals."""

    def __init__(self, event: dict[str, Any]) -> None:
        super().__init__(event, lambda text: read_json(text.removeprefix("\ufeff")))
        # What each log line of this request carries. It grows as more is known.
        self.logged: dict[str, Any] = {"request_id": event["requestContext"].get("requestId")}

    def json(self, largest: int) -> object:
        """The body. An absent one reads as an empty object."""
        try:
            size = len((self.decoded_body or "").encode())
        except UnicodeError:
            raise RequestError(400, "The body must be JSON in UTF-8.") from None
        if size > largest:
            raise RequestError(413, f"The body must be at most {largest // 1024} KB.")
        if not size:
            return {}
        media_type = self.headers.get("content-type", "").partition(";")[0].strip().lower()
        if media_type not in (JSON, "application/merge-patch+json"):
            raise RequestError(415, "The Content-Type must be application/json.")
        try:
            return self.json_body
        except InvalidError as error:
            raise RequestError(400, f"The body is {error}") from None


def respond(status: int, media_type: str, body: str | bytes, **headers: str) -> Answer:
    """Build an answer. One that Lambda could not carry becomes a redirect to a copy in S3."""
    if status < 300 and not large_answers.fits(body):
        link = large_answers.link_to(body, media_type, headers.get("Content-Disposition", ""))
        return respond(303, "text/plain", "", Location=link)
    return {
        "statusCode": status,
        "headers": HEADERS | headers | {"Content-Type": media_type},
        "body": b64encode(body).decode() if isinstance(body, bytes) else body,
        "isBase64Encoded": isinstance(body, bytes),
    }
