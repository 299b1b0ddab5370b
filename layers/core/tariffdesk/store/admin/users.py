"""The people in finance, and changes to users on their way to Cognito, which holds the users."""

from datetime import datetime, timedelta

from pydantic import Field

from tariffdesk.schemas.history import Role
from tariffdesk.schemas.users import UserView
from tariffdesk.store.paging import Listing
from tariffdesk.store.records import Key, Part, Record

# The request that made a change has this long to see it through, before the sweep does.
LEFT_TO_THE_REQUEST = timedelta(minutes=1)


class UserChange(Part):
    # The whole user as they should be, so that applying it twice does no harm.
    user: UserView
    changed_at: datetime
    send_invitation: bool = False


class UserChanges(Record):
    """Every change to a user writes this one record, so no two can pass each other's checks."""

    kind = "user_changes"
    keyed_by = ()
    # By the user's name, case-folded, as Cognito ignores case.
    pending: dict[str, UserChange] = Field(default_factory=dict)
    # One worker applies changes at a time, or a slow one could undo a later change.
    locked_until: datetime | None = None
    # It stays true, or an admin could disable every approver and then appoint their own.
    has_had_approver: bool = False

    @staticmethod
    def at() -> Key:
        return Key("USERS", "CHANGES")

    def due_at(self) -> datetime | None:
        moments = [change.changed_at for change in self.pending.values()]
        return min(moments) + LEFT_TO_THE_REQUEST if moments else None


_PARTITION = "PEOPLE"


class Person(Record):
    """The people in finance. The API and the console may not ask Cognito for its users."""

    kind = "person"
    keyed_by = ("name",)

    # The user name, which is what a claim's `assignee` holds. Cognito ignores its case.
    name: str
    # As last seen. None for a name that a claim was assigned to, but that never signed in or acted.
    role: Role | None = None
    disabled: bool = False

    @staticmethod
    def at(name: str) -> Key:
        return Key(_PARTITION, name.casefold())

    @property
    def takes_claims(self) -> bool:
        return self.role in ("analyst", "approver") and not self.disabled


def all_people() -> list[Person]:
    """Return each person once.

    Earlier releases kept a record for each spelling of a name. The one under the case-folded key is
    current, and sorts last. It wins unless it says nothing about the person.
    """
    people: dict[str, Person] = {}
    for person in Listing(Person, None, [_PARTITION]):
        if person.role or person.disabled or person.name.casefold() not in people:
            people[person.name.casefold()] = person
    return list(people.values())
