"""The Lambda entry point. The API, the console and the sweep invoke it."""

from typing import Any

from aws_lambda_powertools.utilities.typing import LambdaContext

from directory import clients, pool
from directory.applying import apply_changes
from tariffdesk.schemas.users import Login, UserView
from tariffdesk.workflow.telemetry import failures_logged


def handle(event: dict[str, Any], context: LambdaContext) -> dict[str, Any]:
    with failures_logged("the directory failed"):
        match event:
            case {"do": "create_client"}:
                return clients.create()
            case {"do": "delete_client", "client_id": str(client_id)}:
                clients.delete(client_id)
                return {}
        return {"users": [user.model_dump() for user in _answer(event)]}


def _answer(event: dict[str, Any]) -> list[UserView] | list[Login]:
    match event:
        case {"do": "find", "name": str(name)}:
            return [user] if (user := pool.find(name)) else []
        case {"do": "list", "after": str(after), "limit": int(limit)}:
            return pool.users_after(after, limit)
        case {"do": "holders", "role": str(role)}:
            return pool.members_of(role)
        case {"do": "staff", "email": str(email)}:
            return pool.staff_with(email)
        case {"do": "apply"}:
            apply_changes()
            return []
    raise ValueError("the event asks for nothing that the directory does")
