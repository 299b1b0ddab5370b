"""Reads what was typed into a field as an exact number, a percentage or a date."""

import re
from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from console.fields import Field, as_request
from tariffdesk.rules.errors import invalid

Typed = Mapping[str, str]


def number(field: Field, typed: Typed, signed: bool = False) -> Decimal | None:
    text = typed[field.name]
    if not text:
        return None
    sign = text[:1] if signed and text.startswith(("+", "-")) else ""
    text = as_request([field], {field.name: text.removeprefix(sign)}).get(field.name, "")
    if not re.fullmatch(r"[0-9]{1,12}(\.[0-9]{1,10})?", text):
        raise invalid(field.name, "must be a plain number, such as 30 or 1.5")
    return Decimal(sign + text)


def whole(field: Field, typed: Typed) -> int | None:
    value = number(field, typed)
    if value is not None and value % 1:
        raise invalid(field.name, "must be a whole number")
    return None if value is None else int(value)


def ratio(field: Field, typed: Typed, signed: bool = False) -> Decimal | None:
    percent = number(field, typed, signed)
    if percent is not None and abs(percent) >= 100:
        raise invalid(field.name, "must be less than 100")
    return None if percent is None else percent.scaleb(-2).normalize()


def typed_date(field: Field, typed: Typed) -> date | None:
    try:
        return date.fromisoformat(typed[field.name]) if typed[field.name] else None
    except ValueError:
        raise invalid(field.name, "must be a date written YYYY-MM-DD") from None
