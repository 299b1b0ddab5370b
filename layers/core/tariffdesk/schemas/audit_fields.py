"""The value types that audits add: times, quantities and rates."""

import re
from datetime import datetime, timedelta, timezone
from decimal import Decimal
from typing import Annotated, Any

from pydantic import (
    Field,
    GetPydanticSchema,
    PlainSerializer,
    PlainValidator,
    WithJsonSchema,
    model_validator,
)

from tariffdesk.schemas.fields import FIRST_DAY, LAST_DAY, Schema

_MOMENT = re.compile(
    r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d([.,]\d{1,9})?)?(?P<offset> ?(Z|[+-]\d\d(:?[0-5]\d)?))?",
    re.ASCII,
)
_NUMBER = re.compile(r"-?([0-9]{1,30}(\.[0-9]{1,30})?|\.[0-9]{1,30})")
_A_MOMENT = "2026-03-02T09:00:00-06:00"


class Facts(Schema):
    """Forms and spreadsheets send blanks, which take the field's default."""

    @model_validator(mode="before")
    @classmethod
    def _without_blanks(cls, given: object) -> object:
        if not isinstance(given, dict):
            return given
        known = cls.model_fields
        return {key: value for key, value in given.items() if not (key in known and _blank(value))}


def _blank(value: object) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def about(title: str, description: str | None = None, **limits: Any) -> Any:
    return Field(title=title, description=description, **limits)


def at_least_one(rows: tuple[Any, ...]) -> tuple[Any, ...]:
    if not rows:
        raise ValueError("must list at least one")
    return rows


def _moment(value: object) -> datetime:
    if isinstance(value, str) and (found := _MOMENT.fullmatch(value.strip().upper())):
        try:
            value = datetime.fromisoformat(found[0][:11] + found[0][11:].replace(" ", ""))
        except ValueError:
            raise ValueError(f"{found[0]} is not a time that exists") from None
    if not isinstance(value, datetime):
        raise ValueError(f"must be a time such as {_A_MOMENT}")
    if (offset := value.utcoffset()) is None:
        raise ValueError(f"needs its offset from UTC, as in {_A_MOMENT}")
    if not FIRST_DAY <= value.date() <= LAST_DAY or offset % timedelta(minutes=1):
        raise ValueError(f"must lie between {FIRST_DAY} and {LAST_DAY}")
    # Python subtracts two times of one named zone by the clock, and not by the time elapsed.
    return value.replace(tzinfo=timezone(offset), fold=0)


def _number(value: object, least: int, most: int, places: int) -> Decimal:
    if (isinstance(value, str) and _NUMBER.fullmatch(value.strip())) or type(value) is int:
        value = Decimal(value)
    if not isinstance(value, Decimal) or not value.is_finite():
        raise ValueError("must be a plain number" if places else "must be a whole number")
    if not least <= value <= most:
        raise ValueError(f"must lie between {least} and {most}")
    if value != round(value, places):
        raise ValueError(
            f"must have at most {places} decimals" if places else "must be a whole number"
        )
    return round(value, min(places, max(0, -int(value.as_tuple().exponent)))) + 0


def _together(*parts: Any) -> GetPydanticSchema:
    return GetPydanticSchema(lambda kind, handler: handler.generate_schema(Annotated[kind, *parts]))


def _whole(least: int, most: int) -> GetPydanticSchema:
    return _together(
        PlainValidator(lambda value: int(_number(value, least, most, 0))),
        WithJsonSchema({"type": "integer", "minimum": least, "maximum": most}),
    )


def _exact(most: int, places: int, example: str, least: int = 0) -> GetPydanticSchema:
    sign = "-?" if least < 0 else ""
    text = {"type": "string", "pattern": rf"^{sign}[0-9]+(\.[0-9]{{1,{places}}})?$"}
    number = {"type": "number", "minimum": least, "maximum": most}
    return _together(
        PlainValidator(lambda value: _number(value, least, most, places)),
        PlainSerializer(lambda value: f"{value:f}", return_type=str, when_used="json"),
        WithJsonSchema({"anyOf": [text, number], "examples": [example]}, mode="validation"),
        WithJsonSchema(text, mode="serialization"),
    )


Moment = Annotated[
    datetime,
    PlainValidator(_moment),
    PlainSerializer(datetime.isoformat, return_type=str, when_used="json"),
    WithJsonSchema({"type": "string", "format": "date-time", "examples": [_A_MOMENT]}),
]
Percent = Annotated[int, _whole(0, 100)]
Count = Annotated[int, _whole(0, 1_000_000)]
Months = Annotated[int, _whole(1, 600)]
Year = Annotated[int, _whole(1969, 2099)]
RatePercent = Annotated[Decimal, _exact(100, 6, "7.25")]
Coordinate = Annotated[int, _whole(0, 99_999)]
Quantity = Annotated[Decimal, _exact(10**12, 6, "10220")]
Miles = Annotated[Decimal, _exact(100_000, 6, "23")]
Share = Annotated[Decimal, _exact(100, 6, "57")]
UnitRate = Annotated[Decimal, _exact(1_000_000, 12, "0.0001")]
# A credit on a bill may have a negative quantity or rate.
LineQuantity = Annotated[Decimal, _exact(10**12, 8, "23", -(10**12))]
LineRate = Annotated[Decimal, _exact(10**9, 8, "23.50", -(10**9))]
LinePercentage = Annotated[Decimal, _exact(100, 8, "57")]
WholeMiles = Annotated[int, _whole(0, 100_000)]
