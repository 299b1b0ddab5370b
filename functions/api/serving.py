"""Runs one route: caller, role, input, use case, answer."""

import json
from collections.abc import Mapping
from functools import cache
from typing import Any
from urllib.parse import unquote

from pydantic import BaseModel, TypeAdapter

from api import account_paths
from api.exchange import JSON, Answer, Request, respond
from api.identity import caller, refuse_if_revoked
from api.routing import Route
from tariffdesk.schemas.answers import Download, SeeOther
from tariffdesk.schemas.requests import read_request
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.idempotency import once
from tariffdesk.workflow.jobs import answering


@answering()
def serve(route: Route, request: Request, claims: Mapping[str, Any]) -> Answer:
    request.logged["route"] = f"{route.method} {route.path}"
    context = Context(caller(claims))
    request.logged |= {"caller": context.actor.id, "role": context.actor.role}
    path, query = request.path, dict(request.query_string_parameters)
    if "account_number" in route.names:
        route, path = account_paths.meant(
            context, route, path, query.pop(account_paths.NUMBER, None)
        )
        request.logged["route"] = f"{route.method} {route.path}"
    context.actor.must_be(route.use_case.roles)
    if route.changes_records:
        context.actor.must_be_able_to_change()
    arguments: dict[str, Any] = {name: unquote(v) for name, v in route.values_in(path).items()}
    data: object = None
    if route.shape:
        name, shape = route.shape
        data = query if route.method == "GET" else request.json(route.largest_body)
        arguments[name] = read_request(shape, data, context.now)

    def act() -> object:
        answer = route.use_case(context, **arguments)
        # Last, as the company's record comes with the step's own first read.
        refuse_if_revoked(context, claims)
        return answer

    key = request.headers.get("idempotency-key")
    if key is not None and route.method == "POST" and route.writes:
        whole = json.dumps([path, data], sort_keys=True, default=str)
        body = once(context, key, whole, lambda: _json(act()))
        return respond(route.status_of(body), JSON, body)
    answer = context.atomically(act)
    if isinstance(answer, SeeOther):
        return respond(303, "text/plain", "", Location=answer.location)
    if isinstance(answer, Download):
        attachment = {"Content-Disposition": f'attachment; filename="{answer.filename}"'}
        return respond(route.status, answer.media_type, answer.content, **attachment)
    body = _json(answer)
    return respond(route.status_of(body), JSON, body)


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def _json(answer: object) -> str:
    if isinstance(answer, BaseModel):
        return answer.model_dump_json()
    kind: type = type(answer)
    return _adapter(kind).dump_json(answer).decode()
