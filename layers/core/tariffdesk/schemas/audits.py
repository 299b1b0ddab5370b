"""Audits as users send them: facts on a claim's item, or a case that names its tariff."""

from collections.abc import Mapping
from decimal import Decimal
from functools import cache, reduce
from operator import or_
from typing import Annotated, Any, get_args

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    RootModel,
    TypeAdapter,
    ValidationError,
    create_model,
)
from pydantic_core import CoreSchema, core_schema

from tariffdesk.rules.audits.dispatch import run_audit
from tariffdesk.rules.audits.interruptions import Interruption
from tariffdesk.rules.audits.result import AuditResult
from tariffdesk.rules.audits.words import DEDUCTIONS
from tariffdesk.rules.errors import invalid
from tariffdesk.rules.terms import Tariff
from tariffdesk.schemas import audit_facts as kinds
from tariffdesk.schemas.audit_fields import Facts, about
from tariffdesk.schemas.fields import Code

__all__ = [
    "KINDS",
    "AuditCase",
    "AuditFacts",
    "AuditResult",
    "audit",
    "choices",
]

_AnyFacts = (
    kinds.Outage
    | kinds.MissedInstallation
    | kinds.MoneyBack
    | kinds.PartMonth
    | kinds.Usage
    | kinds.RatedCharge
    | kinds.Mileage
    | kinds.Transport
    | kinds.EarlyTermination
    | kinds.DepositInterest
    | kinds.SpecialConstruction
)
KINDS: dict[str, type[Facts]] = {
    get_args(shape.model_fields["kind"].annotation)[0]: shape for shape in get_args(_AnyFacts)
}


@cache
def _case_shape(kind: str) -> type[Facts]:
    shape = KINDS[kind]
    tariff = (Annotated[Code, about("Tariff")], ...)
    return create_model(
        f"{shape.__name__}Case", __base__=shape, __doc__=shape.__doc__, tariff=tariff
    )


def _shape(kind: str, with_tariff: bool) -> type[Facts]:
    return _case_shape(kind) if with_tariff else KINDS[kind]


def schema_of_all(with_tariff: bool) -> CoreSchema:
    shapes = reduce(or_, [_shape(kind, with_tariff) for kind in KINDS])
    union = Annotated[shapes, Field(discriminator="kind")]  # type: ignore[valid-type]
    return TypeAdapter(union).core_schema


def read_facts(given: Any, with_tariff: bool) -> Facts:
    if not isinstance(given, dict | Facts):
        raise ValueError("must be an object")
    kind = given.get("kind") if isinstance(given, dict) else getattr(given, "kind", None)
    if isinstance(kind, str) and kind in KINDS:
        return _shape(kind, with_tariff).model_validate(given)
    why = {"error": f"must be one of {', '.join(KINDS)}"}
    raise ValidationError.from_exception_data(
        "audit", [{"type": "value_error", "loc": ("kind",), "input": kind, "ctx": why}]
    )


class ByKind:
    """A union on `kind` that keeps the tag out of the paths of its errors."""

    def __init__(self, with_tariff: bool) -> None:
        self.with_tariff = with_tariff

    def __get_pydantic_core_schema__(self, _: Any, __: GetCoreSchemaHandler) -> CoreSchema:
        dump = core_schema.plain_serializer_function_ser_schema(self._dump, info_arg=True)
        return core_schema.no_info_plain_validator_function(
            lambda given: read_facts(given, self.with_tariff), serialization=dump
        )

    def __get_pydantic_json_schema__(self, _: CoreSchema, handler: GetJsonSchemaHandler) -> Any:
        return handler(schema_of_all(self.with_tariff))

    @staticmethod
    def _dump(value: BaseModel, info: core_schema.SerializationInfo) -> dict[str, Any]:
        # What is left at its default is left out, so that a thousand items stay small.
        return value.model_dump(mode=info.mode, exclude_defaults=True)


AuditFacts = Annotated[_AnyFacts, ByKind(with_tariff=False)]


class AuditCase(RootModel[Annotated[Any, ByKind(with_tariff=True)]]):
    """The facts of one audit, with the id of its tariff."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    @property
    def tariff(self) -> str:
        return str(self.root.tariff)

    @property
    def facts(self) -> AuditFacts:
        given = {name: getattr(self.root, name) for name in self.root.model_fields_set - {"tariff"}}
        found: Any = KINDS[self.root.kind].model_construct(**given)
        return found  # type: ignore[no-any-return]


def audit(
    tariff: Tariff, facts: AuditFacts, credited: Mapping[str, Decimal] | None = None
) -> AuditResult:
    """`credited` holds the outage credits that the circuit already has, by month (2026-03).

    Raises InvalidError, whose fields are paths within the facts.
    """
    values = dict(facts)
    if isinstance(facts, kinds.Outage):
        values["credited"] = credited or {}
        values["interruptions"] = [
            Interruption(
                *(each.reported_at, each.restored_at, each.cause),
                *(each.detected_at, each.released_at, each.incident),
                {name: getattr(each, f"{name}_minutes") for name in DEDUCTIONS},
            )
            for each in facts.interruptions
        ]
    elif isinstance(facts, kinds.Usage):
        if (facts.minutes is None) != bool(facts.end_offices):
            raise invalid("minutes", "give either minutes or end_offices")
        values["minutes"] = [office.minutes for office in facts.end_offices] or [facts.minutes]
    elif isinstance(facts, kinds.DepositInterest):
        values["prime_rates"] = [(each.year, each.percent) for each in facts.prime_rates]
    return run_audit(tariff, facts.kind, values, values.get("billed"))


def choices(tariff: Tariff, kind: str) -> dict[str, list[str]]:
    """What the tariff knows for the fields `service`, `element` and `area`, for a form to offer."""
    units = {"usage": ("minute", "minute_mile"), "mileage": ("month_mile",)}
    rates = tariff.audits.rates
    elements = (rate.element for rate in rates if rate.per in units.get(kind, ("month", "each")))
    known = {
        "service": tariff.audits.services(kind),
        "element": list(dict.fromkeys(elements)),
        "area": list(dict.fromkeys(rate.area for rate in rates if rate.area)),
    }
    return {name: found for name, found in known.items() if name in KINDS[kind].model_fields}
