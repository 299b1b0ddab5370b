"""The Lambda entry point. It checks the session, the role and the form's origin for every page."""

import re
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from typing import Any
from urllib.parse import unquote

from aws_lambda_powertools.event_handler import APIGatewayHttpResolver
from aws_lambda_powertools.utilities.typing import LambdaContext

from console.addresses import to
from console.menu import menu_for
from console.messages import refusal_in_words
from console.read_only import changes_records
from console.rendering import templates
from console.replies import Reply, RequestError, redirect, status_for
from console.request import Request
from console.site import PAGES, Page
from tariffdesk.rules.errors import ExplainedError
from tariffdesk.store import large_answers
from tariffdesk.workflow.jobs import answering
from tariffdesk.workflow.telemetry import failures_logged, log_failure, log_request, logger

app = APIGatewayHttpResolver()
# The menu is made from the pages, which import the templates, so it can only be added here.
templates.globals["menu_for"] = menu_for

_TITLES = {
    400: "That did not work",
    401: "Your session has ended",
    403: "That is not allowed",
    404: "Nothing is here",
    409: "That cannot be done now",
    422: "Something there needs correcting",
    500: "Something went wrong",
}


class _LoggedVisit(Request):
    """A form shows its step's refusal itself, so the handlers below never see that."""

    def once(self, act: Callable[[], str], part: str = "") -> str:
        try:
            return super().once(act, part)
        except ExplainedError as error:
            _log_if_ours(error)
            raise


def _log_if_ours(error: ExplainedError) -> None:
    if status_for(error) >= 500:
        _log_once(error)


def _log_once(error: Exception) -> None:
    if not app.context.get("logged"):
        app.context["logged"] = True
        log_failure("page failed", error)


def _request() -> Request:
    request: Request = app.context["request"]
    return request


def _guarded(page: Page) -> Callable[..., Reply]:
    @answering()
    def view(**path: str) -> Reply:
        request = _request()
        logger.append_keys(route=f"{page.method} {page.path}")
        if page.roles is not None:
            if (actor := request.identify()) is None:
                return _ask_to_sign_in(request)
            logger.append_keys(caller=actor.id, role=actor.role)
            actor.must_be(page.roles)
            if changes_records(page):
                actor.must_be_able_to_change()
            if request.posted:
                request.must_be_from_our_page()
        values = {name: unquote(value) for name, value in path.items()}
        return _within_lambdas_limit(request, page.view(request, **values))

    return view


def _within_lambdas_limit(request: Request, reply: Reply) -> Reply:
    """Offer a large file by a link, since a page's policy forbids a form to redirect to S3."""
    if large_answers.fits(body := reply.body or ""):
        return reply
    if not (disposition := reply.headers.get("Content-Disposition")):
        raise RequestError(409, "This page is too large to show. Narrow it, or export a report.")
    link = large_answers.link_to(body, str(reply.headers["Content-Type"]), str(disposition))
    return request.render("large_file.html", link=link)


def _ask_to_sign_in(request: Request) -> Reply:
    if request.posted:
        raise RequestError(
            401, "Nothing was saved. Sign in in a new tab, then go back here and send it again."
        )
    return redirect(to("sign-in", next=request.address))


def _refuse(error: ExplainedError) -> Reply:
    _log_if_ours(error)
    status = status_for(error)
    title = _TITLES.get(status) or HTTPStatus(status).phrase
    return _request().render(
        "error.html", status, title=title, message=refusal_in_words(error)[:2000], code=status
    )


def _no_page(_: Exception) -> Reply:
    request = _request()
    if request.path == to() + "/":
        return redirect(to())
    # Only so that the page has its menu.
    with suppress(ExplainedError):
        request.identify()
    return _refuse(RequestError(404, "There is no such page."))


def _fail(error: Exception) -> Reply:
    _log_once(error)
    request_id = app.current_event.request_context.request_id
    return _refuse(RequestError(500, f"The page failed. The log has it under {request_id}."))


for each in PAGES:
    app.route(re.sub(r"\{(\w+)\}", r"<\1>", each.path), each.method)(_guarded(each))
app.exception_handler(ExplainedError)(_refuse)
app.exception_handler(Exception)(_fail)
app.not_found(_no_page)


def handle(event: dict[str, Any], context: LambdaContext) -> dict[str, Any]:
    logger.append_keys(request_id=event["requestContext"].get("requestId"))
    try:
        with failures_logged("not even an error page could be shown"):
            app.context |= {"request": _LoggedVisit(event), "logged": False}
            answer = app.resolve(event, context)
        answer["statusCode"] = int(answer["statusCode"])
        log_request(answer["statusCode"])
        return answer
    finally:
        logger.remove_keys(["request_id", "route", "caller", "role"])
