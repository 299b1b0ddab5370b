"""Where a carrier is told of events: its webhooks and its e-mail addresses."""

import re
from datetime import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, StringConstraints

from tariffdesk.schemas.answers import View
from tariffdesk.schemas.fields import Code, Maybe, Name, PageQuery, Schema

DeliveryStatus = Literal["pending", "delivered", "failed"]

_ATOM = r"[A-Za-z0-9!#$%&'*+/=?^_`{|}~-]+"
_LABEL = r"[A-Za-z0-9](?:[A-Za-z0-9-]*[A-Za-z0-9])?"


def _address(text: str) -> str:
    # "=?" would start an encoded word, which a mail program may decode into something else.
    if "=?" in text or not re.fullmatch(rf"{_ATOM}(\.{_ATOM})*@{_LABEL}(\.{_LABEL})+", text):
        raise ValueError("must be one plain address in ASCII, such as disputes@example.com")
    return text


Address = Annotated[Name, AfterValidator(_address)]


def _event_type(text: str) -> str:
    if not re.fullmatch(r"[a-z_]+\.([a-z_]+|\*)", text):
        raise ValueError("must be a type such as claim.resolved, or a family such as claim.*")
    return text


class CarrierChoice(Schema):
    # Finance must give it. A carrier's comes from its token.
    carrier: Maybe[Code] = None


class NewWebhook(CarrierChoice):
    url: Annotated[str, StringConstraints(strict=True, strip_whitespace=True, max_length=2000)]
    description: Maybe[Name] = None
    # With none, it gets every type.
    types: Annotated[
        tuple[Annotated[Code, AfterValidator(_event_type)], ...], Field(max_length=50)
    ] = ()


class WebhookQuery(PageQuery):
    carrier: Maybe[Code] = None


class WebhookView(View):
    id: str
    carrier: str | None = Field(description="Null for a feed's webhook.")
    url: str
    description: str | None
    types: tuple[str, ...]
    created_at: datetime
    created_by: str


class RegisteredWebhook(WebhookView):
    # No other answer shows it.
    secret: str


class Attempt(View):
    at: datetime
    # Null if the receiver did not answer.
    status_code: int | None
    # Null if it was delivered.
    error: str | None


class DeliveryQuery(PageQuery):
    status: Maybe[DeliveryStatus] = None


class DeliveryView(View):
    webhook_id: str
    event_id: str
    type: str
    claim_id: str | None
    status: DeliveryStatus
    attempts: tuple[Attempt, ...]
    next_attempt_at: datetime | None


class MailSettings(CarrierChoice):
    # With none, the carrier gets no e-mail.
    addresses: Annotated[tuple[Address, ...], Field(max_length=10)]


class MailSettingsView(View):
    carrier: str
    addresses: tuple[str, ...]
    # False while the operator has set no sender, and so no e-mail goes out.
    sending: bool
