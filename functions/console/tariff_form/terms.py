"""The kinds of term that the form shows: how each is read from a draft, and written back."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, Protocol

from console.fields import Field
from console.tariff_form.draft import Draft
from console.tariff_form.numbers import Typed, number, ratio, typed_date, whole
from console.words import day
from tariffdesk.rules.errors import Fault, invalid
from tariffdesk.rules.sentences import figure

UNITS = {"days": "Days", "working_days": "Business days", "months": "Months", "years": "Years"}


class Term(Protocol):
    def fields(self, draft: Draft) -> dict[str, Field]:
        """By the key that each sets. Empty if the draft has more here than the form can show."""

    def read(self, draft: Draft) -> dict[str, str]: ...

    def write(self, draft: Draft, typed: Typed) -> None:
        """Called only if one of its fields was changed."""


def _percent(value: Any) -> str:
    return "" if value is None else figure(Decimal(value) * 100)


@dataclass(frozen=True)
class Plain:
    """One field for one key."""

    path: str
    field: Field

    def fields(self, draft: Draft) -> dict[str, Field]:
        return {} if isinstance(draft.get(self.path), list) else {self.path: self.field}

    def read(self, draft: Draft) -> dict[str, str]:
        value = draft.get(self.path)
        if self.field.kind == "flag":
            return {self.field.name: "yes" if value else ""}
        if self.field.label.endswith("(%)"):
            return {self.field.name: _percent(value)}
        return {self.field.name: "" if value is None else str(value).strip()}

    def write(self, draft: Draft, typed: Typed) -> None:
        field = self.field
        value: object = typed[field.name] or None
        if field.kind == "flag":
            value = bool(value) or None
        elif field.kind == "date":
            value = typed_date(field, typed)
        elif field.kind == "money":
            value = number(field, typed)
        elif field.kind == "number":
            value = ratio(field, typed) if field.label.endswith("(%)") else whole(field, typed)
        draft.set(self.path, value)


@dataclass(frozen=True)
class Count:
    """A length of time with its unit and, if `events` are given, the event that it follows."""

    path: str
    length: Field
    events: Mapping[str, str] | None = None
    # The event that holds where the file names none.
    usual: str = ""

    def _at(self, draft: Draft) -> str:
        return f"{self.path}.counts" if draft.get(f"{self.path}.counts") else self.path

    def fields(self, draft: Draft) -> dict[str, Field]:
        at, name = self._at(draft), self.length.name
        units = [unit for unit in UNITS if draft.get(f"{at}.{unit}") is not None]
        several = len(units) > 1 or len(draft.entries(f"{self.path}.counts")) > 1
        if several or any(draft.get(f"{at}.{k}") is not None for k in ("before", "business_days")):
            return {}
        unit = Field(f"{name}_unit", "Counted in", "choice", options=UNITS)
        fields = {f"{at}.{units[0] if units else 'days'}": self.length, at: unit}
        if self.events:
            fields[f"{at}.after"] = Field(f"{name}_after", "After", "choice", options=self.events)
        return fields

    def read(self, draft: Draft) -> dict[str, str]:
        at, name = self._at(draft), self.length.name
        unit = next((each for each in UNITS if draft.get(f"{at}.{each}") is not None), "days")
        length = str(draft.get(f"{at}.{unit}") or 0) if draft.get(self.path) else ""
        shown = {name: length, f"{name}_unit": unit}
        if self.events:
            shown[f"{name}_after"] = draft.get(f"{at}.after") or self.usual
        return shown

    def write(self, draft: Draft, typed: Typed) -> None:
        at, name, length = self._at(draft), self.length.name, whole(self.length, typed)
        unit = None if length is None else typed[f"{name}_unit"]
        if unit is not None:
            if unit not in UNITS:
                raise invalid(f"{name}_unit", "is required")
            draft.set(f"{at}.{unit}", length)
        for other in UNITS.keys() - {unit}:
            draft.set(f"{at}.{other}", None)
        event = (unit and typed.get(f"{name}_after")) or None
        if event != self.usual or draft.get(f"{at}.after"):
            draft.set(f"{at}.after", event)


@dataclass(frozen=True)
class Rates:
    """The latest rate of a section: a fixed one, or an index with a margin."""

    section: str

    def _fields(self) -> dict[str, Field]:
        per = {"year": "Year", "month": "Month", "day": "Day"}
        year = {"365": "365 days", "360": "360 days"}
        fields = [
            Field("rate", "Rate (%)", "number", "Such as 1.5. Blank if it follows an index."),
            Field("per", "Per", "choice", options=per),
            Field("from", "New rate applies from", "date", "If blank, it replaces the one shown."),
            Field("index", "Or follows the index", hint="Such as prime.", rare=True),
            Field("plus", "Yearly margin (%)", "number", "Such as 1, or -0.5.", rare=True),
            Field(
                "days_in_year", "A year has", "choice", "If blank, 365.", options=year, rare=True
            ),
            Field("clause", "The rate's own clause", hint="If it is another.", rare=True),
        ]
        return {
            each.name: replace(each, name=f"{self.section}_rate_{each.name}") for each in fields
        }

    def fields(self, draft: Draft) -> dict[str, Field]:
        fields, rates = self._fields(), draft.entries(f"{self.section}.rates")
        if not rates:
            del fields["from"]
        elif draft.adds_entry(f"{self.section}.rates"):
            fields["from"] = replace(fields["from"], hint="", required=True)
        elif len(rates) > 1:
            hint = f"The latest of {len(rates)} rates, in force from {day(rates[-1]['from'])}."
            fields["rate"] = replace(fields["rate"], hint=hint)
        return {f"{self.section}.rates.{key}": field for key, field in fields.items()}

    def read(self, draft: Draft) -> dict[str, str]:
        rate = (draft.entries(f"{self.section}.rates") or [{}])[-1]
        margin = Decimal(rate.get("plus", 0)) - Decimal(rate.get("minus", 0))
        shown = {key: str(rate.get(key, "")) for key in ("per", "index", "days_in_year", "clause")}
        shown |= {"rate": _percent(rate.get("rate")), "plus": _percent(margin or None), "from": ""}
        if draft.adds_entry(f"{self.section}.rates"):
            shown["from"] = str(rate.get("from", ""))
        if shown["clause"] == draft.get(f"{self.section}.clause"):
            shown["clause"] = ""
        return {field.name: shown[key] for key, field in self._fields().items()}

    def faults(self, typed: Typed) -> Iterator[Fault]:
        names = {key: field.name for key, field in self._fields().items()}
        given = {key for key, name in names.items() if typed.get(name)}
        if {"rate", "index"} <= given:
            yield Fault(names["rate"], "must be blank when the rate follows an index")
        elif "rate" in given and "per" not in given:
            yield Fault(names["per"], "is required")
        elif given and not given & {"rate", "index"}:
            yield Fault(names["rate"], "is required")
        if "plus" in given and "index" not in given:
            yield Fault(names["plus"], "goes only with an index")

    def write(self, draft: Draft, typed: Typed) -> None:
        fields, path = self._fields(), f"{self.section}.rates"
        typed = {fields["from"].name: "", **typed}
        text = {key: typed[field.name] or None for key, field in fields.items()}
        margin = ratio(fields["plus"], typed, signed=True) or Decimal()
        entry = {
            "rate": ratio(fields["rate"], typed),
            "per": None if text["index"] else text["per"],
            "index": text["index"] and text["index"].lower(),
            "plus": margin if margin > 0 else None,
            "minus": -margin if margin < 0 else None,
            "days_in_year": whole(fields["days_in_year"], typed),
            "clause": text["clause"] or typed[f"{self.section}_clause"] or None,
        }
        if not (text["rate"] or text["index"]):
            entry["clause"] = None
        since = typed_date(fields["from"], typed)
        if draft.adds_entry(path):
            if since is None:
                raise invalid(fields["from"].name, "is required")
            draft.set(f"{path}.from", since)
        elif since:
            draft.append(path, {"from": since} | {k: v for k, v in entry.items() if v is not None})
            return
        # New keys come first, so that the entry is never empty on the way.
        for key, value in sorted(entry.items(), key=lambda pair: pair[1] is None):
            draft.set(f"{path}.{key}", value)


@dataclass(frozen=True)
class Asked:
    """Whether a claim must give one field."""

    name: str
    label: str

    def fields(self, draft: Draft) -> dict[str, Field]:
        return {f"required.fields.{self.name}": Field(f"asks_{self.name}", self.label, "flag")}

    def read(self, draft: Draft) -> dict[str, str]:
        return {f"asks_{self.name}": "yes" * (self.name in (draft.get("required.fields") or ()))}

    def write(self, draft: Draft, typed: Typed) -> None:
        others = [name for name in draft.get("required.fields") or () if name != self.name]
        wanted = [self.name] if typed[f"asks_{self.name}"] else []
        draft.set("required.fields", [*others, *wanted] or None)
