"""A route is a use case at a path. Its signature gives the body, the query and the answer."""

import json
import re
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import import_module
from pkgutil import iter_modules
from typing import Any, Literal

from pydantic import BaseModel

from api import routes
from api.problems import RequestError
from tariffdesk.workflow.context import UseCase
from tariffdesk.workflow.roles import AUDITOR, Roles

# The status of a step that waits for an approver.
WAITS = ("pending_approval",)
_NAME = re.compile(r"\{(\w+)\}")


@dataclass(frozen=True)
class Route:
    method: Literal["GET", "POST", "PUT", "PATCH", "DELETE"]
    # Each {name} is passed to the use case's parameter of that name.
    path: str
    use_case: UseCase[..., Any]
    status: int = 200
    # False for a POST that only calculates, and so needs no idempotency record.
    writes: bool = True
    # An answer with one of these as its own `status` is not done yet, and so is a 202.
    accepted: tuple[str, ...] = ()
    largest_body: int = 512 * 1024

    @property
    def changes_records(self) -> bool:
        return self.method != "GET" and self.writes and self.path != "/v1/exports"

    @property
    def roles(self) -> Roles:
        roles = self.use_case.roles
        return roles | AUDITOR if "analyst" in roles and not self.changes_records else roles

    def status_of(self, answer: str) -> int:
        waits = self.accepted and json.loads(answer).get("status") in self.accepted
        return 202 if waits else self.status

    @cached_property
    def shape(self) -> tuple[str, type[BaseModel]] | None:
        """The parameter that takes the query string of a GET, or else the body."""
        for name, kind in self.use_case.act.__annotations__.items():
            if name != "return" and isinstance(kind, type) and issubclass(kind, BaseModel):
                return name, kind
        return None

    @property
    def answer(self) -> Any:
        return self.use_case.act.__annotations__["return"]

    @cached_property
    def names(self) -> list[str]:
        return _NAME.findall(self.path)

    @cached_property
    def pattern(self) -> re.Pattern[str]:
        """Match the route's paths. An account number may hold any character, a slash too."""
        path = self.path.replace("{account_number}", "((?s:.+))")
        return re.compile(_NAME.sub("([^/]+)", path) + r"\Z")

    def takes(self, path: str) -> bool:
        # The first test spares a request the compiling of every route's pattern.
        return path.startswith(self.path.partition("{")[0]) and bool(self.pattern.match(path))

    def values_in(self, path: str) -> dict[str, str]:
        """Each name's part of a path, as it arrived. Empty if the path is not this route's."""
        found = self.pattern.match(path)
        return dict(zip(self.names, found.groups(), strict=True)) if found else {}


@cache
def all_routes() -> list[Route]:
    names = sorted(module.name for module in iter_modules(routes.__path__))
    return [route for name in names for route in import_module(f"api.routes.{name}").ROUTES]


def route_for(method: str, path: str) -> Route:
    """Return the route that takes a request. A fixed path wins over one with names in it."""
    taking = [route for route in all_routes() if route.takes(path)]
    if found := [route for route in taking if route.method == method]:
        return min(found, key=lambda route: bool(route.names))
    if allowed := ", ".join(sorted({route.method for route in taking})):
        raise RequestError(405, f"This path takes {allowed}.", Allow=allowed)
    raise RequestError(404, "There is no such route. /v1/openapi.json lists them.")
