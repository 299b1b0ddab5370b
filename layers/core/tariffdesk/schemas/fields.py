"""The value types of the contract, and validation that reports every fault at once."""

import json
import re
import threading
from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from typing import Annotated, Any, NoReturn, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    StrictBool,
    StringConstraints,
    ValidationError,
    WithJsonSchema,
    WrapValidator,
)

from tariffdesk.rules.errors import Fault, InvalidError, invalid
from tariffdesk.rules.facts import service_key
from tariffdesk.rules.money import CENT, LARGEST

FIRST_DAY = date(1970, 1, 1)
LAST_DAY = date(2099, 12, 31)

_AMOUNT = re.compile(r"-?[0-9]{1,30}(\.[0-9]{1,30})?")
_USUAL_AMOUNT = re.compile(r"[0-9]{1,10}\.[0-9]{2}")
_DAY = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
_CONTROL_IN_PROSE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]")


_building = threading.RLock()


class Frozen(BaseModel):
    """An immutable model. It is built on first use, as a request needs few of the hundreds."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    @classmethod
    def model_rebuild(cls, **options: Any) -> bool | None:
        """Build one model at a time, because pydantic's own method is not thread-safe."""
        with _building:
            return super().model_rebuild(**options)


class Schema(Frozen):
    """A request's shape, in which an unknown field is a fault."""

    model_config = ConfigDict(extra="forbid")


def _money(value: object) -> Decimal:
    if isinstance(value, str) and _USUAL_AMOUNT.fullmatch(value):
        return Decimal(value)
    if (isinstance(value, str) and _AMOUNT.fullmatch(value)) or type(value) is int:
        value = Decimal(value)
    if not isinstance(value, Decimal) or not value.is_finite():
        raise ValueError('must be an amount such as "1250.00"')
    if value < 0:
        raise ValueError("must not be negative")
    if value > LARGEST:
        raise ValueError(f"must be at most {LARGEST}")
    if int(value.as_tuple().exponent) < -2:
        raise ValueError("must have at most two decimals; amounts are never rounded")
    return abs(value.quantize(CENT))


def _signed(value: object, read: Callable[[object], Decimal]) -> Decimal:
    if isinstance(value, str) and value.startswith("-") and _AMOUNT.fullmatch(value):
        value = Decimal(value)
    if isinstance(value, Decimal | int) and Decimal(value).is_signed():
        return 0 - read(Decimal(value).copy_abs())
    return read(value)


def _above_zero(amount: Decimal) -> Decimal:
    if not amount:
        raise ValueError("must be more than zero")
    return amount


def _day(value: object) -> date:
    # A file of cases has few distinct dates.
    return _cached_day(value) if isinstance(value, str) else _read_day(value)


def _read_day(value: object) -> date:
    if isinstance(value, str) and _DAY.fullmatch(value):
        try:
            value = date.fromisoformat(value)
        except ValueError:
            raise ValueError(f"{value} is not a date that exists") from None
    if not isinstance(value, date) or isinstance(value, datetime):
        raise ValueError("must be a date written YYYY-MM-DD")
    if not FIRST_DAY <= value <= LAST_DAY:
        raise ValueError(f"must lie between {FIRST_DAY} and {LAST_DAY}")
    return value


_cached_day = lru_cache(maxsize=8192)(_read_day)


def _one_line(text: str) -> str:
    if _CONTROL.search(text):
        raise ValueError("must be one line, with no control characters")
    return text


def _prose(text: str) -> str:
    if _CONTROL_IN_PROSE.search(text):
        raise ValueError("must not hold control characters")
    return text


def _blank_as_absent(value: object) -> object:
    return None if isinstance(value, str) and not value.strip() else value


def _text(most: int) -> StringConstraints:
    return StringConstraints(strict=True, strip_whitespace=True, min_length=1, max_length=most)


_MONEY_IN = {
    "anyOf": [
        {"type": "string", "pattern": r"^[0-9]{1,30}(\.[0-9]{1,2})?$"},
        {"type": "number", "minimum": 0},
    ],
    "examples": ["1250.00"],
}
_MONEY_OUT = WithJsonSchema(
    {"type": "string", "pattern": r"^-?[0-9]+\.[0-9]{2}$", "examples": ["1250.00"]},
    mode="serialization",
)

Money = Annotated[
    Decimal,
    PlainValidator(_money),
    PlainSerializer(str, when_used="json"),
    WithJsonSchema(_MONEY_IN, mode="validation"),
    _MONEY_OUT,
]
PositiveMoney = Annotated[Money, AfterValidator(_above_zero)]
_SIGNED_IN = {
    "anyOf": [{"type": "string", "pattern": r"^-?[0-9]{1,30}(\.[0-9]{1,2})?$"}, {"type": "number"}],
    "examples": ["1250.00"],
}
# A credit is negative.
SignedMoney = Annotated[
    Money, WrapValidator(_signed), WithJsonSchema(_SIGNED_IN, mode="validation")
]
# A figure that we computed: it may be negative, and needs no checking.
Amount = Annotated[Decimal, _MONEY_OUT]
Day = Annotated[
    date,
    PlainValidator(_day),
    PlainSerializer(date.isoformat, when_used="json"),
    WithJsonSchema({"type": "string", "format": "date"}),
]
Flag = StrictBool
# Account and invoice numbers, references and codes are text: 00123 is not 123.
Code = Annotated[str, _text(64), AfterValidator(_one_line)]
Name = Annotated[str, _text(200), AfterValidator(_one_line)]
Remark = Annotated[str, _text(1000), AfterValidator(_prose)]
Prose = Annotated[str, _text(10_000), AfterValidator(_prose)]
Service = Annotated[Code, AfterValidator(service_key)]

T = TypeVar("T")
Maybe = Annotated[T | None, BeforeValidator(_blank_as_absent)]


class PageQuery(Schema):
    limit: Annotated[int, Field(ge=1, le=200)] = 50
    cursor: Maybe[Annotated[str, StringConstraints(max_length=4000)]] = None


M = TypeVar("M", bound=BaseModel)

_PLAIN_WORDS = {
    "missing": "is required",
    "extra_forbidden": "is not a known field",
    "string_type": "must be text, in quotes",
    "string_too_short": "must not be blank",
    "model_type": "must be an object",
    "tuple_type": "must be a list",
}


def faults_of(error: ValidationError) -> list[Fault]:
    faults = []
    for found in error.errors(include_url=False, include_input=False):
        path = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in found["loc"])
        message = _PLAIN_WORDS.get(found["type"]) or found["msg"].removeprefix("Value error, ")
        faults.append(Fault(path.removeprefix(".")[:200], message))
    return faults


def not_before(field: str, day: date | None, name: str, earliest: date) -> list[Fault]:
    if day and day < earliest:
        return [Fault(field, f"must not lie before {name}, {earliest}")]
    return []


def parse(shape: type[M], data: object) -> M:
    try:
        return shape.model_validate(data)
    except ValidationError as error:
        raise InvalidError(faults_of(error)) from None


def _no_constants(name: str) -> NoReturn:
    raise ValueError(f"{name} is not a JSON value")


def _no_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise ValueError(f"the key {key[:64]!r} is given twice")
            seen.add(key)
    return found


_DECODER = json.JSONDecoder(
    parse_float=Decimal, parse_constant=_no_constants, object_pairs_hook=_no_repeats
)


def read_json(text: str) -> Any:
    """JSON with its numbers read exactly, never as floats."""
    try:
        return _DECODER.decode(text)
    except RecursionError:
        raise invalid("", "malformed JSON: nested too deeply") from None
    except ArithmeticError:
        raise invalid("", "malformed JSON: a number is out of range") from None
    except ValueError as error:
        raise invalid("", f"malformed JSON: {error}") from None
