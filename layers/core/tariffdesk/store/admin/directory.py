"""Asks the directory function, which alone has rights in Cognito."""

import json
import os
from typing import Any

from botocore.exceptions import ClientError

from tariffdesk.schemas.users import Login, UserView
from tariffdesk.store.aws import reaching
from tariffdesk.store.errors import BusyError

_NO_ANSWER = "The user directory did not answer. Send the same request again."


def _ask(do: str, **arguments: object) -> Any:
    try:
        with reaching("lambda") as functions:
            answer = functions.invoke(
                FunctionName=os.environ["DIRECTORY_FUNCTION"],
                Payload=json.dumps({"do": do, **arguments}),
            )
            result = json.load(answer["Payload"])
    except ClientError as error:
        if error.response["Error"]["Code"] != "TooManyRequestsException":
            raise
        raise BusyError(_NO_ANSWER) from error
    if answer.get("FunctionError"):
        raise BusyError(_NO_ANSWER)
    return result


def find(name: str) -> UserView | None:
    found = _ask("find", name=name)["users"]
    return UserView(**found[0]) if found else None


def users_after(name: str, limit: int) -> list[UserView]:
    """Return the users after this name, in the order of their case-folded names."""
    return [UserView(**each) for each in _ask("list", after=name, limit=limit)["users"]]


def holders_of(group: str) -> list[UserView]:
    """Return all who are in a role's or a carrier's group, disabled or not."""
    return [UserView(**each) for each in _ask("holders", role=group)["users"]]


def staff_with(email: str) -> list[Login]:
    """Return the company's own users who have this address, in any letter case."""
    return [Login(**each) for each in _ask("staff", email=email)["users"]]


def apply_changes() -> None:
    """Have the directory apply the changes that the table holds. It takes none from its caller."""
    _ask("apply")


def create_client() -> dict[str, str]:
    """Return a new app client's id and secret, or nothing if the pool can hold no more."""
    return dict(_ask("create_client"))


def delete_client(client_id: str) -> None:
    _ask("delete_client", client_id=client_id)
