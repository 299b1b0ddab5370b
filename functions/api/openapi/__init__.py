"""The OpenAPI 3.1 document, from the routes. `python -m api.openapi` prints it."""

import inspect
from collections.abc import Sequence
from copy import deepcopy
from http import HTTPStatus
from types import UnionType
from typing import Any, Literal, get_args

from pydantic import TypeAdapter

from api.exchange import JSON
from api.openapi.examples import REQUESTS, answers, example
from api.openapi.parameters import parameters_of
from api.openapi.schemas import Json, fitted
from api.openapi.webhooks import webhooks
from api.problems import MEDIA_TYPE, Problem
from api.routing import Route
from tariffdesk.schemas.answers import Download, SeeOther
from tariffdesk.schemas.events import Event
from tariffdesk.workflow.reports.output import REPORTS

Mode = Literal["validation", "serialization"]
REFERENCE = "#/components/schemas/{model}"
VERSION = "1"

_ABOUT = (
    "Access-billing disputes, settled under the filed tariff. Money is a string with two decimals, "
    "and a date is a day in the tariff's time zone. A carrier reaches only its own accounts."
)
# A generated client fails on an answer that lacks a required field, so this requires none.
_GATEWAY = {
    "type": "object",
    "properties": {name: {"type": "string"} for name in ("message", "detail")},
}
_PROBLEM = {"$ref": "#/components/responses/Problem"}
_EITHER = {"$ref": "#/components/responses/GatewayOrProblem"}
_ERRORS = {"401": _EITHER, "429": _EITHER, "4XX": _PROBLEM, "5XX": _EITHER}


def _answers(route: Route) -> tuple[Any, ...]:
    return get_args(route.answer) if isinstance(route.answer, UnionType) else (route.answer,)


def document(routes: Sequence[Route]) -> Json:
    wanted: list[tuple[Any, Mode]] = [(Problem, "serialization"), (Event, "serialization")]
    for route in routes:
        wanted += [(k, "serialization") for k in _answers(route) if k not in (Download, SeeOther)]
        if route.shape and route.method != "GET":
            wanted.append((route.shape[1], "validation"))
    inputs = [(kind, mode, TypeAdapter(kind)) for kind, mode in dict.fromkeys(wanted)]
    schemas, definitions = TypeAdapter.json_schemas(inputs, ref_template=REFERENCE)
    paths: dict[str, Json] = {
        "/v1/health": {"get": _open("health", "200 if the service can work, and else 503.")},
        "/v1/openapi.json": {"get": _open("openapi", "This document.")},
    }
    for route in routes:
        paths.setdefault(route.path, {})[route.method.lower()] = _operation(route, schemas)
    named = definitions["$defs"] | {"Refusal": deepcopy(_GATEWAY)}
    for shape in named.keys() & {"NewExport", "ExportView"}:
        named[shape]["properties"]["report"] = {"type": "string", "enum": list(REPORTS)}
    gateway = {"$ref": REFERENCE.format(model="Refusal")}
    return {
        "openapi": "3.1.0",
        "info": {"title": "tariffdesk", "version": VERSION, "description": _ABOUT},
        "security": [{"bearer": []}],
        "paths": paths,
        "webhooks": webhooks(schemas[Event, "serialization"]),
        "components": {
            "securitySchemes": {
                "bearer": {"type": "http", "scheme": "bearer", "bearerFormat": "JWT"}
            },
            "responses": {
                "Problem": _error(
                    "A problem document, unless the gateway itself turns the request away",
                    schemas[Problem, "serialization"],
                    gateway,
                ),
                "GatewayOrProblem": _error(
                    "The gateway's own refusal, or a problem document", gateway, gateway
                ),
            },
            "schemas": {name: fitted(name, schema) for name, schema in named.items()},
        },
    }


def _error(description: str, problem: Json, gateway: Json) -> Json:
    """A generated Python client reads the first media type only."""
    content = {MEDIA_TYPE: {"schema": problem}, JSON: {"schema": gateway}}
    return {"description": description, "content": content}


def _open(name: str, summary: str) -> Json:
    answer = {"description": "OK", "content": {JSON: {"schema": {"type": "object"}}}}
    responses = {"200": answer, "429": _EITHER, "5XX": _EITHER}
    return {"operationId": name, "summary": summary, "security": [], "responses": responses}


def _operation(route: Route, schemas: dict[tuple[Any, Mode], Json]) -> Json:
    name = route.use_case.__name__
    operation: Json = {
        "operationId": name,
        "tags": [route.path.split("/")[2]],
        "summary": " ".join((inspect.getdoc(route.use_case.act) or "").split("\n\n")[0].split()),
        "description": f"For: {', '.join(sorted(route.roles))}.",
        "parameters": parameters_of(route),
    }
    if route.shape and route.method != "GET":
        shape = route.shape[1]
        operation["requestBody"] = {
            "required": any(field.is_required() for field in shape.model_fields.values()),
            "content": {JSON: {"schema": schemas[shape, "validation"], **example(REQUESTS, name)}},
        }
    return {**operation, "responses": _responses(route, schemas)}


def _responses(route: Route, schemas: dict[tuple[Any, Mode], Json]) -> Json:
    kinds, content = _answers(route), {}
    if shapes := [schemas[k, "serialization"] for k in kinds if k not in (Download, SeeOther)]:
        schema = {"anyOf": shapes} if shapes[1:] else shapes[0]
        content[JSON] = {"schema": schema, **example(answers(), route.use_case.__name__)}
    if Download in kinds:
        # Generators know the first as a file. The answer has the file's own type.
        content["application/octet-stream"] = {"schema": {"type": "string", "format": "binary"}}
        content["*/*"] = {}
    responses: Json = {}
    if content:
        phrase = HTTPStatus(route.status).phrase
        responses[str(route.status)] = {"description": phrase, "content": content}
        if route.accepted:
            responses["202"] = {"description": "Accepted, but not done yet", "content": content}
    if SeeOther in kinds or Download in kinds:
        responses["303"] = {"description": "The file is at the address in Location"}
    return responses | _ERRORS
