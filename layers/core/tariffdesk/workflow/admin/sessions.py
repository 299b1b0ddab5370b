"""Console sessions. They are kept here, not in the cookie, so that signing out ends one."""

import secrets
from collections.abc import Callable
from datetime import timedelta

from tariffdesk.store.admin.sessions import Session
from tariffdesk.workflow.admin.revocation import is_revoked
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.people import note_signed_in
from tariffdesk.workflow.roles import SYSTEM, Actor

LONGEST = timedelta(hours=12)
LONGEST_IDLE = timedelta(hours=2)
# An admin's change ends a session at once. One made in Cognito itself takes at most this long.
CONFIRM_EVERY = timedelta(minutes=15)


def open_session(actor: Actor) -> str:
    """Returns the token for the cookie."""
    context, token = Context(SYSTEM), secrets.token_urlsafe(32)
    session = Session(
        digest=Session.digest_of(token),
        subject=actor.id,
        name=actor.name,
        role=actor.role,
        carrier=actor.carrier,
        confirmed_at=context.now,
        ends_at=context.now + LONGEST,
    )

    def store() -> None:
        note_signed_in(context, actor)
        context.tx.put(session)

    context.atomically(store)
    return token


def actor_of(token: str, confirm: Callable[[], Actor | None]) -> Actor | None:
    """`confirm` asks the identity provider who this is now."""
    context = Context(SYSTEM)
    session = context.atomically(lambda: _find_or_revoke(context, token))
    # DynamoDB can take days to delete what has expired.
    if session is None or context.now >= min(session.ends_at, session.confirmed_at + LONGEST_IDLE):
        return None
    if context.now < session.confirmed_at + CONFIRM_EVERY:
        return _holder(session)
    actor = confirm()
    if actor is None or actor.id != session.subject:
        close_session(token)
        return None

    def renew() -> Actor | None:
        if current := _find(context, token):
            rights = {"name": actor.name, "role": actor.role, "carrier": actor.carrier}
            context.tx.put(current.but(confirmed_at=context.now, **rights))
            note_signed_in(context, actor)
        return actor if current else None

    return context.atomically(renew)


def close_session(token: str) -> None:
    context = Context(SYSTEM)

    def close() -> None:
        if session := _find(context, token):
            context.tx.delete(session)

    context.atomically(close)


def _holder(session: Session) -> Actor:
    return Actor(session.subject, session.name, session.role, session.carrier)


def _find_or_revoke(context: Context, token: str) -> Session | None:
    session = _find(context, token)
    if session and is_revoked(context, _holder(session), session.confirmed_at):
        context.tx.delete(session)
        return None
    return session


def _find(context: Context, token: str) -> Session | None:
    return context.tx.get(Session, Session.at(Session.digest_of(token)))
