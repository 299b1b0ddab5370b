"""Who is acting. Identity comes from a verified token, never from a request's body."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from urllib.parse import quote, unquote

from tariffdesk.schemas.history import Role
from tariffdesk.store.billing.accounts import Client
from tariffdesk.store.transaction import Transaction
from tariffdesk.workflow.errors import ForbiddenError

Roles = frozenset[Role]
CARRIER: Roles = frozenset({"carrier"})
APPROVER: Roles = frozenset({"approver"})
FINANCE: Roles = frozenset({"analyst", "approver"})
# Anyone with a part in disputes. An admin manages people and settings, and has none.
ANYONE: Roles = CARRIER | FINANCE
ADMIN: Roles = frozenset({"admin"})
# A program of the company's own. It records and reads, and decides, corrects and approves nothing.
FEED: Roles = frozenset({"feed"})
# An auditor passes wherever an analyst does, but `Context` commits no change of theirs.
AUDITOR: Roles = frozenset({"auditor"})
# The company's own people.
STAFF: Roles = ADMIN | FINANCE | AUDITOR

CARRIER_GROUP = "carrier:"
# Every program's token has this scope. Its role is on file, and not in the token.
PROGRAM_SCOPE = "tariffdesk/claims"


@dataclass(frozen=True)
class Actor:
    id: str
    name: str
    role: Role
    carrier: str | None = None

    @property
    def is_carrier(self) -> bool:
        return self.role == "carrier"

    def sees(self, carrier: str | None) -> bool:
        return not self.is_carrier or self.carrier == carrier

    @property
    def is_auditor(self) -> bool:
        return self.role == "auditor"

    def is_among(self, roles: Roles) -> bool:
        return ("analyst" if self.is_auditor else self.role) in roles

    def must_be(self, roles: Roles) -> None:
        if not self.is_among(roles):
            raise ForbiddenError(f"This needs the role {' or '.join(sorted(roles))}.")

    def must_be_able_to_change(self) -> None:
        if self.is_auditor:
            raise ForbiddenError("An auditor reads and exports, and changes nothing.")


SYSTEM = Actor("system", "tariffdesk", "system")


def person(subject: str, name: str, groups: Iterable[str]) -> Actor:
    """Group names match whole. Someone who is on both sides of a dispute is on neither."""
    names = set(groups)
    carriers = [
        unquote(n.removeprefix(CARRIER_GROUP)) for n in names if n.startswith(CARRIER_GROUP)
    ]
    for sole in sorted(ADMIN | AUDITOR):
        if sole in names:
            if carriers or names & (CARRIER | STAFF) != {sole}:
                raise ForbiddenError(
                    f"This user is in the group {sole}, and in another role's too."
                )
            return Actor(subject, name, sole)
    if names & FINANCE:
        if carriers or "carrier" in names:
            raise ForbiddenError("This user is in both a carrier's and finance's groups.")
        return Actor(subject, name, "approver" if "approver" in names else "analyst")
    if len(carriers) != 1 or not carriers[0]:
        raise ForbiddenError("This user must be in finance's groups, or in one carrier's.")
    return Actor(subject, name, "carrier", carriers[0])


def groups_of(role: str, carrier: str | None) -> list[str]:
    """The Cognito groups that give this role."""
    return [role, CARRIER_GROUP + quote(carrier, safe="")] if carrier else [role]


def program(client_id: str) -> Actor:
    client = Transaction().get(Client, Client.at(client_id))
    if client is None:
        raise ForbiddenError("This client is not registered, or was shut out.")
    listed = os.environ.get("CARRIER_CLIENT_IDS")
    if client.needs_listing and listed is not None and client_id not in listed.split(","):
        raise ForbiddenError(
            "This client is not in CarrierClientIds. An approver can register it again."
        )
    return Actor(client.actor_id, client.name or client_id, client.role, client.carrier)
