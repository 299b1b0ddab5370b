"""Cognito: users and carriers' clients are kept in the journal, and tokens outlive a restart."""

import json
from collections.abc import Mapping
from typing import Any
from unittest.mock import patch

from ministack.services import cognito
from ministack.services.cloudformation import provisioners

from tariffdesk.local.access import DEFAULT_PASSWORD
from tariffdesk.local.hosting.durable import or_stop
from tariffdesk.local.journal import Journal

POOL_ID = "us-east-1_tariffdesk"

_create_client = cognito._create_user_pool_client
_make_token = cognito._fake_token
_CLIENT_FIELDS = (
    "ClientName",
    "ClientSecret",
    "AllowedOAuthFlows",
    "AllowedOAuthFlowsUserPoolClient",
    "AllowedOAuthScopes",
)


def pin_ids() -> None:
    """Tokens name their pool and client. The folder's own keys still tell stacks apart."""
    cognito._pool_id = lambda: POOL_ID
    cognito._create_user_pool_client = lambda request: _create_client_as(
        "local" + request["ClientName"].replace("-", ""), request
    )


def add_sign_on(endpoint: str) -> None:
    """MiniStack has OIDC sign-in, but cannot deploy a provider, and names AWS as the way back."""

    def create(_: str, properties: Mapping[str, Any], __: str) -> tuple[str, dict[str, str]]:
        cognito._create_identity_provider(properties)
        return properties["ProviderName"], {}

    provisioners._RESOURCE_HANDLERS["AWS::Cognito::UserPoolIdentityProvider"] = {"create": create}
    cognito._oidc_callback_url = lambda _: f"{endpoint}/oauth2/idpresponse"


def _create_client_as(client_id: str, request: Mapping[str, Any]) -> Any:
    with patch.object(cognito, "_client_id", lambda: client_id):
        return _create_client(request)


class Users:
    def __init__(self, journal: Journal, resources: Mapping[str, str]) -> None:
        self._journal = journal
        self._pool = cognito._user_pools[POOL_ID]
        self._token_client = resources["CommandLineClient"]
        self._template_clients = set(self._pool["_clients"])
        cognito._create_user_pool_client = _create_client
        cognito._fake_token = self._token_with_groups
        for name, saved in journal.section("user").items():
            user = self._create(name)
            user["Attributes"] = cognito._dict_to_attr_list(saved["attributes"])
            user |= {"_password": saved["password"], "Enabled": saved["enabled"]}
            user["UserStatus"] = saved["status"]
            self._set_groups(user, saved["groups"])
        for client_id, saved in journal.section("client").items():
            _create_client_as(client_id, {"UserPoolId": POOL_ID})
            self._pool["_clients"][client_id] |= saved
        self._save()
        handle = cognito.handle_request

        async def handle_and_save(*request: Any) -> Any:
            answer = await handle(*request)
            self._save()
            return answer

        cognito.handle_request = handle_and_save

    def enrol(self, user: str, groups: list[str], password: str | None) -> str | None:
        """Creates or updates a user, and returns an access token. A disabled user gets none."""
        record = self._pool["_users"].get(user) or self._create(user)
        if not record["Enabled"]:
            return None
        record["_password"] = password or record["_password"]
        self._set_groups(record, groups)
        self._save()
        return str(cognito._build_auth_result(POOL_ID, self._token_client, record)["AccessToken"])

    def _token_with_groups(self, *arguments: Any, **options: Any) -> Any:
        """MiniStack leaves the groups out of a refreshed token. Cognito gives the current ones."""
        if user := self._pool["_users"].get(options.get("username")):
            options.setdefault("groups", user["_groups"])
        return _make_token(*arguments, **options)

    def _create(self, name: str) -> Any:
        status, _, answer = cognito._admin_create_user(
            {
                "UserPoolId": POOL_ID,
                "Username": name,
                "TemporaryPassword": DEFAULT_PASSWORD,
                "MessageAction": "SUPPRESS",
            }
        )
        if status != 200:
            raise ValueError(json.loads(answer))
        self._pool["_users"][name]["UserStatus"] = "CONFIRMED"
        return self._pool["_users"][name]

    def _set_groups(self, user: Any, groups: list[str]) -> None:
        member = {"UserPoolId": POOL_ID, "Username": user["Username"]}
        for group in set(user["_groups"]) - set(groups):
            cognito._admin_remove_user_from_group(member | {"GroupName": group})
        for group in groups:
            if group not in self._pool["_groups"]:
                cognito._create_group({"UserPoolId": POOL_ID, "GroupName": group})
            cognito._admin_add_user_to_group(member | {"GroupName": group})

    def _save(self) -> None:
        users = {
            name: {
                "attributes": cognito._attr_list_to_dict(user["Attributes"]),
                "password": user["_password"],
                "status": user["UserStatus"],
                "enabled": user["Enabled"],
                "groups": list(user["_groups"]),
            }
            for name, user in self._pool["_users"].items()
        }
        clients = {
            client_id: {field: client[field] for field in _CLIENT_FIELDS}
            for client_id, client in self._pool["_clients"].items()
            if client_id not in self._template_clients
        }
        with or_stop():
            self._journal.mirror("user", users)
            self._journal.mirror("client", clients)
