"""What a change to a user must leave true, and who is told of it."""

from tariffdesk.rules.errors import invalid
from tariffdesk.schemas.users import UserView
from tariffdesk.store.admin import directory
from tariffdesk.store.admin.users import UserChanges
from tariffdesk.store.notifications.recipients import Recipient
from tariffdesk.workflow.admin import sign_on
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.errors import ConflictError
from tariffdesk.workflow.history import record
from tariffdesk.workflow.roles import ADMIN, STAFF, groups_of

# Cognito's limit, for a user's name and for a group's.
LONGEST_NAME = 128
# SES takes 50 addresses for one message, and finance and the carrier's own list have the rest.
MOST_TOLD = 30
NO_APPROVER = (
    "With no approver left, nobody can approve anything, a new approver included. Someone with "
    "rights in the AWS account must then run aws cognito-idp admin-add-user-to-group, as "
    '"What waits for an approver" in docs/administration.md describes.'
)


def user_changes(context: Context) -> UserChanges:
    """Read this before Cognito, so that a commit fails if a change has passed between the two."""
    return context.tx.get(UserChanges, UserChanges.at()) or UserChanges()


def with_pending(changes: UserChanges, users: list[UserView]) -> dict[str, UserView]:
    pending = {name: change.user for name, change in changes.pending.items()}
    return {user.name.casefold(): user for user in users} | pending


def holders(context: Context, role: str, carrier: str | None = None) -> list[UserView]:
    """Return those who have a role, disabled or not, once Cognito has every change."""
    users = with_pending(user_changes(context), directory.holders_of(groups_of(role, carrier)[-1]))
    return [user for user in users.values() if (user.role, user.carrier) == (role, carrier)]


def _others(users: list[UserView], user: UserView) -> list[UserView]:
    return [each for each in users if each.name.casefold() != user.name.casefold()]


def is_last(context: Context, user: UserView | None, role: str) -> bool:
    """Say whether a user is the only enabled holder of a role."""
    if user is None or user.disabled or user.role != role:
        return False
    return all(each.disabled for each in _others(holders(context, role), user))


def check_carrier(user: UserView) -> None:
    if user.role == "carrier" and not user.carrier:
        raise invalid("carrier", "is required for a carrier's staff")
    if user.role != "carrier" and user.carrier:
        raise invalid("carrier", "goes only with the role carrier")
    if max(map(len, groups_of("carrier", user.carrier))) > LONGEST_NAME:
        raise invalid("carrier", "is too long for the name of a Cognito group")


def check_change(context: Context, before: UserView | None, after: UserView) -> None:
    """Refuse a change that leaves no admin or approver, or lets one person be two."""
    if (after.role != "admin" or after.disabled) and is_last(context, before, "admin"):
        raise ConflictError("This is the last admin. Make another first.")
    if after.role != "approver" and is_last(context, before, "approver"):
        raise ConflictError("This is the last approver. Make another first.")
    same = before and (before.email, before.role) == (after.email, after.role)
    is_enabled_again = before and before.disabled and not after.disabled
    if after.email and after.role in STAFF and (is_enabled_again or not same):
        # A disabled user counts too, because what they proposed may still be waiting.
        # Admins may share an address, unless the sign-on must tell them apart by it.
        may_share = after.role == "admin" and not sign_on.is_in_force()
        roles = sorted(STAFF - ADMIN if may_share else STAFF)
        for other in _others([user for role in roles for user in holders(context, role)], after):
            if (other.email or "").casefold() == after.email.casefold():
                raise ConflictError(
                    f"The {other.role} {other.name} has this e-mail address already. One person "
                    "must not hold two of the company's logins."
                )


def tell_of_login(context: Context, user: UserView, carrier: str) -> None:
    """An admin alone can give someone a carrier's login, so finance and that carrier are told."""
    colleagues = _others(holders(context, "carrier", carrier), user)
    told = [each.email for each in colleagues if each.email and not each.disabled][:MOST_TOLD]
    details = {"user": user.name, "email": user.email, "told": " ".join(told)}
    record(context, "login.added", Recipient(carrier=carrier), details=details)
