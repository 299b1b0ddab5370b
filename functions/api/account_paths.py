"""Works out which account a path names, and refuses a path that could name two.

An account number is any text, and the gateway decodes a path before the function sees it. So
`a%2Fhistory` arrives as the history of `a`. A query string arrives whole, so every account can
also be named as `/v1/accounts/-?number=...`.
"""

from urllib.parse import quote, unquote

from api.problems import RequestError
from api.routing import Route, all_routes
from tariffdesk.rules.errors import invalid
from tariffdesk.workflow.billing.account_numbers import is_on_file, may_stand_for_another
from tariffdesk.workflow.context import Context

NUMBER = "number"
PLACEHOLDER = "-"


def meant(context: Context, route: Route, path: str, number: str | None) -> tuple[Route, str]:
    """The route that the caller meant, and a path that holds the account's number."""
    readings = _readings(route, path)
    route, arrived = readings[0]
    if number is not None:
        if arrived != PLACEHOLDER:
            raise invalid(NUMBER, f"needs {PLACEHOLDER} in the path, in place of the account")
        if not number:
            raise invalid(NUMBER, "must not be blank")
        return route, route.path.format_map(
            route.values_in(path) | {"account_number": quote(number, safe="")}
        )
    on_file = [r for r, text in readings if readings[1:] and is_on_file(context, unquote(text))]
    if on_file[1:] or any(may_stand_for_another(context, text) for _, text in readings):
        raise RequestError(
            409,
            f"This path could name more than one account. Put {PLACEHOLDER} in place of the "
            f"account's number, and give that in the query: /v1/accounts/{PLACEHOLDER}?{NUMBER}=",
        )
    return (on_file[0] if on_file else route), path


def _readings(route: Route, path: str) -> list[tuple[Route, str]]:
    """Each route that takes the path, with the number that it reads there, shortest first."""
    numbers = [(r, r.values_in(path).get("account_number")) for r in all_routes() if r.takes(path)]
    readings = [(r, text) for r, text in numbers if text and r.method == route.method]
    return sorted(readings, key=lambda reading: len(reading[1]))
