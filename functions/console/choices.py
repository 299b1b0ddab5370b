"""Fields whose value is chosen from what is on file, so that a mistyped name is refused."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from console.fields import Field
from console.request import Request
from tariffdesk.rules.errors import invalid
from tariffdesk.store.spellings import alike
from tariffdesk.workflow.billing.accounts import carrier_ids
from tariffdesk.workflow.people import list_people


def _listed(name: str, label: str, values: Iterable[str]) -> Field:
    return Field(name, label, "choice", options={each: each for each in values}, listed=True)


def carrier_field(request: Request, **changes: Any) -> Field:
    """Not for a carrier. `changes` sets the field's other attributes, such as `required`."""
    return replace(_listed("carrier", "Carrier", carrier_ids(request.context)), **changes)


def new_carrier_field(hint: str) -> Field:
    return Field("new_carrier", "Or a new carrier", hint=f"Only if it is not on the list. {hint}")


def with_new_carrier(data: dict[str, Any]) -> dict[str, Any]:
    """A form's values, with the carrier that was chosen or else the new one."""
    if (new := data.pop("new_carrier", None)) and data.get("carrier"):
        raise invalid("new_carrier", "must be blank if a carrier is chosen from the list")
    return data | ({"carrier": new} if new else {})


def carrier_filter(request: Request) -> list[Field]:
    """None for a carrier, which sees only its own records."""
    return [] if request.context.actor.is_carrier else [carrier_field(request)]


def assignee_field(request: Request, current: str | None = None) -> Field:
    """The people who can take a claim, and whoever has it now."""
    names = [person.name for person in list_people(request.context) if person.takes_claims]
    if current:
        # The claim's own spelling of the name takes the list's place, so that it shows as chosen.
        names = [*(name for name in names if not alike(name, current)), current]
    field = _listed("assignee", "Assignee", sorted(names, key=str.casefold))
    return replace(field, hint="Leave it blank for no one.")


def assignee_filter(request: Request) -> Field:
    """Also those who take no more claims, since they may still have some."""
    return _listed("assignee", "Assignee", [person.name for person in list_people(request.context)])
