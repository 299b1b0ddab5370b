"""Signing in and out, and what is served to anyone. Authlib loads only when it is needed."""

import secrets
from hmac import compare_digest
from urllib.parse import parse_qsl, urlencode

from console.addresses import own_or_home, to
from console.cookies import cleared, cookie
from console.rendering import ASSETS, asset_address, asset_text
from console.replies import Reply, RequestError, redirect, reply
from console.request import Request
from tariffdesk.workflow.admin import sign_on
from tariffdesk.workflow.admin.sessions import close_session, open_session
from tariffdesk.workflow.errors import ForbiddenError

SIGN_IN_SECONDS = 3600


def root(request: Request) -> Reply:
    return redirect(to())


def asset(request: Request, name: str) -> Reply:
    if name not in ASSETS:
        raise RequestError(404, "There is no such file.")
    current = request.address == asset_address(name)
    keep = {"Cache-Control": "public, max-age=31536000, immutable"} if current else {}
    return reply(200, ASSETS[name], asset_text(name), **keep)


def sign_in(request: Request) -> Reply:
    from console import cognito

    destination = own_or_home(request.query.get("next", ""))
    if sign_on.is_in_force() and "way" not in request.query:
        return request.render("sign_in.html", next=destination)
    way = cognito.way_named(request.query.get("way"))
    attempt = {name: secrets.token_urlsafe(48) for name in ("state", "verifier", "nonce")}
    answer = redirect(cognito.sign_in_address(way, **attempt))
    attempt |= {"way": way, "next": destination}
    answer.cookies = [cookie("signing_in", urlencode(attempt), SIGN_IN_SECONDS)]
    return answer


def callback(request: Request) -> Reply:
    from console import cognito

    attempt, given = dict(parse_qsl(request.cookie("signing_in"))), request.query
    states = [each.get("state", "").encode(errors="replace") for each in (attempt, given)]
    if not (attempt.keys() >= {"state", "verifier", "nonce"} and compare_digest(*states)):
        raise RequestError(400, "This sign-in took too long, or began in another window.")
    if not given.get("code"):
        # This is the only trace of a provider that refuses Cognito's secret.
        cause = given.get("error_description") or given.get("error") or ""
        raise RequestError(400, f"The sign-in was not completed. {cause[:200]}".strip())
    way = cognito.way_named(attempt.get("way"))
    try:
        actor, renewal = cognito.redeem(way, given["code"], attempt["verifier"], attempt["nonce"])
    except ForbiddenError as error:
        # Cognito would sign the same person in again at once, so the way out leads through it.
        leave = cognito.sign_out_address()
        return request.render("no_role.html", 403, message=str(error), leave=leave)
    if earlier := request.cookie("session"):
        close_session(earlier)
    answer = redirect(own_or_home(attempt.get("next", "")))
    answer.cookies = [
        cookie("session", open_session(actor)),
        cookie("renewal", renewal),
        *cleared("signing_in"),
    ]
    return answer


def sign_out(request: Request) -> Reply:
    """Open to anyone, so that it also works once the session has ended."""
    from console import cognito

    request.must_be_from_our_page()
    if session := request.cookie("session"):
        close_session(session)
    if renewal := request.cookie("renewal"):
        cognito.revoke(renewal)
    answer = redirect(cognito.sign_out_address())
    answer.cookies = cleared("session", "renewal", "queue")
    return answer


def api_token(request: Request) -> Reply:
    """Staff who use the sign-on have no password to exchange for a token."""
    token = open_session(request.context.actor, for_api=True) if request.posted else None
    return request.render("api_token.html", token=token)


def signed_out(request: Request) -> Reply:
    return request.render("signed_out.html")
