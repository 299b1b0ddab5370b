"""Tariffs that were proposed."""

from contextlib import suppress
from typing import Any

from console.fields import Field
from console.replies import Reply, hand_over
from console.request import Request
from tariffdesk.schemas.claims import Reason
from tariffdesk.schemas.fields import parse
from tariffdesk.schemas.tariff_changes import ChangeQuery
from tariffdesk.workflow.context import UseCase
from tariffdesk.workflow.errors import ConflictError
from tariffdesk.workflow.tariffs import changes

REASON = Field("reason", "Reason", "prose", "For the approver and the history.", required=True)


def withdraw_revised(request: Request, send_back: UseCase[[str, Reason], Any]) -> None:
    """Withdraw the proposal that a form revises, or it could be approved in the new one's place."""
    if earlier := request.query.get("revise"):
        # It may have been decided already.
        with suppress(ConflictError):
            send_back(request.context, earlier, Reason(reason="Revised"))


def list_changes(request: Request) -> Reply:
    page = changes.list_tariff_changes(
        request.context, parse(ChangeQuery, {"cursor": request.query.get("cursor")})
    )
    return request.render("tariff_changes.html", page=page)


def show_change(request: Request, change_id: str) -> Reply:
    change = changes.get_tariff_change(request.context, change_id)
    return request.render("tariff_change.html", change=change)


def download_change(request: Request, change_id: str) -> Reply:
    return hand_over(changes.download_proposed_tariff(request.context, change_id))
