"""The user pool's app clients, with which programs sign in."""

import os
from contextlib import suppress

from tariffdesk.store.aws import client
from tariffdesk.workflow.roles import PROGRAM_SCOPE


def create() -> dict[str, str]:
    """Make a client that can only get tokens for itself. It has no rights until it is on file."""
    cognito = client("cognito-idp")
    try:
        made = cognito.create_user_pool_client(
            UserPoolId=os.environ["USER_POOL_ID"],
            # Cognito allows few characters in a name, so the program's own is only in the table.
            ClientName="program",
            GenerateSecret=True,
            # By default a client could sign people in as well.
            ExplicitAuthFlows=["ALLOW_REFRESH_TOKEN_AUTH"],
            AllowedOAuthFlowsUserPoolClient=True,
            AllowedOAuthFlows=["client_credentials"],
            AllowedOAuthScopes=[PROGRAM_SCOPE],
        )["UserPoolClient"]
    except cognito.exceptions.LimitExceededException:
        return {}
    return {"client_id": made["ClientId"], "client_secret": made["ClientSecret"]}


def delete(client_id: str) -> None:
    cognito = client("cognito-idp")
    with suppress(cognito.exceptions.ResourceNotFoundException):
        cognito.delete_user_pool_client(UserPoolId=os.environ["USER_POOL_ID"], ClientId=client_id)
