"""Keeps the list of people to whom a claim can be assigned."""

from collections.abc import Iterable, Mapping

from tariffdesk.schemas.history import HistoryEntry, Role
from tariffdesk.store.admin.users import Person, all_people
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.roles import FINANCE, Actor


def note_signed_in(context: Context, actor: Actor) -> None:
    """List a person under the name and role that Cognito has just confirmed."""
    known = context.tx.get(Person, Person.at(actor.name))
    if known or actor.role in FINANCE:
        person = known or Person(name=actor.name)
        person = person.but(name=actor.name, role=actor.role, disabled=False)
        if person != known:
            context.tx.put(person)


def note_people(context: Context, roles: Mapping[str, Role | None]) -> None:
    """Add the people who are not listed yet. History may be old, so this changes no one's role."""
    context.tx.prefetch(*map(Person.at, roles))
    for name, role in roles.items():
        known = context.tx.get(Person, Person.at(name))
        if known is None or (role and known.role is None):
            context.tx.put((known or Person(name=name)).but(role=role))


def people_in(entries: Iterable[HistoryEntry]) -> dict[str, Role | None]:
    """Return the people in finance who took these steps, or were assigned a claim by them."""
    roles: dict[str, Role | None] = {}
    for entry in entries:
        if entry.role in FINANCE:
            roles[entry.actor] = entry.role
        for change in entry.changes:
            if change.field == "assignee" and change.after:
                roles.setdefault(change.after, None)
    return roles


@use_case(FINANCE)
def list_people(context: Context) -> list[Person]:
    """List finance's people by name. The caller is among them, though the stream may lag."""
    me = Person(name=context.actor.name, role=context.actor.role)
    people = {person.key: person for person in (*all_people(), me)}
    return [people[key] for key in sorted(people)]
