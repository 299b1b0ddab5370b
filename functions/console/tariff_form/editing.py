"""Fills the form from a tariff's text, and writes what was changed in it back into that text."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from tomlkit.exceptions import TOMLKitError

from console.fields import Field
from console.tariff_form.draft import Draft, uneditable
from console.tariff_form.layout import PARTS, Part
from console.tariff_form.numbers import Typed
from console.tariff_form.terms import UNITS, Count, Rates, Term
from console.words import day
from tariffdesk.rules.errors import Fault, InvalidError, refuse_if_any
from tariffdesk.rules.sentences import listed
from tariffdesk.tariffs.comparing import values_in


class Card(NamedTuple):
    title: str
    lead: str
    names: list[str]
    # The section's terms that have no field here.
    kept: list[str]


_KEYS_IN_WORDS = {
    **dict.fromkeys(
        ("counts", "take", "before", "after", *UNITS, "business_days"), "how the day is counted"
    ),
    "denied_clause": "the clause for a denied sum",
    "dispute_grace": "the grace after a timely claim",
    "any_of": "either-or fields",
    "own": "the agreement's own fields",
    "services": "terms for single services",
}


def _said(key: str) -> str:
    return _KEYS_IN_WORDS.get(key) or key.replace("_", " ")


def _without_positions(key: str) -> str:
    return re.sub(r"\[\d+\]", "", key)


class Editor:
    def __init__(self, text: str, in_force: str | None = None) -> None:
        self._text, self._in_force, self._draft = text, in_force, Draft(text, in_force)
        self._terms = [term for part in PARTS for term in self._shown_in(part)]
        self._by_key = {k: f for term in self._terms for k, f in term.fields(self._draft).items()}
        self.shown = {k: v for term in self._terms for k, v in term.read(self._draft).items()}

    @property
    def fields(self) -> list[Field]:
        return list(self._by_key.values())

    def _shown_in(self, part: Part) -> list[Term]:
        """A key that a reading sets has no field, as the file must leave it out."""
        readings = self._draft.values.get("readings", {}).values()
        taken = {path for reading in readings for path in reading.get("sets", ())}
        return [t for t in part.terms if (keys := t.fields(self._draft)) and taken.isdisjoint(keys)]

    def _names(self, part: Part) -> list[str]:
        terms = self._shown_in(part)
        return [field.name for term in terms for field in term.fields(self._draft).values()]

    def _hidden(self) -> list[list[str]]:
        """The path of each value that no field shows."""
        shown = {*self._by_key, "format", "required.fields"}
        shown |= {key.replace(".plus", ".minus") for key in shown}
        keys = dict.fromkeys(map(_without_positions, values_in(self._text)))
        return [key.split(".") for key in keys if key not in shown]

    def cards(self) -> Iterator[Card]:
        hidden = self._hidden()
        for part in PARTS:
            section, lead, names = part.section or "calendar", part.lead, self._names(part)
            kept = [path[1] for path in hidden if path[0] == section and path[1:]]
            if section == "required":
                asked = self._draft.get("required.fields") or ()
                kept += [name for name in asked if f"asks_{name}" not in names]
            if len(entries := self._draft.entries(section)) > 1:
                lead = f"The latest of {len(entries)} entries, from {day(entries[-1]['from'])}."
                kept.append("earlier_entries")
            if names:
                yield Card(part.title, lead, names, list(dict.fromkeys(map(_said, kept))))

    def kept(self) -> str:
        """The sections that have no card."""
        carded = {part.section for part in PARTS} | {"calendar"}
        names = dict.fromkeys(path[0] for path in self._hidden() if path[0] not in carded)
        return listed(map(_said, names)) if names else ""

    def _missing(self, part: Part, typed: Typed) -> Iterator[Fault]:
        """All at once, where the loader would stop at the first."""
        # A unit or an event that was chosen for the user is no sign of use.
        used = [n for n in self._names(part) if typed[n] and not n.endswith(("_unit", "_after"))]
        if part.section and not used:
            return
        keys = [f"{part.section}.{key}".lstrip(".") for key in part.needs]
        if any(name.endswith(("_rate_rate", "_rate_index")) for name in used):
            keys.append(f"{part.section}.compounded")
        if self.shown["id"] and not self.shown["terms_from"] and "terms_from" in keys:
            # This file dates each of its sections.
            keys.remove("terms_from")
        needed = [self._by_key[key].name for key in keys if key in self._by_key]
        for term in self._shown_in(part):
            if isinstance(term, Rates):
                yield from term.faults(typed)
            elif isinstance(term, Count):
                needed.insert(0, term.length.name)
        yield from (Fault(name, "is required") for name in dict.fromkeys(needed) if not typed[name])

    def edited(self, typed: Typed) -> str:
        """The text with only those terms rewritten whose fields were changed."""
        draft, faults = Draft(self._text, self._in_force), list[Fault]()
        changed = {name for name, value in typed.items() if self.shown.get(name, value) != value}
        for part in PARTS:
            if not part.section or changed.intersection(self._names(part)):
                faults += self._missing(part, typed)
        for term in self._terms:
            names = set(term.read(self._draft))
            if isinstance(term, Rates):
                # A rate with no clause of its own takes its section's.
                names.add(f"{term.section}_clause")
            try:
                if names & changed:
                    term.write(draft, typed)
            except InvalidError as error:
                faults += error.faults
            except TOMLKitError:
                raise uneditable() from None
        refuse_if_any(dict.fromkeys(faults))
        return draft.text()

    def at_fields(self, error: InvalidError) -> InvalidError:
        """The loader names keys, and the form shows each fault beside the field for its key."""

        def placed(fault: Fault) -> Fault:
            if field := self._by_key.get(_without_positions(fault.field)):
                return Fault(field.name, _for_a_form(fault.message))
            if fault.field in (*self.shown, "reason"):
                return fault
            return Fault("", " ".join(fault).strip())

        return InvalidError(map(placed, error.faults))


def _for_a_form(message: str) -> str:
    """It takes percentages, and has a field for the unit."""
    return re.sub(r"; write 1\.5% as 0\.015|, or working_days, months or years", "", message)
