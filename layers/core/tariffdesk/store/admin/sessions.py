from datetime import datetime
from hashlib import sha256

from tariffdesk.schemas.history import Role
from tariffdesk.store.records import Key, Record, join


class Session(Record):
    """Someone signed in to the console. Whoever reads the table learns no cookie from it."""

    kind = "session"
    keyed_by = ("digest",)

    digest: str
    subject: str
    name: str
    role: Role
    carrier: str | None
    # When Cognito last vouched for the person and the role.
    confirmed_at: datetime
    ends_at: datetime
    # A token for the API opens no page, or it could be used to renew itself.
    is_for_api: bool = False

    @staticmethod
    def digest_of(token: str) -> str:
        return sha256(token.encode(errors="replace")).hexdigest()

    @staticmethod
    def at(digest: str) -> Key:
        return Key(join("SESSION", digest), "SESSION")

    def expires_at(self) -> datetime | None:
        return self.ends_at
