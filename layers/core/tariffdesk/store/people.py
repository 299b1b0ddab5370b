"""The people in finance. The API and the console may not ask Cognito for its users."""

from tariffdesk.schemas.history import Role
from tariffdesk.store.paging import Listing
from tariffdesk.store.records import Key, Record

_PARTITION = "PEOPLE"


class Person(Record):
    kind = "person"

    # The user name, which is what a claim's `assignee` holds. Cognito ignores its case.
    name: str
    # As last seen. None for a name that a claim was assigned to, but that never signed in or acted.
    role: Role | None = None
    disabled: bool = False

    @staticmethod
    def at(name: str) -> Key:
        return Key(_PARTITION, name.casefold())

    @property
    def key(self) -> Key:
        return self.at(self.name)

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
