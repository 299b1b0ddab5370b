"""Console sessions. They are kept here, not in the cookie, so that signing out ends one."""

import secrets
from collections.abc import Callable
from datetime import timedelta

from tariffdesk.store.admin.sessions import Session
from tariffdesk.store.transaction import Transaction
from tariffdesk.workflow.admin.revocation import is_revoked
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.people import note_signed_in
from tariffdesk.workflow.roles import SYSTEM, Actor

LONGEST = timedelta(hours=12)
LONGEST_IDLE = timedelta(hours=2)
# An admin's change ends a session at once. One made in Cognito itself takes at most this long.
CONFIRM_EVERY = timedelta(minutes=15)
API_TOKEN_LIFE = timedelta(hours=1)
API_TOKEN_PREFIX = "tds_"


def open_session(actor: Actor, *, for_api: bool = False) -> str:
    """Return the token for the cookie, or one for the API."""
    context = Context(SYSTEM)
    token = (API_TOKEN_PREFIX if for_api else "") + secrets.token_urlsafe(32)
    session = Session(
        digest=Session.digest_of(token),
        subject=actor.id,
        name=actor.name,
        role=actor.role,
        carrier=actor.carrier,
        confirmed_at=context.now,
        ends_at=context.now + (API_TOKEN_LIFE if for_api else LONGEST),
        is_for_api=for_api,
    )

    def store() -> None:
        note_signed_in(context, actor)
        context.tx.put(session)

    context.atomically(store)
    return token


def actor_of(token: str, confirm: Callable[[], Actor | None]) -> Actor | None:
    """Return a live session's holder. `confirm` asks the identity provider who that is now."""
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


def api_session(token: str) -> Session | None:
    """Return the session of a token that the console made for the API, while it lasts."""
    session = Transaction().get(Session, Session.at(Session.digest_of(token)))
    is_valid = session and session.is_for_api and Context(SYSTEM).now < session.ends_at
    return session if is_valid else None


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
    session = context.tx.get(Session, Session.at(Session.digest_of(token)))
    return session if session and not session.is_for_api else None
