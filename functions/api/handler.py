"""The Lambda entry point. It finds each request's route, runs it, and logs the outcome."""

import json
from typing import Any

from aws_lambda_powertools.utilities.typing import LambdaContext
from pydantic_core import to_json

from api.exchange import JSON, Answer, Request, respond
from api.identity import claims_of
from api.openapi import document
from api.problems import MEDIA_TYPE, RequestError, problem_for
from api.routing import all_routes, route_for
from api.serving import serve
from tariffdesk.rules.errors import ExplainedError
from tariffdesk.workflow.admin.health import UnhealthyError, check_health
from tariffdesk.workflow.telemetry import log_failure, log_request

ROUTES = all_routes()


def handle(event: dict[str, Any], context: LambdaContext) -> Answer:
    request = Request(event)
    try:
        answer = _answer(request)
    except Exception as error:  # noqa: BLE001 - every failure is logged, and answered as a problem
        answer = _refuse(request, error)
    log_request(answer["statusCode"], **request.logged)
    return answer


def _answer(request: Request) -> Answer:
    match request.http_method, request.path:
        case "GET", "/v1/health":
            return _health()
        case "GET", "/v1/openapi.json":
            return _openapi()
    claims = claims_of(request)
    return serve(route_for(request.http_method, request.path), request, claims)


def _health() -> Answer:
    try:
        check_health()
    except UnhealthyError as error:
        raise RequestError(503, str(error)) from error
    return respond(200, JSON, '{"status":"ok"}')


def _openapi() -> Answer:
    return respond(200, JSON, json.dumps(document(ROUTES)))


def _refuse(request: Request, error: Exception) -> Answer:
    """Any error as a problem document. Only a refusal's own words are shown to the caller."""
    unforeseen = RequestError(500, "The request failed. The log has it by its request id.")
    problem = problem_for(error if isinstance(error, ExplainedError) else unforeseen)
    if problem.status >= 500:
        log_failure("request failed", error, **request.logged, status=problem.status)
    headers = error.headers if isinstance(error, RequestError) else {}
    if problem.status == 503:
        headers = {"Retry-After": "1"}
    # Programs that were written for the gateway's own 401 read its `message`.
    body = problem.model_dump() | ({"message": problem.title} if problem.status == 401 else {})
    return respond(problem.status, MEDIA_TYPE, to_json(body).decode(), **headers)
