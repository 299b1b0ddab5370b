"""Cognito's user pool, where a role is a group."""

import os
import secrets
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, get_args

from tariffdesk.schemas.users import Login, UserRole, UserView
from tariffdesk.store.admin.users import UserChange
from tariffdesk.store.aws import client, is_local
from tariffdesk.workflow.admin.sign_on import is_profile, takes_password
from tariffdesk.workflow.errors import ForbiddenError
from tariffdesk.workflow.roles import CARRIER_GROUP, STAFF, groups_of, person

Json = dict[str, Any]
# Cognito gives one user's groups a call, and takes 50 such calls a second.
READERS = 3


def _call(operation: str, **arguments: object) -> Any:
    send = getattr(client("cognito-idp"), operation)
    return send(UserPoolId=os.environ["USER_POOL_ID"], **arguments)


def _all(operation: str, field: str, **arguments: object) -> Iterator[Json]:
    pages = client("cognito-idp").get_paginator(operation)
    for page in pages.paginate(UserPoolId=os.environ["USER_POOL_ID"], **arguments):
        yield from page[field]


def _groups(name: str) -> set[str]:
    found = _all("admin_list_groups_for_user", "Groups", Username=name)
    return {group["GroupName"] for group in found}


def _attribute(user: Json, name: str) -> str | None:
    attributes = user.get("Attributes") or user.get("UserAttributes") or []
    return next((each["Value"] for each in attributes if each["Name"] == name), None)


def _view(user: Json) -> UserView:
    name, role = user["Username"], {}
    with suppress(ForbiddenError):
        actor = person(name, name, _groups(name))
        role = {"role": actor.role, "carrier": actor.carrier}
    needs_password = takes_password(name, role.get("role"))
    return UserView.model_validate(
        role
        | {
            "name": name,
            "email": _attribute(user, "email"),
            "disabled": not user["Enabled"],
            "invited": needs_password and user["UserStatus"] == "FORCE_CHANGE_PASSWORD",
        }
    )


def _views(users: list[Json]) -> list[UserView]:
    with ThreadPoolExecutor(READERS) as readers:
        return list(readers.map(_view, users))


def find(name: str) -> UserView | None:
    if is_profile(name):
        return None
    with suppress(client("cognito-idp").exceptions.UserNotFoundException):
        return _view(_call("admin_get_user", Username=name))
    # Cognito ignores case, and the local stack's emulator does not.
    for user in _all("list_users", "Users") if is_local() else ():
        if user["Username"].casefold() == name.casefold():
            return _view(user)
    return None


def users_after(after: str, limit: int) -> list[UserView]:
    users = {user["Username"].casefold(): user for user in _all("list_users", "Users")}
    names = [name for name in sorted(users) if name > after and not is_profile(name)]
    return _views([users[name] for name in names[:limit]])


def _members(group: str) -> list[Json]:
    with suppress(client("cognito-idp").exceptions.ResourceNotFoundException):
        return list(_all("list_users_in_group", "Users", GroupName=group))
    return []


def members_of(group: str) -> list[UserView]:
    return _views(_members(group))


def staff_with(email: str) -> list[Login]:
    found = {
        _attribute(user, "sub"): _view(user)
        for role in sorted(STAFF)
        for user in _members(role)
        if (_attribute(user, "email") or "").lower() == email.lower()
    }
    return [
        Login(subject=subject, name=user.name, role=user.role, disabled=user.disabled)
        for subject, user in found.items()
        if subject and user.role
    ]


def apply(change: UserChange) -> None:
    """Makes the user as the change has them. Rights are taken away before any is given."""
    wanted = change.user
    now = find(wanted.name) or _create(wanted)
    who = {"Username": now.name}
    if wanted.disabled and not now.disabled:
        _call("admin_disable_user", **who)
    if wanted.email and wanted.email != now.email:
        _call("admin_update_user_attributes", UserAttributes=_address(wanted), **who)
    if wanted.role:
        _set_groups(now.name, set(groups_of(wanted.role, wanted.carrier)))
    if now.disabled and not wanted.disabled:
        _call("admin_enable_user", **who)
    if change.send_invitation and now.invited and not wanted.disabled:
        _invite(now.name)


def _address(user: UserView) -> list[Json]:
    # Cognito sends a password reset only to an address that is marked as verified.
    return [{"Name": "email", "Value": user.email}, {"Name": "email_verified", "Value": "true"}]


def _create(user: UserView) -> UserView:
    """With no message yet, as the user has no role to sign in to."""
    made = _call(
        "admin_create_user",
        Username=user.name,
        UserAttributes=_address(user),
        MessageAction="SUPPRESS",
        # Nobody is told it: the invitation brings a new one. The ending suits any password policy.
        TemporaryPassword=secrets.token_urlsafe(32) + "aA1!",
    )
    return _view(made["User"])


def _invite(name: str) -> None:
    if is_local():
        # No mail leaves the local stack, so everyone there starts with the same password.
        password = os.environ["LOCAL_PASSWORD"]
        _call("admin_set_user_password", Username=name, Password=password, Permanent=True)
    else:
        mail = {"MessageAction": "RESEND", "DesiredDeliveryMediums": ["EMAIL"]}
        _call("admin_create_user", Username=name, **mail)


def _set_groups(name: str, wanted: set[str]) -> None:
    """Groups that give no role are the operator's own, and stay."""
    held = _groups(name)
    for group in sorted(held - wanted):
        if group in get_args(UserRole) or group.startswith(CARRIER_GROUP):
            _call("admin_remove_user_from_group", Username=name, GroupName=group)
    for group in sorted(wanted - held):
        errors = client("cognito-idp").exceptions
        try:
            _call("admin_add_user_to_group", Username=name, GroupName=group)
        except errors.ResourceNotFoundException:
            _call("create_group", GroupName=group)
            _call("admin_add_user_to_group", Username=name, GroupName=group)
