"""The company's sign-on: who must use it, and which of our users the provider has vouched for.

Cognito keeps a profile for each person whom the provider sends. We never link it to our own user,
because tokens would then look alike whether a password or the provider had earned them. The profile
has no password and no role. Its e-mail address picks the invited user who signs in.
"""

import os

from tariffdesk.store.admin import directory
from tariffdesk.store.admin.users import UserChanges
from tariffdesk.store.transaction import Transaction
from tariffdesk.workflow.errors import ForbiddenError
from tariffdesk.workflow.roles import STAFF, Actor

# The provider's name in template.yaml. Cognito begins the name of each such profile with it.
PROVIDER = "sign-on"


def is_in_force() -> bool:
    return bool(os.environ.get("SIGN_ON"))


def is_profile(name: str) -> bool:
    return name.casefold().startswith(f"{PROVIDER}_")


def takes_password(name: str, role: str | None) -> bool:
    """Say whether a user's password lets them in."""
    emergency_admin = os.environ.get("EMERGENCY_ADMIN", "").casefold()
    is_excepted = role == "admin" and name.casefold() == emergency_admin
    return not is_in_force() or role not in STAFF or is_excepted


def by_password(actor: Actor) -> Actor:
    """Return someone who has signed in with a password, unless they must use the sign-on."""
    if not takes_password(actor.name, actor.role):
        raise ForbiddenError(
            "The company's staff sign in through its sign-on, and not with a password. "
            'The console\'s page "API token" gives them a token.'
        )
    return actor


def by_address(email: str) -> Actor:
    """Return the one enabled member of staff who has the address that the provider gave."""
    changes = Transaction().get(UserChanges, UserChanges.at()) or UserChanges()
    logins = [login for login in directory.staff_with(email) if not login.disabled]
    if len(logins) != 1:
        who = "More than one user has" if logins else "No enabled member of staff has"
        raise ForbiddenError(f"{who} the address {email}.")
    [login] = logins
    if login.name.casefold() in changes.pending:
        raise ForbiddenError("A change to this user is under way. Try again in a few minutes.")
    return Actor(login.subject, login.name, login.role)
