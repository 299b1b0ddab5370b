"""Inviting, changing and disabling users.

Cognito holds them. A change commits in the table with its history, and the directory function then
applies it: at once, or else when the sweep asks. Until then it is read from the table.
"""

from tariffdesk.rules.errors import invalid
from tariffdesk.schemas.answers import Page
from tariffdesk.schemas.approvals import ApprovalView
from tariffdesk.schemas.fields import PageQuery, Schema
from tariffdesk.schemas.history import Change
from tariffdesk.schemas.users import NewUser, SavedUser, UserCorrection, UserView
from tariffdesk.store.admin import directory
from tariffdesk.store.admin.users import Person, UserChange, UserChanges
from tariffdesk.store.approvals import ApprovalRequest, requests_with
from tariffdesk.store.company import Revocation
from tariffdesk.store.errors import BusyError
from tariffdesk.store.paging import page_of, sort_key_in
from tariffdesk.workflow.admin.revocation import revoke
from tariffdesk.workflow.admin.setup import note_setup_begun
from tariffdesk.workflow.admin.sign_on import PROVIDER, is_profile
from tariffdesk.workflow.admin.user_rules import (
    LONGEST_NAME,
    NO_APPROVER,
    check_carrier,
    check_change,
    holders,
    is_last,
    tell_of_login,
    user_changes,
    with_pending,
)
from tariffdesk.workflow.approvals import propose, request_for, request_view
from tariffdesk.workflow.billing.accounts import enroll_carrier
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError, DuplicateError, NotFoundError
from tariffdesk.workflow.history import changes_to, given, record
from tariffdesk.workflow.lookup import with_names_on_file
from tariffdesk.workflow.roles import ADMIN, AUDITOR, FINANCE

MOST_PENDING = 200
# These roles see every carrier's money, so an admin cannot give one alone.
_APPROVED_ROLES = FINANCE | AUDITOR
_LOWERINGS = {("approver", "analyst"), ("approver", "auditor"), ("analyst", "auditor")}


class ProposedUser(Schema):
    before: UserView | None
    after: UserView


def _find(context: Context, name: str) -> UserView | None:
    if pending := user_changes(context).pending.get(name.casefold()):
        return pending.user
    possible = 0 < len(name) <= LONGEST_NAME and name.isprintable() and " " not in name
    return directory.find(name) if possible else None


def approver_exists(context: Context) -> bool:
    """Say whether there is or has been an approver. The step commits only if no user changes."""
    context.tx.check(UserChanges.at())
    return user_changes(context).has_had_approver or bool(directory.holders_of("approver"))


def active_admins(context: Context) -> set[str]:
    return {user.name for user in holders(context, "admin") if not user.disabled}


@use_case(ADMIN)
def list_users(context: Context, query: PageQuery) -> Page[UserView]:
    """List everyone who can sign in, or is disabled, by name."""
    changes, after = user_changes(context), sort_key_in(query.cursor) or ""
    users = with_pending(changes, directory.users_after(after, query.limit + 1))
    page, cursor = page_of(users, query.limit, query.cursor)
    return Page(data=page, next_cursor=cursor)


@use_case(ADMIN)
def get_user(context: Context, name: str) -> UserView:
    """Read a user."""
    if (user := _find(context, name)) is None:
        raise NotFoundError(f"There is no user {name[:LONGEST_NAME]}.")
    return user


@use_case(ADMIN)
def is_last_approver(context: Context, name: str) -> bool:
    return is_last(context, get_user(context, name), "approver")


@use_case(ADMIN)
def add_user(context: Context, new: NewUser) -> SavedUser | ApprovalView:
    """Invite a user. Once an approver exists, a finance role waits for one to approve it."""
    user = UserView(**dict(with_names_on_file(context, new)), invited=True)
    check_carrier(user)
    if is_profile(new.name):
        raise invalid("name", f"cannot begin with {PROVIDER}_, which Cognito uses itself")
    if taken := _find(context, new.name):
        raise DuplicateError(f"There is a user {taken.name} already.", taken.name)
    for waiting in requests_with("pending_approval"):
        if waiting.action == "user" and _still_invites(context, waiting.id, new.name):
            raise DuplicateError(f"An invitation of {new.name} waits for approval.", waiting.id)
    return _save_or_propose(context, None, user, new.reason)


def _still_invites(context: Context, approval_id: str, name: str) -> bool:
    request = request_for(context, approval_id)
    invited = ProposedUser.model_validate_json(request.payload).after.name
    return request.status == "pending_approval" and invited.casefold() == name.casefold()


@use_case(ADMIN)
def correct_user(
    context: Context, name: str, correction: UserCorrection
) -> SavedUser | ApprovalView:
    """Change, disable or enable a user. More rights in finance, or a new address, need approval."""
    before = get_user(context, name)
    values = given(
        with_names_on_file(context, correction), never_blank=("name", "email", "role", "disabled")
    )
    reason = values.pop("reason", None)
    if values.pop("name", before.name).casefold() != before.name.casefold():
        raise invalid("name", "cannot change; invite a new user, and disable this one")
    if values.get("role", "carrier") != "carrier":
        values.setdefault("carrier", None)
    after = before.model_copy(update=values)
    check_carrier(after)
    if after == before:
        return SavedUser(**dict(before))
    return _save_or_propose(context, before, after, reason)


@use_case(ADMIN)
def invite_again(context: Context, name: str) -> UserView:
    """Send a new temporary password to a user who has not signed in yet."""
    user = get_user(context, name)
    if not (user.invited and user.email) or user.disabled:
        raise ConflictError(
            "An invitation goes only to an enabled user with an address, who has not signed in yet."
        )
    changes = _queue(context, user, send_invitation=True)
    record(context, "user.invited", changes, details={"user": user.name}, internal=True)
    return user


def _needs_approval(before: UserView | None, after: UserView) -> bool:
    if before is None:
        return after.role in _APPROVED_ROLES
    # Whoever receives a password reset can sign in.
    if after.email != before.email and _APPROVED_ROLES & {before.role, after.role}:
        return True
    enabled = before.disabled and not after.disabled
    is_lowered = (before.role, after.role) in _LOWERINGS
    is_raised = before.role != after.role and not is_lowered
    return after.role in _APPROVED_ROLES and (enabled or is_raised)


def _differences(before: UserView | None, after: UserView) -> tuple[Change, ...]:
    facts = after.model_dump(include={"email", "role", "carrier", "disabled"})
    return changes_to(before or UserView(name=after.name), facts)


def _summary(before: UserView | None, after: UserView) -> str:
    who = f"{after.name} ({after.email or 'no address'})"
    if before is None:
        return f"Invite {who} as an {after.role}"
    parts = [
        f"{each.field} from {each.before or 'none'} to {each.after or 'none'}"
        for each in _differences(before, after)
        if each.field != "disabled"
    ]
    if before.disabled == after.disabled:
        return f"Change {who}: {', '.join(parts)}"
    verb = "Disable" if after.disabled else "Enable"
    return ", ".join([f"{verb} the {after.role} {who}", *(f"change {each}" for each in parts)])


def _save_or_propose(
    context: Context, before: UserView | None, after: UserView, reason: str | None
) -> SavedUser | ApprovalView:
    if _needs_approval(before, after) and approver_exists(context):
        check_change(context, before, after)
        change = ProposedUser(before=before, after=after)
        return request_view(
            propose(context, "user", change, _summary(before, after), reason=reason)
        )
    return save_user(context, before, after, reason)


def carry_out(context: Context, request: ApprovalRequest) -> None:
    """Save an approved change to a user, unless the user has changed since the proposal."""
    change = ProposedUser.model_validate_json(request.payload)
    now = _find(context, change.after.name)
    if (now is None) != (change.before is None) or (now and _differences(change.before, now)):
        raise ConflictError("The user has changed since this was proposed. Send it back.")
    after = change.after.model_copy(update={"invited": now is None or now.invited})
    save_user(context, now, after, request.reason)


def save_user(
    context: Context,
    before: UserView | None,
    after: UserView,
    reason: str | None,
) -> SavedUser:
    """Commit a change that needs no approval, or has it."""
    check_change(context, before, after)
    warning = NO_APPROVER if after.disabled and is_last(context, before, "approver") else None
    if after.carrier:
        # Staff can be invited before their carrier has an account, which then takes this spelling.
        after = after.model_copy(update={"carrier": enroll_carrier(context, after.carrier)})
    if after.role == "approver" or approver_exists(context):
        context.tx.put(user_changes(context).but(has_had_approver=True))
    differences = _differences(before, after)
    changed = {each.field for each in differences}
    changes = _queue(context, after, send_invitation=bool(changed & {"email", "disabled"}))
    step = "created" if before is None else "changed"
    if before and "disabled" in changed:
        step = "disabled" if after.disabled else "enabled"
    details = {"user": after.name}
    record(
        context,
        f"user.{step}",
        changes,
        reason,
        details=details,
        changes=differences,
        internal=True,
    )
    if after.carrier and not after.disabled:
        tell_of_login(context, after, after.carrier)
    if before and changed - {"email"}:
        left = Revocation(role=None if after.disabled else after.role, carrier=after.carrier)
        revoke(context, after.name, left)
    known = context.tx.get(Person, Person.at(after.name))
    if known or FINANCE & {after.role, before and before.role}:
        listed = known or Person(name=after.name)
        context.tx.put(listed.but(role=after.role, disabled=after.disabled or not after.role))
    note_setup_begun(context)
    return SavedUser(**dict(after), warning=warning)


def _queue(context: Context, user: UserView, *, send_invitation: bool) -> UserChanges:
    changes, name = user_changes(context), user.name.casefold()
    pending = dict(changes.pending)
    earlier = pending.pop(name, None)
    if len(pending) >= MOST_PENDING:
        raise BusyError("Earlier changes have not reached Cognito yet. Try again later.")
    send_invitation |= bool(earlier and earlier.send_invitation)
    pending[name] = UserChange(user=user, changed_at=context.now, send_invitation=send_invitation)
    context.afterwards(lambda _: directory.apply_changes(), "users")
    return context.tx.put(changes.but(pending=pending))
