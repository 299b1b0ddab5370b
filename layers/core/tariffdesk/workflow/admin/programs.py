"""Gives programs their credentials, replaces those, and shuts programs out.

Cognito holds the secret and issues the tokens. A token has rights only while its client is on file
here, so every change takes effect with the next request.
"""

import os

from tariffdesk.rules.errors import invalid
from tariffdesk.schemas.answers import Page
from tariffdesk.schemas.fields import PageQuery
from tariffdesk.schemas.programs import ClientCredentials, ClientView, MachineClient, NewClient
from tariffdesk.store.admin import directory
from tariffdesk.store.billing.accounts import Client
from tariffdesk.store.paging import beneath
from tariffdesk.workflow.billing.accounts import enroll_carrier
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError, NotFoundError
from tariffdesk.workflow.history import changes_to, record
from tariffdesk.workflow.idempotency import must_be_no_repeat
from tariffdesk.workflow.lookup import with_names_on_file
from tariffdesk.workflow.notifications.webhooks import remove_feeds_webhooks
from tariffdesk.workflow.roles import APPROVER, FINANCE

LONGEST_CLIENT_ID = 128


def _client_for(context: Context, client_id: str) -> Client:
    if client := context.tx.get(Client, Client.at(client_id[: LONGEST_CLIENT_ID + 1])):
        return client
    raise NotFoundError("There is no such client.")


@use_case(APPROVER)
def create_client(context: Context, new: NewClient) -> ClientCredentials:
    """Make credentials for a carrier's program, or for a feed. They work at once."""
    if new.role == "feed" and new.carrier:
        raise invalid("carrier", "must be blank for a feed, which is the company's own program")
    if new.role != "feed" and not new.carrier:
        raise invalid("carrier", "is required, unless the role is feed")
    carrier = new.carrier and enroll_carrier(context, new.carrier)
    client = Client(client_id="", role=new.role or "carrier", carrier=carrier, name=new.name)
    return _issue(context, client, "client.registered")


@use_case(APPROVER)
def replace_secret(context: Context, client_id: str) -> ClientCredentials:
    """Give a program a new client id and secret. The old ones and their tokens stop at once."""
    old = _client_for(context, client_id)
    _retire(context, old)
    same = old.but(first_client_id=old.first_client_id or old.client_id, revision=0)
    return _issue(context, same, "client.secret_replaced", replaces=old.client_id)


def _issue(context: Context, client: Client, step: str, **details: str) -> ClientCredentials:
    must_be_no_repeat(context)
    if not (made := directory.create_client()):
        raise ConflictError("The user pool has reached Cognito's quota of app clients.")
    client = client.but(client_id=made["client_id"], issued_here=True, needs_listing=False)
    client = context.tx.put(client)
    record(context, step, client, details=dict(ClientView.of(client)) | details, internal=True)
    token_url = os.environ["COGNITO_DOMAIN_URL"] + "/oauth2/token"
    secret = made["client_secret"]
    return ClientCredentials(
        **dict(ClientView.of(client)), token_url=token_url, client_secret=secret
    )


def _retire(context: Context, client: Client) -> None:
    """Take a client off file. A client that an operator made by hand stays in Cognito."""
    context.tx.delete(client)
    if client.issued_here:
        context.afterwards(lambda _: directory.delete_client(client.client_id))


@use_case(APPROVER)
def register_client(context: Context, client_id: str, registration: MachineClient) -> ClientView:
    """Let an app client that was made in Cognito act for a carrier, or correct its carrier."""
    if len(client_id) > LONGEST_CLIENT_ID or not client_id.isprintable():
        raise invalid("client_id", f"must be at most {LONGEST_CLIENT_ID} printable characters")
    registration = with_names_on_file(context, registration)
    client = context.tx.get(Client, Client.at(client_id)) or Client(client_id=client_id)
    if client.role == "feed":
        raise ConflictError("This client is a feed. Make other credentials for the carrier.")
    if (changes := changes_to(client, dict(registration))) or client.needs_listing:
        client = context.tx.put(client.but(**dict(registration), needs_listing=False))
        record(context, "client.registered", client, changes=changes, internal=True)
    return ClientView.of(client)


@use_case(APPROVER)
def remove_client(context: Context, client_id: str) -> ClientView:
    """Shut a program out. Its tokens are refused from now on, and a feed's webhooks are removed."""
    client = _client_for(context, client_id)
    _retire(context, client)
    if client.role == "feed":
        remove_feeds_webhooks(context, client.actor_id)
    record(context, "client.removed", client, details=dict(ClientView.of(client)), internal=True)
    return ClientView.of(client)


@use_case(APPROVER)
def get_client(context: Context, client_id: str) -> ClientView:
    return ClientView.of(_client_for(context, client_id))


@use_case(FINANCE)
def list_clients(context: Context, query: PageQuery) -> Page[ClientView]:
    """List the programs that can sign in."""
    clients, cursor = beneath(Client, Client.at("")).page(query.limit, query.cursor)
    return Page(data=[ClientView.of(client) for client in clients], next_cursor=cursor)
